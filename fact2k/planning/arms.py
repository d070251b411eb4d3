"""Which cells a planned design uses, and which of them one unit of assignment receives."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fact2k.design.factorial import MAX_PLOT_CELLS
from fact2k.errors import DesignError, suggestion
from fact2k.planning.labels import Factors
from fact2k.theory.arithmetic import Array

#: Each generated factor's sign, and the base factors whose product it is.
Generators: TypeAlias = dict[str, tuple[int, list[str]]]


@dataclass(frozen=True)
class PlannedArms:
    """Each unit, cluster or whole plot is assigned to an arm, and its units share the arm's cells.

    An arm is one cell, unless there are whole plots. It is a level of each of ``terms``, which
    are single factors or the interactions that are confounded with whole plots.
    """

    factors: Factors
    terms: list[list[str]]
    has_clusters: bool = False
    has_whole_plots: bool = False

    @property
    def noun(self) -> str:
        """What messages call the unit of assignment."""
        return "whole plot" if self.has_whole_plots else "cluster" if self.has_clusters else "unit"

    @cached_property
    def arm_factors(self) -> Factors:
        return {":".join(t): self.factors[t[0]] if len(t) == 1 else (-1, 1) for t in self.terms}

    @cached_property
    def count(self) -> int:
        return math.prod(_shape(self.arm_factors))

    @property
    def cells_per_arm(self) -> int:
        return math.prod(_shape(self.factors)) // self.count

    def name(self, arm: int) -> str:
        levels = level_numbers(self.arm_factors, np.array(arm)) if self.terms else {}
        return ", ".join(f"{name}={self.arm_factors[name][j]}" for name, j in levels.items())

    def cells_by_arm(self) -> Array:
        """Return the cells' numbers, with a row for each arm."""
        cells = np.arange(self.count * self.cells_per_arm)
        levels = level_numbers(self.factors, cells)
        arms = np.zeros_like(cells)
        for term, labels in zip(self.terms, self.arm_factors.values(), strict=True):
            level = levels[term[0]] if len(term) == 1 else _product(1, term, levels)
            arms = arms * len(labels) + level
        if len(np.unique(arms)) < self.count:
            raise DesignError(
                "One of whole_plot_factors follows from the others, as A:B follows from A and B. "
                "Leave it out: it is constant in a whole plot all the same."
            )
        return np.argsort(arms, kind="stable").reshape(self.count, -1)


def level_numbers(
    factors: Factors, cells: Array, generators: Generators | None = None
) -> dict[str, Array]:
    """Return the number of each factor's level in these cells, and each generated factor's."""
    levels = dict(zip(factors, np.unravel_index(cells, _shape(factors)), strict=True))
    for name, (sign, term) in (generators or {}).items():
        levels[name] = _product(sign, term, levels)
    return levels


def whole_plot_arms(factors: Factors, whole_plot_factors: Any) -> PlannedArms:
    """Group the cells by the factors, or confounded interactions, that are constant in a plot."""
    names = [whole_plot_factors] if isinstance(whole_plot_factors, str) else whole_plot_factors
    if not isinstance(names, Iterable):
        raise DesignError(
            "whole_plots= needs whole_plot_factors=, the factors assigned to whole plots, as in "
            '["variety"]. Give [] if every plot holds every cell, as in repeated measures.'
        )
    if (cells := math.prod(_shape(factors))) > MAX_PLOT_CELLS:
        raise DesignError(
            f"With whole plots a design is limited to {MAX_PLOT_CELLS:,} cells, not {cells:,}. "
            "Leave out a factor."
        )
    terms = [_term(name, factors, "whole_plot_factors") for name in names]
    arms = PlannedArms(factors, terms, has_whole_plots=True)
    if len(arms.arm_factors) < len(terms) or arms.cells_per_arm <= 1:
        raise DesignError(
            "whole_plot_factors must name each factor once, and leave one to vary within a whole "
            f"plot, not {names!r}. To give all of a plot's units one cell, use clusters=."
        )
    return arms


def parse_generators(generators: Any, factors: Factors) -> Generators:
    """Read ``{"D": "A:B:C"}`` or ``["D = -ABC"]``, and refuse a fraction below resolution III."""
    if isinstance(generators, str):
        generators = generators.split(",")
    if isinstance(generators, Mapping):
        generators = [f"{name}={word}" for name, word in generators.items()]
    generated: Generators = {}
    for text in generators if isinstance(generators, Iterable) else [generators]:
        match = re.fullmatch(r"\s*(.+?)\s*=\s*([-+−]?)\s*(.+?)\s*", str(text))
        if not match or match[1] not in factors or match[1] in generated:
            raise DesignError(
                f"{text!r} is not a generator. Each gives a different one of the factors as a "
                'product of others, as in generators={"D": "A:B:C"}, with D among the factors.'
            )
        sign = -1 if match[2] in ("-", "−") else 1
        generated[match[1]] = sign, _term(match[3], factors, "generators")
    _check_fraction(generated, factors)
    return generated


def _check_fraction(generated: Generators, factors: Factors) -> None:
    if generated and (more := [name for name, labels in factors.items() if len(labels) > 2]):
        raise DesignError(
            f"A fraction is for two-level factors, and {more[0]!r} has {len(factors[more[0]])} "
            "levels. Choose two of them, or run the full design."
        )
    # Two factors with one column could not be told apart.
    columns = {frozenset([name]): name for name in factors if name not in generated}
    for name, (_, term) in generated.items():
        is_repeated = columns.setdefault(frozenset(term), name) != name
        if is_repeated or not generated.keys().isdisjoint(term):
            raise DesignError(
                f"{name!r} cannot be generated by {':'.join(term)}. Give each generator a "
                "different product of two or more of the factors that have no generator."
            )


def _term(text: Any, factors: Factors, role: str) -> list[str]:
    """Return the factors in "A" or "A:B", or in "AB" if every factor's name is one letter."""
    if isinstance(text, str) and text in factors:
        return [text]
    names = [name.strip() for name in re.split("[:*]", str(text))]
    if len(names) == 1 and all(len(name) == 1 for name in factors):
        names = list(names[0]) or names
    for name in names:
        if name not in factors:
            raise DesignError(
                f"{role} names {text!r}, and there is no factor {name!r}. "
                + suggestion(name, list(factors), "factors")
            )
        if len(factors[name]) > 2 or names.count(name) > 1:
            raise DesignError(
                f"{role} names {text!r}, which must be a product of different two-level factors."
            )
    return names


def _product(sign: int, term: list[str], levels: Mapping[str, Array]) -> Array:
    """Return 1 where the signed product of the factors' -1/+1 columns is +1, and else 0."""
    products: Array = sign * np.prod([2 * levels[name] - 1 for name in term], axis=0)
    return (products > 0).astype(np.intp)


def _shape(factors: Factors) -> tuple[int, ...]:
    return tuple(len(labels) for labels in factors.values())
