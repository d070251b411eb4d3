"""A value for each cell, such as a size or a standard deviation, put in order by its labels."""

from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any, Self

import pandas as pd

from fact2k.errors import DesignError, listing
from fact2k.planning.labels import Factors, ordered_labels

OTHER_DESIGNS = "For any other design, give a sheet from randomize() to simulate_power()."


class CellSizes(tuple[int, ...]):
    """The cells' sizes in the order of ``cells()``: a tuple that remembers any labels."""

    labels: pd.Index | None

    def __new__(cls, sizes: Iterable[int], like: Any = None) -> Self:
        self = super().__new__(cls, sizes)
        series = labelled(like, "sd")
        self.labels = None if series is None else series.index
        return self

    def to_series(self) -> pd.Series:
        """Return the sizes indexed by the cells' labels, or by their numbers if there are none."""
        return pd.Series(list(self), self.labels, name="n")


def labelled(values: Any, role: str) -> pd.Series | None:
    """Return the values as a Series if they are labelled by cell, and None if they are a list."""
    if isinstance(values, pd.DataFrame):  # As a list, it would be its columns' names.
        raise TypeError(
            f"{role} is a table. Give one column of it, indexed by the factors' levels, or use "
            ".stack() if its columns are the levels of a factor."
        )
    if isinstance(values, CellSizes):
        values = values.to_series()
    if isinstance(values, Mapping) and values:
        values = pd.Series(dict(values))
    elif not isinstance(values, pd.Series) or _is_default(values.index):
        return None
    index = values.index
    if index.has_duplicates:
        raise DesignError(f"{role} has the cell {index[index.duplicated()][0]!r} twice. Keep one.")
    return values


def in_cell_order(values: Any, role: str, factors: Factors | None = None) -> Any:
    """Sort labelled values as ``cells()`` is sorted, and return any others as they are.

    Without ``factors``, the labels themselves say what the factors are.
    """
    series = labelled(values, role)
    if series is None:
        return values
    index = series.index
    if index.nlevels == 1 and len(index) > 2 and len(factors or ()) != 1:
        # These labels number or name whole cells, and say nothing of levels.
        if _is_numbered(index) or (factors is None and index.dtype.kind not in "iu"):
            return series
        raise _unmatched(series, role, factors)
    if factors is None:
        levels = [ordered_labels(labels) for labels in _used_labels(index)]
    else:
        levels = list(factors.values())
        series = _with_factors_in_order(series, role, factors)
    given = list(series.index if index.nlevels > 1 else zip(index, strict=True))
    positions = {cell: position for position, cell in enumerate(given)}
    cells = list(islice(product(*levels), len(given) + 1))  # There may be far too many to list.
    if positions.keys() != set(cells):
        raise _unmatched(series, role, factors)
    return series.iloc[[positions[cell] for cell in cells]]


def two_level_cells(values: Any, role: str) -> Any:
    """Do as ``in_cell_order``, but refuse a 4 x 2 design, whose 8 cells would pass for a 2^3."""
    series = labelled(values, role)
    shape = [] if series is None else list(map(len, _used_labels(series.index)))
    if len(shape) > 1 and max(shape) > 2:
        raise DesignError(
            f"{role} is labelled by factors of {' x '.join(map(str, shape))} levels, and power "
            "is for two-level factors. Give only the cells of the two levels to be compared. "
            + OTHER_DESIGNS
        )
    return in_cell_order(values, role)


def matched_to(values: Any, role: str, other: Any, other_role: str) -> Any:
    """Sort labelled values to match others, which ``in_cell_order`` has sorted."""
    series = labelled(values, role)
    model = labelled(other, other_role)
    if series is None or model is None or (_is_numbered(model.index) and series.index.nlevels > 1):
        return two_level_cells(values, role)
    index = model.index
    names = [position if name is None else name for position, name in enumerate(index.names)]
    if None in index.names:
        series = series.rename_axis([None] * series.index.nlevels)
    factors = {name: tuple(index.unique(position)) for position, name in enumerate(names)}
    return in_cell_order(series, role, factors)


def _used_labels(index: pd.Index) -> list[pd.Index]:
    return list(index.remove_unused_levels().levels) if index.nlevels > 1 else [index]


def _is_default(index: pd.Index) -> bool:
    return index.name is None and bool(index.equals(pd.RangeIndex(len(index))))


def _is_numbered(index: pd.Index) -> bool:
    return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing)


def _with_factors_in_order(series: pd.Series, role: str, factors: Factors) -> pd.Series:
    names = list(series.index.names)
    if len(names) == len(factors) and (len(names) == 1 or set(names) == {None}):
        return series
    if len(names) != len(factors) or set(names) != set(factors):
        raise _unmatched(series, role, factors)
    return series.reorder_levels([names.index(name) for name in factors])


def _unmatched(series: pd.Series, role: str, factors: Factors | None) -> DesignError:
    names = [name for name in series.index.names if name is not None]
    found = listing(series.index.tolist(), show=repr) + (f" of {names!r}" if names else "")
    return DesignError(
        f"{role} is labelled by {found}, and needs one value for each combination of the factors' "
        f"levels{f': {factors!r}' if factors else ''}. Index it by those or, if it is in the order "
        f"of cells(), give list({role})."
    )
