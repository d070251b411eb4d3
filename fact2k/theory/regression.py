"""The regression route: least squares on any matrix X, with no knowledge of cells.

Nothing here uses the structure of a factorial design, so that agreement with ``neyman`` is
evidence for Propositions 2 and 3. Results are exact if X or y is. X has the shape (N, p) and y
the shape (N,). The formulas are from Lu (2016), Sections 3 and 4.
"""

# mypy: disable-error-code="no-any-return"

import numpy as np
from numpy.typing import ArrayLike

from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array, exact, inverse, numbers
from fact2k.theory.assignment import cell_numbers
from fact2k.theory.design import model_matrix

__all__ = [
    "classical_covariance",
    "estimate",
    "hc2_covariance",
    "leverages",
    "regression_matrix",
    "residuals",
]


def regression_matrix(assignment: ArrayLike, k: int) -> Array:
    """Return the N x J matrix X, in which each unit has the row of H that belongs to its cell.

    >>> regression_matrix([0, 0, 1], k=1).tolist()
    [[1, -1], [1, -1], [1, 1]]
    """
    h = model_matrix(k)
    return h[cell_numbers(assignment, len(h))]


def estimate(x: ArrayLike, y: ArrayLike) -> Array:
    """Return tau_OLS = 2 (X'X)^-1 X'y: twice the p least-squares coefficients.

    >>> estimate(regression_matrix([0, 0, 1, 1], k=1), [1, 3, 4, 8])
    array([8., 4.])
    """
    x, y = _alike(x, y)
    return 2 * _gram_inverse(x) @ (x.T @ y)


def residuals(x: ArrayLike, y: ArrayLike) -> Array:
    """Return the N residuals, e = y - X beta.

    >>> residuals(regression_matrix([0, 0, 1, 1], k=1), [1, 3, 4, 8])
    array([-1.,  1., -2.,  2.])
    """
    x, y = _alike(x, y)
    return y - x @ estimate(x, y) / 2


def leverages(x: ArrayLike) -> Array:
    """Return x_i (X'X)^-1 x_i' for each of the N rows x_i of X.

    >>> leverages(regression_matrix([0, 0, 1, 1], k=1))
    array([0.5, 0.5, 0.5, 0.5])
    """
    x = numbers(x)
    return (x @ _gram_inverse(x) * x).sum(axis=1)


def hc2_covariance(x: ArrayLike, y: ArrayLike) -> Array:
    """Return 4 (X'X)^-1 {sum_i x_i' x_i e_i^2 / (1 - leverage_i)} (X'X)^-1.

    This is 4 times the p x p estimator HC2 of MacKinnon and White (1985).

    >>> hc2_covariance(regression_matrix([0, 0, 1, 1], k=1), [1, 3, 4, 8]).tolist()
    [[5.0, 3.0], [3.0, 5.0]]
    """
    x, y = _alike(x, y)
    remainder = 1 - leverages(x)
    fitted_exactly = remainder == 0 if x.dtype == object else remainder < 1e-10
    if fitted_exactly.any():
        raise DesignError(
            f"Unit {fitted_exactly.argmax()} has leverage 1, so HC2 would divide 0 by 0. "
            "In a factorial design, give every cell at least 2 units."
        )
    bread = _gram_inverse(x)
    meat = (x.T * (residuals(x, y) ** 2 / remainder)) @ x
    return 4 * bread @ meat @ bread


def classical_covariance(x: ArrayLike, y: ArrayLike) -> Array:
    """Return the p x p matrix 4 sigma^2 (X'X)^-1, with sigma^2 = sum_i e_i^2 / (N - p).

    >>> classical_covariance(regression_matrix([0, 0, 1, 1], k=1), [1, 3, 4, 8]).tolist()
    [[5.0, 0.0], [0.0, 5.0]]
    """
    x, y = _alike(x, y)
    units, columns = x.shape
    if units <= columns:
        raise DesignError(f"Estimating sigma^2 needs more than {columns} units, not {units}.")
    return _gram_inverse(x) * (4 * (residuals(x, y) ** 2).sum() / (units - columns))


def _alike(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    x, y = np.asarray(x), np.asarray(y)
    if x.ndim != 2 or y.shape != x.shape[:1]:
        raise DesignError(
            f"X needs a row for each outcome, but the shapes are {x.shape}, {y.shape}."
        )
    return (exact(x), exact(y)) if object in (x.dtype, y.dtype) else (numbers(x), numbers(y))


def _gram_inverse(x: Array) -> Array:
    gram = x.T @ x
    # In floats, a singular matrix may be "inverted" into noise without an error.
    if gram.dtype == object or np.linalg.matrix_rank(gram) == len(gram):
        try:
            return inverse(gram)
        except np.linalg.LinAlgError:
            pass
    raise DesignError("X'X has no inverse. In a factorial design, that means a cell is empty.")
