"""Lenth's method on orthogonal runs that are not a regular fraction."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure

from fact2k import DesignError, lenth, plot_half_normal


def cyclic_design(prime):
    """Paley's construction: a row that is + at the squares, its shifts, and a row of -."""
    first = np.where(np.isin(range(prime), np.arange(prime) ** 2 % prime), 1, -1)
    rows = [np.roll(first, shift) for shift in range(prime)] + [-np.ones(prime, int)]
    return pd.DataFrame(rows, columns=[chr(ord("A") + place) for place in range(prime)])


def fit(x, y=None, **options):
    y = np.random.default_rng(0).normal(size=len(x)) + 3 * x.iloc[:, 0] if y is None else y
    return lenth(x.assign(y=y), "y", list(x), **options), y


def report(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize(
    ("prime", "named"), [(11, 11), (11, 7), (11, 4), (11, 3), (19, 19), (23, 9)]
)
def test_main_effects_are_twice_the_regressions_coefficients(prime, named):
    x = cyclic_design(prime).iloc[:, :named]
    result, y = fit(x)
    table, twice = result.tidy(), 2 * sm.OLS(y, sm.add_constant(x)).fit().params[list(x)]
    np.testing.assert_allclose(table["estimate"], twice)
    np.testing.assert_allclose(table["estimate"], x.T @ y / (len(x) / 2))
    sizes = twice.abs()
    np.testing.assert_allclose(
        table["std_error"], 1.5 * sizes[sizes < 3.75 * sizes.median()].median()
    )
    assert (list(table.index), set(table["df"])) == (list(x), {named / 3})
    assert "Interactions are partly aliased" in report(result)
    assert ("Unused columns" in report(result)) == (named < prime)


def test_the_aliases_say_how_much_of_an_interaction_each_estimate_takes():
    x = cyclic_design(11).iloc[:, :5]
    aliases = fit(x)[0].tidy()["aliases"]
    for a, b in combinations(x, 2):
        leaks = x.T @ (x[a] * x[b] / 2) / 6  # the estimates when this interaction is 1
        for name, leak in leaks.items():
            assert (f"{'+' if leak > 0 else '-'} 0.33 {a}:{b}" in aliases[name]) == (leak != 0)


def test_a_folded_design_keeps_pairs_out_of_the_main_effects():
    x = cyclic_design(11)
    result, _ = fit(pd.concat([x, -x], ignore_index=True))
    assert "three or more factors" in report(result)


def test_the_plot_and_the_simulation_take_it():
    result, _ = fit(cyclic_design(11), critical="simulated")
    assert "A + ..." in [
        text.get_text() for text in plot_half_normal(result, ax=Figure().subplots()).texts
    ]


def test_a_repeated_design_is_not_sent_to_analyze_which_would_refuse_it():
    with pytest.raises(DesignError, match="average each cell's outcomes"):
        fit(pd.concat([cyclic_design(11)] * 2, ignore_index=True))


def test_a_slip_or_a_lost_run_is_still_refused():
    x = cyclic_design(11)
    with pytest.raises(DesignError, match="nor a regular fraction"):
        fit(x[1:])
    x.loc[0, "C"] *= -1
    with pytest.raises(DesignError, match="for a slip"):
        fit(x)
