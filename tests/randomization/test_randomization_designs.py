"""More levels, whole plots and clusters in blocks, against a brute-force count in fractions."""

import math
from collections import Counter
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze, load_example, randomization_test

# A design is its shape, its option, and its blocks. A block lists its groups, and a group maps each
# of its cells to that cell's outcomes.
# fmt: off
DESIGNS = {
    "three levels": ((3,), None, [[{0: [1]}, {0: [3]}, {1: [2]}, {1: [6]}, {2: [4]}, {2: [9]},
                                   {2: [9]}]]),
    "three levels in blocks": ((3,), None, [[{0: [1]}, {1: [4]}, {2: [2]}],
                                            [{0: [3]}, {1: [3]}, {2: [8]}],
                                            [{0: [0]}, {1: [5]}, {2: [7]}]]),
    "three levels of clusters": ((3,), "clusters", [[{0: [1, 2]}, {0: [3]}, {1: [2, 8, 5]},
                                                     {1: [6]}, {2: [4]}, {2: [9, 7]}]]),
    "split plot": ((2, 2), "whole_plots", [[{0: [1], 1: [2]}, {0: [3], 1: [6]}, {2: [4], 3: [9]},
                                            {2: [8], 3: [13]}, {2: [6], 3: [17]}]]),
    "split 1 to 2": ((2, 2), "whole_plots", [[{0: [1], 1: [2, 5]}, {0: [3], 1: [6, 3]},
                                              {2: [4], 3: [9, 0]}, {2: [8], 3: [13, 7]}]]),
    "first factor within": ((2, 2), "whole_plots", [[{0: [1], 2: [2]}, {0: [3], 2: [6]},
                                                     {1: [4], 3: [9]}, {1: [8], 3: [7]}]]),
    "confounded": ((2, 2), "whole_plots", [[{0: [1], 3: [2]}, {0: [3], 3: [6]}, {1: [4], 2: [9]},
                                            {1: [8], 2: [13]}]]),
    "repeated measures": ((3,), "whole_plots", [[{0: [1], 1: [2], 2: [5]}, {0: [3], 1: [6], 2: [6]},
                                                 {0: [4], 1: [2], 2: [9]}]]),
    "plots matched in blocks": ((3, 2), "whole_plots", [
        [{0: [1], 1: [2]}, {2: [4], 3: [9]}, {4: [0], 5: [3]}],
        [{0: [3], 1: [6]}, {2: [8], 3: [7]}, {4: [5], 5: [5]}]]),
    "plots in blocks": ((2,), "whole_plots", [
        [{0: [1], 1: [2]}, {0: [4], 1: [9]}, {0: [0], 1: [3]}],
        [{0: [3], 1: [6]}, {0: [8], 1: [7]}]]),
    "pairs of clusters": ((2,), "clusters", [[{0: [1, 2]}, {1: [4]}], [{0: [3]}, {1: [6, 9, 5]}],
                                             [{0: [2]}, {1: [1]}], [{0: [0, 7]}, {1: [8, 8]}]]),
    "clusters in blocks": ((2,), "clusters", [
        [{0: [1, 2]}, {0: [4]}, {0: [0, 3, 3]}, {1: [5, 9]}, {1: [2]}],
        [{0: [3]}, {0: [6, 1]}, {1: [8, 7, 7]}, {1: [4]}]]),
}
# fmt: on


def frame(shape, blocks):
    rows = [
        (b, f"{b}.{g}", y, *np.unravel_index(cell, shape))
        for b, block in enumerate(blocks)
        for g, group in enumerate(block)
        for cell, outcomes in group.items()
        for y in outcomes
    ]
    return pd.DataFrame(rows, columns=["block", "group", "y", *"AB"[: len(shape)]])


def call(name):
    shape, option, blocks = DESIGNS[name]
    options = {option: "group"} if option else {}
    if len(blocks) > 1:
        options["blocks"] = "block"
    return frame(shape, blocks), list("AB"[: len(shape)]), options


def divisions(group, cells):
    """Every way to deal a group's units to these cells, in the group's own split."""
    units = [y for outcomes in group.values() for y in outcomes]
    labels = [c for c, outcomes in zip(cells, group.values(), strict=True) for _ in outcomes]
    for dealt in set(permutations(labels)):
        yield {c: [y for y, own in zip(units, dealt, strict=True) if own == c] for c in cells}


def assignments(blocks):
    by_block = [
        [
            groups
            for arms in set(permutations(tuple(group) for group in block))
            for groups in product(*map(divisions, block, arms))
        ]
        for block in blocks
    ]
    return list(product(*by_block))


