"""Each refusal names the design that the user has, and its advice works when it is followed."""

import io
import re
from contextlib import nullcontext
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, analyze_summary, lenth, load_example, randomize
from tests.base_data import report, two_by_two


def grid(**levels):
    return with_outcomes(pd.DataFrame(product(*levels.values()), columns=list(levels)))


def with_outcomes(data):
    return data.reset_index(drop=True).assign(y=np.random.default_rng(1).normal(size=len(data)))


def refusal(function, *arguments, **options):
    with pytest.raises((DesignError, TypeError)) as error:
        function(*arguments, **options)
    return str(error.value)


def test_a_latin_square_is_sent_to_its_recipe():
    square = grid(row=range(4), column=range(4))
    square["spray"] = ["abcd"[place] for place in (square["row"] + square["column"]) % 4]
    message = refusal(analyze, square, "y", ["spray", "row", "column"])
    assert "Latin square" in message and "Recipes" in message
    assert "Latin square" in refusal(analyze, square, "y", "spray", blocks=["row", "column"])


def test_a_box_behnken_design_is_a_response_surface():
    runs = grid(A=[-1, 0, 1], B=[-1, 0, 1], C=[-1, 0, 1]).query("A**2 + B**2 + C**2 in (0, 2)")
    assert "response-surface" in refusal(analyze, runs, "y", ["A", "B", "C"])
    assert "response-surface" in refusal(lenth, runs, "y", ["A", "B", "C"])


def test_an_added_control_is_sent_to_its_recipe():
    flies = grid(partners=[0, 1, 8], kind=[0, 1, 9], repeat=range(3))
    flies = flies.query("(partners == 0) == (kind == 9)")
    message = refusal(analyze, flies, "y", ["partners", "kind"])
    assert "added control" in message and "Recipes" in message and "centre" not in message


def test_blocks_named_as_a_factor_are_sent_to_blocks():
    people = grid(person=range(10), drug=[0, 1])
    assert "column of blocks" in refusal(analyze, people, "y", ["drug", "person"])
    assert "blocks=" in refusal(analyze, load_example("npk"), "yield", ["N", "P", "K", "block"])


def test_an_unreplicated_design_with_more_levels_is_no_central_composite():
    message = refusal(analyze, grid(A=[1, 2, 3], B=[1, 2, 3]), "y", ["A", "B"])
    assert "regression" in message and "composite" not in message


def test_subjects_named_as_a_factor_are_sent_to_whole_plots():
    data = grid(subject=range(6), time=range(4)).eval("diet = subject % 2")
    message = refusal(analyze, data, "y", ["diet", "time", "subject"])
    assert "nested" in message and "whole_plots=" in message
    fit = analyze(data, "y", ["diet", "time"], whole_plots="subject")
    assert "diet is compared between plots" in report(fit)


def test_four_columns_of_a_plackett_burman_design_are_sent_to_lenth():
    first = [1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]
    runs = with_outcomes(pd.DataFrame([np.roll(first, step) for step in range(11)] + [[-1] * 11]))
    assert "lenth()" in refusal(analyze, runs, "y", range(4))
    assert len(lenth(runs, "y", range(4)).tidy()) == 4
    assert "nor are the columns balanced" in refusal(lenth, runs[1:], "y", range(11))


def test_a_factor_given_as_the_clusters_is_refused_but_may_label_whole_plots():
    oats = load_example("oats")
    assert "one role" in refusal(analyze, oats, "Y", "V", blocks="B", clusters="V")
    plots = oats.groupby(["B", "V"], as_index=False)["Y"].mean()
    followed = analyze(oats, "Y", "V", blocks="B", whole_plots="V")
    assert_allclose(followed.tidy(), analyze(plots, "Y", "V", blocks="B").tidy())


