"""The pass over the rows: each group's count, mean and sum of squares."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fact2k.columns import factorize
from fact2k.theory.arithmetic import Array

#: With more groups, the totals for every pair of them would not stay in the cache.
MAX_PAIRED = 32


@dataclass(frozen=True)
class Moments:
    """Each group's count, its mean minus ``offset``, and its sum of squared deviations."""

    counts: Array
    offset: float
    means: Array
    squares: Array


def moments(y: Array, groups: Array, size: int) -> Moments:
    """Summarize y in each of ``size`` groups, none of them lost to rounding by a large offset.

    A constant group has squares of exactly 0, and an empty group's mean is NaN.
    """
    if size == len(y):  # perhaps one row in each group, and then there is nothing to add up
        offset, values = float(np.clip(0, y.min(), y.max())), np.full(size, np.nan)
        values[groups] = y
        if not np.isnan(values).any():
            return Moments(np.ones(size, dtype=np.int64), offset, values - offset, np.zeros(size))
    for centres in _centres(y, groups, size):
        counts, sums, squares = _sums_about(centres, y, groups)
        shifts = sums / np.maximum(counts, 1)
        # If a centre is far from its group's values, this subtraction loses digits.
        if (squares - sums * shifts >= 1e-3 * squares).all():
            break
    else:
        centres += shifts  # A centre was an outlier. The means are safe.
        counts, sums, squares = _sums_about(centres, y, groups)
        shifts = sums / np.maximum(counts, 1)
    used = centres[counts > 0]
    offset = float(used[np.abs(used).argmin()])
    means = np.where(counts > 0, centres - offset + shifts, np.nan)
    return Moments(counts.astype(np.int64), offset, means, squares - sums * shifts)


def _centres(y: Array, groups: Array, size: int) -> Iterator[Array]:
    """Yield values to measure the groups from: one for all, which is quickest, then one of each."""
    if _is_paired(len(y), size):
        yield np.full(size, float(y[0]))
    centres = np.full(size, np.nan)
    step = max(1, len(y) // (30 * size))  # meets a group of average size 30 times
    centres[groups[::step]] = y[::step]
    if np.isnan(centres).any():
        centres[groups] = y
    yield centres


def _is_paired(rows: int, size: int) -> bool:
    return size <= MAX_PAIRED and rows > factorize.RUN


def _sums_about(centres: Array, y: Array, groups: Array) -> Array:
    """Return three rows: each group's count, and its sums of y - centre and of the square.

    Adding a row to its group's total is the slow step, and adding a complex number is no slower.
    So if groups are few, two rows travel as one such number, to a total for their pair of groups.
    """
    size = len(centres)
    paired = len(y) // 2 * 2 if _is_paired(len(y), size) else 0
    totals = _scatter(centres, y[paired:], groups[paired:])
    if paired:
        two_bytes = np.ascontiguousarray(groups[:paired], np.uint8).view("<u2")
        pairs = (two_bytes & 255) * size + (two_bytes >> 8)  # groups[::2] * size + groups[1::2]
        members = np.array(np.divmod(np.arange(size**2), size)).T.ravel()  # of each pair
        by_member = _scatter(centres[members].view(complex), y[:paired], pairs)
        totals += [np.bincount(members, total) for total in by_member]
    return totals


def _scatter(centres: Array, y: Array, groups: Array) -> Array:
    """Do the adding. If the centres are complex, each entry of ``groups`` takes two rows of y."""
    size, width = len(centres), 2 if np.iscomplexobj(centres) else 1
    totals, first = np.zeros((3, size * width)), centres[0].real
    is_shared = (centres.view(float) == first).all()
    for run in factorize.runs(len(y), size * width):
        codes = groups[run.start // width : run.stop // width].astype(np.intp, copy=False)
        # Summing each run from 0 keeps rounding errors from growing with the rows.
        sums, squares = subtotals = np.zeros((2, size), dtype=centres.dtype)
        if is_shared:
            reals = np.subtract(y[run], first, dtype=float)
        else:
            reals = centres.take(codes, mode="wrap").view(float)  # "wrap" skips the check of bounds
            np.subtract(y[run], reals, out=reals)
        terms = reals.view(centres.dtype)
        np.add.at(sums, codes, terms)
        reals *= reals
        np.add.at(squares, codes, terms)
        totals[0] += np.bincount(codes, minlength=size).repeat(width)
        totals[1:] += subtotals.view(float)
    return totals