def estimate(blocks, size):
    """Return the cell means, and pairs (w, z) whose sum of w z z' is their covariance."""
    records, totals = [], Counter()
    for b, block in enumerate(blocks):
        n = Counter(map(tuple, block))
        for group in block:
            arm = tuple(group)
            weight = Fraction(sum(map(len, group.values())) * len(block), n[arm])
            totals[arm] += weight
            records.append((b, arm, weight, group))
    m, strata = np.zeros(size, dtype=object), {}
    for _, arm, weight, group in records:
        for cell, y in group.items():
            m[cell] += weight / totals[arm] * Fraction(sum(y), len(y))
    for b, arm, weight, group in records:
        p, z = weight / totals[arm], np.zeros(size, dtype=object)
        for cell, y in group.items():
            z[cell] = p * (Fraction(sum(y), len(y)) - m[cell])
        strata.setdefault((b, arm), []).append((p, z))
    if len(blocks) == 1:
        return m, [(1 / (1 - p), z) for stratum in strata.values() for p, z in stratum]
    if len(strata) == len(records):
        stacked = [
            sum(stratum[0][1] for (own, _), stratum in strata.items() if own == b)
            for b in range(len(blocks))
        ]
        return m, [(Fraction(len(blocks), len(blocks) - 1), z) for z in stacked]
    spread = []
    for stratum in strata.values():
        n, total = len(stratum), sum(z for _, z in stratum)
        spread += [(Fraction(n, n - 1), z - total * Fraction(1, n)) for _, z in stratum]
    return m, spread


def hypotheses(shape):
    """Return whole-number matrices: a row for each effect, then the projection onto each term."""
    effects, terms = [], []
    for term in [(0,)] if len(shape) == 1 else [(0,), (1,), (0, 1)]:
        rows, projection = np.ones((1, 1), int), np.ones((1, 1), int)
        for place, count in enumerate(shape):
            each, ones = np.eye(count, dtype=int), np.ones((1, count), int)
            # Every factor's rows are 2 * count times the effect's, so that effects share a scale.
            rows = np.kron(rows, count * (each[1:] - each[0]) if place in term else 2 * ones)
            projection = np.kron(projection, count * each - 1 if place in term else ones)
        effects += [row[None].astype(object) for row in rows]
        terms.append(projection.astype(object))
    return effects, terms


def squared_statistics(blocks, matrices):
    """Return the statistics without studentizing, and with it."""
    m, spread = estimate(blocks, matrices[0].shape[1])
    # Whole numbers are as exact as fractions, and much quicker.
    vectors = [m, *[z for _, z in spread]]
    scale = math.lcm(*[x.denominator for vector in vectors for x in vector])
    whole = np.array([[int(x * scale) for x in vector] for vector in vectors], dtype=object)
    common = math.lcm(*[w.denominator for w, _ in spread])
    inflations = [int(w * common) for w, _ in spread]
    unstudentized, studentized = [], []
    for matrix in matrices:
        squares = ((whole @ matrix.T) ** 2).sum(axis=1)
        top, bottom = squares[0], squares[1:] @ inflations
        unstudentized.append(Fraction(top, scale**2))
        studentized.append(Fraction(top * common, bottom) if bottom else math.inf if top else 0)
    return unstudentized, studentized


@pytest.mark.parametrize("name", DESIGNS)
def test_p_values_equal_a_count_over_both_stages(name):
    shape, _, blocks = DESIGNS[name]
    effects, terms = hypotheses(shape)
    observed = squared_statistics(blocks, effects + terms)
    every = [squared_statistics(other, effects + terms) for other in assignments(blocks)]
    data, factors, options = call(name)
    for studentize in (False, True):
        rows, bars = [both[studentize] for both in every], observed[studentize]
        raw = [sum(row[a] >= bar for row in rows) / len(rows) for a, bar in enumerate(bars)]
        largest = [max(row[: len(effects)]) for row in rows]
        adjusted = [sum(x >= bar for x in largest) / len(rows) for bar in bars[: len(effects)]]
        for y in (data["y"], data["y"] / 10 + 1e6, data["y"] * math.pi * 1e-100):
            shuffled = data.assign(y=y).sample(frac=1, random_state=0)
            test = randomization_test(shuffled, "y", factors, studentize=studentize, **options)
            assert test.exact and test.draws == len(rows)
            assert [*test.tidy()["p_value"], *test.anova()["p_value"]] == raw
            assert test.tidy()["p_adjusted"].tolist() == adjusted


