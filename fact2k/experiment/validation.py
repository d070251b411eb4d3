"""Blocks, clusters and whole plots that do not fit the data: what is wrong, and the way out.

Only ``require_replicates`` runs on sound data. The rest runs once something has failed, so it may
take its time.
"""

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.design.factorial import Design
from fact2k.errors import DesignError, counted, listing
from fact2k.experiment.arms import cell_sets, find_arms, fuller_units
from fact2k.experiment.cell_counts import first_absent, require_every_cell, too_few_units
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import yates

_PARTIAL_CONFOUNDING = (
    "Groups whose cells overlap in part, as in partial confounding or incomplete blocks, are not "
    "supported. If they make up replicates that each hold every cell, name only the replicates' "
    "column, in whole_plots=. Otherwise look for a wrong label, or fit a mixed model."
)


def require_replicates(
    experiment: Experiment, counts: Array, cell_arms: Array | None = None, hint: str = ""
) -> None:
    """Refuse counts by block and arm, unless all are 2 or more, or all 1 in blocks."""
    if counts.min() > 1 or (counts.max() == 1 and len(counts) > 1):
        return
    if len(counts) == 1 and experiment.assignment_units is None:
        raise DesignError(f"{too_few_units(experiment.design, counts[0])}{hint}")
    raise DesignError(_unreplicated(experiment, counts, cell_arms) + hint)


def _unreplicated(experiment: Experiment, counts: Array, cell_arms: Array | None) -> str:
    """Explain a stratum with one unit of assignment or, if most have one, a stratum with more."""
    mostly_ones = len(counts) > 1 and (counts == 1).mean() > 0.5
    block, arm = divmod(int(counts.argmax() if mostly_ones else counts.argmin()), counts.shape[1])
    first_cell = arm if cell_arms is None else int((cell_arms == arm).argmax())
    cell = experiment.design.cell_name(first_cell)
    noun = experiment.assignment_noun
    blocks = experiment.blocks
    if blocks is not None and len(counts) > 1:
        return (
            f"The block {blocks.describe(block)} has {counted(counts[block, arm], noun)} in the "
            f"cell {cell}. Either every block has at least 2 {noun}s in every cell, or every block "
            f"has exactly 1. To take the variance from between the blocks, "
            f"{as_whole_plots(experiment, blocks)}."
        )
    if counts.max() > 1:
        way_out = f"Add a {noun} there."
    elif experiment.has_whole_plots and cell_arms is not None:
        way_out = (
            "If these labels recur in each block, name the blocks' column in blocks=. If several "
            "plots share a label, pass a column that tells them apart. "
        )
        way_out += _unreplicated_plots(experiment, cell_arms)
    elif experiment.design.is_two_level:
        way_out = "Every cell has one, so give the clusters' means to lenth()."
    else:
        way_out = "Every cell has one, so add clusters."
    assert experiment.assignment_units is not None
    name = experiment.assignment_units.name
    return f"The cell {cell} has 1 {noun} of {name!r}, and a variance needs at least 2. {way_out}"


def _unreplicated_plots(experiment: Experiment, cell_arms: Array) -> str:
    """Say what can be done if each arm was run in only one plot or block."""
    design = experiment.design
    start = "To estimate a variance, each set of cells must be run in 2 or more plots or blocks."
    if not design.is_two_level or len(experiment.cells) > design.size:
        return f"{start} Failing that, repeat the experiment."
    between = listing(constant_terms(design, cell_arms))
    return f"{start} Failing that, use lenth()" + (
        f", and disregard {between}, which the differences between plots enter." if between else "."
    )


def as_whole_plots(experiment: Experiment, groups: Groups) -> str:
    """Say how to change the call so that these blocks or clusters are the whole plots."""
    replaced = []
    if groups is experiment.blocks:
        replaced.append("blocks=")
    if experiment.assignment_units is not None:
        replaced.append("the present whole_plots=" if experiment.has_whole_plots else "clusters=")
    if experiment.covariates:
        replaced.append("covariates=")
    return f"pass whole_plots={groups.name!r} in place of {' and '.join(replaced)}"


def empty_stratum(experiment: Experiment) -> DesignError:
    """Explain a cell that has no unit, in the experiment or in one of its blocks."""
    design = experiment.design
    require_every_cell(design, experiment.cells)
    blocks = experiment.blocks
    assert blocks is not None
    arms = find_arms(blocks, experiment.cells, design.size)
    if arms is None:
        return _incomplete_block(experiment, blocks)
    if arms.count == design.size:
        return DesignError(
            f"Each block in {blocks.name!r} lies in one cell, so the blocks are confounded with "
            "every effect. If these groups were assigned as wholes, pass them as clusters."
        )
    confounded = constant_terms(design, arms.of_cell)
    found = f"are confounded with {listing(confounded)}" if confounded else "differ in cells"
    if np.bincount(arms.of_unit).min() > 1:
        way_out = f"If chance gave each block its cells, {as_whole_plots(experiment, blocks)}."
    else:
        way_out = _unreplicated_plots(experiment, arms.of_cell)
    return DesignError(
        f"The blocks in {blocks.name!r} {found}: no block holds every cell, which blocks= "
        f"needs. {way_out}"
    )


