"""Blocks, clusters and whole plots that do not fit the data: what is wrong, and the way out.

Only ``require_replicates`` runs on sound data. The rest runs once something has failed, so it may
take its time.
"""

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.design.factorial import Design
from fact2k.errors import DesignError, counted, listing
from fact2k.experiment.arms import find_arms, fullest_units
from fact2k.experiment.cell_counts import require_every_cell, too_few_units
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import yates

UNREPLICATED_PLOTS = (
    "To estimate a variance, each set of cells must be run in 2 or more plots or blocks. Failing "
    "that, with two levels and one run a cell, use lenth(), and disregard the effects that are "
    "confounded with them."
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
    elif experiment.has_whole_plots:
        way_out = (
            "If these labels recur in each block, name the blocks' column in blocks=. If several "
            f"plots share a label, pass a column that tells them apart. {UNREPLICATED_PLOTS}"
        )
    else:
        way_out = "Every cell has one. Add clusters or, with two levels, give lenth() their means."
    assert experiment.assignment_units is not None
    name = experiment.assignment_units.name
    return f"The cell {cell} has 1 {noun} of {name!r}, and a variance needs at least 2. {way_out}"


def as_whole_plots(experiment: Experiment, groups: Groups) -> str:
    """Say how to change the call so that these blocks or clusters are the whole plots."""
    replaced = []
    if groups is experiment.blocks:
        replaced.append("blocks=")
    if experiment.assignment_units is not None:
        replaced.append("the present whole_plots=" if experiment.has_whole_plots else "clusters=")
    if experiment.covariates:
        replaced.append("covariates=")
    # Pooling within the larger groups would test the whole-plot factors against the wrong error.
    only_neyman = " (with the default variance only)" if experiment.has_whole_plots else ""
    return f"pass whole_plots={groups.name!r} in place of {' and '.join(replaced)}{only_neyman}"


def empty_stratum(experiment: Experiment) -> DesignError:
    """Explain a cell that has no unit, in the experiment or in one of its blocks."""
    design = experiment.design
    require_every_cell(design, experiment.cells)
    blocks = experiment.blocks
    assert blocks is not None
    arms = find_arms(blocks, experiment.cells, design.size)
    if arms is None:
        return overlapping_groups(experiment, blocks)
    if arms.count == design.size:
        return DesignError(
            f"Each block in {blocks.name!r} lies in one cell, so the blocks are confounded with "
            "every effect. If these groups were assigned as wholes, pass them as clusters."
        )
    confounded = constant_terms(design, arms.of_cell)
    found = f"are confounded with {listing(confounded)}" if confounded else "differ in cells"
    way_out = UNREPLICATED_PLOTS
    if np.bincount(arms.of_unit).min() > 1:
        way_out = f"If chance gave each block its cells, {as_whole_plots(experiment, blocks)}."
    return DesignError(
        f"The blocks in {blocks.name!r} {found}: no block holds every cell, which blocks= "
        f"needs. {way_out}"
    )


def overlapping_groups(experiment: Experiment, groups: Groups) -> DesignError:
    """Explain blocks or whole plots that share some of their cells, but not all."""
    design = experiment.design
    cells = experiment.cells
    fullest, is_incomplete = fullest_units(groups, cells, design.size)
    overlaps = groups.of_each(fullest)[groups.codes] != fullest
    group = groups.codes[(is_incomplete | overlaps).argmax()]
    is_own = groups.codes == group
    lacking = np.setdiff1d(cells[np.isin(groups.codes, fullest[is_own])], cells[is_own])
    gap = f"{groups.describe(group)} has no unit in the cell {design.cell_name(lacking[0])}"
    if groups is not experiment.blocks:
        return DesignError(
            f"The whole plot {gap}, and two whole plots must hold the same cells, or have none in "
            f"common.{restarting_labels(experiment, groups)} {_dropping(experiment, groups)}"
        )
    if experiment.assignment_units is not None:
        return DesignError(
            f"The block {gap}. With {experiment.assignment_noun}s, every block needs every cell. "
            "Fill in the data, or leave out the rows of such blocks and keep the same call."
        )
    warning = restarting_labels(experiment, groups, only_if_seen=True)
    way_out = _dropping(experiment, groups, f"{as_whole_plots(experiment, groups)}, and ")
    return DesignError(
        f"The block {gap}, and Neyman's estimator needs every cell in every block.{warning} "
        f"{way_out}"
    )


def _dropping(experiment: Experiment, groups: Groups, change: str = "") -> str:
    """Say how to drop the groups that lack a cell and what it costs, if that would be enough."""
    fullest, is_incomplete = fullest_units(groups, experiment.cells, experiment.design.size)
    if not groups.is_nested_in(fullest):
        return (
            "Look for a wrong label. If whole replicates are made up of these groups, as in "
            "partial confounding, pass only those as whole_plots=."
        )
    lacks_cell = groups.of_each(is_incomplete)
    start = "Check the labels, and fill in the data."
    if 1 in np.bincount(groups.of_each(fullest)[~lacks_cell]):
        return start
    return (
        f"{start} Or leave out those that lack a cell ({lacks_cell.sum():,} of {len(groups):,}): "
        f'{change}pass missing="drop". That keeps {(~is_incomplete).sum():,} of {len(fullest):,} '
        "rows, and is sound only if treatment did not decide what is missing."
    )


def restarting_labels(experiment: Experiment, groups: Groups, only_if_seen: bool = False) -> str:
    """Warn that one label may stand for strangers, at different levels of a factor.

    The sign of this is that two factors vary within the groups, and some group lacks a level of
    one, which is then named. Without that sign, ``only_if_seen`` gives no text.
    """
    design = experiment.design
    blocks = [] if experiment.blocks is None else [experiment.blocks.name]
    own = [each.name for each in groups.sources if each.name not in blocks] or [groups.name]
    if set(own) <= set(design.levels):
        return ""
    shares = {}  # of the pairs of a group and a level, those that occur
    for factor, levels in zip(design.factors, design.cell_digits(experiment.cells), strict=True):
        if not groups.is_nested_in(levels):
            pairs = np.unique(groups.codes * len(factor.labels) + levels)
            shares[factor.name] = len(pairs) / (len(groups) * len(factor.labels))
    is_seen = len(shares) > 1 and min(shares.values()) < 1
    # Repeated measures need one factor to vary within people, so that one cannot be the cause.
    if not is_seen and (only_if_seen or len(shares) <= experiment.has_whole_plots):
        return ""
    columns = [min(shares, key=shares.__getitem__), *own]
    example = f"as in whole_plots={columns!r}" if is_seen else "in a list for whole_plots="
    return (
        " If the labels start again at each level of a factor, as when every group has its own "
        f"person 1, pass that factor with them, {example}. Any other way out would then pair "
        "strangers."
    )


def spanning_cluster(experiment: Experiment, clusters: Groups) -> DesignError:
    """Explain a cluster that has units in several cells."""
    design = experiment.design
    cells = experiment.cells
    cell_of = clusters.of_each(cells)
    unit = int((cell_of[clusters.codes] != cells).argmax())
    cluster = clusters.codes[unit]
    arms = find_arms(clusters, cells, design.size)
    other = ""
    if arms is None or arms.count == 1:  # not the pattern of a split plot
        other = (
            f"{restarting_labels(experiment, clusters)} Look for a wrong label. If each group "
            "holds every cell, pass them as blocks."
        )
    return DesignError(
        f"The cluster {clusters.describe(cluster)} spans the cells {design.cell_name(cells[unit])} "
        f"and {design.cell_name(cell_of[cluster])}, but a cluster is assigned as a whole.{other} "
        "For a split plot, repeated measures or blocks that confound an effect, "
        f"{as_whole_plots(experiment, clusters)}."
    )


def constant_terms(design: Design, cell_arms: Array) -> list[str]:
    """Name the effects whose sign never changes in an arm; with more levels, such factors."""
    cells = np.arange(design.size)
    others = np.unique(cell_arms, return_index=True)[1][cell_arms]  # the first of its arm
    if design.is_two_level and design.cells_used is None:
        # XOR gives a mask of the factors that switch between two cells.
        agreement = yates(np.bincount(cells ^ others, minlength=design.size))
        masks = np.flatnonzero(np.abs(agreement) == len(cells))[1:].tolist()
        return [design.effect_name(m) for m in sorted(masks, key=lambda m: (m.bit_count(), -m))]
    digits = zip(design.names, design.cell_digits(cells), design.cell_digits(others), strict=True)
    return [name for name, own, other in digits if np.array_equal(own, other)]
