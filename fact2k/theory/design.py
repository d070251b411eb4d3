"""The model matrix H, and multiplication by it without building it.

In cell number j, written in binary, the first factor is the highest bit, and a set bit means +1.
An effect is a *mask*: the number whose set bits are the factors that it involves.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fact2k.errors import DesignError, whole_number
from fact2k.theory.arithmetic import Array

#: 2^12 rows and columns of 8 bytes fill 134 MB.
MAX_DENSE_FACTORS = 12


def factor_count(cells: int) -> int:
    """Return K, given the number of cells 2^K."""
    if cells < 2 or cells & (cells - 1):
        raise DesignError(f"A two-level factorial design has 2, 4, 8, ... cells, not {cells}.")
    return cells.bit_length() - 1


def effect_terms(k: int, max_order: int) -> Iterator[tuple[int, ...]]:
    """Yield each effect's factors: main effects, then interactions in lexicographic order."""
    for order in range(1, min(k, max_order) + 1):
        yield from combinations(range(k), order)


def model_matrix(k: int) -> Array:
    """Return the 2^K x 2^K model matrix H, with a row for each cell and a column for each effect.

    Column 0 is all ones, columns 1 to K are the factors' levels, and each later column is the
    product of some of those: pairs, then triples and so on, each in lexicographic order
    (Lu, 2016, Section 2).

    >>> model_matrix(2).tolist()
    [[1, -1, -1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, 1, 1, 1]]
    """
    k = whole_number(k, "The number of factors", 1)
    if k > MAX_DENSE_FACTORS:
        size = f"{2**k:,} x {2**k:,}" if k < 64 else f"2^{k} x 2^{k}"
        raise DesignError(
            f"The model matrix of {k} factors has {size} entries, and the limit is "
            f"{MAX_DENSE_FACTORS} factors. analyze() estimates the effects without building it."
        )
    levels = 2 * (np.arange(2**k, dtype=np.int64)[:, None] >> np.arange(k - 1, -1, -1) & 1) - 1
    return np.column_stack([levels[:, term].prod(axis=1) for term in [(), *effect_terms(k, k)]])


def yates(values: Array) -> Array:
    """Return H'v along the last axis, indexed by mask, by Yates's (1937) sums and differences."""
    for _ in range(factor_count(values.shape[-1])):
        low, high = values[..., 0::2], values[..., 1::2]
        values = np.concatenate([high + low, high - low], axis=-1)
    return values
