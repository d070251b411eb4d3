"""What the plots draw, read back from their axes."""

import re
import subprocess
import sys
from itertools import product

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

from fact2k import (
    DesignError,
    analyze,
    lenth,
    load_example,
    plot_cells,
    plot_effects,
    plot_half_normal,
    plot_interaction,
    randomization_test,
)
from tests.base_data import doses

matplotlib.use("Agg")

BASE = pd.DataFrame(
    {
        "A": [0, 0, 0, 0, 1, 1, 1, 1, 1],
        "B": [0, 0, 1, 1, 0, 0, 1, 1, 1],
        "y": [1, 3, 2, 4, 4, 8, 9, 13, 17],
    }
)
PLOTS = {
    "effects": lambda data, names, **kw: plot_effects(analyze(data, names[2], names[:2]), **kw),
    "interaction": lambda data, names, **kw: plot_interaction(
        analyze(data, names[2], names[:2]), *names[:2], **kw
    ),
    "cells": lambda data, names, **kw: plot_cells(data, names[2], names[:2], **kw),
}
every_plot = pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")  # the docstrings' examples leave theirs open
    yield
    plt.close("all")


def segments(ax, collection=0):
    return np.array(ax.collections[collection].get_segments())


def row_labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def all_texts(ax):
    legend = ax.get_legend().get_texts() if ax.get_legend() else []
    return [*ax.get_xticklabels(), *ax.get_yticklabels(), ax.xaxis.label, ax.yaxis.label, *legend]


@pytest.mark.parametrize(
    "options, tail, label",
    [
        ({}, 0.025, "95% interval"),
        ({"confidence_level": 0.9, "adjust": "bonferroni"}, 0.05 / 3, "90% Bonferroni interval"),
    ],
)
def test_effects_are_drawn_from_the_top_with_their_intervals(options, tail, label):
    ax = plot_effects(analyze(BASE, "y", ["A", "B"], df="residual"), **options)
    margin = stats.t.isf(tail, 5) * np.sqrt(17 / 6)
    assert row_labels(ax) == ["A", "B", "A:B"] and ax.yaxis_inverted()
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [[7, 0], [4, 1], [3, 2]])
    np.testing.assert_allclose(segments(ax)[..., 0], np.add.outer([7, 4, 3], [-margin, margin]))
    assert ax.get_xlabel() == f"Effect on y\nwith {label}"


def test_a_result_that_a_plot_cannot_draw_is_refused_by_name():
    test = randomization_test(BASE, "y", ["A", "B"], draws=9, rng=0)
    for wrong in (test, test.tidy()):
        with pytest.raises(TypeError, match=r"result of analyze\(\) or lenth\(\), not"):
            plot_effects(wrong)
    with pytest.raises(TypeError, match="not LenthAnalysis. plot_cells"):
        plot_interaction(lenth(BASE.drop_duplicates(["A", "B"]), "y", ["A", "B"]), "A", "B")


@every_plot
def test_ax_is_one_axes(plot):
    with pytest.raises(TypeError, match="ax must be one matplotlib Axes, not a ndarray"):
        plot(BASE, ["A", "B", "y"], ax=plt.subplots(2)[1])


def test_too_many_rows_are_refused_before_a_figure_is_made():
    data = pd.DataFrame(np.arange(1024)[:, None] >> np.arange(9) & 1).assign(y=np.arange(1024))
    fit = analyze(data, "y", range(9))
    with pytest.raises(DesignError, match="256 effects, not 511.*max_order"):
        plot_effects(fit)
    with pytest.raises(DesignError, match="1 to 8 factors"):
        plot_cells(data, "y", range(9))
    assert not plt.get_fignums()
    assert len(row_labels(plot_effects(fit, max_order=1))) == 9


@pytest.mark.parametrize("x, trace", ["AB", "BA", "CA", "BC"])
def test_interaction_averages_the_cell_means_over_the_other_factor(x, trace):
    data = pd.concat([BASE.assign(C=0), *[BASE.assign(C=1, y=BASE.y**2)] * 2])
    ax = plot_interaction(analyze(data, "y", list("ABC"), df="normal"), x, trace)
    cells = data.groupby(list("ABC")).y.agg(["mean", "sem"])
    means = cells["mean"].groupby([trace, x]).mean().unstack()
    errors = (cells["sem"] ** 2).groupby([trace, x]).sum().unstack() ** 0.5 / 2
    for side, line in enumerate(ax.lines):
        np.testing.assert_allclose(line.get_ydata(), means.loc[side])
        widths = np.ptp(segments(ax, side)[..., 1], axis=1)
        np.testing.assert_allclose(widths, 2 * stats.norm.isf(0.025) * errors.loc[side])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [f"{trace}=0", f"{trace}=1"]
    first, second = ax.lines  # told apart without colour
    assert first.get_marker() != second.get_marker()
    assert first.get_linestyle() != second.get_linestyle()


