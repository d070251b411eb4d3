"""Each table of a result as labelled weights on the cells.

A table is one choice for each factor: compare its levels, take them one by one, or average them.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import helmert

from fact2k.design.factorial import MAX_LISTED_EFFECTS, Design, Factor
from fact2k.errors import DesignError, listing
from fact2k.estimators.weights import HALF_SUM_AND_DIFFERENCE, Weights
from fact2k.theory.arithmetic import Array


def effect_weights(design: Design, effects: Array, *, orthogonal: bool = False) -> Weights:
    """Return the weights of these effects or, if ``orthogonal``, others that span their terms."""
    matrix = _orthogonal_matrix if orthogonal else _effect_matrix
    return _on_cells_used(design, Weights(tuple(map(matrix, design.shape)), effects, 2.0))


def simple_weights(design: Design, effects: list[int], by: list[int]) -> tuple[list[str], Weights]:
    """Return one effect, or all those of a term, at each combination of the levels of ``by``."""
    term = design.term_of(effects[0])
    if not by or len(set(by)) < len(by) or set(by) & set(term):
        raise DesignError(
            f"A simple effect of {design.term_name(term)!r} holds other factors fixed. Name one or "
            f"more in by=, each once. The factors are {', '.join(design.names)}."
        )
    digits = np.unravel_index(effects, design.shape)
    own = {place: _effect_matrix(design.shape[place])[np.unique(digits[place])] for place in term}
    weights = _crossed_weights(design, own, by, scale=2.0)
    return _labels(design, [design.effect_name(effect) for effect in effects], by), weights


def mean_weights(design: Design, places: list[int]) -> Weights:
    """Return the mean at each combination of these factors' levels."""
    return _crossed_weights(design, {}, places)


def factor_weights(
    design: Design, place: int, names: list[str], matrix: Array, by: list[int]
) -> tuple[list[str], Weights]:
    """Return the named rows of a matrix on one factor's means, at each combination of ``by``."""
    return _labels(design, names, by), _crossed_weights(design, {place: matrix}, by)


def pair_matrix(factor: Factor, sign: str = "-") -> tuple[list[str], Array]:
    """Return each later level minus each earlier one. Those with the reference come first."""
    levels = [f"{factor.name}[{label}]" for label in factor.labels]
    earlier, later = np.triu_indices(len(levels), 1)
    names = [f"{levels[b]} {sign} {levels[a]}" for a, b in zip(earlier, later, strict=True)]
    each = np.eye(len(levels))
    return names, each[later] - each[earlier]


def relative_to_means(design: Design, weights: Weights, places: list[int], means: Array) -> Weights:
    """Divide each cell's weights by its mean among ``mean_weights(design, places)``."""
    digits = design.cell_digits(np.arange(design.size))
    rows = np.ravel_multi_index([digits[at] for at in places], [design.shape[at] for at in places])
    least = float(means.min())
    return replace(weights, scale=weights.scale / least, cell_scales=least / means[rows])


def one_row(weights: Array) -> Weights:
    """Return one row of any weights."""
    scale = float(np.abs(weights).max())
    return Weights((weights[None] / scale,), np.array([0]), scale)


@cache
def _effect_matrix(levels: int) -> Array:
    """Row 0 averages the levels, and row l is half of level l minus level 0."""
    if levels == 2:
        return HALF_SUM_AND_DIFFERENCE
    matrix: Array = (np.eye(levels) - np.eye(levels)[0]) / 2
    matrix[0] = 1 / levels
    return matrix


@cache
def _orthogonal_matrix(levels: int) -> Array:
    """Helmert's contrasts, as long as row 0: row l compares level l with those before it."""
    return HALF_SUM_AND_DIFFERENCE if levels == 2 else helmert(levels, full=True) / np.sqrt(levels)


def _crossed_weights(
    design: Design, own: dict[int, Array], by: list[int], scale: float = 1.0
) -> Weights:
    """Give some factors their ``own`` matrices, go through ``by``, and average the rest."""
    if design.cells_used is not None:
        _require_crossed(design, sorted([*own, *by]), compared=bool(own))
    matrices = [np.full((1, count), 1 / count) for count in design.shape]
    for place, matrix in (own | {place: np.eye(design.shape[place]) for place in by}).items():
        matrices[place] = matrix
    shape = [len(matrix) for matrix in matrices]
    if (count := math.prod(shape)) > MAX_LISTED_EFFECTS:
        raise DesignError(
            f"That is {count:,} rows, and a table is limited to {MAX_LISTED_EFFECTS:,}. Name fewer "
            "factors in by=."
        )
    by_first = [*by, *[place for place in range(design.k) if place not in by]]
    rows = np.arange(count).reshape(shape).transpose(by_first).ravel()
    return _on_cells_used(design, Weights(tuple(matrices), rows, scale))


def _labels(design: Design, names: list[str], by: list[int]) -> list[str]:
    if not by:
        return names
    factors = [design.factors[place] for place in by]
    settings = product(*[[f"{f.name}={label}" for label in f.labels] for f in factors])
    return [f"{name} | {', '.join(setting)}" for setting in settings for name in names]


def _on_cells_used(design: Design, weights: Weights) -> Weights:
    """In a fraction, keep the cells that were run, each standing for an equal share of all."""
    if design.cells_used is None:
        return weights
    dense = weights.dense(np.array(design.cells_used)) * math.prod(design.shape) / design.size
    return Weights((dense,), np.arange(len(dense)))


def _require_crossed(design: Design, places: list[int], compared: bool) -> None:
    """Refuse factors whose levels do not all meet, or a comparison that moves another factor."""
    digits = np.array(design.cell_digits(np.arange(design.size)))
    names = listing([design.names[place] for place in places])
    count = 2 ** len(places)

    def combinations_run(places: list[int]) -> int:
        return int(np.unique(digits[places], axis=1).shape[1])

    if combinations_run(places) < count:
        raise DesignError(
            f"This fraction lacks some combinations of the levels of {names}. Name fewer factors, "
            "as in by=."
        )
    for other in range(design.k):
        if compared and other not in places and combinations_run([*places, other]) == count:
            raise DesignError(
                f"In this fraction the levels of {names} fix the level of {design.names[other]}, "
                "so each comparison would include its main effect. Name fewer factors in by=, or "
                "read the effects and their aliases from tidy()."
            )
