"""Headers of two or three rows: survey exports, and rows of descriptions or units."""

import pandas as pd
import pytest

from fact2k import DesignError, read_table
from tests.files.tables import BASE, check, check_effects

TABLE = BASE.assign(Id=[f"reply {i}" for i in range(9)], Order="1|2")
IDS = [f'{{"ImportId":"QID{j}"}}' for j in range(5)]
EXTRA_ROWS = {
    "descriptions": [["Oven setting", "Stirrer setting", "Grams made", "Who replied", "Order"]],
    "questions that repeat": [["Temp", "Stir", "Give a number", "ResponseID", "Give a number"]],
    "a question that is also an answer": [["Temp", "Stir", "In all", "Who is it", "1|2"]],
    "names again": [list(TABLE)],
    "units": [["°C", "rpm", "g/l", "label", "-"]],
    "units that repeat": [["coded", "coded", "g/l", "label", "list"]],
    "descriptions and units": [
        ["Oven setting", "Stirrer setting", "Grams made", "Who replied", "As shown"],
        ["°C", "rpm", "g", "", ""],
    ],
    "three rows": [["Temp", "Stir", "How much,\nin all?", "Response ID", "Display order"], IDS],
    "three rows, with a number for a question": [["1", "Stir", "N/A", "", "Order"], IDS],
    "three rows, as older exports quote": [list(TABLE), [i.replace('"', "'") for i in IDS]],
}


def with_rows(rows, table=TABLE):
    return pd.concat([pd.DataFrame(rows, columns=table.columns), table.astype(object)])


@pytest.mark.parametrize("header_row", [None, 1])
@pytest.mark.parametrize("saved_as", [",", "\t", "xlsx"])
@pytest.mark.parametrize("kind", EXTRA_ROWS)
def test_the_first_row_names_the_columns(tmp_path, kind, saved_as, header_row):
    rows, file = EXTRA_ROWS[kind], tmp_path / "export.xlsx"
    if saved_as == "xlsx":
        with_rows(rows).to_excel(file, index=False)
    else:
        with_rows(rows).to_csv(file, index=False, sep=saved_as)
    with pytest.warns(UserWarning, match="Row 2 was" if len(rows) == 1 else "Rows 2 to 3 were"):
        table = read_table(file, header_row=header_row)
    check(table, **TABLE)
    check_effects(table)


@pytest.mark.parametrize("rows", [[["Q1", "Was it good?"]], [["Q1", "Good"], IDS[:2]]])
def test_a_survey_with_no_numbers(read, rows):
    answers = pd.DataFrame({"Q1": [*"abab"], "Q2": ["yes", "no", "no", "yes"]})
    with pytest.warns(UserWarning, match="descriptions"):
        check(read(with_rows(rows, answers).to_csv(index=False)), **answers)


def test_two_rows_of_plain_names_need_header_row(read):
    text = with_rows([["Oven", "Mixer", "Product"]], BASE).to_csv(index=False)
    with pytest.raises(DesignError, match="header_row=1 .*descriptions"):
        read(text)
    with pytest.warns(UserWarning, match="Row 2 .* units"):
        check(read(text, header_row=1), **BASE)


@pytest.mark.parametrize("above", ["Factors,,Response", "Factor,Factor,Yield", "# a,b,c"])
def test_headings_above_the_names_are_not_names(read, above):
    table = BASE.set_axis(["Oven temp", "Stir rate", "Yield"], axis=1)
    check(read(f"{above}\n{table.to_csv(index=False)}"), **table)


def test_units_in_a_table_with_no_factor(read):
    with pytest.warns(UserWarning, match="Row 2 .* units"):
        check(read("x,y\n-,-\n1,2\n3,4\n"), x=[1, 3], y=[2, 4])


def test_a_first_unit_with_no_outcomes_stays(read):
    table = read("Name,x,y\nAnn Lee,not done,not done\nBo Ma,1,2\nCy Oz,3,4\nDi Ng,5,6\n")
    assert len(table) == 4


def test_a_survey_with_no_replies(read):
    with pytest.raises(DesignError, match="no rows of data"):
        read(with_rows(EXTRA_ROWS["three rows"], TABLE[:0]).to_csv(index=False))
