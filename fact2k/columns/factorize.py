"""Quick ways to code a column, for the common cases in which no row need be hashed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fact2k.theory.arithmetic import Array

#: Passes over the rows work in runs short enough to stay in the processor's cache.
RUN = 2**17
#: With more distinct values, or more distinct string objects in a run, hashing takes over.
MAX_FEW = 8


def runs(rows: int, at_least: int = 0) -> Iterator[slice]:
    length = max(RUN, at_least)
    return (slice(start, start + length) for start in range(0, rows, length))


def few_labels(values: pd.Series) -> tuple[Array, list[Any]] | None:
    """Return each row's place among the labels, and those, if they are few and none is missing."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        found = few_values(values.array.codes)
        if found and min(found[1]) >= 0:
            return found[0], values.dtype.categories[found[1]].tolist()
    elif isinstance(values.dtype, np.dtype) and (
        values.dtype.kind in "biu" or values.dtype == "f8"
    ):
        return few_values(values.to_numpy())
    elif values.dtype == object or getattr(values.dtype, "storage", None) == "python":
        return few_texts(np.asarray(values))
    return None


def whole_labels(values: pd.Series) -> tuple[Array, Sequence[Any]] | None:
    """Code whole numbers of a narrow range by a table, in order of appearance as hashing would."""
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind != "i":
        return None
    numbers = values.to_numpy()
    least, rows = int(numbers.min()), len(numbers)
    if (span := int(numbers.max()) - least + 1) > rows:
        return None
    places = np.subtract(numbers, least, dtype=np.intp)
    first_rows = np.full(span, rows)
    np.minimum.at(first_rows, places, np.arange(rows))
    used = places[np.sort(first_rows[first_rows < rows])]
    codes = np.empty(span, dtype=np.intp)
    codes[used] = np.arange(len(used))
    # The view makes a Python int of a label only when one is read, as for a message.
    return codes.take(places), (used + least).data


def few_values(values: Array) -> tuple[Array, list[Any]] | None:
    """Do as ``few_labels`` for an array of numbers."""
    found, codes = [values[0]], np.empty(len(values), dtype=np.uint8)
    for rows in runs(len(values)):
        run, run_codes = values[rows], codes[rows]
        # Every row but those of the first value starts with the code 1, and most keep it.
        differs = np.not_equal(run, found[0], out=run_codes.view(bool))
        unmatched, code = int(np.count_nonzero(differs)), 1
        while unmatched:
            if code == MAX_FEW:  # NaN ends here too, since it matches nothing
                return None
            if code == len(found):
                is_new = differs if code == 1 else (run_codes == 1) & (run != found[1])
                found.append(run[is_new.argmax()])
            same = run == found[code]
            unmatched -= int(np.count_nonzero(same))
            if code > 1:
                run_codes += same.view(np.uint8) * np.uint8(code - 1)
            code += 1
    return codes, [value.item() for value in found]


def few_texts(objects: Array) -> tuple[Array, list[Any]] | None:
    """Do as ``few_labels`` for strings, or return None if the rows do not share a few objects.

    They do after ``read_csv`` or ``map``. Rows that point to one object hold one text, so
    comparing their addresses spares hashing each row.
    """
    texts: dict[str, int] = {}
    codes = np.zeros(len(objects), dtype=np.uint8)
    for rows in runs(len(objects)):
        run = objects[rows]
        addresses, unseen = np.frombuffer(run.tobytes(), np.intp), np.ones(len(run), dtype=bool)
        for _ in range(MAX_FEW):
            row = unseen.argmax()
            if type(text := run[row]) is not str or texts.setdefault(text, len(texts)) >= MAX_FEW:
                return None
            same = addresses == addresses[row]
            if code := texts[text]:
                ones = same.view(np.uint8)
                codes[rows] += ones if code == 1 else ones * np.uint8(code)
            unseen ^= same
            if not unseen.any():
                break
        else:
            return None
    return codes, list(texts)
