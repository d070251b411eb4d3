"""Each recipe in the manual runs as printed, and gives the numbers of an independent method."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import sem
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import fact2k

PAGE = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
SECTIONS = {part.split("\n")[0]: part for part in PAGE.split("\n## ")}


def code(title):
    return re.search(r"```python\n(.*?)```", SECTIONS[title], flags=re.DOTALL)[1]


def run(title):
    names = {}
    exec(code("# Recipes") + code(title), names)
    return names


def numbers(table):
    return table[["estimate", "std_error"]].to_numpy(dtype=float)


def last_coefficient(formula, data):
    model = ols(formula, data).fit(cov_type="HC2")
    return [model.params.iloc[-1], model.bse.iloc[-1]]


def coverage(title, draw, effect, draws=300):
    """Apply the recipe's last paragraph to new data, and count the intervals that cover."""
    steps = code(title).split("\n\n")[-1]
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(draws):
        names = {"fact2k": fact2k, "data": draw(rng)}
        exec(steps, names)
        row = names["fit"].tidy().iloc[0]
        covered.append(row["conf_low"] < effect < row["conf_high"])
    return np.mean(covered)


def test_the_page_fits_80_columns_and_every_recipe_has_a_test():
    assert max(map(len, PAGE.splitlines())) <= 80
    source = Path(__file__).read_text(encoding="utf-8")
    assert all(f'run("{title}")' in source for title in list(SECTIONS)[1:])


def test_subgroups():
    names = run("Subgroups")
    data = names["data"].assign(is_second=names["data"]["quality"] == "high")
    within = [last_coefficient("call ~ ethnicity", rows) for _, rows in data.groupby("is_second")]
    assert_allclose(numbers(names["within"]), within)
    difference = last_coefficient("call ~ ethnicity * is_second", data)
    assert_allclose(numbers(names["difference"]), [difference])


def test_wide_data():
    names = run("Wide data from repeated measures")
    table = names["fit"].tidy()
    half_change = last_coefficient("I((after - before) / 2) ~ group", names["wide"])
    assert_allclose(
        numbers(table.loc[["group", "group:time"]]), [[5.708333, 1.528093], half_change], 1e-6
    )


def test_the_average_over_people():
    names = run("The average over people")
    assert_allclose(numbers(names["fit"].tidy()), [[7.5, sem([10, 8, 12, 0])]])
    over_rows = fact2k.analyze(names["data"], "y", "drug", whole_plots="person")
    assert over_rows.tidy()["estimate"].item() == pytest.approx(60 / 26)


def test_a_ratio_metric_has_the_delta_method_s_variance():
    names = run("A ratio metric")
    expected = []
    for _, cell in names["data"].groupby(["A", "B"])[["clicks", "views"]]:
        clicks, views = cell.mean()
        gradient = np.array([1 / views, -clicks / views**2])
        expected.append([clicks / views, np.sqrt(gradient @ cell.cov() @ gradient / len(cell))])
    assert_allclose(numbers(names["fit"].means(["A", "B"])), expected)


def test_a_ratio_metric_s_intervals_cover_when_treatment_changes_the_views_too():
    def draw(rng):
        a = np.tile([0, 0, 1, 1], 200)
        views = rng.geometric(0.1 / (1 + a))
        clicks = rng.binomial(views, rng.beta(2 + a, 8 - a))
        return pd.DataFrame({"A": a, "B": [0, 1] * 400, "views": views, "clicks": clicks})

    assert 0.92 < coverage("A ratio metric", draw, effect=0.1) < 0.98


def test_a_fold_over():
    names = run("A fold-over")
    halves = [names["first"], names["second"]]
    data = pd.concat(halves).assign(half=[1] * 8 + [-1] * 8)
    model = ols("y ~ A + B + C + D + E + A:B + A:C + half", data).fit()
    effects = names["fit"].tidy()["estimate"]
    assert_allclose(effects[[*"ABCDE", "A:B:D"]], 2 * model.params[[*"ABCDE", "half"]], atol=1e-12)


def test_a_latin_square():
    names = run("A Latin square")
    data = names["data"]
    assert all(data.groupby(side)["spray"].nunique().eq(4).all() for side in ["row", "column"])
    model = ols("y ~ C(row) + C(column) + spray", data).fit()
    expected = np.transpose([model.params.iloc[-3:], model.bse.iloc[-3:]])
    assert_allclose(numbers(names["fit"].tidy()), expected)
    test = names["fit"].anova().loc["spray"]
    assert test["p_value"] == pytest.approx(anova_lm(model).loc["spray", "PR(>F)"])


def test_a_missing_covariate_is_lin_s_estimator_whatever_number_fills_the_gaps():
    names = run("A missing covariate")
    data = names["data"].eval("a = tone - 0.5").eval("b = eth - 0.5")
    data = data.assign(x=data["age"].mask(data["no_age"], -99), gap=data["no_age"] * 1.0)
    model = ols("emo ~ a * b * (center(x) + center(gap))", data).fit(cov_type="HC2")
    assert_allclose(numbers(names["fit"].tidy())[0], [model.params["a"], model.bse["a"]])


def test_a_missing_covariate_s_intervals_cover_when_the_oldest_withhold_it():
    age, noise = np.random.default_rng(2).normal(size=(2, 200))
    effects = 1.0 + (age > 0.5)

    def draw(rng):
        tone, eth = np.divmod(rng.permutation(200) % 4, 2)
        columns = {"tone": tone, "eth": eth, "emo": 2 * age + noise + tone * effects}
        return pd.DataFrame(columns | {"age": np.where(age > 0.5, np.nan, age)})

    assert 0.92 < coverage("A missing covariate", draw, effects.mean()) < 0.98


# The cells' means are 2, 3, 6 and 11, and those have the variances 1, 1, 4 and 4.
EFFECTS = [[estimate, np.sqrt(10) / 2] for estimate in (6, 3, 2)]


def test_joined_labels():
    names = run("A column that joins two factors' labels")
    assert_allclose(numbers(names["fit"].tidy()), EFFECTS)


def test_an_added_control():
    names = run("A factorial with an added control")
    assert_allclose(numbers(names["fit"].tidy()), EFFECTS)
    assert_allclose(numbers(names["treated_minus_control"]), [[5.5 - 1, np.sqrt(10 / 16 + 1)]])
