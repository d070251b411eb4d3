"""analyze(covariates=): a regression in each cell."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, load_example, model_matrix, theory
from fact2k.estimators import covariates
from tests.reference import dense

OUTCOMES = [1, 3, 2], [2, 4, 3], [4, 8, 6], [9, 13, 17]
FIRST_THREE_CELLS = [0, 1, 2, 1, 0, 2, 0, 2, 1]


def random_experiment(seed, k=2):
    """Unequal cells, each with its own slopes and noise, and a text covariate of three labels."""
    rng = np.random.default_rng(seed)
    cells = np.repeat(np.arange(2**k), rng.integers(9, 16, 2**k))
    x, w = rng.normal(50, 10, len(cells)), rng.lognormal(size=len(cells))
    site = np.array(["north", "south", "east"])[np.arange(len(cells)) % 3]
    slope, noise = rng.normal(size=2**k) / 10, rng.uniform(0.5, 3, 2**k)
    y = slope[cells] * x + w + (site == "east") + rng.normal(0, noise[cells])
    data = dense.frame(cells, k, y=y, x=x, w=w, site=site, cell=cells)
    return data.sample(frac=1, random_state=rng)


def centred(data, names):
    x = pd.get_dummies(data[names], drop_first=True).to_numpy(float)
    return np.column_stack([np.ones(len(x)), x - x.mean(axis=0)])


def regression_components(cells, x):
    for cell in np.unique(cells):
        inside = cells == cell
        solver = np.linalg.pinv(x * inside[:, None])
        residual_maker = np.diag(inside) - (x * inside[:, None]) @ solver
        remainders = np.where(inside, np.diag(residual_maker), 1)
        q = residual_maker @ np.diag(solver[0] ** 2 / remainders) @ residual_maker
        yield dense.Component(cell, solver[0], q)


def adjust(data, names="x", **options):
    return analyze(data, "y", ["A", "B"], covariates=names, **options)


def test_framing_adjusted_for_age_and_income():
    fit = analyze(load_example("framing"), "emo", ["tone", "eth"], covariates=["age", "income"])
    assert_allclose(fit.tidy()["estimate"], [1.087344, 0.377822, 0.797888], atol=5e-7)
    assert_allclose(fit.tidy()["std_error"], 0.332404, atol=5e-7)
    assert "HC2, adjusted in each cell for age, income" in repr(fit)
    assert "variance" not in fit.cells()


@pytest.mark.parametrize("names", [["x"], ["site"], ["w", "site", "x"]], ids="+".join)
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_equal_to_the_fully_interacted_regression_with_hc2(k, names):
    data = random_experiment(k, k)
    h = model_matrix(k)[data["cell"]]
    interacted = np.hstack([h * column[:, None] for column in centred(data, names).T])
    ols = sm.OLS(data["y"].to_numpy(), interacted).fit(cov_type="HC2")
    fit = analyze(data, "y", dense.factor_names(k), covariates=names, df="residual")
    effects = slice(1, 2**k)
    assert_allclose(fit.tidy()["estimate"], 2 * ols.params[effects])
    assert_allclose(fit.cov(), 4 * ols.cov_params()[effects, effects], atol=1e-10)
    assert_allclose(fit.tidy()["df"], ols.df_resid)


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_method_against_dense_matrices(k, rule):
    data, names = random_experiment(10 + k, k), ["x", "w", "site"]
    components = list(regression_components(data["cell"].to_numpy(), centred(data, names)))
    dense.assert_matches(data, k, components, rule, len(data) - 5 * 2**k, covariates=names)


def test_degrees_of_freedom_survive_a_leverage_close_to_1():
    x = np.array([0, 1, 2, 3, 99_999, 10_000, 20_000, 25_000, 5_000, 40_000])
    data = dense.frame(np.repeat([0, 1], 5), 1, x=x, y=[1, 3, 2, 5, 4, 2, 6, 3, 9, 4])
    rows = theory.exact(np.column_stack([np.ones(5, int), 10 * x[:5] - x.sum()]))
    solver = theory.inverse(rows.T @ rows) @ rows.T
    residual_maker = np.eye(5, dtype=int) - rows @ solver
    assert residual_maker[4, 4] < 1e-9
    q = residual_maker @ np.diag(solver[0] ** 2 / np.diag(residual_maker)) @ residual_maker
    df = analyze(data, "y", "A", covariates="x").contrast([1, 0])["df"]
    assert_allclose(df, float(np.trace(q) ** 2 / np.trace(q @ q)), rtol=1e-5)


def test_a_large_offset_in_the_outcome():
    data = random_experiment(0)
    dense.assert_offset_is_harmless(data.assign(y=(10 * data["y"]).astype(int)), covariates="x")


@pytest.mark.parametrize(
    "recode",
    [
        lambda x: x + 1e15,
        lambda x: x * -1e-30,
        lambda x: x * 1e30,
        lambda x: x.astype("uint8"),
        lambda x: x.astype("float32"),
        lambda x: x.astype("Int64"),
        lambda x: x.astype(str),
    ],
)
def test_a_covariate_s_origin_unit_and_dtype_do_not_matter(recode):
    data = random_experiment(1).round({"x": 0}).astype({"x": int})
    recoded = adjust(data.assign(x=recode(data["x"])), ["x", "w"])
    assert_allclose(recoded.tidy(), adjust(data, ["x", "w"]).tidy())


def test_categories_and_truth_values_are_expanded_like_text():
    data = random_experiment(2)
    numbers = data["site"].map({"north": 1, "south": 2, "east": 3})
    coded = pd.Categorical(numbers, categories=[3, 99, 2, 1])
    flags = data.assign(north=numbers == 1, south=numbers == 2)
    expected = adjust(data, "site").tidy()
    assert_allclose(adjust(data.assign(site=coded), "site").tidy(), expected)
    assert_allclose(adjust(flags, ["north", "south"]).tidy(), expected)


def test_no_covariates_is_no_adjustment():
    data = random_experiment(3)
    assert repr(adjust(data, [])) == repr(analyze(data, "y", ["A", "B"]))


@pytest.mark.parametrize("name", ["x", "site"])
def test_a_missing_covariate_is_refused_or_dropped_before_centring(name):
    data = random_experiment(4)
    gappy = data.assign(**{name: data[name].mask(data.index == 5)})
    with pytest.raises(DesignError, match=f"'{name}'.* 1 missing.*row 5"):
        adjust(gappy, name)
    fit = adjust(gappy, name, missing="drop")
    assert_allclose(fit.tidy(), adjust(data.drop(5), name).tidy())
    assert "1 dropped" in repr(fit)


@pytest.mark.parametrize("slope", [0, 0.3])
def test_an_outcome_that_is_fitted_exactly_has_no_p_value(slope):
    data = random_experiment(5)
    with pytest.warns(UserWarning, match="standard error is 0"):
        table = adjust(data.assign(y=0.1 + slope * data["x"] + data["A"]), ["x", "w"]).tidy()
    assert_allclose(table["estimate"], [2, 0, 0], atol=1e-12)
    assert (table["std_error"] == 0).all() and table["p_value"].isna().all()


@pytest.mark.parametrize(
    ("last_cell", "message"),
    [
        ([3, 3, 3], "'x'.*constant.*A=1, B=1"),
        ([0.3, 0.1 + 0.2, 0.7 - 0.4], "'x'.*constant.*A=1, B=1"),
        ([0, 0, 1], "A=1, B=1.*'x'.*one unit"),
        ([0, 1, "2x"], "'x'.*numbers.*row 11.*'2x'"),
        ([0, 1, np.inf], "'x' has inf in row 11"),
    ],
)
def test_a_covariate_that_one_cell_cannot_use_is_named(last_cell, message):
    with pytest.raises(DesignError, match=message):
        adjust(dense.from_lists(*OUTCOMES, x=FIRST_THREE_CELLS + last_cell))


def test_a_cell_too_small_for_its_regression_is_named():
    data = dense.from_lists(*OUTCOMES, x=FIRST_THREE_CELLS + [0, 1, 2])
    assert np.isfinite(adjust(data).tidy()).all(axis=None)
    with pytest.raises(DesignError, match="A=-1, B=1.* 2 units.*'x'.*least 3"):
        adjust(data.drop(4))
    with pytest.raises(DesignError, match="cell A=-1, B=1 is empty"):
        adjust(data.drop([3, 4, 5]))
    with pytest.raises(DesignError, match="'name' needs at least 13"):
        adjust(data.assign(name=list("abcdefghijkl")), "name")


def test_a_redundant_covariate_is_named():
    data = random_experiment(6).assign(total=lambda d: 0.1 * d["x"] + d["w"], land="Peru")
    with pytest.raises(DesignError, match="'total'.*A=-1, B=-1.*linear"):
        adjust(data, ["x", "w", "total"])
    with pytest.raises(DesignError, match="'land' is constant in every cell"):
        adjust(data, ["x", "land"])


@pytest.mark.parametrize("label", ["north", "south", "east"])
@pytest.mark.parametrize(("kept", "count"), [(0, "no"), (1, "1")])
def test_a_label_that_is_rare_in_one_cell_is_named(label, kept, count):
    data = random_experiment(7)
    rows = data.index[(data["cell"] == 2) & (data["site"] == label)]
    message = f"cell A=1, B=-1 has {count} unit with '{label}' in the covariate 'site'"
    with pytest.raises(DesignError, match=message):
        adjust(data.drop(rows[kept:]), "site")


def test_too_many_slopes_for_memory_are_refused(monkeypatch):
    data = random_experiment(8)
    monkeypatch.setattr(covariates, "MAX_COVARIATE_ENTRIES", 2 * len(data))
    with pytest.raises(DesignError, match=f"3 slopes for {len(data)} units need {3 * len(data)}"):
        adjust(data, ["x", "site"])


@pytest.mark.parametrize(
    ("names", "message"),
    [("y", "'y' is named 2 times"), ("A", "'A' is named 2 times"), ("sight", "mean 'site'")],
)
def test_a_covariate_must_be_another_column(names, message):
    with pytest.raises(DesignError, match=message):
        adjust(random_experiment(9), names)
