"""Which cells each cluster or whole plot holds, in time and memory that are linear in the rows.

An *arm* is the set of cells that one unit of assignment receives. For a cluster it is one cell. In
a split plot it is all the cells at one level of the whole-plot factors. No two arms may share a
cell. A *subplot* is the rows that one unit of assignment has in one cell.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fact2k.columns.groups import Groups
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Arms:
    """The arms and subplots, for J cells, G units of assignment, S subplots and N rows.

    Subplots are numbered unit by unit, and within a unit by cell.
    """

    of_cell: Array  # (J,)
    of_unit: Array  # (G,)
    row_subplots: Array  # (N,)
    subplot_units: Array  # (S,)
    subplot_cells: Array  # (S,)

    @property
    def count(self) -> int:
        return int(self.of_cell.max()) + 1


def find_arms(units: Groups, cells: Array, size: int) -> Arms | None:
    """Return the arms, or None unless each of the ``size`` cells is in exactly one."""
    if len(cells) < size:
        return None
    # An arm is known by its first cell, and every unit that holds a cell must agree on that.
    unit_firsts = np.full(len(units), size - 1, dtype=cells.dtype)
    np.minimum.at(unit_firsts, units.codes, cells)
    row_firsts = unit_firsts.take(units.codes)
    if np.array_equal(row_firsts, cells):  # Each unit holds one cell, and so is one subplot.
        of_unit = unit_firsts.astype(np.intp)
        if np.bincount(of_unit, minlength=size).min() == 0:
            return None
        return Arms(np.arange(size), of_unit, units.codes, np.arange(len(units)), of_unit)
    cells = cells.astype(np.intp)
    cell_firsts = np.full(size, -1, dtype=np.int32)
    cell_firsts[cells] = row_firsts
    if cell_firsts.min() < 0 or (cell_firsts.take(cells) != row_firsts).any():
        return None
    of_cell = np.unique(cell_firsts, return_inverse=True)[1]
    return _with_subplots(units, cells, of_cell, of_cell[unit_firsts])


def _with_subplots(units: Groups, cells: Array, of_cell: Array, of_unit: Array) -> Arms | None:
    """Give each unit a subplot for each cell of its arm. Return None if one of them is empty."""
    arm_widths = np.bincount(of_cell)
    unit_widths = arm_widths[of_unit]
    if unit_widths.sum() > len(cells):
        return None
    cell_ranks = of_cell.argsort(kind="stable").argsort()
    places_in_arm = cell_ranks - starts(arm_widths)[of_cell]
    row_subplots = starts(unit_widths).take(units.codes)
    row_subplots += places_in_arm.take(cells)
    subplot_units = np.arange(len(units)).repeat(unit_widths)
    subplot_cells = np.full(len(subplot_units), -1)
    subplot_cells[row_subplots] = cells
    if subplot_cells.min() < 0:
        return None
    return Arms(of_cell, of_unit, row_subplots, subplot_units, subplot_cells)


def starts(sizes: Array) -> Array:
    """Return where each group starts, if groups of these sizes are laid end to end."""
    firsts: Array = sizes.cumsum() - sizes
    return firsts


def fullest_units(units: Groups, cells: Array, size: int) -> tuple[Array, Array]:
    """For each row, find the unit with the most cells among those that hold the row's cell.

    Return it, and whether the row's own unit has fewer. If all the rows of each unit find the same
    one, the units that have fewer are incomplete, and the rest form arms. If not, units overlap.
    """
    widths = np.bincount(pd.unique(units.codes * size + cells) // size)
    by_width = np.argsort(-widths, kind="stable")
    best_ranks = np.full(size, len(units))
    np.minimum.at(best_ranks, cells, by_width.argsort()[units.codes])
    fullest = by_width[best_ranks[cells]]
    return fullest, widths[units.codes] < widths[fullest]
