"""Regular two-level fractions of minimum aberration.

A fraction's word-length pattern counts the products of 3, 4, 5, ... factors that are constant in
it. Minimum aberration means the fewest of length 3, then of length 4, and so on. A factor's column
is written as a mask of the base factors whose product it is.
"""

from scipy.linalg import hadamard

#: The search is not exhaustive. Up to this size, tests hold every answer against one that is.
MAX_PROPOSED_RUNS = 64
_FRACTIONS_KEPT = 32
_POWERS = range(3, 9)


def minimum_aberration(names: list[str], runs: int) -> dict[str, str]:
    """Return generators for the later factors. ``runs`` is a power of 2 above their number.

    Factors are added one at a time, and the best few fractions are kept at each step. With s for
    the sum of a run's signs, the sum of s^t over the runs counts the ordered choices of t factors
    whose product is constant. So ranking by these sums is ranking by word-length patterns.

    >>> minimum_aberration(list("ABCDEF"), 16)
    {'E': 'A:B:C', 'F': 'A:B:D'}
    """
    signs = hadamard(runs)  # Row m is the column of the mask m.
    base = {1 << place: name for place, name in enumerate(names[: runs.bit_length() - 1])}
    generated = names[len(base) :]
    best: list[list[int]] = [[]]
    for _ in generated:
        by_pattern: dict[tuple[int, ...], list[int]] = {}
        for masks in best:
            unused = [mask for mask in range(1, runs) if mask not in (*base, *masks)]
            sums = signs[[*base, *masks]].sum(axis=0) + signs[unused]
            patterns = zip(*[(sums**power).sum(axis=1).tolist() for power in _POWERS], strict=True)
            for mask, pattern in zip(unused, patterns, strict=True):
                by_pattern.setdefault(pattern, [*masks, mask])
        best = [by_pattern[pattern] for pattern in sorted(by_pattern)[:_FRACTIONS_KEPT]]
    products = [":".join(base[bit] for bit in base if mask & bit) for mask in sorted(best[0])]
    return dict(zip(generated, products, strict=True))
