"""Arrays that stay exact when their entries are."""

from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def exact(values: ArrayLike) -> Array:
    """Return the values as an object array in which every integer is a ``Fraction``.

    Fractions and symbols pass through. So do floats, which have been rounded already.

    >>> print(exact([1, 2]).mean())
    3/2
    """
    array = np.array(values, dtype=object)
    array.flat[:] = [Fraction(int(x)) if isinstance(x, int | np.integer) else x for x in array.flat]
    return array


def numbers(values: ArrayLike) -> Array:
    """Return a copy that is safe to divide: exact if any entry is an object, else floats."""
    array = np.asarray(values)
    return exact(array) if array.dtype == object else array.astype(float)


def inverse(matrix: ArrayLike) -> Array:
    """Invert a square matrix: by Gauss-Jordan elimination if it is exact, else with NumPy.

    >>> print(inverse(exact([[2, 0], [1, 3]]))[1, 0])
    -1/6
    """
    square = numbers(matrix)
    if square.ndim != 2 or square.shape[0] != square.shape[1]:
        raise ValueError(f"Only a square matrix has an inverse, and this has shape {square.shape}.")
    if square.dtype != object:
        return np.linalg.inv(square)
    size = len(square)
    rows = np.hstack([square, exact(np.eye(size, dtype=int))])
    for column in range(size):
        pivot = next((row for row in range(column, size) if rows[row, column] != 0), None)
        if pivot is None:
            raise np.linalg.LinAlgError("Singular matrix")
        rows[[column, pivot]] = rows[[pivot, column]]
        rows[column] = rows[column] / rows[column, column]
        others = np.arange(size) != column
        rows[others] -= np.outer(rows[others, column], rows[column])
    return rows[:, size:]
