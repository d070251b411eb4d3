"""Stata, SPSS and Parquet files, whose columns already have names and types."""

import importlib
import re
import struct
from collections.abc import Mapping
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from fact2k.errors import DesignError, listing
from fact2k.files.numbers import WHOLE

#: How each kind of file starts.
SIGNATURES = {
    "Stata": re.compile(rb"<stata_dta>|[\x66-\x73](\x00\x01\x00|[\x01\x02]\x01)"),
    "SPSS": re.compile(rb"\$FL[23]"),
    "Parquet": re.compile(rb"PAR1\x15"),
}

#: For each column, the label of each code.
_Labels = Mapping[str, Mapping[Any, Any]]


def read_statistical(file: Path, kind: str, value_labels: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the table in a file of one of the ``SIGNATURES``' kinds, and its warnings."""
    try:
        if kind == "Parquet":
            return _read_parquet(file), []
        table, labels = _read_stata(file, value_labels) if kind == "Stata" else _read_spss(file)
    except (ValueError, OSError, LookupError, struct.error, NotImplementedError) as error:
        raise DesignError(
            f"This cannot be opened in the {kind} format ({error}). Export it again, or as CSV."
        ) from None
    table = table.mask(table == "", np.nan)  # both store missing text as an empty string
    return _with_labels(table, labels if value_labels else {})


def _with_labels(table: pd.DataFrame, labels: _Labels) -> tuple[pd.DataFrame, list[str]]:
    """Replace a column's codes by their labels, if each code in use has a label of its own."""
    warnings = []
    for name in labels:
        codes, is_ordered = _in_order(table[name].dropna().unique().tolist(), labels[name])
        used = {code: labels[name][code] for code in codes if code in labels[name]}
        if used and len(set(used.values())) == len(codes):
            categories = pd.CategoricalDtype([*used.values()], ordered=is_ordered)
            table[name] = table[name].map(used).astype(categories)
        elif used:
            shown = listing([f"{str(code).removesuffix('.0')} is {used[code]!r}" for code in used])
            warnings.append(
                f"The column {name!r} keeps its codes, because not each has a label of its own: "
                f"{shown}. If one stands for no answer, make it missing."
            )
    return table, warnings


def _in_order(codes: list[Any], labels: Mapping[Any, Any]) -> tuple[list[Any], bool]:
    """Sort the codes in use, and say whether they have an order: a, b, c have, but not L and H."""
    if all(not isinstance(code, str) or WHOLE.fullmatch(code) for code in codes):
        return sorted(codes, key=float), True
    if ascii_lowercase.startswith("".join(sorted(map(str.lower, labels)))):
        return sorted(codes, key=str.lower), True
    as_listed = [code for code in labels if code in codes]
    return as_listed + [code for code in codes if code not in labels], False


def _read_stata(file: Path, value_labels: bool) -> tuple[pd.DataFrame, _Labels]:
    with pd.read_stata(file, iterator=True) as reader:
        table = reader.read(convert_categoricals=False)
        label_sets = reader.value_labels() if value_labels else {}
        # pandas has no public way to say which set of labels a column uses.
        set_names = getattr(reader, "_lbllist", None)
    if set_names is None and label_sets:
        raise ValueError(f"pandas {pd.__version__} does not say which column has which labels")
    in_use = zip(table, set_names or [], strict=False)
    labels = {name: label_sets[set_name] for name, set_name in in_use if set_name in label_sets}
    # Stata stores small whole numbers in one byte, where arithmetic on them would overflow.
    table = table.astype({name: "int64" for name in table if table[name].dtype.kind == "i"})
    return table, labels


def _read_spss(file: Path) -> tuple[pd.DataFrame, _Labels]:
    pyreadstat = _optional("pyreadstat", "SPSS")
    try:
        table, about = pyreadstat.read_sav(str(file))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise ValueError(error) from None
    return table, about.variable_value_labels


def _read_parquet(file: Path) -> pd.DataFrame:
    _optional("pyarrow", "Parquet")
    table = pd.read_parquet(file, engine="pyarrow")
    if (table.select_dtypes(float).abs() >= 2**53).any(axis=None):
        # A gap makes floats of whole numbers, which would merge long identifiers.
        exact = pd.read_parquet(file, engine="pyarrow", dtype_backend="numpy_nullable")
        for name in exact.select_dtypes("integer").columns.intersection(
            table.select_dtypes(float).columns
        ):
            table[name] = exact[name].array
    stored_in_index = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(stored_in_index).reset_index(drop=True)


def _optional(library: str, kind: str) -> Any:
    try:
        return importlib.import_module(library)
    except ImportError:
        raise ImportError(
            f"Reading {kind} files needs {library}. Run `pip install {library}`, or export the "
            "file as CSV."
        ) from None
