"""Lenth's pseudo standard error, and how an estimate over it varies when no effect is active."""

from functools import lru_cache

import numpy as np
import pandas as pd

from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array

MAX_SIMULATED_ESTIMATES = 1023
_SIMULATED_VALUES = 2**22
#: A critical value is refused if fewer simulated values than this lie beyond it.
_LEAST_TAIL = 20


def pseudo_standard_errors(estimates: Array) -> Array:
    """Return Lenth's (1989) pseudo standard error for each row of an (experiments, m) array.

    With s0 = 1.5 median |t|, it is 1.5 times the median of those |t| that are below 2.5 s0.
    """
    absolute = np.abs(estimates)
    s0 = 1.5 * np.median(absolute, axis=1, keepdims=True)
    # An estimate that ties with a bound above 0 is left out, whichever way it was rounded.
    is_small = absolute <= 2.5 * s0 * (1 - 1e-9)
    errors: Array = 1.5 * np.nanmedian(np.where(is_small, absolute, np.nan), axis=1)
    return errors


def with_simulated_tests(
    table: pd.DataFrame, count: int, confidence_level: float, adjust: str | None
) -> pd.DataFrame:
    """Judge a table's rows, which are among ``count`` estimates, by simulation in place of t."""
    ratios = _null_ratios(count)
    rows = len(table)
    null = np.sort(ratios[:, :rows].max(axis=1) if adjust == "sidak" else ratios, axis=None)
    tests = rows if adjust == "bonferroni" else 1
    tail = int((1 - confidence_level) / tests * (len(null) + 1))
    if tail < _LEAST_TAIL:
        raise DesignError(
            f"The simulation is too short for a confidence level of {confidence_level}. Choose a "
            'lower level, or give lenth() critical="t".'
        )
    margins = null[-tail] * table["std_error"].where(table["std_error"] > 0)
    absolute = table["statistic"].abs()
    as_extreme = len(null) - np.searchsorted(null, absolute.to_numpy() * (1 - 1e-9))
    p_values = np.minimum(1, tests * (1 + as_extreme) / (1 + len(null)))
    return table.assign(
        df=np.nan,
        p_value=np.where(absolute.isna(), np.nan, p_values),
        conf_low=table["estimate"] - margins,
        conf_high=table["estimate"] + margins,
    )


@lru_cache(maxsize=2)
def _null_ratios(count: int) -> Array:
    """Return |estimate| / pseudo standard error, with a row for each experiment of pure noise."""
    # The seed is fixed, so that the same data always give the same table.
    noise = np.random.default_rng(1989).standard_normal((_SIMULATED_VALUES // count, count))
    ratios: Array = np.abs(noise) / pseudo_standard_errors(noise)[:, None]
    return ratios
