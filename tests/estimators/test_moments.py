"""Moments and codes against exact arithmetic, with short chunks so that the data cross many."""

import io
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fact2k
from fact2k.columns import factorize
from fact2k.columns.factorize import few_values
from fact2k.estimators.moments import moments

SHORT_CHUNK = 64
ROWS = 10 * SHORT_CHUNK + 7


@pytest.fixture
def short_chunks(monkeypatch):
    monkeypatch.setattr(factorize, "CHUNK_ROWS", SHORT_CHUNK)


def assert_exact(y, groups, size, tolerance=1e-12):
    """A large offset earns no tolerance: errors are relative to what is left without it."""
    summary = moments(y, groups, size)
    for group in range(size):
        tally = Counter(y[groups == group].tolist())
        assert summary.counts[group] == tally.total()
        if not tally:
            assert np.isnan(summary.means[group]) and summary.squares[group] == 0
            continue
        mean = sum(n * Fraction(value) for value, n in tally.items()) / tally.total()
        squares = sum(n * (Fraction(value) - mean) ** 2 for value, n in tally.items())
        assert abs(Fraction(summary.squares[group]) - squares) <= tolerance * squares
        expected = mean - Fraction(summary.offset)
        scale = abs(expected) + (squares / tally.total()) ** 0.5
        assert abs(Fraction(summary.means[group]) - expected) <= tolerance * scale


