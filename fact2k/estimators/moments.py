"""Each group's count, mean and sum of squares, with no digits lost to a large offset."""

from dataclasses import dataclass

import numpy as np

from fact2k.columns.factorize import MAX_FEW, chunks
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Moments:
    """Each group's count, its mean minus ``offset``, and its sum of squared deviations."""

    counts: Array
    offset: float
    means: Array
    squares: Array


def moments(y: Array, groups: Array, size: int) -> Moments:
    """Summarize y in each of ``size`` groups. Both y and ``groups`` have the shape (N,).

    With d = y - c for any centre c, the mean is c + sum(d) / n and the sum of squares is
    sum(d^2) - sum(d)^2 / n. Taking c from the group keeps d small, and gives a constant group
    squares of exactly 0. An empty group's mean is NaN.
    """
    if size == len(y):  # If each group has one row, there is nothing to add up.
        means = np.full(size, np.nan)
        means[groups] = y
        if not np.isnan(means).any():
            offset = nearest_to_zero(y)
            return Moments(np.ones(size, dtype=np.int64), offset, means - offset, np.zeros(size))
    centres = np.full(size, np.nan)
    step = max(1, len(y) // (30 * size))  # meets a group of average size 30 times
    centres[groups[::step]] = y[::step]
    if np.isnan(centres).any():
        centres[groups] = y
    counts = _counts(groups, size)
    shifts, squares = _about(centres, y, groups, counts)
    if (counts * shifts**2 > 1000 * squares).any():  # A centre was an outlier, which cost digits.
        centres += shifts
        shifts, squares = _about(centres, y, groups, counts)
    offset = float(centres[np.nanargmin(np.abs(centres))])
    return Moments(counts, offset, centres - offset + shifts, squares)


def nearest_to_zero(y: Array) -> float:
    """Return the number in y's range that is nearest to 0: an offset that enlarges no value."""
    return float(np.clip(0, y.min(), y.max()))


def _counts(groups: Array, size: int) -> Array:
    if size > MAX_FEW:
        return np.bincount(groups, minlength=size)
    return np.array([np.count_nonzero(groups == group) for group in range(size)])


def _about(centres: Array, y: Array, groups: Array, counts: Array) -> tuple[Array, Array]:
    """Return each group's mean minus its centre, and its sum of squares."""
    totals = np.zeros((2, len(centres)))
    for rows in chunks(len(y), len(centres)):
        codes = groups[rows].astype(np.intp, copy=False)
        d = centres.take(codes, mode="wrap")  # "wrap" skips the check of bounds
        np.subtract(y[rows], d, out=d)
        # Summing each chunk from 0 keeps rounding errors from growing with the rows.
        subtotals = np.zeros_like(totals)
        np.add.at(subtotals[0], codes, d)
        np.add.at(subtotals[1], codes, np.square(d, out=d))
        totals += subtotals
    sums, squares = totals
    shifts = sums / np.maximum(counts, 1)
    return shifts, squares - sums * shifts
