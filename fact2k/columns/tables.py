"""Finding columns in any kind of table: pandas, polars, Arrow, DuckDB, or a mapping."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from importlib.util import find_spec
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from fact2k.errors import DesignError, suggestion
from fact2k.theory.arithmetic import Array


def as_names(data: Any, names: Any, role: str) -> list[Hashable]:
    """Return a list of column names, given one name or several."""
    if isinstance(data, pd.DataFrame):
        return name_list(names, role, chain(data.columns, data.index.names))
    return name_list(names, role, data if isinstance(data, Mapping) else ())


def name_list(names: Any, role: str, known: Iterable[Hashable]) -> list[Hashable]:
    """Return one name or several as a list. A tuple is one name only if it is ``known``."""
    if isinstance(names, Set | Mapping) and not isinstance(names, type({}.keys())):
        raise TypeError(
            f"Give the {role} as a list of names, not a dict or a set, which has no order. A "
            "factor's labels go in levels=."
        )
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        return [names]
    if isinstance(names, tuple) and names in [name for name in known if isinstance(name, tuple)]:
        return [names]
    return list(names)


def in_order(labels: Any) -> list[Any]:
    """Return the labels as a list, or an empty list if they are not several in some order."""
    is_ordered = isinstance(labels, Iterable) and not isinstance(labels, str | Set | Mapping)
    return list(labels) if is_ordered else []


def find_columns(data: pd.DataFrame, names: list[Hashable]) -> dict[Hashable, pd.Series]:
    """Return the named columns, refusing one that does not exist or that is named twice."""
    columns = [column(data, name) for name in names]
    [(name, uses)] = Counter(names).most_common(1)
    if uses > 1:
        raise DesignError(f"The column {name!r} is named {uses} times. Give each column one role.")
    return dict(zip(names, columns, strict=True))


def column(data: pd.DataFrame, name: Any) -> pd.Series:
    """Return the one column with this name or, failing that, the level of the index."""
    try:
        hash(name)
    except TypeError:
        raise TypeError(f"Expected the name of one column, not a {type(name).__name__}.") from None
    found = data[name] if name in data.columns else None
    if isinstance(found, pd.Series):
        return _in_plain_storage(found)
    index = data.index
    count = 0 if name is None else index.names.count(name)
    # Under two header rows, half a name selects a table too, but one with a single header row.
    if found is not None and found.columns.nlevels == data.columns.nlevels:
        count = found.shape[1]
    if count == 1:
        level = index.get_level_values(name) if isinstance(index, pd.MultiIndex) else index
        return _in_plain_storage(pd.Series(level, index=index, name=name))
    choices = [*data.columns, *[level for level in index.names if level is not None]]
    raise not_one_column(name, count, choices)


def not_one_column(name: Hashable, count: int, choices: Iterable[Hashable]) -> DesignError:
    """Refuse a name that fits several columns, or none."""
    if count:
        return DesignError(f"The name {name!r} fits {count} columns. Give each its own name.")
    return DesignError(f"There is no column {name!r}. {suggestion(name, choices, 'columns')}")


def _in_plain_storage(values: pd.Series) -> pd.Series:
    """Convert Arrow's categoricals, and the byte order of some scientific file formats."""
    if hasattr(getattr(values.dtype, "pyarrow_dtype", None), "ordered"):
        categorical = values.array.__arrow_array__().to_pandas().array
        return pd.Series(categorical, index=values.index, name=values.name)
    if isinstance(values.dtype, np.dtype) and not values.dtype.isnative:
        return values.astype(values.dtype.newbyteorder("="))
    return values


def row_name(values: pd.Series, position: int) -> str:
    """Name a row by its index label, and by its position if the label would not find it."""
    label = values.index[position : position + 1].tolist()[0]
    return f"row {label!r}" + ("" if values.index.is_unique else f" (position {position})")


def describe_gaps(data: pd.DataFrame, absent: Mapping[Hashable, Array]) -> str:
    """Say how many values each column lacks, and where the first is."""
    return "; ".join(
        f"{name!r} has {rows.sum():,} missing value{'s, the first' if rows.sum() > 1 else ','} "
        f"in {row_name(column(data, name), int(rows.argmax()))}"
        for name, rows in absent.items()
    )


