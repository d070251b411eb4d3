"""Neyman's estimator, with whatever was assigned as the unit: a unit, a cluster or a whole plot.

In a group, piece g has the share p_g of the weight and the vector y_g of its own cell means. Its
weight is its size over its chance of assignment. Then m = sum_g p_g y_g, and V = sum_g z_g z_g':

    no blocks                     z_g = p_g (y_g - m) / sqrt(1 - p_g)
    n >= 2 pieces in every part   z_g = p_g (y_g - m) minus its part's mean, times sqrt(n / (n - 1))
    1 piece in every part         a block's p_g (y_g - m), side by side, times sqrt(B / (B - 1))
"""

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError
from fact2k.estimators.cell_means import (
    Cells,
    Correlated,
    Diagonal,
    Parts,
    rounding_error,
    satterthwaite,
)
from fact2k.estimators.moments import moments
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import Layout, lay_out, unit_parts
from fact2k.experiment.validation import empty_part, require_replicates
from fact2k.theory.arithmetic import Array


def from_units(experiment: Experiment, rule: str) -> Cells:
    """Where a piece is a unit, one pass gives all that is needed: each part's n, mean and s^2."""
    summary = moments(experiment.y, *unit_parts(experiment))
    shape = -1, experiment.design.size
    counts, means = summary.counts.reshape(shape), summary.means.reshape(shape)
    if counts.min() == 0:
        raise empty_part(experiment)
    require_replicates(experiment, counts)
    offset = experiment.offset + summary.offset
    if counts.max() > 1:
        variances = summary.squares.reshape(shape) / (counts - 1)
        return from_summary(counts, offset, means, variances, rule)
    m, blocks = means.mean(axis=0), len(means)
    noise = rounding_error(means, offset) / np.sqrt(blocks)
    return Cells(counts.sum(axis=0), offset, m, _between_blocks((means - m) / blocks, noise, rule))


def from_summary(counts: Array, offset: float, means: Array, variances: Array, rule: str) -> Cells:
    """Build the cells from a row for each block of counts, means minus the offset, and s^2."""
    shares = counts.sum(axis=1, keepdims=True) / counts.sum()
    traces, dfs = shares**2 / counts, counts - 1.0
    covariance = diagonal(traces * variances, dfs, rule, traces=traces, residual_df=dfs.sum())
    return Cells(counts.sum(axis=0), offset, (shares * means).sum(axis=0), covariance)


def from_pieces(experiment: Experiment, pieces: Groups, rule: str) -> Cells:
    """Estimate the cells from clusters or whole plots. A vector y_g is spread over its slots."""
    layout = lay_out(experiment, pieces)
    sharing, counts = layout.sharing, layout.counts
    require_replicates(experiment, counts, sharing.cell_groups)
    groups, owners, cells = sharing.groups, sharing.slot_pieces, sharing.slot_cells
    slots = moments(experiment.y, sharing.slots, len(cells))
    slot_sizes = slots.counts.astype(float)

    chances = counts / counts.sum(axis=1, keepdims=True)
    weights = np.bincount(owners, slot_sizes) / chances.take(layout.parts)
    p = weights / np.bincount(groups, weights)[groups]
    slot_shares = p.take(owners)
    m = np.bincount(cells, slot_shares * slots.means)
    z = slots.means - m.take(cells)
    z *= slot_shares

    units = np.bincount(cells, slot_sizes).astype(np.int64)
    covariance = _covariance(layout, p, z, units, rounding_error(experiment.y), rule)
    return Cells(units, experiment.offset + slots.offset, m, covariance, sharing.cell_groups)


