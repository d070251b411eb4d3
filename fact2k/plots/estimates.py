"""Plots of a result's estimates: effects, an interaction, and Lenth's half-normal plot."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from fact2k.errors import DesignError
from fact2k.plots import axes
from fact2k.plots.axes import AS_TEXT, BLUE, GREY, LINE_STYLES, MAX_PLOTTED_FACTORS, wrapped
from fact2k.results.analysis import Analysis
from fact2k.screening.lenth import LenthAnalysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_effects(
    fit: Analysis | LenthAnalysis,
    *,
    confidence_level: float = 0.95,
    max_order: int | None = None,
    adjust: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each row of ``fit.tidy()``, with the same options, as an estimate and its interval.

    >>> import fact2k
    >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
    >>> ax = fact2k.plot_effects(fit, confidence_level=0.9)
    """
    if not isinstance(fit, Analysis | LenthAnalysis):
        raise TypeError(
            f"plot_effects() takes the result of analyze() or lenth(), not {type(fit).__name__}."
        )
    table = fit.tidy(confidence_level=confidence_level, max_order=max_order, adjust=adjust)
    if len(table) > 2**MAX_PLOTTED_FACTORS:
        raise DesignError(
            f"A plot is limited to {2**MAX_PLOTTED_FACTORS} effects, not {len(table):,}. "
            "Ask for fewer with max_order."
        )
    ax = axes.labelled_rows(ax, [wrapped(label) for label in table.index], inches=0.3)
    rows = np.arange(len(table))
    ax.axvline(0, color=GREY, linestyle=":", linewidth=1)
    ax.hlines(rows, table["conf_low"], table["conf_high"], color=BLUE)
    ax.plot(table["estimate"], rows, "o", color=BLUE)
    kind = f"{100 * confidence_level:g}%" + ("" if adjust is None else f" {adjust.title()}")
    quantity = "Effect" if fit.outcome is None else f"Effect on {fit.outcome}"
    ax.set_xlabel(f"{wrapped(quantity)}\nwith {kind} interval", **AS_TEXT)
    return ax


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
    legend_inches = 0.25 * ((len(traces) - 1) // 2)
    ax = axes.new_axes(ax, (4.2 if len(ticks) > 6 else 3.2) + legend_inches)
    lines = _draw_lines(ax, points, len(ticks), len(traces))
    _label_levels(ax, ticks)
    caution = f"A fraction: the lines also show the aliases of {x}, {trace} and {x}:{trace}"
    footnote = f"\n({wrapped(caution, 70)})" if is_fraction else ""
    ax.set_xlabel(wrapped(x, 50) + footnote, **AS_TEXT)
    mean = wrapped("Mean" if fit.outcome is None else f"Mean of {fit.outcome}")
    ax.set_ylabel(f"{mean}\nwith {100 * confidence_level:g}% interval", **AS_TEXT)
    axes.legend_above(ax, lines, [f"{trace}={level}" for level in traces])
    return ax


def _draw_lines(ax: Axes, points: pd.DataFrame, ticks: int, traces: int) -> list[Any]:
    """Draw each trace's means, moved a little apart so that no interval hides another."""
    gap = min(0.04 * (ticks - 1), 0.4 / traces)
    lines = []
    for trace, (style, colour, face) in enumerate(LINE_STYLES[:traces]):
        own = points.iloc[trace * ticks : (trace + 1) * ticks]
        x = np.arange(ticks) + gap * (trace - (traces - 1) / 2)
        ax.vlines(x, own["conf_low"], own["conf_high"], color=colour, linewidth=1)
        lines += ax.plot(x, own["estimate"], style, color=colour, markerfacecolor=face)
    return lines


def _label_levels(ax: Axes, levels: tuple[Any, ...]) -> None:
    """Write the levels along the x axis, upright if their words would not fit side by side."""
    width = max(1, min(20, 56 // len(levels) - 1))
    upright = any(len(word) > width for level in levels for word in str(level).split())
    if upright and len(levels) > 2:
        step = -(-len(levels) // 25)
        labels = [str(level) for level in levels[::step]]
        ax.set_xticks(range(0, len(levels), step), labels, rotation=90, **AS_TEXT)
    else:
        ax.set_xticks(range(len(levels)), [wrapped(level, width) for level in levels], **AS_TEXT)
    ax.set_xlim(-0.3, len(levels) - 0.7)


def plot_half_normal(result: LenthAnalysis, *, ax: Axes | None = None) -> Axes:
    """Plot the absolute values of ``lenth``'s estimates against half-normal quantiles.

    Estimates that are only noise lie near the line that the pseudo standard error gives. Those
    beyond the 95% margin of error are filled, and the largest 8 of them are named.

    >>> import fact2k
    >>> result = fact2k.lenth(fact2k.load_example("solar"), "y1", ["A", "B", "C", "D"])
    >>> ax = fact2k.plot_half_normal(result)
    """
    if not isinstance(result, LenthAnalysis):
        raise TypeError(
            f"plot_half_normal() takes the result of lenth(), not {type(result).__name__}. "
            "For the result of analyze(), use plot_effects()."
        )
    table = result.tidy()
    row = table.iloc[0]  # every effect has the same standard error and margin
    absolute = table["estimate"].abs().sort_values(kind="stable")
    quantiles = special.ndtri(0.5 + (np.arange(len(absolute)) + 0.5) / (2 * len(absolute)))
    margin = (row["conf_high"] - row["conf_low"]) / 2 if row["std_error"] else 0.0
    active = (absolute > margin).to_numpy()
    top = 1.08 * quantiles[-1]
    ax = axes.new_axes(ax, 3.8)
    lines = ax.plot([0, row["std_error"] * top], [0, top], color=GREY, linewidth=1)
    if margin:
        lines.append(ax.axvline(margin, color=GREY, linestyle=":"))
    ax.plot(absolute[~active], quantiles[~active], "o", color=BLUE, markerfacecolor="white")
    ax.plot(absolute[active], quantiles[active], "o", color=axes.VERMILION)
    for rank in np.flatnonzero(active)[-8:]:
        point = (absolute.iloc[rank], quantiles[rank])
        _name_point(ax, wrapped(absolute.index[rank]), point, point[0] > absolute.max() / 2)
    ax.margins(x=0.08)
    ax.set_ylim(0, top)
    ax.set_xlabel(wrapped(f"Size of the estimated effect on {result.outcome}", 60), **AS_TEXT)
    ax.set_ylabel("Half-normal quantile")
    axes.legend_above(ax, lines, ["noise alone", "95% margin of error"][: len(lines)])
    return ax


def _name_point(ax: Axes, name: str, point: tuple[float, float], is_far_right: bool) -> None:
    offset, align = (-6, "right") if is_far_right and len(name) > 3 else (6, "left")
    style: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": "small"}
    ax.annotate(name, point, (offset, 0), ha=align, **style, **AS_TEXT)
