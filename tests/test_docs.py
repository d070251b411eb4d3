"""The appendices and the manual say what the code does."""

import pkgutil
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import fact2k
from tests.theory import test_paper

DOCS = Path(__file__).parents[1] / "docs"


def read(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_api_page_has_every_public_name():
    paths = re.findall(r":: fact2k\.([\w.]+)(\(\))?$", read("api.md"), flags=re.MULTILINE)
    # A result's class has no public path, and is marked by the () that hides its constructor.
    assert {path.split(".")[0] for path, private in paths if not private} == set(fact2k.__all__)


def test_everything_on_the_api_page_exists():
    for path in re.findall(r":: (fact2k[\w.]+)", read("api.md")):
        assert pkgutil.resolve_name(":".join(path.rsplit(".", 1))).__doc__, path


def test_the_table_of_results_names_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)`", read("results.md")))
    assert named and named <= set(dir(test_paper))


def code_blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(name), flags=re.MULTILINE | re.DOTALL)


def python_blocks(name):
    return code_blocks(name, "python")


@pytest.mark.parametrize("database", ["DuckDB", "SQLite"])
def test_the_sql_for_a_boolean_outcome_summarizes_each_cell(database):
    standard, coded, for_sqlite = code_blocks("sql.md", "sql")
    module, query = (duckdb, standard) if database == "DuckDB" else (sqlite3, for_sqlite)
    with closing(module.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE units (A INTEGER, B INTEGER, y BOOLEAN)")
        rows = [(1, 1, y) for y in (True, False, None, False, False)]
        connection.executemany("INSERT INTO units VALUES (?, ?, ?)", rows)
        [cell] = connection.execute(query.replace("FROM units", coded)).fetchall()
    assert cell == pytest.approx((1, 1, 4, 1 / 4, 1 / 4, 1))


@pytest.mark.parametrize("page", ["../README.md", "analysis.md"])
def test_the_first_example_prints_the_pigs_effects(page, capsys):
    exec(python_blocks(page)[0], {})
    assert re.search(r"Antibiotic +8\.00 +3\.48", capsys.readouterr().out)


def test_the_manual_s_split_plot_runs():
    names = {"fact2k": fact2k}
    exec(python_blocks("analysis.md")[1], names)
    assert list(names["fit"].anova().index) == ["V", "N", "V:N"]
    exec(python_blocks("analysis.md")[2], names)
    statistics = names["fit"].anova()["statistic"].tolist()
    assert statistics == pytest.approx([1.48534, 37.68565, 0.30282], abs=1e-5)  # from R's aov


def test_the_helicopter_lab_runs_from_plan_to_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (plan, analysis), names = python_blocks("instructors.md"), {}
    exec(plan, names)
    assert names["sizes"] == (5,) * 8
    sheet = pd.read_csv("helicopters.csv")
    sheet["seconds"] = 2 + (sheet["wing"] == "long") + np.random.default_rng(0).normal(0, 0.01, 40)
    sheet.to_csv("helicopters.csv", index=False)
    exec(analysis, names)
    plt.close("all")
    assert names["fit"].tidy()["estimate"].round(1).tolist() == [1, 0, 0, 0, 0, 0, 0]


def test_commands_can_be_pasted_into_zsh():
    """There, a comment after a command becomes arguments, and square brackets need quotation."""
    pages = [DOCS.parent / "README.md", DOCS.parent / "tools/course/assets/students.md"]
    text = "\n".join(page.read_text(encoding="utf-8") for page in [*pages, *DOCS.glob("*.md")])
    blocks = re.findall(
        r"^```(?:sh|bash|powershell)\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL
    )
    assert len(blocks) > 5
    assert [block for block in blocks if re.search(r"[#\[]", re.sub('".*?"', "", block))] == []
