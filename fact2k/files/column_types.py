"""From columns of fields to columns of numbers, truth values or text."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fact2k.files.fields import HEAD_ROWS, Column, clean, is_numeric
from fact2k.files.numbers import OUTLINE, column_mark, is_number, marks_shown, to_plain
from fact2k.words import MISSING_WORDS, fold

_TRUTH = {"true": True, "false": False}
_INFINITE = {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}


def type_columns(
    columns: Mapping[str, Column], sep: str | None, decimal: str | None, marks: Iterable[str] = ()
) -> pd.DataFrame:
    """Give each column a type. ``marks`` are the decimal marks of those already parsed."""
    table = dict(columns)
    untyped = {}
    for name, column in columns.items():
        if isinstance(column, pd.arrays.IntegerArray):
            table[name] = column.to_numpy(float if column.isna().any() else "int64")
        elif not is_numeric(column) and not _is_long_text(column):
            untyped[name] = _UntypedColumn(column)
    in_file = set(marks).union(*(column.marks for column in untyped.values()))
    for name, column in untyped.items():
        mark = decimal or column_mark(name, column.numbers, column.marks, in_file, sep)
        table[name] = column.typed(mark)
    return pd.DataFrame(table, copy=False)


def none_warnings(columns: Mapping[str, Column], table: pd.DataFrame) -> list[str]:
    """Point out None among positive numbers that repeat, where it may be a factor's control."""
    warnings = []
    for name, column in columns.items():
        numbers = table[name]
        if is_numeric(column) or numbers.dtype.kind != "f" or not numbers.hasnans:
            continue
        spellings = set(map(fold, pd.unique(column[numbers.isna().to_numpy()])))
        if "none" in spellings and 2 * numbers.nunique() <= numbers.count() and numbers.min() > 0:
            recipe = f", or set data[{name!r}] = data[{name!r}].fillna(0)"
            warnings.append(
                f"In the column {name!r}, None was read as missing. If it is a level, such as no "
                f"dose, write 0 for it in the file{recipe if spellings == {'none'} else ''}."
            )
    return warnings


def _is_long_text(column: Column) -> bool:
    """Whether the first rows of a long column show that it is text, whatever follows."""
    if len(column) <= HEAD_ROWS or pd.api.types.infer_dtype(column) != "string":
        return False
    head = {field for field in column[:HEAD_ROWS] if isinstance(field, str)}
    words = {field.casefold() for field in head if not is_number(field)}
    labels = words - MISSING_WORDS - _INFINITE - _TRUTH.keys() - {""}
    return len(labels) > (HEAD_ROWS / 2 if any(map(is_number, head)) else 0)


class _UntypedColumn:
    """A column's distinct fields, sorted by kind, and each row's code: -1 if it is empty."""

    def __init__(self, column: Column) -> None:
        self.codes, distinct = pd.factorize(column)
        self.fields = list(map(clean, distinct))
        texts = [field for field in self.fields if isinstance(field, str) and field]
        self.numbers = [text for text in texts if is_number(text)]
        self.words = {text.casefold() for text in set(texts).difference(self.numbers)}
        self.workbook_numbers = [field for field in self.fields if not isinstance(field, str)]
        self.number_count = len(self.numbers) + len(self.workbook_numbers)
        if self.number_count <= len(self.words - MISSING_WORDS - _INFINITE):
            self.numbers = []  # labels, of which a few happen to look like numbers
        self.marks = marks_shown(self.numbers)

    def typed(self, mark: str) -> Any:
        words = self.words - MISSING_WORDS
        if words and words <= _TRUTH.keys() and not self.number_count:
            truths = self._by_row([_TRUTH.get(text.casefold()) for text in self.fields], "boolean")
            return truths if truths.isna().any() else truths.astype(bool)
        # None beside a single number is a level, such as no dose against a dose of 10.
        if ("none" in self.words and self.number_count <= 1) or self._would_merge_groups():
            return self._as_text(self.fields)
        plain = {text: to_plain(text, mark) for text in self.numbers}
        respelt = [plain.get(field) or field for field in self.fields]
        if words - _INFINITE or None in plain.values() or (words and not self.number_count):
            return self._as_text(respelt)  # so that the stray value alone fails to be a number
        return self._as_numbers(list(map(_number, respelt)))

    def _would_merge_groups(self) -> bool:
        """Whether repeated labels such as 1.1 and 1.10, or 01 and 1, spell the same number."""
        if not self.numbers or 2 * len(self.fields) > len(self.codes):
            return False
        spellings = {*self.numbers, *map(str, self.workbook_numbers)}
        if all(text.isdigit() for text in spellings):
            return len({text.lstrip("0") for text in spellings}) < len(spellings)
        is_outline = all(map(OUTLINE.fullmatch, spellings))
        return is_outline and any(text + "0" in spellings for text in spellings)

    def _as_numbers(self, numbers: list[Any]) -> Any:
        integers = [number for number in numbers if isinstance(number, int)]
        is_whole = 0 < len(integers) == len(numbers) and self.codes.min() == 0
        if max(map(abs, integers), default=0) >= (2**63 if is_whole else 2**53):
            return self._as_text(self.fields)  # long identifiers, which a float would merge
        return self._by_row(numbers, "int64" if is_whole else "float64").to_numpy()

    def _as_text(self, fields: list[Any]) -> Any:
        return self._by_row([np.nan if field == "" else str(field) for field in fields])

    def _by_row(self, values: list[Any], dtype: str | None = None) -> Any:
        return pd.Series(values, dtype=dtype).array.take(self.codes, allow_fill=True)


def _number(field: Any) -> Any:
    if not isinstance(field, str):
        return field
    if not field or field.casefold() in MISSING_WORDS:
        return np.nan
    return int(field) if field.lstrip("+-").isdigit() and len(field) < 100 else float(field)
