"""Recognizing an experiment with empty cells as a replicated regular fraction."""

from dataclasses import replace

import numpy as np

from fact2k.design.aliases import RegularFraction, enclosing_fraction
from fact2k.errors import DesignError, listing
from fact2k.experiment.cell_counts import first_absent, has_every_cell
from fact2k.experiment.experiment import Experiment

#: A fraction's weights are written out, with a row and a column for each run.
MAX_REPLICATED_RUNS = 2**12


def as_fraction(experiment: Experiment) -> tuple[Experiment, RegularFraction | None]:
    """Return the experiment and its fraction, if it is one. Its cells are then numbered from 0.

    The rows that were dropped count too: losing half the cells does not make a fraction.
    """
    design = experiment.design
    if not design.is_two_level or has_every_cell(design, experiment.cells):
        return experiment, None
    used = np.unique(experiment.cells)
    if experiment.dropped_cells is not None:
        used = np.union1d(used, experiment.dropped_cells)
    fraction = enclosing_fraction(design, used)
    if fraction.is_full or not fraction.consists_of(used):
        return experiment, None

    if fraction.resolution < 3:
        masks = fraction.masks
        twins = [name for place, name in enumerate(design.names) if masks.count(masks[place]) > 1]
        raise DesignError(
            f"The cell {design.cell_name(first_absent(used))} is empty, and among {listing(twins)} "
            "some factors always change together, so their effects cannot be told apart. Add units "
            "in the empty cells, or keep one factor of each such set and report it as their sum."
        )
    if experiment.blocks is not None or experiment.assignment_units is not None:
        base = [design.factors[place].name for place in fraction.base]
        raise DesignError(
            f"This is a fraction, with {listing(fraction.generators())}, and a fraction must be "
            f"completely randomized. Name only the factors {base!r}, in which it is a full design. "
            "Each row then estimates a sum of aliases, which the report will not list: read the "
            "other factors from the interactions that generate them."
        )
    if len(used) > MAX_REPLICATED_RUNS:
        raise DesignError(
            f"This fraction has {len(used):,} runs, and the limit for a replicated one is "
            f"{MAX_REPLICATED_RUNS:,}. Give its cells' means to lenth()."
        )
    design = replace(design, cells_used=tuple(used.tolist()))
    return replace(experiment, design=design, cells=used.searchsorted(experiment.cells)), fraction
