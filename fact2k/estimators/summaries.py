"""A row for each cell, as a database gives it: checking the counts, means and variances."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.measurements import measurements, split_offset
from fact2k.columns.tables import as_frame, foreign_columns
from fact2k.design.factorial import Design
from fact2k.errors import DesignError
from fact2k.estimators.cell_means import CellMeans
from fact2k.estimators.neyman import from_summary
from fact2k.experiment.cell_counts import require_every_cell, too_few_units
from fact2k.theory.arithmetic import Array


def in_any_case(data: Any, names: list[Hashable]) -> pd.DataFrame:
    """Give a column the name that was asked for, if a database has only changed its case."""
    wanted = {str(name).casefold() for name in names}
    fitting = [column for column in foreign_columns(data) or () if column.casefold() in wanted]
    # If some name fits nothing, the refusal draws its suggestions from all the columns.
    table = as_frame(data, fitting if len(fitting) >= len(wanted) else None)
    known = [*table.columns, *table.index.names]
    renamed = {}
    for name in [name for name in names if isinstance(name, str) and name not in known]:
        fits = [x for x in known if isinstance(x, str) and x.casefold() == name.casefold()]
        if len(fits) == 1 and fits[0] not in names:
            renamed[fits[0]] = name
    if not renamed:
        return table
    levels = [renamed.get(name, name) for name in table.index.names]
    return table.rename(columns=renamed).rename_axis(index=levels)


def summarized_means(
    design: Design, cells: Array, columns: list[pd.Series], rule: str
) -> CellMeans:
    """Check the columns of counts, means and variances, whose rows are in these cells."""
    require_every_cell(design, cells)
    if (rows := np.bincount(cells)).max() > 1:
        raise DesignError(
            f"The cell {design.cell_name(int(rows.argmax()))} has {rows.max()} rows, and a summary "
            "has one a cell. Group by the factors alone, or give the units' rows to analyze()."
        )
    counts, means, variances = (measurements(values)[0][np.argsort(cells)] for values in columns)
    base, means = split_offset(means)
    counts, means, variances = (values.astype(float) for values in (counts, means, variances))

    def require(valid: Array, column: pd.Series, values: Array, kind: str) -> None:
        if not valid.all():
            cell = int(valid.argmin())
            found = "a missing value" if np.isnan(values[cell]) else f"{values[cell]:g}"
            raise DesignError(
                f"The cell {design.cell_name(cell)} has {found} in {column.name!r}, which must be "
                f"{kind}."
            )

    is_count = (counts >= 0) & (counts <= 2**53) & (counts == np.round(counts))
    require(is_count, columns[0], counts, "a whole number of units")
    require_every_cell(design, np.flatnonzero(counts))
    if counts.min() == 1:
        raise too_few_units(design, counts)
    require(~np.isnan(means), columns[1], means, "a number")
    require(variances >= 0, columns[2], variances, "0 or more")
    offset = float(means[np.abs(means).argmin()])
    return from_summary(
        counts.astype(np.int64)[None], base + offset, means[None] - offset, variances[None], rule
    )


def truncation_notes(cells: CellMeans) -> list[str]:
    """Note means with so few decimals that rounding rivals their standard errors.

    The mean of n whole numbers is a multiple of 1/n, so in small cells they are no surprise.
    """
    means = cells.offset + cells.means
    error = np.sqrt(cells.covariance.variances.mean())
    for decimals in range(7):
        step = 10.0**-decimals
        if np.allclose(means, means.round(decimals), rtol=1e-14, atol=0):
            if 0 < error <= 2 * step and cells.counts.min() * step >= 10:
                return [
                    f"Every mean is a multiple of {step:g}, and a cell's standard error is about "
                    f"{error:.2g}, so the means look rounded or truncated and the results may be "
                    "far out. In SQL, cast the outcome to floating point inside AVG."
                ]
            break
    return []
