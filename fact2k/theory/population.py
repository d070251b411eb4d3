"""The table of potential outcomes, and what only that whole table can tell."""

# mypy: disable-error-code="no-any-return"

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array, numbers
from fact2k.theory.assignment import cell_numbers, cell_sizes
from fact2k.theory.design import factor_count, model_matrix


class Population:
    """N units and their potential outcomes: a row for each unit, a column for each cell.

    Fractions and SymPy symbols stay exact. Other numbers become floats. The formulas are from
    Lu (2016), Section 2. Vectors have the shape (J,) and covariance matrices (J, J).

    >>> population = Population([[1, 4], [3, 8], [2, 6]])
    >>> population.means, population.effects
    (array([2., 6.]), array([8., 4.]))
    """

    def __init__(self, outcomes: ArrayLike) -> None:
        try:
            table = numbers(outcomes)
        except ValueError:
            raise DesignError(
                "Potential outcomes must be numbers, and every unit needs one for each cell."
            ) from None
        if table.ndim != 2 or len(table) < 2:
            raise DesignError(
                "Potential outcomes form a table with a row for each of 2 or more units and a "
                f"column for each cell, but these have shape {table.shape}."
            )
        usable = np.vectorize(_is_outcome, [bool]) if table.dtype == object else np.isfinite
        if len(gaps := np.argwhere(~usable(table))):
            unit, cell = gaps[0]
            raise DesignError(
                f"Unit {unit} has the outcome {table[unit, cell]} in cell {cell}. A Population "
                "needs every potential outcome; give observed data to analyze()."
            )
        table.flags.writeable = False
        self.outcomes = table
        self._model_matrix = model_matrix(factor_count(table.shape[1]))

    def __repr__(self) -> str:
        return "Population({} units, {} cells)".format(*self.outcomes.shape)

    @property
    def means(self) -> Array:
        """Ybar: the mean of each column of potential outcomes."""
        return _column_means(self.outcomes)

    @property
    def outcome_covariance(self) -> Array:
        """S: the covariances of the columns of potential outcomes, with divisor N - 1."""
        return _column_covariance(self.outcomes)

    @property
    def unit_effects(self) -> Array:
        """tau_i = H'Y_i / 2^(K-1), of shape (N, J), the null effect first."""
        return self.outcomes @ self._model_matrix / (len(self._model_matrix) // 2)

    @property
    def effects(self) -> Array:
        """tau: the mean of the unit effects, the null effect first."""
        return _column_means(self.unit_effects)

    @property
    def neyman_bias(self) -> Array:
        """The Neymanian estimator's bias: sum_i (tau_i - tau)(tau_i - tau)' / (N (N - 1))."""
        return _column_covariance(self.unit_effects) / len(self.outcomes)

    def observe(self, assignment: ArrayLike) -> Array:
        """Return Y^obs: each unit's potential outcome in the cell to which it is assigned.

        >>> Population([[1, 4], [3, 8], [2, 6]]).observe([0, 1, 1])
        array([1., 8., 6.])
        """
        units, cells = self.outcomes.shape
        chosen = cell_numbers(assignment, cells)
        if len(chosen) != units:
            raise DesignError(f"The assignment has {len(chosen)} units and the table has {units}.")
        return self.outcomes[np.arange(units), chosen]

    def cell_mean_covariance(self, sizes: Iterable[int]) -> Array:
        """Lemma 1: the covariance of the observed cell means, diag(S^2(z_j) / n_j) - S / N.

        >>> Population([[1, 4], [3, 8]]).cell_mean_covariance((1, 1)).tolist()
        [[1.0, -2.0], [-2.0, 4.0]]
        """
        separate = np.diag(self._variances_over(sizes))
        return separate - self.outcome_covariance / len(self.outcomes)

    def covariance(self, sizes: Iterable[int]) -> Array:
        """Proposition 1: the covariance of the estimated effects.

        It is sum_j h_j' h_j S^2(z_j) / n_j / 2^(2(K-1)), less ``neyman_bias``.

        >>> Population([[1, 4], [3, 8]]).covariance((1, 1)).tolist()
        [[1.0, 3.0], [3.0, 9.0]]
        """
        h = self._model_matrix
        estimable = (h.T * self._variances_over(sizes)) @ h / (len(h) // 2) ** 2
        return estimable - self.neyman_bias

    def _variances_over(self, sizes: Iterable[int]) -> Array:
        sizes = cell_sizes(sizes)
        units, cells = self.outcomes.shape
        if len(sizes) != cells or sum(sizes) != units:
            raise DesignError(
                f"The table needs {cells} cell sizes that add up to its {units} units, "
                f"but these are {len(sizes)} that add up to {sum(sizes)}."
            )
        return np.diag(self.outcome_covariance) / np.array(sizes)


def _is_outcome(value: Any) -> bool:
    """Whether an entry is a finite number or a symbol, unlike None, text or pandas' NA."""
    if isinstance(value, float):
        return math.isfinite(value)
    try:
        return not value - value
    except TypeError:
        return False


def _column_means(table: Array) -> Array:
    return table.sum(axis=0) / len(table)


def _column_covariance(table: Array) -> Array:
    deviations = table - _column_means(table)
    return deviations.T @ deviations / (len(table) - 1)
