"""Seeded simulations of each design: intervals cover 93.5% or more, and terms reject 7% or less.

Calling analyze() ten thousand times would be slow. So each estimator is written out as matrices
that act on all the simulated outcomes at once, and is held to analyze() on the first few of them.
"""

from functools import reduce
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fact2k import analyze

RUNS, CHECKED, PIECES = 10_000, 2, 10
LEAST_COVERAGE, MOST_REJECTED = 0.935, 0.07

# The shape, a function of the levels that names a cell's arm, the number of blocks, the units in
# each cell of a group, and the options. Every arm has 10 groups in all.
CLUSTERS, PLOTS = {"clusters": "group"}, {"whole_plots": "group"}
BLOCKS, COVARIATES = {"blocks": "block"}, {"covariates": ["x", "w"]}
DESIGNS = {
    "3 x 2": ((3, 2), tuple, 1, 1, {}),
    "4 x 4": ((4, 4), tuple, 1, 1, {}),
    "16 levels": ((16,), tuple, 1, 1, {}),
    "4 x 3 in blocks": ((4, 3), tuple, 5, 1, BLOCKS),
    "4 x 3 in matched blocks": ((4, 3), tuple, 10, 1, BLOCKS),
    "4 x 3 in clusters": ((4, 3), tuple, 1, 3, CLUSTERS),
    "half fraction": ((2,) * 5, tuple, 1, 1, {}),
    "split plot": ((2, 2), lambda at: at[0], 1, 1, PLOTS),
    "4 x 4 split plot": ((4, 4), lambda at: at[0], 1, 2, PLOTS),
    "split plot in blocks": ((3, 4), lambda at: at[0], 5, 1, PLOTS | BLOCKS),
    "split plot in matched blocks": ((3, 4), lambda at: at[0], 10, 1, PLOTS | BLOCKS),
    "repeated measures": ((4, 4), lambda at: 0, 1, 1, PLOTS),
    "confounded blocks": ((2, 2, 2, 2), lambda at: sum(at) % 2, 1, 1, PLOTS),
    "clusters in blocks": ((3, 2), tuple, 5, 3, CLUSTERS | BLOCKS),
    "clusters in matched blocks": ((4, 4), tuple, 10, 2, CLUSTERS | BLOCKS),
    "covariates": ((4, 4), tuple, 1, 1, COVARIATES),
    "covariates and clusters": ((3, 2), tuple, 1, 3, COVARIATES | CLUSTERS),
    "covariates and blocks": ((3, 2), tuple, 2, 1, COVARIATES | BLOCKS),
    "covariates with both": ((3, 2), tuple, 2, 3, COVARIATES | CLUSTERS | BLOCKS),
}
SPREADS = {
    "equal": np.ones,
    "graded": lambda cells: np.geomspace(1, 5, cells),
    "one wide cell": lambda cells: np.append(np.ones(cells - 1), 10),
}


def lay_out(name, rng):
    """Return a row for each unit, and the levels of each cell."""
    shape, arm_of, blocks, units, _ = DESIGNS[name]
    cells = [at for at in np.ndindex(shape) if name != "half fraction" or sum(at) % 2]
    arms = pd.Series(range(len(cells))).groupby(pd.factorize(pd.Series(map(arm_of, cells)))[0])
    rows = [
        (group % blocks, arm, arm * PIECES + group, cell, *cells[cell])
        for (arm, held), group in product(arms, range(PIECES))
        for cell in held.repeat(units)
    ]
    data = pd.DataFrame(rows, columns=["block", "arm", "group", "cell", *"ABCDE"[: len(shape)]])
    # One covariate belongs to the unit, and the other to its group.
    x, w = rng.normal(size=(2, len(data)))
    return data.assign(x=x, w=w[data["group"]]), np.array(cells)


def neyman(data, y):
    """Return the cell means, and each component's cells, vectors z with V = sum z z', and df."""
    blocks = data["block"].nunique()
    keys, group = (np.zeros(len(data)), "block") if blocks == PIECES else (data["arm"], "group")
    strata = np.zeros(len(data)) if blocks == PIECES else data["block"]
    share, means, components = 1 / len(set(strata)), np.zeros((len(y), data["cell"].nunique())), []
    for _, component in data.groupby([strata, keys]):
        cells, n = np.unique(component["cell"]), component[group].nunique()
        rows = component.sort_values([group, "cell"]).index.to_numpy().reshape(n, len(cells), -1)
        own = y[:, rows].mean(axis=-1)
        means[:, cells] += share * own.mean(axis=1)
        z = share * (own - own.mean(axis=1, keepdims=True)) / np.sqrt(n * (n - 1))
        components.append((cells, z, n - 1))
    return means, components


