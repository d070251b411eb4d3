"""The order of a factor's labels. The first is the reference, and of two the second is +.

These rules fix the sign of every effect, so they are final: a new word would change results.
"""

import datetime
import re
from contextlib import suppress
from decimal import Decimal
from itertools import zip_longest
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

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

ASSUMED = "assumed from alphabetical order"

# A hyphen straight after a letter, as in "dose-2", is not a minus sign.
_QUANTITY = re.compile(r"(\D*?)((?:(?<!\w)[+-])?(?:\d+(?:[.,]\d+)*|\.\d+)(?:e[+-]?\d+)?)(.*)")
_DIGIT_GAP = re.compile(r"(?<=\d)[\s'](?=\d{3}(?!\d))")  # as in "1 000 rpm"
_ORDERED_TYPES = (datetime.date, datetime.time, datetime.timedelta, pd.Period, pd.Interval)


def quantities(labels: list[Any], decimal_comma: bool = True) -> list[float] | None:
    """Return the labels' numbers, if each is a number and any text around them is shared."""
    numbers, units = [], set()
    for label in labels:
        if isinstance(label, Real | Decimal):
            numbers.append(float(label))
            units.add(("", ""))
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
            before, numbers[-1] = before[1:], -numbers[-1]
        unit = after.strip()
        units.add((before.strip(), unit.removesuffix("s") if len(unit) > 3 else unit))
    return numbers if len(units) == 1 else None


def midpoint(labels: list[Any]) -> int | None:
    """Return the place of the label that is midway between the others, if there are 3 numbers."""
    if len(labels) != 3:
        return None
    signs = [{"-": -1, "+": 1}.get(fold(label), label) for label in labels]
    if (numbers := quantities(signs)) is None:
        return None
    low, centre, high = sorted(numbers)
    is_midway = low < high and abs((centre - low) - (high - centre)) <= 1e-6 * (high - low)
    return numbers.index(centre) if is_midway else None


def order_labels(name: object, labels: list[Any]) -> tuple[list[int], str]:
    """Return the labels' places from the first level to the last, and the rule that decided."""
    ranks, basis = _ranks(name, labels) if len(labels) == 2 else _ranks_of_more(name, labels)
    return sorted(range(len(labels)), key=ranks.__getitem__), basis


def _ranks(name: object, labels: list[Any]) -> tuple[list[Any], str]:
    """Return what to sort the labels by."""
    if all(isinstance(label, bool) for label in labels):
        return labels, "True is +"
    by_number = "the larger number" if len(labels) == 2 else "by number"
    if all(isinstance(label, Real) for label in labels):
        return labels, by_number
    if any(all(isinstance(label, kind) for label in labels) for kind in _ORDERED_TYPES):
        with suppress(TypeError, ValueError):  # such as one time with a zone and one without
            sorted(labels)
            return labels, "the later or larger value" if len(labels) == 2 else "by value"
    numbers = quantities(labels)
    if numbers and len(set(numbers)) == len(labels):
        other = quantities(labels, decimal_comma=False) or numbers
        if (np.argsort(other, kind="stable") != np.argsort(numbers)).any():
            raise DesignError(
                f"The order of {listing(labels, show=repr)} in {name!r} depends on whether the "
                f"comma marks thousands. Give it with levels={{{name!r}: (low, ..., high)}}."
            )
        return numbers, by_number
    words = [fold(label) for label in labels]
    if len(words) == 2 and ((rising := _is_pair(*words)) or _is_pair(*words[::-1])):
        return [not rising, rising], "a known pair"
    return [(str(label).strip().casefold(), str(label)) for label in labels], ASSUMED


def _ranks_of_more(name: object, labels: list[Any]) -> tuple[list[Any], str]:
    """Put a control first, and the rest in the order of a scale of words if they are on one."""
    controls = [label for label in labels if fold(label) in CONTROLS]
    rest = [label for label in labels if len(controls) != 1 or label not in controls]
    ranks, basis = _ranks(name, rest)
    basis = basis.replace("the larger number", "by number")  # Only two may follow the control.
    for scale in SCALES if basis == ASSUMED else ():
        steps = {word: n for n, step in enumerate(scale.split(", ")) for word in step.split("/")}
        places = [steps.get(fold(label)) for label in rest]
        if None not in places and len(set(places)) == len(rest):
            ranks, basis = places, "known words"
            break
    if len(rest) == len(labels):
        return ranks, basis
    by_label = dict(zip(rest, ranks, strict=True))
    after_control = [(1, by_label[label]) if label in by_label else (0,) for label in labels]
    return after_control, f"the control first, then {basis}"


def _is_pair(low: str, high: str) -> bool:
    """Whether the labels are in PAIRS, or differ only in one sign, as "N-" and "N+" or "N" do."""
    differences = [a + b for a, b in zip_longest(low, high, fillvalue="") if a != b]
    return differences == ["-+"] or low == f"{high}-" or high in PAIRS.get(low, "").split()
