import re
import zipfile
from datetime import date, time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fact2k import analyze, analyze_summary
from fact2k.errors import DesignError
from fact2k.files import read_table
from tests.files.tables import BASE, check_effects

ROWS = [["Temp", "Stir", "Yield"], [180, "+", 2.25], [160, "-", 1.234], [180, "-", 1]]
TABLE = pd.DataFrame(ROWS[1:], columns=ROWS[0])


@pytest.fixture
def save(tmp_path):
    def save(hidden=(), name="book.xlsx", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return save


def check(table, expected):
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected), check_exact=True)


def test_title_above_an_indented_table(save):
    rows = [[None, "Lab 4: reaction yield"], [], *([None, *row] for row in ROWS), [], [" "]]
    check(read_table(save(Data=rows)), TABLE)
    check(read_table(save(Data=rows), header_row=3), TABLE)


def test_content_decides_the_kind_of_file(save, tmp_path):
    check(read_table(save(name="book.csv", Data=ROWS)), TABLE)
    TABLE.to_csv(tmp_path / "export.xls", sep="\t", index=False)
    check(read_table(tmp_path / "export.xls"), TABLE)


def test_the_only_visible_table_is_chosen(save):
    notes = [["About"], ["Measured in spring"]]
    check(read_table(save(hidden=["Old"], Notes=notes, Empty=[], Old=ROWS[:3], Data=ROWS)), TABLE)


def test_several_tables_need_a_choice(save):
    file = save(Monday=ROWS[:3], Tuesday=ROWS)
    with pytest.raises(DesignError, match=r"\['Monday', 'Tuesday'\].* sheet="):
        read_table(file)
    with pytest.raises(DesignError, match="no sheet 'Friday'.*Monday"):
        read_table(file, sheet="Friday")
    check(read_table(file, sheet="Tuesday"), TABLE)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([1.234, "2,5", " 3 "], [1.234, 2.5, 3]),
        ([1.5, "NA", None], [1.5, np.nan, np.nan]),
        ([1.5, "lost", 2], ["1.5", "lost", "2"]),
        ([1.5, date(2024, 5, 1), 2], ["1.5", "2024-05-01", "2"]),
        ([1, True, 0], ["1", "True", "0"]),
        ([True, False, True], [True, False, True]),
        ([True, "maybe", 1], ["True", "maybe", "1"]),
        (["None", "Drug", "NA"], ["None", "Drug", "NA"]),
        ([1.5, "#DIV/0!", 2], [1.5, np.nan, 2]),
        ([time(0, 1, 2), time(8), None], ["00:01:02", "08:00:00", np.nan]),
        ([None, None, None], [np.nan] * 3),
    ],
)
def test_column_types(save, cells, expected):
    rows = [["A", "y"], *zip("aba", cells, strict=True)]
    check(read_table(save(Data=rows)), {"A": [*"aba"], "y": expected})


def test_run_sheet_saved_by_pandas(tmp_path):
    sheet = pd.DataFrame({"run": [1, 2, 3], "A": ["low", "high", "low"], "y": np.nan})
    sheet.to_excel(tmp_path / "runs.xlsx")
    check(read_table(tmp_path / "runs.xlsx"), sheet)


def test_refusals(save):
    with pytest.raises(DesignError, match="no table"):
        read_table(save(Empty=[]))
    with pytest.raises(DesignError, match="Leave out sep="):
        read_table(save(Data=ROWS), sep=";")
    file = save(Data=ROWS)
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(DesignError, match="cannot be opened as a workbook"):
        read_table(file)


@pytest.mark.parametrize(
    "limit", ["table.MAX_WORKBOOK_BYTES", "workbook.MAX_UNPACKED_BYTES", "workbook.MAX_SHEET_CELLS"]
)
def test_limits(save, monkeypatch, limit):
    monkeypatch.setattr(f"fact2k.files.{limit}", 11)
    with pytest.raises(DesignError, match="limit"):
        read_table(save(Data=ROWS))


