"""From a table to an experiment: check and code the named columns, and deal with gaps."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.cell_numbers import code_cells
from fact2k.columns.groups import Groups, code_covariate, code_groups, crossed
from fact2k.columns.measurements import outcomes, split_offset
from fact2k.columns.tables import as_frame, as_names, describe_gaps, find_columns
from fact2k.design.factorial import MAX_FACTORS, Levels
from fact2k.errors import DesignError, choice, counted, listing
from fact2k.experiment.experiment import CentrePoints, Experiment
from fact2k.experiment.strata import without_short_plots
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
    _require_one_column("blocks", blocks)
    _require_one_column("clusters", clusters)
    _require_known_design(factor_names, clusters, plot_names, covariate_names)
    piece_names = plot_names if clusters is None else [clusters]
    block_names = [] if blocks is None else [blocks]
    # Within blocks, the level of a factor may be all that tells the whole plots apart.
    own_names = [name for name in piece_names if not plot_names or name not in factor_names]
    names = [outcome, *factor_names, *covariate_names, *block_names, *own_names]
    _require_one_outcome(outcome, names[1:])
    data = as_frame(data, names)
    columns = find_columns(data, names)

    coded = code_cells(columns, factor_names, levels, max_factors)
    gaps, notes, cells, is_centre = coded.gaps, coded.notes, coded.cells, coded.is_centre
    y, gaps[outcome], more_notes = outcomes(columns[outcome])
    notes += more_notes
    others: dict[Hashable, Any] = {}
    for name in [*covariate_names, *block_names, *own_names]:
        code = code_covariate if name in covariate_names else code_groups
        others[name], gaps[name], more_notes = code(columns[name], name)
        notes += more_notes
    for name in [name for name in piece_names if name not in own_names]:
        others[name] = coded.level_groups(factor_names.index(name))

    dropped_cells = None
    if lacking := {name: rows for name, rows in gaps.items() if rows is not None}:
        keep = _complete_rows(data, lacking, missing, coded.gap_notes)
        notes.append(f"Rows were dropped because {describe_gaps(data, lacking)}.")
        no_cell = [rows for rows in (*map(gaps.get, factor_names), is_centre) if rows is not None]
        dropped_cells = cells[~np.logical_or.reduce([keep, *no_cell])]
        # The gaps made floats of the outcomes. Without them, whole numbers are read exactly.
        is_exact = float(np.nanmax(np.abs(y))) < 2**53
        y = y[keep] if is_exact else outcomes(columns[outcome].iloc[keep])[0]
        cells, is_centre = cells[keep], None if is_centre is None else is_centre[keep]
        others = {name: values[keep] for name, values in others.items()}

    offset, y = split_offset(y)
    experiment = Experiment(
        coded.design,
        outcome,
        y,
        offset,
        cells,
        blocks=others[blocks] if block_names else None,
        split=bool(plot_names),
        covariates={name: others[name] for name in covariate_names},
        dropped=len(data) - len(y),
        dropped_cells=dropped_cells,
        notes=tuple(notes),
    )
    if piece_names:
        experiment = _with_pieces(experiment, [others[name] for name in piece_names])
    if is_centre is not None and is_centre.any():
        experiment = _corners(CentrePoints(experiment, is_centre, coded.midpoints))
    if plot_names and missing == "drop":
        experiment = without_short_plots(experiment)
    return experiment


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


def _require_one_column(option: str, name: Any) -> None:
    if isinstance(name, list):
        raise TypeError(
            f"{option}= takes the name of one column, not a list. If each combination of labels "
            f"is one of the {option}, make that column with data.groupby({name!r}).ngroup(). "
            "Groups that cross, as a Latin square's rows and columns do, need a regression."
        )


def _require_known_design(
    factors: list[Hashable], clusters: Any, plots: list[Hashable], covariates: list[Hashable]
) -> None:
    if isinstance(clusters, Hashable) and clusters is not None and clusters in factors:
        raise DesignError(
            f"{clusters!r} is a factor, so it cannot label the clusters. Give each cluster its own "
            f"label. Or, if each block has one plot at each level, pass whole_plots={clusters!r} "
            "in place of clusters=, with blocks=."
        )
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


def _complete_rows(
    data: pd.DataFrame, lacking: dict[Hashable, Array], missing: str, notes: list[str]
) -> Array:
    keep: Array = ~np.logical_or.reduce(list(lacking.values()))
    if not keep.any():
        raise DesignError(f"No row is complete: {describe_gaps(data, lacking)}. Fill them in.")
    if missing == "raise":
        raise DesignError(
            f"{describe_gaps(data, lacking)}. Fill in the data, or leave those rows out with "
            'missing="drop", which is sound only if treatment did not decide who is missing.'
            + "".join(f" {note}" for note in notes)
        )
    return keep


def _with_pieces(experiment: Experiment, sources: list[Groups]) -> Experiment:
    """Add the clusters or whole plots, whose labels are read within blocks."""
    name = sources[0].name if len(sources) == 1 else " and ".join(str(s.name) for s in sources)
    pieces, blocks = crossed(name, sources), experiment.blocks
    if blocks is None or (pieces.of_each(blocks.codes)[pieces.codes] == blocks.codes).all():
        return replace(experiment, pieces=pieces)
    cells = experiment.cells
    if not experiment.split and (pieces.of_each(cells)[pieces.codes] == cells).all():
        raise DesignError(
            f"Labels of {name!r} recur in several blocks of {blocks.name!r}, always in the same "
            "cell. If each label is one cluster, it was not assigned within a block: leave out "
            "blocks=. If they are different clusters, give each its own label, as "
            f"data.groupby([{blocks.name!r}, {name!r}]).ngroup() does."
        )
    return replace(experiment, pieces=crossed(name, [blocks, *sources]))


def _corners(centre: CentrePoints) -> Experiment:
    """Set the centre points aside."""
    names = centre.whole.design.names
    note = (
        f"The effects come from the corners, with {counted(len(centre.y), 'centre point')} set "
        "aside for curvature()."
    )
    if others := [name for place, name in enumerate(names) if place not in centre.midpoints]:
        note += f" The effects of {listing(others)} leave the centre points out too."
    if centre.is_centre.all():
        raise DesignError("Only centre points are left, and the effects need the corners.")
    return replace(centre.whole[~centre.is_centre], centre=centre).noting(note)
