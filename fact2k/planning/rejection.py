"""How often a factorial effect's test rejects, when outcomes are normal.

``counts`` holds the cells' sizes n_j and ``components`` their variance components sd_j^2 / n_j,
both of shape (J,). ``delta`` is the noncentrality parameter: the effect over its standard error.
"""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from fact2k.estimators.cell_means import satterthwaite
from fact2k.results.intervals import critical_value
from fact2k.theory.arithmetic import Array

#: The textbook formula's answer stands if it is this close to the exact power.
_TOLERANCE = 0.005
_POINTS = 2**11
#: In a larger design, the other cells' sample variances are too many for their noise to matter.
_NOISY_CELLS = 256


def degrees_of_freedom(rule: str, components: Array, counts: Array) -> Array | float:
    """Apply one of ``analyze``'s rules under complete randomization, to each row of components."""
    if rule == "normal":
        return np.inf
    if rule == "residual":
        return float((counts - 1).sum())
    weights = components if rule == "welch" else 1 / counts
    return satterthwaite(np.atleast_2d(weights).T, (counts - 1)[:, None])


def rejection_rate(
    delta: float, components: Array, counts: Array, alpha: float, rule: str
) -> float:
    """Return the noncentral t's answer where it is right, and the exact rate where it is not."""
    formula = _noncentral_t(delta, degrees_of_freedom(rule, components, counts), alpha)
    exact = _averaged_over_variances(delta, components / components.sum(), counts, alpha, rule)
    return formula if abs(formula - exact) < _TOLERANCE else exact


def _noncentral_t(delta: float, df: Array | float, alpha: float) -> float:
    """Treat the degrees of freedom as known, though Welch's are estimated and tend to be fewer."""
    from scipy import stats  # takes longer to import than the rest of the package

    # SciPy gives NaN for infinite df, and for a huge delta long after the power has reached 1.
    delta = min(delta, 1e5)
    df = np.minimum(df, 1e12)
    with np.errstate(all="ignore"):  # SciPy 1.13.0 warns of steps that do not affect its answer
        tails = stats.nct.sf(critical_value(df, alpha), df, [delta, -delta])
    return min(1.0, float(tails.sum()))


def _averaged_over_variances(
    delta: float, components: Array, counts: Array, alpha: float, rule: str
) -> float:
    """Return E[Phi(delta - c) + Phi(-delta - c)], for components that sum to 1.

    The threshold c is the critical value times the estimated standard error. It depends only on
    the sample variances, which are scaled chi-squared variables independent of the estimate.
    """
    dfs = counts - 1
    noisy, steady = np.split(np.argsort(-(components**2) / dfs, kind="stable"), [_NOISY_CELLS])
    ratios = np.array([_variance_ratios(df) for df in dfs[noisy]])
    estimated = components[noisy] * np.take_along_axis(ratios, _ranks(len(noisy)), axis=1).T
    total = estimated.sum(axis=1) + components[steady].sum()
    if rule == "welch":
        # A sample variance's square has the mean (1 + 2/df) times the true variance's square.
        steady_squares = components[steady] ** 2 * (1 + 2 / dfs[steady])
        df = total**2 / (estimated**2 @ (1 / dfs[noisy]) + steady_squares @ (1 / dfs[steady]))
    else:
        df = degrees_of_freedom(rule, components, counts)
    threshold = critical_value(df, alpha) * np.sqrt(total)
    return float((special.ndtr(delta - threshold) + special.ndtr(-delta - threshold)).mean())


@lru_cache(maxsize=2 * _NOISY_CELLS)
def _variance_ratios(df: float) -> Array:
    """Return evenly spaced quantiles of a sample variance over the true one: chi-squared / df."""
    return np.asarray(special.gammaincinv(df / 2, (np.arange(_POINTS) + 0.5) / _POINTS) / (df / 2))


@cache
def _ranks(cells: int) -> Array:
    """Order each cell's quantiles so that they combine evenly, as Sobol's points do."""
    from scipy.stats import qmc

    return np.array(qmc.Sobol(cells, scramble=False).random(_POINTS).T * _POINTS, dtype=np.intp)
