"""Every pair of a factor's levels: differences or ratios, adjusted by Tukey's method if asked."""

import numpy as np
import pandas as pd

from fact2k.design.factorial import Design
from fact2k.errors import DesignError
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.results.contrasts import mean_weights, pair_weights, relative_to_means
from fact2k.results.intervals import at_least_once, critical_value, interval_table

#: Each row takes SciPy a few hundredths of a second.
MAX_TUKEY_ROWS = 500


def pair_table(
    design: Design,
    cells: CellMeans,
    place: int,
    by: list[int],
    *,
    ratio: bool,
    adjust: str | None,
    confidence_level: float,
) -> pd.DataFrame:
    """Compare each pair of levels of the factor in ``place``, at each combination of ``by``."""
    labels, weights = pair_weights(design, place, by, "/" if ratio else "-")
    if adjust == "tukey":
        _require_tukey(design, cells, place, len(labels))
    estimates = weights.apply(cells.means)
    if ratio:
        means = cells.offset + mean_weights(design, [*by, place]).apply(cells.means)
        if means.min() <= 0:
            raise DesignError(
                f"A ratio needs means above 0, and a level of {design.names[place]} has the mean "
                f'{means.min():g}. Use scale="difference".'
            )
        earlier, later = np.triu_indices(design.shape[place], 1)
        by_level = means.reshape(-1, design.shape[place])
        estimates = np.log(by_level[:, later] / by_level[:, earlier]).ravel()
        # The delta method: log(m) moves by 1/m for each unit that m does.
        weights = relative_to_means(design, weights, [*by, place], means)
    variances, df = cells.covariance.errors(weights)
    by_rows = None if adjust == "tukey" else adjust
    table = interval_table(labels, estimates, variances, df, confidence_level, by_rows)
    if adjust == "tukey":
        table = _tukey(table, design.shape[place], confidence_level)
    if ratio:
        ends = ["estimate", "conf_low", "conf_high"]
        table[ends] = np.exp(table[ends])
        table["std_error"] *= table["estimate"]
    return table


def _require_tukey(design: Design, cells: CellMeans, place: int, rows: int) -> None:
    components = cells.covariance.components if isinstance(cells.covariance, Correlated) else []
    are_correlated = any(np.ptp(design.cell_digits(each.cells)[place]) for each in components)
    if are_correlated and not cells.is_pooled:
        raise DesignError(
            f"The levels of {design.names[place]} are compared within plots or blocks, so their "
            "means are correlated, and Tukey's adjustment would err too often. Use "
            'adjust="sidak".'
        )
    if rows > MAX_TUKEY_ROWS:
        raise DesignError(
            f"Tukey's adjustment is limited to {MAX_TUKEY_ROWS} pairs, not {rows:,}. Use "
            'adjust="sidak".'
        )


def _tukey(table: pd.DataFrame, levels: int, confidence_level: float) -> pd.DataFrame:
    """Refer each sqrt(2) |t| to the studentized range (Tukey, 1953), on the pair's own df.

    That is Games and Howell's (1976) method. Sidak's adjustment covers the combinations of ``by``.
    """
    from scipy import optimize, stats  # takes longer to import than the rest of the package

    pairs = levels * (levels - 1) // 2
    families = len(table) // pairs
    alpha = float(at_least_once(1 - confidence_level, 1 / families))

    def tail(t: float, df: float) -> float:
        return float(stats.studentized_range.sf(np.sqrt(2) * t, levels, df))

    def critical(df: float) -> float:
        # It lies between the unadjusted value and Bonferroni's. This is quicker than ppf().
        low = 0.9 * float(critical_value(df, alpha))
        high = 1.1 * float(critical_value(df, alpha / pairs))
        return float(optimize.brentq(lambda t: tail(t, df) - alpha, low, high, rtol=1e-9))

    usable = table[table["std_error"] > 0]
    tails = np.array([tail(abs(t), df) for t, df in usable[["statistic", "df"]].to_numpy()])
    p_values = pd.Series(at_least_once(tails.clip(0, 1), families), usable.index)
    margins = usable["std_error"] * usable["df"].map({df: critical(df) for df in set(usable["df"])})
    estimates = table["estimate"]
    return table.assign(
        p_value=p_values, conf_low=estimates - margins, conf_high=estimates + margins
    )
