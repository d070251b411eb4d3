"""Cells with no unit or only one, and the ways out."""

import numpy as np

from fact2k.columns.levels import three_numbers
from fact2k.design.factorial import Design
from fact2k.errors import DesignError, listing
from fact2k.theory.arithmetic import Array

RECIPES = 'the manual\'s page "Recipes"'


def first_absent(used: Array) -> int:
    """Return the least of 0, 1, 2, ... that these sorted, distinct numbers lack."""
    return int((np.append(used, -1) != np.arange(len(used) + 1)).argmax())


def has_every_cell(design: Design, cells: Array) -> bool:
    if len(cells) < design.size:
        return False
    sample = cells[:: max(1, len(cells) // (30 * design.size))]  # usually enough to show it
    return any(np.bincount(rows, minlength=design.size).all() for rows in (sample, cells))


def require_every_cell(design: Design, cells: Array) -> None:
    """Refuse an empty cell, with no array as long as the cells: they may far outnumber the rows."""
    if has_every_cell(design, cells):
        return
    used = np.unique(cells)
    empty = design.size - len(used)
    more = f" (as are {empty - 1:,} more)" if empty > 1 else ""
    way_out = "Add units there, or analyse the other factors within one level of a factor."
    if design.is_two_level and (2 * len(used) <= design.size or len(cells) < design.size):
        way_out += (
            " If this is a fraction with one run a cell, lenth() takes it if it is regular or "
            "Plackett-Burman. analyze() takes the rows of a replicated regular one. Any other "
            "needs a regression that assumes some effects to be 0."
        )
    elif not design.is_two_level:
        way_out += (
            " If a factor labels blocks, or people or plots that are nested in another factor, "
            "pass it as blocks= or whole_plots= instead. For a Latin square or an added control, "
            f"see {RECIPES}. A response-surface design needs a regression."
        )
    raise DesignError(
        f"The cell {design.cell_name(first_absent(used))} is empty{more}, and every effect needs "
        f"every cell's mean. {_not_a_factor(design, len(cells)) or way_out + _more_levels(design)}"
    )


def too_few_units(design: Design, counts: Array) -> DesignError:
    """Refuse these counts of units by cell, some of which are 1."""
    others = int((counts == 1).sum()) - 1
    more = f" (as do {others:,} more)" if others else ""
    start = f"The cell {design.cell_name(int(counts.argmin()))} has 1 unit{more}"
    way_out = "Add a unit there."
    if counts.max() == 1:
        start = f"Every cell, such as {design.cell_name(0)}, has 1 unit"
        way_out = (
            "For an unreplicated design, use lenth(), which applies Lenth's method."
            if design.is_two_level
            else "If one of the factors is a block, pass it as blocks= instead. Otherwise repeat "
            "the runs, or fit a regression that assumes some interactions to be 0."
        )
    way_out = _not_a_factor(design, int(counts.sum())) or way_out + _more_levels(design)
    return DesignError(f"{start}, and a variance needs at least 2. {way_out}")


def _more_levels(design: Design) -> str:
    """List the labels of factors with more levels, among which a stray one is easily seen."""
    factors = [f for f in design.factors if len(f.labels) > 2 and design.cells_used is None]
    return "".join(
        f" The factor {f.name!r} has {len(f.labels)} levels ({listing(f.labels, show=repr)})."
        for f in factors
    ) + lone_centre_points(design)


def lone_centre_points(design: Design) -> str:
    """Advise on what may be centre points of the only numeric factor, or return no text."""
    factor, *others = sorted(design.factors, key=lambda factor: -len(factor.labels))
    numbers = three_numbers(list(factor.labels))
    if numbers is None or design.cells_used is not None or {len(f.labels) for f in others} != {2}:
        return ""
    label = factor.labels[np.argsort(numbers)[1]]
    return (
        f" If the rows with {factor.name}={label} are centre points, the effects need only the "
        f"others: data[data[{factor.name!r}] != {label!r}]."
    )


def _not_a_factor(design: Design, rows: int) -> str:
    """Point out a factor with so many levels that it is probably none, or return no text."""
    factor = max(design.factors, key=lambda factor: len(factor.labels))
    if len(factor.labels) <= max(6, rows / 3):
        return ""
    return (
        f"{factor.name} has {len(factor.labels)} different values in {rows:,} rows, so it is "
        "probably not a factor. Is it the outcome, a covariate, or a column of blocks?"
    )
