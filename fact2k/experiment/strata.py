"""How clusters or whole plots share out the cells, and how many of them each block has.

Pieces that hold the same cells form a *group*, and no two groups may share a cell. A *part* is one
group in one block, and a *slot* is one cell in one piece. Where the pieces are units or clusters,
each cell is a group.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.design.factorial import MAX_PLOT_CELLS
from fact2k.errors import DesignError, counted, listing
from fact2k.experiment import validation
from fact2k.experiment.arms import Sharing, share_cells, short_pieces
from fact2k.experiment.cell_counts import require_every_cell
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Layout:
    """How the pieces share the cells, each piece's block, and a row of counts for each block."""

    sharing: Sharing
    blocks: Array
    counts: Array

    @cached_property
    def parts(self) -> Array:
        """Each piece's part, as a place in ``counts.ravel()``."""
        parts: Array = self.blocks * self.counts.shape[1] + self.sharing.groups
        return parts


def unit_parts(experiment: Experiment) -> tuple[Array, int]:
    """Return each unit's part, and the number of parts, if there are rows enough to fill them."""
    blocks, cells, size = experiment.blocks, experiment.cells, experiment.design.size
    if len(cells) < size * (1 if blocks is None else len(blocks)):
        raise validation.empty_part(experiment)
    return (cells, size) if blocks is None else (blocks.codes * size + cells, len(blocks) * size)


def count_units(experiment: Experiment) -> Array:
    """Return a row of cell counts for each block, refusing an empty cell."""
    parts, size = unit_parts(experiment)
    counts = np.bincount(parts, minlength=size).reshape(-1, experiment.design.size)
    if counts.min() == 0:
        raise validation.empty_part(experiment)
    return counts


def lay_out(experiment: Experiment, pieces: Groups) -> Layout:
    """Find the groups and parts. Refuse groups that overlap, and a block that lacks a group."""
    design, cells = experiment.design, experiment.cells
    if experiment.split and design.size > MAX_PLOT_CELLS:
        raise DesignError(
            f"The design has {design.size:,} cells, and with whole plots the limit is "
            f"{MAX_PLOT_CELLS:,}. Leave out a factor."
        )
    sharing = share_cells(pieces, cells, design.size) if len(cells) >= design.size else None
    if sharing is None:
        require_every_cell(design, cells)
    if not experiment.split and (sharing is None or sharing.count < design.size):
        raise validation.spanning_cluster(experiment, pieces)
    if sharing is None:
        raise validation.overlapping_plots(experiment, pieces)

    if experiment.blocks is None:
        blocks, block_count = np.zeros(len(pieces), dtype=np.intp), 1
    else:
        blocks, block_count = pieces.of_each(experiment.blocks.codes), len(experiment.blocks)
    if len(pieces) >= block_count * sharing.count:
        parts = blocks * sharing.count + sharing.groups
        counts = np.bincount(parts, minlength=block_count * sharing.count)
        if counts.min() > 0:
            return Layout(sharing, blocks, counts.reshape(block_count, -1))
    raise validation.empty_part(experiment)


def without_short_plots(experiment: Experiment) -> Experiment:
    """Drop each whole plot whose cells are only some of another's."""
    plots, cells = experiment.pieces, experiment.cells
    if plots is None or experiment.design.size > MAX_PLOT_CELLS:
        return experiment
    if share_cells(plots, cells, experiment.design.size) is not None:
        return experiment
    short = np.flatnonzero(short_pieces(plots, cells) >= 0)
    if len(short) == 0:
        return experiment
    kept = experiment[~np.isin(plots.codes, short)]
    names = listing(short.tolist(), 4, lambda plot: f"({plots.describe(plot)})")
    return replace(kept, dropped=experiment.dropped + len(cells) - len(kept.cells)).noting(
        f"Dropped for lack of a cell: {counted(len(short), 'whole plot')} {names}."
    )
