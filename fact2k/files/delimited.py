"""Text with one character between its columns."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import mode

import numpy as np
import pandas as pd

from fact2k.files.body import name_columns, too_many_fields
from fact2k.files.fields import HEAD_ROWS, Column, Misfit, RawTable, Rows, clean, clean_column
from fact2k.files.header import find_header
from fact2k.files.numbers import WHOLE, file_mark, marks_shown
from fact2k.files.parsing import parse_columns

_OPEN_QUOTE = 'opens a quotation mark (") and does not close it. Close it or remove it.'
_LONG_FIELD = Misfit(f"A field is far too long: perhaps a row {_OPEN_QUOTE}")  # over 128 kB
_THOUSANDS = re.compile(r"\d{3}(\.\d*)?")


def read_delimited(
    text: bytes, sep: str, decimal: str | None, header_row: int | None
) -> RawTable | Misfit:
    """Return the named columns of text that ``sep`` separates."""
    rows, header = split_head(text, sep, header_row)
    if isinstance(header, Misfit):
        return header
    names, *head = rows[header:]
    ends = [end for _, end in islice(_records(text, sep), len(rows))]
    below = text[ends[header] :]
    marks = marks_shown({field for row in head for field in row})
    mark = decimal or file_mark(marks, sep)
    body = _parse(below, sep, None if mark == sep else mark, rows, header)
    if isinstance(body, Misfit):
        return body
    if b'"' in below and (row := _swallowing_row(body, sep, len(names))) is not None:
        return Misfit(f"Row {header + 2 + row} {_OPEN_QUOTE}")

    quoted = below.startswith(b'"')
    too_long = [number for number, row in enumerate(head) if any(row[len(names) :])]
    if too_long and sep == "," and not quoted:
        is_in_label = b", " in text[ends[header] : ends[-1]]
        if is_in_label or (decimal != "." and _may_split_numbers(head, marks)):
            return too_many_fields(header + 2 + too_long[0], len(names))
    named = max(j for j, name in enumerate(names, 1) if name)
    is_spilt = any(pd.notna(column).any() for column in body[named : len(names)])
    if is_spilt and (row := _overflowing_row(below, sep, named, len(names))) is not None:
        return too_many_fields(header + 2 + row, named)
    table = name_columns(names, list(map(clean_column, body)), header, quoted)
    if isinstance(table, Misfit):
        return table
    if is_spilt and sep == ",":
        table.warnings.extend(_split_number_warnings(body[named], header))
    return table._replace(marks=marks)


def split_head(text: bytes, sep: str, header_row: int | None) -> tuple[Rows, int | Misfit]:
    """Return the first rows, and the header's position among them."""
    records = islice(_records(text, sep), HEAD_ROWS + (header_row or 0))
    try:
        rows = [list(map(clean, row)) for row, _ in records]
    except csv.Error:
        return [], _LONG_FIELD
    return rows, find_header(rows, header_row)


def _records(text: bytes, sep: str) -> Iterator[tuple[list[str], int]]:
    """Each row's fields, and the position where it ends."""
    stream = io.BytesIO(text)
    for row in csv.reader(map(bytes.decode, stream), delimiter=sep, skipinitialspace=True):
        yield row, stream.tell()


def _parse(
    below: bytes, sep: str, mark: str | None, rows: Rows, header: int
) -> list[Column] | Misfit:
    """Parse the text below the header. Every row is measured only if the first ones mislead."""
    head = rows[header + 1 :]
    width = max(map(len, rows[header:]))
    try:
        return parse_columns(below, sep, mark, head, width)
    except pd.errors.ParserError:  # a later row is longer, or a quotation never ends
        pass
    try:
        widths = [len(row) for row, _ in _records(below, sep)]
        return parse_columns(below, sep, None, head, max(width, *widths))
    except csv.Error:
        return _LONG_FIELD
    except pd.errors.ParserError:
        return Misfit(f"Row {header + 1 + len(widths)} {_OPEN_QUOTE}")


def _may_split_numbers(head: Rows, marks: set[str]) -> bool:
    """Whether unquoted commas in numbers, rather than R's row names, could make the rows long."""
    after_comma = _THOUSANDS if "." in marks else re.compile(rf"\d+|{_THOUSANDS.pattern}")
    columns = zip(*filter(any, head), strict=False)
    return any(
        all(map(WHOLE.fullmatch, left)) and all(map(after_comma.fullmatch, right))
        for left, right in pairwise(columns)
    )


def _overflowing_row(below: bytes, sep: str, named: int, width: int) -> int | None:
    """Where lines end in separators, a split value fills an unnamed column and lengthens its row.

    A note in such a column, as a spreadsheet saves it, leaves the row as long as the others.
    """
    try:
        shapes = [(len(row), any(map(clean, row[named:]))) for row, _ in _records(below, sep)]
    except csv.Error:  # a field of over 128 kB, which pandas has read
        return None
    usual = mode([length for length, spills in shapes if length and not spills] or [width])
    overflows = [spills and length > max(usual, width) for length, spills in shapes]
    return overflows.index(True) if any(overflows) else None


def _split_number_warnings(unnamed: Column, header: int) -> list[str]:
    """Point out a few digits after the last named column, which may be the decimals of 8,5."""
    filled = np.flatnonzero(pd.notna(unnamed))
    are_digits = all(str(unnamed[row]).removesuffix(".0").isdigit() for row in filled)
    if not (0 < len(filled) < len(unnamed) / 2 and are_digits):
        return []
    return [
        f"Row {header + 2 + filled[0]} has digits after the last named column. If they are "
        "decimals after a comma, write that number with a point."
    ]


def _swallowing_row(body: list[Column], sep: str, width: int) -> int | None:
    """Two stray quotation marks, such as ditto marks, make one field of the rows between them."""
    for column in (column for column in body if column.dtype.kind == "O"):
        for field in map(str, pd.unique(column)):
            if "\n" in field and field.count(sep) >= field.count("\n") * (width - 1):
                return int((column == field).argmax())
    return None