@pytest.mark.parametrize(("x", "trace"), [("poison", "treat"), ("treat", "poison")])
def test_interaction_has_a_point_for_each_pair_of_levels(x, trace):
    data = load_example("poisons")
    ax = plot_interaction(analyze(data, "time", ["poison", "treat"]), x, trace)
    cells = data.groupby([trace, x])["time"]
    means, errors = cells.mean().unstack(), cells.sem().unstack()
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], means)
    widths = [np.ptp(segments(ax, line)[..., 1], axis=1) for line in range(len(means))]
    np.testing.assert_allclose(widths, 2 * stats.t.isf(0.025, 3) * errors)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == list(map(str, means.columns))
    assert len({line.get_marker() for line in ax.lines}) == len(means)


@pytest.mark.parametrize(
    ("labels", "positions"),
    [
        ((0, 25, 100), [0, 25, 100]),
        (("5mg", "10mg", "40mg"), [5, 10, 40]),
        ((1e-9, 2e-9, 8e-9), [1e-9, 2e-9, 8e-9]),
        (("b", "c", "a"), [2, 1, 0]),
    ],
)
def test_numbers_are_placed_at_their_values_and_words_in_their_order(labels, positions):
    data = doses().assign(dose=lambda rows: [labels[dose // 50] for dose in rows["dose"]])
    fit = analyze(data, "y", ["dose", "B"], levels={"dose": labels[::-1]})
    ax = plot_interaction(fit, "dose", "B")
    order = np.argsort(positions)
    centres = np.mean([line.get_xdata() for line in ax.lines], axis=0)
    np.testing.assert_allclose([centres, ax.get_xticks()], [sorted(positions)] * 2, atol=1e-15)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), np.array([3, 10, 13])[order])
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [str(labels[i]) for i in order]


def test_the_labels_of_crowded_levels_do_not_overlap():
    data = pd.concat([BASE.assign(dose=dose) for dose in (0, 1, 10, 50, 100, 1000)])
    ax = plot_interaction(analyze(data, "y", ["dose", "B"]), "dose", "B")
    ax.figure.canvas.draw()
    boxes = [tick.get_window_extent() for tick in ax.get_xticklabels()]
    assert list(ax.get_xticks()) == [0, 50, 100, 1000] and len(ax.lines[0].get_xdata()) == 6
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    ("options", "between"),
    [
        ({}, None),
        ({"whole_plots": "B"}, "people"),
        ({"whole_plots": ["B", "V"]}, "people"),
        ({"blocks": "B"}, "blocks"),
        ({"blocks": "B", "variance": "pooled"}, None),
        ({"blocks": "B", "whole_plots": "V", "variance": "pooled"}, "people"),
    ],
)
def test_a_plot_says_what_its_bars_rest_on(options, between):
    fit = analyze(load_example("oats"), "Y", ["V", "N"], **options)
    ax = plot_interaction(fit, "N", "V")
    assert re.findall(r"between (\w+)", ax.get_xlabel()) == ([between] if between else [])
    np.testing.assert_allclose(segments(ax)[:, 1, 1], fit.means(["V", "N"])["conf_high"][:4])
    for label in (ax.get_xlabel(), plot_effects(fit).get_xlabel()):
        assert ("pooled" in label) == ("variance" in options)


def test_an_aliased_effect_is_labelled_as_a_sum():
    fit = analyze(BASE.assign(C=BASE.A ^ BASE.B), "y", list("ABC"))
    assert row_labels(plot_effects(fit)) == ["A - B:C", "B - A:C", "C - A:B"]
    runs = pd.DataFrame(product([-1, 1], repeat=3), columns=list("ABC")).eval("D = A * B * C")
    runs = runs.eval("E = A * B").eval("F = A * C").eval("y = 9 * A")
    runs["y"] += np.sin(np.arange(8) ** 2)
    for factors, label, is_aliased in [
        ("ABC", "A", 0),
        ("ABCD", "A + B:C:D", 1),
        ("ABCDEF", "A + ...", 1),
    ]:
        ax = plot_half_normal(lenth(runs, "y", list(factors)))
        assert ax.texts[-1].get_text() == label
        assert (
            ax.get_xlabel().startswith("Absolute") and ax.get_xlabel().count("alias") == is_aliased
        )


def test_effects_and_cells_have_a_row_each_with_more_levels():
    data = load_example("poisons")
    labels = row_labels(plot_effects(analyze(data, "time", ["poison", "treat"])))
    assert len(labels) == 11 and labels[-1] == "poison[3]:treat[D]"
    ax = plot_cells(data, "time", ["poison", "treat"])
    means = data.groupby(["poison", "treat"])["time"].mean()
    np.testing.assert_allclose(ax.lines[-1].get_xdata(), means)


def test_interaction_draws_a_fraction_unless_the_two_factors_fix_a_third():
    data = pd.concat([BASE.assign(C=c, D=BASE.A ^ BASE.B ^ c) for c in (0, 1)])
    ax = plot_interaction(analyze(data, "y", list("ABCD")), "A", "B")
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], [[2, 6], [3, 13]])
    assert "aliases of A, B and A:B" in ax.get_xlabel()
    with pytest.raises(DesignError, match="fraction.*C"):
        plot_interaction(analyze(BASE.assign(C=BASE.A ^ BASE.B), "y", list("ABC")), "A", "B")


