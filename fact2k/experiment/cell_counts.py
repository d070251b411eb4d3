"""Cells with no unit or only one: which design the data seem to be, and the way out."""

import math
from itertools import permutations

import numpy as np

from fact2k.columns.levels import quantities
from fact2k.design.factorial import Design
from fact2k.errors import DesignError, listing
from fact2k.theory.arithmetic import Array

_REGRESSION = "a regression that assumes some interactions to be 0"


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
    used = np.unique(cells)
    if (empty := design.size - len(used)) == 0:
        return
    more = f" (as are {empty - 1:,} more)" if empty > 1 else ""
    advice = _not_a_factor(design, len(cells))
    advice = advice or _way_out(design, used, len(cells)) + _levels_found(design)
    raise DesignError(
        f"The cell {design.cell_name(first_absent(used))} is empty{more}, and every effect needs "
        f"every cell's mean. {advice}"
    )


def _way_out(design: Design, used: Array, rows: int) -> str:
    """Name the design that has only these cells, if it is a known one."""
    add = "Add units there, or analyse the other factors within one level of a factor."
    if design.cells_used is not None:
        return add
    if design.is_two_level:
        if 2 * len(used) > design.size and rows >= design.size:
            return add
        return (
            f"{add} If this is a fraction with one run a cell, lenth() takes it if it is regular "
            "or Plackett-Burman. analyze() takes the rows of a replicated regular one. Any other "
            "needs a regression that assumes some effects to be 0."
        )
    if control := _added_control(design, used):
        return control
    if 3 * len(used) > 2 * design.size:
        return add
    shape = design.shape
    digits = design.cell_digits(used)
    met = {  # For each pair of factors, the number of combinations of their levels that were run.
        (a, b): len(np.unique(digits[a] * shape[b] + digits[b]))
        for a, b in permutations(range(design.k), 2)
    }
    for (inner, outer), count in met.items():
        if count == shape[inner]:
            name = design.factors[inner].name
            return (
                f"Each level of {name} occurs with only one level of {design.names[outer]}, so "
                f"{name} is nested in it. Leave one of them out of the factors. If {name} labels "
                f"people or plots, leave it out and pass whole_plots={name!r}."
            )
    fraction = (
        " A fraction with more levels, such as a Latin square or an orthogonal array, needs "
        f"{_REGRESSION}. If one of the factors labels blocks, pass it as blocks= instead."
    )
    is_balanced = all(np.ptp(np.bincount(levels)) == 0 for levels in digits)
    if is_balanced and all(met[a, b] == shape[a] * shape[b] for a, b in met):
        return add + fraction
    return add + (_response_surface(design) or fraction)


def _added_control(design: Design, used: Array) -> str:
    """Recognize a full design plus one cell whose level of every factor occurs nowhere else."""
    is_apart = np.all([np.bincount(own)[own] == 1 for own in design.cell_digits(used)], axis=0)
    if is_apart.sum() != 1 or len(used) != 1 + math.prod(count - 1 for count in design.shape):
        return ""
    return (
        f"This is a factorial design with an added control, {design.cell_name(used[is_apart][0])}. "
        "Leave its rows out to estimate the effects. To compare it with the other cells, join the "
        "factors' labels into one factor, and use pairwise()."
    )


def _levels_found(design: Design) -> str:
    """List the labels of factors with more levels, among which a stray one is easily seen."""
    return "".join(
        f" The factor {f.name!r} has {len(f.labels)} levels ({listing(f.labels, show=repr)})."
        for f in design.factors
        if len(f.labels) > 2 and design.cells_used is None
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


def _response_surface(design: Design) -> str:
    """Advise on a response surface, if several numeric factors have more than two levels."""
    graded = [f for f in design.factors if len(f.labels) > 2 and quantities(list(f.labels))]
    if len(graded) < 2 or design.cells_used is not None:
        return ""
    return (
        " A response-surface design, such as a central composite or Box-Behnken, needs a model: "
        "fit a quadratic by regression. A central composite's corners and centre points can be "
        "analysed without its axial runs."
    )


def too_few_units(design: Design, counts: Array) -> DesignError:
    """Refuse these counts of units by cell, some of which are 1."""
    if hint := _not_a_factor(design, int(counts.sum())):
        return DesignError(f"The cell {design.cell_name(int(counts.argmin()))} has 1 unit. {hint}")
    if counts.max() == 1:
        way_out = (
            "For an unreplicated design, use lenth(), which applies Lenth's method."
            if design.is_two_level
            else "If one of the factors is a block, pass it as blocks= instead. Otherwise repeat "
            f"the runs, or fit {_REGRESSION}."
        )
        return DesignError(
            f"Every cell, such as {design.cell_name(0)}, has 1 unit, and a variance needs at "
            f"least 2. {way_out}{_levels_found(design)}"
        )
    others = int((counts == 1).sum()) - 1
    hint = _response_surface(design) if 2 * others >= len(counts) else ""
    if design.is_two_level and design.cells_used is None:
        hint = " The effects alone are available from fact2k.theory.neyman.estimate()."
    return DesignError(
        f"The cell {design.cell_name(int(counts.argmin()))} has 1 unit"
        + (f" (as do {others:,} more)" if others else "")
        + f", and a variance needs at least 2. Add a unit there.{hint}{_levels_found(design)}"
    )
