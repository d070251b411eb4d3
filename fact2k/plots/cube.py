"""The cube plot: each cell's mean at its corner of a square or a cube."""

from collections.abc import Hashable, Iterable
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.factorial import Levels
from fact2k.errors import DesignError
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.prepare import prepare
from fact2k.plots.axes import AS_TEXT, BLUE, GREY, Axes, new_axes, rows_left_out, wrapped
from fact2k.theory.arithmetic import Array

#: Where each factor moves a corner on the page: to the right, up, and away.
_DIRECTIONS = np.array([[1, 0], [0, 1], [0.5, 0.36]])


def plot_cube(
    data: pd.DataFrame,
    outcome: Hashable,
    factors: Iterable[Hashable],
    *,
    levels: Levels = None,
    missing: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Write the mean outcome of each cell at its corner, for 2 or 3 two-level factors.

    The first factor runs to the right, the second up and the third away. A corner with no runs,
    as in a fraction, is a small hollow dot. The arguments are as in ``analyze``.

    >>> import fact2k
    >>> pigs = fact2k.load_example("PigFeed")
    >>> ax = fact2k.plot_cube(pigs, "WgtGain", ["Antibiotic", "B12"])
    """
    experiment = prepare(data, outcome, factors, levels=levels, missing=missing)
    experiment.design.require_two_levels("plot_cube()", "Use plot_cells().")
    k = experiment.design.k
    if k not in (2, 3):
        raise DesignError(
            f"A cube plot shows 2 or 3 factors, not {k}. Name that many, or use plot_cells()."
        )
    ax = new_axes(ax, 3.4 if k == 2 else 4.2)
    sides = np.array(list(product([0, 1], repeat=k)))
    corners = sides @ _DIRECTIONS[:k]
    _draw_edges(ax, sides, corners)
    _draw_means(ax, experiment, corners)
    _name_edges(ax, experiment)
    title = wrapped(f"Mean of {outcome}", 50) + rows_left_out(experiment)
    ax.set_title(title, size="medium", **AS_TEXT)
    ax.set(xlim=(-0.7, corners[-1, 0] + 0.7), ylim=(-0.35, corners[-1, 1] + 0.15), aspect="equal")
    ax.set_axis_off()
    return ax


def _draw_edges(ax: Axes, sides: Array, corners: Array) -> None:
    for ends in map(list, combinations(range(len(sides)), 2)):
        if np.abs(np.diff(sides[ends], axis=0)).sum() == 1:
            is_hidden = [0, 0, 1] in sides[ends].tolist()
            ax.plot(*corners[ends].T, ":" if is_hidden else "-", color=GREY, linewidth=1)


def _draw_means(ax: Axes, experiment: Experiment, corners: Array) -> None:
    by_cell = pd.Series(experiment.y, dtype=float).groupby(experiment.cells)
    means = by_cell.mean() + experiment.offset
    box = {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": BLUE}
    style = _number_style(means.to_numpy())
    for cell, (x, y) in enumerate(corners):
        if cell in means.index:
            ax.text(x, y, format(means[cell], style), ha="center", va="center", bbox=box)
        else:
            ax.plot(x, y, "o", color=GREY, markerfacecolor="white")


def _number_style(means: Array) -> str:
    """Show three digits of the differences between the corners."""
    largest = float(np.abs(means).max())
    scale = float(np.ptp(means)) or largest or 1.0
    if scale < 1e-4 or largest >= 1e7:
        return ".3e"
    return f"z.{max(0, 2 - int(np.floor(np.log10(scale))))}f"


def _name_edges(ax: Axes, experiment: Experiment) -> None:
    """Write each factor's name beside an outer edge, between its two labels."""
    edges: list[tuple[Any, Any, dict[str, Any]]] = [
        ((0, 0), (0, -0.13), {"ha": "center", "va": "top"}),
        ((0, 0), (-0.22, 0), {"ha": "right", "va": "center"}),
        ((1, 0), (0.22, -0.02), {"ha": "left", "va": "center"}),
    ]
    for j, (name, (low, high)) in enumerate(experiment.design.levels.items()):
        start, gap, alignment = edges[j]
        for along, text in [(0, low), (0.5, name), (1, high)]:
            x, y = np.add(start, gap) + along * _DIRECTIONS[j]
            style: dict[str, Any] = {"weight": "bold"} if along == 0.5 else {"size": "small"}
            ax.text(x, y, wrapped(text, 14), **alignment, **style, **AS_TEXT)
