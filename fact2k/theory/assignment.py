"""Complete randomization: every way to put N units in cells of fixed sizes."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import ArrayLike

from fact2k.errors import DesignError, whole_number
from fact2k.theory.arithmetic import Array

MAX_ASSIGNMENTS = 10**7


def cell_sizes(sizes: Iterable[int]) -> list[int]:
    """Return the sizes as ints, refusing any that is not a positive whole number."""
    if isinstance(sizes, Mapping | Set):
        raise TypeError("List the sizes in the order of the cells, as in (2, 2, 2, 3).")
    if not isinstance(sizes, Iterable) or not (listed := list(sizes)):
        raise ValueError("sizes must list the number of units in each cell, as in (2, 2, 2, 3).")
    try:
        return [whole_number(size, "A cell's size", 1) for size in listed]
    except ValueError as error:
        raise DesignError(str(error)) from None


def count_assignments(sizes: Iterable[int]) -> int:
    """Return the number of complete randomizations, N! / (n_1! ... n_J!).

    >>> count_assignments((2, 2, 2, 3))
    7560
    """
    sizes = cell_sizes(sizes)
    return math.prod(map(math.comb, accumulate(sizes), sizes))


def log10_assignments(sizes: list[int]) -> float:
    """Return the count's logarithm, which is instant even when the count has a million digits."""
    log_count = math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
    return log_count / math.log(10)


def all_assignments(sizes: Iterable[int]) -> Iterator[Array]:
    """Iterate over the complete randomizations, each an array of N cell numbers from 0.

    More than 10 million assignments are refused at once.

    >>> list(all_assignments((1, 2)))
    [array([0, 1, 1]), array([1, 0, 1]), array([1, 1, 0])]
    """
    sizes = cell_sizes(sizes)
    digits = log10_assignments(sizes)
    if digits > 18 or count_assignments(sizes) > MAX_ASSIGNMENTS:
        count = f"about 10^{digits:.0f}" if digits > 18 else f"{count_assignments(sizes):,}"
        raise DesignError(
            f"These cell sizes give {count} assignments, and the limit is {MAX_ASSIGNMENTS:,}. "
            "Use smaller cells, or draw assignments at random with numpy's Generator.permutation."
        )
    # Every unit starts in the last cell, and the earlier cells take theirs from it in turn.
    return _fill(np.full(sum(sizes), len(sizes) - 1), sizes, 0)


def _fill(assignment: Array, sizes: list[int], cell: int) -> Iterator[Array]:
    last = len(sizes) - 1
    if cell == last:
        yield assignment
        return
    for chosen in combinations(np.flatnonzero(assignment == last).tolist(), sizes[cell]):
        extended = assignment.copy()
        extended[list(chosen)] = cell
        yield from _fill(extended, sizes, cell + 1)


def cell_numbers(assignment: ArrayLike, cells: int) -> Array:
    """Return an assignment as an array, refusing anything but cell numbers."""
    array = np.asarray(assignment)
    if array.ndim != 1 or array.dtype.kind not in "iu" or ((array < 0) | (array >= cells)).any():
        raise DesignError(f"An assignment lists one cell number a unit, from 0 to {cells - 1}.")
    return array
