"""Plots of effects, interactions and raw outcomes. Each takes ``ax=`` and returns the axes."""

from fact2k.plots.cube import plot_cube
from fact2k.plots.estimates import plot_effects, plot_half_normal
from fact2k.plots.interaction import plot_interaction
from fact2k.plots.outcomes import plot_cells

__all__ = ["plot_cells", "plot_cube", "plot_effects", "plot_half_normal", "plot_interaction"]
