"""The classical analysis, against R's lm, aov and emmeans, and against statsmodels."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import fact2k
from fact2k import DesignError

REFERENCE = Path(__file__).parents[1] / "reference"
DATA = pd.read_csv(REFERENCE / "pooled_data.csv")
FROM_R = pd.read_csv(REFERENCE / "pooled.csv")
TRIAL = pd.DataFrame(
    {
        "A": [-1, -1, 1, 1] * 3,
        "B": [-1, 1, -1, 1] * 3,
        "block": np.repeat([1, 2, 3], 4),
        "y": [1, 2, 4, 9, 3, 5, 9, 13, 6, 6, 10, 17],
    }
)
BASE = pd.DataFrame(
    {"A": [-1] * 4 + [1] * 5, "B": [-1, -1, 1, 1] * 2 + [1], "y": [1, 3, 2, 4, 4, 8, 9, 13, 17]}
)
OATS = fact2k.load_example("oats")
PEAS = fact2k.load_example("npk")


def pooled(data, outcome="y", factors=("A", "B"), **options):
    return fact2k.analyze(data, outcome, list(factors), variance="pooled", **options)


@pytest.mark.parametrize("case", DATA["case"].unique())
def test_every_table_agrees_with_r(case):
    data = DATA[DATA["case"] == case].dropna(axis=1)
    if "group" in data:
        data = data.astype({"group": "category"})
    fit = pooled(
        data,
        factors=[name for name in "ABC" if name in data],
        blocks="block" if "block" in data else None,
        whole_plots="plot" if "plot" in data else None,
        covariates=[name for name in ["x", "group"] if name in data],
    )
    ours = {
        "anova": fit.anova().rename(columns={"df_den": "df"}),
        "means": fit.means("A"),
        "tukey": fit.pairwise("A", adjust="tukey"),
        "simple": fit.pairwise("A", by="B"),
    }
    for name, table in ours.items():
        theirs = FROM_R[(FROM_R["case"] == case) & (FROM_R["table"] == name)]
        theirs = theirs.drop(columns=["case", "table"]).dropna(axis=1)
        np.testing.assert_allclose(
            table[theirs.columns], theirs, rtol=1e-8, atol=1e-8, err_msg=name
        )


@pytest.mark.parametrize(
    ("data", "blocks", "estimates", "std_error", "df"),
    [
        (BASE, None, [7, 4, 3], 2.008316, 5),
        (TRIAL, "block", [6.5, 3.166667, 2.166667], 0.616141, 6),
        (TRIAL[:-1], "block", [6.055556, 2.722222, 1.722222], 0.504914, 5),
        (
            TRIAL.assign(block=[1, 1, 2, 2, 3, 4, 3, 4, 5, 6, 6, 5]),
            "block",
            [7.25, 3.25, 1.5],
            0.353553,
            3,
        ),
    ],
    ids=["no blocks", "complete blocks", "a lost plot", "partial confounding"],
)
def test_small_trials_give_what_lm_gives(data, blocks, estimates, std_error, df):
    table = pooled(data, blocks=blocks).tidy()
    assert table["estimate"].tolist() == pytest.approx(estimates, abs=1e-6)
    assert table["std_error"].tolist() == pytest.approx([std_error] * 3, abs=1e-6)
    assert table["df"].tolist() == [df] * 3


def assert_same_as_ols(fit, model, names):
    np.testing.assert_allclose(fit.tidy()["estimate"], 2 * model.params[names])
    np.testing.assert_allclose(fit.cov(), 4 * model.cov_params().loc[names, names], atol=1e-12)
    np.testing.assert_allclose(fit.tidy()["p_value"], model.pvalues[names])


def test_a_cell_may_have_one_unit():
    model = smf.ols("y ~ A * B", BASE[1:]).fit()
    assert_same_as_ols(pooled(BASE[1:]), model, ["A", "B", "A:B"])


@pytest.mark.parametrize("blocks", [None, "block"])
def test_centre_points_add_their_pure_error(blocks):
    centre = pd.DataFrame({"A": 0, "B": 0, "block": [1, 1, 2], "y": [7, 9, 12]})
    data = pd.concat([TRIAL[:8] if blocks else TRIAL[:4], centre], ignore_index=True)
    data["corner"] = data["A"] ** 2
    model = smf.ols("y ~ A * B + corner" + " + C(block)" * bool(blocks), data).fit()
    fit = pooled(data, blocks=blocks)
    assert_same_as_ols(fit, model, ["A", "B", "A:B"])
    curvature = fit.curvature().iloc[0][["estimate", "std_error", "df"]].tolist()
    assert curvature == pytest.approx([model.params["corner"], model.bse["corner"], model.df_resid])


def test_a_replicated_fraction():
    data = BASE.assign(D=BASE["A"] * BASE["B"])
    assert_same_as_ols(pooled(data, factors="ABD"), smf.ols("y ~ A + B + D", data).fit(), [*"ABD"])


def test_the_joint_test_and_region_are_the_classical_ones():
    fit = pooled(TRIAL[:-1], blocks="block")
    model = smf.ols("y ~ A * B + C(block)", TRIAL[:-1]).fit()
    theirs = model.f_test("B = 0, A:B = 0")
    ours = fit.joint_test(["B", "A:B"])
    assert (ours.method, ours.df_num, ours.df_den) == ("f", 2, 5)
    assert [ours.statistic, ours.p_value] == pytest.approx([theirs.fvalue, theirs.pvalue])
    for margin, is_inside in [(1.01, False), (0.99, True)]:
        level = 1 - margin * float(theirs.pvalue)
        assert (
            fit.confidence_region(["B", "A:B"], confidence_level=level).contains([0, 0])
            is is_inside
        )


def test_large_offsets_and_block_effects_cost_no_digits():
    data = TRIAL.assign(x=[3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8])
    moved = data.assign(y=data["y"] + 1e12 + 1e6 * data["block"], x=1e-3 * (data["x"] + 2.0**20))
    near, far = (pooled(each, blocks="block", covariates="x").tidy() for each in (data, moved))
    np.testing.assert_allclose(far, near, rtol=1e-6)


def test_outcomes_that_the_model_fits_exactly_have_no_standard_error():
    exact = TRIAL.assign(y=0.1 * TRIAL["A"] + 0.7 * TRIAL["block"])
    with pytest.warns(UserWarning, match="standard error is 0"):
        assert pooled(exact[:-1], blocks="block").tidy()["p_value"].isna().all()


def test_memory_grows_with_rows_plus_blocks():
    rng = np.random.default_rng(0)
    rows = 40_000
    data = pd.DataFrame(rng.integers(0, 30, (rows, 2)), columns=["A", "B"])
    data = data.assign(block=np.arange(rows) // 2, y=rng.normal(size=rows))
    tracemalloc.start()
    fit = pooled(data, blocks="block")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fit.tidy(max_order=1)["df"].iloc[0] == rows - 20_000 - 900 + 1
    assert peak < 8 * 20_000 * 900 / 2  # half of a table of blocks by cells


def test_the_report_states_the_assumptions():
    report = " ".join(str(pooled(TRIAL, blocks="block")).split())
    assert "one variance" in report and "additive effects of 3 blocks" in report
    assert "Type III" in str(pooled(OATS, "Y", "VN", blocks="B", whole_plots="V"))


LATIN = pd.DataFrame([(a, b, 3 * n + (a + b) % 3) for a, b, n in np.ndindex(3, 3, 2)])
LATIN = LATIN.set_axis(["A", "B", "plot"], axis=1).assign(y=np.sqrt(np.arange(18)))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (TRIAL[:4], {}, "no degrees of freedom.*lenth"),
        (TRIAL[:5], {"blocks": "block"}, "no degrees of freedom"),
        (BASE[2:], {}, "is empty"),
        (TRIAL.assign(x=5), {"covariates": "x"}, "'x' is constant"),
        (TRIAL.assign(x=TRIAL["A"] / 3), {"covariates": "x"}, "'x' is constant, or is determined"),
        (
            TRIAL.assign(u=np.arange(12) % 5, x=TRIAL["block"] / 7),
            {"covariates": ["u", "x"], "blocks": "block"},
            "'x' is constant, or is determined",
        ),
    ],
)
def test_what_cannot_be_estimated_is_refused(data, options, cause):
    with pytest.raises(DesignError, match=cause):
        pooled(data, **options)


@pytest.mark.parametrize(
    ("data", "outcome", "factors", "options", "cause"),
    [
        (BASE.assign(g=[0, 1, 2, 3, 4, 5, 6, 7, 7]), "y", "AB", {"clusters": "g"}, "cluster"),
        (PEAS[4:], "yield", "NPK", {"whole_plots": "block"}, "balance"),
        (pd.concat([PEAS, PEAS[:1]]), "yield", "NPK", {"whole_plots": "block"}, "balance"),
        (LATIN, "y", "AB", {"whole_plots": "plot"}, "whole-plot factors"),
    ],
)
def test_a_refusal_names_the_default_where_that_works(data, outcome, factors, options, cause):
    with pytest.raises(DesignError, match=f'{cause}.*variance="neyman"'):
        pooled(data, outcome, factors, **options)
    assert fact2k.analyze(data, outcome, list(factors), **options).tidy()["std_error"].all()


def test_an_effect_confounded_with_blocks_needs_whole_plots():
    with pytest.raises(DesignError, match="N:P:K .*whole_plots='block'"):
        pooled(PEAS, "yield", "NPK", blocks="block")
    fit = pooled(PEAS, "yield", "NPK", whole_plots="block")
    assert fit.joint_test(["N", "P"]).df_den == 12
    with pytest.raises(DesignError, match="no one mean square"):
        fit.joint_test()


def test_an_unknown_variance_is_refused():
    with pytest.raises(ValueError, match="'neyman', 'pooled'"):
        fact2k.analyze(BASE, "y", ["A", "B"], variance="classical")


def test_a_split_plot_that_lost_a_subplot_keeps_its_whole_plots():
    options = {"blocks": "B", "whole_plots": "V", "missing": "drop"}
    with pytest.raises(DesignError, match="B=I .*leave out the rows of such blocks"):
        pooled(OATS[1:], "Y", "VN", **options)
    test = pooled(OATS[OATS["B"] != "I"], "Y", "VN", **options).joint_test("V")
    assert (test.df_num, test.df_den) == (2, 8)


def test_a_covariate_with_two_values_weights_them_equally():
    data = TRIAL.assign(x=[5, 5, 5, 8, 8, 5, 5, 5, 5, 8, 5, 5])
    as_numbers = pooled(data, covariates="x").means("A")
    as_labels = pooled(data.astype({"x": "category"}), covariates="x").means("A")
    np.testing.assert_allclose(as_numbers, as_labels)


def test_centre_points_in_a_block_of_their_own_say_nothing_of_the_effects():
    centre = pd.DataFrame({"A": 0, "B": 0, "block": 4, "y": [7, 9, 12]})
    fit = pooled(pd.concat([TRIAL, centre], ignore_index=True), blocks="block")
    np.testing.assert_allclose(fit.tidy(), pooled(TRIAL, blocks="block").tidy())
    with pytest.raises(DesignError, match="differences between the blocks"):
        fit.curvature()
