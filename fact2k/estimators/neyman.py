"""Neyman's estimator, for whatever was assigned: units, clusters or whole plots.

There are B blocks, J cells and G units of assignment. ``experiment.arms`` and ``experiment.strata``
define arms, subplots and strata.
"""

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError
from fact2k.estimators.cell_means import (
    CellMeans,
    Components,
    Correlated,
    Diagonal,
    rounding_error,
    satterthwaite,
)
from fact2k.estimators.moments import moments
from fact2k.experiment.arms import starts
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import Strata, find_strata, row_strata
from fact2k.experiment.validation import empty_stratum, require_replicates
from fact2k.theory.arithmetic import Array


def from_units(experiment: Experiment, rule: str) -> CellMeans:
    """Estimate the cells from units that were assigned singly, in blocks or not.

    With 2 or more units in every stratum this is ``from_summary``. With 1, block b has a vector y_b
    of J outcomes, m is the mean of those, and V is their sample covariance over B. Chapter 14
    derives this, in "One unit a cell".
    """
    summary = moments(experiment.y, *row_strata(experiment))
    counts = summary.counts.reshape(-1, experiment.design.size)
    if counts.min() == 0:
        raise empty_stratum(experiment)
    require_replicates(experiment, counts)
    means = summary.means.reshape(counts.shape)
    offset = experiment.offset + summary.offset
    if counts.max() > 1:
        variances = summary.squares.reshape(counts.shape) / (counts - 1)
        return from_summary(counts, offset, means, variances, rule)
    m = means.mean(axis=0)
    noise = rounding_error(means, offset) / np.sqrt(len(means))
    covariance = _between_blocks((means - m) / len(means), noise, rule)
    return CellMeans(counts.sum(axis=0), offset, m, covariance)


def from_summary(
    counts: Array, offset: float, means: Array, variances: Array, rule: str
) -> CellMeans:
    """Estimate the cells from n, the mean minus ``offset``, and s^2, each of shape (B, J).

    If block b has the share w_b of the units, then::

        m_j = sum_b w_b mean_bj        V_jj = sum_b w_b^2 s_bj^2 / n_bj

    With one block this is Neyman's (1923) estimator, which Dasgupta, Pillai and Rubin (2015)
    carry to factorial designs, and Lu (2016) shows to equal HC2. Chapter 14 derives it for blocks.
    """
    shares = counts.sum(axis=1, keepdims=True) / counts.sum()
    traces = shares**2 / counts
    dfs = counts - 1.0
    covariance = diagonal(traces * variances, dfs, rule, traces=traces, residual_df=dfs.sum())
    return CellMeans(counts.sum(axis=0), offset, (shares * means).sum(axis=0), covariance)


def from_groups(experiment: Experiment, units: Groups, rule: str) -> CellMeans:
    """Estimate the cells from clusters or whole plots.

    Unit g has the vector y_g of its subplots' means, and a weight: its size over its chance of
    assignment. With p_g for its share of its arm's weight, and e_g = p_g (y_g - m)::

        m = sum_g p_g y_g        V = sum_g z_g z_g'

        no blocks                z_g = e_g / sqrt(1 - p_g)
        n >= 2 in each stratum   z_g = (e_g - its stratum's mean) sqrt(n / (n - 1))
        1 in each stratum        z_b = (block b's e_g, side by side) sqrt(B / (B - 1))

    m is the Hajek estimator. For clusters with no blocks, V is CR2 (Bell and McCaffrey, 2002).
    The other forms are our own derivations, in chapters 14 and 19; for split plots, compare Zhao
    and Ding (2022). Here p has the shape (G,), and e and z have an entry for each subplot.
    """
    strata = find_strata(experiment, units)
    arms = strata.arms
    require_replicates(experiment, strata.counts, arms.of_cell)
    subplots = moments(experiment.y, arms.row_subplots, len(arms.subplot_cells))

    chances = strata.counts / strata.counts.sum(axis=1, keepdims=True)
    weights = units.sizes / chances.take(strata.of_unit)
    p = weights / np.bincount(arms.of_unit, weights)[arms.of_unit]
    subplot_p = p.take(arms.subplot_units)
    m = np.bincount(arms.subplot_cells, subplot_p * subplots.means)
    e = subplot_p * (subplots.means - m.take(arms.subplot_cells))

    counts = np.bincount(arms.subplot_cells, subplots.counts).astype(np.int64)
    covariance = _covariance(strata, p, e, counts, rounding_error(experiment.y), rule)
    return CellMeans(counts, experiment.offset + subplots.offset, m, covariance, arms.of_cell)


