"""Centre points: set aside for the effects, and taken as further cells for curvature."""

from dataclasses import replace

import numpy as np

from fact2k.design.factorial import Design
from fact2k.errors import DesignError, counted, listing
from fact2k.experiment.experiment import CentrePoints, Experiment
from fact2k.theory.arithmetic import Array


def corners(centre: CentrePoints) -> Experiment:
    """Return the experiment without its centre points."""
    if centre.is_centre.all():
        raise DesignError("Only centre points are left, and the effects need the corners.")
    note = (
        f"The effects come from the corners, with {counted(len(centre.y), 'centre point')} set "
        "aside for curvature()."
    )
    names = centre.whole.design.names
    if others := [name for place, name in enumerate(names) if place not in centre.midpoints]:
        note += f" The effects of {listing(others)} leave the centre points out too."
    return replace(centre.whole[~centre.is_centre], centre=centre).noting(note)


def with_centre_cells(centre: CentrePoints) -> tuple[Experiment, Array]:
    """Return the experiment with the midpoints as third levels, and the weights of curvature.

    Corners are compared only with centre points at the same levels of any other factors.
    """
    whole = centre.whole
    factors = list(whole.design.factors)
    digits = list(whole.design.cell_digits(whole.cells))
    for place, label in centre.midpoints.items():
        factors[place] = replace(factors[place], labels=(*factors[place].labels, label))
        digits[place] = np.where(centre.is_centre, 2, digits[place])
    numbers = np.ravel_multi_index(digits, [len(factor.labels) for factor in factors])
    used, rows, cells = np.unique(numbers, return_index=True, return_inverse=True)

    for place in centre.midpoints:
        digits[place] = np.zeros_like(digits[place])
    settings = np.ravel_multi_index(digits, whole.design.shape)[rows]  # of the other factors
    is_centre = centre.is_centre[rows]
    is_corner = ~is_centre & np.isin(settings, settings[is_centre])
    weights = is_corner / is_corner.sum() - is_centre / is_centre.sum()
    return replace(whole, design=Design(tuple(factors), tuple(used.tolist())), cells=cells), weights
