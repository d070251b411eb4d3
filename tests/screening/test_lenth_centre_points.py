"""Centre points in an unreplicated design."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.figure import Figure

from fact2k import DesignError, lenth, plot_cube
from tests.screening.test_lenth import design, fit
from tests.screening.test_plackett_burman import cyclic_design, report

CORNERS = design([2, 3, 6, 13])
KINDS = design([2, 30, 3, 35, 6, 41, 13, 44]).assign(C=["no", "yes"] * 4)


def with_centre(corners, y, **others):
    return pd.concat([corners, pd.DataFrame(dict.fromkeys(corners, 0) | {"y": y} | others)])


def test_effects_come_from_the_corners_and_the_variance_from_the_centre():
    result = fit(with_centre(CORNERS, [20, 22]))
    pd.testing.assert_frame_equal(result.tidy(), fit(CORNERS).tidy())
    row = result.curvature().loc["curvature"]
    assert row[["estimate", "std_error", "df"]].tolist() == pytest.approx([-15, 1.5**0.5, 1])
    assert "2 centre points set aside" in report(result)
    assert "variance from the centre" in report(result)


def test_curvature_is_the_saturated_regressions():
    x = cyclic_design(11)
    runs = with_centre(x.assign(y=np.arange(12) ** 2 % 7), [4.5, 6, 5.2, 7])
    model = smf.ols(f"y ~ {' + '.join(x)} + corner", runs.assign(corner=runs["A"].abs())).fit()
    row = fit(runs).curvature(confidence_level=0.9).iloc[0]
    expected = [model.params, model.bse, model.pvalues, *model.conf_int(0.1).T.iloc]
    found = row[["estimate", "std_error", "p_value", "conf_low", "conf_high"]]
    assert found.tolist() == pytest.approx([values["corner"] for values in expected])


def test_a_text_factor_has_a_centre_at_each_level():
    runs = with_centre(KINDS, [1, 3, 30, 33, 36], C=["no"] * 2 + ["yes"] * 3)
    row = fit(runs).curvature().iloc[0]
    error = np.sqrt((2 + 18) / 3 * (1 / 8 + (1 / 2 + 1 / 3) / 4))
    assert row[["estimate", "std_error", "df"]].tolist() == pytest.approx([21.75 - 17.5, error, 3])
    assert "effects of C leave" in report(fit(runs))


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (CORNERS, "Curvature needs centre points"),
        (with_centre(CORNERS, [20]), "at least twice"),
        (with_centre(KINDS, [1, 3], C="no"), "levels of C alike"),
    ],
)
def test_curvature_that_the_runs_cannot_give_is_refused(runs, message):
    result = fit(runs)
    with pytest.raises(DesignError, match=message):
        result.curvature()


def test_a_midpoint_of_one_factor_is_a_third_level():
    runs = with_centre(CORNERS, [20, 22], B=[-1, 1])
    for function in (lenth, plot_cube):
        with pytest.raises(DesignError, match="'A' has 3 levels.*needs exactly 2"):
            function(runs, "y", ["A", "B"])


def test_the_cube_says_that_it_leaves_them_out():
    ax = plot_cube(with_centre(CORNERS, [20, 22]), "y", ["A", "B"], ax=Figure().subplots())
    assert "centre points not shown: 2" in ax.get_title()
