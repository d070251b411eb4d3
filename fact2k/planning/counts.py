"""How many units of assignment each block gives to each arm, and whether that can be analysed."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError, listing
from fact2k.planning.arms import PlannedArms
from fact2k.planning.per_cell import in_cell_order
from fact2k.theory.arithmetic import Array
from fact2k.theory.assignment import cell_sizes


def equal_shares(count: int, ways: int, rng: RandomState) -> Array:
    """Share out a count as equally as possible. Chance decides where the spare ones go."""
    return np.add(count // ways, rng.permutation(ways) < count % ways)


def plan_counts(
    arms: PlannedArms, totals: Array, blocks: Groups | None, sizes: Any, rng: RandomState
) -> Array:
    """Return the counts, of shape (blocks, arms), given each block's total."""
    rows = []
    wanted = [_listed(sizes, arms)] if blocks is None else _sizes_by_block(sizes, arms, blocks)
    for block, (total, listed) in enumerate(zip(totals.tolist(), wanted, strict=True)):
        _check_total(arms, total, listed, _in_block(blocks, block))
        rows.append(listed or equal_shares(total, arms.count, rng))
    counts = np.array(rows)
    _check_replicates(arms, counts, blocks)
    return counts


def _in_block(blocks: Groups | None, block: int) -> str:
    return "" if blocks is None else f" in the block {blocks.describe(block)}"


def _listed(sizes: Any, arms: PlannedArms) -> list[int] | None:
    return None if sizes is None else cell_sizes(in_cell_order(sizes, "sizes", arms.arm_factors))


def _sizes_by_block(sizes: Any, arms: PlannedArms, blocks: Groups) -> list[list[int] | None]:
    has_levels = isinstance(sizes, pd.Series) and sizes.index.nlevels > 1
    if has_levels and blocks.name in sizes.index.names:
        by_block = sizes.groupby(level=blocks.name, observed=True)
        sizes = {label: own.droplevel(blocks.name) for label, own in by_block}
    if not isinstance(sizes, Mapping) or all(np.isscalar(size) for size in sizes.values()):
        return [_listed(sizes, arms)] * len(blocks)
    if set(sizes) != set(blocks.labels):
        raise DesignError(
            f"sizes names the blocks {listing(list(sizes), show=repr)}, and those in "
            f"{blocks.name!r} are {listing(blocks.labels, show=repr)}. "
            "Give the sizes of each block."
        )
    return [_listed(sizes[label], arms) for label in blocks.labels]


def _check_total(arms: PlannedArms, total: int, sizes: list[int] | None, where: str) -> None:
    kind = "combinations of the whole-plot factors" if arms.has_whole_plots else "cells"
    if total < arms.count:
        raise DesignError(
            f"{arms.count:,} {kind} need at least {arms.count:,} {arms.noun}s{where}, not "
            f"{total:,}. Add {arms.noun}s, or leave out a factor."
        )
    if sizes and (len(sizes) != arms.count or sum(sizes) != total):
        raise DesignError(
            f"sizes must list {arms.count:,} {kind} that add up to the {total:,} {arms.noun}s"
            f"{where}, but it lists {len(sizes):,} that add up to {sum(sizes):,}."
        )


def _check_replicates(arms: PlannedArms, counts: Array, blocks: Groups | None) -> None:
    """Refuse now a design that cannot be analysed, and warn of one that needs other options."""
    has_blocks = len(counts) > 1
    is_two_level = all(len(labels) == 2 for labels in arms.factors.values())
    is_grouped = arms.has_clusters or arms.has_whole_plots
    suits_lenth = is_two_level and not is_grouped
    if counts.min() > 1 or (counts.max() == 1 and (has_blocks or suits_lenth)):
        return
    block, arm = np.argwhere(counts == 1)[0]
    kind = "combination" if arms.has_whole_plots else "cell"
    problem = (
        f"The {kind} {arms.name(arm) or 'of all the cells'} would have 1 {arms.noun}"
        f"{_in_block(blocks, block)}, and Neyman's variance needs at least 2."
    )
    advice = f"Give every {kind} 2 or more {arms.noun}s"
    if counts.max() > 1 and not is_grouped:
        analysis = 'variance="pooled"'
    elif blocks is not None and has_blocks:
        analysis = f"whole_plots={blocks.name!r} alone, which takes the variance between blocks"
    else:
        raise DesignError(f"{problem} {advice}.")
    warnings.warn(f"{problem} {advice}, or analyse this sheet with {analysis}.", stacklevel=4)
