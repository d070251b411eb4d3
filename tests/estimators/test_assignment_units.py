"""One estimator for clusters and whole plots, alone or in blocks, with any number of levels."""

import tracemalloc
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from fact2k import DesignError, all_assignments, analyze, load_example
from fact2k.estimators import cell_means
from tests.base_data import report
from tests.reference import dense, grouped

SINGLE = [[cell] for cell in range(6)]
BY_A = [[0, 1], [2, 3], [4, 5]]
BY_B = [[0, 2, 4], [1, 3, 5]]
#: The levels' counts, each arm's cells, and the option that names the groups.
DESIGNS = {
    "clusters": ((3, 2), SINGLE, "clusters"),
    "A between plots": ((3, 2), BY_A, "whole_plots"),
    "B between plots": ((2, 3), [[0, 3], [1, 4], [2, 5]], "whole_plots"),
    "repeated measures": ((3, 2), [range(6)], "whole_plots"),
    "arms of unlike width": ((3, 2), [[0], [1, 2, 5], [3, 4]], "whole_plots"),
    "confounded": ((2, 2, 2), [[0, 3, 5, 6], [1, 2, 4, 7]], "whole_plots"),
    "three factors": ((3, 3, 2), np.arange(18).reshape(3, 6), "whole_plots"),
}
#: The blocks, and the range of a stratum's count of groups.
BLOCKS = {"no blocks": (1, 3, 9), "replicated": (4, 2, 5), "one a block": (8, 1, 2)}


def in_plots(data, **options):
    return analyze(data, "y", ["A", "B"], whole_plots="group", **options)


@pytest.mark.parametrize("blocks", BLOCKS.values(), ids=BLOCKS)
@pytest.mark.parametrize(("shape", "arms", "option"), DESIGNS.values(), ids=DESIGNS)
def test_every_table_against_dense_matrices(shape, arms, option, blocks, monkeypatch):
    monkeypatch.setattr(cell_means, "BATCH_ENTRIES", 30)
    counts = np.random.default_rng(0).integers(*blocks[1:], (blocks[0], len(arms)))
    data = grouped.experiment(shape, arms, counts)
    options = {option: "group", "blocks": "block" if blocks[0] > 1 else None}
    fit = analyze(data, "y", list("ABC"[: len(shape)]), **options)
    grouped.assert_matches(fit, shape, *grouped.estimate(data))
    assert fit.cells()["n"].tolist() == np.bincount(data["cell"]).tolist()


@pytest.mark.parametrize("blocks", BLOCKS.values(), ids=BLOCKS)
def test_units_are_groups_of_size_one(blocks):
    counts = np.random.default_rng(1).integers(*blocks[1:], (blocks[0], 12))
    data = grouped.experiment((3, 4), np.arange(12)[:, None], counts, units=(1, 2))
    for options in ({}, {"clusters": "group"}, {"whole_plots": "group"}):
        fit = analyze(data, "y", ["A", "B"], blocks="block", **options)
        grouped.assert_matches(fit, (3, 4), *grouped.estimate(data))


def test_over_every_assignment_m_is_unbiased_and_v_exceeds_its_variance_by_s_over_w():
    plots = 5
    table = np.random.default_rng(0).normal(size=(plots, 2, 4))  # by plot, unit and cell
    effects, plot = np.array(list(grouped.effect_rows((2, 2)))), np.arange(plots).repeat(2)
    estimates, covariances = [], []
    for a, orders in product(all_assignments((2, 3)), product(permutations((0, 1)), repeat=plots)):
        levels = {"A": np.repeat(a, 2), "B": np.concatenate(orders)}
        y = table[plot, [0, 1] * plots, 2 * levels["A"] + levels["B"]]
        fit = in_plots({**levels, "y": y, "group": plot})
        estimates.append(effects @ fit.cells()["mean"])
        covariances.append(fit.cov())
    by_plot = table.mean(axis=1) @ effects.T
    assert len(estimates) == 10 * 2**5
    assert_allclose(np.mean(estimates, axis=0), by_plot.mean(axis=0))
    bias = np.mean(covariances, axis=0) - np.cov(np.transpose(estimates), ddof=0)
    assert_allclose(bias, np.cov(by_plot.T) / plots)


