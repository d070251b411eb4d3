"""A result as a short report, in text and in HTML."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.aliases import RegularFraction
from fact2k.design.factorial import Design, Factor, OrderRule
from fact2k.errors import counted, listing
from fact2k.experiment.experiment import Experiment

#: A label, and what the report says beside it.
Fact = tuple[str, str]

_MAX_ROWS = 63
#: With more factors, a line for each one's levels and aliases would bury the table.
_MAX_LISTED_FACTORS = 7
_STYLES = {"statistic": "z.2f", "df": ".1f", "df_num": ".2f", "df_den": ".1f"}
_ROMAN = {2: "II", 3: "III", 4: "IV", 5: "V", 6: "VI", 7: "VII", 8: "VIII"}


@dataclass(frozen=True, eq=False)
class Report:
    """A title, a table of numbers, labelled facts about the analysis, and notes.

    A table of ``terms``, if there is one, comes first.
    """

    title: str
    table: pd.DataFrame
    facts: list[Fact]
    notes: list[str]
    terms: pd.DataFrame | None = None

    def text(self) -> str:
        width = max(len(label) for label, _ in self.facts) + 2
        lines = [
            textwrap.fill(
                value,
                88,
                initial_indent=f"{label + ':' if label else '':{width}}",
                subsequent_indent=" " * width,
                break_on_hyphens=False,
            )
            for label, value in self._all_facts()
        ]
        tables = [table.to_string() for table in self._rounded()]
        return "\n\n".join([self.title, *tables, "\n".join(lines)])

    def html(self) -> str:
        facts = "<br>".join(
            (f"<strong>{escape(label)}:</strong> " if label else "&emsp;") + escape(value)
            for label, value in self._all_facts()
        )
        tables = "".join(table.to_html(border=0) for table in self._rounded())
        # The classes stop MathJax from reading labels such as "$5 to $10" as a formula.
        return (
            '<div class="fact2k-report tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.title)}</strong></p>"
            f"{tables}<p>{facts}</p></div>"
        )

    def _all_facts(self) -> list[Fact]:
        return self.facts + [("Note", note) for note in self.notes]

    def _rounded(self) -> list[pd.DataFrame]:
        return [
            pd.DataFrame({name: _formatted(t, name) for name in t}, index=t.index.rename(None))
            for t in (self.terms, self.table)
            if t is not None
        ]


class Reported(ABC):
    """A result that prints as its report."""

    _design: Design
    _outcome: Hashable | None

    @abstractmethod
    def _report(self) -> Report: ...

    @property
    def outcome(self) -> Hashable | None:
        """The name of the outcome's column, or None for a summary."""
        return self._outcome

    @property
    def levels(self) -> dict[Hashable, tuple[Any, ...]]:
        """Each factor's labels from the reference on, which for two levels is ``(low, high)``."""
        return self._design.levels

    @property
    def notes(self) -> tuple[str, ...]:
        """The report's notes: what was done to the data, and cautions. Clean data have none.

        >>> import fact2k
        >>> fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"]).notes
        ()
        """
        return tuple(self._report().notes)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def sign_facts(design: Design) -> list[Fact]:
    """Say how each factor's levels are ordered and why, and what an effect measures."""
    orders = [_level_order(factor) for factor in design.factors]
    lines = [f"{name}: {order}" for name, order in zip(design.names, orders, strict=True)]
    if design.k > _MAX_LISTED_FACTORS and len(set(orders)) == 1:
        lines = [f"in every factor, {orders[0]}"]
    scale = "mean at + minus mean at -; twice a -1/+1 regression coefficient"
    if not design.is_two_level:
        scale = (
            "mean at a level minus mean at the reference; for two factors, half the difference "
            "of two such differences"
        )
    return [("Levels", lines[0]), *[("", line) for line in lines[1:]], ("Effects", scale)]


def _level_order(factor: Factor) -> str:
    first, *later = factor.labels
    rule = ("the control first, then " if factor.control_first else "") + factor.order_rule
    if factor.order_rule is OrderRule.ALPHABET:
        rule += "; levels= sets it"
    if len(later) > 1:
        return f"{first} is the reference, then {listing(later)} ({rule})"
    if factor.order_rule is OrderRule.NUMBER:
        rule = "the larger number"
    return f"{later[0]} is +, {first} is - ({rule})"


def fraction_facts(fraction: RegularFraction, order: int) -> list[Fact]:
    """Describe a fraction, with the aliases of the effects up to this order if they are few."""
    size = f"{fraction.runs:,} of the 2^{fraction.design.k} cells"
    resolution = _ROMAN.get(fraction.resolution, fraction.resolution)
    names = map(fraction.design.term_name, fraction.leaders(order))
    sums = [("", " ".join(pair)) for pair in zip(names, fraction.aliases(order), strict=True)]
    text = "each row estimates a sum of effects that these runs cannot separate"
    if len(sums) > 15 or fraction.design.k > _MAX_LISTED_FACTORS:
        text += "; see the column aliases in tidy()"
        sums = []
    if any(map(fraction.is_cut_short, fraction.listed_aliases(order))):
        sums.append(
            ("", f"Aliases of more than {fraction.alias_order} factors are shown as '...'.")
        )
    return [
        ("Fraction", f"{size}, with {', '.join(fraction.generators())}; resolution {resolution}"),
        ("Aliases", text),
        *sums,
    ]


def rows_fact(experiment: Experiment) -> Fact:
    return "Rows", f"{len(experiment.y):,} used, {experiment.dropped:,} dropped"


def reported_order(design: Design, count_rows: Callable[[int], float]) -> int:
    """Return the highest order whose table fits in a report, given the rows up to each order."""
    order = 1
    while order < design.k and count_rows(order + 1) <= _MAX_ROWS:
        order += 1
    return order


def omission_facts(design: Design, order: int) -> list[Fact]:
    text = f"effects of more than {counted(order, 'factor')} are not shown; see tidy()"
    return [("Table", text)] if order < design.k else []


def _formatted(table: pd.DataFrame, name: str) -> list[str]:
    """Write out the numbers of one column, rounded to suit it."""
    values = table[name]
    if values.dtype.kind != "f":
        return [str(value) for value in values]
    if name.startswith("p_"):
        return ["NaN" if np.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}" for p in values]
    style = _STYLES.get(name) or _outcome_style(table)
    # Cut to 12 digits first, so that equal estimates print alike whatever their rounding errors.
    return ["NaN" if np.isnan(x) else format(float(f"{x:.12g}"), style) for x in values]


def _outcome_style(table: pd.DataFrame) -> str:
    """Choose one format for all columns in the outcome's unit: three digits of the error."""
    largest = float(table["estimate"].abs().max())
    scale = float(table["std_error"].max()) if "std_error" in table else 0.0
    scale = scale or largest or 1.0
    if scale < 1e-5 or max(scale, largest) >= 1e9:
        return ".3e"
    return f"z.{max(0, 2 - int(np.floor(np.log10(scale) + 1e-9)))}f"
