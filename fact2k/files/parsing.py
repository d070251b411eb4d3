"""Have pandas parse the rows below the header, and lose nothing that their spelling tells."""

import io
import re

import numpy as np
import pandas as pd

from fact2k.files.fields import HEAD_ROWS, Column, Rows
from fact2k.files.numbers import OUTLINE, WHOLE, is_number

_COMMON_MISSING = ["", "NA", "NaN", "nan"]


def parse_columns(text: bytes, sep: str, mark: str | None, head: Rows, width: int) -> list[Column]:
    """Return ``width`` columns: of numbers where pandas reads them safely, else of text.

    ``head`` holds the first rows, and ``mark`` is the decimal mark, if that is clear.
    """
    samples = [
        {row[j] for row in head if j < len(row)}.difference(_COMMON_MISSING) for j in range(width)
    ]
    text_types = {
        j: "category" if 0 < len(sample) < HEAD_ROWS / 2 else "object"
        for j, sample in enumerate(samples)
        if not _are_plain_numbers(sample, mark)
    }
    columns = _read_csv(text, sep, mark, width, text_types)
    numeric = set(range(width)).difference(text_types)
    whole = {j for j in numeric if all(map(WHOLE.fullmatch, samples[j]))}
    unsafe = {j for j in numeric if not _is_exact(columns[j], mark)}
    if whole and _has_leading_zero(text, sep):  # 01 and 1 may name different groups
        unsafe |= {j for j in whole if _repeats(columns[j])}
    if _may_have_row_of_missing_words(columns, text):
        unsafe = numeric
    if unsafe:
        columns = _read_csv(text, sep, mark, width, text_types | dict.fromkeys(unsafe, "object"))
    for j in whole - unsafe:  # an empty row, or a total, makes floats of whole numbers
        if columns[j].dtype.kind == "f" and not (np.abs(np.modf(columns[j])[0]) > 0).any():
            columns[j] = pd.array(columns[j], dtype="Int64")
    return columns


def _are_plain_numbers(sample: set[str], mark: str | None) -> bool:
    if all(map(OUTLINE.fullmatch, sample)):  # further down, 1.10 may follow 1.1
        return False
    return all(map(is_number if mark else WHOLE.fullmatch, sample))


def _read_csv(
    text: bytes, sep: str, mark: str | None, width: int, text_types: dict[int, str]
) -> list[Column]:
    # A first row fixes the width, and its words stop pandas from making numbers of categories.
    first_row = sep.join('"word"' if j in text_types else '"0"' for j in range(width))
    frame = pd.read_csv(
        io.BytesIO(f"{first_row}\n".encode() + text),
        sep=sep,
        header=None,
        dtype=text_types,
        decimal=mark or ".",
        na_values={j: [""] if j in text_types else _COMMON_MISSING for j in range(width)},
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=b" " in text,  # only where needed, since it doubles the time
        low_memory=False,  # or pandas 2 cuts short some rows that are too long
    )
    return [
        column.array[1:] if column.dtype == "category" else column.to_numpy()[1:]
        for _, column in frame.items()
    ]


def _is_exact(column: Column, mark: str | None) -> bool:
    """Whether pandas found numbers, and rounded no long identifier to a float."""
    if column.dtype.kind == "f":
        return bool(mark) and not (np.abs(column) >= 2**53).any()
    return bool(column.dtype.kind == "i")


def _repeats(column: Column) -> bool:
    return 2 * len(pd.unique(column)) <= len(column)


def _has_leading_zero(text: bytes, sep: str) -> bool:
    """Whether a field starts like 01: after a separator, line end, space or quotation mark."""
    return bool(re.search(rf'0(?<![^{re.escape(sep)}\s"]0)\d'.encode(), text))


def _may_have_row_of_missing_words(columns: list[Column], text: bytes) -> bool:
    """A row such as NA,NA is a unit, and must not pass for an empty row."""
    is_empty = np.logical_and.reduce([pd.isna(column) for column in columns])
    return is_empty.any() and any(word.encode() in text for word in _COMMON_MISSING[1:])
