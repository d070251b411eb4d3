"""Covariates: a regression on them in each cell. Any blocks' indicators join them."""

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.columns.measurements import split_offset
from fact2k.errors import DesignError, listing
from fact2k.estimators.cell_means import CellMeans
from fact2k.estimators.moments import nearest_to_zero
from fact2k.estimators.neyman import diagonal
from fact2k.estimators.regression import WAY_OUT, CellRegression
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import count_rows, find_strata
from fact2k.experiment.validation import require_replicates
from fact2k.theory.arithmetic import Array

#: Rows times slopes, and a cell's clusters times its slopes squared: 2 GB of numbers.
MAX_COVARIATE_ENTRIES = 2**28


def adjusted_means(experiment: Experiment, rule: str) -> CellMeans:
    """Estimate each cell's mean by the intercept of its own regression on the covariates.

    In cell j, fit y_i = m_j + (x_i - xbar)'b_j by least squares, where x has the shape (P, N) and
    xbar is its mean over all N units. V is diagonal, with each intercept's HC2 or CR2 variance.
    This is Lin's (2013) estimator, which Lu (2016, the second paper) and Zhao and Ding (2023)
    carry to factorial designs; see chapter 13. Adding blocks' indicators to x is our own choice.
    """
    design = experiment.design
    clusters = experiment.assignment_units
    by_block = count_rows(experiment)
    assigned = by_block if clusters is None else find_strata(experiment, clusters).counts
    if len(assigned) > 1 and assigned.min() == 1:
        raise DesignError(
            f"covariates= needs at least 2 {experiment.assignment_noun}s in each cell of each "
            "block, and some have 1. Leave the covariates out: the analysis is valid without them."
        )
    require_replicates(experiment, assigned)
    counts = by_block.sum(axis=0)
    _require_room(experiment, counts, 0 if clusters is None else int(assigned.sum(axis=0).max()))
    names, x = _centred_covariates(experiment)
    residual_df = assigned.sum() - design.size * (1 + len(names))
    if rule == "residual" and residual_df < 1:
        raise DesignError(
            "df='residual' needs more clusters than means and slopes. Use the default, 'welch'."
        )

    y = experiment.y.astype(float, copy=False)
    offset = nearest_to_zero(y)
    keys = [experiment.cells] if clusters is None else [clusters.codes, experiment.cells]
    order = np.lexsort(keys)
    fits = []
    for cell, rows in enumerate(np.split(order, counts.cumsum()[:-1])):
        starts = None
        if clusters is not None:
            starts = np.flatnonzero(np.diff(clusters.codes[rows], prepend=-1))
        regression = CellRegression(
            design.cell_name(cell), names, x.take(rows, 1), y.take(rows) - offset, offset, starts
        )
        fits.append(regression.intercept())
    means, variances, traces, dfs = np.array(fits).T[:, None]
    covariance = diagonal(variances, dfs, rule, traces=traces, residual_df=residual_df)
    return CellMeans(counts, experiment.offset + offset, means[0], covariance)


def _regressors(experiment: Experiment) -> list[tuple[str, Groups | Array]]:
    """Return the blocks, if there are several, and then the covariates, each with its name."""
    blocks = experiment.blocks
    named = [(repr(name), values) for name, values in experiment.covariates.items()]
    return named if blocks is None or len(blocks) == 1 else [(repr(blocks.name), blocks), *named]


def _require_room(experiment: Experiment, counts: Array, clusters: int) -> None:
    """Refuse too many slopes before any text is expanded, which could fill the memory."""
    regressors = _regressors(experiment)
    slopes = sum(len(x) - 1 if isinstance(x, Groups) else 1 for _, x in regressors)
    if counts.min() < slopes + 2:
        raise DesignError(
            f"The cell {experiment.design.cell_name(int(counts.argmin()))} has {counts.min()} "
            f"units, and its regression on {listing([name for name, _ in regressors])} needs at "
            f"least {slopes + 2:,}: one for each slope, and two more. Use fewer covariates."
        )
    # CR2 keeps about four matrices for each cluster.
    entries = max(len(experiment.y) * slopes, 4 * clusters * slopes**2)
    if entries > MAX_COVARIATE_ENTRIES:
        raise DesignError(
            f"{slopes:,} slopes for {len(experiment.y):,} units need {entries:,} numbers, and the "
            f"limit is {MAX_COVARIATE_ENTRIES:,}. Each block and each label has a slope. Merge "
            "labels, or leave the covariates out: the analysis is valid without them."
        )


def _require_every_label(experiment: Experiment, covariate: Groups) -> None:
    """Refuse a text covariate with one label, or with a label that a cell has under twice."""
    design = experiment.design
    size = len(covariate)
    if size == 1:
        raise DesignError(
            f"The covariate {covariate.name!r} is constant in every cell, such as "
            f"{design.cell_name(0)}, so its slope is unknown. Leave it out."
        )
    pairs = experiment.cells.astype(np.intp) * size + covariate.codes
    counts = np.bincount(pairs, minlength=size * design.size)
    if counts.min() < 2:
        cell, label = divmod(int(counts.argmin()), size)
        raise DesignError(
            f"The cell {design.cell_name(cell)} has {'1' if counts.min() else 'no'} unit with "
            f"{covariate.labels[label]!r} in the covariate {covariate.name!r}. Every cell needs "
            f"at least 2 units with each label. {WAY_OUT}"
        )


def _centred_covariates(experiment: Experiment) -> tuple[list[str], Array]:
    """Return names and a row for each, centred over all units, with text as indicators."""
    names = []
    rows = []
    for name, values in _regressors(experiment):
        if isinstance(values, Groups):
            _require_every_label(experiment, values)
            for group in range(1, len(values)):
                names.append(f"{name} (its indicator of {values.labels[group]!r})")
                rows.append(values.codes == group)
        else:
            names.append(name)
            rows.append(split_offset(values)[1])
    x = np.stack(rows, dtype=float)
    x -= x[:, :1].copy()  # A large offset would cost the mean its last digits.
    x -= x.mean(axis=1, keepdims=True)
    return names, x
