"""Every pair of a factor's levels: differences or ratios, adjusted by Tukey's method if asked."""

import numpy as np
import pandas as pd

from fact2k.design.factorial import Design
from fact2k.errors import DesignError
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.results.contrasts import factor_weights, mean_weights, pair_matrix, relative_to_means
from fact2k.results.intervals import interval_table
from fact2k.results.tukey import with_tukey_tests


def pair_table(
    design: Design,
    cells: CellMeans,
    place: int,
    by: list[int],
    scale: str,
    confidence_level: float,
    adjust: str | None,
) -> pd.DataFrame:
    """Compare each pair of levels of the factor in ``place``, at each combination of ``by``."""
    ratio = scale == "ratio"
    names, matrix = pair_matrix(design.factors[place], "/" if ratio else "-")
    labels, weights = factor_weights(design, place, names, matrix, by)
    if adjust == "tukey":
        _require_tukey(design, cells, place)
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
        table = with_tukey_tests(table, design.shape[place], confidence_level)
    if ratio:
        ends = ["estimate", "conf_low", "conf_high"]
        table[ends] = np.exp(table[ends])
        table["std_error"] *= table["estimate"]
    return table


def _require_tukey(design: Design, cells: CellMeans, place: int) -> None:
    components = cells.covariance.components if isinstance(cells.covariance, Correlated) else []
    are_correlated = any(np.ptp(design.cell_digits(each.cells)[place]) for each in components)
    if are_correlated and not cells.is_pooled:
        raise DesignError(
            f"The levels of {design.names[place]} are compared within plots or blocks, so their "
            "means are correlated, and Tukey's adjustment would err too often. Use "
            'adjust="sidak".'
        )
