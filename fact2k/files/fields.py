"""Rows and columns of fields. A field is what one row of a file holds in one column."""

import io
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fact2k.files.numbers import is_number

Rows = list[list[str]]
#: An array of numbers, or of text and a workbook's numbers. An empty field is missing.
Column = Any

#: How many of a file's first rows its layout is judged from.
HEAD_ROWS = 200

_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}


class RawTable(NamedTuple):
    """Named columns with no types yet, their warnings, and the decimal marks seen so far."""

    columns: dict[str, Column]
    warnings: list[str]
    marks: Iterable[str] = ()


class Misfit(NamedTuple):
    """Why one way of splitting the rows gives no table. The file is refused if no way does."""

    reason: str


def head_of(text: bytes, header_row: int | None) -> bytes:
    """The lines that the layout is judged from."""
    return b"".join(islice(io.BytesIO(text), HEAD_ROWS + (header_row or 0)))


def clean(field: Any) -> Any:
    """Remove outer spaces, and the choice between two ways to encode an accent or a digit."""
    if not isinstance(field, str):
        return field
    if not field.isascii():
        field = unicodedata.normalize("NFC", field.replace("\u200b", ""))
        if is_number(narrow := field.translate(_FULL_WIDTH).strip()):
            return narrow
    return field.strip()


def clean_column(column: Column) -> Column:
    if is_numeric(column):
        return column
    codes, distinct = pd.factorize(column)
    cleaned = [clean(field) or np.nan for field in distinct]
    return column if cleaned == list(distinct) else np.array([*cleaned, np.nan], object)[codes]


def columns_of(rows: Sequence[Sequence[Any]]) -> list[Column]:
    """Turn rows of any lengths into columns of clean fields."""
    grid = np.full((len(rows), max(map(len, rows), default=0)), np.nan, dtype=object)
    for i, row in enumerate(rows):
        grid[i, : len(row)] = [np.nan if field == "" else field for field in map(clean, row)]
    return list(grid.T)


def is_numeric(column: Column) -> bool:
    return column.dtype.kind in "if"


def is_constant(column: Column) -> bool:
    """Such a column may be a word that was split from its label, as in "20 °C"."""
    return bool(pd.Series(column).nunique() == 1 == pd.Series(column[:HEAD_ROWS]).nunique())


def has_numbers(lines: Iterable[Iterable[Any]]) -> bool:
    """Whether a field of these rows or columns is a number."""
    return any(is_number(str(field)) for line in lines for field in line)