def test_plots_that_share_a_label_are_not_just_told_to_repeat_the_experiment():
    message = refusal(analyze, load_example("oats"), "Y", ["V", "N"], whole_plots="V")
    assert "blocks=" in message and "a column that tells them apart" in message


def test_a_block_that_lost_a_unit_can_be_dropped_in_one_call():
    oats = load_example("oats")
    message = refusal(analyze, oats[1:], "Y", ["V", "N"], blocks="B")
    assert "strangers" not in message
    assert re.search("whole_plots='B' in place of blocks=.*missing=\"drop\"", message)
    followed = analyze(oats[1:], "Y", ["V", "N"], whole_plots="B", missing="drop")
    by_hand = analyze(oats[oats["B"] != oats["B"][0]], "Y", ["V", "N"], blocks="B")
    assert_allclose(followed.tidy(), by_hand.tidy())


def test_curvature_drops_a_plot_that_lacks_a_cell_as_its_refusal_says():
    data = grid(day=range(4), A=[-1, 0, 1], B=[-1, 0, 1]).query("(A == 0) == (B == 0)")
    short = data.query("day != 3 or A != 0")
    assert 'missing="drop"' in refusal(analyze(short, "y", ["A", "B"], whole_plots="day").curvature)
    fit = analyze(short, "y", ["A", "B"], whole_plots="day", missing="drop")
    means = data.query("day < 3").assign(centre=data["A"] == 0).groupby(["centre", "day"]).y.mean()
    gaps = means.loc[False] - means.loc[True]
    assert_allclose(fit.curvature().iloc[0, :2], [gaps.mean(), gaps.sem()])
    assert "For curvature()" in report(fit) and "1 whole plot (day=3)" in report(fit)


def test_curvature_is_from_the_data_as_they_were_when_analysed():
    y = np.array([1.0, 2, 3, 4, 7, 2, 3, 4, 5, 9])
    columns = {"A": [-1, -1, 1, 1, 0] * 2, "B": [-1, 1, -1, 1, 0] * 2, "y": y}
    fit = analyze(pd.DataFrame(columns, copy=False), "y", ["A", "B"])
    y[4] = 100
    assert fit.curvature()["estimate"].item() == pytest.approx(3 - 8)


def test_stacking_outcomes_keeps_the_blocks():
    data = grid(site=range(3), A=[0, 1]).eval("z = 2 * y").rename(columns={"y": "x"})
    message = refusal(analyze, data, ["x", "z"], "A", blocks="site")
    stacked = eval(re.search(r'data\.melt\(.*?"y"\)', message)[0], {"data": data})
    assert "12 used" in report(analyze(stacked, "y", "A", blocks="site"))


def test_a_control_that_pandas_read_as_missing_is_pointed_out():
    text = grid(cut=["None", "early", "late"], repeat=range(3)).to_csv()
    data = pd.read_csv(io.StringIO(text))
    assert "label None" in report(analyze(data, "y", "cut", missing="drop"))
    code = re.search(r"data\[.*\)", refusal(analyze, data, "y", "cut"))[0]
    restored = data.assign(cut=eval(code, {"data": data}))
    assert analyze(restored, "y", "cut").levels == {"cut": ("control", "early", "late")}
    assert "label None" not in refusal(analyze, data[2:], "y", "cut")


@pytest.mark.parametrize(
    ("doses", "levels"), [([10, 20], None), ([10, 20], ("None", 10, 20)), ([10], None)]
)
def test_a_dose_of_none_that_was_read_as_missing_can_be_restored(doses, levels):
    rows = zip(np.repeat(["None", *doses], 2), [1, 3, 4, 8, 9, 13], strict=False)
    data = pd.read_csv(io.StringIO("dose,y\n" + "".join(f"{dose},{y}\n" for dose, y in rows)))
    options = {"levels": levels and {"dose": levels}}
    code = re.search(r"data\[.*\)", refusal(analyze, data, "y", "dose", **options))[0]
    fit = analyze(data.assign(dose=eval(code, {"data": data})), "y", "dose", **options)
    assert_allclose(fit.means("dose")["estimate"].sort_values(), [2, 6, 11][: 1 + len(doses)])