def test_interaction_refuses_more_lines_than_can_be_told_apart():
    data = pd.concat([BASE.assign(B=level) for level in range(9)])
    fit = analyze(data, "y", ["A", "B"])
    with pytest.raises(DesignError, match="8 lines.*'B' has 9 levels"):
        plot_interaction(fit, "A", "B")
    assert len(plot_interaction(fit, "B", "A").lines) == 2


@pytest.mark.parametrize("trace, message", [("b", "Did you mean 'B'"), ("A", "two factors")])
def test_interaction_needs_two_of_the_factors(trace, message):
    with pytest.raises(DesignError, match=message):
        plot_interaction(analyze(BASE, "y", ["A", "B"]), "A", trace)


def test_cells_show_each_unit_in_its_row_and_the_means():
    ax = plot_cells(BASE, "y", ["A", "B"], levels={"B": (1, 0)})
    dots, means = ax.lines
    assert row_labels(ax)[2] == "A=1, B=1\nn = 3"
    assert list(dots.get_xdata()) == list(BASE.y)
    assert list(np.round(dots.get_ydata())) == list(2 * BASE.A + 1 - BASE.B)
    assert list(means.get_xdata()) == [3, 2, 13, 6]


def test_tied_units_do_not_hide_each_other_and_are_drawn_alike_each_time():
    data = pd.DataFrame({"A": [0] * 10 + [1] * 10, "y": 0.1})
    first, second = (plot_cells(data, "y", "A").lines[0].get_xydata() for _ in range(2))
    assert len(np.unique(first, axis=0)) == 20
    np.testing.assert_array_equal(first, second)


def test_a_binary_outcome_is_drawn_as_shares_of_each_cell():
    data = pd.DataFrame({"A": [0] * 100 + [1] * 400, "y": [True] * 20 + [False] * 280 + [1] * 200})
    bars = segments(plot_cells(data, "y", "A"))
    heights = np.ptp(bars[..., 1], axis=1)
    assert bars[:, 0, 0].tolist() == [0, 1, 0, 1]
    np.testing.assert_allclose(heights / heights[:2].sum(), [0.8, 0.2, 0.5, 0.5])


def test_a_million_rows_make_few_marks_and_an_outlier_stays_in_sight():
    y = np.random.default_rng(0).normal(size=10**6)
    y[0] = 25
    bars = segments(plot_cells(pd.DataFrame({"A": np.arange(10**6) % 2, "y": y}), "y", "A"))
    [outlier] = bars[bars[:, 0, 0] == 25]
    assert len(bars) < 200 and np.ptp(outlier[:, 1]) > 0.03


def test_cells_that_analyze_would_refuse_are_drawn_and_dropped_rows_are_counted():
    data = BASE.assign(y=BASE.y.where(BASE.index > 2))
    with pytest.raises(DesignError, match="3 missing values"):
        plot_cells(data, "y", ["A", "B"])
    ax = plot_cells(data, "y", ["A", "B"], missing="drop")
    assert [label[-5:] for label in row_labels(ax)] == ["n = 0", "n = 1", "n = 2", "n = 3"]
    np.testing.assert_array_equal(ax.lines[1].get_xdata(), [np.nan, 4, 6, 13])
    assert "dropped: 3" in ax.get_xlabel()


@every_plot
def test_a_plot_uses_the_given_axes_and_leaves_settings_alone(plot):
    figure, (other, ax) = plt.subplots(2)
    settings = dict(plt.rcParams)
    assert plot(BASE, ["A", "B", "y"], ax=ax) is ax
    assert ax.has_data() and not other.has_data()
    assert plt.get_fignums() == [figure.number] and dict(plt.rcParams) == settings


@every_plot
def test_labels_stay_text(plot):
    # Drawing fails if any of these is read as a formula.
    labels = {0: r"$\no$", 1: "$5^^ $"}
    data = BASE.assign(A=BASE.A.map(labels), B=BASE.B.map(labels))
    data.columns = ["$a__$", "_b", r"$\y$"]
    ax = plot(data, list(data.columns))
    ax.figure.canvas.draw()
    shown = " ".join(text.get_text() for text in all_texts(ax))
    assert all(name in shown for name in data.columns)


@every_plot
def test_long_labels_stay_inside_the_figure(plot):
    labels = {0: "the first long label of this factor", 1: "the second long label of this factor"}
    data = BASE.assign(A=BASE.A.map(labels), B=BASE.B.map(labels))
    data.columns = [f"what was {verb} over the next six weeks" for verb in ("set", "fed", "spent")]
    figure = plot(data, list(data.columns)).figure
    figure.canvas.draw()
    box = figure.get_tightbbox()
    assert (box.min >= 0).all() and (box.max <= figure.get_size_inches()).all()


def test_matplotlib_is_needed_only_for_a_plot():
    script = (
        "import sys; sys.modules['matplotlib'] = None; import fact2k; "
        "fact2k.plot_cells({'A': [0, 1], 'y': [1, 2]}, 'y', 'A')"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ImportError: Plots need matplotlib" in result.stderr
