"""The two ways in: a row for each unit, or a row for each cell."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import pandas as pd

from fact2k.columns.cell_numbers import code_cells
from fact2k.columns.tables import as_names, describe_gaps, find_columns
from fact2k.design.aliases import replicated_fraction
from fact2k.design.factorial import Levels
from fact2k.errors import DesignError, choice
from fact2k.estimators.cell_means import DF_RULES, Cells
from fact2k.estimators.covariates import adjusted_cells
from fact2k.estimators.neyman import from_pieces, from_units
from fact2k.estimators.summaries import in_any_case, summarized_cells, truncation_notes
from fact2k.experiment.cell_counts import EmptyCell
from fact2k.experiment.centre_points import with_centre_cells
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.prepare import prepare
from fact2k.experiment.strata import without_short_plots
from fact2k.results.analysis import Analysis
from fact2k.results.description import NEYMANIAN, RULE_NAMES, Description, describe
from fact2k.theory.arithmetic import Array


def analyze(
    data: pd.DataFrame,
    outcome: Hashable,
    factors: Iterable[Hashable] | Hashable,
    *,
    levels: Levels = None,
    missing: str = "raise",
    df: str = "welch",
    covariates: Iterable[Hashable] | Hashable | None = None,
    blocks: Hashable | None = None,
    clusters: Hashable | None = None,
    whole_plots: Iterable[Hashable] | Hashable | None = None,
) -> Analysis:
    """Estimate the factorial effects of a randomized experiment with a row for each unit.

    With J cell means m and two levels, the effects are (2/J) H'm. Their covariance is Neyman's
    estimator, which is also the HC2 covariance of twice the coefficients of the saturated
    regression. With clusters or whole plots it is the same estimator, with those as its units.
    A replicated regular fraction, and centre points, are found from the data.

    :param data: The table: pandas, polars, Arrow, DuckDB, or a mapping of columns. It is never
        changed.
    :param outcome: The name of the outcome's column.
    :param factors: The names of the factors' columns, each with two or more levels.
    :param levels: Maps a factor to its labels in order, such as ``(low, high)``. The first is the
        reference. It never filters rows.
    :param missing: ``"raise"``, or ``"drop"`` to leave out and report incomplete rows, and whole
        plots that lack a cell.
    :param df: The rule for degrees of freedom: ``"welch"``, ``"bell-mccaffrey"``, ``"residual"``
        or ``"normal"``.
    :param covariates: Columns, fixed before assignment, to adjust for within each cell.
    :param blocks: The column of the blocks within which units, clusters or plots were randomized.
    :param clusters: The column of the clusters that were each assigned to one cell.
    :param whole_plots: The column of the groups that were each assigned several cells: the whole
        plots of a split plot, people measured repeatedly, or blocks that confound an effect. Its
        labels are read within blocks, so it may be a factor's own column, or a list of those.
    """
    choice("df", df, DF_RULES)
    experiment = prepare(
        data,
        outcome,
        factors,
        levels=levels,
        missing=missing,
        blocks=blocks,
        clusters=clusters,
        whole_plots=whole_plots,
        covariates=covariates,
    )
    fraction = None
    with experiment.noting_refusals():
        try:
            cells = _estimate(experiment, df)
        except EmptyCell as refusal:
            experiment, fraction = replicated_fraction(experiment, refusal)
            cells = _estimate(experiment, df)
    curvature = None
    if experiment.centre is not None:
        with_centre, weights = with_centre_cells(experiment.centre)
        if with_centre.split and missing == "drop":
            with_centre = without_short_plots(replace(with_centre, notes=()))
            for note in with_centre.notes:
                experiment = experiment.noting(f"For curvature(): {note}")
        curvature = _curvature(with_centre, weights, df)
    return Analysis(experiment.design, cells, describe(experiment, cells, df), fraction, curvature)


def _estimate(experiment: Experiment, rule: str) -> Cells:
    if experiment.covariates:
        return adjusted_cells(experiment, rule)
    if experiment.pieces is None:
        return from_units(experiment, rule)
    return from_pieces(experiment, experiment.pieces, rule)


def _curvature(experiment: Experiment, weights: Array, rule: str) -> tuple[Cells, Array] | str:
    """Return the cells and weights of curvature, or a refusal that only curvature() raises."""
    try:
        return _estimate(experiment, rule), weights
    except DesignError as error:
        return f"For curvature, the centre points are a cell like any other. {error}"


def analyze_summary(
    cells: pd.DataFrame,
    factors: Iterable[Hashable] | Hashable,
    *,
    n: Hashable = "n",
    mean: Hashable = "mean",
    variance: Hashable = "variance",
    levels: Levels = None,
    df: str = "welch",
) -> Analysis:
    """Give ``analyze``'s result for complete randomization, from a row for each cell.

    ``n``, ``mean`` and ``variance`` name the columns of each cell's count, mean and sample
    variance, with divisor n - 1 as in SQL's ``VAR_SAMP``. A name may differ from its column's in
    case, if only one column fits. Other arguments are as in ``analyze``.
    """
    choice("df", df, DF_RULES)
    names = as_names(cells, factors, "factors")
    table = in_any_case(cells, [*names, n, mean, variance])
    columns = find_columns(table, [*names, n, mean, variance])
    coded = code_cells(columns, names, levels)
    if absent := {name: rows for name, rows in coded.gaps.items() if rows is not None}:
        refusal = f"{describe_gaps(table, absent)}. Each row must name one cell."
        raise DesignError(" ".join([refusal, *coded.gap_notes]))
    if coded.midpoints:
        raise DesignError(
            "The summary has centre points. Leave their row out, or give the units' rows to "
            "analyze(), which also estimates curvature."
        )
    statistics = [columns[name] for name in (n, mean, variance)]
    found = summarized_cells(coded.design, coded.cells, statistics, df)
    rows = f"{len(table):,} cells that summarize {int(found.counts.sum()):,} units"
    notes = (*coded.notes, *truncation_notes(found))
    return Analysis(coded.design, found, Description(None, NEYMANIAN, RULE_NAMES[df], rows, notes))
