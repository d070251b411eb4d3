"""Covariates with clusters, with blocks, and with both."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, model_matrix
from tests.base_data import report
from tests.reference import dense, grouped

CELLS = np.arange(4)[:, None]


def experiment(counts, seed=0, units=(1, 6)):
    data = grouped.experiment((2, 2), CELLS, counts, seed, units).reset_index(drop=True)
    rng = np.random.default_rng(seed)
    by_cluster = rng.lognormal(size=len(data))[pd.factorize(data["group"])[0]]
    data = data.assign(x=rng.normal(size=len(data)), w=by_cluster)
    return data.assign(y=data["y"] + data["x"] * data["cell"] + data["w"])


def sandwich_components(data, regressors, clusters):
    """Each cell's intercept and its CR2, with N x N matrices. Clusters of one give HC2."""
    x = pd.get_dummies(regressors, drop_first=True).to_numpy(float)
    x = np.column_stack([np.ones(len(x)), x - x.mean(axis=0)])
    for cell in range(4):
        inside = (data["cell"] == cell).to_numpy()
        solver = np.linalg.pinv(x * inside[:, None])
        residual_maker, q = np.diag(inside) - (x * inside[:, None]) @ solver, 0
        for cluster in np.unique(clusters[inside]):
            rows = np.flatnonzero(clusters == cluster)
            values, vectors = np.linalg.eigh(residual_maker[np.ix_(rows, rows)])
            u = residual_maker[:, rows] @ (vectors / np.sqrt(values) @ vectors.T) @ solver[0, rows]
            q = q + np.outer(u, u)
        yield dense.Component(cell, solver[0], q)


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize(("blocked", "clustered"), [(False, True), (True, False), (True, True)])
def test_the_fully_interacted_regression_against_dense_matrices(blocked, clustered, rule):
    data = experiment([[3, 4, 3, 5], [4, 3, 3, 3], [3, 3, 4, 3]])
    if blocked and clustered:  # It is consistent only if each block has clusters of one size.
        data = experiment([[3, 4, 3, 5], [4, 3, 3, 3], [3, 3, 4, 3]], units=(4, 5))
        data = data[data.groupby("group").cumcount() < 2 + data["block"]]
    regressors = data[["x", "w", "block"] if blocked else ["x", "w"]]
    regressors = regressors.astype({"block": str}) if blocked else regressors
    clusters = data["group"].to_numpy() if clustered else np.arange(len(data))
    residual_df = len(set(clusters)) - 4 * (5 if blocked else 3)
    options = {"blocks": "block" if blocked else None, "clusters": "group" if clustered else None}
    components = list(sandwich_components(data, regressors, clusters))
    dense.assert_matches(data, 2, components, rule, residual_df, covariates=["x", "w"], **options)


def adjust(data, names="x", **options):
    return analyze(data, "y", ["A", "B"], covariates=names, **options)


def hajek_cell(data, cell):
    """Return a cell's mean, its variance by block, each stratum's df, tr(Q) and the df of CR2."""
    in_block = data.groupby("block")["group"].transform("nunique")
    chances = data.groupby(["block", "cell"])["group"].transform("nunique") / in_block
    centred = data[["x", "w"]] - data[["x", "w"]].mean()
    inside = data["cell"] == cell
    own = data[inside].reset_index()
    p = (1 / chances[inside]).to_numpy() / (1 / chances[inside]).sum()
    dummies = pd.get_dummies(own["block"]).to_numpy(float)
    x = np.column_stack([centred[inside], dummies])
    solver = np.linalg.pinv(x)
    to_adjusted = np.eye(len(x)) - x[:, :2] @ solver[:2]
    weights = p @ to_adjusted
    residual_maker = np.eye(len(x)) - x @ solver
    y = own["y"].to_numpy()
    q, variances, dfs = 0, [], []
    for block, stratum in own.groupby("block"):
        clusters = [rows.index.to_numpy() for _, rows in stratum.groupby("group")]
        totals = []
        for rows in clusters:
            values, vectors = np.linalg.eigh(residual_maker[np.ix_(rows, rows)])
            u = weights[rows] @ (vectors / np.sqrt(values) @ vectors.T) @ residual_maker[rows]
            q = q + np.outer(u, u)
            excess = p[rows].sum() - p[stratum.index].sum() / len(clusters)
            level = solver[2 + block] @ y - weights @ y
            totals.append(u @ y * np.sqrt(1 - len(rows) / len(stratum)) + excess * level)
        dfs.append(len(clusters) - 1)
        variances.append(np.sum(np.square(totals)) * len(clusters) / dfs[-1])
    trace = np.trace(q)
    return weights @ y, np.array(variances), np.array(dfs), trace, trace**2 / np.trace(q @ q)


