"""Each design's sheet, saved and filled in, goes straight back into the analysis."""

import re

import numpy as np
import pytest

from fact2k import DesignError, analyze, randomization_test, randomize, read_table
from tests.planning.test_layouts import plots

TWO = {"A": ("low", "high"), "B": (0, 1)}
MORE = {"A": ("low", "high"), "B": (0, 1), "C": ("low", "medium", "high")}
BLOCKS, CLUSTERS, PLOTS = {"blocks": "block"}, {"clusters": "plot"}, {"whole_plots": "plot"}


def rooms(count, blocks):
    """Clusters of unequal sizes, each with its own label."""
    return plots(count, np.arange(count) % 3 + 1, blocks).eval("plot = plot + 100 * block")


#: The units, the factors, the options that the analysis shares, and those of the sheet alone.
DESIGNS = {
    "levels": (29, MORE, {}, {}),
    "levels in blocks": (plots(12, 1, 3), MORE, BLOCKS, {}),
    "clusters": (rooms(9, 1), TWO, CLUSTERS, {}),
    "clusters in blocks": (rooms(9, 2), TWO, CLUSTERS | BLOCKS, {}),
    "matched clusters": (rooms(4, 3), TWO, CLUSTERS | BLOCKS, {}),
    "split plot": (plots(7, 4), MORE, PLOTS, {"whole_plot_factors": "C"}),
    "uneven plots": (plots(4, [2, 3, 5, 4]), TWO, PLOTS, {"whole_plot_factors": "A"}),
    "plots in blocks": (plots(4, 6, 2), MORE, PLOTS | BLOCKS, {"whole_plot_factors": "B"}),
    "matched plots": (plots(6, 2, 3), MORE, PLOTS | BLOCKS, {"whole_plot_factors": ["C", "A"]}),
    "confounded": (plots(4, 6), MORE, PLOTS, {"whole_plot_factors": "A:B"}),
    "repeated measures": (plots(3, 4), TWO, PLOTS, {"whole_plot_factors": []}),
    "fraction": (9, TWO | {"C": ("no", "yes")}, {}, {"generators": {"C": "-AB"}}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_planted_effects_come_back(name, tmp_path):
    units, factors, shared, own = DESIGNS[name]
    sheet = randomize(units, factors, **shared, **own, rng=3)
    noise = np.random.default_rng(0).normal(0, 1e-3, len(sheet))
    sheet["outcome"] = 7 * (sheet["A"] == "high") + 4 * sheet["B"] + noise
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    data = read_table(tmp_path / "sheet.csv")
    fit = analyze(data, "outcome", list(factors), **shared)
    estimates = fit.tidy()["estimate"]
    assert fit.levels == factors
    assert estimates.tolist() == pytest.approx([7, 4] + [0] * (len(estimates) - 2), abs=0.01)
    if name not in ("uneven plots", "fraction"):
        test = randomization_test(data, "outcome", list(factors), **shared, draws=19, rng=0)
        assert test.tidy()["estimate"].tolist() == pytest.approx(estimates.tolist())


@pytest.mark.parametrize(
    ("units", "options", "groups"),
    [
        (plots(7, 1), {}, "unit"),
        (plots(7, 1, 3), BLOCKS, "unit"),
        (rooms(7, 3), CLUSTERS | BLOCKS, "plot"),
        (plots(3, 2, 3), PLOTS | BLOCKS | {"whole_plot_factors": "A"}, "plot"),
    ],
)
def test_a_remainder_is_spread_and_the_warning_names_an_analysis(units, options, groups):
    with pytest.warns(UserWarning, match="would have 1 ") as caught:
        sheet = randomize(units, TWO, **options, rng=1)
    assert caught[0].filename == __file__
    for _, block in sheet.groupby("block"):
        expected = [1, 1, 2, 2] if "whole_plots" in options else [1, 2, 2, 2]
        assert sorted(block.groupby(["A", "B"])[groups].nunique()) == expected
    option, value = re.search(r"with (\w+)=.(\w+)", str(caught[0].message)).groups()
    advised = {option: value} | (options if option == "variance" else {})
    noise = np.random.default_rng(0).normal(0, 1e-3, len(sheet))
    sheet["outcome"] = 7 * (sheet["A"] == "high") + 4 * sheet["B"] + noise
    fit = analyze(sheet, "outcome", list(TWO), **advised)
    assert fit.tidy()["estimate"].tolist() == pytest.approx([7, 4, 0], abs=0.01)


def test_sizes_are_labelled_by_any_number_of_levels():
    sheet = randomize(9, {"dose": (0, 50, 100)}, sizes={100: 2, 0: 4, 50: 3})
    assert sheet["dose"].value_counts().to_dict() == {0: 4, 50: 3, 100: 2}


def test_levels_in_an_order_of_the_users_own_get_a_warning():
    with pytest.warns(UserWarning, match=r"levels=\{'fruit': \('pear', 'fig', 'lime'\)\}"):
        randomize(6, {"fruit": ("pear", "fig", "lime")})


@pytest.mark.parametrize(
    ("units", "factors", "options", "message"),
    [
        (12, MORE, {}, "would have 1 unit.*2 or more units.$"),
        (rooms(7, 1), TWO, CLUSTERS | BLOCKS, "would have 1 cluster.*2 or more clusters.$"),
        (24, MORE, {"generators": {"A": "B:C"}}, "two-level factors"),
        (1000, {"A": range(101)}, {}, "from 2 to 100 labels"),
        (10**6, dict.fromkeys("ABC", range(50)), {}, "125,000 cells"),
        (16, ["A", "B", "A:B"], {}, "Two effects would be labelled 'A:B'"),
        (plots(2, 3, 2), "A", CLUSTERS | BLOCKS, "plot=. is in several blocks"),
        (plots(2, 1), list("ABCDEFGHIJKLM"), PLOTS | {"whole_plot_factors": []}, "4,096 cells"),
    ],
)
def test_what_the_analysis_would_refuse_is_refused_now(units, factors, options, message):
    with pytest.raises(DesignError, match=message):
        randomize(units, factors, **options)
