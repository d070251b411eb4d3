"""Contrasts of one factor: against R's emmeans, exact fractions, and weights on the cells."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, analyze_summary, load_example
from tests.base_data import doses, random_experiment
from tests.results.test_emmeans import CASES, REFERENCE, fit_case

FROM_R = pd.read_csv(REFERENCE / "contrasts.csv").groupby(["case", "method", "by"])
OATS = load_example("oats").replace("0.6cwt", "1.0cwt").assign(x=np.sin(np.arange(1, 73)))
LOST = OATS.drop([0, 1, 6, 19, 32, 46])
R_CASES = {
    "neyman": (LOST, {}),
    "pooled": (LOST, {"variance": "pooled"}),
    "blocks and a covariate": (LOST, {"variance": "pooled", "blocks": "B", "covariates": "x"}),
    "split plot": (OATS, {"variance": "pooled", "blocks": "B", "whole_plots": "V"}),
}


def at_doses(*labels, **options):
    data = doses()
    data["dose"] = data["dose"].map(dict(zip((0, 50, 100), labels or (0, 50, 100), strict=True)))
    return analyze(data, "y", ["dose", "B"], **options)


def one_factor(x, means):
    return analyze_summary(
        {"x": x, "n": [2] * len(x), "mean": means, "variance": means * 0 + 2}, "x"
    )


def values(table):
    return table[["estimate", "std_error"]]


def test_the_trends_of_three_doses():
    table = at_doses().contrast("trend", factor="dose")
    assert list(table.index) == ["linear", "quadratic"] and list(table) == list(at_doses().tidy())
    assert_allclose(values(table), [[0.07, 0.016833], [-0.0012, 0.00056]], rtol=1e-3)
    by_b = at_doses().contrast("trend", factor="dose", by="B")
    linear = by_b.loc[["linear | B=n", "linear | B=y"]]
    assert_allclose(values(linear), [[0.04, 0.02236], [0.1, 0.02517]], rtol=1e-3)
    uneven = at_doses(0, 25, 100).contrast("trend", factor="dose")
    assert_allclose(values(uneven), [[0.05538, 0.017664], [-0.002533, 0.000691]], rtol=1e-3)


@pytest.mark.parametrize(
    "weights",
    [
        [-1, 0.5, 0.5],
        {100: 0.5, 0: -1, 50: 0.5},
        pd.Series([0.5, 0.5, -1], [100, 50, 0]),
        pd.Series([-1, 0.5, 0.5]).sort_values(ascending=False),
    ],
)
def test_weights_are_read_by_their_labels(weights):
    table = at_doses().contrast(weights, factor="dose")
    assert_allclose(values(table.loc[["contrast"]]), [[6.75, 1.18145]], rtol=1e-5)


@pytest.mark.parametrize(("case", "method", "by"), list(FROM_R.groups))
def test_the_tables_are_those_of_emmeans(case, method, by):
    data, options = R_CASES[case]
    table = analyze(data, "Y", ["V", "N"], **options).contrast(
        [-1, 0.5, 0.25, 1] if method == "weights" else method,
        factor="N",
        by="V" if by else None,
        adjust="sidak",
        confidence_level=0.9,
    )
    assert_allclose(table, FROM_R.get_group((case, method, by))[table.columns], 1e-8, 1e-13)


@pytest.mark.parametrize("case", CASES)
def test_in_every_design_a_factor_s_weights_are_weights_on_the_cells(case):
    fit = fit_case(case)
    (factor, levels), (by, by_levels) = list(fit.levels.items())[:2]
    weights = {level: (place - 0.3) ** 2 for place, level in enumerate(levels)}
    cells = fit.cells().reset_index()
    table = fit.contrast(weights, factor=factor, by=by)
    for level in by_levels:
        is_used = cells[by] == level
        on_cells = cells[factor].map(weights) * is_used * len(levels) / is_used.sum()
        assert_allclose(table.loc[[f"contrast | {by}={level}"]], fit.contrast(on_cells), 1e-9)
    reference = fit.contrast("reference", factor=factor)
    assert_allclose(reference, fit.tidy()[: len(levels) - 1], rtol=1e-9)
    assert reference.index[-1] == f"{factor}[{levels[-1]}] - {factor}[{levels[0]}]"


@pytest.mark.parametrize("variance", ["neyman", "pooled"])
def test_in_a_fraction_the_slope_is_half_the_effect(variance):
    data, _ = random_experiment(2, seed=0)
    fit = analyze(data.eval("C = A * B"), "y", list("ABC"), variance=variance)
    assert_allclose(2 * values(fit.contrast("trend", factor="C")), values(fit.tidy().loc[["C"]]))
    with pytest.raises(DesignError, match="fix the level of C"):
        fit.contrast("trend", factor="A", by="B")


@pytest.mark.parametrize(
    "x",
    [
        [0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5],
        [1e15, 1e15 + 1, 1e15 + 3, 1e15 + 9],
        [-3e70, 0, 1e70, 2e70],
        [1e-70, 2e-70, 5e-70, 7e-70],
        [2**power for power in range(12)],
    ],
)
def test_each_trend_is_the_leading_coefficient_of_its_polynomial(x):
    means = np.sin(np.arange(len(x)))
    table = one_factor(x, means).contrast("trend")
    exact = [sympy.Rational(Fraction(each)) for each in x]
    for degree, row in enumerate(table.itertuples(), 1):
        powers = sympy.Matrix([[each**power for power in range(degree + 1)] for each in exact])
        weights = ((powers.T @ powers).inv() @ powers.T)[-1, :]
        expected = [float(weights.dot(means.tolist())), float(weights.norm())]
        assert_allclose([row.estimate, row.std_error], expected, rtol=1e-9)
    assert degree == len(x) - 1


def test_the_last_of_99_trends_is_the_99th_difference_over_99_factorial():
    table = one_factor(range(100), (-1.0) ** np.arange(1, 101)).contrast("trend")
    assert_allclose(table.loc["degree 99", "estimate"], float(2**99 / sympy.factorial(99)), 1e-10)
    with pytest.raises(DesignError, match="range of a float. Rescale"):
        one_factor(np.arange(100) * 1e6, np.zeros(100)).contrast("trend")


@pytest.mark.parametrize(
    "labels",
    [("0", "50 mg", "100 mg"), ("$100", "$150", "$200"), (-50, 0, 50)],
)
def test_a_trend_reads_the_numbers_in_any_order_and_unit(labels):
    fit = at_doses(*labels, levels={"dose": np.roll(labels, 1).tolist()})
    assert_allclose(fit.contrast("trend", factor="dose")["estimate"], [0.07, -0.0012])


@pytest.mark.parametrize(
    "labels",
    [
        ("low", "medium", "high"),
        ("placebo", "5mg", "10mg"),
        ("500mg", "1g", "2g"),
        ("1,000", "2,000", "4,000"),
        (0, 1, np.inf),
        (2**60, 2**60 + 1, 2**60 + 2),
    ],
)
def test_a_trend_is_refused_unless_the_labels_are_plainly_numbers(labels):
    with pytest.raises(DesignError, match="distinct numbers.*'dose'.*own weights"):
        at_doses(*labels).contrast("trend", factor="dose")


def test_a_trend_ignores_the_outcome_s_offset():
    moved = analyze(doses().eval("y = y + 1e15"), "y", ["dose", "B"])
    assert_allclose(moved.contrast("trend", factor="dose")["estimate"], [0.07, -0.0012])


def test_the_middle_level_lends_the_slope_no_variance():
    data = {"x": [0.1, 0.1, 0.2, 0.2, 0.3, 0.3], "y": [0, 0, 0, 1, 1, 1]}
    with pytest.warns(UserWarning, match="standard error is 0"):
        table = analyze(data, "y", "x").contrast("trend")
    assert table["p_value"].isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        ("trend", {}, "pass factor="),
        ([-1, 0, 1], {}, "6 finite weights.*pass factor="),
        ({0: -1, 100: 1}, {}, "pass factor="),
        ([1] * 6, {"by": "B"}, "Name that in factor="),
        ("linear", {"factor": "dose"}, "'trend', 'reference'"),
        ("trend", {"factor": "Dose"}, "Did you mean 'dose'"),
        ("trend", {"factor": "dose", "by": "dose"}, "other than 'dose'"),
        ("reference", {"factor": "dose", "adjust": "tukey"}, "'bonferroni', 'sidak'"),
        ([-1, 1], {"factor": "dose"}, r"3 finite weights.*\(0, 50, 100\)"),
        ({0: -1, 75: 1}, {"factor": "dose"}, r"75 is not a cell.* dose.*\(0, 50, 100\)"),
    ],
)
def test_a_contrast_that_cannot_be_read_is_refused(weights, options, message):
    with pytest.raises(ValueError, match=message):
        at_doses().contrast(weights, **options)
