"""Neyman's route from one experiment to effects and their covariance: through the cell means.

``observed`` and ``assignment`` have the shape (N,). The formulas are from Lu (2016), Section 2.
"""

# mypy: disable-error-code="no-any-return"

import numpy as np
from numpy.typing import ArrayLike

from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array, numbers
from fact2k.theory.assignment import cell_numbers
from fact2k.theory.design import model_matrix

__all__ = ["covariance", "estimate"]


def estimate(observed: ArrayLike, assignment: ArrayLike, k: int) -> Array:
    """Return tau_RI = H' Ybar^obs / 2^(K-1), of shape (J,), the null effect first.

    >>> estimate([1, 3, 4, 8], [0, 0, 1, 1], k=1)
    array([8., 4.])
    """
    h = model_matrix(k)
    means = np.array([y.sum() / len(y) for y in _by_cell(observed, assignment, len(h), 1)])
    return h.T @ means / 2 ** (int(k) - 1)


def covariance(observed: ArrayLike, assignment: ArrayLike, k: int) -> Array:
    """Return the J x J Neymanian estimator, sum_j h_j' h_j s^2(z_j) / n_j / 2^(2(K-1)).

    >>> covariance([1, 3, 4, 8], [0, 0, 1, 1], k=1).tolist()
    [[5.0, 3.0], [3.0, 5.0]]
    """
    h = model_matrix(k)
    ratios = np.array([_variance(y) / len(y) for y in _by_cell(observed, assignment, len(h), 2)])
    return (ratios / 4 ** (int(k) - 1) * h.T) @ h


def _variance(y: Array) -> Array:
    return ((y - y.sum() / len(y)) ** 2).sum() / (len(y) - 1)


def _by_cell(observed: ArrayLike, assignment: ArrayLike, cells: int, least: int) -> list[Array]:
    y = numbers(observed)
    chosen = cell_numbers(assignment, cells)
    if y.shape != chosen.shape:
        raise DesignError(f"{len(chosen)} assigned units need as many outcomes, not {y.shape}.")
    groups = [y[chosen == cell] for cell in range(cells)]
    for cell, group in enumerate(groups):
        if len(group) < least:
            needs = "a variance needs at least 2" if least == 2 else "a mean needs at least 1"
            raise DesignError(f"Cell {cell} has too few units: it has {len(group)}, and {needs}.")
    return groups
