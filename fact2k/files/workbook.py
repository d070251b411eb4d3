"""Spreadsheet workbooks, parsed by python-calamine."""

import zipfile
from datetime import datetime, time
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fact2k.errors import DesignError, listing
from fact2k.files.body import name_columns
from fact2k.files.fields import HEAD_ROWS, Misfit, RawTable, clean, columns_of
from fact2k.files.header import find_header
from fact2k.files.workbook_xml import Range, cell_name, formulas_to_calculate, merged_in_ods

#: The first bytes of .xlsx, .xlsm, .xlsb and .ods files, and of .xls files.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

MAX_UNPACKED_BYTES = 2 * 10**9
MAX_SHEET_CELLS = 10**8  # python-calamine's own limit, which it counts from the first cell in use

_SHEET_ADVICE = (
    f"If a cell lies past the limit of {MAX_SHEET_CELLS:,} cells, copy the table alone to a new "
    "workbook, or pass sheet= if the table is on another sheet."
)

_Grid = list[list[Any]]


def read_workbook(file: Path, sheet: str | None, header_row: int | None) -> RawTable:
    """Return the table in ``sheet``, or in the only sheet that holds one."""
    try:
        _check_unpacked_size(file)
        with file.open("rb") as stream:
            chosen = _choose_sheet(CalamineWorkbook.from_filelike(stream), sheet)
        rows = _rows(chosen)
        formulas = formulas_to_calculate(file, chosen.name)
        merged = chosen.merged_cell_ranges
        merged = merged_in_ods(file, chosen.name) if merged is None else merged
    except (CalamineError, zipfile.BadZipFile, ParseError) as error:
        raise DesignError(
            f"This cannot be opened as a workbook ({error}). Unpack it if it is an archive. "
            f"Otherwise save it again, with no password, as .xlsx or CSV. {_SHEET_ADVICE}"
        ) from None
    warnings = _blank_uncalculated(rows, formulas)
    head = [[clean(str(cell)) for cell in row] for row in rows[: HEAD_ROWS + (header_row or 0)]]
    header = find_header(head, header_row)
    if isinstance(header, Misfit):
        raise DesignError(header.reason)
    warnings += _unseen_merges(rows, header) if merged is None else _unmerge(rows, merged, header)
    table = name_columns(head[header], columns_of(rows[header + 1 :]), header)
    if isinstance(table, Misfit):
        raise DesignError(table.reason)
    return RawTable(table.columns, warnings + table.warnings)


def _check_unpacked_size(file: Path) -> None:
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DesignError("The workbook unpacks to over the limit, 2 GB. Save it as CSV.")


def _choose_sheet(book: CalamineWorkbook, name: str | None) -> CalamineSheet:
    if name is not None:
        if name not in book.sheet_names:
            raise DesignError(f"There is no sheet {name!r}. Choose from {book.sheet_names}.")
        return book.get_sheet_by_name(name)
    sheets = [
        book.get_sheet_by_name(each.name)
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
    ]
    tables = list(filter(_holds_table, sheets)) or [sheet for sheet in sheets if sheet.end]
    if not tables:
        raise DesignError("There is no table: every visible sheet is empty.")
    if len(tables) > 1:
        names = [sheet.name for sheet in tables]
        raise DesignError(
            f"Several sheets hold a table: {names}. Choose one, as in sheet={names[0]!r}."
        )
    return tables[0]


def _holds_table(sheet: CalamineSheet) -> bool:
    return sum(len(row) - row.count("") > 1 for row in _rows(sheet, HEAD_ROWS)) > 1


def _rows(sheet: CalamineSheet, most: int | None = None) -> _Grid:
    """The rows from A1 on. An empty row has no cells."""
    bottom, right = sheet.end or (0, 0)
    if (bottom + 1) * (right + 1) > MAX_SHEET_CELLS:
        raise DesignError(f"The sheet {sheet.name!r} is too large. {_SHEET_ADVICE}")
    rows = sheet.to_python(skip_empty_area=False, nrows=most)
    return [list(map(_field, row)) if row.count("") < len(row) else [] for row in rows]


def _field(value: Any) -> Any:
    """Keep numbers as numbers, and spell the rest as a CSV file would."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return value if type(value) is int else str(value)


def _at(rows: _Grid, i: int, j: int) -> Any:
    return rows[i][j] if i < len(rows) and j < len(rows[i]) else ""


def _blank_uncalculated(rows: _Grid, formulas: list[tuple[int, int]]) -> list[str]:
    """Programs that write a formula store 0 or nothing as its value, unless they are given one."""
    blanks = [(i, j) for i, j in formulas if _at(rows, i, j) in (0, "")]
    if not blanks:
        return []
    where = listing([cell_name(i, j) for i, j in blanks])
    advice = "Recalculate the workbook in a spreadsheet program, and save it."
    if len(blanks) < len(formulas):
        return [f"The formulas in {where} hold 0 or nothing, and may be uncalculated. {advice}"]
    for i, j in blanks:
        if _at(rows, i, j) == 0:
            rows[i][j] = ""
    return [f"The formulas in {where} were never calculated, so they are missing. {advice}"]


def _unseen_merges(rows: _Grid, header: int) -> list[str]:
    """Where merged cells cannot be seen, any empty cell under a value may be one."""
    for i, (above, row) in enumerate(pairwise(rows[header + 1 :]), header + 2):
        if gaps := [j for j, cell in enumerate(row) if cell == "" and above and above[j] != ""]:
            return [
                f"Empty cells, such as {cell_name(i, gaps[0])}, are missing values. If they are "
                "merged with the cell above, save the workbook as .xlsx: merging is not read here."
            ]
    return []


def _unmerge(rows: _Grid, merged: list[Range], header: int) -> list[str]:
    """Give the value of cells that are merged downwards to each row with data of its own."""
    copied: dict[int, str] = {}
    hidden = []
    for (top, j), (bottom, _) in sorted(merged):
        if top <= header or _at(rows, top, j) == "":
            continue
        for i in range(top + 1, min(bottom + 1, len(rows))):
            if rows[i] and rows[i][j] == "":
                rows[i][j] = rows[top][j]
                copied.setdefault(j, cell_name(top, j))
            elif rows[i] and rows[i][j] != rows[top][j]:
                hidden.append(cell_name(i, j))
    return _merge_warnings(rows[header], copied, hidden)


def _merge_warnings(names: list[Any], copied: dict[int, str], hidden: list[str]) -> list[str]:
    warnings = []
    if hidden:
        warnings.append(
            f"The cells {listing(hidden)} are hidden under merged cells but hold other values, "
            "which were read. Unmerge them to check."
        )
    # Labels are merged in the first columns, as pandas writes an index. An outcome comes later.
    first_unmerged = next((j for j, name in enumerate(names) if name and j not in copied), 0)
    if later := [cell for j, cell in copied.items() if j > first_unmerged]:
        warnings.append(
            f"Merged cells, such as {listing(later)}, gave their value to each of their rows. "
            "If that is one measurement of several rows, keep only one of them."
        )
    return warnings
