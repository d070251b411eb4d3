"""Find what separates a text file's columns, and hand the text to the reader for that."""

import re
from itertools import takewhile
from typing import NamedTuple

from fact2k.errors import DesignError
from fact2k.files.aligned import read_aligned, split_name_warnings
from fact2k.files.delimited import read_delimited, split_head
from fact2k.files.fields import Misfit, RawTable, Rows, has_numbers, head_of
from fact2k.files.numbers import is_number

# The rarer a character is inside a field, the earlier it stands, and so wins a tie.
_SEPARATORS = "\t;|,"
#: Excel's first line that names a separator. One of the usual ones is found without it.
_DECLARATION = re.compile(rb'"?sep=([^\s;|,"\x80-\xff])"? *(?=\n)')
_GAP_BESIDE_NUMBER = re.compile(r"\d  |  -?\d")


def read_text(
    text: bytes, sep: str | None, decimal: str | None, header_row: int | None
) -> tuple[RawTable, str]:
    """Return the table in UTF-8 text, and its separator."""
    if declared := _DECLARATION.match(text):
        sep = sep or declared[1].decode()
        text = text[declared.end() :]
    head = head_of(text, header_row)
    is_guess = sep is None
    warnings: list[str] = []
    if sep is None:
        candidate = _best_candidate(text, header_row)
        sep, warnings = _or_spaces(candidate, head, header_row) if candidate else (" ", [])
    if sep == " ":
        table = read_aligned(text, decimal, header_row)
    else:
        table = read_delimited(text, sep, decimal, header_row)
    if isinstance(table, Misfit):
        raise DesignError(table.reason)
    if sep == " " and is_guess:
        warnings = split_name_warnings(table.columns, head)
    return table._replace(warnings=table.warnings + warnings), sep


class _Candidate(NamedTuple):
    """A file's first rows as one separator splits them: from the header on, if there is one."""

    sep: str
    rows: Rows
    misfit: Misfit | None = None
    has_title: bool = False

    def length(self) -> int:
        """How many rows in succession are split."""
        return len(list(takewhile(lambda row: len(row) > 1, filter(any, self.rows))))

    def rows_split(self) -> int:
        return sum(len(row) > 1 and any(row) for row in self.rows)

    def is_ragged(self) -> bool:
        """Whether some row holds spaces, but not the separator."""
        return any(len(row) == 1 and " " in row[0] for row in self.rows)

    def leftovers(self, count: int) -> int:
        """How many other separators the last rows still hold, apart from those in numbers."""
        rows = list(filter(any, self.rows))[-count:]
        words = "".join(field for row in rows for field in row if not is_number(field))
        return sum(words.count(sep) for sep in _SEPARATORS if sep != self.sep)

    def require_fit(self, other: str) -> None:
        """Refuse a misfit, and offer the other separator if the first rows hold it."""
        if self.misfit:
            is_there = any(other in field for row in self.rows[:3] for field in row)
            hint = f" If {other!r} separates the columns, pass sep={other!r}." if is_there else ""
            raise DesignError(self.misfit.reason + hint)


def _best_candidate(text: bytes, header_row: int | None) -> _Candidate | None:
    """The separator that splits a header and the most rows below it, or else the most rows."""
    candidates = [_split(text, sep, header_row) for sep in _SEPARATORS if sep.encode() in text]
    if any(map(_is_padded_with_tabs, candidates)):
        return None
    tables = [each for each in candidates if not each.misfit and each.length()]
    misfits = [each for each in candidates if each.misfit and _splits_most(each.rows)]
    if not tables:
        return max(misfits, key=_Candidate.rows_split, default=None)
    longest = max(tables, key=_Candidate.length)
    best = next((each for each in tables + misfits if _fits_better(each, longest)), longest)
    best.require_fit(longest.sep)
    return best


def _split(text: bytes, sep: str, header_row: int | None) -> _Candidate:
    rows, header = split_head(text, sep, header_row)
    if isinstance(header, Misfit):
        return _Candidate(sep, rows, header)
    candidate = _Candidate(sep, rows[header:], has_title=header > 0)
    if candidate.length() == 1 and any(map(_needs_other_separator, rows[header + 1 :])):
        reason = f"It is not clear that {sep!r} separates the columns. If it does, pass {sep=}."
        return _Candidate(sep, rows, Misfit(reason))
    return candidate


def _fits_better(rival: _Candidate, longest: _Candidate) -> bool:
    """Whether the longest table is one only by chance, as under a title with a comma in it."""
    count = min(rival.rows_split(), sum(map(any, longest.rows))) - 1
    is_cleaner = rival.leftovers(count) < longest.leftovers(count)
    return count >= max(1, longest.length() - 2) and is_cleaner


def _splits_most(rows: Rows) -> bool:
    """True also of no rows at all, which a quotation that never ends leaves."""
    return not rows or sum(len(row) > 1 for row in rows) > sum(len(row) == 1 for row in rows)


def _needs_other_separator(row: list[str]) -> bool:
    return len(row) == 1 and any(sep in row[0] for sep in _SEPARATORS + " ")


def _is_padded_with_tabs(candidate: _Candidate) -> bool:
    """Whether tabs were repeated to line up columns, rather than to leave a field empty."""
    if candidate.sep != "\t" or candidate.misfit:
        return False
    rows = list(filter(any, candidate.rows))
    filled = {tuple(j for j, field in enumerate(row) if field) for row in rows}
    return len(filled) > 1 and len(set(map(len, filled))) == 1 and len(set(map(len, rows[1:]))) > 1


def _or_spaces(candidate: _Candidate, head: bytes, header_row: int | None) -> tuple[str, list[str]]:
    """Choose between the candidate and spaces, since it may be part of labels such as a;b."""
    sep = candidate.sep
    if has_numbers(candidate.rows) and not candidate.misfit:
        return sep, []
    if _has_wide_gaps(candidate):
        return " ", []
    spaced = read_aligned(head, None, header_row)
    if _prefers_spaces(candidate, spaced, head):
        return " ", []
    candidate.require_fit(" ")
    frees_numbers = isinstance(spaced, RawTable) and has_numbers(spaced.columns.values())
    names_hold_numbers = has_numbers(name.split() for name in candidate.rows[0])
    if frees_numbers or (candidate.has_title and (candidate.is_ragged() or names_hold_numbers)):
        return sep, [
            f"The columns were split at {sep!r}, which may be part of a label. Pass {sep=} if "
            "that is right, or sep=' ' if spaces separate them."
        ]
    return sep, []


def _has_wide_gaps(candidate: _Candidate) -> bool:
    """Whether spaces set a number apart in most rows, and the candidate does in none."""
    gaps = [any(map(_GAP_BESIDE_NUMBER.search, row)) for row in candidate.rows if any(row)]
    return 2 * sum(gaps) > len(gaps) and not has_numbers(candidate.rows)


def _prefers_spaces(candidate: _Candidate, spaced: RawTable | Misfit, head: bytes) -> bool:
    """Whether spaces give a better table than the candidate."""
    if isinstance(spaced, Misfit):
        if candidate.misfit and candidate.sep == "," and not candidate.length() and b" " in head:
            raise DesignError(spaced.reason)  # commas that split no header may be decimal commas
        return False
    if len(spaced.columns) < 2 or any(candidate.sep in name for name in spaced.columns):
        return False
    is_poor = not has_numbers(candidate.rows) if candidate.misfit else candidate.is_ragged()
    return is_poor or has_numbers(spaced.columns.values())
