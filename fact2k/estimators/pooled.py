"""The classical estimator: least squares on the cells, with one error variance for them all.

There are N rows, J cells, B blocks and P slopes.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError, listing
from fact2k.estimators.cell_means import CellMeans, Components, Correlated, Diagonal, rounding_error
from fact2k.estimators.covariates import centred_covariates
from fact2k.estimators.moments import moments
from fact2k.experiment.arms import find_arms
from fact2k.experiment.cell_counts import require_every_cell
from fact2k.experiment.centre_points import with_centre_cells
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.strata import Strata, find_strata
from fact2k.experiment.validation import UNREPLICATED_PLOTS, as_whole_plots, constant_terms
from fact2k.theory.arithmetic import Array

#: Beyond this many cells and slopes, trying this estimator would delay a refusal.
_MAX_TRIED = 2**10
_DEFAULT = 'Use the default, variance="neyman".'


def pooled_means(experiment: Experiment, rule: str) -> CellMeans:
    """Estimate the cells as the analysis of variance does. Any centre points are further cells.

    With no blocks or covariates, m has the cells' means and V is s^2 diag(1 / n_j), where s^2 is
    the residual mean square on N - J degrees of freedom (Lu, 2016, Corollary 2).
    """
    require_every_cell(experiment.design, experiment.cells)
    if experiment.assignment_units is not None:
        return _split_plot(experiment, experiment.assignment_units, rule)
    whole = experiment
    corners = np.arange(experiment.design.size)
    if experiment.centre is not None and experiment.centre.is_beside_corners:
        whole, curvature_weights = with_centre_cells(experiment.centre)
        corners = np.flatnonzero(curvature_weights >= 0)

    cells = moments(whole.y, whole.cells, whole.design.size)
    offset = whole.offset + cells.offset
    covariance: Diagonal | Correlated
    if whole.blocks is None and not whole.covariates:
        m = cells.means
        squares = cells.squares
        df = _residual_df(whole, len(m))
        variances = squares.sum() / df / cells.counts[corners]
        covariance = Diagonal(variances, None, np.inf if rule == "normal" else df)
    else:
        m, root, residuals, df = _least_squares(whole, whole.y - cells.offset)
        squares = np.bincount(whole.cells, residuals**2)
        noise = rounding_error(whole.y) / np.sqrt(cells.counts.max())
        covariance = _with_strata(
            [(np.sqrt(squares.sum() / df) * root[:, corners], df)], noise, rule
        )
    return CellMeans(cells.counts[corners], offset, m[corners], covariance, None, squares[corners])


def offer_of_pooling(experiment: Experiment) -> str:
    """Return text for a refusal that offers this estimator, if it would give an answer."""
    size = experiment.design.size
    start = "With all these rows,"
    if (plots := experiment.assignment_units) is not None:
        # Only whole plots that overlap may be taken as incomplete blocks.
        if not experiment.has_whole_plots or find_arms(plots, experiment.cells, size) is not None:
            return ""
        name = "a column that tells the plots apart" if plots.sources else repr(plots.name)
        start = f"To use all these rows, pass {name} as blocks= and not whole_plots=. Then"
        experiment = replace(experiment, blocks=plots, assignment_units=None, centre=None)
    if size + experiment.slopes > _MAX_TRIED and (experiment.blocks or experiment.covariates):
        return ""
    try:
        pooled_means(experiment, "residual")
    except DesignError:
        return ""
    return (
        f' {start} variance="pooled" gives the classical analysis, which assumes one variance for '
        "all cells."
    )


def _least_squares(experiment: Experiment, y: Array) -> tuple[Array, Array, Array, int]:
    """Fit y = mu_cell + x'gamma + beta_block + error. Return m, a root, the residuals and df.

    X has a column for each cell and each slope, and t is (mu, gamma). Subtracting each block's
    means Xbar_b and ybar_b sweeps the blocks out (Frisch and Waugh, 1933), which leaves Ct = q with
    C = X'X - sum_b n_b Xbar_b Xbar_b'. A cell's mean is its fitted value at x = 0, averaged equally
    over the blocks. As the blocks' means are independent of t::

        m = Lt + mean_b(ybar_b)        L = [I 0] - 1 mean_b(Xbar_b)'
        V = s^2 {L C^- L' + 11' sum_b(1 / n_b) / B^2} = s^2 root'root
    """
    experiment.design.require_few_cells('variance="pooled" and blocks or covariates')
    size = experiment.design.size
    cells = experiment.cells.astype(np.intp)
    blocks = np.zeros_like(cells) if experiment.blocks is None else experiment.blocks.codes
    strata, rows = np.unique(blocks * size + cells, return_counts=True)
    counts = sparse.csr_array((rows.astype(float), np.divmod(strata, size)))  # (B, J)
    n = counts.sum(axis=1)
    shares = sparse.diags_array(1 / n) @ counts
    among_cells = np.diag(counts.sum(axis=0)) - (counts.T @ shares).toarray()
    _require_connected(experiment, among_cells)

    df = _residual_df(experiment, size + experiment.slopes + len(n) - 1)
    names, x = centred_covariates(experiment, weigh_labels_equally=True)  # as emmeans does
    for row in x:
        row /= row.std() or 1
    swept = np.vstack([x, y], dtype=float)
    block_means = np.array([np.bincount(blocks, row) / n for row in swept])
    swept -= block_means[:, blocks]
    by_cell = np.array([np.bincount(cells, row) for row in swept])
    products = np.hstack([by_cell, swept @ swept[:-1].T])  # the rows of C for the slopes, and q
    # Only differences between cells are determined. Adding 11' makes their mu sum to 0.
    c = np.vstack([np.hstack([among_cells + len(y) / size**2, by_cell[:-1].T]), products[:-1]])
    lower = _cholesky(c, names, len(y))
    t = linalg.cho_solve((lower, True), products[-1])
    mu, gamma = np.split(t, [size])
    residuals = swept[-1] - gamma @ swept[:-1] - mu[cells] + (shares @ mu)[blocks]

    average_block = np.append(shares.sum(axis=0) / len(n), block_means[:-1].mean(axis=1))
    to_means = np.eye(size, len(t)) - average_block
    of_blocks = np.full(size, np.sqrt((1 / n).sum()) / len(n))
    root = np.vstack([linalg.solve_triangular(lower, to_means.T, lower=True), of_blocks])
    return to_means @ t + block_means[-1].mean(), root, residuals, df


def _split_plot(experiment: Experiment, plots: Groups, rule: str) -> CellMeans:
    """Estimate a balanced split plot, with a mean square between the plots and one within them.

    With n rows in each cell, and A the projection that averages the cells of each arm (Yates, 1937;
    chapter 19 derives the two mean squares)::

        V = {MS_between A + MS_within (I - A)} / n
    """
    strata = _balanced_strata(experiment, plots)
    arms = strata.arms
    size = len(arms.of_cell)
    between_df = len(plots) - arms.count - len(strata.counts) + 1
    within_df = len(experiment.y) - len(plots) - size + arms.count
    if between_df < 1:
        raise DesignError(
            f"The whole plots of {plots.name!r} leave no degrees of freedom for their own error. "
            "Replicate them. If each is a block that holds every cell, name them in blocks= alone."
        )
    cells = moments(experiment.y, experiment.cells, size)
    e = experiment.y - cells.offset - cells.means[experiment.cells]
    of_plots = np.bincount(plots.codes, e) * len(plots) / len(e)
    of_blocks = np.bincount(strata.blocks, of_plots) / np.bincount(strata.blocks)
    between = (of_plots - of_blocks[strata.blocks])[plots.codes]
    within = e - of_plots[plots.codes]

    averaging = (arms.of_cell[:, None] == arms.of_cell) * arms.count / size
    errors = [(between, averaging, between_df), (within, np.eye(size) - averaging, within_df)]
    n = cells.counts[0]
    roots = [(np.sqrt(r @ r / df / n) * projection, df) for r, projection, df in errors if df]
    covariance = _with_strata(roots, rounding_error(experiment.y) / np.sqrt(n), rule)
    squares = np.bincount(experiment.cells, within**2)
    offset = experiment.offset + cells.offset
    return CellMeans(cells.counts, offset, cells.means, covariance, arms.of_cell, squares)


def _balanced_strata(experiment: Experiment, plots: Groups) -> Strata:
    """Refuse all but balanced whole plots, in which each term has one error stratum."""
    if not experiment.has_whole_plots:
        raise DesignError(
            'variance="pooled" takes the rows as independent, and those of a cluster are not. '
            f"{_DEFAULT} Or analyse each cluster's mean as one row."
        )
    strata = find_strata(experiment, plots)
    arms = strata.arms
    design = experiment.design
    between = constant_terms(design, arms.of_cell)
    if design.is_two_level:
        between_effects = len(between)
    else:
        between_effects = math.prod(design.shape[design.place(name)] for name in between) - 1
    is_uneven = np.ptp(np.bincount(arms.row_subplots)) or np.ptp(strata.counts)
    if is_uneven or between_effects != arms.count - 1:
        raise DesignError(
            'With whole plots, variance="pooled" needs balance: equally many rows in each cell of '
            "each plot, and equally many plots of each kind in each block. It also needs whole "
            "plots that each hold every cell at some levels of the whole-plot factors or, if every "
            f"factor has two levels, that confound whole effects. {_DEFAULT}"
        )
    return strata


def _with_strata(roots: list[tuple[Array, int]], noise: float, rule: str) -> Correlated:
    """Return V as the sum of z'z over the error strata, each of which has a z and its df."""
    size = roots[0][0].shape[1]
    components = [Components(np.arange(size), z[None], np.array([df])) for z, df in roots]
    shared_df = float(roots[0][1]) if len(roots) == 1 else None
    return Correlated(size, components, noise, np.inf if rule == "normal" else shared_df)


