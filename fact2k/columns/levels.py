"""The order of a factor's labels. The first is the reference, and of two the second is +.

These rules fix the sign of every effect, so they are final: a new word would change results.
"""

import datetime
import re
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal
from itertools import zip_longest
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.factorial import Factor, OrderRule
from fact2k.errors import DesignError, listing
from fact2k.words import fold

#: Each low label, with the high labels that it pairs with.
PAIRS = {
    "-": "+",
    "absent": "present",
    "baseline": "treatment",
    "before": "after",
    "closed": "open",
    "cold": "hot warm",
    "control": "active drug experiment experimental intervention test treat treated treatment variant",  # noqa: E501
    "disabled": "enabled",
    "f": "t",
    "false": "true",
    "few": "many",
    "inactive": "active",
    "l": "h",
    "less": "more",
    "light": "heavy",
    "lo": "hi",
    "low": "high",
    "lower": "higher upper",
    "min": "max",
    "minimum": "maximum",
    "minus": "plus",
    "n": "y",
    "narrow": "wide",
    "neg": "pos",
    "negative": "positive",
    "no": "yes",
    "off": "on",
    "old": "new",
    "placebo": "active drug treated treatment",
    "pre": "post",
    "sham": "active",
    "short": "long tall",
    "slow": "fast",
    "small": "big large",
    "thin": "thick",
    "unexposed": "exposed",
    "untreated": "treated",
    "weak": "strong",
    "without": "with",
}

#: Among three or more labels, one of these comes first.
CONTROLS = ("control", "ctrl", "none", "placebo", "sham", "untreated", "baseline")

#: Other ways to say that no treatment was given.
_ABSENCES = ("-", "absent", "disabled", "f", "false", "inactive", "n", "no", "off", "without")

#: Words in rising order, for three or more labels. Those joined by "/" share a step.
SCALES = (
    "very low, low/lo/l, medium/med/mid/middle/moderate/m, high/hi/h, very high",
    "small/s, medium/m, large/big/l",
    "short, medium, long/tall",
    "slow, medium, fast",
    "light, medium/moderate, heavy",
    "cold, cool, warm, hot",
    "before/pre, during, after/post",
    "-, 0, +",
)

# A hyphen straight after a letter, as in "dose-2", is not a minus sign.
_QUANTITY = re.compile(r"(\D*?)((?:(?<!\w)[+-])?(?:\d+(?:[.,]\d+)*|\.\d+)(?:e[+-]?\d+)?)(.*)")
_DIGIT_GAP = re.compile(r"(?<=\d)[\s'](?=\d{3}(?!\d))")  # as in "1 000 rpm"
_ORDERED_TYPES = (datetime.date, datetime.time, datetime.timedelta, pd.Period, pd.Interval)


def quantities(labels: list[Any], decimal_comma: bool = True) -> list[float] | None:
    """Return the labels' numbers, if each is a number and any text around them is shared."""
    numbers = []
    units = []
    for label in labels:
        if isinstance(label, Real | Decimal):
            numbers.append(float(label))
            units.append(("", ""))
            continue
        match = _QUANTITY.fullmatch(_DIGIT_GAP.sub("", fold(label)))
        if not match:
            return None
        before, digits, after = match.groups()
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", digits)
        thousands = grouped and (not decimal_comma or digits.count(",") + digits.count(".") > 1)
        try:
            numbers.append(float(digits.replace(",", "" if thousands else ".")))
        except ValueError:
            return None
        if before.startswith("-") and len(before) > 1:  # "-$5"
            before = before[1:]
            numbers[-1] *= -1
        unit = after.strip()
        units.append((before.strip(), unit.removesuffix("s") if len(unit) > 3 else unit))
    if len(labels) > 2:  # A zero needs no unit, as in 0, 5mg and 10mg.
        units = [unit for unit, number in zip(units, numbers, strict=True) if number or any(unit)]
    return numbers if len(set(units)) == 1 else None


