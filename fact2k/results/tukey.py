"""Tukey's (1953) adjustment, which refers each pair's sqrt(2) |t| to the studentized range.

On each pair's own degrees of freedom, it is Games and Howell's (1976) method. SciPy has this
distribution, but is a hundred times as slow, and loses small probabilities.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from fact2k.results.intervals import NORMAL_DF, at_least_once, critical_value
from fact2k.theory.arithmetic import Array

# The integrands are smooth and vanish at both ends, so sums on these grids give 10 digits.
_LARGEST_MEAN = np.linspace(-9, 9, 181)
_LOG_ERROR = np.linspace(-48, 12, 751)
#: Beyond this many standard errors, two pairs all but never exceed a value together.
_FAR = 16.0


def with_tukey_tests(table: pd.DataFrame, levels: int, confidence_level: float) -> pd.DataFrame:
    """Adjust a table of all pairs. Sidak's adjustment covers the combinations of ``by``."""
    families = len(table) / special.comb(levels, 2)
    alpha = float(at_least_once(1 - confidence_level, 1 / families))
    usable = table[table["std_error"] > 0]
    tails = [_tail(abs(t), levels, df) for t, df in usable[["statistic", "df"]].to_numpy()]
    p_values = pd.Series(at_least_once(np.array(tails), families), usable.index)
    critical = {df: _critical(alpha, levels, df) for df in set(usable["df"])}
    margins = usable["std_error"] * usable["df"].map(critical)
    return table.assign(
        p_value=p_values.clip(usable["p_value"], len(table) * usable["p_value"]),  # for rounding
        conf_low=table["estimate"] - margins,
        conf_high=table["estimate"] + margins,
    )


def _critical(alpha: float, levels: int, df: float) -> float:
    """Solve ``_tail`` = alpha, between the unadjusted critical value and Bonferroni's."""
    from scipy import optimize  # takes longer to import than the rest of the package

    low = 0.9 * critical_value(df, alpha)
    high = 1.1 * critical_value(df, alpha / special.comb(levels, 2))
    return float(optimize.brentq(lambda t: _tail(t, levels, df) - alpha, low, high))


def _tail(t: float, levels: int, df: float) -> float:
    """Return the chance that some pair's statistic exceeds t in absolute value.

    With s for the estimated standard error over the true one, it is E{2 Phi(-ts) r(ts)}, for the r
    of ``_any_to_one``. That is the unadjusted p-value times a weighted mean of r.
    """
    df = min(df, NORMAL_DF)
    # The weights peak near s^2 = df / (df + t^2), where log(s) has the variance 1 / (2 df).
    log_s = _LOG_ERROR / np.sqrt(2 * df) - np.log(np.hypot(1, t / np.sqrt(df)))
    log_density = df * (log_s - np.expm1(2 * log_s) / 2)
    ts = t * np.exp(log_s)
    weights = special.softmax(log_density + special.log_ndtr(-ts))
    ratio = weights @ _any_to_one(levels)(np.minimum(ts, _FAR))
    return min(1.0, float(2 * special.stdtr(df, -t) * ratio))


@cache
def _any_to_one(levels: int) -> Callable[[Array], Array]:
    """Return r(t): the chance that any pair exceeds t known standard errors, over one pair's.

    The largest of k standard normal means has the density k phi(z) Phi(z)^(k - 1). Each of the
    others is then more than w = sqrt(2) t below it with the chance Phi(z - w) / Phi(z).
    """
    from scipy import interpolate

    t = np.linspace(0, _FAR, 801)
    w = np.sqrt(2) * t[:, None]
    z = w / 2 + _LARGEST_MEAN
    below = special.ndtr(z)
    density = levels * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * below ** (levels - 1)
    any_pair = np.trapezoid(density * at_least_once(special.ndtr(z - w) / below, levels - 1), z)
    ratio: Callable[[Array], Array] = interpolate.make_interp_spline(
        t, any_pair / (2 * special.ndtr(-t)), k=5
    )
    return ratio
