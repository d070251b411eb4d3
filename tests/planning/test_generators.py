"""The generators that randomize proposes have minimum aberration, and work when pasted back."""

import ast
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze, lenth, randomize
from tests.reference.aberration import word_lengths

LEAST = pd.read_csv(Path(__file__).parents[1] / "reference" / "aberration.csv", dtype=str)
PATTERNS = {(int(runs), int(k)): list(map(int, text.split())) for runs, k, text in LEAST.values}


def refusal(units, factors, **options):
    with pytest.raises(DesignError) as caught:
        randomize(units, factors, **options)
    return str(caught.value)


def proposed(units, factors):
    return ast.literal_eval(refusal(units, factors).split("generators=")[1])


@pytest.mark.parametrize("runs", [4, 8, 16, 32, 64])
def test_every_proposal_has_the_least_word_length_pattern(runs):
    base = runs.bit_length() - 1
    for k in range(base + 1, runs):
        words = proposed(runs, [str(place) for place in range(k)]).values()
        columns = [sum(1 << int(place) for place in word.split(":")) for word in words]
        columns += [1 << place for place in range(base)]
        assert word_lengths(columns, runs) == PATTERNS[runs, k], k


@pytest.mark.parametrize("k", range(5, 16))
def test_the_reference_agrees_with_trying_every_fraction_of_16_runs(k):
    products = [mask for mask in range(16) if mask.bit_count() > 1]
    patterns = [word_lengths((1, 2, 4, 8, *more), 16) for more in combinations(products, k - 4)]
    assert PATTERNS[16, k] == min(patterns)


@pytest.mark.parametrize(
    ("runs", "k", "start"),
    [
        (16, 9, [4, 14, 8, 0, 4, 1, 0]),
        (32, 9, [0, 6, 8, 0, 0]),
        (32, 22, [48, 263, 832, 2224]),
        (64, 13, [0, 14, 28, 24, 24]),
        (64, 20, [0, 125, 256, 480]),
        (64, 21, [0, 204, 0, 1680]),
    ],
)
def test_the_reference_agrees_with_chen_sun_and_wu(runs, k, start):
    assert PATTERNS[runs, k][: len(start)] == start


@pytest.mark.parametrize(("runs", "k"), [(4, 3), (16, 7), (32, 31), (64, 63)])
def test_a_proposal_gives_a_sheet_for_lenth(runs, k):
    factors = {f"feed rate {n} (g/s)": ("low", "high") for n in range(k)}
    sheet = randomize(runs, factors, generators=proposed(runs, factors), rng=1)
    sheet["outcome"] = np.random.default_rng(0).normal(size=runs)
    assert lenth(sheet, "outcome", list(factors)).tidy(max_order=1).index.tolist() == list(factors)


def test_more_than_64_units_get_a_replicated_fraction():
    factors = list("ABCDEFGH")
    sheet = randomize(128, factors, generators=proposed(128, factors), rng=1)
    assert analyze(sheet.assign(outcome=sheet["run"]), "outcome", factors).cells()["n"].eq(2).all()


@pytest.mark.parametrize(("units", "k", "runs"), [(12, 5, 8), (8, 8, 16), (3, 3, 4), (200, 9, 64)])
def test_the_proposal_says_how_many_units_it_is_for(units, k, runs):
    assert f"For {runs} units" in refusal(units, list("ABCDEFGHI")[:k])


def test_no_fraction_is_proposed_where_none_could_be_laid_out():
    days = pd.DataFrame({"day": [1] * 4 + [2] * 4})
    assert "generators" not in refusal(3, ["A", "B"])
    assert "generators" not in refusal(8, {"A": (1, 2, 3), "B": (0, 1), "C": (0, 1)})
    assert "generators" not in refusal(days, list("ABC"), blocks="day")
    assert "not 64, or give generators=." in refusal(64, [f"x{n}" for n in range(64)])
