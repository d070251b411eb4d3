"""Cautions about the data: a code for a missing value, pasted rows, and ids that were not named.

Each rule yields a note or nothing. docs/cautions.md has the simulations behind the thresholds.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.groups import Groups
from fact2k.columns.tables import column
from fact2k.errors import counted
from fact2k.estimators.cell_means import CellMeans
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array

_MISSING_CODES = [sign * (10**digits - 1) for digits in range(2, 10) for sign in (1, -1)]
_ID_NAME = re.compile(
    r"(subj|subject|participant|patient|person|animal|mouse|rat|user)([ ._]?id)?|id", re.I
)
#: The searches for repeats read at most this many rows and columns.
_SAMPLE_ROWS = 10_000
_SAMPLE_COLUMNS = 50


def suspicions(experiment: Experiment, cells: CellMeans, data: Any) -> Iterator[str]:
    """Apply every rule that suits the design. ``data`` is the user's table."""
    yield from missing_code(experiment)
    if experiment.assignment_units is None:
        yield from _pasted_rows(experiment, cells)
        if isinstance(data, pd.DataFrame):
            yield from _unnamed_ids(experiment, data)


def missing_code(experiment: Experiment) -> Iterator[str]:
    """Find a row of nines that lies far from the other outcomes, or is the only negative one."""
    y = experiment.y
    for code in sorted({float(y.min()), float(y.max())}.intersection(_MISSING_CODES)):
        rest = y[np.abs(y) != abs(code)].astype(float)
        if len(rest) < 3:
            continue
        gap = np.abs(rest - code).min()
        if gap > np.ptp(rest) or code < 0 <= rest.min():
            yield (
                f"{experiment.outcome} is {code:.0f} in {counted(int((y == code).sum()), 'row')}, "
                "far from its other values. If that is a code for a missing value, analyse "
                f"data.replace({{{experiment.outcome!r}: {code:.0f}}}, float('nan')) with "
                'missing="drop".'
            )


def _pasted_rows(experiment: Experiment, cells: CellMeans) -> Iterator[str]:
    """Find that each cell's count of each outcome is a multiple of one number."""
    y = experiment.y
    copies = np.gcd.reduce(cells.counts)
    if copies == 1 or np.count_nonzero(y == y[0]) == 1:
        return
    values = pd.unique(y[:_SAMPLE_ROWS])
    if len(values) < 8:  # Among few values, that may happen by chance.
        return
    for value in values[:: 1 + len(values) // 20]:
        copies = np.gcd.reduce(np.bincount(experiment.cells[y == value]), initial=copies)
        if copies == 1:
            return
    yield (
        f"The rows seem to come in sets of {copies} with the same cell and outcome, and copies "
        "make the standard errors too small. If they were pasted in again, keep one of each set, "
        "as data.drop_duplicates() does if each unit has its own id."
    )


def _unnamed_ids(experiment: Experiment, data: pd.DataFrame) -> Iterator[str]:
    """Find a column that the call does not name, whose labels group rows as subjects' ids do."""
    grouping = [*experiment.design.levels]
    if experiment.blocks is not None:
        grouping.append(experiment.blocks.name)
    named = [experiment.outcome, *grouping, *experiment.covariates]
    names = Counter([*data.columns, *filter(None, data.index.names)])
    others = [name for name, uses in names.items() if uses == 1 and name not in named]
    if not others:
        return
    rows: Array | slice = slice(None)
    if len(data) > _SAMPLE_ROWS:
        rows = np.random.default_rng(0).choice(len(data), _SAMPLE_ROWS, replace=False)
    # A missing level has the code 0.
    codes = np.array([column(data, name).iloc[rows].factorize()[0] + 1 for name in grouping])
    for name in others[:_SAMPLE_COLUMNS]:
        if _are_ids(column(data, name).iloc[rows], codes, experiment.design.k):
            yield (
                f"The labels in {name!r} repeat, but the rows were taken as independent, so the "
                "standard errors may be wrong. If rows with one label come from one subject or "
                f"plot, pass whole_plots={name!r}"
                f"{' in place of covariates=' * bool(experiment.covariates)}, or a list with the "
                "group's column too if the labels restart in each group."
            )
            return


def _are_ids(values: pd.Series, codes: Array, k: int) -> bool:
    """Ids are named as such, or keep a factor's level too often for chance. Ages and sites do not.

    ``codes`` has a row for each of the k factors, and then one for any blocks.
    """
    try:
        numbers, labels = values.factorize()
    except (TypeError, NotImplementedError):  # The column holds lists or the like.
        return False
    codes = codes[:, numbers >= 0]
    ids = Groups(values.name, numbers[numbers >= 0], labels)
    repeats = len(ids.codes) - len(ids)
    if len(ids) < 4 or repeats < min(10, len(ids) / 4):
        return False
    if _ID_NAME.fullmatch(str(values.name)):
        return _varies_within(ids, codes[k:])  # or else they name the blocks
    # Each level needs several labels: a dose that is 0 for all the controls is no id.
    is_nested = repeats >= 10 and any(
        ids.is_nested_in(levels) and 1 not in np.bincount(ids.of_each(levels))[1:]
        for levels in codes[:k]
    )
    return is_nested and _varies_within(ids, codes)  # or else they name the cells


def _varies_within(ids: Groups, codes: Array) -> bool:
    """Whether rows that agree in all these codes can have different ids."""
    return len(np.unique(np.c_[codes.T, ids.codes], axis=0)) > len(np.unique(codes.T, axis=0))
