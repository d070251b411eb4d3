"""Covariates: a regression on them in each cell, with an intercept for each block."""

from collections.abc import Iterator

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.columns.measurements import split_offset
from fact2k.errors import DesignError, listing
from fact2k.estimators.cell_means import CellMeans, satterthwaite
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
    """Estimate each cell's mean from its own regression on the covariates.

    In cell j, fit y_i = a_bj + (x_i - xbar)'g_j by least squares, where b is the unit's block, x
    has the shape (P, N) and xbar is its mean over all N units. Then m_j = sum_b W_bj a_bj, and V is
    diagonal. With one block this is Lin's (2013) estimator, which Lu (2016, the second paper) and
    Zhao and Ding (2023) carry to factorial designs; see chapter 13.

    W_bj is proportional to the stratum's rows over their chance of assignment, so m_j is the Hajek
    estimator for the adjusted outcomes (chapter 14). Unless clusters differ in size within a block,
    W_bj is the block's share of all units. If they do differ, that share would be inconsistent.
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
    _require_enough_units(experiment, by_block)
    if clusters is not None:  # CR2 keeps about four matrices for each cluster.
        _require_memory(experiment, 4 * int(assigned.sum(axis=0).max()) * experiment.slopes**2)
    names, x = centred_covariates(experiment)
    residual_df = assigned.sum() - design.size * (len(assigned) + len(names))
    if rule == "residual" and residual_df < 1:
        raise DesignError(
            "df='residual' needs more clusters than means and slopes. Use the default, 'welch'."
        )

    y = experiment.y.astype(float, copy=False)
    offset = nearest_to_zero(y)
    chances = assigned / assigned.sum(axis=1, keepdims=True)
    weights = by_block / chances
    shares = weights / weights.sum(axis=0)
    fits = []
    for cell, (rows, cluster_sizes) in enumerate(_rows_by_cell(experiment, counts)):
        data = x.take(rows, 1), y.take(rows) - offset, offset
        sizes = by_block[:, cell]
        regression = CellRegression(
            design.cell_name(cell), names, *data, sizes, shares[:, cell], cluster_sizes
        )
        fits.append(regression.mean())
    means, variances, traces, dfs = (np.array(each).T for each in zip(*fits, strict=True))
    if rule == "welch" and _has_unequal_clusters_in_blocks(experiment):
        # Bell and McCaffrey's df ignore the error of W, and alone give 93% coverage in 10 blocks.
        dfs = np.fmin(dfs, satterthwaite(variances, assigned - 1))
    totals = variances.sum(axis=0, keepdims=True)
    covariance = diagonal(totals, dfs[None], rule, traces=traces[None], residual_df=residual_df)
    return CellMeans(counts, experiment.offset + offset, means, covariance)


def _rows_by_cell(experiment: Experiment, counts: Array) -> Iterator[tuple[Array, Array | None]]:
    """Yield each cell's rows, sorted by block and then by cluster, with any clusters' sizes."""
    clusters = experiment.assignment_units
    keys = [groups.codes for groups in (clusters, experiment.blocks) if groups is not None]
    for rows in np.split(np.lexsort([*keys, experiment.cells]), counts.cumsum()[:-1]):
        if clusters is None:
            yield rows, None
        else:
            edges = np.flatnonzero(np.diff(clusters.codes[rows], prepend=-1, append=-1))
            yield rows, np.diff(edges)


def _has_unequal_clusters_in_blocks(experiment: Experiment) -> bool:
    """Say whether there are several blocks, and clusters of different sizes in one of them."""
    blocks = experiment.blocks
    clusters = experiment.assignment_units
    if blocks is None or clusters is None or len(blocks) == 1:
        return False
    return not blocks.is_nested_in(clusters.sizes[clusters.codes])


def _require_enough_units(experiment: Experiment, by_block: Array) -> None:
    """Refuse a cell with too few units for its slopes, or with too few for some label."""
    covariates = experiment.covariates
    counts = by_block.sum(axis=0)
    if counts.min() < (needed := experiment.slopes + len(by_block) + 1):
        others = "two more" if len(by_block) == 1 else "each block, and one more"
        raise DesignError(
            f"The cell {experiment.design.cell_name(int(counts.argmin()))} has {counts.min()} "
            f"units, and its regression on {listing([repr(name) for name in covariates])} needs at "
            f"least {needed:,}: one for each slope, and {others}. Use fewer covariates."
        )
    for covariate in covariates.values():
        if isinstance(covariate, Groups):
            _require_every_label(experiment, covariate)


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


def centred_covariates(
    experiment: Experiment, weigh_labels_equally: bool = False
) -> tuple[list[str], Array]:
    """Return a name and a row for each slope, with text as indicators of its later labels.

    Each row is centred at its mean over all units or, if asked, where a covariate's labels have
    equal weights. Two distinct numbers then count as labels.
    """
    _require_memory(experiment, experiment.slopes * len(experiment.y))
    names: list[str] = []
    x = np.empty((experiment.slopes, len(experiment.y)))
    for name, values in experiment.covariates.items():
        if isinstance(values, Groups):
            for group in range(1, len(values)):
                indicator = values.codes == group
                centre = 1 / len(values) if weigh_labels_equally else indicator.mean()
                x[len(names)] = indicator - centre
                names.append(f"{name!r} (its indicator of {values.labels[group]!r})")
        else:
            numbers = split_offset(values)[1].astype(float)
            numbers -= numbers[0]  # A large offset would cost the mean its last digits.
            other = numbers[np.abs(numbers).argmax()]
            is_binary = weigh_labels_equally and ((numbers == 0) | (numbers == other)).all()
            x[len(names)] = numbers - (other / 2 if is_binary else numbers.mean())
            names.append(repr(name))
    return names, x


def _require_memory(experiment: Experiment, entries: int) -> None:
    if entries > MAX_COVARIATE_ENTRIES:
        raise DesignError(
            f"{experiment.slopes:,} slopes for {len(experiment.y):,} units need {entries:,} "
            f"numbers, and the limit is {MAX_COVARIATE_ENTRIES:,}. Each label has a slope. Merge "
            "labels, or leave the covariates out: the analysis is valid without them."
        )
