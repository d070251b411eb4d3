"""From the factors' columns to each row's cell number, with any centre points told apart."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.factors import CodedFactor, code_factor, not_in_levels
from fact2k.columns.groups import Groups
from fact2k.columns.levels import midpoint, three_numbers
from fact2k.design.factorial import MAX_FACTORS, Design, Factor, Levels
from fact2k.errors import DesignError, suggestion
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class CodedCells:
    """The design, each row's cell number, and the rows that each factor lacks.

    ``midpoints`` maps the place of each factor with centre points to its label at them. In
    ``cells``, those factors are at their first level in the rows of ``is_centre``.
    """

    design: Design
    cells: Array
    gaps: dict[Hashable, Array | None]
    notes: list[str]
    midpoints: dict[int, Any]
    is_centre: Array | None

    def level_groups(self, place: int) -> Groups:
        """Group the rows by one factor's levels, with any midpoint as one more."""
        factor = self.design.factors[place]
        codes = self.design.cell_digits(self.cells)[place]
        if place not in self.midpoints:
            return Groups(factor.name, codes, factor.labels)
        codes[self.is_centre] = 2
        return Groups(factor.name, codes, (*factor.labels, self.midpoints[place]))


def code_cells(
    columns: Mapping[Hashable, pd.Series],
    names: list[Hashable],
    levels: Levels,
    max_factors: int = MAX_FACTORS,
) -> CodedCells:
    """Code the factors' columns, and combine their codes into a cell number for each row."""
    if not 1 <= len(names) <= max_factors:
        raise DesignError(f"Name from 1 to {max_factors} factors, not {len(names)}.")
    if levels is not None and not isinstance(levels, Mapping):
        raise TypeError('levels maps a factor to its labels, as in {"dose": ("low", "high")}.')
    for name in levels or {}:
        if name not in names:
            raise DesignError(
                f"levels names {name!r}, which is not a factor. "
                + suggestion(name, names, "factors")
            )
    coded = [code_factor(columns[name], name, (levels or {}).get(name)) for name in names]
    middles, is_centre = _find_centre_points(coded)
    midpoints = {}
    for place, each in enumerate(coded):
        if place in middles:
            _require_midway(each.factor, middles[place])
            midpoints[place] = each.factor.labels[middles[place]]
            coded[place] = _without_level(each, middles[place])
        elif each.unnamed:
            raise not_in_levels(each.factor.name, each.unnamed)

    design = Design(tuple(each.factor for each in coded))
    cells = coded[0].codes.astype(np.min_scalar_type(design.size - 1), copy=False)
    for each in coded[1:]:
        cells *= len(each.factor.labels)
        cells += each.codes
    gaps = {each.factor.name: each.absent for each in coded}
    notes = [note for each in coded for note in each.notes]
    return CodedCells(design, cells, gaps, notes, midpoints, is_centre)


def _find_centre_points(coded: list[CodedFactor]) -> tuple[dict[int, int], Array | None]:
    """Find numeric factors that are at the middle of three levels together and never separately.

    Return that level for each one's place, and the rows at the centre.
    """
    numbers = {place: three_numbers(list(each.factor.labels)) for place, each in enumerate(coded)}
    candidates = {place: int(np.argsort(three)[1]) for place, three in numbers.items() if three}
    if len(candidates) < 2:
        return {}, None
    gaps = [each.absent for each in coded if each.absent is not None]
    is_labelled = ~np.logical_or.reduce(gaps) if gaps else np.True_
    rows = {at: (coded[at].codes == middle) & is_labelled for at, middle in candidates.items()}
    for is_centre in rows.values():
        together = [place for place in candidates if np.array_equal(rows[place], is_centre)]
        if len(together) > 1:
            return {place: candidates[place] for place in together}, is_centre
    return {}, None


def _require_midway(factor: Factor, middle: int) -> None:
    """Off the centre, a part of the factor's linear effect would pass for curvature."""
    if midpoint(list(factor.labels)) is None:
        low, _, high = sorted(three_numbers(list(factor.labels)) or [])
        label = factor.labels[middle]
        raise DesignError(
            f"The rows with {factor.name}={label} look like centre points, but midway between "
            f"{low:.12g} and {high:.12g} is {(low + high) / 2:.12g}. If they were run there, "
            "correct the label. Otherwise leave them out, since the effects need only the "
            f"corners: data[data[{factor.name!r}] != {label!r}]."
        )


def _without_level(coded: CodedFactor, middle: int) -> CodedFactor:
    low, high = (level for level in range(3) if level != middle)
    factor = replace(coded.factor, labels=(coded.factor.labels[low], coded.factor.labels[high]))
    return replace(coded, factor=factor, codes=(coded.codes == high).view(np.uint8))