@pytest.mark.parametrize("rule", dense.RULES)
def test_unequal_clusters_in_blocks_against_dense_matrices(rule):
    data = experiment([[2, 4, 3, 5], [4, 2, 3, 2], [3, 3, 4, 2]])
    m, v, dfs, traces, cr2_dfs = map(
        np.array, zip(*[hajek_cell(data, j) for j in range(4)], strict=True)
    )
    variances = v.sum(axis=1)
    cell_dfs = np.minimum(cr2_dfs, variances**2 / (v**2 / dfs).sum(axis=1))
    df = {
        "welch": variances.sum() ** 2 / (variances**2 / cell_dfs).sum(),
        "bell-mccaffrey": traces.sum() ** 2 / (traces**2 / cr2_dfs).sum(),
        "residual": 37 - 4 * (3 + 2),
        "normal": np.inf,
    }[rule]
    fit = adjust(data, ["x", "w"], blocks="block", clusters="group", df=rule)
    assert_allclose(fit.cells()[["mean", "std_error"]].T, [m, np.sqrt(variances)])
    effects = m @ model_matrix(2)[:, 1:] / 2
    dense.assert_rows(fit.tidy(), [(effect, variances.sum() / 4, df) for effect in effects])


def schools(treated):
    """Each school has classes of 10, 10, 30 and 30. The effect is 4 in the large, and so is 3."""
    room = np.arange(np.size(treated)).repeat(np.tile([10, 10, 30, 30], len(treated)))
    data = pd.DataFrame({"school": room // 4, "room": room, "A": np.ravel(treated)[room]})
    return data.assign(y=4.0 * data["A"] * (room % 4 > 1))


def in_schools(data, covariates="x"):
    fit = analyze(data, "y", "A", blocks="school", clusters="room", covariates=covariates)
    return fit.tidy().loc["A"]


def test_schools_are_pooled_and_not_estimated_alone():
    """A school for each possible assignment. Their own estimates average 8/3."""
    data = schools([np.isin(range(4), pair) for pair in combinations(range(4), 2)])
    adjusted = in_schools(data.assign(x=data.index % 2))
    assert adjusted["estimate"] == pytest.approx(3)
    # This covariate is balanced in every class, so it changes nothing.
    assert_allclose(adjusted, in_schools(data, None))


@pytest.mark.parametrize(("count", "effects_differ"), [(50, True), (10, False)])
def test_intervals_cover_the_effect_over_randomizations(count, effects_differ):
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(400):
        data = schools(rng.permuted(np.tile([0, 0, 1, 1], (count, 1)), axis=1))
        x, noise = rng.normal(size=(2, len(data)))
        y = data["y"] if effects_differ else 3 * data["A"]
        y = y + noise + rng.normal(size=4 * count)[data["room"]] / 2
        rows.append(in_schools(data.assign(x=x, y=y)))
    table = pd.DataFrame(rows)
    assert abs(table["estimate"].mean() - 3) < 3 * table["estimate"].sem()
    assert ((table["conf_low"] < 3) & (table["conf_high"] > 3)).mean() >= 0.94


def test_thousands_of_blocks_need_no_column_each():
    rng = np.random.default_rng(0)
    rows = np.arange(6500 * 4)
    data = pd.DataFrame({"block": rows // 4, "A": rows % 2})
    data["x"], data["y"] = rng.normal(size=(2, len(rows)))
    within = data[["x", "y"]] - data.groupby(["block", "A"]).transform("mean")
    expected = []
    for level, cell in data.groupby("A"):
        slope = np.polyfit(*within[data["A"] == level].to_numpy().T, 1)[0]
        expected.append(cell["y"].mean() - slope * (cell["x"].mean() - data["x"].mean()))
    fit = analyze(data, "y", "A", blocks="block", covariates="x")
    assert_allclose(fit.cells()["mean"], expected)
    assert_allclose(fit.cells()["std_error"], 13_000**-0.5, rtol=0.03)


def test_a_cell_needs_a_unit_for_each_block_and_slope():
    data = experiment([[2] * 4] * 2, units=(1, 2))
    with pytest.raises(DesignError, match="has 4 units.*at least 5.*each block"):
        adjust(data, ["x", "w"], blocks="block")


def test_the_report_names_all_three():
    fit = adjust(experiment([[3] * 4] * 2), blocks="block", clusters="group")
    text = "From 24 clusters of group, within 2 blocks of block, adjusted in each cell for x"
    assert text in report(fit)
    assert "in place of blocks= and clusters= and covariates=" in report(fit)


def test_blocks_of_one_a_cell_are_refused():
    with pytest.raises(DesignError, match="2 clusters.*each block.*valid"):
        adjust(experiment([[1] * 4] * 9), blocks="block", clusters="group")


def test_a_covariate_that_singles_out_a_cluster_is_refused():
    with pytest.raises(DesignError, match="A=0, B=0.*one cluster"):
        adjust(experiment([[2, 5, 5, 5]], seed=3), "w", clusters="group")


def test_no_residual_degrees_of_freedom_among_the_clusters():
    data = experiment([[2] * 4], seed=1)
    data = pd.concat([data, data.assign(x=data["x"] + 1)])
    with pytest.raises(DesignError, match="more clusters than means and slopes"):
        adjust(data, clusters="group", df="residual")


def test_more_levels_are_the_same_regressions_in_each_cell():
    data = experiment([[6] * 4])
    one_factor = analyze(data, "y", "cell", covariates="x", clusters="group")
    assert_allclose(one_factor.cells(), adjust(data, clusters="group").cells())
