"""analyze(blocks=): two or more units in every cell of every block, or exactly one."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, Population, all_assignments, analyze, load_example, model_matrix
from tests.reference import dense

TWO_BLOCKS = pd.concat(
    [
        dense.from_lists([1, 3], [2, 4], [4, 8], [9, 13], block="east"),
        dense.from_lists([0, 2, 0, 2, 0, 2], [0, 2], [1, 3], [1, 3], block="west"),
    ],
    ignore_index=True,
)


def experiment(counts, seed=0):
    """Return shuffled rows, given a count for each block and cell."""
    rng, counts = np.random.default_rng(seed), np.asarray(counts)
    pairs = np.repeat(np.arange(counts.size), counts.ravel())
    block, cell = np.divmod(pairs, counts.shape[1])
    y = rng.normal(5 * block + rng.normal(size=counts.size)[pairs], 1 + cell)
    data = dense.frame(cell, counts.shape[1].bit_length() - 1, y=y, block=block, cell=cell)
    return data.sample(frac=1, random_state=rng)


def block_components(data):
    for block, cell in data.groupby(["block", "cell"]).groups:
        weight = (data["block"] == block).mean()
        inside = ((data["block"] == block) & (data["cell"] == cell)).to_numpy(float)
        n = inside.sum()
        centring = np.diag(inside) - np.outer(inside, inside) / n
        yield dense.Component(cell, weight * inside / n, weight**2 * centring / (n * (n - 1)))


def in_blocks(data, factors=("A", "B"), **options):
    return analyze(data, "y", factors, blocks="block", **options)


@pytest.mark.parametrize(("rule", "df"), [("welch", 6.009588), ("bell-mccaffrey", 6.852332)])
def test_two_blocks_of_unequal_size_and_allocation(rule, df):
    fit = in_blocks(TWO_BLOCKS, df=rule)
    assert_allclose(fit.tidy()["estimate"], [3, 1.2, 0.8])
    assert_allclose(fit.tidy()[["std_error", "df"]], [[0.829458, df]] * 3, atol=5e-7)
    assert fit.cells()["n"].tolist() == [8, 4, 4, 4]
    assert "Neymanian, within 2 blocks of block" in repr(fit)


def test_word_memory():
    fit = analyze(load_example("WordMemory"), "Percent", ["Abstract", "Frequent"], blocks="Subject")
    assert_allclose(fit.tidy()["estimate"], [-3.25, 1.95, 0.35])
    assert_allclose(fit.tidy()["std_error"], [2.077993, 3.747925, 2.378200], atol=5e-7)
    assert fit.cells()["n"].tolist() == [10] * 4
    assert "10 blocks of Subject" in repr(fit) and "blocks less one" in repr(fit)


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_method_against_dense_matrices(k, rule):
    data = experiment(np.random.default_rng(k).integers(2, 6, (3, 2**k)), seed=k)
    components = list(block_components(data))
    dense.assert_matches(data, k, components, rule, len(data) - 3 * 2**k, blocks="block")


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_one_unit_a_cell_treats_the_blocks_as_a_sample(k, rule):
    data = experiment(np.ones((9, 2**k), int), seed=k)
    fit = in_blocks(data, dense.factor_names(k), df=rule)
    table = data.pivot(index="block", columns="cell", values="y")
    effects, df = model_matrix(k)[:, 1:] * 2 / 2**k, np.inf if rule == "normal" else 8

    def rows(contrasts):
        return [((table @ c).mean(), (table @ c).var() / 9, df) for c in contrasts]

    dense.assert_rows(fit.tidy(), rows(effects.T))
    uneven = np.arange(2**k) - 0.25
    dense.assert_rows(fit.contrast(uneven), rows([uneven]))
    if k > 1:
        dense.assert_rows(fit.simple_effects("A", by="B"), rows(dense.simple_effect_weights(k)))
    assert_allclose(fit.cells()[["mean", "std_error"]].T, [table.mean(), table.sem()])
    t, v = (table @ effects).mean().to_numpy(), (table @ effects).cov().to_numpy() / 9
    assert_allclose(fit.cov(), v)
    dense.assert_joint_tests(fit, t, v, lambda df_num: df_num * df)


@pytest.mark.parametrize("sizes", [[(2, 2), (2, 3)], [(1, 1)] * 4], ids=["replicated", "pairs"])
def test_unbiased_and_conservative_over_every_assignment(sizes):
    rng = np.random.default_rng(0)
    blocks = [Population(rng.normal(size=(sum(n), 2))) for n in sizes]
    whole = Population(np.vstack([block.outcomes for block in blocks]))
    labels = np.repeat(np.arange(len(sizes)), [sum(n) for n in sizes])
    results = []
    for chosen in product(*map(all_assignments, sizes)):
        cells = np.concatenate(chosen)
        data = dense.frame(cells, 1, y=whole.observe(cells), block=labels)
        results.append(in_blocks(data, "A").tidy().loc["A", ["estimate", "std_error"]])
    estimates, errors = np.transpose(results)
    if len(sizes) == 2:
        weights = np.bincount(labels) / len(labels)
        bias = weights**2 @ [block.neyman_bias[1, 1] for block in blocks]
    else:
        bias = np.var([block.effects[1] for block in blocks], ddof=1) / len(blocks)
    assert_allclose(estimates.mean(), whole.effects[1])
    assert_allclose(np.mean(errors**2), estimates.var() + bias)


def test_one_block_is_complete_randomization():
    data = experiment([[2, 3, 4, 5]])
    assert_allclose(in_blocks(data).tidy(), analyze(data, "y", ["A", "B"]).tidy())


def test_more_blocks_than_a_byte_can_number():
    data = experiment(np.full((300, 4), 2))
    means = data.groupby("cell")["y"].mean()
    assert_allclose(in_blocks(data).cells()["mean"], means)


@pytest.mark.parametrize("count", [1, 3])
def test_a_large_offset_in_the_outcome(count):
    data = experiment(np.full((7, 4), count))
    dense.assert_offset_is_harmless(data.assign(y=(10 * data["y"]).astype(int)), blocks="block")


@pytest.mark.parametrize(
    "relabel",
    [
        lambda block: block / -10,
        lambda block: "day " + block.astype(str),
        lambda block: pd.Categorical(block, categories=[2, 7, 1, 0]),
        lambda block: pd.to_datetime(block, unit="D"),
    ],
)
def test_any_labels_serve(relabel):
    data = experiment([[2, 3, 2, 2], [4, 2, 2, 3], [2, 2, 5, 2]])
    relabelled = data.assign(block=relabel(data["block"]))
    assert_allclose(in_blocks(relabelled).tidy(), in_blocks(data).tidy())


def test_dropping_a_whole_block_leaves_the_others():
    data = experiment(np.ones((4, 4), int))
    gappy = data.assign(block=data["block"].mask(data["block"] == 1))
    with pytest.raises(DesignError, match="'block' has 4 missing values"):
        in_blocks(gappy)
    expected = in_blocks(data[data["block"] != 1]).tidy()
    assert_allclose(in_blocks(gappy, missing="drop").tidy(), expected)
    gappy = data.assign(y=data["y"].mask(data["block"] == 1))
    assert_allclose(in_blocks(gappy, missing="drop").tidy(), expected)


@pytest.mark.parametrize("count", [1, 3])
def test_outcomes_with_no_noise_have_no_p_value(count):
    data = experiment(np.full((3, 4), count))
    fit = in_blocks(data.assign(y=0.1 * data["block"] + 0.35 * data["A"]))
    with pytest.warns(UserWarning, match="standard error is 0"):
        table = fit.tidy()
    assert_allclose(table["estimate"], [0.7, 0, 0], atol=1e-12)
    assert (table["std_error"] == 0).all() and table["p_value"].isna().all()


def test_a_cell_with_no_variance_has_no_weight_in_welch_s_rule():
    data = experiment([[2, 3, 2, 2], [4, 2, 2, 3]])
    data["y"] = data["y"].mask(data["cell"] == 0, 1.0)
    weights = model_matrix(2)[:, 1] / 2
    expected = dense.contrast(
        list(block_components(data)), data["y"].to_numpy(), weights, "welch", 0
    )
    dense.assert_rows(in_blocks(data).tidy().head(1), [expected])


def test_wald_s_test_needs_more_blocks_than_effects():
    with pytest.raises(DesignError, match="too few blocks"):
        in_blocks(experiment(np.ones((3, 4), int))).joint_test(method="wald")


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([[5, 5, 5, 5], [5, 5, 1, 5]], "block=1.* 1 unit.*A=1, B=-1"),
        ([[1, 1, 1, 1], [1, 2, 1, 1], [1, 1, 1, 1]], "block=1.* 2 units.*A=-1, B=1"),
        ([[2, 2, 2, 2], [2, 2, 2, 0]], r"block=1.*no unit.*A=1, B=1"),
        ([[1, 1, 1, 1], [0, 1, 1, 1]], "block=1.*no unit.*A=-1, B=-1"),
        ([[2, 2, 2, 2], [2, 0, 0, 2]], "block=1.*no unit.*A=-1, B=1"),
        ([[2, 2, 0, 0], [0, 0, 2, 2]], "'block'.*confounded with A: "),
        ([[1, 0, 0, 1], [0, 1, 1, 0]], "'block'.*confounded with A:B: "),
        (3 * np.eye(4, dtype=int), "every effect.*as clusters"),
        ([[2, 0, 2, 2], [2, 0, 2, 2]], "cell A=-1, B=1 is empty"),
        ([[1, 1, 1, 1]], r"use lenth\(\)"),
    ],
)
def test_a_refusal_names_the_block_or_the_effect(counts, message):
    with pytest.raises(DesignError, match=message):
        in_blocks(experiment(counts))


def test_npk_names_the_confounded_interaction():
    with pytest.raises(DesignError, match="'block'.*confounded with N:P:K: "):
        analyze(load_example("npk"), "yield", ["N", "P", "K"], blocks="block")


def test_the_product_of_two_confounded_effects_is_named_too():
    data = experiment(np.ones((2, 8), int))
    data["block"] = 2 * data["A"] * data["B"] + data["A"] * data["C"]
    with pytest.raises(DesignError, match="confounded with A:B, A:C, B:C: "):
        in_blocks(data, ["A", "B", "C"])
