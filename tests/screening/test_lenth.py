from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from scipy import stats

from fact2k import DesignError, analyze, lenth, load_example, model_matrix, plot_half_normal

ABCD = list("ABCD")


def design(y):
    """Return one run in each cell, in the paper's order."""
    k = len(y).bit_length() - 1
    return pd.DataFrame(product([-1, 1], repeat=k), columns=list("ABCDEFG"[:k])).assign(y=y)


def fit(runs, **options):
    return lenth(runs, "y", runs.columns.drop("y"), **options)


def with_effects(effects):
    return design(model_matrix(len(effects).bit_length()) @ np.array([0, *effects]) / 2)


@pytest.fixture
def solar():
    return load_example("solar").rename(columns={"y1": "y"})


def test_analyze_points_to_lenth_which_gives_the_effects():
    runs = design([2, 3, 6, 13])
    with pytest.raises(DesignError, match=r"lenth\(\)"):
        analyze(runs, "y", ["A", "B"])
    table = fit(runs).tidy()
    assert table["estimate"].to_dict() == {"A": 7, "B": 4, "A:B": 3}
    assert table[["std_error", "df"]].to_numpy().tolist() == [[6, 1]] * 3
    assert "Three estimates say very little" in repr(fit(runs))


def test_solar(solar):
    table = fit(solar).tidy()
    np.testing.assert_allclose(
        table.loc[["A", "B", "C", "A:B"], "estimate"], [5.1875, -8.2375, 2.2875, -3.0875]
    )
    np.testing.assert_allclose(table["std_error"], 0.39375)
    twice = 2 * smf.ols("y ~ A * B * C * D", solar).fit().params
    np.testing.assert_allclose(table["estimate"], twice[table.index])


def test_the_table_is_shaped_like_that_of_analyze(solar):
    replicated = analyze(pd.concat([solar, solar.assign(y=solar["y"] + 1)]), "y", ABCD)
    result = fit(solar)
    assert list(result.tidy()) == [*replicated.tidy(), "aliases"]
    pd.testing.assert_index_equal(result.tidy().index, replicated.tidy().index)
    assert (result.levels, result.outcome) == (replicated.levels, "y")


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_margins_of_error_follow_lenths_formulas(solar, level):
    for adjust, quantile in {None: (1 + level) / 2, "sidak": (1 + level ** (1 / 15)) / 2}.items():
        table = fit(solar).tidy(confidence_level=level, adjust=adjust)
        margin = stats.t.ppf(quantile, 5) * 0.39375
        np.testing.assert_allclose(table["conf_high"], table["estimate"] + margin)
        np.testing.assert_allclose(table["conf_low"], table["estimate"] - margin)
        assert ((table["p_value"] < 1 - level) == (table["estimate"].abs() > margin)).all()


def test_max_order_chooses_rows_and_keeps_the_error(solar):
    result = fit(solar)
    pd.testing.assert_frame_equal(result.tidy(max_order=2), result.tidy()[:10])
    pd.testing.assert_frame_equal(result.tidy(max_order=99), result.tidy())


