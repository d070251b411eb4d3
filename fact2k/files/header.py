"""Find the row of column names among a file's first rows."""

import re
from collections import Counter
from statistics import median_high

from fact2k.files.fields import Misfit, Rows, has_numbers
from fact2k.files.numbers import is_number
from fact2k.words import MISSING_WORDS

#: The fields that are not empty, by the position of their row and then of their column.
_Filled = dict[int, dict[int, str]]

_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(r"[(\[].*|.*[%°/].*|-|[kmµn]?[glms]|m[LM]|cm|h|min|sec|days|rpm|ppm|bar|[kM]?Pa")


def find_header(rows: Rows, header_row: int | None) -> int | Misfit:
    """Return the header's position in ``rows``, whose fields have no outer spaces.

    A header has no numbers, names the columns in use, and is not made of labels that recur
    below it, as a factor's levels do.
    """
    filled = {
        i: {j: field for j, field in enumerate(row) if field}
        for i, row in enumerate(rows)
        if any(row)
    }
    if not filled:
        return Misfit("There is no table: every row is empty.")
    if header_row is not None:
        if header_row - 1 not in filled:
            return Misfit(f"Row {header_row} is empty. Count header_row from 1.")
        return header_row - 1
    for i in filled:
        if is_survey_ids(rows[i]) and i - 2 in filled:
            return i - 2
    return _best_header(rows, filled)


