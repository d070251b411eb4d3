"""A column as numbers: outcomes, covariates and summaries."""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.tables import distinct, row_name
from fact2k.errors import DesignError, listing
from fact2k.files.numbers import is_number, marks_shown, to_plain
from fact2k.theory.arithmetic import Array
from fact2k.words import MISSING_WORDS, PLAIN_MINUS, fold

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_WITH_UNIT = re.compile(
    r"(?P<sign>[+-]?)(?P<currency>[A-Z]{0,2}[$£€¥₹])?\s?(?P<digits>[+-]?[.,]?\d(?:[\d.,'\s]*\d)?)"
    r"\s?(?P<unit>[%‰$£€¥₹]|°?[^\W\d_]{1,12}(?:/[^\W_]{1,12})?)?"
)
_CLOCK = re.compile(r"\d+:\d\d(:\d\d)?(\.\d+)?")
#: Beyond these, a float cannot hold the squares of values and of their differences.
_MAX_SIZE, _MIN_RANGE = 1e140, 1e-140


def as_number(value: Any) -> float | None:
    """Return the number that a value is or spells, NaN if it stands for none, or else None."""
    if isinstance(value, str):
        value = fold(value)
        if not value or value in MISSING_WORDS:
            return np.nan
        if not _NUMBER.fullmatch(value):
            return None
    elif not isinstance(value, Real | Decimal):
        return None
    try:
        number = float(value)
    except OverflowError:
        return np.inf
    is_whole = str(value).lstrip("+-").isdecimal()
    return int(value) if is_whole and abs(number) < 2**63 else number


def numeric(values: pd.Series) -> Array:
    """Return a column as real numbers, with NaN where one is missing. It may share memory.

    Whole numbers stay whole where they can: beyond 2^53 a float would round them.
    """
    if values.dtype == object:
        with suppress(OverflowError):
            inferred = values.infer_objects()
            values = inferred if inferred.dtype.kind in "biufmM" else values
    kind = values.dtype.kind
    if kind in "biuf":
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values)
        if kind in "iu" and not values.hasnans:
            return np.asarray(values, dtype=f"{kind}8")
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    if kind in "mM":
        raise DesignError(
            f"The column {values.name!r} holds dates or durations. Turn them into numbers in the "
            "unit that you want, as .dt.total_seconds() does for durations."
        )
    codes, labels = distinct(values)
    parsed = [as_number(label) for label in labels]
    if None in parsed:
        text = parsed.index(None)
        if _CLOCK.fullmatch(str(labels[text]).strip()):
            raise DesignError(
                f"The column {values.name!r} must hold numbers, but has times such as "
                f"{labels[text]}. If they are durations as hours:minutes:seconds, use "
                f"pd.to_timedelta(data[{values.name!r}].astype(str)).dt.total_seconds()."
            )
        raise DesignError(
            f"The column {values.name!r} must hold numbers, but "
            f"{row_name(values, int((codes == text).argmax()))} has {labels[text]!r}. Correct it, "
            "or leave it blank if it is missing. Code a yes-or-no value as 1 or 0."
        )
    numbers: Array = np.array([*parsed, np.nan] if codes.min() < 0 else parsed)[codes]
    return numbers


def measurements(values: pd.Series) -> tuple[Array, Array | None]:
    """Return a column's numbers and, if any is missing, a mask of those rows.

    Numbers whose squares a float cannot hold are refused.
    """
    numbers = numeric(values)
    if numbers.dtype.kind != "f" or _is_surely_usable(numbers):
        return numbers, None
    least, most, absent = float(numbers.min()), float(numbers.max()), None
    if np.isnan(least):
        absent = np.isnan(numbers)
        least, most = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    if max(-least, most) > _MAX_SIZE:
        worst = int(np.nanargmax(np.abs(numbers)))
        raise DesignError(
            f"The column {values.name!r} has {numbers[worst]} in {row_name(values, worst)}. "
            "Values must be finite and below 1e140 in size: correct it, or rescale the column."
        )
    if 0 < most - least < _MIN_RANGE:
        raise DesignError(f"The column {values.name!r} varies by under 1e-140. Rescale it.")
    return numbers, absent


def outcomes(values: pd.Series) -> tuple[Array, Array | None, list[str]]:
    """Do as ``measurements``, but take text such as 41% or $4.10 as numbers, and note the unit."""
    try:
        return *measurements(values), []
    except DesignError:
        if (found := without_unit(values)) is None:
            raise
    numbers, unit = found
    note = f"{values.name} was read as numbers in {unit}, and the estimates are in that unit."
    return *measurements(numbers), [note]


def without_unit(values: pd.Series) -> tuple[pd.Series, str] | None:
    """Return a column's numbers and their unit, if every value is text with both or is missing."""
    if values.dtype.kind in "biufcmM":
        return None
    codes, labels = distinct(values)
    digits: dict[int, str] = {}
    units: dict[str, Any] = {}  # each with a value that has it
    for place, label in enumerate(labels):
        if (number := as_number(label)) is not None and np.isnan(number):
            continue
        match = _WITH_UNIT.fullmatch(str(label).strip().translate(PLAIN_MINUS))
        if not match or not (match["currency"] or match["unit"]):
            return None
        digits[place] = match["sign"] + match["digits"]
        units.setdefault((match["currency"] or "") + (match["unit"] or ""), label)
    if not digits or not all(map(is_number, digits.values())):
        return None
    if len(units) > 1:
        raise DesignError(
            f"The column {values.name!r} mixes units, as in "
            f"{listing(list(units.values()), 3, repr)}. Give every value in one unit."
        )
    marks = marks_shown(digits.values())
    numbers = np.full(len(labels) + 1, np.nan)  # The last is for the code -1.
    for place, text in digits.items():
        readings = {to_plain(text, mark) for mark in marks or ".,"}
        if len(readings) > 1 or (plain := readings.pop()) is None:
            raise DesignError(
                f"In the column {values.name!r}, it is not clear whether the point or comma in "
                f"{labels[place]!r} marks decimals or thousands. Save the column as plain numbers."
            )
        numbers[place] = float(plain)
    return pd.Series(numbers[codes], values.index, name=values.name), next(iter(units))


def _is_surely_usable(numbers: Array) -> bool:
    """Clear most columns in one pass: a gap or a huge value would show in the sum of squares."""
    with np.errstate(all="ignore"):
        is_bounded = float(numbers @ numbers) < _MAX_SIZE**2 / 10
        return is_bounded and float(np.ptp(numbers[:100])) >= _MIN_RANGE


def split_offset(numbers: Array) -> tuple[float, Array]:
    """Return an offset and the rest. Floats round whole numbers past 2^53, but not their gaps."""
    if numbers.dtype.kind in "iu" and max(-int(numbers.min()), int(numbers.max())) > 2**53:
        return float(numbers.min()), (numbers - numbers.min()).astype(np.uint64)
    return 0.0, numbers
