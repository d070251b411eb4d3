"""A randomization, as a sheet to work through and fill in."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import PCG64, Generator, RandomState

from fact2k.columns.groups import Groups, code_groups
from fact2k.columns.tables import as_frame, column, describe_gaps, is_table
from fact2k.design.aberration import MAX_PROPOSED_RUNS, minimum_aberration
from fact2k.design.factorial import MAX_FACTORS
from fact2k.errors import DesignError, random_generator, whole_number
from fact2k.planning.arms import PlannedArms, level_numbers, parse_generators, whole_plot_arms
from fact2k.planning.counts import equal_shares, plan_counts
from fact2k.planning.labels import Factors, check_labels_survive, planned_factors
from fact2k.theory.arithmetic import Array

MAX_SHEET_UNITS = 10**8


def randomize(
    units: int | pd.DataFrame,
    factors: Mapping[str, Iterable[Any]] | Iterable[str] | str,
    *,
    sizes: Iterable[int] | Mapping[Any, Any] | None = None,
    blocks: Hashable | None = None,
    clusters: Hashable | None = None,
    whole_plots: Hashable | None = None,
    whole_plot_factors: Iterable[str] | str | None = None,
    generators: Mapping[str, str] | Iterable[str] | None = None,
    outcome: str = "outcome",
    rng: int | Generator | None = None,
) -> pd.DataFrame:
    """Assign units to cells at random, and return a run sheet.

    The sheet has a row for each unit, in a random order of running. Its columns are ``run``,
    ``unit``, the units' own columns, the factors and an empty outcome. Saved and filled in, it
    goes straight into ``read_table`` and ``analyze``, with the same ``blocks=``, ``clusters=`` or
    ``whole_plots=``. With one unit a cell and no blocks, it goes into ``lenth``. If either would
    put a factor's labels in another order, a warning gives the ``levels=`` to pass.

    :param units: How many there are, to be numbered from 1, or a table with a row for each, which
        is never changed. Its index becomes the column ``unit``, or keeps its name if it has one.
    :param factors: Maps each factor's name to its labels in order, such as ``(low, high)``. A list
        of names gives each the levels -1 and 1.
    :param sizes: The number of units in each cell: a list in the order of ``cells()``, or a Series
        or mapping labelled by the levels. With clusters it counts clusters. With whole plots it
        counts those at each combination of ``whole_plot_factors``, and in a fraction the cells
        are those of the factors that have no generator. With blocks, give the sizes in every
        block, or a mapping from each block's label to its sizes. By default sizes are as equal as
        possible, and chance decides where a spare one goes. If that leaves 1 in some cells and
        more in others, a warning says how to analyse the sheet.
    :param blocks: The column of the blocks to randomize within. A block's runs stay together,
        and blocks keep their order.
    :param clusters: The column of the clusters to assign as wholes. A cluster's runs stay
        together.
    :param whole_plots: The same for whole plots, which are assigned to ``whole_plot_factors``.
        Each plot's units are then assigned to the other factors, as equally as possible. The
        plots' labels are read within blocks.
    :param whole_plot_factors: The factors that are constant in a whole plot. An interaction of
        two-level factors, such as ``"N:P:K"``, is confounded with the plots. ``[]`` gives repeated
        measures, in which each plot holds every cell.
    :param generators: Makes a fraction of a two-level design, by giving some of the factors as
        products of the others: ``{"D": "A:B", "E": "-A:C"}`` or ``["D = AB", "E = -AC"]``.
        A fraction is completely randomized. If there are too few units for the full design,
        the refusal proposes generators of minimum aberration.
    :param outcome: The name of the empty column.
    :param rng: A seed or a NumPy generator. A seed gives the same sheet in every release.

    >>> randomize(8, {"dose": ("low", "high"), "stir": ("no", "yes")}, rng=1).head(2)
       run  unit dose stir  outcome
    0    1     8  low   no      NaN
    1    2     5  low   no      NaN
    """
    planned = planned_factors(factors)
    stream = _stable_stream(rng)
    roles = {"blocks": blocks, "clusters": clusters, "whole_plots": whole_plots}
    roles = {role: name for role, name in roles.items() if name is not None}
    _check_roles(units, roles, generators, whole_plot_factors)
    table = _unit_table(units)
    _check_names(table, [*planned, outcome])
    if generators is None:
        _require_full_design(planned, len(table), has_groups=bool(roles))
    generated = {} if generators is None else parse_generators(generators, planned)
    base = {name: labels for name, labels in planned.items() if name not in generated}
    if whole_plots is None:
        arms = PlannedArms(base, [[name] for name in base], has_clusters=clusters is not None)
    else:
        arms = whole_plot_arms(base, whole_plot_factors)

    groups = {role: _groups(table, name, role) for role, name in roles.items()}
    assignment_units, their_blocks = _assignment_units(arms, groups, len(table))
    counts = plan_counts(arms, np.bincount(their_blocks), groups.get("blocks"), sizes, stream)
    check_labels_survive(planned)

    order, cells = _draw(arms, assignment_units, their_blocks, counts, stream)
    sheet = table.take(order).reset_index(drop=True)
    sheet.insert(0, "run", np.arange(1, len(sheet) + 1))
    levels = level_numbers(base, cells, generated)
    for name, labels in planned.items():
        sheet[name] = pd.Series(labels).take(levels[name]).reset_index(drop=True)
    sheet[outcome] = np.nan
    return sheet


def _stable_stream(rng: int | Generator | None) -> RandomState:
    """Return a source of shuffles that no later NumPy will change.

    NumPy guarantees PCG64's bits and RandomState's methods, but not Generator's methods or its
    default bits.
    """
    bits = random_generator(rng).bit_generator
    return RandomState(PCG64(rng) if isinstance(rng, int | np.integer) else bits)


def _draw(
    arms: PlannedArms, assignment_units: Array, blocks: Array, counts: Array, rng: RandomState
) -> tuple[Array, Array]:
    """Return the rows in their order of running, and their cells in that order.

    A seed's sheet is a promise: the draws must keep their order.
    """
    order = _shuffled_within(blocks, rng)
    drawn_arms = np.concatenate([_shuffled(block_counts, rng) for block_counts in counts])
    if not (arms.has_clusters or arms.has_whole_plots):
        return order, drawn_arms
    turns = np.argsort(order)
    rows = _shuffled_within(turns[assignment_units], rng)
    sizes = np.bincount(assignment_units)[order]
    cells = [
        arm_cells[_shuffled(equal_shares(size, len(arm_cells), rng), rng)]
        for arm_cells, size in zip(arms.cells_by_arm()[drawn_arms], sizes, strict=True)
    ]
    return rows, np.concatenate(cells)


def _shuffled_within(keys: Array, rng: RandomState) -> Array:
    """Return the positions in the order of their keys, with ties in a random order."""
    order = rng.permutation(len(keys))
    return order[np.argsort(keys[order], kind="stable")]


def _shuffled(counts: Array, rng: RandomState) -> Array:
    return rng.permutation(np.repeat(np.arange(len(counts)), counts))


def _check_roles(
    units: Any, roles: Mapping[str, Any], generators: Any, whole_plot_factors: Any
) -> None:
    for role in roles:
        if generators is not None:
            raise DesignError(
                "A fraction can be analysed only if it is completely randomized. Leave out "
                f"{role}=, or leave out generators= and run the full design."
            )
        if not is_table(units):
            raise DesignError(
                f"{role}= names a column, so give the units as a DataFrame that has it."
            )
    if "clusters" in roles and "whole_plots" in roles:
        raise DesignError(
            "clusters= and whole_plots= cannot be used together. Use clusters= if all of a "
            "group's units get one cell, and whole_plots= if some factor varies among them."
        )
    if whole_plot_factors is not None and "whole_plots" not in roles:
        raise DesignError("whole_plot_factors= needs whole_plots=, the column of the plots.")
    if len(set(map(str, roles.values()))) < len(roles):
        raise DesignError(f"{'= and '.join(roles)}= name one column. Give each its own.")


def _require_full_design(factors: Factors, units: int, has_groups: bool) -> None:
    """Propose the largest fraction that the units can fill, or else the smallest that exists."""
    k = len(factors)
    smallest = 1 << k.bit_length()
    runs = max(smallest, 1 << (min(units, MAX_PROPOSED_RUNS).bit_length() - 1))
    can_be_fraction = not has_groups and all(len(labels) == 2 for labels in factors.values())
    if can_be_fraction and max(units, runs) < 2**k and runs <= MAX_PROPOSED_RUNS:
        raise DesignError(
            f"{2**k:,} cells need at least {2**k:,} units, not {units:,}. Add units, leave out a "
            f"factor, or run a fraction. For {runs} units, or a multiple of that, this one has "
            f"minimum aberration: generators={minimum_aberration(list(factors), runs)!r}"
        )
    if k > MAX_FACTORS:
        raise DesignError(f"Name from 1 to {MAX_FACTORS} factors, not {k}, or give generators=.")


def _unit_table(units: Any) -> pd.DataFrame:
    """Return the units with their identity in a column, since a saved file may lose the index."""
    if not is_table(units):
        if whole_number(units, "units, if it is not a DataFrame,", 1) > MAX_SHEET_UNITS:
            raise DesignError(f"A sheet is limited to {MAX_SHEET_UNITS:,} units, not {units:,}.")
        return pd.DataFrame({"unit": np.arange(1, int(units) + 1)})
    table = as_frame(units)
    names = ["unit" if name is None else name for name in table.index.names]
    if len(names) == 1 and names[0] in table.columns and column(table, names[0]).is_unique:
        return table
    return table.reset_index(names=names, allow_duplicates=True)


def _check_names(table: pd.DataFrame, added: list[Any]) -> None:
    for name in added:
        if not isinstance(name, str) or not name.strip():
            raise DesignError(f"Name each factor and the outcome with text, not {name!r}.")
    # Names are compared as a saved file would give them back.
    names = Counter(" ".join(str(name).split()) for name in ["run", *table.columns, *added])
    [(name, uses)] = names.most_common(1)
    if uses > 1:
        raise DesignError(
            f"The sheet would have {uses} columns called {name!r}. It adds 'run', 'unit', the "
            "factors and the outcome to your columns, and overwrites none. Rename one of them."
        )


def _groups(table: pd.DataFrame, name: Hashable, role: str) -> Groups:
    groups, absent, _ = code_groups(column(table, name), name)
    if absent is not None:
        kind = role.replace("_", " ").removesuffix("s")
        raise DesignError(f"{describe_gaps(table, {name: absent})}. Give every unit a {kind}.")
    return groups


def _assignment_units(arms: PlannedArms, groups: dict[str, Groups], n: int) -> tuple[Array, Array]:
    """Return the unit of assignment of each of the n rows, and the block of each of those."""
    blocks = groups["blocks"].codes if "blocks" in groups else np.zeros(n, np.intp)
    named = groups.get("clusters", groups.get("whole_plots"))
    if named is None:
        return np.arange(n), blocks
    used, codes = np.unique(blocks.astype(np.int64) * len(named) + named.codes, return_inverse=True)
    # By chance such a label could get one cell in every block, and be taken for one cluster.
    if arms.has_clusters and (spans := named.of_each(codes)[named.codes] != codes).any():
        raise DesignError(
            f"{named.describe(named.codes[spans.argmax()])} is in several blocks, and a cluster "
            "lies in one. If these are different clusters, give each its own label."
        )
    sizes = np.bincount(codes)[codes]
    if sizes.min() < arms.cells_per_arm:
        raise DesignError(
            f"A whole plot needs a unit for each of its {arms.cells_per_arm:,} cells, and "
            f"{named.describe(named.codes[sizes.argmin()])} has {sizes.min():,}. Give the table a "
            "row for each unit, or add to whole_plot_factors."
        )
    return codes, used // len(named)
