"""Write aberration.csv: the least word-length pattern of every fraction of up to 64 runs.

    pip install pynauty && python tests/reference/aberration.py

The search is exhaustive up to a change of base factors, and uses nothing from fact2k. A fraction
is a set of columns, each a mask of base factors. With no more factors than half the runs, some
fraction has no word of length 3, so only those are listed. With more, the words of length 3 in a
fraction and among the columns that it leaves out add up to a constant, so the search is for the
sets to leave out that have the most such words.
"""

from itertools import combinations
from pathlib import Path


def word_lengths(columns, runs):
    """Count the words of length 3, 4, ..., by tallying the subsets' products and sizes."""
    counts = [[int(product == 0) for product in range(runs)]]
    for column in columns:
        none = [[0] * runs]
        counts = [
            [without[product] + fewer[product ^ column] for product in range(runs)]
            for without, fewer in zip(counts + none, none + counts, strict=True)
        ]
    return [by_product[0] for by_product in counts[3:]]


def short_words(columns):
    return sum(a ^ b in columns for a, b in combinations(columns, 2)) // 3


def extended(sets, runs, keep):
    """Add a column in every way. Return one set from each class that differ only in their base."""
    import pynauty

    others = range(1, runs)
    planes = {runs + u: [c for c in others if (c & u).bit_count() % 2] for u in others}
    graph = pynauty.Graph(2 * runs, adjacency_dict=planes)
    classes = {}
    for columns in {old | {new} for old in sets for new in others if new not in old}:
        if keep(columns):
            graph.set_vertex_coloring([set(columns), set(range(runs)) - columns])
            classes[pynauty.certificate(graph)] = columns
    return list(classes.values())


def least_patterns(runs):
    base = runs.bit_length() - 1
    sets = [frozenset(1 << place for place in range(base))]
    for factors in range(base + 1, runs // 2 + 1):
        sets = extended(sets, runs, lambda columns: short_words(columns) == 0)
        yield factors, min(word_lengths(columns, runs) for columns in sets)

    # The first f columns give a bound to match. A set of f columns with w words of length 3 has
    # a column in at most 3w/f of them, so it extends a set with at least the rest.
    most = runs // 2 - 2
    needed = {size: short_words(set(range(1, size + 1))) for size in range(most + 1)}
    for size in range(most, 0, -1):
        needed[size - 1] = min(needed[size - 1], needed[size] - 3 * needed[size] // size)
    everything = frozenset(range(1, runs))
    sets = [frozenset()]
    for size in range(most + 1):
        if size:
            sets = extended(sets, runs, lambda out: short_words(out) >= needed[len(out)])
        yield runs - 1 - size, min(word_lengths(everything - out, runs) for out in sets)


if __name__ == "__main__":
    lines = ["runs,factors,pattern"]
    for runs in (4, 8, 16, 32, 64):
        for factors, pattern in sorted(least_patterns(runs)):
            lines.append(f"{runs},{factors},{' '.join(map(str, pattern))}")
    Path(__file__).with_suffix(".csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
