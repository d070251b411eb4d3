"""The plot of the raw outcomes, cell by cell."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.factorial import Design, Levels
from fact2k.errors import DesignError
from fact2k.experiment.prepare import prepare
from fact2k.plots import axes
from fact2k.plots.axes import AS_TEXT, BLUE, MAX_PLOTTED_FACTORS, VERMILION, Axes, wrapped
from fact2k.theory.arithmetic import Array

_BINS = 60
_TALLEST_STACK = 12


def plot_cells(
    data: pd.DataFrame,
    outcome: Hashable,
    factors: Iterable[Hashable] | Hashable,
    *,
    levels: Levels = None,
    missing: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot each cell's outcomes and their mean. The arguments are as in ``analyze``.

    Each unit is a dot, and close values are stacked. Where the stacks would not fit, each cell
    gets a histogram. Cells that are empty, or have one unit, are drawn as they are.

    >>> import fact2k
    >>> pigs = fact2k.load_example("PigFeed")
    >>> ax = fact2k.plot_cells(pigs, "WgtGain", ["Antibiotic", "B12"])
    """
    experiment = prepare(
        data, outcome, factors, levels=levels, missing=missing, max_factors=MAX_PLOTTED_FACTORS
    )
    design = experiment.design
    if design.size > 2**MAX_PLOTTED_FACTORS:
        raise DesignError(
            f"A plot is limited to {2**MAX_PLOTTED_FACTORS} cells, not {design.size:,}. "
            "Name fewer factors."
        )
    y = experiment.y.astype(float) + experiment.offset
    cells = experiment.cells.astype(np.intp)
    counts = np.bincount(cells, minlength=design.size)
    ax = _cell_rows(ax, design, counts)
    units, meaning = _draw_units(ax, y, cells, counts)
    means = np.bincount(cells, y, design.size) / np.where(counts, counts, np.nan)
    heights = np.arange(design.size) + 0.36
    markers = ax.plot(means, heights, "^", color=VERMILION, markeredgecolor="black")
    ax.set_xlabel(wrapped(outcome) + axes.rows_left_out(experiment), **AS_TEXT)
    axes.legend_above(ax, [units, *markers], [meaning, "cell mean"])
    return ax


def _cell_rows(ax: Axes | None, design: Design, counts: Array) -> Axes:
    """Return axes with a row for each cell. Long labels leave the factors' names to the axis."""
    names = [design.cell_name(j) for j in range(design.size)]
    if are_long := max(map(len, names)) > axes.LABEL_WIDTH:
        names = [", ".join(map(str, design.cell_levels(j))) for j in range(design.size)]
    labels = [f"{wrapped(name)}\nn = {n:,}" for name, n in zip(names, counts, strict=True)]
    ax = axes.labelled_rows(ax, labels, inches=0.65 if design.size < 8 else 0.45)
    ax.set_yticks(np.arange(1, design.size) - 0.47, minor=True)
    ax.tick_params(axis="y", which="minor", length=0, gridOn=True, grid_color="0.9")
    if are_long:
        ax.set_ylabel(wrapped(", ".join(design.names), 32 if design.k < 3 else 50), **AS_TEXT)
    return ax


def _draw_units(ax: Axes, y: Array, cells: Array, counts: Array) -> tuple[Any, str]:
    """Draw dots or histograms, and return the artist and what it means."""
    values = np.unique(y)
    width = float(np.ptp(values)) / _BINS or 1.0
    if len(values) > 1 and (step := float(np.diff(values).min())) > width / 100:
        # Outcomes on a grid would stripe bins that hold unequal numbers of its points.
        width = step * np.ceil(width / step)
    bins = ((y - values[0]) / width + 1e-6).astype(np.intp)
    stacks = pd.Series(y).groupby(cells * (_BINS + 1) + bins)
    sizes = stacks.size()
    if sizes.max() <= _TALLEST_STACK:
        offsets = stacks.cumcount() - (stacks.transform("size") - 1) / 2
        heights = cells + offsets * min(0.12, 0.6 / sizes.max())
        return ax.plot(y, heights, "o", color=BLUE, alpha=0.7, markersize=4.5, mew=0)[0], "unit"
    rows = sizes.index // (_BINS + 1)
    proportions = sizes / counts[rows]
    # The least height keeps one outlier among a million in sight.
    halves = np.maximum(0.3 * proportions / proportions.max(), 0.02)
    centres = (stacks.min() + stacks.max()) / 2
    bars = ax.vlines(centres, rows - halves, rows + halves, color=BLUE, alpha=0.6, linewidth=3)
    return bars, "share of units"