def edit(file, pattern, replacement):
    """Change a workbook's XML, to get what openpyxl does not write."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(pattern, part) for part in parts.values())
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, part))
    return file


def merge(file, *ranges):
    """Merge cells and keep the values under them, as LibreOffice can."""
    cells = "".join(f'<mergeCell ref="{each}"/>' for each in ranges)
    return edit(file, b"</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>".encode())


def test_merged_labels_belong_to_each_row(tmp_path, recwarn):
    BASE.rename_axis("Run").reset_index().set_index(["Temp", "Stir", "Run"]).to_excel(
        file := tmp_path / "merged.xlsx"
    )
    check_effects(read_table(file))
    assert not recwarn


def test_saved_cells_give_the_same_effects(tmp_path):
    analyze(BASE, "Yield", ["Temp", "Stir"]).cells().to_excel(file := tmp_path / "cells.xlsx")
    effects = analyze_summary(read_table(file), ["Temp", "Stir"]).tidy()
    np.testing.assert_allclose(effects["estimate"], [1.75, 1, 0.75])


def test_merged_labels_in_open_document(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(text, height=1):
        attributes = f'office:value-type="string" table:number-rows-spanned="{height}"'
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    rows = [
        f'<table:table-row table:number-rows-repeated="3">{gap}</table:table-row>',
        row(gap, cell("A"), cell("y")),
        row(gap, cell("low", height=2), cell(1)),
        row(gap, "<table:covered-table-cell/>", cell(2)),
        row(gap, cell("high"), cell(3)),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="Data">{"".join(rows)}</table:table>'
    with zipfile.ZipFile(file := tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")
    check(read_table(file), {"A": ["low", "low", "high"], "y": [1, 2, 3]})


def test_merging_adds_no_rows_and_no_columns(save):
    rows = [["Lab 4"], ["A", "y"], ["a", 1], [], ["b", 2], [], ["c"]]
    file = merge(save(Data=rows), "A1:B1", "A3:A4", "B3:B4", "A5:A6", "B5:B6", "A7:B7")
    with pytest.warns(UserWarning, match="Row 7 .* notes"):
        check(read_table(file), {"A": ["a", "b"], "y": [1, 2]})


def test_a_merged_outcome_is_pointed_out(save):
    file = merge(save(Data=[["A", "y"], ["a", 1], ["b"], ["a", 2]]), "B2:B3")
    with pytest.warns(UserWarning, match="Merged .*B2"):
        check(read_table(file), {"A": [*"aba"], "y": [1, 1, 2]})


def test_values_under_merged_cells_are_pointed_out(save):
    with pytest.warns(UserWarning, match="cells A3 are hidden"):
        check(read_table(merge(save(Data=ROWS), "A2:A4")), TABLE)


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_formulas_that_were_never_calculated(tmp_path, engine):
    pytest.importorskip(engine)
    table = pd.DataFrame({"x": [0, 2, 3], "y": ["=A2+1", "=A3+1", 0]})
    with pd.ExcelWriter(file := tmp_path / "book.xlsx", engine=engine) as book:
        pd.DataFrame().to_excel(book, sheet_name="Empty")
        table.to_excel(book, sheet_name="Data", index=False)
    with pytest.warns(UserWarning, match="B2, B3 were never calculated"):
        check(read_table(file), {"x": [0, 2, 3], "y": [np.nan, np.nan, 0]})


def test_formulas_with_values(save, recwarn):
    file = save(Data=[["x", "y"], [0, "=A2"], [2, "=A3"]])
    edit(edit(file, rb"A2</f><v ?/>", b"A2</f><v>0</v>"), rb"A3</f><v ?/>", b"A3</f><v>2</v>")
    check(read_table(file), {"x": [0, 2], "y": [0, 2]})
    assert "B2 hold 0 or nothing" in str(recwarn.pop().message)
    check(read_table(edit(file, b' fullCalcOnLoad="1"', b"")), {"x": [0, 2], "y": [0, 2]})
    assert not recwarn


def test_a_spill_error_is_missing(save):
    file = edit(save(Data=[["A", "y"], ["a", 1], ["b", "#N/A"]]), b"#N/A", b"#SPILL!")
    check(read_table(file), {"A": ["a", "b"], "y": [1, np.nan]})


def test_far_off_cells(save):
    book = openpyxl.load_workbook(file := save(Data=ROWS))
    book.active["CZ1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FF0000")
    book.save(file)
    check(read_table(file), TABLE)
    book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(DesignError, match="past the limit"):
        read_table(edit(file, b"<dimension[^>]*>", b""))


def test_a_name_stored_as_a_number_stays_apart_from_its_neighbour(save):
    rows = [["site", "y"], *zip([1.1, "1.10"] * 2, range(4), strict=True)]
    assert read_table(save(Data=rows))["site"].tolist() == ["1.1", "1.10"] * 2


def test_merged_labels_in_the_old_format():
    """A2:A3 and A4:A5 are merged. xlwt wrote the file."""
    table = read_table(Path(__file__).with_name("merged.xls"))
    check(table, {"A": ["low", "low", "high", "high"], "y": [1, 2, 3, 4]})


def test_empty_cells_are_pointed_out_where_merging_cannot_be_seen():
    """A3 and A5 are empty, as they are under merged cells. pyxlsbwriter wrote the file."""
    with pytest.warns(UserWarning, match="A3.* merged"):
        table = read_table(Path(__file__).with_name("gaps.xlsb"))
    check(table, {"A": ["low", np.nan, "high", np.nan], "y": [1, 2, 3, 4]})
