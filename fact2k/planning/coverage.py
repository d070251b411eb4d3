"""How often intervals cover the effects of a population whose whole table is known."""

from collections.abc import Iterable, Iterator
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from fact2k.errors import DesignError, probability, random_generator, whole_number
from fact2k.planning.per_cell import in_cell_order, labelled
from fact2k.planning.rejection import degrees_of_freedom
from fact2k.results.intervals import critical_value
from fact2k.theory.arithmetic import Array
from fact2k.theory.assignment import cell_sizes
from fact2k.theory.design import effect_terms, factor_count, model_matrix
from fact2k.theory.population import Population

_OUTCOMES_PER_BATCH = 2**18
_RULES = ["normal", "residual", "bell-mccaffrey", "welch"]


def simulate_coverage(
    population: Population,
    sizes: Iterable[int],
    *,
    confidence_level: float = 0.95,
    draws: int = 10_000,
    rng: np.random.Generator | int | None = None,
) -> pd.DataFrame:
    """Draw complete randomizations, and return the share whose interval covers each effect.

    There is a row for each effect, with the factors called A, B and so on. The column
    ``classical`` is for the classical interval. The others are for Neymanian intervals, one for
    each of ``analyze``'s rules for degrees of freedom. A standard error of 0 fails to cover.

    ``sizes`` is in the order of the population's columns, or is labelled by the factors' levels.

    >>> population = Population([[y, y + 2] for y in range(12)])
    >>> coverage = simulate_coverage(population, (6, 6), rng=1)
    >>> coverage.loc["A", ["normal", "welch"]].round(2).tolist()
    [0.91, 0.94]
    """
    alpha = 1 - probability("confidence_level", confidence_level)
    draws = whole_number(draws, "draws", 1)
    if not isinstance(population, Population):
        raise TypeError("Give the table of potential outcomes as fact2k.Population(table).")
    units, cells = population.outcomes.shape
    k = factor_count(cells)
    n = np.array(cell_sizes(_in_population_order(sizes, list(ascii_uppercase[:k]))))
    if len(n) != cells or n.sum() != units or n.min() < 2:
        raise DesignError(
            f"The table needs {cells} cell sizes, each 2 or more, that add up to its {units} units."
        )
    effects = [":".join(ascii_uppercase[j] for j in term) for term in effect_terms(k, k)]
    covered = pd.DataFrame(0, pd.Index(effects, name="effect"), ["classical", *_RULES])
    contrasts = model_matrix(k)[:, 1:]
    for means, variances in _experiments(population, n, draws, random_generator(rng)):
        errors = np.abs(means @ contrasts)
        for name, margins in _margins(variances, n, alpha).items():
            covered[name] += (errors < margins[:, None]).sum(axis=0)
    return covered / draws


def _experiments(
    population: Population, n: Array, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Yield batches of the cell means' errors and the sample variances, each (draws, cells)."""
    table = population.outcomes.astype(float)
    centred = table - table.mean(axis=0)
    cells = np.repeat(np.arange(len(n)), n)
    batch = max(1, _OUTCOMES_PER_BATCH // len(table))
    for start in range(0, draws, batch):
        units = np.tile(np.arange(len(table)), (min(batch, draws - start), 1))
        by_cell = np.split(centred[rng.permuted(units, axis=1), cells], n.cumsum()[:-1], axis=1)
        means = np.column_stack([y.mean(axis=1) for y in by_cell])
        # Subtracting one outcome leaves a constant cell with a variance of exactly 0.
        yield means, np.column_stack([(y - y[:, :1]).var(axis=1, ddof=1) for y in by_cell])


def _in_population_order(sizes: Iterable[int], names: list[str]) -> Any:
    """Factors called A, B and so on take those places. Others are taken in the index's order."""
    series = labelled(sizes, "sizes")
    if series is not None and len(names) > 1:
        if series.index.nlevels == 1:  # refused, unless these are the cells' numbers in order
            return in_cell_order(series, "sizes", dict.fromkeys(names, (-1, 1)))
        if set(series.index.names) == set(names):
            sizes = series.reorder_levels(names)
    return in_cell_order(sizes, "sizes")


def _margins(variances: Array, n: Array, alpha: float) -> dict[str, Array]:
    """Return each kind of interval's half-width, without the factor 2/J, for rows of variances."""
    residual = float((n - 1).sum())
    classical = np.sqrt(variances @ (n - 1) / residual * (1 / n).sum())
    margins = {"classical": critical_value(residual, alpha) * classical}
    neymanian = np.sqrt((variances / n).sum(axis=1))
    for rule in _RULES:
        df = degrees_of_freedom(rule, variances / n, n)
        margins[rule] = critical_value(df, alpha) * neymanian
    return margins