def means_untreated(label: Any) -> bool:
    """Whether a label says that no treatment was given, as control, off, 0 and -1 do."""
    numbers = quantities([label])
    return numbers[0] <= 0 if numbers else fold(label) in CONTROLS + _ABSENCES


def three_numbers(labels: list[Any]) -> list[float] | None:
    """Return the labels' numbers if there are 3 different ones. Bare signs stand for -1 and 1."""
    if len(labels) != 3:
        return None
    numbers = quantities([{"-": -1, "+": 1}.get(fold(label), label) for label in labels])
    return numbers if numbers and len(set(numbers)) == 3 else None


def midpoint(labels: list[Any]) -> int | None:
    """Return the place of the label that is midway between the others, if there are 3 numbers."""
    if (numbers := three_numbers(labels)) is None:
        return None
    low, centre, high = sorted(numbers)
    is_midway = abs((centre - low) - (high - centre)) <= 1e-6 * (high - low)
    return numbers.index(centre) if is_midway else None


def ordered_factor(name: Hashable, labels: list[Any]) -> Factor:
    """Put the labels in order. Among three or more, a single control comes first."""
    controls = [label for label in labels if fold(label) in CONTROLS]
    first = controls if len(labels) > 2 and len(controls) == 1 else []
    rest = [label for label in labels if label not in first]
    ranks, rule = _ranks(name, rest)
    if len(labels) > 2 and rule is OrderRule.ALPHABET and (steps := _steps_on_a_scale(rest)):
        ranks = steps
        rule = OrderRule.SCALE
    order = sorted(range(len(rest)), key=ranks.__getitem__)
    return Factor(name, (*first, *[rest[place] for place in order]), rule, bool(first))


def _ranks(name: Hashable, labels: list[Any]) -> tuple[list[Any], OrderRule]:
    """Return what to sort the labels by, and the first rule that applies to them."""
    if all(isinstance(label, bool) for label in labels):
        return labels, OrderRule.BOOLEAN
    if all(isinstance(label, Real) for label in labels):
        return labels, OrderRule.NUMBER
    if any(all(isinstance(label, kind) for label in labels) for kind in _ORDERED_TYPES):
        with suppress(TypeError, ValueError):  # such as one time with a zone and one without
            sorted(labels)
            return labels, OrderRule.LATER_VALUE if len(labels) == 2 else OrderRule.VALUE
    numbers = quantities(labels)
    if numbers and len(set(numbers)) == len(labels):
        other = quantities(labels, decimal_comma=False) or numbers
        if (np.argsort(other, kind="stable") != np.argsort(numbers)).any():
            raise DesignError(
                f"The order of {listing(labels, show=repr)} in {name!r} depends on whether the "
                f"comma marks thousands. Give it with levels={{{name!r}: (low, ..., high)}}."
            )
        return numbers, OrderRule.NUMBER
    words = [fold(label) for label in labels]
    if len(words) == 2 and ((rising := _is_pair(*words)) or _is_pair(*words[::-1])):
        return [not rising, rising], OrderRule.PAIR
    return [(str(label).strip().casefold(), str(label)) for label in labels], OrderRule.ALPHABET


def _steps_on_a_scale(labels: list[Any]) -> list[int] | None:
    """Return the labels' steps on the first of SCALES that gives each a step of its own."""
    for scale in SCALES:
        step_of = {word: n for n, step in enumerate(scale.split(", ")) for word in step.split("/")}
        steps = [step_of[fold(label)] for label in labels if fold(label) in step_of]
        if len(set(steps)) == len(labels):
            return steps
    return None


def _is_pair(low: str, high: str) -> bool:
    """Whether the labels are in PAIRS, or differ only in one sign, as "N-" and "N+" or "N" do."""
    differences = [a + b for a, b in zip_longest(low, high, fillvalue="") if a != b]
    return differences == ["-+"] or low == f"{high}-" or high in PAIRS.get(low, "").split()
