"""What a result can be asked: contrasts, simple effects, adjustments, joint tests, its report."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

from fact2k import DesignError, Population, analyze, simulate_coverage
from tests.base_data import BASE, random_experiment, two_by_two


@pytest.fixture
def fit():
    return analyze(two_by_two(), "y", ["A", "B"])


@pytest.fixture(scope="module")
def wide():
    """Thirteen factors, whose only effect is 2 for the first."""
    cells = np.repeat(np.arange(2**13), 2)
    data = pd.DataFrame({f"F{i}": cells >> i & 1 for i in range(13)})
    return analyze(data.assign(y=2 * data["F0"] + np.tile([0, 1], 2**13)), "y", list(data))


def test_cells(fit):
    cells = fit.cells()
    assert cells.index.tolist() == [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    assert cells["n"].tolist() == [2, 2, 2, 3]
    assert_allclose(cells[["mean", "variance"]].T, [[2, 3, 6, 13], [2, 2, 8, 16]])
    assert_allclose(cells["std_error"], [stats.sem(cell) for cell in BASE])


@pytest.mark.parametrize(
    "weights",
    [
        [0, -1, 0, 1],
        {(1, 1): 1, (-1, 1): -1},
        pd.Series([0, -1, 0, 1]),
        pd.Series([1, -1], pd.MultiIndex.from_tuples([(1, 1), (1, -1)], names=["B", "A"])),
    ],
)
def test_a_contrast_of_two_cells_is_welchs_test(fit, weights):
    row, test = (
        fit.contrast(weights, confidence_level=0.9).iloc[0],
        stats.ttest_ind(BASE[3], BASE[1], equal_var=False),
    )
    expected = [10, test.statistic, test.df, test.pvalue, *test.confidence_interval(0.9)]
    assert_allclose(row.drop("std_error"), expected)


def test_weights_need_not_sum_to_zero(fit):
    row, test = fit.contrast({(1, 1): 1}).iloc[0], stats.ttest_1samp(BASE[3], 0)
    assert_allclose(row[["estimate", "df", "p_value"]], [13, 2, test.pvalue])


def test_thirds_do_not_bring_in_the_offset():
    data = two_by_two()
    fit = analyze(data.assign(y=data["y"] + 1e15), "y", ["A", "B"])
    assert fit.contrast([-1, 1 / 3, 1 / 3, 1 / 3])["estimate"].item() == pytest.approx(16 / 3)


@pytest.mark.parametrize("weights", [[1, -1], [0] * 4, [1, np.nan, 0, 0], "A", {(1, 2): 1}, {1: 1}])
def test_faulty_weights_are_refused(fit, weights):
    with pytest.raises(DesignError, match="4 finite weights|not a cell"):
        fit.contrast(weights)


@pytest.mark.parametrize("effect", ["A", "C", "A:C"])
def test_a_simple_effect_is_the_effect_in_that_half_of_the_data(effect):
    data, factors = random_experiment(3, seed=1)
    table = analyze(data, "y", factors).simple_effects(effect, by="B")
    for level, half in data.groupby("B"):
        expected = analyze(half, "y", ["A", "C"]).tidy().loc[effect]
        assert_allclose(table.loc[f"{effect} | B={level}"], expected)


def test_simple_effects_hold_all_other_factors_by_default():
    data, factors = random_experiment(3, seed=2)
    means = data.groupby(["A", "C", "B"])["y"].mean().unstack()
    table = analyze(data, "y", factors).simple_effects("B")
    assert table.index[1] == "B | A=-1, C=1"
    assert_allclose(table["estimate"], means[1] - means[-1])


@pytest.mark.parametrize("by", ["A", [], ["B", "B"], "A:B"])
def test_simple_effects_need_other_factors(fit, by):
    with pytest.raises(DesignError, match="other factors|no factor 'A:B'"):
        fit.simple_effects("A", by=by)


@pytest.mark.parametrize("method", ["bonferroni", "sidak"])
def test_adjustments_agree_with_statsmodels_and_with_their_intervals(fit, method):
    p_values = fit.tidy(adjust=method)["p_value"]
    assert_allclose(p_values, multipletests(fit.tidy()["p_value"], method=method)[1])
    edge = fit.tidy(adjust=method, confidence_level=1 - p_values["B"]).loc["B", "conf_low"]
    assert edge == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    "options", [{"confidence_level": 95}, {"max_order": 0}, {"adjust": "holm"}, {"max_order": 1.5}]
)
def test_faulty_options_are_named(fit, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fit.tidy(**options)


def test_box_by_hand(fit):
    test = fit.joint_test()
    statistic, df = (49 + 16 + 9) / (51 / 6), 51**2 / (3 * 17**2 + 4 * 2**2 + 2 * 11**2)
    assert_allclose(
        [test.statistic, test.df_num, test.df_den], [statistic, df, 3.986207], rtol=1e-6
    )
    assert test.p_value == pytest.approx(stats.f.sf(statistic, df, 3.986207), rel=1e-5)


@pytest.mark.parametrize("rule", ["welch", "normal"])
def test_box_of_one_effect_is_its_t_test(rule):
    fit = analyze(two_by_two(), "y", ["A", "B"], df=rule)
    assert fit.joint_test("B:A").p_value == pytest.approx(fit.tidy().loc["A:B", "p_value"])


def test_wald_agrees_with_statsmodels(fit):
    model = smf.ols("y ~ A * B", two_by_two()).fit(cov_type="HC2")
    expected, test = (
        model.wald_test("B, A:B", scalar=True),
        fit.joint_test(["B", "A:B"], method="wald"),
    )
    assert_allclose([test.statistic, test.p_value], [expected.statistic, expected.pvalue])


@pytest.mark.parametrize("method", ["box", "wald"])
@pytest.mark.parametrize("rule", ["welch", "normal"])
def test_a_region_holds_zero_just_when_the_test_accepts(method, rule):
    fit = analyze(two_by_two(), "y", ["A", "B"], df=rule)
    p_value = fit.joint_test(["B", "A:B"], method=method).p_value
    for factor, inside in [(0.99, True), (1.01, False)]:
        level = 1 - factor * p_value
        region = fit.confidence_region(["B", "A:B"], method=method, confidence_level=level)
        assert region.contains([0, 0]) == inside
    assert region.contains({"A:B": 3, "B": 4})
    with pytest.raises(ValueError, match="each of B, A:B"):
        region.contains({"B": 0})


@pytest.mark.parametrize(("k", "r", "wald_above"), [(2, 3, 0.2), (3, 2, 0.65)])
def test_box_keeps_its_size_in_small_cells_where_wald_does_not(k, r, wald_above):
    rng, names = np.random.default_rng(0), list("ABC"[:k])
    data = pd.DataFrame({name: np.arange(r * 2**k) >> i & 1 for i, name in enumerate(names)})
    fits = [analyze(data.assign(y=rng.normal(size=len(data))), "y", names) for _ in range(500)]
    assert np.mean([fit.joint_test().p_value < 0.05 for fit in fits]) < 0.06
    assert np.mean([fit.joint_test(method="wald").p_value < 0.05 for fit in fits]) > wald_above


def test_joint_tests_refuse_what_they_cannot_do(fit):
    with pytest.raises(DesignError, match="no effect 'C'"):
        fit.joint_test(["C"])
    with pytest.raises(DesignError, match="each once"):
        fit.joint_test(["A:B", "B:A"])
    with pytest.raises(DesignError, match="no inverse"):
        analyze(two_by_two([[1, 1], [2, 2], *BASE[2:]]), "y", ["A", "B"]).joint_test(method="wald")
    with pytest.raises(DesignError, match="do not vary"):
        analyze(two_by_two([[1, 1]] * 4), "y", ["A", "B"]).joint_test()


def test_many_factors_need_no_dense_matrix(wide):
    assert wide.tidy(max_order=2)["estimate"].tolist() == [2] + [0] * 90
    assert wide.cov(max_order=1).shape == (13, 13)
    assert "more than 1 factor " in repr(wide)
    with pytest.raises(DesignError, match="8,191 effects.*max_order"):
        wide.cov()


def test_the_report_says_how_the_numbers_were_made():
    data = two_by_two()
    data["A"] = data["A"].map({-1: "oak", 1: "pine"})
    fit = analyze(data, "y", ["A", "B"], df="residual")
    for report in [repr(fit), fit._repr_html_()]:
        for fact in ["7.00", "1.68", "pine is +", "assumed", "twice", "HC2", "residual", "9 used"]:
            assert fact in report


def test_the_report_notes_a_cell_without_variance():
    fit = analyze(two_by_two([[1, 1], *BASE[1:]]), "y", ["A", "B"])
    assert "variance is 0 in the cell A=-1, B=-1" in " ".join(repr(fit).split())


def test_labels_stay_text_in_html():
    data = two_by_two().set_axis(["<b>", "B", "<i>"], axis=1)
    data["B"] = data["B"].map({-1: "$5 to $10", 1: "<script>"})
    html = analyze(data, "<i>", ["<b>", "B"])._repr_html_()
    assert not any(tag in html for tag in ["<b>", "<i>", "<script>"])
    assert "&lt;b&gt;:B" in html and "$5 to $10" in html and "mathjax_ignore" in html


def test_simulated_coverage_counts_the_intervals_of_analyze():
    rng, sizes = np.random.default_rng(1), [2, 3, 4, 7]
    population = Population(rng.lognormal(size=(16, 4)) * [5, 2, 1, 1])
    seats, truth = np.repeat(range(4), sizes), population.effects[1:]
    coverage = {"welch": [], "bell-mccaffrey": [], "residual": [], "normal": [], "classical": []}
    for units in np.random.default_rng(2).permuted(np.tile(range(16), (60, 1)), axis=1):
        data = pd.DataFrame({"A": seats // 2 * 2 - 1, "B": seats % 2 * 2 - 1})
        data["y"] = population.outcomes[units, seats]
        for kind, covered in coverage.items():
            if kind == "classical":
                low, high = 2 * smf.ols("y ~ A * B", data).fit().conf_int(0.3).to_numpy()[1:].T
            else:
                table = analyze(data, "y", ["A", "B"], df=kind).tidy(confidence_level=0.7)
                low, high = table["conf_low"], table["conf_high"]
            covered.append((low < truth) & (truth < high))
    shares = simulate_coverage(population, sizes, confidence_level=0.7, draws=60, rng=2)
    for kind, covered in coverage.items():
        assert_allclose(shares[kind], np.mean(covered, axis=0))


def test_simulated_coverage_refuses_sizes_that_do_not_fit():
    with pytest.raises(DesignError, match="add up to its 6 units"):
        simulate_coverage(Population(np.ones((6, 2))), [1, 5])
