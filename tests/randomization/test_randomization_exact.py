"""Exact p-values against a brute-force count in fractions, against SciPy, and despite rounding."""

import math
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fact2k

CASE = [[0.1, 0.2], [0.1, 0.4], [0.3, 0.7], [0.6, 0.3]]


def frame(y, cells, k, groups=0):
    levels = {name: (np.array(cells) >> (k - 1 - i)) & 1 for i, name in enumerate("ABC"[:k])}
    return pd.DataFrame({"y": y, **levels, "g": groups})


def run(data, **options):
    factors = [name for name in "ABC" if name in data]
    return fact2k.randomization_test(data, "y", factors, **options)


def mean(values):
    return sum(values, Fraction(0)) / len(values)


def variance_of_mean(values):
    centre = mean(values)
    return sum((value - centre) ** 2 for value in values) / (len(values) * (len(values) - 1))


def squared_statistics(y, cells, groups, signs, design, studentize):
    """Each effect's squared statistic, from the textbook formulas."""
    strata = {}
    for value, cell, group in zip(y, cells, groups, strict=True):
        strata.setdefault(cell, {}).setdefault(group, []).append(value)
    labels = sorted(set(groups))
    means, variances = [], []
    for cell in range(len(signs[0])):
        by_group = strata[cell]
        if design == "clusters":
            n = sum(map(len, by_group.values()))
            m = sum(map(sum, by_group.values())) / n
            if studentize:
                variances += [
                    (sum(v) - len(v) * m) ** 2 / (n * (n - len(v))) for v in by_group.values()
                ]
        else:
            w = {g: Fraction(groups.count(g), len(y)) for g in labels}
            m = sum(w[g] * mean(v) for g, v in by_group.items())
            if studentize and design != "matched":
                variances += [w[g] ** 2 * variance_of_mean(v) for g, v in by_group.items()]
        means.append(m)
    squares = []
    for h in signs:
        estimate = sum(sign * m for sign, m in zip(h, means, strict=True))
        variance = sum(variances) if studentize else 1
        if studentize and design == "matched":
            by_block = [sum(sign * strata[j][g][0] for j, sign in enumerate(h)) for g in labels]
            variance = variance_of_mean(by_block)
        squares.append(estimate**2 / variance if variance else math.inf if estimate else 0)
    return squares


def rearrangements(cells):
    if not cells:
        yield ()
    for first in set(cells):
        rest = list(cells)
        rest.remove(first)
        yield from ((first, *tail) for tail in rearrangements(rest))


def assignments(cells, groups, design):
    """Every assignment, for rows that are sorted by group."""
    if design == "clusters":
        cell_of = dict(zip(groups, cells, strict=True))
        return [[new[g] for g in groups] for new in set(permutations(cell_of.values()))]
    blocks = [
        [c for c, g in zip(cells, groups, strict=True) if g == b] for b in sorted(set(groups))
    ]
    return [sum(by_block, ()) for by_block in product(*map(rearrangements, blocks))]


# fmt: off
DESIGNS = {
    "complete": ("complete", [1, 3, 2, 4, 4, 8, 9, 13], [0, 0, 1, 1, 2, 2, 3, 3], [0] * 8),
    "unbalanced": ("complete", [1, 9, 2, 4, 4, 8, 3, 3], [0, 0, 0, 0, 0, 1, 1, 1], [0] * 8),
    "errors of 0": ("complete", [0, 0, 1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 2, 2, 3, 3], [0] * 8),
    "binary": ("complete", [0, 0, 0, 1, 1, 1, 1, 0], [0, 0, 1, 1, 2, 2, 3, 3], [0] * 8),
    "blocks": ("blocks", [1, 3, 2, 6, 9, 4, 4, 7, 5, 5], [0, 0, 0, 0, 1, 1, 0, 0, 1, 1],
               [0] * 6 + [1] * 4),
    "matched": ("matched", [1, 3, 2, 8, 4, 4, 6, 9], [0, 1, 2, 3] * 2, [0] * 4 + [1] * 4),
    "pairs": ("matched", [1, 3, 2, 4, 7, 5, 0, 2, 3, 5], [0, 1] * 5, sorted([*range(5)] * 2)),
    "clusters": ("clusters", [1, 3, 2, 2, 5, 4, 0, 8, 6, 7, 4], [0] * 6 + [1] * 5,
                 [0, 0, 1, 2, 2, 2, 3, 4, 4, 5, 6]),
}
UNREPLICATED = {
    "one unit a cell": ("complete", [2, 3, 6, 13], [0, 1, 2, 3], [0] * 4),
    "a cell of one": ("complete", [1, 3, 2, 4, 4, 8, 13], [0, 0, 1, 1, 2, 2, 3], [0] * 7),
    "mixed blocks": ("blocks", [1, 4, 2, 2, 7, 3, 9], [0, 1, 0, 0, 1, 1, 1], [0] * 2 + [1] * 5),
    "one block": ("blocks", [2, 3, 6, 13], [0, 1, 2, 3], [0] * 4),
    "one cluster a cell": ("clusters", [1, 3, 2, 6, 4, 9, 7], [0, 0, 1, 2, 2, 3, 3],
                           [0, 0, 1, 2, 2, 3, 4]),
}
# fmt: on
EXAMPLES = [(name, True) for name in DESIGNS] + [(name, False) for name in DESIGNS | UNREPLICATED]


