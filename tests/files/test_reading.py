"""Text files: one experiment saved in many ways, and the files that must be refused."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from fact2k import analyze
from fact2k.errors import DesignError
from fact2k.files import read_table
from tests.files.tables import check

ROWS = [("high", 1, 2.25), ("low", -1, 0.25), ("high", -1, 1.0), ("low", 1, 0.5), ("high", 1, 4.25)]
TABLE = pd.DataFrame(ROWS, columns=["Temp", "Stir", "Yield"])
CSV = "Temp,Stir,Yield\nhigh,1,2.25\nlow,-1,0.25\nhigh,-1,1.0\nlow,1,0.5\nhigh,1,4.25\n"
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
SPACES = CSV.replace(",", " ")
NAN = np.nan


def from_r(sep, corner):
    rows = [[f'"{i}"', f'"{a}"', str(b), str(y)] for i, (a, b, y) in enumerate(ROWS, 1)]
    return "\n".join(map(sep.join, [[*corner, '"Temp"', '"Stir"', '"Yield"'], *rows]))


SAME_TABLE = {
    "clean": CSV,
    "no last line end": CSV.strip(),
    "windows": CSV.replace("\n", "\r\n") + "\x1a",
    "old mac": CSV.replace("\n", "\r"),
    "doubled line ends": CSV.replace("\n", "\r\r\n"),
    "utf-8 mark": CSV.encode("utf-8-sig"),
    "unicode text": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "semicolons": SEMICOLONS,
    "semicolons and points": CSV.replace(",", ";"),
    "separator declared": "sep=;\n" + SEMICOLONS,
    "unusual separator declared": "sep=~\r\n" + CSV.replace(",", "~"),
    "declared in quotation marks": '"sep=:"\nLab 4\n' + SEMICOLONS.replace(";", ":"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "spaces and decimal commas": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=","),
    "all quoted": TABLE.to_csv(index=False, quoting=1),
    "stray spaces": CSV.replace(",", " ,\u00a0 "),
    "trailing separators": CSV.replace("\n", ",,\n"),
    "trailing separators in the data only": CSV.replace("5\n", "5,\n"),
    "title and empty rows": "\ufeffLab 4: yield,,\n,,\n" + CSV + ",,\n,,\n",
    "empty row inside": CSV.replace("1.0\n", "1.0\n , ,\n\n"),
    "empty row under the header": CSV.replace("Yield\n", "Yield\n\n"),
    "title with commas": "Lab 4, yield, spring\n\n" + CSV,
    "commas above semicolons": "Lab 4, yield\nAnn, Bo\n" + SEMICOLONS,
    "facts above": "Operator,Ann\nBatch,7\nRoom,12\n" + CSV,
    "comments": "# made by hand, in ink, twice, at noon\n" + CSV,
    "indented": "".join(f",{line}\n" for line in CSV.split()),
    "write.csv": from_r(",", ['""']),
    "write.table": from_r(" ", []),
    "write.table with commas": from_r(",", []),
    "write.table unquoted": from_r("\t", []).replace('"', ""),
    "write.table unquoted with commas": from_r(",", []).replace('"', ""),
    "pandas index": TABLE.to_csv(),
    "typographic minus": SPACES.replace("-", "\u2212").replace(" 1 ", " +1 "),
    "full-width digits": CSV.replace("2.25", "２．２５"),
    "printed": TABLE.to_string(),
    "title above spaces": "Experiment 4 results\n" + SPACES,
    "long title above spaces": "Lab 4: yield of the reaction, in grams\n\n" + SPACES,
    "ruled": SPACES.replace("Yield\n", "Yield\n---- ---- -----\n"),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CSV.replace("d\n", "d\n---,---,--:\n").split()
    ),
    "no-break spaces": SPACES.replace(" ", "\u00a0", 3),
    "savetxt": "# " + SPACES,
    "padded with tabs": CSV.replace(",", "\t").replace("low", "low\t"),
    "fenced": f"```csv\n{CSV}```\n",
}


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_same_table_with_no_option(read, kind, recwarn):
    check(read(SAME_TABLE[kind]), **TABLE)
    assert not recwarn


def test_windows_code_page(read):
    text = "Temp;Stir;Größe\r\n100 °C;1,5;2,25\r\n20 °C;0,5;0,25\r\n"
    check(
        read(text.encode("cp1252")), Temp=["100 °C", "20 °C"], Stir=[1.5, 0.5], Größe=[2.25, 0.25]
    )


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("низкий", "cp1251"), ("低温", "gbk"), ("20 °C", "mac_roman"), ("mały", "cp1250")],
)
def test_other_code_pages_are_asked_for(read, label, encoding):
    content = f"A,y\n{label},1\nb,2\n".encode(encoding)
    with pytest.raises(DesignError, match="line 2 .* encoding="):
        read(content)
    check(read(content, encoding=encoding), A=[label, "b"], y=[1, 2])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["High", "high", " NO "], ["High", "high", "NO"]),
        (["None", "Drug", "NA", ""], ["None", "Drug", "NA", NAN]),
        (["None", "10", "None"], ["None", "10", "None"]),
        (["+", "-", "+"], ["+", "-", "+"]),
        (["1.5", "NA", "n/a", ".", "None", "", "2"], [1.5, NAN, NAN, NAN, NAN, NAN, 2]),
        (["1.5", "lost", "NA", "2"], ["1.5", "lost", "NA", "2"]),
        (["lost", "1.5", "2"], ["lost", "1.5", "2"]),
        (["1,5", "lost", "\u22122,5"], ["1.5", "lost", "-2.5"]),
        (["1.5", "2,5", "3.5"], ["1.5", "2,5", "3.5"]),
        (["TRUE", "FALSE", "true"], [True, False, True]),
        (["TRUE", "FALSE", "NA"], pd.array([True, False, None])),
        (["", "", ""], [NAN] * 3),
        (["NA", "NA", "NA"], [NAN] * 3),
        (["1e\u22123", "+2", "Inf"], [0.001, 2, np.inf]),
        (["1 234,5", "1\u202f000", "1'000"], [1234.5, 1000, 1000]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1000000000000001", "3"], [10**15 + 1, 3]),
        (["9007199254740993", "", "9007199254740992"], ["9007199254740993", NAN, str(2**53)]),
        (["1" * 25, "1" * 24 + "2"], ["1" * 25, "1" * 24 + "2"]),
        (["12%", "$5", "2024-01-05"], ["12%", "$5", "2024-01-05"]),
        (["cafe\u0301", "caf\u00e9"], ["café", "café"]),
    ],
)
def test_column_types(read, cells, expected):
    table = read("A\tB\ty\n" + "".join(f"a\tb\t{cell}\n" for cell in cells))
    check(table[["y"]], y=expected)


@pytest.mark.parametrize(
    "text",
    [
        'A,y\na,"1,234"\nb,987\n',
        "A;y\na;1,234\nb;987\n",
        "A;y\na;1.234\nb;987\n",
        "A\ty\na\t1,234\nb\t987\n",
        "A\ty\n0,5\t1.234\n1,5\t987\n",
        "A\ty\n0.5\t1,234\n1.5\t987\n",
    ],
)
def test_a_thousand_or_one(read, text):
    with pytest.raises(DesignError, match=r"column 'y', 1.234 could be 1234 .* decimal="):
        read(text)
    sign, other = ",." if "1,234" in text else ".,"
    assert read(text, decimal=sign)["y"].tolist() == [1.234, 987]
    assert read(text, decimal=other)["y"].tolist() == [1234, 987]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('x,y\n0.5,"1,234"\n1.5,987\n', 1234),
        ("x;y\n0,5;1.234\n1,5;987\n", 1234),
        ("x;y\n0,5;1,234\n1,5;987\n", 1.234),
        ("x;y\n0.5;1.234\n1.5;987\n", 1.234),
    ],
)
def test_another_column_settles_the_mark(read, text, expected):
    assert read(text)["y"].tolist() == [expected, 987]


@pytest.mark.parametrize(
    "text",
    [
        "Oven temp   Feed     Yield (g)\n100 °C      no drug  2.5\n20 °C       drug     3.5\n",
        "Oven temp     Feed  Yield (g)\n   100 °C  no drug        2.5\n    20 °C     drug  3.5\n",
        '"Oven temp" Feed "Yield (g)"\n"100 °C" "no drug" 2.5\n"20 °C" drug 3.5\n',
    ],
)
def test_aligned_labels_with_spaces(read, text):
    columns = {"Oven temp": ["100 °C", "20 °C"], "Feed": ["no drug", "drug"]}
    check(read(text), **columns, **{"Yield (g)": [2.5, 3.5]})


@pytest.mark.parametrize("index", [False, True])
def test_printed_names_with_spaces(read, index):
    columns = {
        "Plot id": [0, 1, 1],
        "x": [935, -1067, 5],
        "Yield (g)": ["lost 100", "lost 200", "lost 300"],
    }
    check(read(pd.DataFrame(columns).to_string(index=index)), **columns)


def test_a_title_with_a_comma_does_not_choose_the_separator(read):
    text = "Lab 4, yield\n\nT, °C;y\n20;2,5\n100;3,5\n"
    check(read(text), **{"T, °C": [20, 100], "y": [2.5, 3.5]})


def test_printed_by_r_with_units(read):
    text = "    Temp Stir Yield\n1 100 °C  yes  2.25\n2  20 °C   no  0.25\n3 100 °C   no  1.00\n"
    temperatures = ["100 °C", "20 °C", "100 °C"]
    check(read(text), Temp=temperatures, Stir=["yes", "no", "no"], Yield=[2.25, 0.25, 1])


def test_aligned_empty_cell_keeps_its_place(read):
    text = "My lab\n\nA    x    y\nlo   1    2.5\nhi        3.5\nlo   3\n"
    check(read(text), A=["lo", "hi", "lo"], x=[1, NAN, 3], y=[2.5, 3.5, NAN])


SHEET = pd.DataFrame({"A": ["low", "high", "high", "low"], "B": [*"+-+-"], "y": NAN})


@pytest.mark.parametrize("sheet", [SHEET, SHEET[["A", "y"]], SHEET.assign(run=[1, 2, 3, 4])])
@pytest.mark.parametrize(
    "save",
    [
        lambda sheet: sheet.to_csv(),
        lambda sheet: sheet.to_csv(index=False),
        lambda sheet: sheet.to_csv(index=False).replace(",\n", "\n"),
        lambda sheet: "Run sheet\n" + sheet.to_csv(index=False, sep=";", na_rep="NA"),
        lambda sheet: sheet.to_string(index=False, na_rep=""),
    ],
)
def test_run_sheet_with_no_outcomes_yet(read, sheet, save):
    check(read(save(sheet)), **sheet)


def test_unnamed_columns_with_content_are_kept(read):
    table = read(",A,y,\nAnn,a,NA,ill\nBo,a,2,\nCy,b,3,\n")
    assert table.columns.tolist() == ["column 1", "A", "y", "column 4"]
    assert table["column 1"].tolist() == ["Ann", "Bo", "Cy"]


@pytest.mark.filterwarnings("ignore:.*digits after the last named column")
@pytest.mark.parametrize("above", [0, 2, 300])
@pytest.mark.parametrize(("sep", "end"), [(",", ","), (",", ",,"), (";", ";")])
def test_a_split_value_does_not_hide_among_trailing_separators(read, sep, end, above):
    def text(row):
        lines = ["A,B,y", *["-1,1,3"] * above, row, "1,1,9", "-1,-1,2"]
        return "".join(line.replace(",", sep) + end + "\n" for line in lines)

    with pytest.raises(DesignError, match=f"Row {above + 2} has more fields than the 3"):
        read(text("1,-1,8,5"))
    note = text("1,-1,8").replace(f"8{sep}", f"8{sep}5")
    assert read(note).iloc[above].tolist() == [1, -1, 8, 5]


def test_names_may_be_levels_and_hold_separators(read):
    check(read("Drug,y\nDrug,1\nNone,2\nDrug,3\n"), Drug=["Drug", "None", "Drug"], y=[1, 2, 3])
    check(read("T, °C;y, g\n1;2,5\n2;3,5\n"), **{"T, °C": [1, 2], "y, g": [2.5, 3.5]})
    check(read('A,"y\n(g)"\n"a;\nb",1\nc;d,2\n'), A=["a;\nb", "c;d"], **{"y (g)": [1, 2]})


def test_short_rows_end_in_missing_values(read):
    check(read("A,y\na\nb,2\na,3\n"), A=["a", "b", "a"], y=[NAN, 2, 3])


def test_a_first_row_of_levels_and_a_word_is_data(read):
    table = read("A,y\n-,lost\n+,1\n-,2\n+,3\n-,4\n")
    check(table, A=[*"-+-+-"], y=["lost", *"1234"])


DOSES = "dose,y\nNone,1\nNone,3\n10,4\n10,8\n20,9\n20,13\n"


def test_none_among_doses_is_made_a_level_in_the_ways_that_the_warning_gives(read):
    with pytest.warns(UserWarning, match="'dose', None .*missing.* write 0") as caught:
        data = read(DOSES)
    exec(re.search(r"data\[.*\)", str(caught[0].message))[0], {"data": data})
    for table in (data, read(DOSES.replace("None", "0"))):
        effects = analyze(table, "y", "dose").tidy()
        assert effects["estimate"].tolist() == pytest.approx([4, 9])
        assert effects["std_error"].tolist() == pytest.approx([5**0.5] * 2)


@pytest.mark.parametrize("dose", ["", "NA"])
def test_other_missing_doses_are_not_to_be_filled_with_none(read, dose):
    with pytest.warns(UserWarning, match="write 0") as caught:
        read(DOSES + f"{dose},5\n")
    assert "fillna" not in str(caught[0].message)


@pytest.mark.parametrize("values", ["1.5 None 2.5 4 7 9", "0 1 None 1 0 1", "1 2 NA 2 1 2"])
def test_a_missing_outcome_is_not_taken_for_a_control(read, values, recwarn):
    table = read("A,y\n" + "".join(f"a,{value}\n" for value in values.split()))
    assert table["y"].isna().sum() == 1
    assert not recwarn


def test_one_column(read):
    check(read("y\n1.5\n2.5\n"), y=[1.5, 2.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV + "\nSource: notebook\nPage two\n", "Rows 8 to 9 .* notes"),
        (CSV + "Total,,8.25\nMean,,1.65\n", "Rows 7 to 8 .* totals"),
        (CSV.replace("Yield\n", "Yield\n,-,-\n"), "Row 2 .* units"),
        (CSV.replace("Yield\n", "Yield\n,rpm,g\n"), "Row 2 .* units"),
        (CSV.replace("Yield\n", "Yield\n(°C),(rpm),(g)\n"), "Row 2 .* units"),
    ],
)
def test_margins_are_left_out_with_a_warning(read, text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        check(read(text), **TABLE)
    assert caught[0].filename == read.__code__.co_filename


@pytest.mark.parametrize("last", ["high", "\nhigh", "\n,,7", "medium", "mean,1,2"])
def test_an_unfinished_row_of_data_stays(read, last):
    assert len(read(CSV + last)) == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        (",,\n,,\n", "no table"),
        ("A,B,y\n", "no rows of data"),
        (CSV.partition("\n")[2], "Row 1 looks like data"),
        (SPACES.partition("\n")[2], "Row 1 looks like data"),
        ("low,on\nhigh,on\nlow,off\n", "Row 1 looks like data"),
        ("Lab 4, yield, spring\n" + CSV, "Rows 1 and 2 .* header_row=2"),
        ("Lab 4, yield\n\nA,2024\n0,1\n1,2\n", "Rows 1 and 3 could each"),
        ("A,A,y\na,b,1\n", "Several columns are named 'A'"),
        (CSV + "\nA,B,C,y\n" + "a,b,c,1\n" * 9, "second table above row 8"),
        ("Oven temp y\nlow lost\nhigh 2\nlow 3\n", "Rows 1 and 2 could each"),
        (CSV + CSV, "Row 7 repeats the column names"),
        (CSV + "low,1,2,5\n", "Row 7 has more fields"),
        ("run,A,y\n1,a,2,25\n2,b,0,25\n", "Row 2 has more fields"),
        ("run,A,y\n1,a,1,234.5\n2,b,2,345.5\n", "Row 2 has more fields"),
        ("run,name,y\n1,Lee, Ann,2.5\n2,Ma, Bo,3.5\n", "Row 2 has more fields"),
        ("run Temp y\n1 100 C 2.5\n2 20 C 3.5\n", "Row 2 has more fields"),
        (SPACES + "low 2.5\n", "Row 7 .* 2 fields"),
        (CSV.replace("low,1", '"low,1'), "Row 5 opens a quotation mark"),
        (CSV.replace("low", '"'), "Row 3 opens a quotation mark"),
        ('A,y\na,1\n",2\n",3\nb,4\n', "Row 3 opens a quotation mark"),
        (gzip.compress(CSV.encode(), mtime=0), "compressed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "Save it as CSV"),
        ('[{"A": 1, "y": 2},\n{"A": 2, "y": 3}]', "neither a table"),
        ("<html><table><tr><td>A</td></tr></table>", "neither a table"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(DesignError, match=f"^data.txt: .*{message}"):
        read(content)


def test_options_settle_the_layout(read):
    check(read("Lab 4, yield, spring\n" + CSV, header_row=2), **TABLE)
    check(read(CSV.replace(",", ":"), sep=":"), **TABLE)
    check(read("A,2020\na,1\nb,2\n", header_row=1), A=["a", "b"], **{"2020": [1, 2]})


@pytest.mark.parametrize(
    "options",
    [
        {"sep": r"\s+"},
        {"decimal": ";"},
        {"encoding": "morse"},
        {"header_row": 0},
        {"header_row": 99},
        {"sheet": "Sheet1"},
        {"value_labels": False},
        {"value_labels": "no"},
    ],
)
def test_bad_option_is_named(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(CSV, **options)


def test_only_local_files(tmp_path):
    (file := tmp_path / "data.csv").write_text(CSV)
    with pytest.raises(DesignError, match="Download the file"):
        read_table(file.as_uri())
    with pytest.raises(DesignError, match="not a file"):
        read_table(tmp_path)
    with pytest.raises(FileNotFoundError):
        read_table(tmp_path / "absent.csv")


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr("fact2k.files.table.MAX_TEXT_BYTES", len(CSV))
    assert len(read(CSV)) == 5
    with pytest.raises(DesignError, match="limit .* analyze_summary"):
        read(CSV + "\n")


@pytest.mark.parametrize(
    ("row", "last"),
    [
        ("low,1,lost", ["low", 1, "lost"]),
        ("None,\u22121,n/a", ["None", -1, NAN]),
        ('low,1,"1,234.5"', ["low", 1, 1234.5]),
        ("low,1,2.5,,,", ["low", 1, 2.5]),
    ],
)
def test_surprise_far_down_the_file(read, row, last):
    table = read(CSV + "low,1,0.5\n" * 1000 + row)
    assert len(table) == 1006
    check(table[-1:].reset_index(drop=True), **pd.DataFrame([last], columns=TABLE.columns))


def test_long_row_far_down_the_file(read):
    with pytest.raises(DesignError, match="Row 1007 has more fields"):
        read(CSV + "low,1,0.5\n" * 1000 + "low,1,0,5\n")


@pytest.mark.parametrize("sep", ",; ")
@pytest.mark.parametrize("groups", [2, 150])
@pytest.mark.parametrize(("pattern", "last"), [("{}.1", "1.10"), ("{}", "01")])
def test_names_of_groups_that_spell_one_number_stay_apart(read, pattern, last, groups, sep):
    labels = [pattern.format(i + 1) for i in range(groups)] * (300 // groups) + [last]
    rows = [f"{label},{arm},{arm}.5" for label in labels for arm in "01"] + [f"{last},0,1.5"]
    table = read("\n".join(["site,arm,y", *rows, f"{last},1,2.5"]).replace(",", sep))
    assert table["site"].unique().tolist() == [*dict.fromkeys(labels)]
    assert table.dtypes.tolist()[1:] == [np.int64, float]
    assert f"{groups + 1} blocks" in repr(analyze(table, "y", "arm", blocks="site"))


def test_numbers_that_could_be_names_but_are_not(read):
    rows = "".join(f"{i:03},0{i % 2},{i % 2}.5\n" for i in range(300))
    check(read("id,A,x\n" + rows), id=range(300), A=[0, 1] * 150, x=[0.5, 1.5] * 150)


def test_many_different_labels_are_cleaned_too(read):
    labels = [f"café {i}" for i in range(300)]
    rows = "".join(f"{label} ,1\n" for label in labels).replace("é 299", "e\u0301 299")
    check(read("id,y\n" + rows + '" ",1'), id=[*labels, NAN], y=1)


def test_labels_that_give_way_to_numbers_keep_their_spelling(read):
    table = read("A,B,y\n" + "none yet,a ,1\n" * 300 + "01,a,1\n" * 2**19)
    assert table["A"].unique().tolist() == ["none yet", "01"]
    assert table["B"].unique().tolist() == ["a"]


def test_a_row_of_missing_values_is_a_unit_and_an_empty_row_is_not(read):
    check(read("x,y\n0.25,2.0\nNA,NA\n\n0.0,3.0\n"), x=[0.25, NAN, 0], y=[2, NAN, 3])


@pytest.mark.parametrize("row", [2**18 - 1, 2**18, 2**18 + 1])
def test_long_row_where_pandas_starts_a_new_chunk(read, row):
    with pytest.raises(DesignError, match=f"Row {row + 1} has more fields"):
        read("A,B,y\n" + "1,1,2\n" * (row - 1) + "1,1,2,5\n1,1,2\n")


def test_line_too_long_for_a_wrong_separator(read):
    names = [f"{'x' * 700}{j}" for j in range(200)]
    table = read(",".join(names) + "\n" + "a|b" + ",1" * 199 + "\n")
    assert table.columns.tolist() == names


@pytest.mark.parametrize(
    "text",
    [
        "Plot id,A,B,2024\nplot 1,0,0,1\nplot 2,1,0,2\nplot 3,0,1,4\n",
        "Plot id;A;B;2024\nplot 1;0;0;1\nplot 2;1;0;2\nplot 3;0;1;4\n",
        "Plot,A,B,2024\nplot a,0,0,1\nplot b,1,0,2\nplot c,0,1,4\n",
        "Plot|id,A,B,2024\np|1,0,0,1\nq|2,1,0,2\nr|3,0,1,4\n",
        "Plot;id,A,B,2024\np;1,0,0,1\nq;2,1,0,2\nr;3,0,1,4\n",
    ],
)
def test_a_refusal_is_not_escaped_by_another_separator(read, text):
    with pytest.raises(DesignError, match="header_row=1"):
        read(text)
    sep = "," if "," in text else ";"
    assert read(text, header_row=1, sep=sep)["2024"].tolist() == [1, 2, 4]


def test_the_option_that_the_refusal_asks_for_is_enough(read):
    table = read("Plot id,A,B,2024\nplot 1,0,0,1\nplot 2,1,0,2\n", header_row=1)
    assert table.columns.tolist() == ["Plot id", "A", "B", "2024"]


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee,0,1\nBo Ma,1,2\nCy Oz,1,3\n",
        "Plot id,y\nplot 1\nplot 2,3\nplot 3,4\n",
    ],
)
def test_rows_with_commas_are_not_split_at_their_spaces(read, text):
    with pytest.raises(DesignError, match="sep="):
        read(text)


def test_decimal_commas_are_no_rival_separator(read):
    check(read("A;Yield 0,5\n1;2,5\n2;3,5\n"), A=[1, 2], **{"Yield 0,5": [2.5, 3.5]})


def test_row_names_before_whole_numbers_need_the_decimal_mark(read):
    text = "A,y\n1,0,5\n2,1,25\n"
    with pytest.raises(DesignError, match="decimal="):
        read(text)
    check(read(text, decimal="."), A=[0, 1], y=[5, 25])


@pytest.mark.parametrize("name", ["data.jmp", "data.JMP"])
def test_a_format_that_is_not_read_is_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"\xff\xff\0\0\x07\0\0\0\x81\x9d")
    with pytest.raises(DesignError, match="JMP .* CSV"):
        read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("last", "row"),
    [
        ("mid,1,2.5,7", ["mid", 1, 2.5, 7]),
        (" café ,1.5,NA,7", ["café", 1.5, NAN, 7]),
        ("low\t,1,2.5,7", ["low", 1, 2.5, 7]),
        ("01,1,lost,7", ["01", 1, "lost", 7]),
        (",,2.5,9007199254740993", [NAN, NAN, 2.5, 2**53 + 1]),
        ('"' + "x\n" * 2000 + 'x",1,2.5,7', ["x\n" * 2000 + "x", 1, 2.5, 7]),
    ],
    ids=range(6),
)
def test_a_last_row_unlike_the_first_rows(read, last, row):
    rows = [["low" if i < 250 else "high", i % 2, i / 4, i] for i in range(300)]
    text = "A,B,y,id\n" + "".join(",".join(map(str, each)) + "\n" for each in rows)
    expected = pd.DataFrame([*rows, row], columns=["A", "B", "y", "id"])
    check(read(text + last), **expected.astype({"y": str} if "lost" in row else {}))
    with pytest.raises(DesignError, match="Row 302 has more fields"):
        read(text + "low,1,2,5,7\n" + last)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("Temp,Result", ["low,pass", "high,fail", "low,fail", "high,pass"]),
        ("Temp,Name", ["low,Ann", "high,Bo", "low,Cy", "high,Di"]),
        ("Temp,2024", ["low,1", "high,2", "low,3", "high,4"]),
    ],
)
@pytest.mark.parametrize("sep", ",; ")
@pytest.mark.parametrize("title", ["Lab,spring\n", "Lab,spring\n\n"])
def test_a_title_as_wide_as_a_table_does_not_pass_for_names(read, title, names, rows, sep):
    text = (title + "\n".join([names, *rows])).replace(",", sep)
    header_row = title.count("\n") + 1
    with pytest.raises(DesignError, match=f"header_row={header_row} .*title"):
        read(text)
    table = read(text, header_row=header_row)
    assert table.columns.tolist() == names.split(",")
    assert table["Temp"].tolist() == ["low", "high"] * 2


def test_a_first_row_with_a_rare_label_is_data(read, recwarn):
    table = read("Name,A,B\nAnn,mid,mid\nBo,low,on\nCy,high,on\nDi,low,off\nEd,high,off\n")
    assert table["Name"].tolist() == ["Ann", "Bo", "Cy", "Di", "Ed"]
    assert not recwarn


PLOTS = pd.DataFrame({"Plot id": ["plot 12", "plot 13", "plot 14"], "A": [0, 1, 0], "y": [2, 3, 5]})


def test_a_name_and_its_labels_are_not_split_at_the_same_space(read):
    text = "Plot id A y\nplot 12 0 2\nplot 13 1 3\nplot 14 0 5\n"
    with pytest.raises(DesignError, match="'Plot id' may be one column.* sep=' '"):
        read(text)
    assert read(text, sep=" ")["id"].tolist() == [12, 13, 14]
    check(read(re.sub(r"(.lot \w+)", r'"\1"', text)), **PLOTS)
    with pytest.warns(UserWarning, match="'Plot id' may be one column"):
        assert read(text.replace("plot", "area"))["id"].tolist() == [12, 13, 14]


@pytest.mark.parametrize("title", ["", "Lab 4\n\n"])
def test_wide_gaps_keep_a_name_and_its_labels_whole(read, title, recwarn):
    check(read(title + "Plot id  A  y\nplot 12  0  2\nplot 13  1  3\nplot 14  0  5\n"), **PLOTS)
    assert not recwarn


@pytest.mark.parametrize("sep", ";,|")
@pytest.mark.parametrize("name", ["Feed", "Feed;mix"])
@pytest.mark.parametrize("labels", [["a;b", "c;d", "a;b"], ["a;b", "c", "c"], ["c", "a;b", "a;d"]])
@pytest.mark.parametrize("index", [False, True])
def test_aligned_labels_that_hold_a_separator(read, index, labels, name, sep):
    columns = {name.replace(";", sep): [each.replace(";", sep) for each in labels]}
    columns |= {"B": [0, 1, 1], "y": [2.5, 3.5, 14.5]}
    check(read(pd.DataFrame(columns).to_string(index=index)), **columns)


def test_a_separator_in_every_line_of_spaced_text_is_pointed_out(read):
    text = "Feed;mix y\na;b 2.5\nc;d 3.5\n"
    with pytest.warns(UserWarning, match="sep=' '"):
        read(text)
    check(read(text, sep=" "), **{"Feed;mix": ["a;b", "c;d"], "y": [2.5, 3.5]})


def test_a_decimal_comma_that_fills_a_trailing_field_is_pointed_out(tmp_path):
    (tmp_path / "a.csv").write_text("A,B,y,,\n1,1,3,,\n1,-1,8,5,\n-1,1,4,,\n-1,-1,2,,\n")
    with pytest.warns(UserWarning, match="Row 3 has digits"):
        read_table(tmp_path / "a.csv")
