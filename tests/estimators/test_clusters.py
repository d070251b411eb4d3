"""analyze(clusters=): cell means with the CR2 variance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze, load_example, model_matrix
from tests.reference import dense


def experiment(seed, k=2, sizes=(1, 9)):
    """Return shuffled rows, with 2 to 5 clusters a cell whose sizes lie in the range ``sizes``."""
    rng = np.random.default_rng(seed)
    cell_of = np.repeat(np.arange(2**k), rng.integers(2, 6, 2**k))
    cluster = np.repeat(np.arange(len(cell_of)), rng.integers(*sizes, len(cell_of)))
    y = rng.normal(rng.normal(size=len(cell_of))[cluster], 1 + cell_of[cluster])
    data = dense.frame(cell_of[cluster], k, y=y, cluster=cluster, cell=cell_of[cluster])
    return data.sample(frac=1, random_state=rng)


def cluster_components(data):
    for cell in np.unique(data["cell"]):
        inside = (data["cell"] == cell).to_numpy(float)
        n = inside.sum()
        centring = np.diag(inside) - np.outer(inside, inside) / n
        members = pd.get_dummies(data["cluster"].where(inside == 1)).to_numpy(float)
        sums = centring @ members
        q = sums @ np.diag(1 / (1 - members.sum(axis=0) / n)) @ sums.T / n**2
        yield dense.Component(cell, inside / n, q)


def by_cluster(data, **options):
    return analyze(data, "y", ["A", "B"], clusters="cluster", **options)


@pytest.mark.parametrize(
    ("rule", "df"), [("welch", 10.529332), ("bell-mccaffrey", 10.235905), ("residual", 17)]
)
def test_orob2(rule, df):
    fit = analyze(load_example("orob2"), "germinated", ["seed", "root"], clusters="plate", df=rule)
    assert_allclose(fit.tidy()["estimate"], [0.057519, 0.225463, 0.091922], atol=5e-7)
    assert_allclose(fit.tidy()[["std_error", "df"]], [[0.051708, df]] * 3, atol=5e-7)
    assert fit.cells()["n"].sum() == 831
    assert "CR2, from 21 clusters of plate" in repr(fit)


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_method_against_dense_matrices(k, rule):
    data = experiment(k, k)
    components, residual_df = list(cluster_components(data)), data["cluster"].nunique() - 2**k
    dense.assert_matches(data, k, components, rule, residual_df, clusters="cluster")


@pytest.mark.parametrize("k", [1, 2, 3])
def test_equal_to_the_regression_s_cr2_sandwich(k):
    data = experiment(10 + k, k)
    x, y = model_matrix(k)[data["cell"]], data["y"].to_numpy()
    solver = np.linalg.pinv(x)
    residual_maker, scores = np.eye(len(x)) - x @ solver, []
    for rows in data.groupby("cluster").indices.values():
        values, vectors = np.linalg.eigh(residual_maker[np.ix_(rows, rows)])
        inverse_root = vectors / np.sqrt(values) @ vectors.T
        scores.append(2 * solver[1:, rows] @ inverse_root @ (residual_maker @ y)[rows])
    fit = analyze(data, "y", dense.factor_names(k), clusters="cluster")
    assert_allclose(fit.tidy()["estimate"], 2 * solver[1:] @ y)
    assert_allclose(fit.cov(), np.transpose(scores) @ scores)


@pytest.mark.parametrize("rule", dense.RULES)
@pytest.mark.parametrize("size", [1, 4])
def test_equal_clusters_are_an_experiment_on_their_means(size, rule):
    data = experiment(0, sizes=(size, size + 1))
    means = analyze(data.groupby("cluster").mean(), "y", ["A", "B"], df=rule)
    assert_allclose(by_cluster(data, df=rule).tidy(), means.tidy())


def test_copying_every_row_adds_no_information():
    data = experiment(1)
    assert_allclose(by_cluster(pd.concat([data] * 50)).tidy(), by_cluster(data).tidy())


def test_a_large_offset_in_the_outcome():
    data = experiment(2)
    dense.assert_offset_is_harmless(data.assign(y=(10 * data["y"]).astype(int)), clusters="cluster")


def test_clusters_with_the_same_mean_have_no_p_value():
    cluster = np.repeat(np.arange(8), 3)
    y = np.tile([0.1, 0.2, 0.7, 0.7, 0.1, 0.2], 4) + cluster // 4
    with pytest.warns(UserWarning, match="standard error is 0"):
        table = by_cluster(dense.frame(cluster // 2, 2, y=y, cluster=cluster)).tidy()
    assert_allclose(table["estimate"], [1, 0, 0], atol=1e-12)
    assert (table["std_error"] == 0).all() and table["p_value"].isna().all()


def test_a_cluster_whose_rows_are_all_dropped_is_not_counted():
    data = load_example("orob2")
    gappy = data.assign(germinated=data["germinated"].mask(data["plate"] == 3))
    options = {"factors": ["seed", "root"], "clusters": "plate", "df": "residual"}
    fit = analyze(gappy, "germinated", missing="drop", **options)
    assert_allclose(fit.tidy(), analyze(gappy.dropna(), "germinated", **options).tidy())
    assert "20 clusters" in repr(fit) and "81 dropped" in repr(fit)


def test_a_missing_cluster_is_refused():
    data = experiment(3)
    with pytest.raises(DesignError, match="'cluster'.* 1 missing.*row 4"):
        by_cluster(data.assign(cluster=data["cluster"].mask(data.index == 4)))


@pytest.mark.parametrize(
    ("clusters", "message"),
    [
        ("abcdefgf", "cluster=f spans.*A=1, B=-1 and A=1, B=1"),
        ("abababab", "start again.*whole_plots='cluster'.*clusters="),
        ("abccefgh", "A=-1, B=1.* 1 cluster.*'cluster'"),
        ("aabbccdd", r"give lenth\(\) their means"),
    ],
)
def test_a_refusal_names_the_cluster_or_the_cell(clusters, message):
    with pytest.raises(DesignError, match=message):
        by_cluster(dense.from_lists([1, 3], [2, 4], [4, 8], [9, 13], cluster=list(clusters)))


def test_an_empty_cell_is_named():
    data = experiment(4)
    with pytest.raises(DesignError, match="cell A=1, B=1 is empty"):
        by_cluster(data[data["cell"] != 3])
