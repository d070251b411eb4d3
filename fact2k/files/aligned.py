"""Text with spaces between its columns, where a space may also stand inside a label."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import mode

import numpy as np

from fact2k.errors import DesignError
from fact2k.files.body import name_columns
from fact2k.files.delimited import read_delimited
from fact2k.files.fields import (
    HEAD_ROWS,
    Column,
    Misfit,
    RawTable,
    Rows,
    clean,
    columns_of,
    has_numbers,
    head_of,
    is_constant,
)
from fact2k.files.header import find_header
from fact2k.words import fold

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_UNIT = re.compile(r" [(\[]")  # belongs to the name before it
_RUN_TOGETHER = re.compile(r'  |\t|^"')
_MAX_TITLE_LINES = 20


def read_aligned(text: bytes, decimal: str | None, header_row: int | None) -> RawTable | Misfit:
    """Return the first table with no constant column, or else the first table, or why none fits."""
    head = head_of(text, header_row).decode().split("\n")
    is_printed = not header_row and any(" " in "".join(row) for row in _cut_at_right_edges(head))
    if not is_printed and _has_even_lines(text):
        table = read_delimited(text, " ", decimal, header_row)
        if isinstance(table, Misfit) or not any(map(is_constant, table.columns.values())):
            return table
    lines = text.decode().split("\n")
    tried = []
    for rows in _splits(lines, header_row, is_printed):
        table = _table(rows, lines, header_row)
        if isinstance(table, RawTable) and not any(map(is_constant, table.columns.values())):
            return table
        tried.append(table)
    return next((table for table in tried if isinstance(table, RawTable)), tried[0])


def split_name_warnings(columns: dict[str, Column], head: bytes) -> list[str]:
    """Warn if two columns may be one. Refuse a clear case, such as "Plot id" above "plot 12"."""
    lines = [line for line in head.decode().split("\n") if line.strip()]
    header = next((i for i, line in enumerate(lines) if all(name in line for name in columns)), 0)
    wide_names = _names_between_wide_gaps(lines[header:])
    constant_words = {
        name: column[0]
        for name, column in columns.items()
        if not has_numbers([column[:1]]) and is_constant(column)
    }
    for left, right in pairwise(columns):
        name = f"{left} {right}"
        if name in wide_names or ({left, right} & constant_words.keys() and name in lines[header]):
            message = (
                f"{name!r} may be one column, though it holds a space. Pass sep=' ' if it is two, "
                "or else put quotation marks around each name and label that holds a space."
            )
            if fold(constant_words.get(left, "")) == fold(left):
                raise DesignError(message)
            return [message]
    return []


def _names_between_wide_gaps(lines: list[str]) -> list[str]:
    """The first line's fields, if gaps of two spaces or more divide every line alike."""
    rows = _cut_at_wide_gaps(lines)
    is_even = len(set(map(len, rows))) == 1 and len(rows[0]) > 1
    return rows[0] if is_even and (len(rows[0]) > 2 or rows == _cut_at_gutters(lines)) else []


def _has_even_lines(text: bytes) -> bool:
    """Whether every line in use has as many words, so that pandas can split them."""
    if b"\t" in text or b'"' in text:
        return False
    return len({len(line.split()) for line in text.split(b"\n")} - {0}) <= 1


def _splits(lines: list[str], header_row: int | None, is_printed: bool) -> Iterator[Rows]:
    """The ways to split the lines into fields, the likeliest first."""
    if is_printed and (rows := _cut_at_right_edges(lines)):
        yield rows
    yield [_words(line) for line in lines]
    if any(_WIDE_GAP.search(line.strip()) for line in lines[:HEAD_ROWS]):
        yield _cut_at_wide_gaps(lines)
    if any("\u00a0" in line for line in lines[:HEAD_ROWS]):  # copied from a web page
        yield [line.split() for line in lines]
    starts = [header_row - 1] if header_row else range(_MAX_TITLE_LINES)
    for start in starts:
        if _is_lined_up(_cut_at_gutters(lines[start : start + HEAD_ROWS])):
            if _is_lined_up(rows := _cut_at_gutters(lines[start:])):
                yield [[] for _ in range(start)] + rows
            return


def _words(line: str) -> list[str]:
    if '"' not in line and line.isascii():
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _cut_at_wide_gaps(lines: list[str]) -> Rows:
    return [_WIDE_GAP.split(line.strip()) if line.strip() else [] for line in lines]


