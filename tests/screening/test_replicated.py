"""analyze() on replicated fractions and on centre points."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from fact2k import DesignError, analyze, lenth
from tests.base_data import random_experiment, report, two_by_two

ROMAN = {3: "III", 4: "IV", 5: "V"}


def fraction(k, *generators):
    data, base = random_experiment(k, seed=k)
    for generator in generators:
        data = data.eval(generator)
    return data, base + [generator[0] for generator in generators]


@pytest.mark.parametrize(
    "design",
    [(2, "C = -A*B"), (3, "D = A*B*C"), (3, "D = A*B", "E = -A*C"), (4, "E = -A*B*C*D")],
    ids=str,
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_fraction_is_the_saturated_regression_on_its_rows(design, step):
    data, factors = fraction(*design)
    factors = factors[::step]
    fit = analyze(data, "y", factors, df="normal")
    table, labels = fit.tidy(), list(fit.tidy().index)
    ols = smf.ols("y ~ " + " + ".join(labels), data).fit(cov_type="HC2")
    assert_allclose(table["estimate"], 2 * ols.params[labels])
    assert_allclose(fit.cov(), 4 * ols.cov_params().loc[labels, labels], atol=1e-12)
    assert_allclose(fit.anova()["p_value"], ols.pvalues[labels], atol=1e-12)
    means = data.groupby(factors)["y"].mean()
    assert fit.cells()["mean"].to_dict() == pytest.approx(means.to_dict())
    assert table["aliases"].equals(lenth(means.reset_index(), "y", factors).tidy()["aliases"])
    words = (word for n in range(1, 6) for word in combinations(factors, n))
    shortest = next(word for word in words if data[list(word)].prod(axis=1).nunique() == 1)
    assert f"resolution {ROMAN[len(shortest)]} " in report(fit)


def test_tables_of_a_fraction_s_crossed_factors():
    data, factors = fraction(3, "D = A*B*C")
    fit, crossed = analyze(data, "y", factors), analyze(data, "y", ["A", "B", "D"])
    assert_frame_equal(fit.means(["A", "D"]), crossed.means(["A", "D"]))
    assert_frame_equal(fit.simple_effects("D", by="A"), crossed.simple_effects("D", by="A"))


def test_what_a_fraction_can_and_cannot_be_asked():
    data, factors = fraction(2, "C = A*B")
    fit, crossed = analyze(data, "y", factors), analyze(data, "y", ["A", "C"])
    assert_frame_equal(fit.pairwise("C"), crossed.pairwise("C"))
    assert_frame_equal(fit.contrast({(1, 1, 1): 1}), crossed.contrast({(1, 1): 1}))
    assert fit.joint_test().p_value == pytest.approx(crossed.joint_test().p_value)
    for ask, message in [
        (lambda: fit.simple_effects("C"), "lacks.*A, B, C"),
        (lambda: fit.simple_effects("A", by="B"), "A, B fix.* C,"),
        (lambda: fit.pairwise("A", by="B"), "A, B fix.* C,"),
        (lambda: fit.joint_test(["C", "A:B"]), "A:B is aliased with C"),
        (lambda: fit.joint_test("A:B:C"), "aliased with the mean"),
        (lambda: fit.contrast({(1, 1, -1): 1}), "not a cell that was run"),
    ]:
        with pytest.raises(DesignError, match=message):
            ask()


def test_rows_that_are_dropped_do_not_make_a_fraction():
    data, factors = random_experiment(3, seed=0)
    data["y"] = data["y"].where(data.eval("A * B * C") > 0)
    with pytest.raises(DesignError, match="is empty.*Rows were dropped"):
        analyze(data, "y", factors, missing="drop")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d.eval("D = -A"), {}, "A, D.*together"),
        (lambda d: d.drop_duplicates("cell"), {}, r"has 1 unit.*use lenth\(\)"),
        (lambda d: d.assign(day=d.index % 2), {"blocks": "day"}, "must be completely randomized"),
        (lambda d: d.assign(y=d["y"].where(d["cell"] > 0)), {"missing": "drop"}, "D=-1 is empty"),
    ],
)
def test_other_fractions_are_refused(change, options, message):
    data, factors = fraction(3, "D = A*B*C")
    with pytest.raises(DesignError, match=message):
        analyze(change(data), "y", factors, **options)


def with_centre(outcomes=(20, 22), data=None, **columns):
    centre = pd.DataFrame({"A": 0, "B": 0, "y": outcomes, **columns})
    return pd.concat([two_by_two() if data is None else data, centre], ignore_index=True)


@pytest.mark.parametrize("labels", [(0.1, 0.2, 0.3), ("5 g", "10 g", "15 g"), ("-", "0", "+")])
def test_centre_points_in_any_unit_and_with_levels(labels):
    data = with_centre()
    data["A"] = data["A"].map(dict(zip((-1, 0, 1), labels, strict=True)))
    for levels, sign in [(None, 1), ({"A": labels[::-2]}, -1), ({"A": labels[::-1]}, -1)]:
        fit = analyze(data, "y", ["A", "B"], levels=levels)
        assert_allclose(fit.tidy()["estimate"], [7 * sign, 4, 3 * sign])
        assert_allclose(fit.curvature()["estimate"], -15)


def test_curvature_has_welch_s_degrees_of_freedom():
    components = np.array([1 / 16, 1 / 16, 4 / 16, 16 / 3 / 16, 1])
    df = analyze(with_centre(), "y", ["A", "B"]).curvature()["df"]
    assert_allclose(df, components.sum() ** 2 / (components**2 / [1, 1, 1, 2, 1]).sum())


def test_a_midpoint_that_occurs_alone_is_a_third_level():
    with pytest.raises(DesignError, match="is empty.*'A' has 3 levels"):
        analyze(with_centre([20, 22, 5], B=[0, 0, 1]), "y", ["A", "B"])
    with pytest.raises(DesignError, match="'A'.* 0.*never drops"):
        analyze(with_centre(), "y", "A", levels={"A": (-1, 1)})


def test_one_centre_point_gives_effects_but_no_curvature():
    fit = analyze(with_centre([20]), "y", ["A", "B"])
    assert_allclose(fit.tidy()["estimate"], [7, 4, 3])
    with pytest.raises(DesignError, match="For curvature.*A=0, B=0 has 1 unit"):
        fit.curvature()


def test_centre_points_at_one_level_of_another_factor_are_compared_only_there():
    data = pd.concat(
        [two_by_two().assign(C="old"), two_by_two().eval("y = y + 50").assign(C="new")]
    )
    fit = analyze(with_centre(data=data, C="old"), "y", ["A", "B", "C"])
    assert_frame_equal(fit.curvature(), analyze(with_centre(), "y", ["A", "B"]).curvature())


def test_centre_points_in_a_fraction_and_in_blocks():
    fit = analyze(with_centre().eval("C = A * B"), "y", ["A", "B", "C"])
    assert_allclose([*fit.tidy()["estimate"], *fit.curvature()["estimate"]], [7, 4, 3, -15])
    days = [with_centre([centre], two_by_two([[1], [2], [4], [9]])) for centre in (5, 7, 12)]
    data = pd.concat(days, keys=range(3), names=["day"])
    row = analyze(data, "y", ["A", "B"], blocks="day").curvature()
    assert_allclose(row[["estimate", "std_error", "df"]], [[-4, (13 / 3) ** 0.5, 2]])