def is_table(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | Mapping) or foreign_columns(data) is not None


def as_frame(data: Any, names: Iterable[Hashable] | None = None) -> pd.DataFrame:
    """Return a table as a DataFrame. Of another library's table, only ``names`` are converted."""
    if isinstance(data, pd.DataFrame):
        frame = data
    elif isinstance(data, Mapping):
        frame = _with_every_digit(pd.DataFrame(data), data.__getitem__)
    elif (columns := foreign_columns(data)) is not None:
        frame = _converted(data, _wanted(columns if names is None else list(names), columns))
    else:
        raise TypeError(
            "The data must be a table from pandas, polars, Arrow or DuckDB, not "
            f"{type(data).__name__}. read_table() makes one from a file, and most other tables "
            "have .to_pandas()."
        )
    if len(frame) == 0:
        raise DesignError("The data have no rows. Check the file, or the filter that made them.")
    return frame


def foreign_columns(data: Any) -> list[str] | None:
    """Return the column names of a table from another library, which need not be imported."""
    kind = type(data)  # Asking the object itself could be taken as asking for a column.
    if hasattr(kind, "collect_schema"):  # polars
        return list(data.collect_schema().names())
    if hasattr(kind, "column_names") and hasattr(kind, "to_pandas"):  # Arrow
        return list(data.column_names)
    if hasattr(kind, "fetchdf"):  # DuckDB: a relation, or what execute() returns
        return [name for name, *_ in data.description or ()]
    return None


def _wanted(names: Sequence[Hashable], columns: list[Any]) -> list[str]:
    for name in names:
        if (count := columns.count(name)) != 1:
            raise not_one_column(name, count, columns)
    return [column for column in columns if column in names]


def _converted(data: Any, names: list[str]) -> pd.DataFrame:
    """Convert these columns of a DuckDB, Arrow or polars table."""
    if hasattr(type(data), "fetchdf"):
        return _from_duckdb(data, names)
    if hasattr(type(data), "collect_schema"):
        table = data.lazy().select(names).collect()
        return _with_every_digit(_from_polars(table), lambda name: table[name].to_list())
    return _with_every_digit(data.select(names).to_pandas(), lambda name: data[name].to_pylist())


def _rounded(frame: pd.DataFrame) -> list[Any]:
    """Name the columns of floats that may have been whole numbers with more digits."""
    floats = [(name, values) for name, values in frame.items() if values.dtype == float]
    return [name for name, values in floats if values.abs().max() >= 2**53]


def _with_every_digit(frame: pd.DataFrame, originals: Callable[[Any], Any]) -> pd.DataFrame:
    """A gap turns whole numbers into floats, which would merge long ids. Put those back."""
    for name in _rounded(frame):
        frame[name] = pd.Series(originals(name), dtype=object)
    return frame


def _from_duckdb(data: Any, names: list[str]) -> pd.DataFrame:
    if not hasattr(type(data), "project"):
        if (frame := data.fetchdf()) is None or len(frame) == 0:
            raise DesignError(
                "The result of execute() has no rows, and can be read only once. Use sql() instead."
            )
        return frame[names]
    quoted = {name: '"' + name.replace('"', '""') + '"' for name in names}
    frame = data.project(", ".join(quoted.values())).fetchdf()
    if as_text := {name: f"{quoted[name]}::TEXT AS {quoted[name]}" for name in _rounded(frame)}:
        return data.project(", ".join((quoted | as_text).values())).fetchdf()
    return frame


def _from_polars(table: Any) -> pd.DataFrame:
    if find_spec("pyarrow"):
        return table.to_pandas()
    # polars needs pyarrow for to_pandas(). NumPy loses only the order of an Enum's categories.
    columns = {}
    for values in table:
        columns[values.name] = values.to_numpy()
        if type(values.dtype).__name__ == "Enum":
            order = values.dtype.categories.to_list()
            columns[values.name] = pd.Categorical(columns[values.name], order, ordered=True)
    return pd.DataFrame(columns)
