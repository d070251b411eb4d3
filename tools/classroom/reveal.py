"""Check the class's answers, and draw them against the truth on a page that names nobody."""

import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from nbformat import NotebookNode
from scipy import stats

from fact2k.theory import Population, neyman
from tools.classroom import roster
from tools.classroom.experiment import CELLS, FACTORS, SIZES, observed, read_seed, science_table
from tools.classroom.folder import EXPERIMENT, ClassroomError, write_marks
from tools.classroom.submissions import collect

_NUMBER = r"(-?\d+\.\d+)"
_REPORT = re.compile(rf"^(\w+): estimate {_NUMBER}, interval {_NUMBER} to {_NUMBER}$", re.MULTILINE)
#: Allows for an answer that was rounded to two decimals.
TOLERANCE = 0.02
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "0.65"
PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>The class experiment</title>
<style>
body {{ font: 20px sans-serif; max-width: 60em; margin: 1em auto }}
svg {{ width: 100%; height: auto; max-height: 88vh }}
table {{ border-collapse: collapse }} td, th {{ padding: 0.15em 0.8em; text-align: right }}
tbody th {{ font-weight: normal; text-align: left }} tbody tr:nth-child(odd) {{ background: #eee }}
</style>
{figure}
<h2>The class and the truth</h2>
<p>The class's figures use the answers that are right for their data.</p>
{summary}
<h2>The Science Table</h2>
{table}
</html>
"""


@dataclass(frozen=True)
class Answer:
    estimate: float
    low: float
    high: float
    #: Neyman's estimate of the variance, from this student's data.
    variance: float
    #: What is wrong with the answer, if anything is.
    fault: str

    def covers(self, truth: float) -> bool:
        return self.low <= truth <= self.high


def reveal(folder: Path) -> None:
    students, seed = roster.load(folder), read_seed(folder)
    if not seed:
        raise ClassroomError("No experiment has been handed out. First run: make experiment")
    submissions = collect(folder, EXPERIMENT, students, _is_experiment)
    answers: dict[str, list[Answer]] = {factor: [] for factor in FACTORS}
    rows = []
    for student in students:
        submission = submissions[student.id]
        own = check(_reported(submission.cells), observed(seed, student.id))
        faults = [f"{factor}: {answer.fault}" for factor, answer in own.items() if answer.fault]
        status = "no answer" if not own else "wrong" if faults else "right"
        if submission.file and not own:
            faults = ["The saved output of the last cell does not hold both answers."]
        row: dict[str, object] = {"id": student.id, "name": student.name, "status": status}
        for factor in FACTORS:
            answers[factor] += [own[factor]] if own else []
            for part in ("estimate", "low", "high"):
                row[f"{factor} {part}"] = getattr(own.get(factor), part, None)
        file = submission.file and submission.file.name
        rows.append(row | {"file": file, "notes": " ".join(faults + submission.notes)})

    # The terminal may be on the projector too, so the names go only to the file.
    statuses = [row["status"] for row in rows]
    print(f"Right: {statuses.count('right')}. Wrong: {statuses.count('wrong')}.")
    print(f"For you alone: {write_marks(folder, EXPERIMENT, rows)}")
    if not any(answers.values()):
        raise ClassroomError("There is no answer to plot. That file's notes say why.")
    page = folder / "reveal.html"
    page.write_text(_page(science_table(seed), answers), encoding="utf-8")
    print(f"To project: {page}")


def _is_experiment(cells: list[NotebookNode]) -> bool:
    return any("scores = {" in cell.source for cell in cells)


def _reported(cells: list[NotebookNode]) -> dict[str, list[float]]:
    """Read the answers from the saved output, so that no student's code need be run."""
    try:
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        text = "".join("".join(output.get("text", "")) for output in outputs).replace("\r", "")
    except (TypeError, AttributeError):
        return {}
    found = {factor: list(map(float, numbers)) for factor, *numbers in _REPORT.findall(text)}
    return {factor: found[factor] for factor in FACTORS} if found.keys() >= {*FACTORS} else {}


def check(reported: dict[str, list[float]], scores: np.ndarray) -> dict[str, Answer]:
    """Compare answers with the student's data. The critical value may be normal, t or Welch's."""
    data = scores.ravel(), np.repeat(range(len(SIZES)), SIZES), len(FACTORS)
    effects, variance = neyman.estimate(*data), neyman.covariance(*data)[1, 1]
    parts = scores.var(axis=1, ddof=1) / SIZES
    welch = parts.sum() ** 2 / (parts**2 / np.subtract(SIZES, 1)).sum()
    margins = stats.t.ppf(0.975, [math.inf, sum(SIZES) - len(SIZES), welch]) * math.sqrt(variance)
    answers = {}
    for factor, (estimate, low, high) in reported.items():
        right, fault = effects[1 + FACTORS.index(factor)], ""
        intervals = right + np.outer(margins, [-1, 1])
        if abs(estimate - right) > TOLERANCE:
            fault = f"the estimate should be {right:.2f}."
        elif np.abs(intervals - [low, high]).max(axis=1).min() > TOLERANCE:
            fault = "the interval should be {:.2f} to {:.2f}.".format(*intervals[-1])
        answers[factor] = Answer(estimate, low, high, variance, fault)
    return answers


def _page(population: Population, answers: dict[str, list[Answer]]) -> str:
    figure = Figure(figsize=(12, 7), layout="constrained")
    summary = {}
    for j, (factor, ax) in enumerate(zip(FACTORS, figure.subplots(1, 2), strict=True), 1):
        truth, variance = population.effects[j], population.covariance(SIZES)[j, j]
        expected = variance + population.neyman_bias[j, j]
        right = [answer for answer in answers[factor] if not answer.fault]
        estimates = pd.Series([answer.estimate for answer in right], dtype=float)
        covering = f"{sum(answer.covers(truth) for answer in right)} of {len(right)}"
        summary[factor] = {
            "True effect": truth,
            "Mean of the class's estimates": estimates.mean(),
            "True variance of the estimator": variance,
            "Variance of the class's estimates": estimates.var(),
            "Expectation of Neyman's variance estimator": expected,
            "Mean of the class's Neyman variances": pd.Series([a.variance for a in right]).mean(),
            "Intervals that cover": covering,
        }
        _draw(ax, answers[factor], truth, reach=5.5 * math.sqrt(expected))
        ax.set_xlabel(f"Main effect of {factor}, in points", fontsize=15)
        ax.set_title(
            f"True effect {truth:.2f}, class mean {estimates.mean():.2f}\n"
            f"True variance {variance:.2f}, Neyman's on average {expected:.2f}\n"
            f"{covering} intervals cover",
            fontsize=15,
        )
    lines = [line for ax in figure.axes for line in ax.lines]
    legend = {line.get_label(): line for line in lines if line.get_marker() != "o"}
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, fontsize=13)
    svg = io.StringIO()
    figure.savefig(svg, format="svg")

    columns = [f"quiz {quiz}, group {group}" for quiz, group in CELLS]
    table = pd.DataFrame(population.outcomes.astype(int), columns=columns)
    for j, factor in enumerate(FACTORS, 1):
        table[f"effect of {factor}"] = population.unit_effects[:, j].astype(int)
    return PAGE.format(
        figure=svg.getvalue()[svg.getvalue().index("<svg") :],
        summary=pd.DataFrame(summary).to_html(border=0, float_format="{:.2f}".format, na_rep=""),
        table=table.rename(lambda unit: f"Unit {unit + 1}").to_html(border=0),
    )


def _draw(ax: Axes, answers: list[Answer], truth: float, reach: float) -> None:
    """Draw the intervals in the order of their estimates, since the roster's would tell whose."""
    ax.axvline(truth, color="black", label="True effect")
    for row, answer in enumerate(sorted(answers, key=lambda answer: answer.estimate)):
        if answer.fault:
            colour, dashes, label = GREY, ":", "Miscalculated, and not counted"
        elif answer.covers(truth):
            colour, dashes, label = BLUE, "-", "Covers"
        else:
            colour, dashes, label = VERMILION, "--", "Fails to cover, by chance"
        ax.plot([answer.low, answer.high], [row, row], dashes, color=colour, lw=2, label=label)
        ax.plot(answer.estimate, row, "o", color=colour, markersize=5)
    ax.set(xlim=(truth - reach, truth + reach), yticks=[])
    ax.tick_params(labelsize=14)
    ax.spines[["left", "right", "top"]].set_visible(False)
