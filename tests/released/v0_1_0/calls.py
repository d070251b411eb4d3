"""Calls that version 0.1.0 answered, by name. They use public names only."""

from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import fact2k
from fact2k import load_example, theory

FOLDER = Path(__file__).parent
RULES = ["welch", "bell-mccaffrey", "residual", "normal"]
EXAMPLES = [
    "FruitFlies2",
    "ISIS2",
    "PigFeed",
    "ResumeNames",
    "WordMemory",
    "framing",
    "law_resume",
    "npk",
    "orob2",
    "poisons",
    "solar",
]


def noise(count):
    """Irregular numbers that owe nothing to a random generator."""
    return np.arange(1, count + 1) ** 3 % 101 / 10


def experiment(k, cells, **columns):
    cells = np.asarray(cells)
    factors = {name: 2 * (cells >> (k - 1 - i) & 1) - 1 for i, name in enumerate("ABCD"[:k])}
    y = noise(len(cells)) * (1 + cells % 3) + cells
    return pd.DataFrame({**factors, "y": y, **columns})


BASE = experiment(2, np.repeat(range(4), [2, 2, 2, 3])).assign(y=[1, 3, 2, 4, 4, 8, 9, 13, 17])
UNEVEN = experiment(3, np.repeat(range(8), [2, 3, 4, 2, 5, 3, 2, 6]))
ADJUSTED = experiment(2, np.repeat(range(4), [7, 8, 9, 10]), x=noise(50)[16:], kind=list("pq") * 17)
BLOCKED = experiment(
    2,
    np.repeat([0, 1, 2, 3] * 3, [2, 2, 2, 2, 3, 2, 4, 2, 2, 5, 3, 3]),
    site=np.repeat(list("stu"), [8, 11, 13]),
)
MATCHED = experiment(2, [0, 1, 2, 3] * 5, person=np.repeat(range(5), 4))
_CLUSTER = np.repeat(range(11), [2, 5, 3, 1, 4, 2, 6, 3, 3, 2, 4])
CLUSTERED = experiment(2, _CLUSTER % 4, room=_CLUSTER)
GAPPY = UNEVEN.assign(y=UNEVEN["y"].mask(UNEVEN.index == 6), A=UNEVEN["A"].mask(UNEVEN.index == 25))
HALF = experiment(3, range(8)).eval("D = -A * B * C")
SUMMARY = BASE.groupby(["A", "B"])["y"].agg(n="count", mean="mean", variance="var").reset_index()

#: The table, outcome, factors and options of each design.
DESIGNS = {
    "one factor": (BASE, "y", "A", {}),
    "complete": (BASE, "y", ["A", "B"], {}),
    "uneven": (UNEVEN, "y", ["A", "B", "C"], {}),
    "covariates": (ADJUSTED, "y", ["A", "B"], {"covariates": ["x", "kind"]}),
    "blocks": (BLOCKED, "y", ["A", "B"], {"blocks": "site"}),
    "matched": (MATCHED, "y", ["A", "B"], {"blocks": "person"}),
    "clusters": (CLUSTERED, "y", ["A", "B"], {"clusters": "room"}),
    "dropped": (GAPPY, "y", ["A", "B"], {"missing": "drop"}),
    "levels": (BASE, "y", ["B", "A"], {"levels": {"A": (1, -1)}}),
}
REAL = {
    "PigFeed": ("WgtGain", ["Antibiotic", "B12"], {}),
    "FruitFlies2": ("Lifespan", ["Mated", "Alone"], {"covariates": "Size"}),
    "ResumeNames": ("call", ["ethnicity", "gender", "quality"], {}),
    "WordMemory": ("Percent", ["Abstract", "Frequent"], {"blocks": "Subject"}),
    "framing": ("emo", ["tone", "eth"], {"covariates": ["age", "educ", "income"]}),
    "law_resume": ("interview", ["class", "gender"], {}),
    "npk": ("yield", ["N", "P", "K"], {}),
    "orob2": ("germinated", ["seed", "root"], {"clusters": "plate"}),
}
LABELS = [
    ("low", "high"),
    ("no", "yes"),
    ("control", "drug"),
    ("off", "on"),
    ("-", "+"),
    (False, True),
    (20, 100),
    ("20", "100"),
    ("20 mg", "100 mg"),
    ("pear", "apple"),
]


def run(function, design, **more):
    data, outcome, factors, options = DESIGNS[design]
    return function(data, outcome, factors, **options, **more)


def inference(fit):
    """What depends on the rule for degrees of freedom."""
    first, cells = next(iter(fit.levels)), len(fit.cells())
    answers = {
        "tidy": fit.tidy(),
        "contrast": fit.contrast(np.arange(cells) - 1),
        "box": joint(fit.joint_test()),
    }
    if cells > 2:
        answers["simple"] = fit.simple_effects(first)
        answers["two"] = joint(fit.joint_test([first, "A:B"]))
    return answers


