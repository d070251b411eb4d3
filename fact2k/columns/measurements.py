"""A column as numbers: outcomes, covariates and summaries."""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.factorize import distinct
from fact2k.columns.tables import row_name
from fact2k.errors import DesignError, listing
from fact2k.files.numbers import is_number, marks_shown, to_plain
from fact2k.theory.arithmetic import Array
from fact2k.words import MISSING_WORDS, PLAIN_MINUS, fold

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_WITH_UNIT = re.compile(
    r"(?P<sign>[+-]?)(?P<currency>[A-Z]{0,2}[$£€¥₹])?\s?(?P<digits>[+-]?[.,]?\d(?:[\d.,'\s]*\d)?)"
    r"\s?(?P<unit>[%‰$£€¥₹]|°?[^\W\d_]{1,12}(?:/[^\W_]{1,12})?)?"
)
#: Beyond these, a float cannot hold the squares of values and of their differences.
_MAX_SIZE = 1e140
_MIN_RANGE = 1e-140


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


def _numeric(values: pd.Series) -> Array:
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
    codes, labels = distinct(values)
    parsed = [as_number(label) for label in labels]
    if None in parsed:
        text = parsed.index(None)
        raise DesignError(
            f"The column {values.name!r} must hold numbers, but "
            f"{row_name(values, int((codes == text).argmax()))} has {labels[text]!r}. Correct it, "
            "or leave it blank if it is missing. Code a yes-or-no value as 1 or 0, and a date or "
            "a duration as a number in one unit, such as seconds. For the codes of a Stata or "
            "SPSS file, use read_table(value_labels=False)."
        )
    numbers: Array = np.array([*parsed, np.nan] if codes.min() < 0 else parsed)[codes]
    return numbers


def measurements(values: pd.Series) -> tuple[Array, Array | None]:
    """Return a column's numbers and, if any is missing, a mask of those rows.

    Numbers whose squares a float cannot hold are refused.
    """
    numbers = _numeric(values)
    if numbers.dtype.kind != "f":
        return numbers, None
    least = float(numbers.min())
    most = float(numbers.max())
    absent = None
    if np.isnan(least):
        absent = np.isnan(numbers)
        least = float(np.fmin.reduce(numbers))
        most = float(np.fmax.reduce(numbers))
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
    digits, units = split_units(values)
    if not digits:
        return *measurements(values), []
    if len(units) > 1:
        raise DesignError(
            f"The column {values.name!r} mixes units, as in "
            f"{listing(list(units.values()), 3, repr)}. Give every value in one unit."
        )
    marks = marks_shown(digits.values()) or ".,"
    number_of = {}
    for label, text in digits.items():
        readings = {to_plain(text, mark) for mark in marks}
        if len(readings) > 1 or (plain := readings.pop()) is None:
            raise DesignError(
                f"In the column {values.name!r}, it is not clear whether the point or comma in "
                f"{label!r} marks decimals or thousands. Save the column as plain numbers."
            )
        number_of[label] = float(plain)
    codes, labels = distinct(values)
    numbers = np.array([number_of.get(label, np.nan) for label in [*labels, None]])[codes]
    [unit] = units
    note = f"{values.name} was read as numbers in {unit}, and the estimates are in that unit."
    return *measurements(pd.Series(numbers, values.index, name=values.name)), [note]


def split_units(values: pd.Series) -> tuple[dict[Any, str], dict[str, Any]]:
    """Return the digits of each label, and a label that has each unit.

    Both are empty unless every value is missing, or is text with a number and a unit.
    """
    digits: dict[Any, str] = {}
    units: dict[str, Any] = {}
    for label in () if values.dtype.kind in "biufcmM" else distinct(values)[1]:
        if (number := as_number(label)) is not None and np.isnan(number):
            continue
        match = _WITH_UNIT.fullmatch(str(label).strip().translate(PLAIN_MINUS))
        if not match or not (match["currency"] or match["unit"]):
            return {}, {}
        digits[label] = match["sign"] + match["digits"]
        units.setdefault((match["currency"] or "") + (match["unit"] or ""), label)
    return (digits, units) if all(map(is_number, digits.values())) else ({}, {})


def split_offset(numbers: Array) -> tuple[float, Array]:
    """Return an offset and the rest. Floats round whole numbers past 2^53, but not their gaps."""
    if numbers.dtype.kind in "iu" and max(-int(numbers.min()), int(numbers.max())) > 2**53:
        return float(numbers.min()), (numbers - numbers.min()).astype(np.uint64)
    return 0.0, numbers
