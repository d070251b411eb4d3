"""Assignments: each listed once, drawn uniformly, in bounded memory, and the size of the test."""

import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fact2k
from fact2k.randomization import draws as randomization_draws
from fact2k.randomization.draws import count_orders, every_order, random_orders


def as_assignments(batches, counts):
    """Turn orders into each unit's block and cell, checking that no unit leaves its block."""
    orders, counts = np.vstack(list(batches)), np.array(counts)
    assert (np.sort(orders) == np.arange(counts.sum())).all()
    places = np.arange(counts.size).repeat(counts.ravel())
    assigned = places[orders.argsort()]
    assert (assigned // counts.shape[1] == places // counts.shape[1]).all()
    return list(map(tuple, assigned.tolist()))


@pytest.mark.parametrize(
    ("counts", "total"),
    [
        ([[2, 2, 2, 3]], 7560),
        ([[70, 2]], 2556),
        ([[1, 5, 1, 2]], 1512),
        ([[1, 1]] * 9, 512),
        ([[2, 2], [1, 2], [3, 2]], 180),
    ],
)
def test_every_assignment_is_listed_once(counts, total):
    assert count_orders(np.array(counts)) == total
    listed = as_assignments(every_order(np.array(counts)), counts)
    assert len(listed) == len(set(listed)) == total


@pytest.mark.parametrize("counts", [[[10**6] * 4], [[1, 1]] * 10**5])
def test_a_vast_count_is_not_worked_out(counts):
    assert count_orders(np.array(counts)) is None


KEYS = {
    "short": ("SHORT_KEY", np.uint32),
    "so short that ties are common": ("SHORT_KEY", np.uint8),
    "long": ("MAX_SHORT_KEYS", 0),
}


@pytest.mark.parametrize("keys", KEYS)
@pytest.mark.parametrize("generator", [np.random.PCG64, np.random.MT19937])
@pytest.mark.parametrize(
    ("counts", "total"), [([[1, 2, 1, 1]], 60), ([[1, 1], [1, 1], [2, 1], [2, 2], [1, 1]], 144)]
)
def test_draws_are_uniform_over_the_assignments(counts, total, generator, keys, monkeypatch):
    monkeypatch.setattr(randomization_draws, *KEYS[keys])
    batches = random_orders(np.array(counts), 20_000, np.random.Generator(generator(1)))
    seen = Counter(as_assignments(batches, counts))
    assert len(seen) == total and seen.total() == 20_000
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def test_a_batch_whose_only_row_ties_is_drawn_again(monkeypatch):
    monkeypatch.setattr(randomization_draws, "SHORT_KEY", np.uint8)
    monkeypatch.setattr(randomization_draws, "BATCH_ENTRIES", 1)
    batches = random_orders(np.array([[4, 4]]), 50, np.random.default_rng(0))
    assert [batch.shape for batch in batches] == [(1, 8)] * 50


def two_by_two(y, sizes):
    cells = np.repeat(range(4), sizes)
    return pd.DataFrame({"y": y, "A": cells // 2, "B": cells % 2})


@pytest.mark.parametrize("design", ["complete", "blocks", "clusters"])
def test_drawn_p_values_are_near_the_exact_ones(design):
    y = np.random.default_rng(2).normal(size=12)
    data = two_by_two(y, 3).assign(blocks=[0, 1, 2] * 4, clusters=list("aabcdeffghij"))
    options = {} if design == "complete" else {design: design}
    exact = fact2k.randomization_test(data, "y", ["A", "B"], draws=10**6, **options)
    drawn = fact2k.randomization_test(data, "y", ["A", "B"], rng=3, **options)
    assert exact.exact and not drawn.exact
    pd.testing.assert_frame_equal(drawn.tidy(), exact.tidy(), atol=4 * 0.5 / np.sqrt(9999), rtol=0)


@pytest.mark.parametrize("draws", [500, 10**4])
def test_the_size_of_a_batch_changes_nothing(draws, monkeypatch):
    data = two_by_two([1, 3, 2, 4, 4, 8, 9, 13], 2)
    expected = fact2k.randomization_test(data, "y", ["A", "B"], draws=draws, rng=0).tidy()
    monkeypatch.setattr(randomization_draws, "BATCH_ENTRIES", 90)
    found = fact2k.randomization_test(data, "y", ["A", "B"], draws=draws, rng=0).tidy()
    pd.testing.assert_frame_equal(found, expected)


def test_a_batch_is_as_small_for_a_trillion_assignments_as_for_a_million():
    counts, rng = np.array([[6, 6, 6, 6]]), np.random.default_rng(0)
    few, many = (next(random_orders(counts, draws, rng)) for draws in (10**6, 10**12))
    assert few.shape == many.shape == next(every_order(counts)).shape
    assert many.size <= randomization_draws.BATCH_ENTRIES


def test_nothing_is_kept_from_one_batch_to_the_next():
    data, peaks = two_by_two(np.arange(16.0), 4), []
    for draws in (20_000, 200_000):
        tracemalloc.start()
        fact2k.randomization_test(data, "y", ["A", "B"], draws=draws, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 180_000  # less than a byte for each extra draw


def rejections(table, sizes, experiments, **options):
    """The share of randomizations of a table in which each p-value is at most 0.1."""
    rng, cells, rejected = np.random.default_rng(4), np.repeat(range(4), sizes), 0
    for _ in range(experiments):
        data = two_by_two(table[rng.permutation(len(table)), cells], sizes)
        result = fact2k.randomization_test(data, "y", ["A", "B"], draws=19, rng=rng, **options)
        table_rows = result.tidy()
        smallest = [table_rows.loc["A", "p_value"], table_rows["p_adjusted"].min()]
        rejected += np.array(smallest) <= 0.1
    return rejected / experiments


def test_the_size_is_right_under_the_sharp_null_with_few_draws_and_skewed_outcomes():
    table = np.random.default_rng(5).lognormal(size=(16, 1)).repeat(4, axis=1)
    one, any_effect = rejections(table, (2, 3, 4, 7), 1000)
    margin = 3 * np.sqrt(0.1 * 0.9 / 1000)
    assert abs(one - 0.1) < margin and abs(any_effect - 0.1) < margin


def test_only_the_studentized_test_keeps_its_size_under_unequal_variances():
    scores = stats.norm.ppf((np.arange(300) + 0.5) / 300)
    table, sizes = scores[:, None] * [4, 2, 1, 1], (30, 60, 60, 150)
    limit = 0.1 + 3 * np.sqrt(0.1 * 0.9 / 400)
    assert rejections(table, sizes, 400)[0] < limit
    assert rejections(table, sizes, 400, studentize=False)[0] > limit