def _best_header(rows: Rows, filled: _Filled) -> int | Misfit:
    lower_half = list(filled.values())[len(filled) // 2 :]
    candidates, first_data = _candidates(filled, width=median_high(map(len, lower_half)))
    if not candidates:
        row = 1 + (min(filled) if first_data is None else first_data)
        return Misfit(
            f"Row {row} looks like data, and no row of column names is above it. Add one, "
            f"or pass header_row={row} if these are the names."
        )
    uses = Counter(j for fields in lower_half for j in fields)
    in_use = sorted(j for j in uses if 2 * uses[j] > len(lower_half))
    faults = {
        i: _faults(filled, i, in_use, has_data=first_data is not None)
        for i in candidates
        if not _continues_header(rows, filled, i, candidates)
    }
    best = min(faults, key=lambda i: faults[i])
    if (rival := _rival(filled, faults, best, first_data)) is not None:
        return Misfit(
            f"Rows {best + 1} and {rival + 1} could each be the column names. Pass "
            f"header_row={rival + 1} if row {best + 1} is a title, or header_row={best + 1} if row "
            f"{rival + 1} gives units or descriptions, or is data."
        )
    if _has_table_above(filled, best):
        return Misfit(
            f"There seems to be a second table above row {best + 1}. Give each table a file of "
            f"its own, or pass header_row={best + 1} to read the lower one."
        )
    return best


def _faults(filled: _Filled, i: int, in_use: list[int], has_data: bool) -> tuple[int, ...]:
    """What tells against a row as the header, the gravest first."""
    is_comment = _is_comment(filled[i])
    # Row names have no name, and a unit in brackets is not one.
    unnamed = sum(filled[i].get(j, "(")[0] in "([" for j in in_use[1:])
    if not has_data:
        return is_comment, unnamed, i
    return is_comment, unnamed, _recurring(filled, i), i + 1 not in filled, 0 not in filled[i]


def _rival(
    filled: _Filled, faults: dict[int, tuple[int, ...]], best: int, first_data: int | None
) -> int | None:
    """Another row that could as well be the header."""
    if ties := [i for i in faults if i != best and faults[i] == faults[best]]:
        return ties[0]
    if first_data is None:  # with no number to mark it as data, the next row may be the names
        after = next((i for i in filled if i > best), None)
        return after if after in faults and _heads_factor(filled, after) else None
    is_header_like = best + 1 not in filled or _heads_factor(filled, first_data)
    return first_data if is_header_like and _names_a_year(filled, first_data) else None


def is_survey_ids(row: list[str]) -> bool:
    """Whether this is the last header row of a Qualtrics export, below names and questions."""
    return any(field.startswith(('{"ImportId"', "{'ImportId'")) for field in row)


def describes(names: list[str], row: list[str]) -> bool:
    """Whether a row reads as units or descriptions of the names, rather than as names itself."""
    fields = list(filter(None, row))
    if 2 * sum(bool(_UNIT.fullmatch(field)) for field in fields) > len(fields):
        return True
    phrases = sum(" " in field for field in row)
    phrases_above = sum(" " in name for name in names)
    if any(name == field for name, field in zip(names, row, strict=False) if name):
        return phrases > phrases_above or names == row or len(set(fields)) < len(fields)
    return (2 * phrases > len(fields) and not phrases_above) or len(set(fields)) < len(fields)


def _continues_header(rows: Rows, filled: _Filled, i: int, candidates: list[int]) -> bool:
    """Whether a row is the second or third of a header whose first row names every column."""
    for first in (first for first in (i - 1, i - 2) if {first, i - 1} <= set(candidates)):
        names = filled[first]
        is_complete = filled[i].keys() <= names.keys() and not _is_comment(names)
        if is_complete and len(set(names.values())) == len(names):
            return describes(rows[first], rows[i])
    return False


def _heads_factor(filled: _Filled, i: int) -> bool:
    """Whether a row's fields are all new, and a word of it stands above labels that all repeat."""
    below = [fields for k, fields in filled.items() if k > i]
    words = [j for j, field in filled[i].items() if not is_number(field)]
    counts = (Counter(fields[j] for fields in below if j in fields).values() for j in words)
    is_new = len(set(filled[i].values())) == len(filled[i]) and not _recurring(filled, i)
    return is_new and any(len(each) > 1 and min(each) > 1 for each in counts)


def _names_a_year(filled: _Filled, i: int) -> bool:
    """Whether a row's only numbers are years, above columns that are not all years."""
    numbers = {j: field for j, field in filled[i].items() if is_number(field)}
    below = [fields[j] for k, fields in filled.items() if k > i for j in numbers if j in fields]
    are_years = all(map(_YEAR.fullmatch, numbers.values())) and len(numbers) < len(filled[i])
    return are_years and not all(map(_YEAR.fullmatch, below))


def _is_comment(fields: dict[int, str]) -> bool:
    return fields.get(0, "").startswith("#") and fields[0] != "#"


def _has_table_above(filled: _Filled, header: int) -> bool:
    """Rows with numbers in which a label recurs are data, not a title."""
    above = [fields for i, fields in filled.items() if i < header and len(fields) > 1]
    data = [item for fields in above if has_numbers([fields.values()]) for item in fields.items()]
    return len(set(data)) < len(data)


def _candidates(filled: _Filled, width: int) -> tuple[list[int], int | None]:
    """The rows that could be names, and the first row of data with a number, which ends them."""
    candidates: list[int] = []
    titles = []
    in_data = False
    for i, fields in filled.items():
        if any(map(is_number, fields.values())):
            if len(fields) >= width:
                titles.append(i)  # a single such row may be a title with a number in it
                if candidates or len(titles) > 1:
                    return candidates, i if candidates else titles[0]
        elif len(fields) >= min(2, width) and not in_data:
            share = _recurring(filled, i) / len(fields)
            if share < (0.5 if candidates or titles else 1):
                candidates.append(i)
            elif not candidates:
                return [], min([*titles, i])
            else:
                in_data = len(fields) >= width
    return candidates, None


def _recurring(filled: _Filled, i: int) -> int:
    below = [fields for k, fields in filled.items() if k > i]
    # The same row again is data, unless numbers show it to be a repeated header.
    if filled[i] in below and has_numbers(fields.values() for fields in below):
        below = [fields for fields in below if fields != filled[i]]
    return sum(
        field.casefold() in MISSING_WORDS or any(fields.get(j) == field for fields in below)
        for j, field in filled[i].items()
    )