def test_even_plots_give_the_regression_s_cr2():
    data = grouped.experiment((3, 2), BY_A, [[3, 4, 5]], units=(2, 3))
    x, y = np.eye(6)[data["cell"]], data["y"].to_numpy()
    solver, scores = np.linalg.pinv(x), []
    residual_maker = np.eye(len(x)) - x @ solver
    for rows in data.groupby("group").indices.values():
        values, vectors = np.linalg.eigh(residual_maker[np.ix_(rows, rows)])
        adjusted = vectors / np.sqrt(values) @ vectors.T @ (residual_maker @ y)[rows]
        scores.append(np.array(list(grouped.effect_rows((3, 2)))) @ solver[:, rows] @ adjusted)
    assert_allclose(in_plots(data).cov(), np.transpose(scores) @ scores)


def test_people_as_whole_plots_or_as_blocks_of_one_a_cell_agree():
    data, roles = load_example("WordMemory"), ("Percent", ["Abstract", "Frequent"])
    as_plots, as_blocks = (
        analyze(data, *roles, **{x: "Subject"}) for x in ("whole_plots", "blocks")
    )
    assert_frame_equal(as_plots.tidy(), as_blocks.tidy())
    assert_frame_equal(as_plots.anova(), as_blocks.anova())


def test_labels_are_read_within_blocks_and_may_be_factors():
    data = grouped.experiment((2, 2, 2), np.arange(8).reshape(4, 2), np.ones((5, 4), int))
    data["local"] = 2 * data["A"] + data["B"]
    unique, *others = (
        analyze(data, "y", list("ABC"), blocks="block", whole_plots=plots).tidy()
        for plots in ("group", "local", ["A", "B"])
    )
    for table in others:
        assert_frame_equal(table, unique)


def test_a_factor_that_labels_the_plots_has_its_spellings_merged():
    oats, options = load_example("oats"), {"blocks": "B", "whole_plots": "V", "missing": "drop"}
    respelt = oats.assign(V=oats["V"].mask(oats.index == 1, oats["V"].str.lower()))
    assert_frame_equal(*(analyze(d, "Y", ["V", "N"], **options).tidy() for d in (oats, respelt)))


@pytest.mark.parametrize("option", ["blocks", "whole_plots"])
def test_one_replicate_in_confounded_blocks_is_sent_to_lenth(option):
    data = load_example("npk").query("block <= 2")
    with pytest.raises(DesignError, match=r"use lenth\(\), and disregard the effects"):
        analyze(data, "yield", list("NPK"), **{option: "block"})


def test_clusters_may_be_numbered_afresh_in_each_block():
    data = grouped.experiment((3, 2), SINGLE, [[2] * 6, [3] * 6])
    local = data.assign(group=data["group"].str[2:])
    fits = [analyze(d, "y", ["A", "B"], blocks="block", clusters="group") for d in (data, local)]
    assert_frame_equal(fits[0].tidy(), fits[1].tidy())


@pytest.mark.parametrize("counts", [[[3, 4]], [[2, 3], [3, 2]], [[1, 1]] * 4])
def test_an_offset_or_a_scale_changes_nothing(counts):
    data = grouped.experiment((2, 2), BY_A[:2], counts)
    data["y"] = (10 * data["y"]).astype(int)
    dense.assert_offset_is_harmless(data, whole_plots="group", blocks="block")
    for scale in (1e-130, 1e130):
        scaled = in_plots(data.assign(y=scale * data["y"]), blocks="block")
        assert_allclose(scaled.tidy()["df"], in_plots(data, blocks="block").tidy()["df"])
        assert_allclose(scaled.anova(), in_plots(data, blocks="block").anova())


def test_plots_with_no_noise_within_them_have_no_p_value_there():
    data = grouped.experiment((3, 2), BY_A, [[5, 6, 7]], units=(1, 2))
    fit = in_plots(data.assign(y=data.groupby("group")["y"].transform("first") + 0.1 * data["B"]))
    with pytest.warns(UserWarning, match="standard error is 0"):
        assert fit.tidy()["p_value"].notna().tolist() == [True, True, False, False, False]
    with pytest.warns(UserWarning, match="standard error is 0"):
        assert fit.anova()["p_value"].notna().tolist() == [True, False, False]
    assert "do not vary" in report(fit)


def test_the_normal_rule_and_rules_with_no_meaning():
    data = grouped.experiment((3, 2), BY_A, [[3, 3, 3]])
    fit = in_plots(data, df="normal")
    assert np.isinf(fit.tidy()["df"]).all() and np.isinf(fit.anova()["df_den"]).all()
    for rule in ("residual", "bell-mccaffrey"):
        with pytest.raises(DesignError, match="whole plots.*'welch'"):
            in_plots(data, df=rule)
    data, options = grouped.experiment((3, 2), SINGLE, [[3] * 6] * 2), {"clusters": "group"}
    fit = analyze(data, "y", ["A", "B"], blocks="block", df="residual", **options)
    assert (fit.tidy()["df"] == 36 - 12).all()
    with pytest.raises(DesignError, match="clusters in blocks"):
        analyze(data, "y", ["A", "B"], blocks="block", df="bell-mccaffrey", **options)


