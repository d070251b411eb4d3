"""Tukey's adjustment at its edges. test_emmeans.py compares ordinary tables with R's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fact2k import analyze, analyze_summary
from fact2k.results.tukey import _tail
from tests.base_data import doses

#: Levels, degrees of freedom, t and the tail. From mpmath in 25 digits, by another route: the
#: density of the range, integrated against the distribution function of chi-squared.
INTEGRATED = [
    (3, 1, 2, 0.43069887938611884),
    (3, 1, 1e4, 9.549296541746112e-05),
    (5, 1.3, 6, 0.155732477949774),
    (100, 1, 3, 0.7581354439312473),
    (100, 2.7, 5, 0.34089329175322575),
    (32, 2, 40, 0.005485194343938207),
    (4, 12.5, 30, 2.716960018193162e-12),
    (32, 45, 3.5, 0.17873212534595587),
    (12, 100, 12, 2.900206726207012e-19),
    (100, 100, 4, 0.18818523400713),
    (3, np.inf, 10, 4.5719117879944463e-23),
    (100, np.inf, 4, 0.1436036883220089),
]


def one_factor(means, n, **options):
    """An analysis in which each difference has the standard error 1."""
    cells = {"A": range(len(means)), "n": n, "mean": means, "variance": np.divide(n, 2)}
    return analyze_summary(cells, "A", **options)


@pytest.mark.parametrize(("levels", "df", "t", "expected"), INTEGRATED)
def test_the_tail_has_ten_digits(levels, df, t, expected):
    assert_allclose(_tail(t, levels, df), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("levels", "df", "t", "expected"),
    [
        (3, 12.5, 2.5, 0.0656199970730275),
        (5, 45, 2.5, 0.108695658771851),
        (12, 100, 2.5, 0.352258927208878),
        (4, 700, 1.5, 0.438014964959269),
        (5, 1e09, 2.5, 0.0905778038592937),
        (3, np.inf, 3.5, 0.00135151376323683),
    ],
)
def test_the_tail_is_r_s_ptukey_where_that_is_accurate(levels, df, t, expected):
    assert_allclose(_tail(t, levels, df), expected, rtol=1e-8)


@pytest.mark.parametrize("n", [2, 6, 500, 10**12])
def test_p_values_lie_between_the_unadjusted_ones_and_bonferroni_s(n):
    fit = one_factor([0, 0, 1e-9, 3, 8, 17, 37, 1e3, 1e9, 1e130], [n] * 10)
    plain, tukey, bonferroni = (
        fit.pairwise("A", adjust=name)["p_value"] for name in (None, "tukey", "bonferroni")
    )
    assert (plain <= tukey).all() and (tukey <= bonferroni).all()
    assert tukey["A[5] - A[0]"] > 5 * plain["A[5] - A[0]"] > 0


@pytest.mark.parametrize("level", [0.01, 0.9999, 1 - 1e-12])
@pytest.mark.parametrize("df", ["welch", "normal"])
def test_an_interval_ends_where_the_p_value_is_one_minus_the_level(level, df):
    table = one_factor([0, 0, 0], [2, 2, 9], df=df).pairwise(
        "A", adjust="tukey", confidence_level=level
    )
    moved = one_factor([0, 0, table["conf_high"].iloc[-1]], [2, 2, 9], df=df)
    assert_allclose(moved.pairwise("A", adjust="tukey")["p_value"].iloc[-1], 1 - level, rtol=1e-8)


def test_there_may_be_many_pairs_each_on_its_own_degrees_of_freedom():
    table = one_factor(np.arange(33) / 8, np.arange(2, 35)).pairwise("A", adjust="tukey")
    row = table.loc["A[32] - A[3]"]
    ranges = stats.studentized_range(33, row["df"])
    assert len(table) == 528
    assert_allclose(row["p_value"], ranges.sf(29 / 8 * 2**0.5), rtol=1e-8)
    assert_allclose(ranges.cdf((row["conf_high"] - 29 / 8) * 2**0.5), 0.95, rtol=1e-8)


@pytest.mark.parametrize(("flat", "untested"), [([0, 50], 1), ([0, 50, 100], 3)])
def test_a_pair_that_does_not_vary_has_no_test(flat, untested):
    data = doses()
    fit = analyze(data.assign(y=data["y"].mask(data["dose"].isin(flat), 1)), "y", "dose")
    with pytest.warns(UserWarning, match="standard error is 0"):
        table = fit.pairwise("dose", adjust="tukey")
    assert table[["p_value", "conf_low"]].isna().sum().tolist() == [untested] * 2
