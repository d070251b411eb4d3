"""The interaction plot: the means at two factors' levels, joined by lines."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from fact2k.errors import DesignError
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.plots import axes
from fact2k.plots.axes import AS_TEXT, LINE_STYLES, Axes, wrapped
from fact2k.results.analysis import Analysis
from fact2k.results.trends import level_numbers
from fact2k.theory.arithmetic import Array

# The x axis has room for about this many upright labels, or characters side by side.
_MOST_LABELS = 25
_AXIS_CHARACTERS = 56
_BETWEEN = "The bars include variation between {}. Use pairwise() to compare within them"


def plot_interaction(
    fit: Analysis,
    x: Hashable,
    trace: Hashable,
    *,
    confidence_level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the mean outcome against the factor ``x``, with a line for each level of ``trace``.

    Each point is a row of ``fit.means``, with its interval, and so averages over any other factors
    with equal weights. The lines are parallel when the two factors' estimated interaction is 0.
    Three or more levels of ``x`` that are numbers, such as ``5mg``, are placed at their values.

    >>> import fact2k
    >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
    >>> ax = fact2k.plot_interaction(fit, "B12", "Antibiotic")
    """
    if not isinstance(fit, Analysis):
        raise TypeError(
            f"plot_interaction() takes the result of analyze(), not {type(fit).__name__}. "
            "plot_cells() shows the outcomes of any design."
        )
    if str(x) == str(trace):
        raise DesignError(f"x and trace are both {x!r}. An interaction needs two factors.")
    if is_fraction := "aliases" in fit.tidy(max_order=1):
        fit.simple_effects(x, by=trace)  # refuses slopes that hold a third factor's main effect
    points = fit.means([trace, x], confidence_level=confidence_level)
    levels = {str(name): labels for name, labels in fit.levels.items()}
    ticks = levels[str(x)]
    traces = levels[str(trace)]
    if len(traces) > len(LINE_STYLES):
        raise DesignError(
            f"A plot is limited to {len(LINE_STYLES)} lines, and {trace!r} has {len(traces)} "
            "levels. Make it x, or use the table of fit.means()."
        )
    aliases = f"A fraction: the lines also show the aliases of {x}, {trace} and {x}:{trace}"
    notes = [aliases] * is_fraction + _notes_on_bars(fit._cells)
    footnotes = "".join(f"\n({wrapped(note, 64)})" for note in notes)
    text_inches = 0.25 * ((len(traces) - 1) // 2) + 0.17 * footnotes.count("\n")
    ax = axes.new_axes(ax, (4.2 if len(ticks) > 6 else 3.2) + text_inches)
    # Two levels look the same wherever they are, and programs that add to a plot expect 0 and 1.
    numbers = level_numbers(ticks) if len(ticks) > 2 else None
    positions = np.arange(len(ticks)) if numbers is None else numbers
    lines = _draw_lines(ax, points, positions, len(traces))
    _label_levels(ax, ticks, positions)
    ax.set_xlabel(wrapped(x, 50) + footnotes, **AS_TEXT)
    mean = wrapped("Mean" if fit.outcome is None else f"Mean of {fit.outcome}")
    ax.set_ylabel(f"{mean}\nwith {100 * confidence_level:g}% interval", **AS_TEXT)
    axes.legend_above(ax, lines, [f"{trace}={level}" for level in traces])
    return ax


def _notes_on_bars(cells: CellMeans) -> list[str]:
    """Say if the variance is pooled, or holds variation that some comparisons cancel."""
    notes = ["The bars use the pooled variance"] * cells.is_pooled
    if isinstance(cells.covariance, Correlated) and cells.covariance.between_blocks:
        return [_BETWEEN.format("blocks")]
    if cells.arms is not None and np.bincount(cells.arms).max() > 1:
        notes.append(_BETWEEN.format("people or whole plots"))
    return notes


def _draw_lines(ax: Axes, points: pd.DataFrame, positions: Array, traces: int) -> list[Any]:
    """Draw each trace's means, moved a little apart so that no interval hides another."""
    order = positions.argsort()
    gap = min(0.04 * np.ptp(positions), 0.4 * np.diff(positions[order]).min() / traces)
    lines = []
    for trace, (style, colour, face) in enumerate(LINE_STYLES[:traces]):
        own = points.iloc[trace * len(order) + order]
        x = positions[order] + gap * (trace - (traces - 1) / 2)
        ax.vlines(x, own["conf_low"], own["conf_high"], color=colour, linewidth=1)
        lines += ax.plot(x, own["estimate"], style, color=colour, markerfacecolor=face)
    return lines


def _label_levels(ax: Axes, levels: tuple[Any, ...], positions: Array) -> None:
    """Write the levels along the x axis, upright if their words would not fit side by side."""
    span = np.ptp(positions)
    shown: list[int] = []
    for place in positions.argsort():
        if not shown or positions[place] - positions[shown[-1]] >= span / _MOST_LABELS:
            shown.append(place)
    closest = np.diff(positions[shown]).min()
    width = max(1, min(20, int(_AXIS_CHARACTERS * closest / (span + closest)) - 1))
    labels = [str(levels[place]) for place in shown]
    if len(levels) > 2 and any(len(word) > width for word in " ".join(labels).split()):
        ax.set_xticks(positions[shown], labels, rotation=90, **AS_TEXT)
    else:
        ax.set_xticks(positions[shown], [wrapped(label, width) for label in labels], **AS_TEXT)
    margin = 0.3 * span / (len(levels) - 1)
    ax.set_xlim(positions.min() - margin, positions.max() + margin)