@pytest.mark.parametrize(
    "option", [{"max_order": 0}, {"max_order": 1.5}, {"adjust": "holm"}, {"confidence_level": 95}]
)
def test_bad_options_are_named(solar, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        fit(solar).tidy(**option)


@pytest.mark.parametrize("scale", [1, 0.1, 0.7, 1.1, 1e-100, 1e100])
def test_an_estimate_on_the_bound_is_trimmed_at_any_scale(scale):
    # The median is 4, so the bound is 15, and the median of 1, 2, 3, 4, 5 is 3.
    runs = with_effects([1, -2, 3, 4, 5, -15, 40])
    errors = fit(runs.assign(y=runs["y"] * scale)).tidy()["std_error"]
    np.testing.assert_allclose(errors, 4.5 * scale)


@pytest.mark.parametrize("offset", [1e15, -1e15, 2**62])
def test_a_large_offset_changes_nothing(solar, offset):
    whole = solar.assign(y=(10 * solar["y"]).round().astype(int))
    shifted = whole.assign(y=whole["y"] + offset)
    pd.testing.assert_frame_equal(fit(shifted).tidy(), fit(whole).tidy(), check_exact=True)


def test_labels_and_the_order_of_rows_change_nothing(solar):
    messy = solar.assign(A=solar["A"].map({-1: "low", 1: "high"}), B=solar["B"] > 0)
    messy = messy.sample(frac=1, random_state=1)
    before = messy.copy()
    pd.testing.assert_frame_equal(fit(messy).tidy(), fit(solar).tidy())
    pd.testing.assert_frame_equal(messy, before)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(("offset", "a", "b"), [(0.1, 0, 0), (0, 0.1, 0.7), (3.3, 1.1, 0.7)])
def test_outcomes_without_noise_get_no_p_values(solar, offset, a, b, dtype):
    y = offset + a * solar["A"] + b * solar["B"] + a * solar["C"] / 3 + b * solar["D"] / 7
    result = fit(solar.assign(y=y.astype(dtype)))
    with pytest.warns(UserWarning, match="pseudo standard error is 0.*more digits"):
        table = result.tidy()
    assert table.loc["A", "estimate"] == pytest.approx(2 * a, rel=1e-5)
    assert (table["std_error"] == 0).all()
    assert table[["statistic", "p_value", "conf_low", "conf_high"]].isna().all(axis=None)
    assert "pseudo standard error is 0" in repr(result)


def test_replicated_runs_are_sent_to_analyze(solar):
    with pytest.raises(DesignError, match=r"A=-1, B=-1, C=-1 has 2 units.*use analyze\(\), which"):
        lenth(solar, "y", ["A", "B", "C"])
    half = solar.query("A == B * C")
    with pytest.raises(DesignError, match=r"use analyze\(\)"):
        lenth(half, "y", ["A", "B", "C"])
    assert len(analyze(half, "y", ["A", "B", "C"]).tidy()) == 3


def test_one_repeated_run_is_named(solar):
    with pytest.raises(DesignError, match="A=1, B=-1, C=-1, D=-1 has 2 units.*keep one run"):
        fit(pd.concat([solar, solar[1:2]]))


def test_two_runs_are_too_few():
    with pytest.raises(DesignError, match="2 runs give one estimate"):
        fit(design([1, 2]))


def test_a_missing_outcome_is_a_lost_run(solar):
    solar.loc[15, "y"] = np.nan
    with pytest.raises(DesignError, match="'y' has 1 missing value"):
        fit(solar)
    with pytest.raises(DesignError, match="A=1, B=1, C=1, D=1.*dropped.*'y'.* 1 missing"):
        fit(solar, missing="drop")


def test_runs_not_yet_made_can_be_dropped(solar):
    solar.loc[solar[ABCD].prod(axis=1) < 0, "y"] = np.nan
    assert "8 used, 8 dropped" in repr(fit(solar, missing="drop"))


def test_a_factor_that_dropping_leaves_constant_is_named(solar):
    solar.loc[solar["C"] > 0, "y"] = np.nan
    with pytest.raises(DesignError, match="'C'.*one level"):
        fit(solar, missing="drop")


def test_the_report_states_the_assumptions_and_escapes_labels(solar):
    result = fit(solar.rename(columns={"A": "<b>"}))
    for report in (" ".join(repr(result).split()), result._repr_html_()):
        assert "Randomization alone does not justify" in report
        assert "most effects are 0" in report
        assert "-8.238" in report or "-8.237" in report
    assert "<b>" not in result._repr_html_()


def test_a_long_report_says_what_it_leaves_out():
    result = fit(design(np.random.default_rng(0).normal(size=128)))
    assert "64 interactions' rows are not shown" in repr(result)
    assert len(result.tidy()) == 127


def test_the_half_normal_plot(solar):
    result, ax = fit(solar.rename(columns={"C": "$5 to $10"})), Figure().subplots()
    assert plot_half_normal(result, ax=ax) is ax
    noise, margin, small, large = (line.get_xydata() for line in ax.lines)
    sizes, quantiles = np.vstack([small, large]).T
    np.testing.assert_allclose(sizes, np.sort(result.tidy()["estimate"].abs()))
    np.testing.assert_allclose(quantiles, stats.halfnorm.ppf((np.arange(15) + 0.5) / 15))
    np.testing.assert_allclose(noise[:, 0], 0.39375 * noise[:, 1])
    np.testing.assert_allclose(margin[:, 0], stats.t.ppf(0.975, 5) * 0.39375)
    assert [text.get_text() for text in ax.texts] == ["B:D", "$5 to $10", "A:B", "A", "B"]
    np.testing.assert_allclose([text.xy for text in ax.texts], large)
    assert not any(text.get_parse_math() for text in ax.texts)


def test_the_half_normal_plot_without_noise_has_no_margin():
    result = fit(with_effects([3, 0, 0, 0, 0, 0, 0]))
    with pytest.warns(UserWarning, match="pseudo standard error is 0"):
        ax = plot_half_normal(result, ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["A"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["noise alone"]


def test_the_half_normal_plot_refuses_other_results(solar):
    with pytest.raises(TypeError, match=r"result of lenth\(\), not Analysis.*plot_effects"):
        plot_half_normal(analyze(solar, "y", ["A", "B"]))


@pytest.mark.parametrize(("k", "active"), [(3, 1), (4, 0), (4, 3), (5, 4)])
def test_intervals_cover_under_lenths_model(k, active):
    rng = np.random.default_rng(k)
    effects = np.r_[np.full(active, 5.0), np.zeros(2**k - 1 - active)]
    runs = with_effects(effects)
    covered = []
    for _ in range(300):
        table = fit(runs.assign(y=runs["y"] + rng.normal(size=2**k))).tidy()
        covered.append(
            np.abs(table["estimate"] - effects) <= table["conf_high"] - table["estimate"]
        )
    # The upper bound would catch intervals that cover by being far too wide.
    assert 0.935 <= np.mean(covered) <= 0.995
