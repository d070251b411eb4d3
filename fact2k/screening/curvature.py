"""Curvature in an unreplicated design, where only the centre points show how much runs vary."""

import numpy as np
import pandas as pd

from fact2k.errors import DesignError
from fact2k.experiment.experiment import Experiment


def estimate_curvature(experiment: Experiment) -> tuple[float, float, int]:
    """Return the corners' mean minus the centre's, its variance, and its degrees of freedom.

    There is a centre at each level of any factors that have no midpoint. With G centres of n_g
    runs, N corners and the centres' pooled variance s^2, the variance is
    s^2 (1/N + sum_g 1 / (G^2 n_g)). Chapter 15 works through this comparison with pure error for
    one centre. The form for several is our own derivation.
    """
    centre = experiment.centre
    if centre is None or len(set(centre.cells)) == len(centre.cells):
        raise DesignError(
            "Curvature needs centre points that repeat one another: runs at which two or more "
            "numeric factors are at their midpoints together. Run the centre at least twice."
        )
    centres = pd.Series(centre.y.astype(float) - float(experiment.y[0])).groupby(centre.cells)
    counts = centres.size()
    _require_balance(experiment, list(centre.midpoints), counts.index.tolist())
    df = int((counts - 1).sum())
    corners = experiment.y.astype(float) - float(experiment.y[0])
    pooled = (centres.var().fillna(0) * (counts - 1)).sum() / df
    variance = pooled * (1 / len(corners) + (1 / counts).sum() / len(counts) ** 2)
    return float(corners.mean() - centres.mean().mean()), float(variance), df


def _require_balance(experiment: Experiment, centred: list[int], centres: list[int]) -> None:
    """Otherwise the effect of a factor with no midpoint would pass for curvature."""
    design = experiment.design
    others = [place for place in range(design.k) if place not in centred]
    mask = np.uint64(sum(design.strides[place] for place in others))
    used, counts = np.unique(experiment.cells.astype(np.uint64) & mask, return_counts=True)
    if used.tolist() != centres or counts.min() < counts.max():
        names = ", ".join(design.names[place] for place in others)
        raise DesignError(
            f"The centre points and the corners do not cover the levels of {names} alike, so "
            "their effects would pass for curvature. Run centre points at each combination of "
            "those levels, or give lenth() the rows of one combination and the numeric factors."
        )
