"""The manual's code for exporting a result."""

import re

import openpyxl
import pandas as pd
import pytest

import fact2k
from tests.test_docs import python_blocks


def test_each_format_keeps_the_numbers_under_their_headings(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, []
    for block in python_blocks("export.md"):
        exec(block, names)
        printed.append(capsys.readouterr().out)
    _, effects, simple, latex, _ = printed

    def rows(markdown):
        lines = markdown.splitlines()
        return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]

    assert rows(effects)[2][:3] == ["Antibiotic", "8.00", "3.48"]
    assert {len(row) for row in rows(simple)} == {3}
    assert rows(simple)[2][:2] == [r"Antibiotic \| B12=No", "-16.00"]
    assert r"std\_error" in latex and "Antibiotic | B12=No & -16.00 &" in latex
    sheets = pd.read_excel("results.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Effects"]["estimate"].tolist() == pytest.approx([8, 27, 24])
    assert sheets["Cells"]["Antibiotic"].tolist() == ["No", "No", "Yes", "Yes"]
    assert "Yes is +" in (tmp_path / "report.txt").read_text()


def test_labels_that_begin_with_an_equals_sign_stay_text_in_excel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = pd.DataFrame({"=A": ["=1+1", "=1+1", "=B2", "=B2"], "y": [1, 2, 4, 8]})
    exec(python_blocks("export.md")[-1], {"pd": pd, "fit": fact2k.analyze(data, "y", "=A")})
    cells = [cell for sheet in openpyxl.load_workbook("results.xlsx") for cell in sheet["A"]]
    assert [cell.value for cell in cells] == ["effect", "=A", "=A", "=1+1", "=B2"]
    assert {cell.data_type for cell in cells} == {"s"}
