"""The units of assignment, sorted as ``draws`` needs them to be."""

import math
from dataclasses import dataclass

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError
from fact2k.experiment.arms import Arms, starts
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import count_rows, find_strata
from fact2k.experiment.validation import require_replicates
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class SortedUnits:
    """The G units of assignment, sorted by block and then by arm.

    Rounding moves no effect, and no standard error, by more than ``tolerance``.
    """

    y: Array  # (G,) total outcomes or, for whole plots, (G, rows) outcomes sorted by cell
    counts: Array  # (blocks, arms)
    cells: Array  # (arms, cells in an arm)
    tolerance: float
    cluster_sizes: Array | None = None  # (G,)
    subplot_sizes: Array | None = None  # (cells in an arm,), the same in every whole plot

    @property
    def stages(self) -> Array:
        """The counts to shuffle. In a second stage, each whole plot is a block of its own units."""
        if self.subplot_sizes is None:
            return self.counts
        blocks, arms = self.counts.shape
        subplots = len(self.subplot_sizes)
        stages = np.zeros((blocks + len(self.y), max(arms, subplots)), dtype=np.intp)
        stages[:blocks, :arms] = self.counts
        stages[blocks:, :subplots] = self.subplot_sizes
        return stages

    def assigned(self, orders: Array) -> Array:
        """Return the outcomes under orders of ``stages``, shaped (orders, cells in an arm, G)."""
        if self.subplot_sizes is None:
            return self.y.take(orders, mode="wrap")[:, None]
        count, width = self.y.shape
        y = self.y.take(orders[:, count:] - count, mode="wrap").reshape(-1, width)
        means = np.add.reduceat(y, starts(self.subplot_sizes), axis=1) / self.subplot_sizes
        moved = means.take(orders[:, :count] + count * np.arange(len(orders))[:, None], axis=0)
        return np.ascontiguousarray(moved.transpose(0, 2, 1))


def sort_units(experiment: Experiment, studentize: bool) -> SortedUnits:
    """Sort the units of assignment, so that a seed's draws do not depend on the rows' order."""
    y, rounding = without_offset(experiment.y)
    # An effect's absolute weights add up to 2, and the arithmetic has rounding of its own.
    tolerance = 2 * (rounding + 8 * math.ulp(y.max()))
    units = experiment.assignment_units
    cluster_sizes = subplot_sizes = None
    if units is None:
        counts = count_rows(experiment)
        cell_arms = np.arange(experiment.design.size)
        blocks = 0 if experiment.blocks is None else experiment.blocks.codes
        order = _order(counts, blocks, experiment.cells, y)
    else:
        strata = find_strata(experiment, units)
        counts = strata.counts
        cell_arms = strata.arms.of_cell
        y = y[np.lexsort((y, strata.arms.row_subplots))]
        sizes = units.sizes
        totals = np.add.reduceat(y, starts(sizes))
        order = _order(counts, strata.blocks, strata.arms.of_unit, totals / sizes)
        if strata.arms.count == experiment.design.size:
            y = totals
            cluster_sizes = sizes[order]
        else:
            subplot_sizes = _subplot_sizes(experiment, units, strata.arms)
            y = y.reshape(len(units), -1)
    if studentize:
        hint = " With studentize=False, this test needs no variance."
        require_replicates(experiment, counts, cell_arms, hint)
    cells = cell_arms.argsort(kind="stable").reshape(counts.shape[1], -1)
    counts = counts[_blocks_by_size(counts)]
    return SortedUnits(y[order], counts, cells, tolerance, cluster_sizes, subplot_sizes)


def _blocks_by_size(counts: Array) -> Array:
    """Blocks of one size stand together, since they are shuffled in one call."""
    order: Array = counts.sum(axis=1).argsort(kind="stable")
    return order


def _order(counts: Array, blocks: Array | int, arms: Array, means: Array) -> Array:
    """Order the units of assignment by block, then by arm, and then by mean outcome."""
    block_ranks = _blocks_by_size(counts).argsort()[blocks]
    order: Array = np.lexsort((means, block_ranks * counts.shape[1] + arms))
    return order


def _subplot_sizes(experiment: Experiment, plots: Groups, arms: Arms) -> Array:
    """Return the units in each cell of a plot, refusing plots that could not change places."""
    sizes = np.bincount(arms.row_subplots)
    widths = np.bincount(arms.subplot_units)
    differs = widths != widths[0]
    if not differs.any():
        differs = (sizes.reshape(len(plots), -1) != sizes[: widths[0]]).any(axis=1)
    if not differs.any():
        return sizes[: widths[0]]
    way_out = "Use analyze(), which takes uneven plots."
    if arms.count == 1 and experiment.blocks is None:
        way_out += (
            f" Or, as every plot holds every cell, pass blocks={plots.name!r} in place of "
            "whole_plots=."
        )
    raise DesignError(
        f"The whole plots ({plots.describe(0)}) and ({plots.describe(int(differs.argmax()))}) "
        "differ in size, or in how their units are split. To assign them again, "
        "randomization_test() needs uniform plots, with the same numbers of units in their cells. "
        + way_out
    )


def without_offset(outcomes: Array) -> tuple[Array, float]:
    """Return the outcomes minus their minimum, and how far each may be from the number meant.

    A float holds 1e9 + 0.1 to 7 decimals only, which is enough to break a tie. So differences that
    are short decimals but for that rounding are taken to be those decimals.
    """
    y = outcomes.astype(float)
    y -= y.min()
    spread = float(y.max())
    noise = float(np.spacing(np.abs(outcomes).max())) if outcomes.dtype.kind == "f" else 0.0
    is_exact = noise <= 1 and (y == np.round(y)).all()
    if spread == 0 or is_exact:
        return y, 0.0
    for digits in range(12):
        step = 10.0 ** (math.floor(math.log10(spread)) - digits)
        if step < 6 * noise:
            break  # Any numbers would pass for decimals so fine.
        decimals = np.round(y / step) * step
        if np.ptp(y - decimals) < noise + 2 * math.ulp(spread):
            return decimals, 0.0
    # The floor is for outcomes rounded in a calculation, such as after - before. The ceiling keeps
    # real differences under an offset so large that they are all in the last few bits.
    return y, min(max(noise, 1e-11 * spread), 1e-6 * spread)