def _cut_at_right_edges(lines: list[str]) -> Rows:
    """Cut where a word ends in every line, if the text is set right as R and pandas print it."""
    lengths = [len(line.rstrip()) for line in lines]
    titles = lengths.index(next(filter(None, reversed(lengths)))) if any(lengths) else 0
    lines = [""] * titles + lines[titles:]
    header, *body = [line.rstrip() for line in lines if line.strip()] or [""]
    is_padded = any("  " in line or line.startswith(" ") for line in [header, *body])
    if not is_padded or {len(line) for line in body} != {len(header)}:
        return []
    cuts = _right_edges(header, body)
    rows = _cut(lines, list(pairwise(cuts)))
    has_run_together = any(_RUN_TOGETHER.search(field) for row in rows for field in row)
    return [] if has_run_together or len(cuts) <= 2 else rows


def _right_edges(header: str, body: list[str]) -> list[int]:
    ends = [{word.end() for word in _WORD.finditer(line)} for line in {header, *body}]
    edges = [0, *(end for end in sorted(set.intersection(*ends)) if not _UNIT.match(header, end))]
    # Row numbers are set left, under no name.
    first_words = [line.partition(" ")[0] for line in body]
    countings = ([str(i + start) for i in range(len(body))] for start in (0, 1))
    if first_words in countings and header[: len(first_words[-1])].isspace():
        edges.insert(1, len(first_words[-1]))
    return edges


def _cut_at_gutters(lines: list[str]) -> Rows:
    """Cut where every line has a space. Only this way can tell which field of a row is empty."""
    lines = [line.expandtabs() for line in lines]
    inked = np.zeros(max(map(len, lines), default=0), dtype=bool)
    for line in set(lines):
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    spans = np.flatnonzero(np.diff(inked, prepend=False, append=False)).reshape(-1, 2).tolist()
    return _cut(lines, spans)


def _cut(lines: list[str], spans: Sequence[Sequence[int]]) -> Rows:
    return [[line[a:b].strip() for a, b in spans] if line.strip() else [] for line in lines]


def _is_lined_up(rows: Rows) -> bool:
    """Whether the first row names each column, and no two columns have run together."""
    if not rows or len(rows[0]) < 2 or not all(rows[0][1:]):
        return False
    return not any(
        "  " in field or (" " in field and " " in name)
        for row in rows[1:]
        for name, field in zip(rows[0], row, strict=False)
    )


def _table(rows: Rows, lines: list[str], header_row: int | None) -> RawTable | Misfit:
    head = [list(map(clean, row)) for row in rows[: HEAD_ROWS + (header_row or 0)]]
    width = mode([len(row) for row in reversed(head) if row] or [0])
    _empty_titles(head, width, header_row)
    header = find_header(head, header_row)
    if isinstance(header, Misfit):
        return header
    names = head[header]
    if not header_row and header and _may_be_header(lines[header - 1], head[header:]):
        return Misfit(
            f"Rows {header} and {header + 1} could each be the column names. Pass header_row=."
        )
    body = rows[header + 1 :]
    for number, row in enumerate(body, header + 2):
        if row and not len(names) <= len(row) == width:
            return Misfit(
                f"Row {number} splits at its spaces into {len(row)} fields, the header into "
                f"{len(names)}, and the columns do not line up. Write NA in an empty field and "
                "put quotation marks around a label with spaces, or pass the right sep=."
            )
    return name_columns(names, columns_of(body), header, lines[header].startswith('"'))


def _empty_titles(head: Rows, width: int, header_row: int | None) -> None:
    """Empty the rows above the first that is as wide as the table, since they hold no fields."""
    for row in head:
        if row[:1] == ["#"] and len(row) == width + 1:  # a header as NumPy writes it
            del row[0]
        if header_row or len(row) in (width, max(width - 1, 1)):
            return
        row.clear()


def _may_be_header(line_above: str, table: Rows) -> bool:
    """The line above may be the true header, split wrongly, unless ours is unlike the data."""
    names, *body = table
    fields = {field for row in body for field in row if field}
    is_like_data = not fields.isdisjoint(names) or not has_numbers(body)
    return is_like_data and len(_words(line_above)) >= len(names)