def everything_else(fit):
    names, cells = list(fit.levels), fit.cells().index
    answers = {
        "outcome": fit.outcome,
        "levels": fit.levels,
        "cells": fit.cells(),
        "cov": fit.cov(max_order=2),
        "bonferroni": fit.tidy(confidence_level=0.9, max_order=1, adjust="bonferroni"),
        "sidak": fit.tidy(adjust="sidak"),
        "mapping": fit.contrast({cells[-1]: 1, cells[0]: -1}, confidence_level=0.8),
        "wald": joint(fit.joint_test(method="wald")),
        "ball": region(fit.confidence_region(names)),
        "ellipsoid": region(fit.confidence_region(names, method="wald", confidence_level=0.9)),
        "report": repr(fit),
        "html": "<table" in fit._repr_html_(),
    }
    if len(names) > 1:
        answers["by"] = fit.simple_effects(names[1], by=names[0], adjust="sidak")
    return answers


def joint(test):
    names = ["effects", "method", "statistic", "df_num", "df_den", "p_value"]
    return [getattr(test, name) for name in names]


def region(area):
    return [area.centre, area.shape, area.contains(area.centre), area.contains(area.centre + 99)]


def randomization(design, **options):
    test = run(fact2k.randomization_test, design, **options)
    return {"tidy": test.tidy(), "exact": test.exact, "draws": test.draws, "report": repr(test)}


def screening(data, outcome, factors, **options):
    fit = fact2k.lenth(data, outcome, list(factors), **options)
    return {
        "tidy": fit.tidy(),
        "sidak": fit.tidy(confidence_level=0.9, max_order=1, adjust="sidak"),
        "outcome": fit.outcome,
        "levels": fit.levels,
        "report": repr(fit),
    }


def real(name):
    outcome, factors, options = REAL[name]
    fit = fact2k.analyze(load_example(name), outcome, factors, **options)
    return [fit.tidy(), fit.levels]


def example(name):
    data = load_example(name)
    heading = fact2k.describe_example(name).splitlines()[0]
    return [heading, data.shape, data.iloc[[0, -1]], data.select_dtypes("number").sum()]


def relabelled(low, high):
    fit = fact2k.analyze(BASE.assign(A=BASE["A"].map({-1: low, 1: high})), "y", ["A", "B"])
    return [fit.levels, fit.tidy()["estimate"]]


def saved_sheet(name):
    sheet = fact2k.read_table(FOLDER / name)
    return [sheet, fact2k.analyze(sheet, "outcome", ["heat", "dose"], blocks="site").tidy()]


def drawn(plot, *arguments, **options):
    """The numbers and words of a plot, without its styling."""
    ax = plot(*arguments, **options, ax=Figure().subplots())
    return {
        "lines": [line.get_xydata() for line in ax.lines],
        "segments": [each.get_segments() for each in ax.collections],
        "axes": [ax.get_xlabel(), ax.get_ylabel()],
    }


def population(table):
    units, sizes = fact2k.Population(table), (2, 2, 2, 3)
    names = ["outcomes", "means", "outcome_covariance", "unit_effects", "effects", "neyman_bias"]
    return {name: getattr(units, name) for name in names} | {
        "observe": units.observe(ASSIGNMENT),
        "cell_mean_covariance": units.cell_mean_covariance(sizes),
        "covariance": units.covariance(sizes),
    }


def both_routes(y):
    regression = theory.regression
    x = regression.regression_matrix(ASSIGNMENT, 2)
    return {
        "neyman": [f(y, ASSIGNMENT, 2) for f in (theory.neyman.estimate, theory.neyman.covariance)],
        "x": x,
        "leverages": regression.leverages(x),
        "estimate": regression.estimate(x, y),
        "residuals": regression.residuals(x, y),
        "hc2": regression.hc2_covariance(x, y),
        "classical": regression.classical_covariance(x, y),
    }


