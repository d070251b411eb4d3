"""Columns that sort rows into any number of groups: blocks, clusters, plots and covariates."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.factorize import distinct, integer_labels
from fact2k.columns.measurements import as_number, measurements, split_units
from fact2k.errors import DesignError
from fact2k.theory.arithmetic import Array
from fact2k.words import MISSING_WORDS, fold


@dataclass(frozen=True)
class Groups:
    """A column's name, each row's group number (-1 if missing), and the groups' labels.

    Groups that are told apart by several columns have those as ``sources``, and no labels.
    """

    name: Hashable
    codes: Array
    labels: Sequence[Any]
    sources: tuple["Groups", ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Array) -> "Groups":
        """Keep some rows, and only the groups that they use."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        labels = [self.labels[group] for group in used.tolist()]
        return Groups(self.name, codes, labels, tuple(source[rows] for source in self.sources))

    @cached_property
    def sizes(self) -> Array:
        """The number of rows in each group."""
        return np.bincount(self.codes)

    def describe(self, group: int) -> str:
        if not self.sources:
            return f"{self.name}={self.labels[group]}"
        row = (self.codes == group).argmax()
        return ", ".join(source.describe(source.codes[row]) for source in self.sources)

    def of_each(self, values: Array) -> Array:
        """Return a value for each group, taken from one of its rows."""
        taken = np.empty(len(self), dtype=values.dtype)
        taken[self.codes] = values
        return taken

    def is_nested_in(self, values: Array) -> bool:
        """Whether the rows of each group all have one value."""
        return bool((self.of_each(values)[self.codes] == values).all())


def crossed(name: Hashable, sources: list[Groups]) -> Groups:
    """Return a group for each combination of the sources' labels that occurs."""
    if len(sources) == 1:
        return sources[0]
    codes = sources[0].codes
    for source in sources[1:]:
        codes, used = pd.factorize(codes * len(source) + source.codes)
    return Groups(name, codes, range(len(used)), tuple(sources))


def code_groups(values: pd.Series, name: Hashable) -> tuple[Groups, Array | None, list[str]]:
    """Return the groups, a mask of the rows that have none (if any), and notes for the report."""
    codes, labels = integer_labels(values) or distinct(values)
    notes = []
    if values.dtype.kind not in "biuf" and any(isinstance(label, str) for label in labels):
        # A column with gaps may hold block 7 as both "7" and 7.0.
        texts = [
            str(x).removesuffix(".0") if isinstance(x, float) else str(x).strip() or None
            for x in labels
        ]
        merged, labels = distinct(pd.Series(texts, dtype=object))
        codes = np.append(merged, -1)[codes]
        if len(labels) < len(texts) - texts.count(None):
            notes.append(f"In {name}, labels that differ only in outer spaces or type were merged.")
        words = [label for label in labels if fold(label) in MISSING_WORDS]
        notes += [f"In {name}, {word!r} was taken as a label, not as missing." for word in words]
        if len({fold(label) for label in labels}) < len(labels):
            notes.append(f"In {name}, labels that differ only in case were kept apart.")
    if values.dtype.kind == "f" and max(map(abs, labels), default=0) >= 2**53:
        notes.append(
            f"{name} holds floats too large to keep every digit, so different labels may have been "
            "merged. Read that column as text."
        )
    absent = codes < 0 if codes.min() < 0 else None
    return Groups(name, codes, labels), absent, notes


def code_covariate(
    values: pd.Series, name: Hashable
) -> tuple[Groups | Array, Array | None, list[str]]:
    """Read a covariate as groups if it is categorical or mostly words, and else as numbers."""
    if isinstance(values.dtype, pd.CategoricalDtype) or _is_mostly_words(values):
        groups, absent, notes = code_groups(values, name)
        return groups, absent, notes + _numbers_as_categories(values, groups)
    try:
        return *measurements(values), []
    except DesignError as error:
        hint = ' If its values name categories, say so with .astype("category").'
        raise DesignError(str(error) + ("" if values.dtype.kind in "iuf" else hint)) from None


def _numbers_as_categories(values: pd.Series, groups: Groups) -> list[str]:
    """Note a covariate such as 10%, 20%, which is text and so has no slope of its own."""
    if isinstance(values.dtype, pd.CategoricalDtype) or not split_units(values)[0]:
        return []
    return [
        f"{groups.name} is text, such as {groups.labels[0]!r}, so its {len(groups):,} values were "
        "taken as categories. To use numbers, remove the unit: with a decimal point, "
        f'data[{groups.name!r}].str.replace("[^-.0-9]", "", regex=True).astype(float) does that.'
    ]


def _is_mostly_words(values: pd.Series) -> bool:
    """A few words among numbers are more likely typing errors than categories."""
    if values.dtype.kind in "biufcmM":
        return False
    codes, labels = distinct(values)
    parsed = [as_number(label) for label in labels]
    is_word = [
        isinstance(x, str) and number is None for x, number in zip(labels, parsed, strict=True)
    ]
    is_number = [number is not None and not np.isnan(number) for number in parsed]
    rows = np.bincount(codes[codes >= 0], minlength=len(labels))
    return bool(rows @ is_word > rows @ is_number)