@pytest.mark.parametrize(("name", "studentize"), EXAMPLES)
def test_p_values_equal_a_count_in_fractions_whatever_the_offset_and_scale(name, studentize):
    design, y, cells, groups = (DESIGNS | UNREPLICATED)[name]
    k = max(cells).bit_length()
    signs, exact = fact2k.model_matrix(k).T[1:].tolist(), list(map(Fraction, y))
    observed = squared_statistics(exact, cells, groups, signs, design, studentize)
    every = [
        squared_statistics(exact, other, groups, signs, design, studentize)
        for other in assignments(cells, groups, design)
    ]
    raw = [sum(row[a] >= bar for row in every) / len(every) for a, bar in enumerate(observed)]
    adjusted = [sum(max(row) >= bar for row in every) / len(every) for bar in observed]

    option = {"complete": {}, "clusters": {"clusters": "g"}}.get(design, {"blocks": "g"})
    y, before = np.array(y), np.arange(len(y)) * 173.3
    for outcomes in [
        y,
        y / 10,
        y / 10 + 1e6,
        y / 10 - 1e9,
        y / 100 + 1e12,
        y + 1e15,
        y + 2**62,
        y / 8 + 1e15,
        y / 3 + 1e9,
        y * math.pi * 1e-100,
        y * -1e100,
        (y / 10 + 100).astype(np.float32),
        (before + y / 10) - before,
    ]:
        data = frame(outcomes, cells, k, groups).sample(frac=1, random_state=0)
        result = run(data, studentize=studentize, **option)
        assert result.exact and result.draws == len(every)
        assert result.tidy()["p_value"].tolist() == raw, outcomes
        assert result.tidy()["p_adjusted"].tolist() == adjusted, outcomes


@pytest.mark.parametrize("offset", [0, 1, 1e3, 1e6, 1e9, 1e12, 1e14, -1e9, math.pi * 1e9])
def test_rounding_loses_no_tie(offset):
    data = frame(np.ravel(CASE) + offset, np.repeat(range(4), 2), 2)
    assert run(data, studentize=False).tidy().loc["A", "p_value"] == 288 / 2520


@pytest.mark.parametrize("y", [[0, 10**13, 1, 10**13 + 2], [0, 1, 1e-9, 1 + 2e-9]])
def test_a_near_tie_is_no_tie(y):
    # Of the six assignments, two split the large values and give a smaller estimate.
    result = run(frame(y, [0, 0, 1, 1], 1), studentize=False)
    assert result.tidy().loc["A", "p_value"] == 4 / 6


@pytest.mark.parametrize("studentize", [True, False])
def test_two_cells_agree_with_scipy(studentize):
    y = np.random.default_rng(1).lognormal(size=12)

    def size(low, high, axis):
        difference = high.mean(axis) - low.mean(axis)
        welch = stats.ttest_ind(high, low, axis=axis, equal_var=False).statistic
        return np.abs(welch if studentize else difference)

    theirs = stats.permutation_test((y[:4], y[4:]), size, vectorized=True, alternative="greater")
    ours = run(frame(y, [0] * 4 + [1] * 8, 1), studentize=studentize).tidy().loc["A"]
    assert abs(ours["statistic"]) == pytest.approx(theirs.statistic)
    assert ours["p_value"] == ours["p_adjusted"] == pytest.approx(theirs.pvalue)
