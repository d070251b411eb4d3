"""From estimates and their variances to a table of tests and intervals."""

import warnings

import numpy as np
import pandas as pd
from scipy import special

from fact2k.errors import choice, probability
from fact2k.theory.arithmetic import Array

COLUMNS = pd.Index(["estimate", "std_error", "statistic", "df", "p_value", "conf_low", "conf_high"])

NO_VARIATION = (
    "A standard error is 0, because the outcomes that it rests on do not vary. The data say "
    "nothing of that estimate's uncertainty, so it has no p-value and no interval."
)

# Some versions of SciPy give no t distribution for infinite degrees of freedom.
NORMAL_DF = 1e18


def critical_value(df: Array | float, alpha: float) -> Array:
    """Return the value that a t variable exceeds in absolute value with probability alpha."""
    value: Array = -special.stdtrit(np.minimum(df, NORMAL_DF), alpha / 2)
    return value


def interval_table(
    labels: list[str],
    estimates: Array,
    variances: Array,
    df: Array | float,
    confidence_level: float = 0.95,
    adjust: str | None = None,
) -> pd.DataFrame:
    """Return two-sided t tests and intervals, adjusted if asked for the number R of rows.

    Bonferroni's adjustment tests each at alpha / R, and Sidak's (1967) at 1 - (1 - alpha)^(1/R).
    """
    alpha = 1 - probability("confidence_level", confidence_level)
    choice("adjust", adjust, (None, "bonferroni", "sidak"))
    errors = np.sqrt(variances)
    usable = np.where(errors > 0, errors, np.nan)
    statistics = estimates / usable
    p_values = 2 * special.stdtr(np.minimum(df, NORMAL_DF), -np.abs(statistics))
    if adjust == "bonferroni":
        alpha /= len(labels)
        p_values = np.minimum(1, p_values * len(labels))
    elif adjust == "sidak":
        alpha = float(at_least_once(alpha, 1 / len(labels)))
        p_values = at_least_once(p_values, len(labels))
    margins = critical_value(df, alpha) * usable
    tests = [estimates, errors, statistics, np.full(len(labels), df), p_values]
    values = np.array([*tests, estimates - margins, estimates + margins]).T
    return pd.DataFrame(values, pd.Index(labels, name="effect"), COLUMNS.copy(), copy=False)


def at_least_once(chance: Array | float, trials: float) -> Array:
    """Return 1 - (1 - chance)^trials, without rounding a small chance to 0."""
    result: Array = -np.expm1(special.xlog1py(trials, -chance))
    return result


def warn_of_no_variation(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table, and warn the caller's caller if a standard error in it is 0."""
    if not table["std_error"].to_numpy().all():
        warnings.warn(NO_VARIATION, stacklevel=3)
    return table