def refusal(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except ValueError as error:
        return isinstance(error, fact2k.DesignError)
    return "answered"


ASSIGNMENT = np.repeat(range(4), [2, 2, 2, 3])
TABLE = np.arange(36).reshape(9, 4) ** 2 % 11
PEOPLE = pd.DataFrame({"site": list("ba") * 8 + ["a"] * 3, "age": range(20, 39)})
FACTORS = {"heat": ("low", "high"), "dose": (0, 50)}
SHEETS = {
    "equal": (12, ["A", "B"], {}),
    "spare units": (19, ["A", "B", "C"], {}),
    "one factor": (5, "A", {"outcome": "yield"}),
    "unreplicated": (8, ["A", "B", "C"], {}),
    "sizes": (11, FACTORS, {"sizes": (2, 3, 4, 2)}),
    "table": (PEOPLE.rename_axis("person"), FACTORS, {}),
    "blocks": (PEOPLE, FACTORS, {"blocks": "site"}),
    "sizes in blocks": (PEOPLE[:16], "A", {"blocks": "site", "sizes": (3, 5)}),
    "sizes by block": (PEOPLE, "A", {"blocks": "site", "sizes": {"a": (7, 4), "b": (2, 6)}}),
    "matched": (MATCHED[["person"]], FACTORS, {"blocks": "person"}),
}

CALLS = {
    "model_matrix": partial(fact2k.model_matrix, 3),
    "all_assignments": lambda: list(fact2k.all_assignments((1, 2, 1))),
    "count_assignments": partial(theory.count_assignments, (2, 2, 2, 3)),
    "inverse": lambda: theory.inverse(theory.exact([[2, 1], [1, 3]])),
    "Population, floats": partial(population, TABLE),
    "Population, fractions": partial(population, TABLE * Fraction(1, 3)),
    "routes, floats": partial(both_routes, BASE["y"].to_numpy()),
    "routes, fractions": lambda: both_routes(theory.exact(BASE["y"].to_numpy())),
    "summary": lambda: everything_else(fact2k.analyze_summary(SUMMARY, ["A", "B"])),
    "summary, named": lambda: fact2k.analyze_summary(
        SUMMARY.set_axis(list("ABnmv"), axis=1)[::-1],
        ["A", "B"],
        n="n",
        mean="m",
        variance="v",
        levels={"B": (1, -1)},
    ).tidy(),
    "lenth, full": lambda: screening(load_example("solar"), "y1", "ABCD"),
    "lenth, fraction": partial(screening, HALF, "y", "ABCD", levels={"B": (1, -1)}),
    "randomization, exact": partial(randomization, "complete"),
    "allocate": partial(fact2k.allocate, 141, sd=(1, 2, 3, 8)),
    "allocate, few": partial(fact2k.allocate, 11, sd=(0, 1, 1, 9)),
    "power": partial(fact2k.power, 0.4, sizes=[50] * 4, sd=1),
    "power, uneven": partial(fact2k.power, 1, sizes=(90, 60, 40, 30), sd=(4, 2, 1, 1), alpha=0.01),
    "power, chapter 10": partial(fact2k.power, 2, sizes=(20, 10, 5, 5), sd=(4, 2, 1, 1)),
    "sample_size": partial(fact2k.sample_size, 0.5, k=2, sd=1),
    "sample_size, unbalanced": partial(
        fact2k.sample_size, 0.5, k=2, sd=(4, 2, 1, 1), power=0.9, alpha=0.01, balanced=False
    ),
    "simulate_coverage": lambda: fact2k.simulate_coverage(
        fact2k.Population(noise(48).reshape(12, 4)),
        (2, 3, 3, 4),
        confidence_level=0.9,
        draws=500,
        rng=7,
    ),
    "saved sheet, csv": partial(saved_sheet, "sheet.csv"),
    "saved sheet, xlsx": partial(saved_sheet, "sheet.xlsx"),
    "read_table, options": partial(
        fact2k.read_table, FOLDER / "sheet.csv", sep=",", decimal=".", encoding="utf-8"
    ),
    "plot_cells": partial(drawn, fact2k.plot_cells, BASE, "y", ["A", "B"]),
    "plot_effects": lambda: drawn(fact2k.plot_effects, run(fact2k.analyze, "uneven"), max_order=2),
    "plot_interaction": lambda: drawn(
        fact2k.plot_interaction, run(fact2k.analyze, "uneven"), "C", "A"
    ),
    "plot_half_normal": lambda: drawn(
        fact2k.plot_half_normal, fact2k.lenth(load_example("solar"), "y1", list("ABCD"))
    ),
    "refusal, missing value": partial(refusal, fact2k.analyze, GAPPY, "y", ["A", "B"]),
    "refusal, one unit": partial(refusal, fact2k.analyze, BASE[1:], "y", ["A", "B"]),
    "refusal, option": partial(refusal, fact2k.analyze, BASE, "y", "A", df="other"),
}
for rule in RULES:
    CALLS[f"summary, {rule}"] = lambda rule=rule: inference(
        fact2k.analyze_summary(SUMMARY, ["A", "B"], df=rule)
    )
for name in DESIGNS:
    CALLS[f"analyze, {name}"] = lambda name=name: everything_else(run(fact2k.analyze, name))
    for rule in RULES:
        CALLS[f"analyze, {name}, {rule}"] = lambda name=name, rule=rule: inference(
            run(fact2k.analyze, name, df=rule)
        )
    if name != "covariates":
        CALLS[f"randomization, {name}"] = partial(randomization, name, draws=299, rng=1)
        CALLS[f"randomization, {name}, plain"] = partial(
            randomization, name, draws=299, rng=2, studentize=False
        )
for name, (units, factors, options) in SHEETS.items():
    CALLS[f"randomize, {name}"] = partial(fact2k.randomize, units, factors, **options, rng=2016)
CALLS |= {f"example, {name}": partial(example, name) for name in EXAMPLES}
CALLS |= {f"analyze, {name}": partial(real, name) for name in REAL}
CALLS |= {f"labels, {pair}": partial(relabelled, *pair) for pair in LABELS}