def test_a_summary_with_the_label_na_is_offered_levels():
    cells = pd.DataFrame({"A": ["NA", "a", "b"], "n": 5, "mean": [1, 2, 4], "variance": 1})
    assert "levels={'A': ('NA', 'a', 'b')}" in refusal(analyze_summary, cells, "A")


@pytest.mark.parametrize("factors", [["A", "B"], ["B", "C", "A"]])
def test_a_centre_point_off_the_centre_is_corrected_or_left_out(factors):
    data = grid(A=[10, 12, 15], B=[1, 2, 3], C=[0, 5, 10], repeat=range(2))
    data = data.query("(A == 12) == (B == 2) and (B == 2) == (C == 5)")
    message = refusal(analyze, data, "y", factors)
    assert "centre points" in message and "12.5" in message and "control" not in message
    corners = eval(re.search(r"data\[.*\]", message)[0], {"data": data})
    means = data.groupby("A")["y"].mean()
    corrected = analyze(data.replace({"A": {12: 12.5}}), "y", factors)
    for fit in (analyze(corners, "y", factors), corrected):
        assert fit.tidy().loc["A", "estimate"] == pytest.approx(means[15] - means[10])
    curvature = corrected.curvature()["estimate"].item()
    assert curvature == pytest.approx((means[15] + means[10]) / 2 - means[12])


@pytest.mark.parametrize(
    ("function", "repeats", "centres"),
    [(analyze, 2, "B == 0"), (analyze, 1, "B == B"), (lenth, 1, "B == B")],
)
@pytest.mark.parametrize("centre", [12.5, 12])
def test_centre_points_of_the_only_numeric_factor_can_be_left_out(
    function, repeats, centres, centre
):
    levels = {"B": [0, 1], "C": ["old", "new"]}
    middle = grid(A=[centre], **levels, repeat=range(3)).query(centres)
    corners = grid(A=[10, 15], **levels, repeat=range(repeats))
    data = pd.concat([corners, middle])
    message = refusal(function, data, "y", ["A", "B", "C"])
    rest = eval(re.search(r"data\[.*\]", message)[0], {"data": data})
    fit = (lenth if repeats == 1 else analyze)(rest, "y", ["A", "B", "C"])
    means = corners.groupby("A")["y"].mean()
    assert fit.tidy().loc["A", "estimate"] == pytest.approx(means[15] - means[10])


def test_the_curvature_of_the_only_numeric_factor_is_its_quadratic_trend():
    data = grid(A=[10, 12.5, 15], B=[0, 1], repeat=range(2))
    fit = analyze(data, "y", ["A", "B"])
    assert 'contrast("trend"' in refusal(fit.curvature)
    quadratic = fit.contrast("trend", factor="A").loc["quadratic", "estimate"]
    assert quadratic == pytest.approx(np.polyfit(data["A"], data["y"], 2)[0])


def restarting_ids():
    pairs = {"a": [(1, 2), (3, 6), (2, 5)], "b": [(4, 9), (8, 13), (6, 17), (5, 9)]}
    rows = [
        (group, person, time, y)
        for group, people in pairs.items()
        for person, pair in enumerate(people, 1)
        for time, y in enumerate(pair)
    ]
    return pd.DataFrame(rows, columns=["group", "id", "time", "y"])


@pytest.mark.parametrize("role", ["whole_plots", "clusters", "blocks"])
@pytest.mark.parametrize("factors", [["group", "time"], ["time", "group"]])
def test_ids_that_start_again_in_each_group_are_not_paired(role, factors):
    message = refusal(analyze, restarting_ids(), "y", factors, **{role: "id"})
    plots = eval(re.search(r"whole_plots=(\[.*?\])", message)[1])
    effect = analyze(restarting_ids(), "y", factors, whole_plots=plots).tidy().loc["group"]
    assert_allclose(effect[["estimate", "std_error"]], [5.708333, 1.528093], rtol=1e-6)