OUTCOMES = {
    "normal": lambda rng, groups: rng.normal(size=ROWS),
    "offset 1e15": lambda rng, groups: 1e15 + rng.integers(0, 20, ROWS) / 8,
    "offset -1e9": lambda rng, groups: rng.normal(-1e9, size=ROWS),
    "groups far apart": lambda rng, groups: rng.normal(1e12 * groups),
    "spreads far apart": lambda rng, groups: rng.normal(0, 1e10 ** (groups % 3.0)),
    "constant": lambda rng, groups: np.full(ROWS, 0.1),
    "constant in each group": lambda rng, groups: 0.1 * (groups + 1.0),
    "tiny": lambda rng, groups: 1e-130 * rng.normal(size=ROWS),
    "huge": lambda rng, groups: 1e139 * rng.normal(size=ROWS),
    "float32": lambda rng, groups: rng.normal(1000, size=ROWS).astype(np.float32),
    "float16": lambda rng, groups: rng.normal(0, 1000, ROWS).astype(np.float16),
    "int8": lambda rng, groups: rng.integers(-128, 128, ROWS, dtype=np.int8),
    "uint64": lambda rng, groups: rng.integers(0, 9, ROWS, dtype=np.uint64),
    "int64 near 2^53": lambda rng, groups: 2**53 - rng.integers(0, 9, ROWS),
    "bool": lambda rng, groups: rng.random(ROWS) < 0.2,
    "big-endian": lambda rng, groups: rng.normal(size=ROWS).astype(">f8"),
    "strided": lambda rng, groups: rng.normal(size=(ROWS, 3))[::-1, 1],
}
LAYOUTS = {
    "shuffled": lambda rng, size: rng.integers(0, size, ROWS),
    "sorted": lambda rng, size: np.sort(rng.integers(0, size, ROWS)),
    "cyclic": lambda rng, size: np.arange(ROWS) % size,
    "one group only in the last chunk": lambda rng, size: np.append(
        rng.integers(1, size, ROWS - 2), [0, 0]
    ),
    "some groups empty": lambda rng, size: rng.integers(0, size, ROWS) & ~1,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_moments_agree_with_fractions(short_chunks, outcome, layout):
    rng = np.random.default_rng(1)
    for size, dtype in [
        (2, np.uint8),
        (9, np.int64),
        (32, np.uint8),
        (256, np.uint8),
    ]:
        groups = LAYOUTS[layout](rng, size).astype(dtype).repeat(2)[::2]  # strided
        y = OUTCOMES[outcome](rng, groups)
        y.flags.writeable = groups.flags.writeable = False
        assert_exact(y, groups, size)


@pytest.mark.parametrize("rows", [1, 2, *range(SHORT_CHUNK - 1, SHORT_CHUNK + 4), 2 * SHORT_CHUNK])
def test_no_row_is_lost_or_repeated_at_the_end_of_a_chunk(short_chunks, rows):
    assert_exact(np.arange(rows) ** 2, np.arange(rows) % 2, 2)


@pytest.mark.parametrize("row", [0, 1, SHORT_CHUNK - 1, SHORT_CHUNK, -1])
def test_an_outlier_costs_no_digits_wherever_it_is(short_chunks, row):
    y = np.random.default_rng(2).normal(size=ROWS)
    y[row] = 1e9
    assert_exact(y, np.zeros(len(y), dtype=np.uint8), 1)


def test_an_outlier_chosen_as_the_centre_costs_no_digits():
    y = np.random.default_rng(2).integers(0, 50, 3 * factorize.CHUNK_ROWS) / 7
    groups = np.zeros(len(y), dtype=np.uint8)
    # The other group is too rare for a sample to meet, so each group's last row is its centre.
    groups[1], y[-1] = 1, 1e9
    assert_exact(y, groups, 2)


@pytest.mark.parametrize("distance", [0, 3, 25, 40, 1e3, 1e6])
def test_a_group_costs_no_digits_at_any_distance_from_the_first_row(short_chunks, distance):
    groups = np.arange(ROWS) % 3
    y = np.random.default_rng(2).normal(100 + distance * groups)
    assert_exact(y, groups, 3)


def test_rounding_does_not_build_up_over_many_chunks(monkeypatch):
    monkeypatch.setattr(factorize, "CHUNK_ROWS", 2**10)
    y = np.where(np.random.default_rng(2).random(2**20) < 0.5, 0.1, 0.7)
    assert_exact(y, np.zeros(len(y), dtype=np.uint8), 1, tolerance=1e-13)


def pattern(first_change):
    is_second = np.random.default_rng(3).random(ROWS) < 0.5
    is_second[:first_change], is_second[first_change] = False, True
    return is_second


EDGES = [1, SHORT_CHUNK - 1, SHORT_CHUNK, ROWS - 1]


@pytest.mark.parametrize("first_change", EDGES)
@pytest.mark.parametrize("pair", [(0, 1), (1, -1), (True, False), (0.5, 0.25), (2**62, 2**62 + 1)])
def test_two_values_are_found_wherever_the_second_starts(short_chunks, pair, first_change):
    expected = pattern(first_change)
    is_second, found = few_values(np.where(expected, pair[1], pair[0]))
    assert is_second.tolist() == expected.tolist()
    assert [(x, type(x)) for x in found] == [(x, type(x)) for x in pair]


@pytest.mark.parametrize("row", [0, *EDGES])
@pytest.mark.parametrize("third", [0.5, 2])
def test_a_third_value_is_seen_in_any_row(short_chunks, third, row):
    values = pattern(1).astype(float)
    values[row] = third
    codes, found = few_values(values)
    assert len(found) == 3 and np.array(found)[codes].tolist() == values.tolist()


@pytest.mark.parametrize("count", range(1, factorize.MAX_FEW + 2))
@pytest.mark.parametrize("arrange", [np.sort, np.copy])
def test_up_to_eight_values_or_texts_are_coded(short_chunks, count, arrange):
    values = arrange(np.random.default_rng(count).integers(count, size=ROWS))
    words = np.array(list("abcdefghi"), dtype=object)[values]
    for column, found in [(values, few_values(values)), (words, few_values(words))]:
        if count > factorize.MAX_FEW:
            assert found is None
        else:
            assert len(found[1]) == count
            assert np.array(found[1])[found[0]].tolist() == column.tolist()


@pytest.mark.parametrize("pair", [(1, np.nan), (np.nan, 1), (np.nan, np.nan)])
def test_gaps_are_left_to_hashing(short_chunks, pair):
    assert few_values(np.where(pattern(SHORT_CHUNK), pair[1], pair[0])) is None


def texts(is_second, copies=1):
    """Rows that point to several equal strings for each label."""
    objects = np.array([word.lower() for word in ["LOW", "HIGH"] * copies], dtype=object)
    assert len({id(text) for text in objects}) == 2 * copies
    return objects[2 * (np.arange(len(is_second)) % copies) + is_second]


@pytest.mark.parametrize("first_change", EDGES)
@pytest.mark.parametrize("copies", [1, factorize.MAX_FEW // 2])
@pytest.mark.parametrize("stride", [1, 2])
def test_equal_texts_are_one_label(short_chunks, stride, copies, first_change):
    expected = pattern(first_change)
    is_second, found = few_values(texts(expected, copies).repeat(stride)[::stride])
    assert is_second.tolist() == expected.tolist()
    assert found == ["low", "high"]


@pytest.mark.parametrize("row", [0, *EDGES])
@pytest.mark.parametrize("third", [None, np.nan, pd.NA, 1, ["low"]], ids=repr)
def test_anything_but_text_is_seen_in_any_row(short_chunks, third, row):
    objects = texts(pattern(1))
    objects[row] = third
    assert few_values(objects) is None


def test_many_objects_are_left_to_hashing(short_chunks):
    assert few_values(texts(pattern(1), copies=factorize.MAX_FEW)) is None


def from_csv(labels):
    return pd.read_csv(io.StringIO(pd.Series(labels, name="x").to_csv(index=False)))["x"]


FACTORS = {
    "integers": lambda high: high.astype(int),
    "categories": lambda high: pd.Categorical(texts(high)),
    "shared objects": lambda high: pd.Series(texts(high), dtype=object),
    "nullable strings": lambda high: pd.Series(texts(high), dtype="string"),
    "an object a row": lambda high: pd.Series(texts(high, copies=len(high)), dtype=object),
    "read_csv": lambda high: from_csv(texts(high)),
}


@pytest.mark.parametrize("kind", FACTORS)
def test_analyze_agrees_with_pandas_over_several_full_chunks(kind):
    rng = np.random.default_rng(4)
    rows = 2 * factorize.CHUNK_ROWS + 3
    plain = pd.DataFrame({"A": rng.random(rows) < 0.3, "B": np.arange(rows) > factorize.CHUNK_ROWS})
    plain["y"] = rng.normal(plain["A"] * 2 + plain["B"], 1 + plain["A"])
    data = plain.assign(**{name: FACTORS[kind](plain[name].to_numpy()) for name in "AB"})
    cells = fact2k.analyze(data, "y", ["A", "B"]).cells()
    expected = plain.groupby(["A", "B"])["y"].agg(["size", "mean", "var"])
    np.testing.assert_allclose(cells[["n", "mean", "variance"]], expected, rtol=1e-10)
