"""Worked values for each kind of design, from hand calculation and from R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, load_example
from tests.base_data import BASE, doses, report, split_plot, two_by_two

ERRORS = ["estimate", "std_error", "df"]
PLOTS = [(-1, [1], [2]), (-1, [3], [6]), (1, [4], [9]), (1, [8], [13]), (1, [6], [17])]


def close(found, expected):
    assert_allclose(np.asarray(found, dtype=float), expected, rtol=0, atol=1e-6)


def test_three_doses_are_levels_and_not_centre_points():
    fit = analyze(doses(), "y", ["dose", "B"])
    table = fit.tidy()
    assert list(table.index) == ["dose[50]", "dose[100]", "B", "dose[50]:B", "dose[100]:B"]
    close(table["estimate"], [6.5, 7, 3.333333, 0.5, 3])
    close(table["std_error"][:3], [1.322876, 1.683251, 1.347151])
    close(table["df"][:3], [2.578947, 3.986207, 5.419865])
    close(fit.anova().loc["dose"], [11.204082, 1.734827, 5.419865, 0.012925])
    with pytest.raises(DesignError, match="no centre points"):
        fit.curvature()


def test_a_split_plot():
    fit = analyze(split_plot(PLOTS), "y", ["A", "B"], whole_plots="plot")
    within = [1.118034, 2.777778]
    close(fit.tidy()[ERRORS], [[6.5, 2.140872, 2.698483], [4.5, *within], [2.5, *within]])
    assert "B varies within a plot; A is compared between plots" in report(fit)
    close(analyze(split_plot(PLOTS), "y", ["A", "B"]).tidy()["std_error"], 1.707825)


def test_uneven_plots_are_weighted_by_their_sizes():
    plots = [(-1, [1], [2]), (-1, [2, 4, 3], [6]), (1, [4], [9]), (1, [8], [12, 14])]
    table = analyze(split_plot(plots), "y", ["A", "B"], whole_plots="plot").tidy()
    close(table[ERRORS[:2]], [[5.4, 2.416609], [3.666667, 0.471405], [1.333333, 0.471405]])


@pytest.mark.parametrize("lost", [[], [np.nan]], ids=["row", "outcome"])
def test_a_plot_that_lacks_a_cell_is_named_or_dropped_whole(lost):
    data = split_plot([*PLOTS, (1, [5], lost)])
    if not lost:
        with pytest.raises(DesignError, match='plot=5.*no unit.*A=1, B=1.*"drop"'):
            analyze(data, "y", ["A", "B"], whole_plots="plot")
    fit = analyze(data, "y", ["A", "B"], whole_plots="plot", missing="drop")
    close(fit.tidy()["std_error"], [2.140872, 1.118034, 1.118034])
    assert "1 whole plot (plot=5)" in report(fit)
    assert f"10 used, {1 + len(lost)} dropped" in report(fit)


@pytest.mark.parametrize("option", ["clusters", "blocks"])
def test_a_split_plot_given_as_clusters_or_blocks_is_sent_to_whole_plots(option):
    for data, outcome, factors, name in [
        (split_plot(PLOTS), "y", ["A", "B"], "plot"),
        (load_example("npk"), "yield", ["N", "P", "K"], "block"),
    ]:
        with pytest.raises(DesignError, match=f"whole_plots='{name}' in place of {option}=") as e:
            analyze(data, outcome, factors, **{option: name})
        assert "label" not in str(e.value)


def test_a_replicated_half_fraction():
    data = two_by_two([[3, 4], [8, 9], [8, 9], [3, 4]]).eval("C = A * B")
    fit = analyze(data, "y", ["A", "B", "C"])
    assert list(fit.tidy().index) == ["A", "B", "C"]
    close(fit.tidy().loc["C", ERRORS[:2]], [-5, 0.5])
    assert fit.tidy().loc["C", "aliases"] == "+ A:B"
    assert "C=A:B; resolution III" in report(fit)


def test_centre_points():
    data = pd.concat([two_by_two(), pd.DataFrame({"A": 0, "B": 0, "y": [20, 22]})])
    fit = analyze(data, "y", ["A", "B"])
    close(fit.tidy()[ERRORS[:2]], [[7, 1.683251], [4, 1.683251], [3, 1.683251]])
    close(fit.curvature()[ERRORS[:2]], [[-15, 1.307032]])
    assert "2 centre points set aside" in report(fit)


def test_centre_points_at_each_level_of_a_text_factor():
    centres = pd.DataFrame({"A": 0, "B": 0, "y": [20, 22]})
    half = pd.concat([two_by_two(BASE), centres])
    data = pd.concat([half.assign(oven="old"), half.assign(oven="new", y=half["y"] + 2)])
    fit = analyze(data, "y", ["A", "B", "oven"])
    close(fit.tidy()["estimate"], [7, 4, 2, 3, 0, 0, 0])
    close(fit.curvature()[ERRORS[:2]], [[-15, 1.307032 / 2**0.5]])
    assert "effects of oven leave" in report(fit)


def test_poisons_agree_with_emmeans_and_anova():
    fit = analyze(load_example("poisons"), "time", ["poison", "treat"])
    close(fit.means("poison")["estimate"], [0.6175, 0.544375, 0.27625])
    close(fit.means("poison")["std_error"], [0.032592, 0.055259, 0.007395])
    close(fit.pairwise("poison").loc["poison[3] - poison[2]", ERRORS[:2]], [-0.268125, 0.055751])
    close(fit.tidy().loc["poison[3]:treat[B]", ERRORS], [-0.17125, 0.045638, 4.778109])
    close(fit.anova()["statistic"], [23.221737, 13.805582, 1.874333])
    close(fit.anova().loc["poison:treat", ["df_num", "df_den"]], [2.852279, 10.855104])
    assert repr(fit).index("df_num") < repr(fit).index("poison[2]")


def test_npk_agrees_with_cr2():
    fit = analyze(load_example("npk"), "yield", ["N", "P", "K"], whole_plots="block")
    expected = [[5.616667, 2.021104, 3.591870], [2.483333, 3.572425, 3.068742]]
    close(fit.tidy().loc[["N", "N:P:K"], ERRORS], expected)
    assert "N, P, K vary within a plot; N:P:K is compared between plots" in report(fit)


def test_oats_agree_with_aov_and_greenhouse_geisser():
    table = analyze(load_example("oats"), "Y", ["V", "N"], blocks="B", whole_plots="V").anova()
    close(table["statistic"], [1.485340, 55.980520, 0.260291])
    close(table.loc["N", ["df_num", "df_den"]], [1.947525, 9.737623])
