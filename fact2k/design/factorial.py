"""A design's factors, and the names of its cells, terms and effects in the user's own labels.

A factor's *place* is its position among the factors, and a level's is its position among that
factor's levels, both counted from 0. A cell's number has a digit for each factor, the first
factor's highest: the place of its level. An effect's number has the same digits. A 0 averages over
that factor, and any other digit compares that level with the first. With two levels these are the
paper's cell numbers, and the masks of ``theory.design``.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fact2k.errors import DesignError, listing, suggestion, whole_number
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import effect_terms

#: 2^24 cells need 34 million units.
MAX_FACTORS = 24
MAX_LEVELS = 100
MAX_CELLS = 2**16  # if some factor has three or more levels
MAX_PLOT_CELLS = 2**12  # if there are whole plots
MAX_LISTED_EFFECTS = 2**20

#: The places of some factors. A term has an effect for each choice of their later levels.
Term: TypeAlias = tuple[int, ...]
#: The option ``levels``, which maps a factor to its labels in order.
Levels: TypeAlias = Mapping[Any, Any] | None


def require_listable(effects: int) -> None:
    if effects > MAX_LISTED_EFFECTS:
        raise DesignError(
            f"There are {effects:,} such effects, and a table is limited to "
            f"{MAX_LISTED_EFFECTS:,}. Ask for fewer, as with max_order=2."
        )


class OrderRule(StrEnum):
    """What decided the order of a factor's levels, in the words of the report."""

    GIVEN = "given in levels"
    CATEGORIES = "the order of its categories"
    BOOLEAN = "True is +"
    NUMBER = "by number"
    VALUE = "by value"
    LATER_VALUE = "the later or larger value"
    PAIR = "a known pair"
    SCALE = "known words"
    ALPHABET = "assumed from alphabetical order"


@dataclass(frozen=True)
class Factor:
    """A factor's column, its labels from the reference on, and how they were ordered."""

    name: Hashable
    labels: tuple[Any, ...]
    order_rule: OrderRule = OrderRule.GIVEN
    control_first: bool = False

    @property
    def is_alphabetical(self) -> bool:
        return self.order_rule is OrderRule.ALPHABET and not self.control_first

    @property
    def effect_names(self) -> list[str]:
        """Name the comparison of each later level with the first."""
        if len(self.labels) == 2:
            return [str(self.name)]
        return [f"{self.name}[{label}]" for label in self.labels[1:]]


