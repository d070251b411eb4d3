"""Covariates with clusters, with blocks, and with both: the fully interacted regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import DesignError, analyze
from tests.base_data import report
from tests.reference import dense, grouped

CELLS = np.arange(4)[:, None]


def experiment(counts, seed=0):
    data = grouped.experiment((2, 2), CELLS, counts, seed, units=(1, 6)).reset_index(drop=True)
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
def test_every_method_against_dense_matrices(blocked, clustered, rule):
    data = experiment([[3, 4, 3, 5], [4, 3, 3, 3], [3, 3, 4, 3]])
    regressors = data[["x", "w", "block"] if blocked else ["x", "w"]]
    regressors = regressors.astype({"block": str}) if blocked else regressors
    clusters = data["group"].to_numpy() if clustered else np.arange(len(data))
    residual_df = len(set(clusters)) - 4 * (5 if blocked else 3)
    options = {"blocks": "block" if blocked else None, "clusters": "group" if clustered else None}
    components = list(sandwich_components(data, regressors, clusters))
    dense.assert_matches(data, 2, components, rule, residual_df, covariates=["x", "w"], **options)


def adjust(data, names="x", **options):
    return analyze(data, "y", ["A", "B"], covariates=names, **options)


def test_the_report_names_all_three():
    fit = adjust(experiment([[3] * 4] * 2), blocks="block", clusters="group")
    text = "CR2, from 24 clusters of group, adjusted in each cell for x, the 2 blocks of block"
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
