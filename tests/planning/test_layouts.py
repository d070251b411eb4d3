"""Run sheets for clusters, whole plots and fractions."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fact2k import DesignError, lenth, randomize


def plots(count, size, blocks=1):
    """Units in shuffled rows. The plots' labels repeat from block to block."""
    labels = np.repeat(range(count), size)
    units = pd.concat(pd.DataFrame({"block": block, "plot": labels}) for block in range(blocks))
    return units.sample(frac=1, random_state=0).reset_index(drop=True)


def test_a_cluster_gets_one_cell_and_its_runs_stay_together():
    units = plots(11, np.arange(1, 12))
    sheet = randomize(units, ["A", "B"], clusters="plot", sizes=(2, 2, 3, 4), rng=1)
    assert sheet.set_index("unit")["plot"].sort_index().tolist() == units["plot"].tolist()
    assert sheet.groupby(["A", "B"])["plot"].nunique().tolist() == [2, 2, 3, 4]
    assert (sheet["plot"].diff() != 0).sum() == 11


def test_clusters_are_shared_out_within_each_block():
    units = plots(4, [1, 2, 3, 4], 9).eval("plot = plot + 4 * block")
    sheet = randomize(units, "A", clusters="plot", blocks="block", rng=1)
    assert sheet.groupby(["block", "A"])["plot"].nunique().tolist() == [2] * 18
    assert (sheet["block"].diff() != 0).sum() == 9


def test_both_stages_of_a_split_plot_are_uniform_and_independent():
    rng, units, seen = np.random.default_rng(0), plots(4, 2), Counter()
    first_units = units.reset_index().groupby("plot")["index"].min()[:2]
    for _ in range(360):
        sheet = randomize(units, ["A", "B"], whole_plots="plot", whole_plot_factors="A", rng=rng)
        high = frozenset(sheet["plot"][sheet["A"] == 1])
        seen[high, *sheet.set_index("unit")["B"][first_units]] += 1
    assert len(seen) == 6 * 4
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_a_whole_plot_is_split_as_equally_as_possible():
    sheet = randomize(
        plots(5, [4, 5, 7, 8, 9]),
        ["A", "B", "C"],
        whole_plots="plot",
        whole_plot_factors="B",
        sizes={1: 3, -1: 2},
        rng=1,
    )
    assert sheet.groupby("B")["plot"].nunique().tolist() == [2, 3]
    split = sheet.groupby(["plot", "A", "C"]).size().unstack(["A", "C"])
    assert np.sort(split).tolist() == [[1] * 4, [1, 1, 1, 2], [1, 2, 2, 2], [2] * 4, [2, 2, 2, 3]]


def test_an_interaction_can_be_confounded_with_the_plots():
    sheet = randomize(plots(6, 4), list("NPK"), whole_plots="plot", whole_plot_factors="N:P:K")
    assert sorted(sheet.eval("N * P * K").groupby(sheet["plot"]).sum()) == [-4] * 3 + [4] * 3
    assert not sheet.duplicated(["plot", *"NPK"]).any()


@pytest.mark.parametrize(
    "generators",
    [{"D": "A:B", "E": "-A:C"}, ["D = AB", "E = −A*C"], "D=A:B, E=-A:C"],
    ids=["mapping", "list", "as reported"],
)
def test_a_fraction_goes_into_lenth(generators):
    sheet = randomize(8, list("ADBCE"), generators=generators, rng=1)
    assert list(sheet) == ["run", "unit", *"ADBCE", "outcome"]
    assert sheet.eval("D == A * B and E == -A * C").all()
    fit = lenth(sheet.assign(outcome=2 ** sheet["run"]), "outcome", list("ABCDE"))
    assert "8 of the 2^5 cells, with D=A:B, E=-A:C" in repr(fit)


def test_a_saturated_fraction_may_have_more_factors_than_a_full_design():
    words = {f"x{n}": ":".join(f"x{1 << i}" for i in range(5) if n >> i & 1) for n in range(1, 32)}
    generators = {name: word for name, word in words.items() if ":" in word}
    x = randomize(32, list(words), generators=generators)[list(words)].to_numpy()
    assert (x.T @ x == 32 * np.eye(31)).all()


@pytest.mark.parametrize("label", ["=A1", "+B12", "-salt", "@home"])
def test_a_label_that_a_spreadsheet_would_calculate_gets_a_warning(label):
    with pytest.warns(UserWarning) as caught:
        randomize(4, {"A": (label, "plain")})
    [warning] = [each for each in caught if f"take {label!r} as a formula" in str(each.message)]
    assert warning.filename == __file__


def split(units, between, **options):
    return randomize(units, list("ABC"), whole_plots="plot", whole_plot_factors=between, **options)


def fraction(generators, **options):
    return randomize(plots(4, 4), list("ABCDE"), generators=generators, **options)


REFUSALS = {
    "at least 4 clusters, not 3": lambda: randomize(plots(3, 9), ["A", "B"], clusters="plot"),
    "would have 1 cluster": lambda: randomize(plots(4, 9), ["A", "B"], clusters="plot"),
    "clusters= names a column": lambda: randomize(8, "A", clusters="plot"),
    "Give every unit a whole plot": lambda: split(plots(4, 4).shift(), "A"),
    "cannot be used together": lambda: split(plots(4, 4), "A", clusters="block"),
    "name one column": lambda: split(plots(4, 4), "A", blocks="plot"),
    "needs whole_plot_factors=": lambda: split(plots(4, 4), None),
    "needs whole_plots=": lambda: randomize(8, ["A", "B"], whole_plot_factors="A"),
    "there is no factor 'Z'": lambda: split(plots(4, 4), "Z"),
    "each factor once": lambda: split(plots(8, 4), ["A", "A"]),
    "follows from the others": lambda: split(plots(8, 4), ["A:B", "B:A"]),
    "leave one to vary": lambda: split(plots(16, 4), list("ABC")),
    "its 4 cells, and plot=1 has 3": lambda: split(plots(4, [4, 3, 4, 4]), "A"),
    "would have 1 whole plot": lambda: split(plots(3, 4), "A"),
    "completely randomized": lambda: fraction({"E": "ABCD"}, blocks="plot"),
    "'F=AB' is not a generator": lambda: fraction({"F": "AB"}),
    "'E' cannot be generated by B:A": lambda: fraction({"D": "AB", "E": "-BA"}),
    "'E' cannot be generated by A.": lambda: fraction({"E": "A"}),
    "'E' cannot be generated by C:D": lambda: fraction({"D": "AB", "E": "CD"}),
    "product of different": lambda: fraction({"E": "AAB"}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_layout_that_cannot_work_is_refused_by_name(message):
    with pytest.raises(DesignError, match=re.escape(message)):
        REFUSALS[message]()