def _covariance(
    layout: Layout, p: Array, z: Array, units: Array, rounding: float, rule: str
) -> Diagonal | Correlated:
    """Return V, given each piece's share p and each slot's p (y - m)."""
    sharing, counts, size = layout.sharing, layout.counts, len(units)
    groups, owners = sharing.groups, sharing.slot_pieces
    noise = rounding * np.sqrt(np.bincount(groups, p**2).max())
    if len(counts) == 1:
        r = p**2 / (1 - p)
        cross_terms = np.bincount(groups, r) ** 2 - np.bincount(groups, r**2)
        dfs = 1 / (np.bincount(groups, p**2) + cross_terms)
        places, inflation = sharing.slot_cells, 1 / (1 - p)
    else:
        places = layout.blocks[owners] * size + sharing.slot_cells  # in a table of blocks by cells
        if counts.max() == 1:
            return _between_blocks(np.bincount(places, z).reshape(-1, size), noise, rule)
        n = counts.take(layout.parts)
        z -= np.bincount(places, z)[places] / n[owners]
        inflation, dfs = n / (n - 1), counts.ravel() - 1.0

    if sharing.count < size:
        _require_rule(rule, ("welch", "normal"), "whole plots")
        parts = _gathered(layout, z * np.sqrt(inflation).take(owners), dfs)
        return Correlated(size, parts, noise, np.inf if rule == "normal" else None)
    # Each piece is one slot, so V is diagonal.
    if len(counts) > 1:
        _require_rule(rule, ("welch", "residual", "normal"), "clusters in blocks")
    z[np.abs(z) <= rounding * p] = 0
    variances, dfs = np.bincount(places, inflation * z**2).reshape(-1, size), dfs.reshape(-1, size)
    return diagonal(variances, dfs, rule, traces=1 / units[None], residual_df=len(p) - counts.size)


def diagonal(
    variances: Array, dfs: Array, rule: str, *, traces: Array, residual_df: float
) -> Diagonal:
    """Add up each cell's parts, given a row for each block.

    A part's variance is a quadratic form y'Qy in the outcomes, and ``traces`` has tr(Q).
    """
    totals = variances.sum(axis=0)
    if rule in ("residual", "normal"):
        return Diagonal(totals, None, float(residual_df) if rule == "residual" else np.inf)
    sizes = variances if rule == "welch" else traces
    if len(sizes) == 1:
        return Diagonal(totals, sizes[0], dfs[0])
    # A cell with no variance has no weight in Welch's rule, so any number serves.
    return Diagonal(totals, sizes.sum(axis=0), np.nan_to_num(satterthwaite(sizes, dfs), nan=1.0))


def _between_blocks(z: Array, noise: float, rule: str) -> Correlated:
    """Make one part of a row of z for each block. Every rule but the normal then gives B - 1."""
    blocks, size = z.shape
    part = Parts(np.arange(size), z[None] * np.sqrt(blocks / (blocks - 1)), np.array([blocks - 1]))
    df = np.inf if rule == "normal" else blocks - 1.0
    return Correlated(size, [part.compressed()], noise, df, between_blocks=True)


def _gathered(layout: Layout, z: Array, dfs: Array) -> list[Parts]:
    """Gather the slots' z into arrays, one for the parts of each group that have n pieces."""
    sharing, parts = layout.sharing, layout.parts
    widths = np.bincount(sharing.slot_pieces)
    starts = widths.cumsum() - widths
    n = layout.counts.ravel()[parts]
    shapes = sharing.groups * (n.max() + 1) + n
    keys = shapes * len(layout.counts) + layout.blocks
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")
    gathered = []
    for pieces in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1):
        first, by_part = pieces[0], pieces.reshape(-1, n[pieces[0]])
        places = np.arange(widths[first])
        cells = sharing.slot_cells[starts[first] + places]
        alike = Parts(cells, z.take(starts[by_part, None] + places), dfs[parts[by_part[:, 0]]])
        gathered.append(alike.compressed())
    return gathered


def _require_rule(rule: str, rules: tuple[str, ...], design: str) -> None:
    if rule not in rules:
        raise DesignError(
            f"df={rule!r} has no clear meaning with {design}. Use {' or '.join(map(repr, rules))}."
        )
