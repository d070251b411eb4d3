"""Finding the blocks, clusters or whole plots of a run sheet that a call does not name.

``randomize`` keeps each group's runs together and shuffles all else, so the order of running shows
the groups, even in a sheet that has been saved and read back.
"""

import numpy as np
import pandas as pd
from scipy.special import gammaln

from fact2k.errors import DesignError
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array

#: A column marks groups if a shuffle would keep its labels together less often than this.
_CHANCE = 0.05


def require_named_groups(sheet: pd.DataFrame, experiment: Experiment) -> None:
    """Refuse a column whose labels stay together, in blocks and among units of assignment."""
    rows = np.argsort(sheet["run"].to_numpy()) if "run" in sheet else np.arange(len(sheet))
    if (units := experiment.assignment_units) is not None:
        rows = rows[np.diff(units.codes[rows], prepend=-1) != 0]  # the first run of each
    blocks = np.zeros_like(rows) if experiment.blocks is None else experiment.blocks.codes[rows]
    for name, values in sheet.items():
        if name in experiment.design.levels or name in experiment.covariates:
            continue
        labels = pd.factorize(values.iloc[rows].astype(str))[0]
        if _are_kept_together(labels, blocks):
            raise DesignError(
                f"The runs with each label of {name!r} are together, as they are in a sheet that "
                "was randomized in those groups. Pass the blocks=, clusters= or whole_plots= that "
                f"randomize() had. If {name!r} played no part, drop that column from the sheet."
            )


def _are_kept_together(labels: Array, blocks: Array) -> bool:
    """In a block of N runs, the chance that G groups stay together is G! prod(n_g!) / N!."""
    groups, _ = pd.factorize(blocks * (len(labels) + 1) + labels)
    if (np.diff(groups) < 0).any():  # Groups are numbered as they first appear.
        return False
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    ways = _log_orders(blocks[starts]) + _log_orders(groups)
    return bool(ways - _log_orders(blocks) < np.log(_CHANCE))


def _log_orders(groups: Array) -> float:
    """Return the log of the number of ways to reorder the members within their groups."""
    return float(gammaln(np.bincount(groups) + 1).sum())