@dataclass(frozen=True)
class Design:
    """The factors in order.

    If only some cells were run, as in a fraction, ``cells_used`` has their numbers in the full
    design. This design's cells are then those, counted from 0.
    """

    factors: tuple[Factor, ...]
    cells_used: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.cells_used is not None:
            return
        if not self.is_two_level and self.size > MAX_CELLS:
            raise DesignError(
                f"{listing(self.names)} have {' x '.join(map(str, self.shape))} levels, which "
                f"make {self.size:,} cells. With a factor of three or more levels, the limit is "
                f"{MAX_CELLS:,}. Leave out a factor, or merge some levels."
            )
        # Refuse now two effects with one label, which takes a repeated name or a colon in one.
        names = [name for factor in self.factors for name in factor.effect_names]
        if ":" in "".join(names) or len(set(names)) < len(names):
            self.effects(None if self.k <= 12 else 3)

    @property
    def k(self) -> int:
        return len(self.factors)

    @property
    def names(self) -> list[str]:
        return [str(factor.name) for factor in self.factors]

    @property
    def levels(self) -> dict[Hashable, tuple[Any, ...]]:
        return {factor.name: factor.labels for factor in self.factors}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(factor.labels) for factor in self.factors)

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape) if self.cells_used is None else len(self.cells_used)

    @cached_property
    def strides(self) -> list[int]:
        """What a step in each factor's digit adds to a number. With two levels, its bit."""
        return [math.prod(self.shape[place + 1 :]) for place in range(self.k)]

    @property
    def is_two_level(self) -> bool:
        return max(self.shape) == 2

    def require_two_levels(self, what: str, way_out: str) -> None:
        for factor in self.factors:
            if len(factor.labels) > 2:
                raise DesignError(
                    f"The factor {factor.name!r} has {len(factor.labels)} levels "
                    f"({listing(factor.labels, show=repr)}), and {what} needs exactly 2. {way_out}"
                )

    def require_few_cells(self, what: str) -> None:
        """Refuse too many cells for a covariance matrix that is not diagonal."""
        if self.size > MAX_PLOT_CELLS:
            raise DesignError(
                f"The design has {self.size:,} cells, and with {what} the limit is "
                f"{MAX_PLOT_CELLS:,}. Leave out a factor."
            )

    def place(self, name: Hashable) -> int:
        """Return a factor's place, given its name."""
        if str(name) not in self.names:
            raise DesignError(
                f"There is no factor {name!r}. {suggestion(name, self.names, 'factors')}"
            )
        return self.names.index(str(name))

    def cell_digits(self, cells: Array) -> tuple[Array, ...]:
        """Return, for each factor, the place of its level in each of these cells."""
        numbers = cells if self.cells_used is None else np.array(self.cells_used)[cells]
        return np.unravel_index(numbers, self.shape)

    def cell_levels(self, cell: int) -> tuple[Any, ...]:
        digits = self._digits(cell if self.cells_used is None else self.cells_used[cell])
        return tuple(f.labels[digit] for f, digit in zip(self.factors, digits, strict=True))

    def cell_name(self, cell: int) -> str:
        pairs = zip(self.names, self.cell_levels(cell), strict=True)
        return ", ".join(f"{name}={level}" for name, level in pairs)

    def cell_index(self) -> pd.Index:
        """Label the cells in the paper's order."""
        levels = [pd.Index(list(f.labels), name=f.name, tupleize_cols=False) for f in self.factors]
        if self.k == 1:
            return levels[0]
        codes = self.cell_digits(np.arange(self.size))
        return pd.MultiIndex(levels, codes, names=list(self.levels))

    def highest_order(self, max_order: int | None) -> int:
        """Check the option ``max_order``, and return the most factors that an effect may have."""
        return self.k if max_order is None else min(self.k, whole_number(max_order, "max_order", 1))

    def terms(self, max_order: int | None) -> list[Term]:
        return list(effect_terms(self.k, self.highest_order(max_order)))

    def term_name(self, term: Term) -> str:
        return ":".join([str(self.factors[place].name) for place in term])

    def term_of(self, effect: int) -> Term:
        return tuple(place for place, digit in enumerate(self._digits(effect)) if digit)

    def term_effects(self, term: Term) -> list[int]:
        """Return the numbers of a term's effects."""
        steps = [[digit * self.strides[at] for digit in range(1, self.shape[at])] for at in term]
        return [sum(choice) for choice in product(*steps)]

    def effect_name(self, effect: int) -> str:
        pairs = zip(self.factors, self._digits(effect), strict=True)
        return ":".join(factor.effect_names[digit - 1] for factor, digit in pairs if digit)

    def count_effects(self, max_order: int | None) -> int:
        """Count the effects without listing them, adding one factor at a time."""
        by_order = [1] + [0] * self.highest_order(max_order)
        for count in self.shape:
            for order in reversed(range(1, len(by_order))):
                by_order[order] += by_order[order - 1] * (count - 1)
        return sum(by_order[1:])

    def effects(self, max_order: int | None) -> tuple[list[str], Array]:
        """Return the labels and numbers of the effects, term by term in the paper's order."""
        require_listable(self.count_effects(max_order))
        labels: list[str] = []
        numbers = []
        names = [factor.effect_names for factor in self.factors]
        for term in self.terms(max_order):
            labels += map(":".join, product(*[names[place] for place in term]))
            numbers += self.term_effects(term)
        if len(set(labels)) < len(labels):
            [(label, _)] = Counter(labels).most_common(1)
            raise DesignError(f"Two effects would be labelled {label!r}. Rename a factor's column.")
        return labels, np.array(numbers)

    def find(self, label: Hashable) -> list[int]:
        """Return the number of the effect with this label, or the numbers of a term's effects."""
        text = str(label)
        named = [text] if text in self.names else text.split(":")
        if set(named) <= set(self.names) and len(set(named)) == len(named):
            return self.term_effects(tuple(sorted(map(self.names.index, named))))
        labels, numbers = self.effects(len(named))
        if text in labels:
            return [int(numbers[labels.index(text)])]
        terms = {self.term_name(term): term for term in self.terms(len(named))}
        if text in terms:
            return self.term_effects(terms[text])
        choices = suggestion(label, [*terms, *labels], "choices")
        raise DesignError(f"There is no effect {label!r}. {choices}")

    def _digits(self, number: int) -> list[int]:
        steps = zip(self.strides, self.shape, strict=True)
        return [int(number) // stride % count for stride, count in steps]
