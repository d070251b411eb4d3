"""Which level is +. These rules fix signs in users' programs, so none may change."""

import datetime
from decimal import Decimal

import pandas as pd
import pytest

from fact2k import DesignError, analyze
from fact2k.columns.levels import PAIRS

# Written out again so that a pair added to the package, or removed, fails a test.
RELEASED_PAIRS = """
    -/+ absent/present baseline/treatment before/after closed/open cold/hot cold/warm
    control/active control/drug control/experiment control/experimental control/intervention
    control/test control/treat control/treated control/treatment control/variant disabled/enabled
    f/t false/true few/many inactive/active l/h less/more light/heavy lo/hi low/high lower/higher
    lower/upper min/max minimum/maximum minus/plus n/y narrow/wide neg/pos negative/positive no/yes
    off/on old/new placebo/active placebo/drug placebo/treated placebo/treatment pre/post
    sham/active short/long short/tall slow/fast small/big small/large thin/thick unexposed/exposed
    untreated/treated weak/strong without/with
""".split()  # noqa: SIM905


def assert_order(low, high, reason, dtype=object):
    """The outcome is 10 larger at ``high``, whichever label comes first in the rows."""
    data = pd.DataFrame({"A": pd.Series([low, low, high, high], dtype=dtype), "y": [0, 2, 10, 12]})
    for rows in (data, data[::-1]):
        fit = analyze(rows, "y", "A")
        assert fit.tidy().loc["A", "estimate"] == 10
        assert fit.levels == {"A": (low, high)}
        assert reason in " ".join(repr(fit).split())


def test_the_list_of_pairs_is_final():
    listed = [f"{low}/{high}" for low, highs in PAIRS.items() for high in highs.split()]
    assert sorted(listed) == sorted(RELEASED_PAIRS)


@pytest.mark.parametrize("pair", RELEASED_PAIRS)
def test_a_known_pair_in_any_case(pair):
    low, high = pair.split("/")
    assert_order(low, high, "a known pair")
    assert_order(f"{low.upper()} ", high.title(), "a known pair")


@pytest.mark.parametrize(
    "low, high",
    [("\u2212", "+"), ("\u2013", "+"), ("N-", "N+"), ("-ve", "+ve"), ("anti-X (-)", "anti-X (+)")],
)
def test_labels_that_differ_only_in_a_sign(low, high):
    assert_order(low, high, "a known pair")


def test_bytes_are_read_as_text():
    data = pd.DataFrame({"A": [b"high", b"high", b"low", b"low"], "y": [10, 12, 0, 2]})
    assert analyze(data, "y", "A").levels == {"A": ("low", "high")}


def test_true_is_high():
    assert_order(False, True, "True is +")
    assert_order(False, "TRUE", "a known pair")


@pytest.mark.parametrize(
    "low, high",
    [
        (-1, 1),
        (9, 10),
        (2**60, 2**60 + 1),
        (5, float("inf")),
        (Decimal("9.5"), Decimal(10)),
        (9, "10"),
        ("9", "10"),
        ("-1", "+1"),
        ("\u221210", "\u22122"),
        ("5e-4", "1e-3"),
        (".5", "0.75"),
        ("9,5", "10,25"),
        ("2,000", "10,000"),
        ("900", "1,000,000"),
        ("500 rpm", "1 000 rpm"),
        ("20 °C", "100 °C"),
        ("-20°C", "-5 °C"),
        ("5%", "10%"),
        ("$5", "$10"),
        ("-$10", "-$5"),
        ("pH 9", "pH 10"),
        ("dose-2", "dose-10"),
        ("1 day", "10 days"),
        ("9 m2", "10 m2"),
    ],
)
def test_the_larger_number_is_high(low, high):
    assert_order(low, high, "the larger number")


@pytest.mark.parametrize(
    "low, high",
    [
        ("apple", "Banana"),
        ("Drug", "None"),
        ("female", "male"),
        ("A", "a"),
        ("1 g", "5 mg"),
        ("10 m", "5 ms"),
        ("1.1", "1.10"),
        ("1.10.0", "1.9.0"),
        ((1, 2), (1, 3)),
        (datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 2)),
        (pd.Timestamp(2020, 1, 1), pd.Timestamp("2020-01-02", tz="UTC")),
    ],
)
def test_any_other_order_is_alphabetical_and_said_to_be_assumed(low, high):
    assert_order(low, high, "assumed")


def test_a_comma_that_decides_the_order_is_not_guessed():
    data = pd.DataFrame({"A": ["500", "500", "1,000", "1,000"], "y": [0, 2, 10, 12]})
    with pytest.raises(DesignError, match="comma marks thousands.*levels="):
        analyze(data, "y", "A")
    assert analyze(data, "y", "A", levels={"A": ("500", "1,000")}).tidy()["estimate"].item() == 10


@pytest.mark.parametrize("low, high", [("high", "low"), (10, 9), (True, False)])
def test_an_ordered_categorical_overrules_the_labels(low, high):
    assert_order(low, high, "its categories", pd.CategoricalDtype([low, "unused", high], True))


def test_an_unordered_categorical_does_not():
    assert_order("low", "high", "a known pair", pd.CategoricalDtype(["high", "unused", "low"]))


def test_an_ordered_arrow_dictionary_is_an_ordered_categorical():
    pa = pytest.importorskip("pyarrow")
    labels = pa.DictionaryArray.from_arrays([1, 1, 0, 0], ["z", "a"], ordered=True)
    data = pd.DataFrame({"A": pd.arrays.ArrowExtensionArray(labels), "y": [0, 2, 10, 12]})
    assert analyze(data, "y", "A").levels == {"A": ("z", "a")}


@pytest.mark.parametrize("low, high", [("1-", "1"), ("A\u2212", "A")])
def test_a_trailing_minus_marks_the_low_level(low, high):
    data = pd.DataFrame({"A": [high, high, low, low], "y": [5, 7, 1, 3]})
    assert analyze(data, "y", "A").levels == {"A": (low, high)}
