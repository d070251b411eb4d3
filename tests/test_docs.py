"""The appendices and the manual say what the code does."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import fact2k
from fact2k.columns.levels import CONTROLS, PAIRS, SCALES
from tests.theory import test_paper

DOCS = Path(__file__).parents[1] / "docs"


def read(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_api_page_has_every_public_name():
    documented = set(re.findall(r":: fact2k\.(\w+)", read("api.md")))
    assert documented - {"randomization", "results", "screening"} == set(fact2k.__all__)


def test_the_manual_lists_the_known_pairs():
    rows = re.findall(r"^\| `(\S+)` \| (`.*`) \|$", read("analysis.md"), flags=re.MULTILINE)
    assert {low: " ".join(re.findall(r"`(\S+)`", highs)) for low, highs in rows} == PAIRS


def test_the_manual_lists_the_controls_and_scales():
    manual = read("analysis.md")
    assert tuple(re.findall(r"^- `(.*)`$", manual, flags=re.MULTILINE)) == SCALES
    assert tuple(re.findall(r"`(\w+)`", manual.split("A control is")[1].split(".")[0])) == CONTROLS


def test_the_table_of_results_names_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)`", read("results.md")))
    assert named and named <= set(dir(test_paper))


def python_blocks(name):
    return re.findall(r"^```python\n(.*?)^```", read(name), flags=re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["../README.md", "analysis.md"])
def test_the_first_example_prints_the_pigs_effects(page, capsys):
    exec(python_blocks(page)[0], {})
    assert re.search(r"Antibiotic +8\.00 +3\.48", capsys.readouterr().out)


def test_the_manual_s_split_plot_runs():
    names = {"fact2k": fact2k}
    exec(python_blocks("analysis.md")[1], names)
    assert list(names["fit"].anova().index) == ["V", "N", "V:N"]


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