def _covariance(
    strata: Strata, p: Array, e: Array, counts: Array, rounding: float, rule: str
) -> Diagonal | Correlated:
    """Return the V of ``from_groups``. ``counts`` has the number of rows in each cell."""
    arms = strata.arms
    size = len(counts)
    noise = rounding * np.sqrt(np.bincount(arms.of_unit, p**2).max())
    in_blocks = len(strata.counts) > 1
    places = arms.subplot_cells  # in a table of blocks by cells
    if in_blocks:
        places = places + size * strata.blocks[arms.subplot_units]
        if strata.counts.max() == 1:
            return _between_blocks(np.bincount(places, e).reshape(-1, size), noise, rule)
        n = strata.counts.take(strata.of_unit)
        e = e - np.bincount(places, e)[places] / n[arms.subplot_units]
        inflation = n / (n - 1)
        dfs = strata.counts.ravel() - 1.0
    else:
        inflation = 1 / (1 - p)
        dfs = _effective_dfs(arms.of_unit, p)

    if arms.count < size:
        _require_rule(rule, ("welch", "normal"), "whole plots")
        components = _components(strata, e * np.sqrt(inflation).take(arms.subplot_units), dfs)
        return Correlated(size, components, noise, np.inf if rule == "normal" else None)
    # Each unit of assignment is one subplot, so V is diagonal.
    if in_blocks:
        _require_rule(rule, ("welch", "residual", "normal"), "clusters in blocks")
    e[np.abs(e) <= rounding * p] = 0
    variances = np.bincount(places, inflation * e**2).reshape(-1, size)
    dfs = dfs.reshape(-1, size)
    return diagonal(variances, dfs, rule, traces=1 / counts[None], residual_df=len(p) - dfs.size)


def _effective_dfs(arms: Array, p: Array) -> Array:
    """Return each arm's degrees of freedom, which for n units of one size are n - 1.

    They are 1 / (sum p_g^2 + sum_{g != h} r_g r_h) with r = p^2 / (1 - p): Bell and McCaffrey's
    (2002) rule in closed form, as chapter 14 derives it.
    """
    r = p**2 / (1 - p)
    cross_terms = np.bincount(arms, r) ** 2 - np.bincount(arms, r**2)
    dfs: Array = 1 / (np.bincount(arms, p**2) + cross_terms)
    return dfs


def diagonal(
    variances: Array, dfs: Array, rule: str, *, traces: Array, residual_df: float
) -> Diagonal:
    """Add up each cell's variance components, given arrays of shape (B, J).

    A component is a quadratic form y'Qy in the outcomes, and ``traces`` has tr(Q).
    """
    totals = variances.sum(axis=0)
    if rule in ("residual", "normal"):
        return Diagonal(totals, None, float(residual_df) if rule == "residual" else np.inf)
    sizes = variances if rule == "welch" else traces
    if len(sizes) == 1:
        return Diagonal(totals, sizes[0], dfs[0])
    # A cell with no variance has no weight in Welch's rule, so any number serves.
    return Diagonal(totals, sizes.sum(axis=0), np.nan_to_num(satterthwaite(sizes, dfs), nan=1.0))


def _between_blocks(e: Array, noise: float, rule: str) -> Correlated:
    """Return V = e'e B / (B - 1) on B - 1 degrees of freedom, for e of shape (B, J)."""
    blocks, size = e.shape
    z = e * np.sqrt(blocks / (blocks - 1))
    component = Components(np.arange(size), z[None], np.array([blocks - 1])).compressed()
    df = np.inf if rule == "normal" else blocks - 1.0
    return Correlated(size, [component], noise, df, between_blocks=True)


def _components(strata: Strata, z: Array, dfs: Array) -> list[Components]:
    """Gather the subplots' z by stratum. Strata of one arm and one count share an array."""
    arms = strata.arms
    widths = np.bincount(arms.subplot_units)
    first_subplots = starts(widths)
    n = strata.counts.take(strata.of_unit)
    shapes = arms.of_unit * (n.max() + 1) + n
    keys = shapes * len(strata.counts) + strata.blocks
    order = keys.astype(np.min_scalar_type(keys.max())).argsort(kind="stable")  # small sorts faster
    components = []
    for plots in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1):
        by_stratum = plots.reshape(-1, n[plots[0]])
        subplots = first_subplots[by_stratum, None] + np.arange(widths[plots[0]])
        cells = arms.subplot_cells[subplots[0, 0]]
        own_dfs = dfs[strata.of_unit[by_stratum[:, 0]]]
        components.append(Components(cells, z.take(subplots), own_dfs).compressed())
    return components


def _require_rule(rule: str, rules: tuple[str, ...], design: str) -> None:
    if rule not in rules:
        raise DesignError(
            f"df={rule!r} has no clear meaning with {design}. Use {' or '.join(map(repr, rules))}."
        )
