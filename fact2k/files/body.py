"""Put the names on the rows below the header, and leave out what is not data."""

from collections import Counter

import numpy as np
import pandas as pd

from fact2k.files.extra_rows import find_data_rows
from fact2k.files.fields import Column, Misfit, RawTable, is_constant, is_numeric


def name_columns(
    names: list[str], body: list[Column], header: int, quoted: bool = False
) -> RawTable | Misfit:
    """Name the columns of ``body``, which lies below the row at the position ``header``.

    ``quoted`` says that the rows start with a quotation mark, as R writes them.
    """
    names = [" ".join(name.split()) for name in names]
    filled = np.array([pd.notna(column) for column in body], dtype=bool)
    if not filled.any():
        return _no_data(names)
    in_use = filled.any(axis=0)
    row_numbers = np.flatnonzero(in_use) + header + 2  # as a spreadsheet numbers the rows
    if not in_use.all():
        body = [column[in_use] for column in body]

    too_long = filled[len(names) :, in_use].any(axis=0)
    if too_long.any():
        one_more = too_long.all() and not filled[len(names) + 1 :].any()
        if not (one_more and _has_row_names(body, quoted)):
            return too_many_fields(row_numbers[too_long.argmax()], len(names))
        names = ["", *names]
    body = body + [np.full(len(row_numbers), np.nan)] * (len(names) - len(body))
    return _data_table(names, body, row_numbers)


def too_many_fields(row: int, width: int) -> Misfit:
    return Misfit(
        f"Row {row} has more fields than the {width} that the header names. Name every column, and "
        "put quotation marks around a value that holds the separator. If the layout was "
        "misjudged, pass sep=, header_row= or decimal=."
    )


def _no_data(names: list[str]) -> Misfit:
    return Misfit(f"There are no rows of data below the column names {names}.")


def _data_table(names: list[str], body: list[Column], row_numbers: Column) -> RawTable | Misfit:
    """Leave out the extra rows, and the unnamed columns that are empty or only count the rows."""
    kept = [j for j, name in enumerate(names) if name or pd.notna(body[j]).any()]
    titles = {j: names[j] or f"column {j + 1}" for j in kept}
    if repeated := [name for name, count in Counter(titles.values()).items() if count > 1]:
        return Misfit(f"Several columns are named {repeated[0]!r}. Give each its own name.")
    rows, warnings = find_data_rows([names[j] for j in kept], [body[j] for j in kept], row_numbers)
    if not len(row_numbers[rows]):
        return _no_data([names[j] for j in kept])
    columns = {}
    for j in kept:
        column = body[j][rows]
        if names[j] or (pd.notna(column).any() and not (j == kept[0] and _counts_rows(column))):
            columns[titles[j]] = column
    return _repeated_header(columns, row_numbers[rows]) or RawTable(columns, warnings)


def _counts_rows(column: Column) -> bool:
    """Whether a column counts up from 0 or 1, as pandas and R number rows."""
    numbers = pd.to_numeric(np.asarray(column), errors="coerce")
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _has_row_names(body: list[Column], quoted: bool) -> bool:
    """R's write.table gives row names no place in the header, which is then one field short."""
    if quoted:
        return bool(pd.Series(body[0]).is_unique)
    return _counts_rows(body[0]) and not any(map(is_constant, body))


def _repeated_header(columns: dict[str, Column], row_numbers: Column) -> Misfit | None:
    if len(columns) < 2 or any(map(is_numeric, columns.values())):
        return None
    repeats = np.logical_and.reduce([column == name for name, column in columns.items()])
    if not repeats.any():
        return None
    return Misfit(
        f"Row {row_numbers[repeats.argmax()]} repeats the column names. Delete it if the rows "
        "below it belong to the same table, or give each table a file of its own."
    )
