"""Calls that version 0.2.0 was the first to answer, by name. They use public names only."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from v0_1_0.calls import BASE, drawn, example, experiment, joint, noise, refusal, region

import fact2k
from fact2k import load_example

FOLDER = Path(__file__).parent


def crossed(**columns):
    """A row for each combination of the columns' values, with an outcome."""
    table = pd.MultiIndex.from_product(columns.values(), names=columns).to_frame(index=False)
    return with_outcome(table)


def with_outcome(table):
    return table.assign(y=1 + noise(len(table)) + np.arange(len(table)) % 5)


def with_centre(corners, count):
    centre = pd.DataFrame(0, index=range(count), columns=corners.columns)
    return with_outcome(pd.concat([corners, centre], ignore_index=True))


A, B = ("low", "medium", "high"), ("no", "yes")
UNEVEN = crossed(A=A, B=B, copy=range(6)).drop([0, 7, 8, 30]).assign(x=noise(50)[18:])
BLOCKED = crossed(site=list("stu"), A=A, B=B, copy=range(3)).drop([0, 22, 40])
MATCHED = crossed(person=range(4), A=A, B=B)
# Three clusters of unequal size in each cell of each block.
CLUSTERED = crossed(site=list("st"), A=A, B=B, copy=range(3), pupil=range(3))
CLUSTERED = CLUSTERED.assign(room=CLUSTERED.index // 3, x=noise(120)[12:]).drop(range(0, 108, 7))
SPLIT = crossed(A=A, copy=range(3), B=B).assign(plot=np.arange(18) // 2)
SPLIT_IN_BLOCKS = crossed(site=list("st"), A=A, copy=range(2), B=B).assign(plot=np.arange(24) // 2)
UNEQUAL_PLOTS = with_outcome(pd.concat([MATCHED, MATCHED[:6], MATCHED[:12]], ignore_index=True))
HALF = experiment(3, range(8)).eval("D = -A * B * C")
_ROW = [1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]
PLACKETT_BURMAN = with_outcome(
    pd.DataFrame([*(np.roll(_ROW, i) for i in range(11)), [-1] * 11], columns=list("ABCDEFGHJKL"))
)
SUMMARY = UNEVEN.groupby(["A", "B"])["y"].agg(n="count", mean="mean", variance="var")

#: The table and options of each design in the factors A and B.
DESIGNS = {
    "more levels": (UNEVEN, {}),
    "another reference": (UNEVEN, {"levels": {"A": ("high", "low", "medium")}}),
    "covariates": (UNEVEN, {"covariates": "x"}),
    "blocks": (BLOCKED, {"blocks": "site"}),
    "matched": (MATCHED, {"blocks": "person"}),
    "clusters": (CLUSTERED, {"clusters": "room"}),
    "clusters in blocks": (CLUSTERED, {"blocks": "site", "clusters": "room"}),
    "matched clusters": (CLUSTERED.query("copy == 1"), {"blocks": "site", "clusters": "room"}),
    "clusters, covariates": (CLUSTERED, {"clusters": "room", "covariates": "x"}),
    "blocks, covariates": (CLUSTERED, {"blocks": "site", "covariates": "x"}),
    "split plot": (SPLIT, {"whole_plots": "plot"}),
    "split plot, dropped": (SPLIT[1:], {"whole_plots": "plot", "missing": "drop"}),
    "split plot in blocks": (SPLIT_IN_BLOCKS, {"blocks": "site", "whole_plots": "plot"}),
    "plots named by a list": (SPLIT, {"whole_plots": ["A", "copy"]}),
    "repeated measures": (MATCHED, {"whole_plots": "person"}),
    "unequal plots": (UNEQUAL_PLOTS, {"whole_plots": "person"}),
}
REAL = {
    "poisons": ("time", ["poison", "treat"], {}),
    "oats": ("Y", ["V", "N"], {"blocks": "B", "whole_plots": "V"}),
    "npk": ("yield", ["N", "P", "K"], {"whole_plots": "block"}),
    "VisualVerbal": ("Time", ["Task", "Report"], {"whole_plots": "Subject"}),
}
LABELS = [
    ("small", "medium", "large"),
    ("placebo", "aspirin", "heparin"),
    ("before", "during", "after"),
    ("-", "0", "+"),
    (5, 20, 100),
    ("5 mg", "20 mg", "100 mg"),
    ("pear", "Apple", "fig"),
]
#: Every word whose place is known, with _ for a space. They fix the signs of effects.
WORDS = """
-/+ absent/present baseline/treatment before/after closed/open cold/hot cold/warm control/active
control/drug control/experiment control/experimental control/intervention control/test
control/treat control/treated control/treatment control/variant disabled/enabled f/t false/true
few/many inactive/active l/h less/more light/heavy lo/hi low/high lower/higher lower/upper min/max
minimum/maximum minus/plus n/y narrow/wide neg/pos negative/positive no/yes off/on old/new
placebo/active placebo/drug placebo/treated placebo/treatment pre/post sham/active short/long
short/tall slow/fast small/big small/large thin/thick unexposed/exposed untreated/treated
weak/strong without/with -/0/+ before/during/after cold/cool/warm/hot light/medium/heavy
light/moderate/heavy pre/during/post s/m/big s/m/l short/medium/long short/medium/tall
slow/medium/fast small/medium/large very_low/l/m/h/very_high very_low/l/mid/h/very_high
very_low/l/middle/h/very_high very_low/l/moderate/h/very_high very_low/lo/med/hi/very_high
very_low/low/medium/high/very_high control/a/b/c ctrl/a/b/c none/a/b/c placebo/a/b/c sham/a/b/c
untreated/a/b/c baseline/a/b/c
"""


def run(function, design, **more):
    data, options = DESIGNS[design]
    return function(data, "y", ["A", "B"], **options, **more)


def tables(fit):
    first, last = list(fit.levels)[0], list(fit.levels)[-1]
    return {
        "levels": fit.levels,
        "cells": fit.cells(),
        "tidy": fit.tidy(),
        "anova": fit.anova(),
        "means": fit.means(first),
        "pairwise": fit.pairwise(last),
        "prints": [first in repr(fit), "<table" in fit._repr_html_()],
    }


def other_rule(design, rule):
    fit = run(fact2k.analyze, design, df=rule)
    return [fit.tidy()["df"].array, fit.anova()["df_den"].array]


def other_options(design):
    fit = run(fact2k.analyze, design)
    return {
        "cov": fit.cov(),
        "anova": fit.anova(max_order=1),
        "means": fit.means(["B", "A"], confidence_level=0.9, adjust="bonferroni"),
        "by": fit.pairwise("A", by="B", adjust="sidak", confidence_level=0.9),
        "ratio": fit.pairwise("A", scale="ratio"),
        # Tukey's distribution is integrated numerically, so its last digits are no promise.
        "tukey": fit.pairwise("A", adjust="tukey").round(4),
        "simple": fit.simple_effects("A"),
        "contrast": fit.contrast(fit.cells()["n"].mul([1, 0, -2, 0, 1, 3])[::-1]),
        "box": joint(fit.joint_test(["A", "A:B"])),
        "wald": joint(fit.joint_test(["A"], method="wald")),
        "ellipsoid": region(fit.confidence_region(["A"], method="wald")),
    }


def real(name):
    outcome, factors, options = REAL[name]
    fit = fact2k.analyze(load_example(name), outcome, factors, **options)
    return [fit.tidy(), fit.anova()]


def randomization(design, **options):
    test = run(fact2k.randomization_test, design, draws=199, **options)
    return [test.tidy(), test.anova(), test.exact, test.draws]


def exact_split_plot():
    data = SPLIT.query("A != 'medium' and copy < 2")
    test = fact2k.randomization_test(data, "y", ["A", "B"], whole_plots="plot")
    return [test.tidy(max_order=1), test.anova(max_order=1), test.exact, test.draws]


def centre_points(function, corners, factors):
    fit = function(with_centre(corners, 4), "y", list(factors))
    return [fit.tidy(), fit.curvature(), fit.curvature(confidence_level=0.9)]


def screening(data, factors, **options):
    fit = fact2k.lenth(data, "y", list(factors), **options)
    return [fit.tidy(), fit.tidy(adjust="sidak", max_order=1)[["p_value", "conf_low"]]]


def relabelled(labels):
    data = UNEVEN.assign(A=UNEVEN["A"].map(dict(zip(A, labels, strict=True))))
    fit = fact2k.analyze(data, "y", "A")
    return [fit.levels, fit.tidy()["estimate"]]


def order_of_words(words):
    labels = sorted(words.replace("_", " ").split("/")) * 2
    data = with_outcome(pd.DataFrame({"A": labels}))
    return "/".join(fact2k.analyze(data, "y", "A").levels["A"])


def cube(data):
    ax = fact2k.plot_cube(data, "y", ["A", "B", "C"], ax=Figure().subplots())
    return sorted(text.get_text() for text in ax.texts)


def saved_sheet(name, file, **options):
    sheet = fact2k.read_table(FOLDER / file, **options)
    function, factors, design = SAVED[name]
    return [sheet, function(sheet, "outcome", factors, **design).tidy()["estimate"]]


#: How each saved sheet is analysed. Its CSV file and its tab of the workbook have this name.
SAVED = {
    "levels": (fact2k.analyze, ["heat", "dose"], {}),
    "plots": (fact2k.analyze, ["heat", "dose"], {"blocks": "site", "whole_plots": "plot"}),
    "fraction": (fact2k.lenth, list("ABCDE"), {}),
}
FACTORS = {"heat": ("low", "high"), "dose": (0, 2.5, 50)}
FIELD = pd.DataFrame({"site": np.repeat(list("ba"), 12), "plot": np.arange(24) // 3 % 4})
ROOMS = pd.DataFrame({"site": list("ba") * 15, "room": np.arange(30) % 12})
SD = pd.Series(
    [8, 3, 2, 1], pd.MultiIndex.from_product([("high", "low"), ("yes", "no")], names=["A", "B"])
)
_PLOTS = {"blocks": "site", "whole_plots": "plot"}
SHEETS = {
    "more levels": (14, FACTORS, {}),
    "more levels in blocks": (ROOMS, FACTORS, {"blocks": "site"}),
    "labelled sizes": (18, {"A": ("low", "high"), "B": B}, {"sizes": SD + 1}),
    "clusters": (ROOMS, FACTORS, {"clusters": "room"}),
    "sizes of clusters": (ROOMS, "A", {"clusters": "room", "sizes": (5, 7)}),
    "clusters in blocks": (ROOMS, {"A": A}, {"blocks": "site", "clusters": "room"}),
    "split plot": (FIELD, FACTORS, {"whole_plots": "plot", "whole_plot_factors": "heat"}),
    "split plot in blocks": (FIELD, FACTORS, _PLOTS | {"whole_plot_factors": ["heat"]}),
    "repeated measures": (FIELD, FACTORS, {"whole_plots": "plot", "whole_plot_factors": []}),
    "confounded": (FIELD, list("ABC"), {"whole_plots": "plot", "whole_plot_factors": "A:B:C"}),
    "fraction": (8, list("ABCDE"), {"generators": {"D": "A:B", "E": "-A:C"}}),
    "replicated fraction": (17, list("ABCD"), {"generators": ["D = ABC"]}),
}

CALLS = {
    "summary": lambda: tables(fact2k.analyze_summary(SUMMARY, ["A", "B"])),
    "fraction": lambda: tables(
        fact2k.analyze(with_outcome(pd.concat([HALF, HALF, HALF[:3]])), "y", list("ABCD"))
    ),
    "centre points": partial(centre_points, fact2k.analyze, BASE, "AB"),
    "lenth, centre points": partial(centre_points, fact2k.lenth, HALF, "ABCD"),
    "lenth, simulated": partial(screening, HALF, "ABCD", critical="simulated"),
    "lenth, Plackett-Burman": partial(screening, PLACKETT_BURMAN, "ABCDEFG"),
    "randomization, exact": exact_split_plot,
    "allocate, labelled": lambda: fact2k.allocate(141, sd=SD).to_series(),
    "power, labelled": partial(fact2k.power, 2, sizes=SD * 10, sd=SD[::-1]),
    "power, small cells": lambda: round(fact2k.power(2.7, sizes=[2] * 4, sd=1), 3),
    "power, residual": partial(fact2k.power, 2.7, sizes=[2] * 4, sd=1, df="residual"),
    "sample_size, small cells": partial(fact2k.sample_size, 2.7, k=2, sd=1),
    "sample_size, residual": partial(fact2k.sample_size, 2.7, k=2, sd=1, df="residual"),
    "known words": lambda: [order_of_words(words) for words in WORDS.split()],
    "plot_cube": partial(cube, HALF),
    "plot_cells": partial(drawn, fact2k.plot_cells, UNEVEN, "y", ["A", "B"]),
    "plot_effects": lambda: drawn(fact2k.plot_effects, run(fact2k.analyze, "split plot")),
    "plot_interaction": lambda: drawn(
        fact2k.plot_interaction, run(fact2k.analyze, "more levels"), "A", "B"
    ),
    "refusal, incomplete plot": partial(
        refusal, fact2k.analyze, SPLIT[1:], "y", ["A", "B"], whole_plots="plot"
    ),
}
for name in DESIGNS:
    CALLS[f"analyze, {name}"] = lambda name=name: tables(run(fact2k.analyze, name))
    if "covariates" not in name and name != "unequal plots":
        CALLS[f"randomization, {name}"] = partial(randomization, name, rng=1)
for name in ["more levels", "clusters", "split plot"]:
    CALLS[f"options, {name}"] = partial(other_options, name)
    CALLS[f"unstudentized, {name}"] = partial(randomization, name, rng=2, studentize=False)
for name, rules in {
    "more levels": ["bell-mccaffrey", "residual", "normal"],
    "clusters, covariates": ["bell-mccaffrey", "residual"],
    "blocks, covariates": ["bell-mccaffrey", "residual"],
    "clusters in blocks": ["residual"],
    "repeated measures": ["normal"],
}.items():
    CALLS |= {f"df, {name}, {rule}": partial(other_rule, name, rule) for rule in rules}
for name, (units, factors, options) in SHEETS.items():
    CALLS[f"randomize, {name}"] = partial(fact2k.randomize, units, factors, **options, rng=2016)
for name in SAVED:
    CALLS[f"saved {name}, csv"] = partial(saved_sheet, name, f"{name}.csv")
    CALLS[f"saved {name}, xlsx"] = partial(saved_sheet, name, "sheets.xlsx", sheet=name)
CALLS |= {f"example, {name}": partial(example, name) for name in ["oats", "VisualVerbal"]}
CALLS |= {f"analyze, {name}": partial(real, name) for name in REAL}
CALLS |= {f"labels, {labels}": partial(relabelled, labels) for labels in LABELS}