def regressions(data, y):
    """Do the same for a regression in each cell, with CR2 and Bell and McCaffrey's df."""
    x = pd.get_dummies(data[["x", "w", "block"]], columns=["block"], drop_first=True, dtype=float)
    x = np.column_stack([np.ones(len(x)), x - x.mean()])
    means, components = [], []
    for cell, rows in data.groupby("cell").indices.items():
        inverse = np.linalg.pinv(x[rows])
        residual_maker, scores = np.eye(len(rows)) - x[rows] @ inverse, []
        for own in data.iloc[rows].groupby("group").indices.values():
            values, vectors = np.linalg.eigh(residual_maker[np.ix_(own, own)])
            root = vectors / np.sqrt(values) @ vectors.T
            scores.append(inverse[0, own] @ root @ residual_maker[own])
        gram = np.inner(scores, scores)
        means.append(y[:, rows] @ inverse[0])
        z = np.inner(y[:, rows], scores)[..., None]
        components.append(([cell], z, np.trace(gram) ** 2 / (gram**2).sum()))
    return np.transpose(means), components


def effect_weights(term, shape, cells):
    """Return a row for each effect of a term such as A:B."""
    by_factor = [
        (np.eye(count)[1:] - np.eye(count)[0]) * count / 2 if name in term else np.ones((1, count))
        for name, count in zip("ABCDE", shape, strict=False)
    ]
    return reduce(np.kron, by_factor)[:, np.ravel_multi_index(cells.T, shape)] * 2 / len(cells)


def weighted(weights, components):
    """Yield each component's z for these rows of weights, and its df."""
    for cells, z, df in components:
        own = weights[:, cells]
        rows = (z.reshape(-1, len(cells)) @ own.T).reshape(*z.shape[:2], -1)
        yield rows, df


def welch(weights, means, components):
    """Return the two-sided p-values for 0."""
    variance = df_denominator = 0
    for z, df in weighted(weights, components):
        own = np.einsum("rgw,rgw->rw", z, z)
        variance, df_denominator = variance + own, df_denominator + own**2 / df
    return 2 * stats.t.sf(
        np.abs(means @ weights.T) / np.sqrt(variance), variance**2 / df_denominator
    )


def box(weights, means, components):
    """Return the p-value of Box's F for the term that these rows span."""
    basis = np.linalg.qr(weights.T)[0].T
    projection, size = basis.T @ basis, means.shape[1]
    covariance, df_denominator = np.zeros((len(means), size, size)), 0
    for cells, z, df in components:
        own = z.mT @ z
        covariance[:, *np.ix_(cells, cells)] += own
        own = own @ projection[np.ix_(cells, cells)]
        df_denominator = df_denominator + np.einsum("rij,rji->r", own, own) / df
    of_term = basis @ covariance @ basis.T
    trace, squares = np.einsum("rii->r", of_term), np.einsum("rij,rij->r", of_term, of_term)
    statistic = ((means @ basis.T) ** 2).sum(axis=1) / trace
    return stats.f.sf(statistic, trace**2 / squares, trace**2 / df_denominator)


def coverage(p_values):
    """Return the least over the effects. A 95% interval covers the true 0 unless p < 0.05."""
    return (p_values >= 0.05).mean(axis=0).min()


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("name", DESIGNS)
def test_normal_outcomes_with_ten_groups_a_arm(name, spread):
    rng = np.random.default_rng(0)
    (shape, *_, options), (data, cells) = DESIGNS[name], lay_out(name, rng)
    shared = rng.normal(size=(RUNS, data["group"].nunique()))[:, data["group"]]
    y = (shared + rng.normal(size=shared.shape)) * SPREADS[spread](len(cells))[data["cell"]]
    y += 3 * data["block"].to_numpy()
    means, components = (regressions if "covariates" in options else neyman)(data, y)

    factors = list("ABCDE"[: len(shape)])
    fits = [analyze(data.assign(y=run), "y", factors, **options) for run in y[:CHECKED]]
    terms = [effect_weights(term, shape, cells) for term in fits[0].anova().index]
    of_effects = welch(np.vstack(terms), means, components)
    # Box's test of a term with one effect is that effect's t test.
    firsts = np.cumsum([0, *map(len, terms)])
    of_terms = np.transpose(
        [
            box(weights, means, components) if len(weights) > 1 else of_effects[:, first]
            for weights, first in zip(terms, firsts, strict=False)
        ]
    )
    for run, fit in enumerate(fits):
        assert_allclose(fit.tidy()["p_value"], of_effects[run], rtol=1e-7)
        assert_allclose(fit.anova()["p_value"], of_terms[run], rtol=1e-7)
    assert coverage(of_effects) >= LEAST_COVERAGE
    assert (of_terms < 0.05).mean(axis=0).max() <= MOST_REJECTED


