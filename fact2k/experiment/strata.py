"""Strata: the units of assignment that one block has in one arm, which are sampled together."""

from dataclasses import dataclass

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.experiment import validation
from fact2k.experiment.arms import Arms, find_arms
from fact2k.experiment.cell_counts import require_every_cell
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Strata:
    """Where each of G clusters or whole plots belongs, and how many each stratum has."""

    arms: Arms
    blocks: Array  # (G,)
    of_unit: Array  # (G,), places in counts.ravel()
    counts: Array  # (blocks, arms)


def row_strata(experiment: Experiment) -> tuple[Array, int]:
    """Return each row's stratum, and the number of strata, if the rows were assigned singly."""
    blocks = experiment.blocks
    size = experiment.design.size
    count = size if blocks is None else size * len(blocks)
    if len(experiment.cells) < count:
        raise validation.empty_stratum(experiment)
    return experiment.cells if blocks is None else blocks.codes * size + experiment.cells, count


def count_rows(experiment: Experiment) -> Array:
    """Return the number of rows by block and cell, refusing a 0."""
    strata, count = row_strata(experiment)
    counts = np.bincount(strata, minlength=count).reshape(-1, experiment.design.size)
    if counts.min() == 0:
        raise validation.empty_stratum(experiment)
    return counts


def find_strata(experiment: Experiment, units: Groups) -> Strata:
    """Sort clusters or whole plots into strata. Refuse arms that overlap, or that a block lacks."""
    size = experiment.design.size
    if experiment.has_whole_plots:
        experiment.design.require_few_cells("whole plots")
    require_every_cell(experiment.design, experiment.cells)
    arms = find_arms(units, experiment.cells, size)
    if not experiment.has_whole_plots and (arms is None or arms.count < size):
        raise validation.spanning_cluster(experiment, units)
    if arms is None:
        raise validation.overlapping_groups(experiment, units)

    blocks = np.zeros(len(units), dtype=np.intp)
    if experiment.blocks is not None:
        blocks = units.of_each(experiment.blocks.codes)
    of_unit = blocks * arms.count + arms.of_unit
    count = (int(blocks.max()) + 1) * arms.count
    if len(units) < count or not (counts := np.bincount(of_unit, minlength=count)).all():
        raise validation.empty_stratum(experiment)
    return Strata(arms, blocks, of_unit, counts.reshape(-1, arms.count))