def _cholesky(c: Array, slopes: list[str], rows: int) -> Array:
    """Return C's lower triangular root. Refuse a slope whose column the earlier ones determine."""
    lower: Array
    lower, failed_at = linalg.lapack.dpotrf(c, lower=True, clean=True)
    # A pivot's square is the sum of squares that the earlier columns leave unexplained.
    pivots = np.diag(lower).copy()
    if failed_at:  # counted from 1
        pivots[failed_at - 1 :] = 0
    if (is_dependent := pivots[len(c) - len(slopes) :] ** 2 < 1e-10 * rows).any():
        raise DesignError(
            f"The covariate {slopes[is_dependent.argmax()]} is constant, or is determined by the "
            "cells, the blocks and the covariates before it, so its slope is unknown. Leave it out."
        )
    return lower


def _require_connected(experiment: Experiment, among_cells: Array) -> None:
    """Refuse cells that no chain of blocks links, since only blocks could tell them apart."""
    count, arms = connected_components(among_cells != 0)
    if count > 1:
        blocks = experiment.blocks
        assert blocks is not None
        confounded = listing(constant_terms(experiment.design, arms)) or "Some comparisons"
        way_out = f"If chance gave each block its cells, {as_whole_plots(experiment, blocks)}."
        raise DesignError(
            f"{confounded} cannot be told from the differences between the blocks in "
            f"{blocks.name!r}. {way_out if len(blocks) > count else UNREPLICATED_PLOTS}"
        )


def _residual_df(experiment: Experiment, parameters: int) -> int:
    if (df := len(experiment.y) - parameters) < 1:
        unreplicated = " With one run in each cell, use lenth()." * experiment.design.is_two_level
        raise DesignError(
            f"{len(experiment.y):,} rows leave no degrees of freedom for the pooled variance, "
            f"after {parameters:,} for the cells and any blocks and covariates. Repeat some runs, "
            f"or leave out a factor or a covariate.{unreplicated}"
        )
    return df
