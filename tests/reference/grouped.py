"""The estimator for clusters and whole plots (groups), with loops and a dense V a stratum."""

from functools import reduce
from itertools import combinations, product

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

from tests.reference.dense import assert_rows


def experiment(shape, arms, counts, seed=0, units=(1, 4)):
    """Return shuffled rows, given each arm's cells and a row of groups' counts for each block."""
    rng, rows = np.random.default_rng(seed), []
    for block, row in enumerate(counts):
        groups = [cells for cells, count in zip(arms, row, strict=True) for _ in range(count)]
        for group, cells in enumerate(groups):
            level = block + rng.normal(0, 2)
            for cell in cells:
                outcomes = rng.normal(20 + level + cell, 1 + cell % 3, rng.integers(*units))
                rows += [(block, f"{block}.{group}", cell, y) for y in outcomes]
    data = pd.DataFrame(rows, columns=["block", "group", "cell", "y"])
    levels = dict(zip("ABC", np.unravel_index(data["cell"], shape), strict=False))
    return data.assign(**levels).sample(frac=1, random_state=rng)


def estimate(data):
    """Return m, and each component's V and degrees of freedom."""
    size = data["cell"].max() + 1
    by_group = data.groupby("group")
    groups = by_group.agg(block=("block", "first"), size=("y", "size"), arm=("cell", "min"))
    y = data.pivot_table("y", "group", "cell").to_numpy()
    n = groups.groupby(["block", "arm"])["size"].transform("size")
    weights = groups["size"] / (n / groups.groupby("block")["size"].transform("size"))
    p = (weights / weights.groupby(groups["arm"]).transform("sum")).to_numpy()
    m = np.nansum(p[:, None] * y, axis=0)
    deviations = np.nan_to_num(y - m)
    z, blocks = p[:, None] * deviations, groups["block"].nunique()
    if n.max() == 1:
        stacked = pd.DataFrame(z).groupby(groups["block"].to_numpy()).sum().to_numpy()
        return m, [(blocks / (blocks - 1) * stacked.T @ stacked, blocks - 1)]
    components = []
    for rows in groups.groupby(["block", "arm"]).indices.values():
        if blocks == 1:
            r = p[rows] ** 2 / (1 - p[rows])
            v = sum(r_g * np.outer(d, d) for r_g, d in zip(r, deviations[rows], strict=True))
            components.append((v, 1 / ((p[rows] ** 2).sum() + r.sum() ** 2 - (r**2).sum())))
        else:
            components.append((len(rows) * np.cov(z[rows].T).reshape(size, size), len(rows) - 1))
    return m, components


def kron(factors):
    return reduce(np.kron, factors)


def terms(shape):
    places = range(len(shape))
    return [term for order in places for term in combinations(places, order + 1)]


def effect_rows(shape):
    """The product of the differences over 2^(order - 1), averaged over the other factors."""
    for term in terms(shape):
        choices = [
            np.eye(n)[1:] - np.eye(n)[0] if place in term else [np.ones(n) / n]
            for place, n in enumerate(shape)
        ]
        for vectors in product(*choices):
            yield kron(vectors) / 2 ** (len(term) - 1)


def projection(shape, term):
    averages = [np.ones((n, n)) / n for n in shape]
    return kron([np.eye(len(a)) - a if place in term else a for place, a in enumerate(averages)])


def row(m, components, c):
    shares = np.array([c @ v @ c for v, _ in components])
    return c @ m, shares.sum(), shares.sum() ** 2 / (shares**2 / [df for _, df in components]).sum()


def box(m, components, projector):
    mv = projector @ sum(v for v, _ in components)
    f, df_num = m @ projector @ m / np.trace(mv), np.trace(mv) ** 2 / np.trace(mv @ mv)
    df_den = np.trace(mv) ** 2 / sum(
        np.trace(projector @ v @ projector @ v) / df for v, df in components
    )
    return f, df_num, df_den, stats.f.sf(f, df_num, df_den)


def assert_matches(fit, shape, m, components):
    """Compare every table of a result whose factors are A, B and perhaps C."""
    v, effects = sum(v for v, _ in components), np.array(list(effect_rows(shape)))
    a, b, *rest = [np.eye(n) for n in shape]
    others = [np.ones(len(each)) / len(each) for each in rest]

    def check(table, contrasts):
        assert_rows(table, [row(m, components, c) for c in contrasts])

    check(fit.tidy(), effects)
    check(fit.contrast(np.arange(len(m)) - 1.5), [np.arange(len(m)) - 1.5])
    check(fit.means(["B", "A"]), [kron([i, j, *others]) for j in b for i in a])
    simple = [kron([i - a[0], j, *others]) for j in b for i in a[1:]]
    check(fit.simple_effects("A", by="B"), simple)
    pairs = [
        kron([i, later - earlier, *others]) for i in a for earlier, later in combinations(b, 2)
    ]
    check(fit.pairwise("B", by="A"), pairs)
    assert_allclose(fit.cells()[["mean", "std_error"]].T, [m, np.sqrt(np.diag(v))])
    assert_allclose(fit.cov(), effects @ v @ effects.T, atol=1e-10)

    means = [kron([a.mean(axis=0), j, *others]) for j in b]
    logs = [row(m, components, j / (j @ m) - i / (i @ m)) for i, j in combinations(means, 2)]
    ratios = np.array([(j @ m) / (i @ m) for i, j in combinations(means, 2)])
    _, variances, dfs = np.transpose(logs)
    upper = ratios * np.exp(stats.t.ppf(0.975, dfs) * np.sqrt(variances))
    found = fit.pairwise("B", scale="ratio")[["estimate", "std_error", "df", "conf_high"]]
    assert_allclose(found.T, [ratios, ratios * np.sqrt(variances), dfs, upper])

    assert_allclose(fit.anova(), [box(m, components, projection(shape, t)) for t in terms(shape)])
    test = fit.joint_test(["A:B", "A"])
    both = box(m, components, projection(shape, (0,)) + projection(shape, (0, 1)))
    assert_allclose([test.statistic, test.df_num, test.df_den, test.p_value], both)
    t, first = (effects @ m)[: shape[0] - 1], effects[: shape[0] - 1]
    wald = t @ np.linalg.solve(first @ v @ first.T, t)
    assert_allclose(fit.joint_test("A", method="wald").statistic, wald)