@pytest.mark.parametrize("name", ["split 1 to 2", "plots matched in blocks"])
def test_random_draws_of_both_stages_estimate_the_exact_p_values(name):
    data, factors, options = call(name)
    exact = randomization_test(data, "y", factors, **options)
    draws, repeats = exact.draws - 1, 30
    tests = [
        randomization_test(data, "y", factors, draws=draws, rng=seed, **options)
        for seed in range(repeats)
    ]
    assert not tests[0].exact
    shares = np.mean([(t.tidy()["p_value"] * (1 + draws) - 1) / draws for t in tests], axis=0)
    p = exact.tidy()["p_value"].to_numpy()
    assert (np.abs(shares - p) <= 4 * np.sqrt(p * (1 - p) / (draws * repeats)) + 1e-12).all()


def uneven_plots_in_blocks():
    """Three blocks, with 2 to 4 plots at each level of A, each split 1 + 2 + 1."""
    rng = np.random.default_rng(0)
    plots = [(b, a) for b in range(3) for a in range(2) for _ in range(2 + a * b)]
    rows = [(b, g, a, c) for g, (b, a) in enumerate(plots) for c in (0, 1, 1, 2)]
    data = pd.DataFrame(rows, columns=["block", "plot", "A", "C"])
    return data.assign(y=rng.normal(size=len(data)))


@pytest.mark.parametrize(
    ("data", "outcome", "factors", "options"),
    [
        (load_example("poisons"), "time", ["poison", "treat"], {}),
        (load_example("oats"), "Y", ["V", "N"], {"blocks": "B", "whole_plots": "V"}),
        (load_example("oats"), "Y", ["N", "V"], {"whole_plots": ["B", "V"]}),
        (load_example("npk"), "yield", ["N", "P", "K"], {"whole_plots": "block"}),
        (load_example("VisualVerbal"), "Time", ["Task", "Report"], {"whole_plots": "Subject"}),
        (uneven_plots_in_blocks(), "y", ["C", "A"], {"blocks": "block", "whole_plots": "plot"}),
        (uneven_plots_in_blocks()[3:], "y", ["A"], {"blocks": "block", "clusters": "plot"}),
    ],
)
def test_the_statistics_are_those_of_analyze(data, outcome, factors, options):
    fit = analyze(data, outcome, factors, **options)
    test = randomization_test(data, outcome, factors, draws=9, rng=0, **options)
    columns = ["estimate", "statistic"]
    pd.testing.assert_frame_equal(test.tidy()[columns], fit.tidy()[columns])
    pd.testing.assert_series_equal(test.anova()["statistic"], fit.anova()["statistic"])


def test_64_whole_plots_of_64_units():
    rows = np.arange(64 * 64)
    factors = {f"F{place}": rows >> place & 1 for place in range(11)}
    data = pd.DataFrame(factors).assign(plot=rows // 64)
    data["y"] = np.random.default_rng(0).normal(size=len(rows))
    test = randomization_test(data, "y", list(factors), whole_plots="plot", draws=99, rng=0)
    fit = analyze(data, "y", list(factors), whole_plots="plot")
    pd.testing.assert_series_equal(test.tidy()["statistic"], fit.tidy()["statistic"])


def test_the_report_leads_with_terms_and_names_both_stages():
    oats = load_example("oats")
    test = randomization_test(oats, "Y", ["V", "N"], blocks="B", whole_plots="V", draws=99, rng=0)
    words = " ".join(str(test).split())
    assert words.index("V:N") < words.index("V[")
    assert "18 whole plots of V within 6 blocks of B, and then of the units within each" in words


@pytest.mark.parametrize("last", [{2: [8, 1], 3: [13, 7]}, {2: [8, 1], 3: [13]}])
def test_plots_that_differ_in_size_or_split_are_refused(last):
    shape, _, [plots] = DESIGNS["split 1 to 2"]
    data = frame(shape, [[*plots[:-1], last]])
    with pytest.raises(DesignError, match=r"and \(group=0.3\) differ.*analyze"):
        randomization_test(data, "y", ["A", "B"], whole_plots="group")
    assert len(analyze(data, "y", ["A", "B"], whole_plots="group").tidy()) == 3


def test_one_plot_a_arm_is_enough_without_studentizing():
    data = frame((2, 2), [[{0: [1], 1: [2]}, {2: [4], 3: [9]}]])
    with pytest.raises(DesignError, match="has 1 whole plot.*studentize=False"):
        randomization_test(data, "y", ["A", "B"], whole_plots="group")
    test = randomization_test(data, "y", ["A", "B"], whole_plots="group", studentize=False)
    assert test.draws == 8 and test.tidy()["p_value"].tolist() == [1, 0.5, 1]