def test_ids_that_start_again_are_pointed_out_wherever_rows_would_be_dropped():
    data = restarting_ids()
    call = {"outcome": "y", "factors": ["time", "group"], "whole_plots": "id"}
    offer = "whole_plots=['group', 'id']"
    assert offer in report(analyze(data, **call, missing="drop"))
    assert offer in refusal(analyze, data[1:], **call)
    assert offer in refusal(analyze, data.replace({"y": {17: np.nan}}), **call)


@pytest.mark.parametrize("as_blanks", [False, True])
def test_the_advice_to_drop_whole_plots_states_its_cost(as_blanks):
    data = grid(person=range(10), A=range(2), B=range(3))
    is_lost = (data["person"] > 2) & (data.index % 6 == data["person"] % 6)
    data = data.assign(y=data["y"].mask(is_lost)) if as_blanks else data[~is_lost]
    message = refusal(analyze, data, "y", ["A", "B"], whole_plots="person")
    assert re.search(f"keeps 18 of (the )?{len(data)} rows", message)
    fit = analyze(data, "y", ["A", "B"], whole_plots="person", missing="drop")
    assert fit.cells()["n"].sum() == 18


def test_dropping_is_not_advised_if_one_whole_plot_would_be_left():
    data = grid(person=range(3), A=range(3)).drop([0, 4])
    assert "drop" not in refusal(analyze, data, "y", "A", whole_plots="person")


def test_overlap_is_found_among_many_subjects_without_comparing_each_pair():
    rng = np.random.default_rng(1)
    data = grid(person=range(20_000), A=range(8), B=range(5))
    data = data[rng.random(len(data)) < 0.3]
    assert "none in common" in refusal(analyze, data, "y", ["A", "B"], whole_plots="person")


def trial():
    return grid(block=range(3), A=[0, 1], B=[0, 1]).eval("x = y**2 + block")


def latin_square():
    square = grid(block=range(4), x=range(4)).eval("A = (block + x) % 4 // 2")
    return square.eval("B = (block + x) % 2").astype({"x": "category"})


POOLED_DESIGNS = {
    "a lost plot": (trial()[1:], {"blocks": "block"}),
    "incomplete blocks": (trial().drop([0, 5, 10]), {"blocks": "block"}),
    "partial confounding": (
        trial().assign(block=[1, 1, 2, 2, 3, 4, 3, 4, 5, 6, 6, 5]),
        {"blocks": "block"},
    ),
    "a cell of one unit": (trial()[:7], {}),
    "uneven blocks": (trial().replace({"block": {2: 1}}), {"blocks": "block"}),
    "a covariate in blocks": (trial(), {"blocks": "block", "covariates": "x"}),
    "a covariate in small cells": (trial()[:8], {"covariates": "x"}),
    "a Latin square": (latin_square(), {"blocks": "block", "covariates": "x"}),
    "replicated centre points": (
        with_outcomes(pd.DataFrame({"A": [-1, -1, 1, 1, 0, 0], "B": [-1, 1, -1, 1, 0, 0]})),
        {},
    ),
}


@pytest.mark.parametrize(("data", "options"), POOLED_DESIGNS.values(), ids=POOLED_DESIGNS)
def test_a_design_that_pooling_can_analyse_is_sent_there(data, options):
    assert 'variance="pooled"' in refusal(analyze, data, "y", ["A", "B"], **options)
    fit = analyze(data, "y", ["A", "B"], **options, variance="pooled")
    assert (fit.tidy()["std_error"] > 0).all()


