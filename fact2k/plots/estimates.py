"""Plots of a result's effects: each with its interval, or in a half-normal plot."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fact2k.errors import DesignError
from fact2k.plots import axes
from fact2k.plots.axes import AS_TEXT, BLUE, GREY, MAX_PLOTTED_FACTORS, Axes, wrapped
from fact2k.results.analysis import Analysis
from fact2k.screening.lenth import LenthAnalysis

#: A label has room for this many characters of aliases.
_LONGEST_ALIASES = 20


def plot_effects(
    fit: Analysis | LenthAnalysis,
    *,
    confidence_level: float = 0.95,
    max_order: int | None = None,
    adjust: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each row of ``fit.tidy()``, with the same options, as an estimate and its interval.

    An aliased effect is labelled as a sum, such as ``A:B + C:D`` or ``A:B + ...``.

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
    labels, footnote = _with_aliases(table)
    ax = axes.labelled_rows(ax, labels, inches=0.3)
    rows = np.arange(len(table))
    ax.axvline(0, color=GREY, linestyle=":", linewidth=1)
    ax.hlines(rows, table["conf_low"], table["conf_high"], color=BLUE)
    ax.plot(table["estimate"], rows, "o", color=BLUE)
    kind = f"{100 * confidence_level:g}%" + ("" if adjust is None else f" {adjust.title()}")
    if isinstance(fit, Analysis) and fit._cells.is_pooled:
        footnote = f", from the pooled variance{footnote}"
    quantity = "Effect" if fit.outcome is None else f"Effect on {fit.outcome}"
    ax.set_xlabel(f"{wrapped(quantity)}\nwith {kind} interval{footnote}", **AS_TEXT)
    return ax


def _with_aliases(table: pd.DataFrame) -> tuple[list[str], str]:
    """Return the rows' labels with any aliases, and a line about those for the axis."""
    aliases = list(table.get("aliases", [""] * len(table)))
    shown = [text if len(text) <= _LONGEST_ALIASES else "+ ..." for text in aliases]
    labels = [wrapped(f"{name} {text}") for name, text in zip(table.index, shown, strict=True)]
    return labels, "\n(each is a sum of aliased effects, as tidy() shows)" if any(aliases) else ""


def plot_half_normal(result: LenthAnalysis, *, ax: Axes | None = None) -> Axes:
    """Plot the absolute values of ``lenth``'s estimates against half-normal quantiles.

    Estimates that are only noise lie near the line that the pseudo standard error gives. Those
    beyond the 95% margin of error are filled, and the largest 8 are named, with any aliases.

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
    labels, footnote = _with_aliases(table)
    absolute = table["estimate"].set_axis(labels).abs().sort_values(kind="stable")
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
        _name_point(ax, absolute.index[rank], point, point[0] > absolute.max() / 2)
    ax.margins(x=0.08)
    ax.set_ylim(0, top)
    quantity = wrapped(f"Absolute estimated effect on {result.outcome}", 60)
    ax.set_xlabel(quantity + footnote, **AS_TEXT)
    ax.set_ylabel("Half-normal quantile")
    axes.legend_above(ax, lines, ["noise alone", "95% margin of error"][: len(lines)])
    return ax


def _name_point(ax: Axes, name: str, point: tuple[float, float], is_far_right: bool) -> None:
    offset, align = (-6, "right") if is_far_right and len(name) > 3 else (6, "left")
    style: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": "small"}
    ax.annotate(name, point, (offset, 0), ha=align, **style, **AS_TEXT)
