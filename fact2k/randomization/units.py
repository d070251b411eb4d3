"""What was randomized, standing in the line that ``draws`` shuffles."""

import math
from dataclasses import dataclass

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError, counted
from fact2k.experiment.arms import Sharing
from fact2k.experiment.cell_counts import Unreplicated
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import count_units, lay_out
from fact2k.experiment.validation import require_replicates
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Lineup:
    """The pieces (units, clusters or whole plots), sorted by block and then by group.

    :param y: Each piece's total outcome or, for whole plots, a row of its units' outcomes by cell.
    :param counts: The number of pieces in each block (a row) and group (a column).
    :param cells: A row for each group, with its cells.
    :param tolerance: Rounding moves no effect, and no standard error, by more than this.
    :param sizes: Each cluster's number of units. Other pieces are all of one size.
    :param split: The number of units that every whole plot has in each of its cells.
    """

    y: Array
    counts: Array
    cells: Array
    tolerance: float
    sizes: Array | None = None
    split: Array | None = None

    @property
    def stages(self) -> Array:
        """The counts to shuffle. In a second stage, each whole plot is a block of its own units."""
        if self.split is None:
            return self.counts
        blocks, groups = self.counts.shape
        stages = np.zeros((blocks + len(self.y), max(groups, len(self.split))), dtype=np.intp)
        stages[:blocks, :groups], stages[blocks:, : len(self.split)] = self.counts, self.split
        return stages

    def assigned(self, orders: Array) -> Array:
        """Return the outcomes under orders of ``stages``, by order, cell of a group and piece."""
        if self.split is None:
            return self.y.take(orders, mode="wrap")[:, None]
        plots, units = orders[:, : len(self.y)], orders[:, len(self.y) :] - len(self.y)
        y = self.y.take(units, mode="wrap").reshape(-1, self.y.shape[1])
        means = np.add.reduceat(y, self.split.cumsum() - self.split, axis=1) / self.split
        moved = means.take(plots + len(self.y) * np.arange(len(orders))[:, None], axis=0)
        return np.ascontiguousarray(moved.transpose(0, 2, 1))


def line_up(experiment: Experiment, studentize: bool) -> Lineup:
    """Sort the pieces, so that a seed's draws do not depend on the order of the rows."""
    y, doubt = without_offset(experiment.y)
    # An effect's weights add up to 2 in size, and the arithmetic has rounding of its own.
    tolerance = 2 * (doubt + 8 * math.ulp(y.max()))
    pieces, sizes, split = experiment.pieces, None, None
    if pieces is None:
        counts, cell_groups = count_units(experiment), np.arange(experiment.design.size)
        blocks = 0 if experiment.blocks is None else experiment.blocks.codes
        groups, means = experiment.cells, y
    else:
        layout = lay_out(experiment, pieces)
        counts, cell_groups = layout.counts, layout.sharing.cell_groups
        blocks, groups = layout.blocks, layout.sharing.groups
        y, sizes = y[np.lexsort((y, layout.sharing.slots))], np.bincount(pieces.codes)
        totals = np.add.reduceat(y, sizes.cumsum() - sizes)
        means = totals / sizes
        if layout.sharing.count == experiment.design.size:
            y = totals
        else:
            split = _common_split(experiment, pieces, layout.sharing)
            y, sizes = y.reshape(len(pieces), -1), None
    if studentize:
        _require_variance(experiment, counts, cell_groups)

    # Blocks of one size stand together, since they are shuffled in one call.
    by_size = counts.sum(axis=1).argsort(kind="stable")
    order = np.lexsort((means, by_size.argsort()[blocks] * counts.shape[1] + groups))
    cells = cell_groups.argsort(kind="stable").reshape(counts.shape[1], -1)
    sizes = None if sizes is None else sizes[order]
    return Lineup(y[order], counts[by_size], cells, tolerance, sizes, split)


def _require_variance(experiment: Experiment, counts: Array, cell_groups: Array) -> None:
    """Refuse a lack of replicates as ``analyze`` does, and add this test's own way out."""
    try:
        require_replicates(experiment, counts, cell_groups)
    except Unreplicated as refusal:
        raise DesignError(
            f"{refusal} With studentize=False, this test needs no variance."
        ) from None


def _common_split(experiment: Experiment, plots: Groups, sharing: Sharing) -> Array:
    """Return the units in each cell of a plot, refusing plots that could not change places."""
    units, widths = np.bincount(sharing.slots), np.bincount(sharing.slot_pieces)
    differs = widths != widths[0]
    if not differs.any():
        splits = units.reshape(len(plots), -1)
        differs = (splits != splits[0]).any(axis=1)
    if not differs.any():
        return units[: widths[0]]

    def described(plot: int) -> str:
        own = units[sharing.slot_pieces == plot]
        split = " + ".join(map(str, own[:8])) + (" + ..." if len(own) > 8 else "")
        return f"({plots.describe(plot)}) has {counted(int(own.sum()), 'unit')}, split as {split}"

    way_out = "Use analyze(), which takes uneven plots."
    if sharing.count == 1 and experiment.blocks is None:
        way_out += (
            f" Or, as every plot holds every cell, pass blocks={plots.name!r} in place of "
            "whole_plots=."
        )
    raise DesignError(
        f"The whole plot {described(0)}, but {described(int(differs.argmax()))}. To assign them "
        f"again, randomization_test() needs plots of one size, split alike. {way_out}"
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
    if spread == 0 or noise <= 1 and (y == np.round(y)).all():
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
