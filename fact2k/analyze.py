"""The two ways in: a row for each unit, or a row for each cell."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fact2k.columns.cell_numbers import code_cells
from fact2k.columns.tables import as_frame, as_names, describe_gaps, find_columns
from fact2k.design.factorial import Levels
from fact2k.errors import DesignError, choice
from fact2k.estimators.cell_means import DF_RULES, CellMeans
from fact2k.estimators.covariates import adjusted_means
from fact2k.estimators.neyman import from_groups, from_units
from fact2k.estimators.pooled import offer_of_pooling, pooled_means
from fact2k.estimators.summaries import in_any_case, summarized_means, truncation_notes
from fact2k.experiment.centre_points import with_centre_cells
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.fractions import as_fraction
from fact2k.experiment.prepare import prepare, without_incomplete_plots
from fact2k.results.analysis import Analysis
from fact2k.results.description import describe, describe_summary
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
    variance: str = "neyman",
) -> Analysis:
    """Estimate the factorial effects of a randomized experiment with a row for each unit.

    With J cell means m and two levels, the effects are (2/J) H'm. Their covariance is Neyman's
    estimator, which is also the HC2 covariance of twice the coefficients of the saturated
    regression (Lu, 2016). With clusters or whole plots it is the same estimator, with those as its
    units. A replicated regular fraction, and centre points, are found from the data.

    >>> import fact2k
    >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
    >>> fit.tidy()["estimate"].round(2).to_dict()
    {'Antibiotic': 8.0, 'B12': 27.0, 'Antibiotic:B12': 24.0}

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
    :param variance: ``"neyman"`` assumes only the randomization. ``"pooled"`` is the classical
        analysis of variance, which assumes one error variance for all cells, and that blocks and
        covariates add to the cell means. Choose before you see the outcomes.
    """
    choice("df", df, DF_RULES)
    choice("variance", variance, ("neyman", "pooled"))
    if isinstance(data, Mapping):
        data = as_frame(data)  # once, since the cautions read it too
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
    with experiment.noting_refusals():
        experiment, fraction = as_fraction(experiment)
        cells = estimate(experiment, df, variance)
    curvature = None
    if experiment.centre is not None:
        with_centre, weights = with_centre_cells(experiment.centre)
        if missing == "drop":
            with_centre = without_incomplete_plots(replace(with_centre, notes=()))
            for note in with_centre.notes:
                experiment = experiment.noting(f"For curvature(): {note}")
        # Curvature may be refused where the effects are not, so it waits until it is asked for.
        # By then the user may have changed the data, so it gets a copy of the rows.
        rows = with_centre[np.arange(len(with_centre.y))]
        curvature = partial(_curvature, rows, weights, df, variance)
    description = describe(experiment, cells, df, data)
    return Analysis(experiment.design, cells, description, fraction, curvature)


def estimate(experiment: Experiment, rule: str, variance: str) -> CellMeans:
    """Return the cell means and their covariance, by the estimator that suits the design."""
    try:
        if variance == "pooled":
            return pooled_means(experiment, rule)
        if experiment.covariates:
            return adjusted_means(experiment, rule)
        if experiment.assignment_units is None:
            return from_units(experiment, rule)
        return from_groups(experiment, experiment.assignment_units, rule)
    except DesignError as error:
        raise DesignError(f"{error}{offer_of_pooling(experiment)}") from None


def _curvature(
    with_centre: Experiment, weights: Array, rule: str, variance: str
) -> tuple[CellMeans, Array]:
    try:
        return estimate(with_centre, rule, variance), weights
    except DesignError as error:
        context = "For curvature, the centre points are a cell like any other."
        raise DesignError(f"{context} {error}") from None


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

    >>> import fact2k
    >>> cells = {"A": ["off", "on"], "n": [4, 4], "mean": [10, 13], "variance": [8, 8]}
    >>> fact2k.analyze_summary(cells, "A").tidy().loc["A", ["estimate", "std_error"]].tolist()
    [3.0, 2.0]
    """
    choice("df", df, DF_RULES)
    names = as_names(cells, factors, "factors")
    table = in_any_case(cells, [*names, n, mean, variance])
    columns = find_columns(table, [*names, n, mean, variance])
    coded = code_cells(columns, names, levels)
    if absent := {name: rows for name, rows in coded.gaps.items() if rows is not None}:
        refusal = f"{describe_gaps(table, absent)}. Each row must name one cell."
        raise DesignError(" ".join([refusal, *coded.notes]))
    if coded.midpoints:
        raise DesignError(
            "The summary has centre points. Leave their row out, or give the units' rows to "
            "analyze(), which also estimates curvature."
        )
    statistics = [columns[name] for name in (n, mean, variance)]
    means = summarized_means(coded.design, coded.cells, statistics, df)
    notes = (*coded.notes, *truncation_notes(means))
    return Analysis(coded.design, means, describe_summary(coded.design, means, df, notes))