@pytest.mark.parametrize("counts", [[[2] * 6] * 3, [[1] * 6, [2] * 6, [1] * 6]])
@pytest.mark.parametrize("options", [{}, {"clusters": "group"}])
def test_blocks_that_are_a_sample_or_a_mixture_are_sent_to_whole_plots(counts, options):
    data = grouped.experiment((3, 2), SINGLE, counts, units=(1, 2))
    try:
        text = report(analyze(data, "y", ["A", "B"], blocks="block", **options))
        assert "for these blocks" in text and min(map(min, counts)) == 2
    except DesignError as error:
        text = str(error)
        assert "block=1 has 2" in text
    assert "whole_plots='block' in place of blocks=" + " and clusters=" * len(options) in text
    assert analyze(data, "y", ["A", "B"], whole_plots="block").tidy()["df"].between(1.5, 2.01).all()


@pytest.mark.parametrize(
    ("arms", "counts", "options", "message"),
    [
        (BY_A + BY_B, [[2] * 5], {}, "none in common.* partial confounding"),
        (BY_A + BY_B, [[2] * 5], {"missing": "drop"}, "none in common.* partial confounding"),
        (BY_A, [[2, 2, 1]], {}, "A=2, B=0.*1 whole plot.*'group'.*Add"),
        (BY_A, [[1, 1, 1]], {}, "name the blocks' column in blocks="),
        (BY_A, [[2, 2, 2], [2, 0, 2]], {"blocks": "block"}, "block=1.*no unit.*A=1"),
        (BY_A, [[1, 1, 1], [1, 2, 1]], {"blocks": "block"}, "2 whole plots.*the present whole_p"),
        ([[0, 1], [2, 3], [4]], [[2, 2, 2]], {}, "A=2, B=1 is empty"),
        (BY_A, [[3, 3, 3]], {"covariates": "cell"}, "covariates= and whole_plots=.*valid without"),
        (BY_A, [[3, 3, 3]], {"clusters": "cell"}, "clusters= and whole_plots=.*largest group"),
    ],
)
def test_a_refusal_names_the_design_and_a_way_out(arms, counts, options, message):
    with pytest.raises(DesignError, match=message):
        in_plots(grouped.experiment((3, 2), arms, counts), **options)


def test_the_replicates_of_partial_confounding_serve_as_whole_plots():
    halves = [[0, 3], [1, 2], [0, 1], [2, 3], [0, 2], [1, 3]]
    data = grouped.experiment((2, 2), halves, np.eye(3, dtype=int).repeat(2, axis=1), units=(1, 2))
    with pytest.raises(DesignError, match="replicates.*whole_plots="):
        analyze(data, "y", ["A", "B"], blocks="group")
    assert_allclose(analyze(data, "y", ["A", "B"], whole_plots="block").tidy()["df"], 2)


def test_a_cluster_that_may_span_blocks_is_not_split_silently():
    data = grouped.experiment((3, 2), SINGLE, [[2] * 6] * 2)
    with pytest.raises(DesignError, match="recur in several blocks.*leave out blocks="):
        analyze(
            data.assign(group=data["group"].str[2:]), "y", "A", blocks="block", clusters="group"
        )


def test_too_many_cells_for_whole_plots():
    data = pd.DataFrame({"A": range(70), "B": range(70), "group": 0, "y": 1.0})
    with pytest.raises(DesignError, match="4,900.*whole plots.*4,096"):
        in_plots(data)


@pytest.mark.parametrize("blocks", [None, "block"])
def test_memory_is_not_dense_in_plots_and_cells(blocks):
    plot = np.arange(40_000) // 2
    levels = {"A": plot % 50, "C": plot // 50 % 4, "B": np.arange(len(plot)) % 2}
    data = pd.DataFrame({**levels, "group": plot, "block": plot // 400, "y": np.sin(plot * 1.0)})
    data["y"] += np.cos(np.arange(len(plot)) ** 2)
    tracemalloc.start()
    analyze(data, "y", list(levels), whole_plots="group", blocks=blocks).tidy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 400 / 5
