"""From a table to an experiment: check and code the named columns, and deal with gaps."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.cell_numbers import CodedCells, code_cells
from fact2k.columns.groups import Groups, code_covariate, code_groups, crossed
from fact2k.columns.measurements import outcomes, split_offset
from fact2k.columns.tables import as_frame, as_names, describe_gaps, find_columns
from fact2k.design.factorial import MAX_FACTORS, MAX_PLOT_CELLS, Levels
from fact2k.errors import DesignError, choice, counted, listing
from fact2k.experiment.arms import find_arms, fullest_units
from fact2k.experiment.cell_counts import RECIPES
from fact2k.experiment.centre_points import corners
from fact2k.experiment.experiment import CentrePoints, Experiment
from fact2k.experiment.validation import restarting_labels
from fact2k.theory.arithmetic import Array


def prepare(
    data: Any,
    outcome: Hashable,
    factors: Any,
    *,
    levels: Levels = None,
    missing: str = "raise",
    blocks: Hashable | None = None,
    clusters: Hashable | None = None,
    whole_plots: Any = None,
    covariates: Any = None,
    max_factors: int = MAX_FACTORS,
) -> Experiment:
    """Return the experiment that ``analyze``'s arguments describe, without centre points."""
    choice("missing", missing, ("raise", "drop"))
    factor_names = as_names(data, factors, "factors")
    covariate_names = [] if covariates is None else as_names(data, covariates, "covariates")
    plot_names = [] if whole_plots is None else as_names(data, whole_plots, "whole plots' columns")
    block_names = _one_column("blocks", blocks)
    cluster_names = _one_column("clusters", clusters)
    _require_known_design(clusters, plot_names, covariate_names)
    # Within blocks, the level of a factor may be all that tells the whole plots apart.
    group_names = block_names + cluster_names + [x for x in plot_names if x not in factor_names]
    names = [outcome, *factor_names, *covariate_names, *group_names]
    _require_one_outcome(outcome, names[1:])
    data = as_frame(data, names)
    columns = find_columns(data, names)

    coded = code_cells(columns, factor_names, levels, max_factors)
    y, no_outcome, outcome_notes = outcomes(columns[outcome])
    others, other_gaps, other_notes = _code_others(columns, covariate_names, group_names)
    unit_columns = [
        others[name] if name in others else coded.level_groups(factor_names.index(name))
        for name in cluster_names + plot_names
    ]
    experiment = Experiment(
        coded.design,
        outcome,
        y,
        coded.cells,
        blocks=others[blocks] if block_names else None,
        has_whole_plots=bool(plot_names),
        covariates={name: others[name] for name in covariate_names},
        notes=(*coded.notes, *outcome_notes, *other_notes),
    )

    is_centre = coded.is_centre
    gaps = coded.gaps | {outcome: no_outcome} | other_gaps
    if lacking := {name: rows for name, rows in gaps.items() if rows is not None}:
        found = describe_gaps(data, lacking)
        keep = ~np.logical_or.reduce(list(lacking.values()))
        if not keep.any():
            raise DesignError(f"No row is complete: {found}. Fill them in.")
        experiment = _keeping(experiment, keep, coded, columns[outcome])
        experiment = experiment.noting(f"Rows were dropped because {found}.")
        unit_columns = [groups[keep] for groups in unit_columns]
        is_centre = None if is_centre is None else is_centre[keep]

    offset, y = split_offset(experiment.y)
    units = _assignment_units(experiment, unit_columns)
    experiment = replace(experiment, y=y, offset=offset, assignment_units=units)
    if lacking and missing == "raise":
        raise _gaps(experiment, found, coded.notes)
    if is_centre is not None and is_centre.any():
        experiment = corners(CentrePoints(experiment, is_centre, coded.midpoints))
    return without_incomplete_plots(experiment) if missing == "drop" else experiment


def without_incomplete_plots(experiment: Experiment) -> Experiment:
    """Drop each whole plot whose cells are only some of another's.

    Plots can be compared only if they hold the same cells or share none. Nothing is dropped if that
    is so already, or if they would still overlap.
    """
    plots = experiment.assignment_units
    size = experiment.design.size
    if plots is None or not experiment.has_whole_plots or size > MAX_PLOT_CELLS:
        return experiment
    if find_arms(plots, experiment.cells, size) is not None:
        return experiment
    fullest, drop = fullest_units(plots, experiment.cells, size)
    would_overlap = not plots.is_nested_in(fullest)
    if would_overlap or not drop.any():
        return experiment
    incomplete = np.unique(plots.codes[drop]).tolist()
    names = listing(incomplete, 4, lambda plot: f"({plots.describe(plot)})")
    note = f"Dropped for lack of a cell: {counted(len(incomplete), 'whole plot')} {names}."
    note += restarting_labels(experiment, plots, only_if_seen=True)
    return replace(experiment[~drop], dropped=experiment.dropped + int(drop.sum())).noting(note)


