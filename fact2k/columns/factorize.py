"""A column as its distinct labels, and a code for each row: the place of its label."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array

#: Long columns are worked through in chunks that stay in the processor's cache.
CHUNK_ROWS = 2**17
#: Up to this many labels, comparing the rows with each is quicker than hashing them.
MAX_FEW = 8


def chunks(rows: int, at_least: int = 0) -> Iterator[slice]:
    length = max(CHUNK_ROWS, at_least)
    return (slice(start, start + length) for start in range(0, rows, length))


def distinct(values: pd.Series) -> tuple[Array, list[Any]]:
    """Return each row's code (-1 if missing), and the labels in their order of appearance."""
    if values.dtype.kind == "f":
        codes, floats = pd.factorize(values.to_numpy(na_value=np.nan))
        # Going through text keeps a float32 0.1 from becoming 0.10000000149.
        return codes, floats.astype(str if floats.itemsize < 8 else float).astype(float).tolist()
    try:
        codes, uniques = values.factorize()
    except (TypeError, NotImplementedError):
        raise DesignError(
            f"The column {values.name!r} holds lists or other containers. Give each row one value."
        ) from None
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biu":
        return codes, uniques.tolist()
    labels = [x.item() if isinstance(x, np.generic) else x for x in uniques.tolist()]
    return codes, [x.decode(errors="backslashreplace") if type(x) is bytes else x for x in labels]


def integer_labels(values: pd.Series) -> tuple[Array, Sequence[Any]] | None:
    """Do quickly as ``distinct`` does for integer ids of a narrow range, or return None."""
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind != "i":
        return None
    numbers = values.to_numpy()
    rows = len(numbers)
    least = int(numbers.min())
    if (span := int(numbers.max()) - least + 1) > rows:
        return None
    places = np.subtract(numbers, least, dtype=np.intp)  # in a table of the whole range
    first_rows = np.full(span, rows)
    np.minimum.at(first_rows, places, np.arange(rows))
    used = places[np.sort(first_rows[first_rows < rows])]
    code_at = np.empty(span, dtype=np.intp)
    code_at[used] = np.arange(len(used))
    # The view makes a Python int of a label only when one is read, as for a message.
    return code_at.take(places), (used + least).data


def few_labels(values: pd.Series) -> tuple[Array, list[Any]] | None:
    """Do quickly as ``distinct`` does if the labels are few and none is missing, or return None."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        found = few_values(values.array.codes)
        if found is None or -1 in found[1]:
            return None
        codes, used = found
        return codes, dtype.categories[used].tolist()
    is_number = isinstance(dtype, np.dtype) and (dtype.kind in "biu" or dtype == "f8")
    is_text = dtype == "O" or getattr(dtype, "storage", None) == "python"
    return few_values(np.asarray(values)) if is_number or is_text else None


def few_values(values: Array) -> tuple[Array, list[Any]] | None:
    """Do as ``few_labels`` for an array of numbers or strings.

    After ``read_csv`` or ``map``, many rows point to one string, so their addresses are compared.
    """
    is_text = values.dtype == object
    code_of: dict[Any, int] = {}
    codes = np.zeros(len(values), dtype=np.uint8)
    for rows in chunks(len(values)):
        chunk = values[rows]
        keys = np.frombuffer(chunk.tobytes(), np.intp) if is_text else chunk
        uncoded = np.ones(len(chunk), dtype=bool)
        for _ in range(MAX_FEW):
            row = int(uncoded.argmax())
            label = chunk.item(row)
            if is_text and type(label) is not str:
                return None
            same = keys == keys[row]
            if code := code_of.setdefault(label, len(code_of)):
                codes[rows] += same.view(np.uint8) * code
            uncoded ^= same
            if not uncoded.any():
                break
        if uncoded.any() or len(code_of) > MAX_FEW:  # NaN ends here, since it equals nothing
            return None
    return codes, list(code_of)
