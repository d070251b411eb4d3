"""The assignments that a design could have made, all of them or a sample, a batch at a time.

The units are sorted by block and then by cell, and ``counts`` has a row of cell sizes
for each block, padded with zeros. An assignment is a new order of the units: the places keep their
cells, and units move between the places of their own block. Clusters and whole plots move likewise.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice, pairwise

import numpy as np

from fact2k.theory.arithmetic import Array
from fact2k.theory.assignment import count_assignments, log10_assignments

#: Entries in a batch of orders: few enough to stay in the processor's cache, and for the
#: allocator to reuse one batch's memory for the next. A seed's draws do not depend on it.
BATCH_ENTRIES = 2**16
#: Short keys are quicker to draw and to sort. With more units than this, too many would tie.
SHORT_KEY = np.uint32
MAX_SHORT_KEYS = 1000

Order = tuple[int, ...]


def count_orders(counts: Array) -> int | None:
    """Return the number of assignments, or None if it is far beyond listing."""
    total = 1
    for block in counts:
        sizes = block[block > 0].tolist()
        if math.log10(total) + log10_assignments(sizes) > 18:
            return None
        total *= count_assignments(sizes)
    return total


def random_orders(counts: Array, draws: int, rng: np.random.Generator) -> Iterator[Array]:
    """Yield independent random assignments, a row for each.

    Sorting random keys that end in the unit's number is faster than ``Generator.permuted``.
    """
    sizes = counts.sum(axis=1)
    width = int(sizes.sum())
    is_short = width <= MAX_SHORT_KEYS
    units: Array = np.arange(width, dtype=SHORT_KEY if is_short else np.uint64)
    low_bits = units.dtype.type(2 ** width.bit_length() - 1)
    # Neighbouring blocks of one size are shuffled in one call.
    firsts = np.flatnonzero(np.diff(sizes, prepend=0))
    edges = [*(sizes.cumsum() - sizes)[firsts], width]
    # Random bits are a large cost, so rng only seeds NumPy's fastest source of them.
    source = np.random.SFC64(rng.integers(2**63, size=2))
    while draws:
        rows = min(draws, _batch_rows(width))
        keys = source.random_raw((rows, math.ceil(units.nbytes / 8))).view(units.dtype)[:, :width]
        keys &= ~low_bits
        keys |= units
        for (start, stop), size in zip(pairwise(edges), sizes[firsts], strict=True):
            keys[:, start:stop].reshape(rows, -1, size).sort()
        if is_short:
            # Units whose random bits tie would keep their order, so that row is drawn again.
            keys = keys[(keys[:, 1:] ^ keys[:, :-1]).min(axis=1) > low_bits]
        if len(keys):
            draws -= len(keys)
            keys &= low_bits
            yield keys.astype(np.intp)


def every_order(counts: Array) -> Iterator[Array]:
    """Yield each assignment once, a row for each."""
    cells = []
    width = 0
    for sizes in counts.tolist():
        block = set(range(width, width + sum(sizes)))
        cells += [(block, size) for size in sizes if size]
        width += len(block)
    orders = _completions((), cells)
    while batch := list(islice(orders, _batch_rows(width))):
        yield np.array(batch)


def _completions(order: Order, cells: list[tuple[set[int], int]]) -> Iterator[Order]:
    """Yield each way to fill the remaining cells, given as their block's units and their size."""
    (block, size), *later = cells
    for taken in combinations(sorted(block.difference(order)), size):
        yield from _completions(order + taken, later) if later else [order + taken]


def _batch_rows(units: int) -> int:
    return max(1, BATCH_ENTRIES // units)
