"""Offering ``variance="pooled"`` in a refusal, wherever it would give an answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import sparse

from fact2k.columns.groups import Groups
from fact2k.errors import DesignError
from fact2k.experiment.cell_counts import has_every_cell
from fact2k.experiment.centre_points import with_centre_cells
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array

#: Beyond this many cells and slopes, finding the model's rank would delay a refusal.
_MAX_COLUMNS = 2**10
_POOLED = 'variance="pooled" gives the classical analysis, which assumes one variance for all cells'


@contextmanager
def offering_pooled(experiment: Experiment) -> Iterator[None]:
    """Add the offer to any refusal by the default estimators."""
    try:
        yield
    except DesignError as error:
        if experiment.assignment_units is not None or not _is_estimable(experiment):
            raise
        raise DesignError(f"{error} With all these rows, {_POOLED}.") from None


def pooled_in_blocks(experiment: Experiment, plots: Groups) -> str:
    """Offer to take whole plots that do not form arms as incomplete blocks, or return no text."""
    if not _is_estimable(replace(experiment, blocks=plots, centre=None)):
        return ""
    name = "a column that tells the plots apart" if plots.sources else repr(plots.name)
    return f" To use all these rows, pass {name} as blocks= and not whole_plots=. Then {_POOLED}."


def _is_estimable(experiment: Experiment) -> bool:
    """Whether least squares determines every cell and slope, and leaves a residual."""
    if not has_every_cell(experiment.design, experiment.cells):
        return False
    if experiment.centre is not None:
        experiment = with_centre_cells(experiment.centre)[0]
    rows = len(experiment.y)
    covariates = list(experiment.covariates.values())
    width = experiment.design.size + sum(
        len(x) - 1 if isinstance(x, Groups) else 1 for x in covariates
    )
    if experiment.blocks is None and not covariates:
        return rows > width
    codes = np.zeros(rows, int) if experiment.blocks is None else experiment.blocks.codes
    if rows <= width + codes.max() or width > _MAX_COLUMNS:
        return False
    x = sparse.hstack([_indicators(experiment.cells), *map(_columns, covariates)])
    totals = _indicators(codes).T @ x
    within_blocks = x.T @ x - totals.T @ sparse.diags_array(1 / np.bincount(codes)) @ totals
    # The cells' indicators add up to a constant, which the blocks absorb.
    rank = np.linalg.matrix_rank(within_blocks.toarray(), 1e-9 * rows, hermitian=True)
    return bool(rank == width - 1)


def _indicators(codes: Array) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def _columns(covariate: Groups | Array) -> sparse.csr_array:
    if isinstance(covariate, Groups):
        return _indicators(covariate.codes)[:, 1:]
    numbers = covariate - float(covariate[0])
    return sparse.csr_array(numbers[:, None] / (numbers.std() or 1))