def _code_others(
    columns: dict[Hashable, pd.Series], covariates: list[Hashable], groups: list[Hashable]
) -> tuple[dict[Hashable, Any], dict[Hashable, Array | None], list[str]]:
    """Code the covariates and the groups. Return them, the rows that each lacks, and notes."""
    coded: dict[Hashable, Any] = {}
    gaps = {}
    notes = []
    for name in covariates + groups:
        code = code_covariate if name in covariates else code_groups
        coded[name], gaps[name], more_notes = code(columns[name], name)
        notes += more_notes
    return coded, gaps, notes


def _keeping(experiment: Experiment, keep: Array, coded: CodedCells, y: pd.Series) -> Experiment:
    """Keep the complete rows, and record the cells of the rest."""
    no_cell = [rows for rows in (*coded.gaps.values(), coded.is_centre) if rows is not None]
    dropped_cells = coded.cells[~np.logical_or.reduce([keep, *no_cell])]
    kept = replace(experiment[keep], dropped=int((~keep).sum()), dropped_cells=dropped_cells)
    if float(np.nanmax(np.abs(experiment.y))) < 2**53:
        return kept
    # The gaps made floats of the outcomes. Without them, large whole numbers are read exactly.
    return replace(kept, y=outcomes(y.iloc[keep])[0])


def _require_one_outcome(outcome: Any, others: list[Hashable]) -> None:
    if isinstance(outcome, list) and len(outcome) > 1:
        raise TypeError(
            f"The outcome is one column, not a list. Are {listing(outcome, show=repr)} separate "
            "runs, each randomized and set up afresh? Then give each its own row, with "
            f'data.melt({others!r}, {outcome!r}, value_name="y"). Or are they repeated '
            "measurements of one run? Then average them, with "
            f'data.assign(y=data[{outcome!r}].mean(axis=1)). Either way, analyse "y". To compare '
            "the columns, as for times or conditions, label each row in a column, keep that column "
            'in melt(), pass it as whole_plots=, and add "variable" to the factors.'
        )


def _one_column(option: str, name: Any) -> list[Hashable]:
    if isinstance(name, list):
        raise TypeError(
            f"{option}= takes the name of one column, not a list. If each combination of labels "
            f"is one of the {option}, make that column with data.groupby({name!r}).ngroup(). "
            f"For groups that cross, see the Latin square in {RECIPES}."
        )
    return [] if name is None else [name]


def _require_known_design(clusters: Any, plots: list[Hashable], covariates: list[Hashable]) -> None:
    if plots and clusters is not None:
        raise DesignError(
            "clusters= and whole_plots= cannot be used together. Name only the largest group that "
            "was assigned as a whole, in whole_plots=: its variance allows for clusters within it."
        )
    if plots and covariates:
        raise DesignError(
            "covariates= and whole_plots= cannot be used together. Leave the covariates out: the "
            "analysis is valid without them. A baseline may be subtracted from the outcome first."
        )


def _gaps(complete: Experiment, gaps: str, notes: list[str]) -> DesignError:
    """Refuse missing values, given the experiment without their rows."""
    refusal = (
        f'{gaps}. Fill in the data, or leave those rows out with missing="drop", which is sound '
        "only if treatment did not decide who is missing."
    )
    rows = len(complete.y)
    if (kept := len(without_incomplete_plots(complete).y)) < rows:
        refusal += (
            " It also drops the whole plots that lack a cell, and so keeps "
            f"{kept:,} of the {rows + complete.dropped:,} rows."
        )
        assert complete.assignment_units is not None
        refusal += restarting_labels(complete, complete.assignment_units)
    return DesignError(" ".join([refusal, *notes]))


def _assignment_units(experiment: Experiment, sources: list[Groups]) -> Groups | None:
    """Return any clusters or whole plots. The labels in these columns are read within blocks."""
    if not sources:
        return None
    name = sources[0].name if len(sources) == 1 else " and ".join(str(s.name) for s in sources)
    units = crossed(name, sources)
    blocks = experiment.blocks
    if blocks is None or units.is_nested_in(blocks.codes):
        return units
    if not experiment.has_whole_plots and units.is_nested_in(experiment.cells):
        raise DesignError(
            f"Labels of {name!r} recur in several blocks of {blocks.name!r}, always in the same "
            "cell. If each label is one cluster, it was not assigned within a block: leave out "
            "blocks=. If they are different clusters, give each its own label, as "
            f"data.groupby([{blocks.name!r}, {name!r}]).ngroup() does."
        )
    return crossed(name, [blocks, *sources])
