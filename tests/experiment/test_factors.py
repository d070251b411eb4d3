"""From a column's labels to levels: what is merged, what is missing, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze


def fit_of(labels, levels=None, dtype=object, **options):
    """Analyse the outcomes 0, 1, 4, 9, ... by these labels."""
    data = pd.DataFrame({"A": pd.Series(labels, dtype=dtype), "y": np.arange(len(labels)) ** 2})
    return analyze(data, "y", "A", levels=levels and {"A": levels}, **options)


def effect(fit):
    return fit.tidy().loc["A", "estimate"]


def report(fit):
    return " ".join(repr(fit).split())


@pytest.mark.parametrize(
    "labels",
    [
        ["low", "Low", "HIGH", "high"],
        ["low", "low ", "high", "\xa0high"],
        ["a", "a ", "b", "b"],
        ["A", "A ", "a", "a"],
        [1, "1", "2", "2.0"],
        ["-", "\u2212", "+", "+"],
        ["None", "none", "some", "some"],
    ],
)
@pytest.mark.parametrize("dtype", [object, "category"])
def test_spellings_are_merged_when_that_leaves_two_and_the_report_says_so(labels, dtype):
    for levels in (None, (labels[1], labels[2])):
        fit = fit_of(labels, levels, dtype)
        assert effect(fit) == 6
        assert "were merged into one level" in report(fit)


def test_two_labels_that_differ_only_in_case_are_two_levels():
    fit = fit_of(["M", "M", "m", "m"])
    assert effect(fit) == 6 and "merged" not in report(fit)
    assert effect(fit_of(["M", "M", "m", "m"], ("m", "M"))) == -6


def test_merging_case_comes_before_calling_a_word_missing_unless_levels_says_otherwise():
    labels = ["Drug", "Drug", "drug", "drug", "None", "None"]
    assert fit_of(labels).cells()["n"].to_dict() == {"Drug": 4, "None": 2}
    assert effect(fit_of(labels, ("Drug", "drug"), missing="drop")) == 6


@pytest.mark.parametrize("word", ["None", "NA", "n/a", "null"])
def test_a_word_for_missing_is_a_level_beside_one_other_label(word):
    fit = fit_of([word, word, "Drug", "Drug"], (word, "Drug"))
    assert effect(fit) == 6 and f"{word!r} was taken as a level" in report(fit)
    assert f"{word!r} was taken as a level" in report(fit_of([word, word, "Drug", "Drug"]))


@pytest.mark.parametrize("gap", ["None", "NA", "", " ", None, np.nan, pd.NA])
@pytest.mark.parametrize("levels", [None, ("no", "yes")])
def test_it_is_missing_beside_two(gap, levels):
    labels = ["no", "no", "yes", "yes", gap]
    with pytest.raises(DesignError, match="'A'.* 1 missing.*row 4") as error:
        fit_of(labels, levels)
    fit = fit_of(labels, levels, missing="drop")
    assert effect(fit) == 6 and "4 used, 1 dropped" in report(fit)
    if isinstance(gap, str) and gap.strip():
        assert f"{gap!r} was taken as missing" in report(fit)
        assert f"{gap!r} was taken as missing" in str(error.value)


def test_two_words_for_missing_beside_one_label_need_levels():
    labels = ["None", "None", "Drug", "Drug", "NA"]
    with pytest.raises(DesignError, match="Name them with levels="):
        fit_of(labels)
    assert effect(fit_of(labels, ("None", "Drug"), missing="drop")) == 6


@pytest.mark.parametrize(
    "labels, message",
    [
        (["a"] * 4, "only the level 'a'"),
        (["a", "a ", "", "a"], "only the level 'a'"),
        ([None] * 4, "no levels"),
        ([None, None, "Drug", "Drug"], "fillna"),
        (list(range(5000)), r"5,000 levels \(0, 1, .* and 4,992 more\)"),
    ],
)
def test_a_factor_with_too_few_or_too_many_levels_is_refused(labels, message):
    with pytest.raises(DesignError, match=f"The factor 'A' .*{message}"):
        fit_of(labels)


@pytest.mark.parametrize(
    "labels, dtype, levels",
    [
        (["low", "high"], object, ["HIGH", "Low"]),
        (["low", "high"], pd.CategoricalDtype(["low", "high"], True), np.array(["high", "low"])),
        ([20, 100], float, ("100", "20")),
        (["20", "100"], object, (100, 20.0)),
        ([False, True], bool, (1, 0)),
        ([0.1, 0.2], "float32", (0.2, 0.1)),
        ([0.1, 0.2], "Float32", np.float32([0.2, 0.1])),
        (["2020-01-01", "2020-02-01"], "datetime64[s]", ("2020-02-01", "2020-01-01")),
    ],
)
def test_levels_overrules_every_rule_and_may_be_spelt_as_people_would(labels, dtype, levels):
    data = pd.DataFrame({"A": pd.Series(labels).repeat(2).astype(dtype), "y": [0, 1, 4, 9]})
    fit = analyze(data, "y", "A", levels={"A": levels})
    assert effect(fit) == -6 and "given in levels" in report(fit)


@pytest.mark.parametrize(
    "levels, message",
    [
        ("ab", "must be two labels"),
        ({"a", "b"}, "must be two labels"),
        ({"a": 1, "b": -1}, "must be two labels"),
        (("a",), "must be two labels"),
        (("a", "a"), "must be two labels"),
        (("a", "z"), "levels.*'z'.*'A'.*'a', 'b', 'c'"),
        (("a", pd.NA), "levels names <NA>"),
        (("a", "b"), "'c'.*never drops"),
    ],
)
def test_levels_that_do_not_fit_are_refused(levels, message):
    with pytest.raises(DesignError, match=message):
        fit_of(list("aabbcc"), levels, missing="drop")


def test_levels_cannot_name_one_label_twice():
    with pytest.raises(DesignError, match="must be two labels"):
        fit_of([0, 0, 1, 1], (1, True))
