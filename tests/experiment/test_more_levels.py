"""Factors of three or more levels: their order, doubtful labels, and limits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, analyze_summary, lenth
from tests.base_data import doses, report


def table(labels, repeats=2):
    column = pd.Series(labels, dtype=object).repeat(repeats).to_numpy()
    return pd.DataFrame({"A": column, "y": np.arange(len(column)) ** 2})


@pytest.mark.parametrize(
    ("labels", "basis"),
    [
        ([-5, 2, 10], "by number"),
        (["2", "10", "100"], "by number"),
        (["5 mg", "20 mg", "100 mg"], "by number"),
        (["T1", "T2", "T10"], "by number"),
        (["0", "5mg", "10mg"], "by number"),
        ([0, "$5", "$10"], "by number"),
        (["-5 °C", "0.0", "5 °C", "10 °C"], "by number"),
        (["None", "10", "20"], "the control first, then by number"),
        (["none", "mineral", "organic"], "the control first, then assumed"),
        (["AA", "Aa", "aa", "wt"], "assumed"),
        (["AA", "aa", "ko", "wt"], "assumed"),
        (["A/A", "A/a", "wt"], "assumed"),
        (["AABB", "AaBb", "aabb", "wt"], "assumed"),
        (["AB", "Ab", "ab"], "assumed"),
        (["Low", "Medium", "HIGH"], "known words"),
        (["S", "M", "L"], "known words"),
        (["L", "M", "H"], "known words"),
        (["-", "0", "+"], "known words"),
        (["control", "low", "high"], "the control first, then a known pair"),
        (["none", "low", "mid", "high"], "the control first, then known words"),
        (["Placebo", "5 mg", "20 mg"], "the control first, then by number"),
        (["control", "aspirin", "Bufferin"], "the control first, then assumed"),
        (["ash", "Elm", "oak"], "assumed from alphabetical order; levels= sets it"),
        (["AA", "Aa", "aa"], "assumed"),
        (list(pd.to_datetime(["2019-12-01", "2020-01-01", "2020-02-01"])), "by value"),
    ],
)
def test_the_order_of_the_labels(labels, basis):
    for rows in (labels, labels[::-1], labels[1:] + labels[:1]):
        fit = analyze(table(rows), "y", "A")
        assert fit.levels == {"A": tuple(labels)}
    assert f"({basis}" in report(fit) and f"{labels[0]} is the reference" in report(fit)


def test_levels_or_an_ordered_categorical_set_the_reference():
    data, order = table([1, 2, 3]), (3, 1, 2)
    as_categories = data.astype({"A": pd.CategoricalDtype([9, *order], ordered=True)})
    for fit in (analyze(data, "y", "A", levels={"A": order}), analyze(as_categories, "y", "A")):
        assert fit.tidy()["estimate"].to_dict() == pytest.approx({"A[1]": -20, "A[2]": -14})
        assert_allclose(fit.anova(), analyze(data, "y", "A").anova())


@pytest.mark.parametrize("missing", ["raise", "drop"])
def test_none_beside_two_treatments_is_their_control(missing):
    data = table(["none", "low", "high"]).assign(y=[1, 3, 4, 8, 9, 13])
    effects = analyze(data, "y", "A", missing=missing).tidy()
    assert effects["estimate"].to_dict() == pytest.approx({"A[low]": 4, "A[high]": 9})
    assert_allclose(effects["std_error"], 2.236068)


@pytest.mark.parametrize(
    ("labels", "repeats"), [(["low", "high"], [2, 8, 8]), (["no", "yes"], 2), (["-1", "1"], 2)]
)
def test_none_is_missing_if_it_is_rare_or_there_is_a_control_until_levels_names_it(labels, repeats):
    data = table(["None", *labels], repeats)
    with pytest.raises(DesignError, match="taken as missing") as error:
        analyze(data, "y", "A")
    levels = eval(str(error.value).split("levels=")[1].rstrip("."))
    assert analyze(data, "y", "A", levels=levels).levels == {"A": ("None", *labels)}


def test_spellings_merge_and_na_is_missing_beside_three():
    fit = analyze(table(["a", "A", "b", "c", "NA"]), "y", "A", missing="drop")
    assert fit.cells()["n"].tolist() == [4, 2, 2]
    assert "merged" in report(fit) and "'NA' was taken as missing" in report(fit)
    assert "levels=" in report(fit).split("merged")[1]


def test_a_rare_label_close_to_another_is_called_misspelt():
    with pytest.raises(DesignError, match="'hihg'.*'high'.*misspelt"):
        analyze(table(["low", "high", "hihg"], [4, 3, 1]), "y", "A")
    assert "misspelt" in report(analyze(table(["low", "high", "hihg"], [9, 9, 2]), "y", "A"))
    for labels in (["day 1", "day 2", "day 3"], ["ash", "elm", "oak"], ["A", "B", "C"]):
        assert "misspelt" not in report(analyze(table(labels, [9, 9, 2]), "y", "A"))


def test_numbers_that_differ_by_rounding_are_pointed_out():
    assert "round the column" in report(analyze(table([0.3, 0.1 + 0.2, 1.0]), "y", "A"))


@pytest.mark.parametrize("factors", [["x"], ["B", "x"]])
def test_a_column_of_many_values_is_probably_no_factor(factors):
    with pytest.raises(DesignError, match="13 rows.*not a factor"):
        analyze(doses().assign(x=np.arange(13) ** 2), "y", factors)


def test_one_column_of_treatments_is_one_factor_with_a_way_to_split_it():
    data = table(["(1)", "a", "b", "ab"]).rename(columns={"A": "treatment"})
    fit = analyze(data, "y", "treatment")
    assert len(fit.tidy()) == 3
    split = eval(report(fit).split("split it with ")[1].rstrip("."), {"data": data})
    assert_allclose(analyze(split, "y", ["A", "B"]).tidy()["estimate"], [14, 28, 8])


def test_labels_with_colons_and_brackets_can_be_asked_for():
    fit = analyze(
        doses().replace({"dose": {0: "8:00", 50: "9:30", 100: "[x]"}}), "y", ["dose", "B"]
    )
    assert list(fit.simple_effects("dose[9:30]").index) == ["dose[9:30] | B=n", "dose[9:30] | B=y"]
    assert fit.joint_test("dose[[x]]:B", method="wald").df_num == 1


def test_a_summary_of_more_levels_gives_the_same_tables():
    rows = analyze(doses(), "y", ["dose", "B"])
    summary = analyze_summary(rows.cells().reset_index()[::-1], ["dose", "B"])
    assert_allclose(summary.tidy(), rows.tidy())
    assert_allclose(summary.anova(), rows.anova())


def test_limits_on_levels_and_cells():
    with pytest.raises(DesignError, match="101 levels.*the limit is 100"):
        analyze(table(range(101)), "y", "A")
    wide = pd.DataFrame({name: range(41) for name in "ABCy"})
    with pytest.raises(DesignError, match="41 x 41 x 41 levels.*68,921 cells.*limit is 65,536"):
        analyze(wide, "y", list("ABC"))


def test_designs_that_need_a_model_are_named():
    corners = [(a, b) for a in (-1, 1) for b in (-1, 1)]
    axial = [(-1.4, 0), (1.4, 0), (0, -1.4), (0, 1.4)]
    composite = pd.DataFrame(corners + axial + [(0, 0)] * 3, columns=["A", "B"]).assign(y=range(11))
    with pytest.raises(DesignError, match="response-surface design"):
        analyze(composite, "y", ["A", "B"])
    assert len(lenth(composite.drop(range(4, 8)), "y", ["A", "B"]).tidy()) == 3
    square = pd.DataFrame([("abc"[i], "abc"[j], "abc"[i - j]) for i in range(3) for j in range(3)])
    with pytest.raises(DesignError, match="Latin square"):
        analyze(square.assign(y=range(9)), "y", [0, 1, 2])