def _incomplete_block(experiment: Experiment, blocks: Groups) -> DesignError:
    """Explain a block that lacks a cell, where the blocks' sets of cells overlap."""
    design = experiment.design
    cells = experiment.cells
    used = np.unique(blocks.codes * design.size + cells)
    block, cell = divmod(first_absent(used), design.size)
    start = f"The block {blocks.describe(block)} has no unit in the cell {design.cell_name(cell)}"
    held = np.unique(cells[blocks.codes == block])
    if here := _unchanged(design, held, np.full_like(held, held[0])):
        start += f", and is confounded with {listing(here)}"
    if np.bincount(used // design.size).max() == design.size:
        return DesignError(
            f"{start}. Every block needs every cell: leave out the blocks that lack one. To have "
            "that done for you, with the variance from between the blocks, "
            f'{as_whole_plots(experiment, blocks)}, with missing="drop".'
        )
    if _overlap(cell_sets(blocks, cells)) is not None:
        return DesignError(f"{start}. {_PARTIAL_CONFOUNDING}")
    return DesignError(
        f"{start}, and no block has every cell. If chance gave each block its cells, "
        f'{as_whole_plots(experiment, blocks)}, with missing="drop" for the blocks that lost one.'
    )


def _overlap(sets: list[frozenset[int]]) -> tuple[int, int, int] | None:
    """Return two groups that share a cell though neither has all the other's, and that cell."""
    holders: dict[int, int] = {}
    for group in np.flatnonzero(fuller_units(sets) < 0).tolist():
        for cell in sorted(sets[group]):
            other = holders.setdefault(cell, group)
            if sets[other] != sets[group]:
                return other, group, cell
    return None


def overlapping_plots(experiment: Experiment, plots: Groups) -> DesignError:
    """Explain whole plots that share some of their cells, but not all."""
    design = experiment.design
    sets = cell_sets(plots, experiment.cells)
    if (overlap := _overlap(sets)) is not None:
        first, second, cell = overlap
        return DesignError(
            f"The whole plots ({plots.describe(first)}) and ({plots.describe(second)}) share the "
            f"cell {design.cell_name(cell)}, but not all their cells. {_PARTIAL_CONFOUNDING}"
        )
    fuller = fuller_units(sets)
    incomplete = np.flatnonzero(fuller >= 0)
    plot = int(incomplete[0])
    other = int(fuller[plot])
    others = f"; {len(incomplete):,} of the {len(plots):,} plots lack a cell"
    way_out = 'leave out such plots with missing="drop"'
    if experiment.blocks is not None:
        way_out += " (and the whole block, if that leaves it too few)"
    return DesignError(
        f"The whole plot {plots.describe(plot)} has no unit in the cell "
        f"{design.cell_name(min(sets[other] - sets[plot]))}, which {plots.describe(other)} has"
        f"{others if len(incomplete) > 1 else ''}. Check the labels and fill in the data, or "
        f"{way_out}, which is sound only if treatment did not decide what is missing."
    )


def spanning_cluster(experiment: Experiment, clusters: Groups) -> DesignError:
    """Explain a cluster that has units in several cells."""
    design = experiment.design
    cells = experiment.cells
    cell_of = clusters.of_each(cells)
    unit = int((cell_of[clusters.codes] != cells).argmax())
    cluster = clusters.codes[unit]
    start = (
        f"The cluster {clusters.describe(cluster)} spans the cells {design.cell_name(cells[unit])} "
        f"and {design.cell_name(cell_of[cluster])}, but a cluster is assigned as a whole."
    )
    as_plots = (
        "For a split plot, repeated measures or blocks that confound an effect, "
        f"{as_whole_plots(experiment, clusters)}."
    )
    arms = find_arms(clusters, cells, design.size)
    if arms is None:
        return DesignError(f"{start} Look for a wrong label. {as_plots}")
    if arms.count > 1:
        return DesignError(f"{start} {as_plots}")
    return DesignError(
        f"{start} {as_plots} If units were randomized within these groups, pass them as blocks. "
        "Only if a label stands for unrelated clusters in different cells, give each its own."
    )


def constant_terms(design: Design, cell_arms: Array) -> list[str]:
    """Name the effects whose sign never changes in an arm; with more levels, such factors."""
    firsts = np.unique(cell_arms, return_index=True)[1]
    return _unchanged(design, np.arange(design.size), firsts[cell_arms])


def _unchanged(design: Design, cells: Array, others: Array) -> list[str]:
    """Name the effects, or factors, that are the same in each of the cells as in its other."""
    if design.is_two_level and design.cells_used is None:
        # XOR gives a mask of the factors that switch between two cells.
        agreement = yates(np.bincount(cells ^ others, minlength=design.size))
        masks = np.flatnonzero(np.abs(agreement) == len(cells))[1:].tolist()
        return [design.effect_name(m) for m in sorted(masks, key=lambda m: (m.bit_count(), -m))]
    digits = zip(design.names, design.cell_digits(cells), design.cell_digits(others), strict=True)
    return [name for name, own, other in digits if np.array_equal(own, other)]
