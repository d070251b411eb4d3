"""How many pieces of each block go to each group, and whether the result could be analysed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError, listing
from fact2k.planning.per_cell import in_cell_order
from fact2k.planning.scheme import Scheme
from fact2k.theory.arithmetic import Array
from fact2k.theory.assignment import cell_sizes


def equal_shares(count: int, ways: int, generator: np.random.Generator) -> Array:
    """Share out a count as equally as possible. Chance decides where the spare ones go."""
    shares: Array = count // ways + (generator.permutation(ways) < count % ways)
    return shares


def plan_counts(
    scheme: Scheme, pieces: Array, blocks: Groups | None, sizes: Any, generator: np.random.Generator
) -> list[Array]:
    """Return each block's number of pieces in each group. ``pieces`` has the blocks' totals."""
    if blocks is None:
        places, wanted = [""], [_listed(sizes, scheme)]
    else:
        places = [f" in the block {blocks.describe(block)}" for block in range(len(pieces))]
        wanted = _sizes_by_block(sizes, scheme, blocks)
    plans = {
        place: _plan(scheme, place, int(count), listed, generator)
        for place, count, listed in zip(places, pieces, wanted, strict=True)
    }
    _require_analysable(scheme, plans)
    return list(plans.values())


def _listed(sizes: Any, scheme: Scheme) -> list[int] | None:
    return None if sizes is None else cell_sizes(in_cell_order(sizes, "sizes", scheme.assigned))


def _sizes_by_block(sizes: Any, scheme: Scheme, blocks: Groups) -> list[list[int] | None]:
    if (
        isinstance(sizes, pd.Series)
        and sizes.index.nlevels > 1
        and blocks.name in sizes.index.names
    ):
        by_block = sizes.groupby(level=blocks.name, observed=True)
        sizes = {label: part.droplevel(blocks.name) for label, part in by_block}
    if not isinstance(sizes, Mapping) or all(np.isscalar(size) for size in sizes.values()):
        return [_listed(sizes, scheme)] * len(blocks)
    if set(sizes) != set(blocks.labels):
        raise DesignError(
            f"sizes names the blocks {listing(list(sizes), show=repr)}, and those in "
            f"{blocks.name!r} are {listing(blocks.labels, show=repr)}. "
            "Give the sizes of each block."
        )
    return [_listed(sizes[label], scheme) for label in blocks.labels]


def _plan(
    scheme: Scheme, place: str, pieces: int, sizes: list[int] | None, generator: np.random.Generator
) -> Array:
    groups, piece = scheme.groups, scheme.piece
    kind = "cells" if scheme.terms is None else "combinations of the whole-plot factors"
    if pieces < groups:
        raise DesignError(
            f"{groups:,} {kind} need at least {groups:,} {piece}s{place}, not {pieces:,}. "
            f"Add {piece}s, or leave out a factor."
        )
    if sizes is None:
        return equal_shares(pieces, groups, generator)
    if len(sizes) != groups or sum(sizes) != pieces:
        raise DesignError(
            f"sizes must list {groups:,} {kind} that add up to the {pieces:,} {piece}s{place}, "
            f"but it lists {len(sizes):,} that add up to {sum(sizes):,}."
        )
    return np.array(sizes)


def _require_analysable(scheme: Scheme, plans: dict[str, Array]) -> None:
    """Refuse now a design that would be refused after the experiment has been run."""
    suits_lenth = scheme.piece == "unit" and all(len(x) == 2 for x in scheme.factors.values())
    if all(plan.max() == 1 for plan in plans.values()) and (len(plans) > 1 or suits_lenth):
        return
    for place, plan in plans.items():
        if plan.min() > 1:
            continue
        kind, piece = "cell" if scheme.terms is None else "combination", scheme.piece
        name = scheme.group_name(int(plan.argmin())) if scheme.assigned else "of all the cells"
        advice = f"Give every {kind} 2 or more {piece}s"
        if len(plans) > 1:
            advice += f", or every {kind} exactly 1, in every block"
        elif suits_lenth:
            advice += ", or every cell exactly 1"
        raise DesignError(
            f"The {kind} {name} would have 1 {piece}{place}, and a variance needs at least 2. "
            f"{advice}."
        )
