"""Randomization inference for factorial experiments."""

from fact2k import theory
from fact2k.analyze import analyze, analyze_summary
from fact2k.errors import DesignError
from fact2k.examples.loader import describe_example, load_example
from fact2k.files.table import read_table
from fact2k.planning import allocate, power, randomize, sample_size
from fact2k.planning.coverage import simulate_coverage
from fact2k.planning.simulation import simulate_power
from fact2k.plots import plot_cells, plot_cube, plot_effects, plot_half_normal, plot_interaction
from fact2k.randomization.procedure import randomization_test
from fact2k.screening.lenth import lenth
from fact2k.theory import Population, all_assignments, model_matrix

__version__ = "0.3.0"

__all__ = [
    "DesignError",
    "Population",
    "all_assignments",
    "allocate",
    "analyze",
    "analyze_summary",
    "describe_example",
    "lenth",
    "load_example",
    "model_matrix",
    "plot_cells",
    "plot_cube",
    "plot_effects",
    "plot_half_normal",
    "plot_interaction",
    "power",
    "randomization_test",
    "randomize",
    "read_table",
    "sample_size",
    "simulate_coverage",
    "simulate_power",
    "theory",
]