@pytest.mark.parametrize("role", ["blocks", "whole_plots", "covariates", "blocks covariates"])
def test_pooling_is_offered_exactly_where_it_gives_an_answer(role):
    rng = np.random.default_rng(2)
    offers = []
    for _ in range(100):
        data = grid(g=range(3), A=[0, 1], B=[0, 1]).sample(rng.integers(6, 11), random_state=rng)
        data["x"] = [data["y"] ** 2, data["g"], data["A"], data["g"].astype(str)][rng.integers(4)]
        options = {name: "x" if name == "covariates" else "g" for name in role.split()}
        try:
            analyze(data, "y", ["A", "B"], **options)
        except DesignError as error:
            offers.append('variance="pooled"' in str(error))
        else:
            continue
        followed = {"blocks": "g"} if role == "whole_plots" else options
        with nullcontext() if offers[-1] else pytest.raises(DesignError):
            analyze(data, "y", ["A", "B"], **followed, variance="pooled")
    assert 5 < sum(offers) < len(offers) - 5


def test_weights_indexed_by_what_may_be_levels_or_rows_are_refused():
    data = pd.DataFrame({"A": [0, 0, 1, 1], "y": [1, 2, 5, 7]})
    fit = analyze(data, "y", "A", levels={"A": (1, 0)})
    cells = fit.cells().reset_index().eval("weight = 2 * A - 1")
    assert "row numbers" in refusal(fit.contrast, cells["weight"])
    for weights in (cells.set_index("A")["weight"], list(cells["weight"]), {1: 1, 0: -1}):
        assert fit.contrast(weights)["estimate"].item() == 4.5


def test_weights_indexed_by_a_range_of_levels_are_read_as_levels():
    data = pd.DataFrame({"A": [1, 1, 2, 2, 3, 3], "y": [1, 2, 5, 7, 0, 9]})
    weights = pd.Series([-1, 1], pd.RangeIndex(1, 3))
    fit = analyze(data[:4], "y", "A", levels={"A": (2, 1)})
    assert fit.contrast(weights)["estimate"].item() == 4.5
    # With a third level, 1 and 2 could also be what a filter left of the rows.
    fit = analyze(data, "y", "A")
    assert "row numbers" in refusal(fit.contrast, weights)
    assert fit.contrast(weights.rename_axis("A"))["estimate"].item() == 4.5


@pytest.mark.parametrize("names", [["b", "a"], ["B", None]])
def test_weights_whose_index_nearly_names_the_factors_in_another_order_are_refused(names):
    fit = analyze(two_by_two(), "y", ["A", "B"])
    weights = pd.Series([0, -1, 1, 0], fit.cells().index).swaplevel()
    assert fit.contrast(weights)["estimate"].item() == pytest.approx(3)
    assert "exact names" in refusal(fit.contrast, weights.rename_axis(names))


def test_a_covariate_that_is_constant_in_each_block_is_blamed_on_the_blocks():
    data = grid(year=[1990, 1991, 1992], A=[0, 1], repeat=range(6)).eval("x = year % 2")
    assert "blocks' indicators" in refusal(analyze, data, "y", "A", blocks="year", covariates="x")


def test_numbered_blocks_are_named_as_plain_numbers():
    units = grid(year=[1990, 1991], repeat=range(4))
    assert "are 1990, 1991." in refusal(randomize, units, "A", blocks="year", sizes={1: [2, 2]})


def test_a_lost_repeated_measure_is_not_taken_for_ids_that_start_again():
    data = {"id": np.repeat(range(6), 2), "time": ["pre", "post"] * 6}
    data["y"] = [10, 12, 20, 23, 30, 32, 40, 43, 50, 52, 60, np.nan]
    with pytest.raises(DesignError, match='missing="drop"') as refusal:
        analyze(data, "y", "time", whole_plots="id")
    assert "start again" not in str(refusal.value)
    fit = analyze(data, "y", "time", whole_plots="id", missing="drop")
    assert fit.tidy().loc["time", "estimate"] == pytest.approx(2.4)
