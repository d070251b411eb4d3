"""A user's weights for the cells or for one factor, put in order by the labels that they carry."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.factorial import Design, Factor
from fact2k.errors import DesignError, choice
from fact2k.results.contrasts import pair_matrix
from fact2k.results.trends import trend_matrix
from fact2k.theory.arithmetic import Array
from fact2k.words import fold


def factor_matrix(factor: Factor, weights: Any) -> tuple[list[str], Array]:
    """Return a name, and a row of weights on the factor's levels, for each contrast asked for."""
    if not isinstance(weights, str):
        return ["contrast"], cell_weights(Design((factor,)), weights)[None]
    choice("A contrast's name", weights, ("trend", "reference"))
    if weights == "trend":
        return trend_matrix(factor)
    names, matrix = pair_matrix(factor)
    count = len(factor.labels) - 1
    return names[:count], matrix[:count]


def cell_weights(design: Design, weights: Any) -> Array:
    advice = ' For "trend", "reference" or one factor\'s weights, pass factor=.' * (design.k > 1)
    array = cell_values(design, weights, "weights", advice)
    if not array.any():
        raise DesignError(f"A contrast needs {design.size} finite weights, not all 0.")
    return array


def cell_values(design: Design, values: Any, role: str, advice: str = "") -> Array:
    """Read a list in cell order, or a mapping from levels, in which a cell left out has 0."""
    if isinstance(values, pd.Series):
        values = _by_its_index(design, values)
    if isinstance(values, Mapping | pd.Series):
        cells = [_cell_number(design, levels, advice) for levels, _ in values.items()]
        numbers = _numbers([value for _, value in values.items()], len(cells))
        values = np.bincount(np.array(cells, dtype=int), numbers, design.size)
    array = _numbers(values, design.size)
    if not np.isfinite(array).all():
        order = f"the levels {design.factors[0].labels!r}" if design.k == 1 else "cells()"
        example = design.cell_levels(0)[0] if design.k == 1 else design.cell_levels(0)
        raise DesignError(
            f"Give {design.size:,} finite {role}: a list in the order of {order}, or a mapping "
            f"from levels, such as {{{example!r}: 1, ...}}.{advice}"
        )
    return array


def total_weight(weights: Array) -> float:
    """Sum the weights. Thirds that miss 0 by rounding must not bring in the outcome's offset."""
    total = math.fsum(weights)
    return total if abs(total) > 1e-14 * np.abs(weights).sum() else 0.0


def _numbers(values: Any, count: int) -> Array:
    """Return the values as floats, or NaNs if they are not ``count`` numbers."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    return array if array.shape == (count,) else np.full(count, np.nan)


def _by_its_index(design: Design, weights: pd.Series) -> Any:
    """Read an index of row numbers as places in ``cells()``, which a sort does not change."""
    index = weights.index
    names = list(design.levels)
    if design.k > 1 and set(index.names) == set(names):
        return weights.reorder_levels([index.names.index(name) for name in names])
    are_levels = design.k == 1 and all(label in design.factors[0].labels for label in index)
    if _misplaces_a_name(index, names) or (are_levels and _may_be_rows(design.factors[0], index)):
        raise DesignError(
            "The index could be read in two ways, which name different cells. If it holds the "
            f"levels of {names!r}, give it those exact names with rename_axis(). If it holds the "
            "row numbers of cells(), give a list in their order."
        )
    is_numbered = index.dtype.kind == "i" and sorted(index) == list(range(design.size))
    are_rows = isinstance(index, pd.RangeIndex) or (is_numbered and index.name is None)
    return weights.sort_index().to_numpy() if are_rows and not are_levels else weights


def _misplaces_a_name(index: pd.Index, names: list[Any]) -> bool:
    """Whether the index has what is nearly one factor's name in the place of another's."""
    folded = [fold(name) for name in names]
    given = [None if name is None else fold(name) for name in index.names]
    return any(name in folded and name != own for name, own in zip(given, folded, strict=False))


def _may_be_rows(factor: Factor, index: pd.Index) -> bool:
    """Whether one factor's levels, read as row numbers, would compare other cells."""
    if index.dtype.kind != "i" or len(index) < 2 or fold(index.name) == fold(factor.name):
        return False
    are_rows = all(0 <= row < len(factor.labels) for row in index)
    return are_rows and any(factor.labels[row] != row for row in index)


def _cell_number(design: Design, levels: Any, advice: str) -> int:
    labels = levels if isinstance(levels, tuple) else (levels,)
    known = list(design.levels.values())
    if len(labels) == design.k and all(x in own for x, own in zip(labels, known, strict=True)):
        digits = [own.index(label) for label, own in zip(labels, known, strict=True)]
        number = sum(digit * stride for digit, stride in zip(digits, design.strides, strict=True))
        if number in (cells := design.cells_used or range(design.size)):
            return cells.index(number)
    raise DesignError(
        f"{levels!r} is not a cell that was run, as cells() shows. Give one level of each of "
        f"{', '.join(design.names)}, in that order: they are {' and '.join(map(repr, known))}."
        + advice
    )