@pytest.mark.parametrize("spread", SPREADS)
def test_curvature_with_ten_runs_a_cell(spread):
    points = np.array([*product([-1, 1], repeat=2), (0, 0)])
    data = pd.DataFrame(points.repeat(PIECES, axis=0), columns=["A", "B"])
    cells = np.arange(len(data)) // PIECES
    data = data.assign(block=0, arm=cells, cell=cells, group=data.index)
    y = np.random.default_rng(0).normal(size=(RUNS, len(data))) * SPREADS[spread](5)[cells]
    p_values = welch(np.array([[1, 1, 1, 1, -4]]) / 4, *neyman(data, y))
    for run in range(CHECKED):
        row = analyze(data.assign(y=y[run]), "y", ["A", "B"]).curvature()
        assert_allclose(row["p_value"], p_values[run], rtol=1e-7)
    assert coverage(p_values) >= LEAST_COVERAGE


def pairs_of_clusters(sizes, rng):
    """Randomize one population. Return p-values, and those of averaging the pairs' estimates."""
    pairs = len(sizes)
    control = rng.normal(size=(pairs, 1)) + rng.normal(size=(pairs, 2)) / np.sqrt(sizes)
    effects = 0.3 * sizes + rng.normal(size=(pairs, 2))
    effects -= np.average(effects, weights=sizes)  # The average over the units is now 0.

    treated = rng.integers(2, size=(RUNS, pairs))
    pair, clusters = np.arange(pairs), np.stack([1 - treated, treated])
    n = sizes[pair, clusters]
    y = control[pair, clusters] + effects[pair, clusters] * np.arange(2)[:, None, None]
    p = n / n.sum(axis=-1, keepdims=True)
    m = (p * y).sum(axis=-1, keepdims=True)
    z = (p * (y - m)).transpose(1, 2, 0) * np.sqrt(pairs / (pairs - 1))
    p_values = welch(np.array([[-1, 1]]), m[..., 0].T, [([0, 1], z, pairs - 1)])
    for run in range(CHECKED):
        table = pd.DataFrame({"y": y[:, run].ravel(), "pair": np.tile(pair, 2)})
        table = table.assign(A=table.index // pairs, cluster=table.index)
        data = table.loc[table.index.repeat(n[:, run].ravel())]
        fit = analyze(data, "y", "A", blocks="pair", clusters="cluster")
        assert_allclose(fit.anova()["p_value"], p_values[run], rtol=1e-7)
    own = (y[1] - y[0]) * sizes.sum(axis=1)
    return p_values, stats.ttest_1samp(own, 0, axis=1).pvalue


@pytest.mark.parametrize("choices", [range(1, 41), [2, 20], [3, 3, 3, 10, 30]], ids=str)
def test_200_pairs_of_unequal_clusters_whose_effects_depend_on_their_size(choices):
    rng = np.random.default_rng(0)
    p_values, from_averaging = pairs_of_clusters(rng.choice(choices, (200, 2)), rng)
    assert coverage(p_values) >= LEAST_COVERAGE
    assert coverage(from_averaging) < 0.8


def test_200_pairs_are_too_few_when_one_cluster_dwarfs_the_rest():
    """The limit of that guarantee: an estimate that hangs on one coin flip is not normal."""
    rng = np.random.default_rng(1)
    sizes = np.ceil(rng.lognormal(1.5, 0.8, (200, 2))).astype(int)
    assert sizes.max() > 10 * np.median(sizes)
    assert coverage(pairs_of_clusters(sizes, rng)[0]) < LEAST_COVERAGE
