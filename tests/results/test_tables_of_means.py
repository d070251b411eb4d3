"""anova(), means() and pairwise() against SciPy and statsmodels, and weights with labels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from fact2k import DesignError, analyze, analyze_summary, load_example
from tests.base_data import doses, random_experiment, report, two_by_two


@pytest.fixture
def fit():
    return analyze(doses(), "y", ["dose", "B"])


def test_under_balance_box_s_f_is_the_classical_f():
    data = load_example("poisons")
    classical = sm.stats.anova_lm(smf.ols("time ~ C(poison) * treat", data).fit())
    table = analyze(data, "time", ["poison", "treat"]).anova()
    assert_allclose(table["statistic"], classical["F"][:3])
    assert list(table.index) == ["poison", "treat", "poison:treat"]
    assert list(table) == ["statistic", "df_num", "df_den", "p_value"]


@pytest.mark.parametrize("rule", ["welch", "bell-mccaffrey", "residual", "normal"])
def test_with_two_levels_a_term_is_its_t_test(rule):
    data, factors = random_experiment(3, seed=0)
    fit = analyze(data, "y", factors, df=rule)
    assert_allclose(fit.anova()[["df_den", "p_value"]], fit.tidy()[["df", "p_value"]])
    assert len(fit.anova(max_order=1)) == 3


def test_tukey_s_method_on_one_factor_is_games_and_howell_s():
    groups = [np.array(y) for y in ([1, 3, 2, 4], [6, 10, 9, 11, 15], [4, 8, 9])]
    data = pd.DataFrame({"A": np.repeat(range(3), [4, 5, 3]), "y": np.concatenate(groups)})
    table = analyze(data, "y", "A").pairwise("A", adjust="tukey", confidence_level=0.9)
    for (a, b), row in zip([(0, 1), (0, 2), (1, 2)], table.itertuples(), strict=True):
        welch = stats.ttest_ind(groups[b], groups[a], equal_var=False)
        ranges = stats.studentized_range(3, welch.df)
        assert row.Index == f"A[{b}] - A[{a}]"
        assert_allclose(row.p_value, ranges.sf(abs(welch.statistic) * 2**0.5))
        assert_allclose(ranges.cdf((row.conf_high - row.estimate) / row.std_error * 2**0.5), 0.9)


def test_tukey_s_method_covers_every_family_and_with_two_levels_is_sidak_s(fit):
    tukey, sidak = (fit.pairwise("B", by="dose", adjust=name) for name in ("tukey", "sidak"))
    assert_allclose(tukey, sidak, rtol=1e-6)


def test_tukey_s_method_is_refused_where_means_are_correlated():
    oats = load_example("oats")
    plots = analyze(oats, "Y", ["V", "N"], whole_plots=["B", "V"])
    in_blocks = analyze(oats, "Y", ["V", "N"], blocks="B", whole_plots="V")
    assert len(plots.pairwise("V", adjust="tukey")) == 3
    for fit, factor in [(plots, "N"), (in_blocks, "V")]:
        with pytest.raises(DesignError, match='within plots or blocks.*adjust="sidak"'):
            fit.pairwise(factor, adjust="tukey")


def test_a_ratio_of_rates_has_the_usual_interval_of_a_risk_ratio():
    n, events = np.array([8600, 8587]), np.array([1016, 804])
    rates = events / n
    cells = {"A": [0, 1], "n": n, "mean": rates, "variance": rates * (1 - rates)}
    row = analyze_summary(cells, "A", df="normal").pairwise("A", scale="ratio").loc["A[1] / A[0]"]
    expected = sm.stats.Table2x2(np.column_stack([events, n - events])[::-1])
    assert_allclose(row[["estimate", "p_value"]], [expected.riskratio, expected.riskratio_pvalue()])
    assert_allclose(row[["conf_low", "conf_high"]], expected.riskratio_confint())


def test_a_ratio_by_another_factor_is_the_ratio_in_that_part_of_the_data(fit):
    table = fit.pairwise("dose", by="B", scale="ratio")
    for half, (_, rows) in zip((table[:3], table[3:]), doses().groupby("B"), strict=True):
        assert_allclose(half, analyze(rows, "y", "dose").pairwise("dose", scale="ratio"))
    assert table.index[-1] == "dose[100] / dose[50] | B=y"


def test_means_weigh_the_cells_equally_and_keep_the_offset(fit):
    assert fit.means("dose")["estimate"].to_dict() == pytest.approx({0: 2.5, 50: 9, 100: 9.5})
    assert fit.means(["B", "dose"]).loc[("y", 100), "estimate"] == pytest.approx(13)
    assert list(fit.means("B")) == list(fit.tidy())


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.means("dos"), "'dos'.*mean 'dose'"),
        (lambda fit: fit.means([]), "one or more factors"),
        (lambda fit: fit.means(["B", "B"]), "each once"),
        (lambda fit: fit.pairwise("dose", by="dose"), "other than 'dose'"),
        (lambda fit: fit.pairwise("dose", scale="odds"), "'difference', 'ratio'"),
        (lambda fit: fit.pairwise("dose", adjust="holm"), "'sidak', 'tukey'"),
        (lambda fit: fit.joint_test("dose[50]"), "whole term: name 'dose'"),
        (lambda fit: fit.joint_test(["dose", "dose[50]"]), "each once"),
        (lambda fit: fit.confidence_region("dose"), 'method="wald"'),
        (lambda fit: fit.simple_effects("dose[0]"), r"no effect 'dose\[0\]'"),
    ],
)
def test_a_question_with_no_answer_is_refused(fit, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fit)


def test_a_ratio_needs_positive_means():
    with pytest.raises(DesignError, match="has the mean -1.5"):
        analyze(doses().eval("y = y - 4"), "y", ["dose", "B"]).pairwise("dose", scale="ratio")


def test_wald_s_region_is_in_the_rows_of_tidy(fit):
    region = fit.confidence_region("dose", method="wald")
    assert region.centre.to_dict() == pytest.approx({"dose[50]": 6.5, "dose[100]": 7})
    assert fit.confidence_region("B").centre["B"] == pytest.approx(10 / 3)


def test_weights_follow_their_rows_through_a_sort(fit):
    base, one_factor = analyze(two_by_two(), "y", ["A", "B"]), analyze(doses(), "y", "dose")
    for each in (base, fit, one_factor):
        cells = each.cells().reset_index()
        cells["weight"] = np.arange(len(cells)) ** 2
        expected = cells["weight"] @ cells["mean"]
        for rows in (cells[::-1], cells.sort_values("std_error"), cells.set_index([*each.levels])):
            assert each.contrast(rows["weight"])["estimate"].item() == pytest.approx(expected)


def test_a_large_design_still_prints():
    cells = np.arange(2 * 70 * 70) // 2
    data = pd.DataFrame({"A": cells // 70, "B": cells % 70, "y": np.sin(np.arange(len(cells)))})
    fit = analyze(data, "y", ["A", "B"])
    assert "not shown" in report(fit) and len(fit.anova(max_order=1)) == 2
    with pytest.raises(DesignError, match="4,899 effects.*max_order"):
        fit.anova()
