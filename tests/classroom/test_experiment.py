import contextlib
import io
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_output

from tools.classroom.experiment import observed, science_table

NAME = "class-experiment"
IDS = [f"s{i:03}" for i in range(1, 41)]
# Ways to answer, each of which sets `rows` to the two estimates with their intervals.
FACT2K = """import fact2k
rows = fact2k.analyze(data, "score", ["quiz", "group"]).tidy()
rows = rows[["estimate", "conf_low", "conf_high"]].to_numpy()"""
REGRESSION = """import numpy as np, statsmodels.formula.api as smf
coded = data.assign(a=(data.quiz == "yes") - 0.5, b=(data.group == "yes") - 0.5)
fit = smf.ols("score ~ a * b", coded).fit(cov_type="HC2")
rows = np.column_stack([fit.params, fit.conf_int()])[1:]"""
UNPACK = (
    "\n(quiz_estimate, quiz_low, quiz_high), (group_estimate, group_low, group_high) = rows[:2]"
)


def answer(path, code):
    notebook, names = nbformat.read(path, 4), {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(code + UNPACK if code and cell.id == "answer" else cell.source, names)
            cell.outputs = [new_output("stream", text=printed.getvalue())]
    return notebook


@pytest.fixture(scope="module")
def handouts(classroom):
    classroom.enrol(IDS[1:])
    (classroom.folder / "seed.txt").write_text("a secret for the tests\n")
    classroom.run("experiment")
    return classroom.folder / NAME


def test_a_late_student_changes_nobody_s_data(classroom, handouts):
    before = {path: path.read_text() for path in handouts.iterdir()}
    (handouts / "s002.ipynb").unlink()
    classroom.enrol(IDS)
    classroom.run("experiment")
    after = {path: path.read_text() for path in handouts.iterdir()}
    assert before.items() < after.items()
    assert len({re.sub(r"s0\d\d", "", text) for text in after.values()}) == 40
    assert not any("a secret" in text for text in after.values())


def test_another_seed_is_refused(classroom, handouts):
    seed = classroom.folder / "seed.txt"
    right = seed.read_text()
    seed.write_text("another")
    messages = [classroom.run(command, fails=True) for command in ("experiment", "reveal")]
    seed.write_text(right)
    assert all("Put the earlier seed back" in message for message in messages)


def test_the_answers_are_checked_and_the_page_names_nobody(classroom, handouts):
    ways = {id: FACT2K if i % 2 else REGRESSION for i, id in enumerate(IDS[1:-1])}
    ways |= {
        "s002": REGRESSION.replace("HC2", "HC0"),
        "s003": REGRESSION.replace("- 0.5", "- 0"),
        "s004": "",
    }
    for id, code in ways.items():
        handout = handouts / f"{'s006' if id == 's005' else id}.ipynb"
        nbformat.write(answer(handout, code), classroom.folder / f"handed-in/{NAME}/{id}.ipynb")
    printed = classroom.run("reveal")

    marks = classroom.marks(NAME)
    assert [id for id in marks if marks[id]["status"] == "wrong"] == ["s002", "s003", "s005"]
    assert marks["s004"]["status"] == marks["s040"]["status"] == "no answer"
    assert "interval should be" in marks["s002"]["notes"]
    page = (classroom.folder / "reveal.html").read_text(encoding="utf-8")
    assert not re.search(r"s0\d\d|a secret", page + printed)

    # The page's figures follow from the table that it shows.
    rows = re.findall(r"<th>(.*)</th>\n((?:\s*<td>.*\n)+)", page)
    shown = {label: re.findall("<td>(.*)</td>", cells) for label, cells in rows}
    table = np.array([shown[f"Unit {i}"][:4] for i in range(1, 65)], dtype=float)
    effects = table @ np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]).T / 2
    expected = table.var(axis=0, ddof=1).sum() / 16 / 4
    right = pd.DataFrame(marks).T.query("status == 'right'")
    for label, values in {
        "True effect": effects.mean(axis=0),
        "Expectation of Neyman's variance estimator": expected,
        "True variance of the estimator": expected - effects.var(axis=0, ddof=1) / 64,
        "Mean of the class's estimates": right.filter(like="estimate").astype(float).mean(),
    }.items():
        np.testing.assert_allclose(np.array(shown[label], dtype=float), values, atol=0.0051)
    low, high = (right.filter(like=end).astype(float).to_numpy() for end in ("low", "high"))
    covering = ((low <= effects.mean(axis=0)) & (effects.mean(axis=0) <= high)).sum(axis=0)
    assert shown["Intervals that cover"] == [f"{count} of 34" for count in covering]


def test_a_class_of_forty_can_see_coverage_and_conservativeness():
    signs = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]).T / 2
    errors, ratios = [], []
    for seed in map(str, range(50)):
        scores = np.array([observed(seed, id) for id in IDS])
        estimates = scores.mean(axis=2) @ signs
        variances = scores.var(axis=2, ddof=1).sum(axis=1) / 16 / 4
        truth = science_table(seed).outcomes.mean(axis=0) @ signs
        errors.append((estimates - truth) / np.sqrt(variances)[:, None])
        ratios.append(variances.mean() / estimates.var(axis=0, ddof=1))
    # Over 2,000 assignments, each bound is about four standard errors from what theory gives.
    assert np.abs(np.mean(errors, axis=(0, 1))).max() < 0.09
    quiz, group = (np.abs(errors) < 2).mean(axis=(0, 1))
    assert 0.93 < quiz < 0.97 and group > 0.997
    assert 0.85 < np.median(ratios, axis=0)[0] < 1.2 and np.min(ratios, axis=0)[1] > 1.8
