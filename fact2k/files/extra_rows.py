"""Rows of units, notes or totals above or below the data. Each is left out with a warning."""

import numpy as np
import pandas as pd

from fact2k.errors import listing
from fact2k.files.fields import HEAD_ROWS, Column, Rows
from fact2k.files.header import describes, is_survey_ids
from fact2k.files.numbers import is_number
from fact2k.words import MISSING_WORDS

_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
_NOT_WORDS = MISSING_WORDS | {""}


def find_data_rows(
    names: list[str], body: list[Column], row_numbers: Column
) -> tuple[slice, list[str]]:
    """Return the rows of data, and a warning for each kind of row that is left out."""
    head = _texts(body, slice(HEAD_ROWS))
    warnings = []
    if start := _count_header_rows(names, head):
        left_out = _left_out(row_numbers[:start], "units or descriptions", head[0])
        warnings.append(f"{left_out}. If these are the names, pass header_row={row_numbers[0]}.")
    stop = len(row_numbers)
    tail = _texts(body, slice(max(start, stop - HEAD_ROWS), None))
    if tail and (count := _count_notes(tail, row_numbers)):
        warnings.append(_left_out(row_numbers[-count:], "notes", tail[-count]))
        del tail[-count:]
        stop -= count
    if count := _count_totals(tail):
        warnings.append(_left_out(row_numbers[stop - count : stop], "totals", tail[-count]))
        stop -= count
    return slice(start, stop), warnings


def _texts(body: list[Column], rows: slice) -> Rows:
    grid = np.array([np.asarray(column[rows], dtype=object) for column in body]).T
    return [list(map(str, row)) for row in np.where(pd.isna(grid), "", grid).tolist()]


def _count_header_rows(names: list[str], rows: Rows) -> int:
    """How many rows go on with the header: none, one or two."""
    for count in (2, 1):
        if len(rows) >= count and is_survey_ids(rows[count - 1]):
            return count
        below = rows[count:]
        if below and all(_is_about_columns(row, names, below) for row in rows[:count]):
            return count
    return 0


def _is_about_columns(row: list[str], names: list[str], below: Rows) -> bool:
    """Units and descriptions are words that no row of data has, mostly above numbers."""
    if any(map(is_number, row)):
        return False
    columns = list(zip(*below, strict=True))
    words = [j for j, field in enumerate(row) if field.casefold() not in _NOT_WORDS]
    new_words = [j for j in words if row[j] not in columns[j]]
    names_repeated = sum(row[j] == names[j] for j in new_words)
    if new_words != words and names_repeated < 2:
        return False
    above_numbers = [row[j] for j in words if 2 * sum(map(is_number, columns[j])) > len(below)]
    # Only beside a factor does a new label show that a row such as "Ann, lost" is not data.
    has_factor = any(2 * len(set(column)) <= len(column) and all(column) for column in columns)
    if above_numbers and has_factor:
        return True
    is_unlike_data = names_repeated or len(set(above_numbers)) > 1 or len(above_numbers) == len(row)
    return bool(is_unlike_data) and len(row) > 1 and describes(names, row)


def _count_notes(rows: Rows, row_numbers: Column) -> int:
    """Notes are lone fields of new text, set apart from the table by an empty row."""
    is_lone = [sum(map(bool, row)) == 1 for row in reversed(rows)]
    count = int(np.argmin(is_lone))
    if not count or row_numbers[-count] == row_numbers[-count - 1] + 1:
        return 0
    notes = {"".join(row) for row in rows[-count:]}
    is_new = all(notes.isdisjoint(row) for row in rows[:-count])
    return count if is_new and not any(map(is_number, notes)) else 0


def _count_totals(rows: Rows) -> int:
    """A total is one word, such as Total or Mean, that no row above has, and a few numbers."""
    for count, row in enumerate(rows[:0:-1]):
        label, *rest = filter(None, row)
        is_total = label.casefold().rstrip(":") in _TOTALS and all(map(is_number, rest))
        # In a full row, the word may be a label like any other.
        if not is_total or all(row) or any(label in above for above in rows[: -count - 1]):
            return count
    return 0


def _left_out(row_numbers: Column, kind: str, row: list[str]) -> str:
    first, last = row_numbers[[0, -1]]
    which = f"Row {first} was" if first == last else f"Rows {first} to {last} were"
    fields = listing([field for field in row if field], show=repr)
    return f"{which} left out as {kind}, not data: [{fields}]"
