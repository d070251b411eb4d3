"""How often a factorial effect's test rejects, when outcomes are normal.

``parts`` holds each cell mean's variance, sd_j^2 / n_j, and ``shift`` is the effect over its true
standard error.
"""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from fact2k.estimators.cell_means import satterthwaite
from fact2k.results.intervals import critical_value
from fact2k.theory.arithmetic import Array

#: The textbook formula's answer stands if it is this close to the real power.
_TOLERANCE = 0.005
_POINTS = 2**11
#: In a larger design, the other cells' sample variances are too many for their noise to matter.
_NOISY_CELLS = 256


def degrees_of_freedom(rule: str, parts: Array, counts: Array) -> Array | float:
    """Apply one of ``analyze``'s rules under complete randomization, to each row of parts."""
    if rule == "normal":
        return np.inf
    if rule == "residual":
        return float((counts - 1).sum())
    weights = parts if rule == "welch" else 1 / counts
    return satterthwaite(np.atleast_2d(weights).T, (counts - 1)[:, None])


def rejection_rate(shift: float, parts: Array, counts: Array, alpha: float, rule: str) -> float:
    """Return the noncentral t's answer where it is right, and the real rate where it is not."""
    formula = _noncentral_t(shift, degrees_of_freedom(rule, parts, counts), alpha)
    real = _averaged_over_variances(shift, parts / parts.sum(), counts, alpha, rule)
    return formula if abs(formula - real) < _TOLERANCE else real


def _noncentral_t(shift: float, df: Array | float, alpha: float) -> float:
    """Treat the degrees of freedom as known, though Welch's are estimated and tend to be fewer."""
    from scipy import stats  # takes longer to import than the rest of the package

    # SciPy gives NaN for infinite df, and for a huge shift long after the power has reached 1.
    shift, df = min(shift, 1e5), np.minimum(df, 1e12)
    with np.errstate(all="ignore"):  # SciPy 1.13.0 warns of steps that do not affect its answer
        tails = stats.nct.sf(critical_value(df, alpha), df, [shift, -shift])
    return min(1.0, float(tails.sum()))


def _averaged_over_variances(
    shift: float, shares: Array, counts: Array, alpha: float, rule: str
) -> float:
    """Given the sample variances, the estimate is normal and the test's bar is a known number."""
    dfs = counts - 1
    noisy, steady = np.split(np.argsort(-(shares**2) / dfs, kind="stable"), [_NOISY_CELLS])
    ranks = _ranks(len(noisy))
    estimated = np.column_stack(
        [shares[j] * _variance_ratios(dfs[j])[rank] for j, rank in zip(noisy, ranks, strict=True)]
    )
    total = estimated.sum(axis=1) + shares[steady].sum()
    if rule == "welch":
        # A sample variance's square has the mean (1 + 2/df) times the true variance's square.
        steady_squares = shares[steady] ** 2 * (1 + 2 / dfs[steady])
        df = total**2 / (estimated**2 @ (1 / dfs[noisy]) + steady_squares @ (1 / dfs[steady]))
    else:
        df = degrees_of_freedom(rule, shares, counts)
    bar = critical_value(df, alpha) * np.sqrt(total)
    return float((special.ndtr(shift - bar) + special.ndtr(-shift - bar)).mean())


@lru_cache(maxsize=2 * _NOISY_CELLS)
def _variance_ratios(df: float) -> Array:
    """Return evenly spaced quantiles of a sample variance over the true one: chi-squared / df."""
    ratios: Array = special.gammaincinv(df / 2, (np.arange(_POINTS) + 0.5) / _POINTS) / (df / 2)
    return ratios


@cache
def _ranks(cells: int) -> Array:
    """Order each cell's quantiles so that they combine evenly, as Sobol's points do."""
    from scipy.stats import qmc

    ranks: Array = (qmc.Sobol(cells, scramble=False).random(_POINTS).T * _POINTS).astype(np.intp)
    return ranks
