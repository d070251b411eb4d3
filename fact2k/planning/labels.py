"""The factors of a planned experiment, and whether a saved file keeps their labels and order."""

import re
import reprlib
import warnings
from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fact2k.columns.factors import code_factor
from fact2k.columns.measurements import as_number
from fact2k.columns.tables import in_order
from fact2k.design.factorial import MAX_LEVELS, Design, Factor
from fact2k.errors import DesignError, listing
from fact2k.files.column_types import type_columns
from fact2k.screening.lenth import MAX_FACTORS

#: Each factor's name, and its labels in order.
Factors: TypeAlias = dict[Any, tuple[Any, ...]]

_FORMULA = re.compile(r"=.|[-+@][A-Za-z(]")


def planned_factors(factors: Mapping[str, Iterable[Any]] | Iterable[str] | str) -> Factors:
    """Check factors that are given with their labels, or by name alone."""
    if isinstance(factors, Set) or not isinstance(factors, Iterable):
        raise TypeError('Give the factors as ["A", "B"], or as {"dose": ("low", "high")}.')
    if isinstance(factors, Mapping):
        pairs = list(factors.items())
    else:
        pairs = [(name, (-1, 1)) for name in ([factors] if isinstance(factors, str) else factors)]
    if not 1 <= len(pairs) <= MAX_FACTORS:
        raise DesignError(f"Name from 1 to {MAX_FACTORS} factors, not {len(pairs)}.")
    planned = {name: _labels(name, labels) for name, labels in pairs}
    Design(tuple(Factor(name, planned[name]) for name, _ in pairs))  # refuses what analyze would
    return planned


def ordered_labels(labels: pd.Index) -> tuple[Any, ...]:
    """Return a factor's distinct labels in the order that ``analyze`` gives them."""
    coded = code_factor(pd.Series(labels), "in the index" if labels.name is None else labels.name)
    if coded.factor.is_alphabetical:  # the user's own order says more than the alphabet's
        return tuple(labels.tolist())
    return tuple(labels[np.argsort(coded.codes, kind="stable")].tolist())


def check_labels_survive(factors: Factors) -> None:
    """Warn of labels that a spreadsheet would change, or that ``analyze`` would order otherwise."""
    needed = {name: labels for name, labels in factors.items() if not _is_recovered(name, labels)}
    for name, labels in needed.items():
        if not _is_recovered(name, labels, labels):
            raise DesignError(
                f"The labels {', '.join(map(repr, labels[:-1]))} and {labels[-1]!r} of {name!r} "
                f"would not be read back from a file as these {len(labels)} levels. Choose "
                "distinct words or numbers."
            )
    if needed:
        warnings.warn(
            f"A sheet does not record the order of the levels. Pass levels={needed!r} when you "
            "analyse it, or effects may have the wrong sign. Labels such as low and high need no "
            "levels=.",
            stacklevel=3,
        )
    texts = [text for name, labels in factors.items() for text in (name, *labels)]
    if formulas := [text for text in texts if _is_formula(text)]:
        warnings.warn(
            f"A spreadsheet would take {listing(formulas, show=repr)} as a formula, and lose the "
            "label. Start each label with a letter or a digit.",
            stacklevel=3,
        )


def _is_formula(label: Any) -> bool:
    return isinstance(label, str) and bool(_FORMULA.match(label)) and as_number(label) is None


def _labels(name: str, given: Any) -> tuple[Any, ...]:
    labels = tuple(x.item() if isinstance(x, np.generic) else x for x in in_order(given))
    if not 2 <= len(labels) <= MAX_LEVELS or not all(isinstance(x, str | Real) for x in labels):
        raise DesignError(
            f"The factor {name!r} needs from 2 to {MAX_LEVELS} labels in order, such as "
            f"(low, high), each text or a number, not {reprlib.repr(given)}."
        )
    return labels


def _is_recovered(name: Hashable, labels: tuple[Any, ...], given: Any = None) -> bool:
    """Whether the labels are coded in their order, both in the sheet and in a CSV file of it."""
    column = pd.Series(labels)
    text = pd.DataFrame({"saved": [str(label) for label in column]}, dtype=object)
    try:
        versions = [column, type_columns(text, ",", None)["saved"]]
        coded = [code_factor(version, name, given) for version in versions]
    except DesignError:
        return False
    in_sequence = list(range(len(labels)))
    return all(each.absent is None and each.codes.tolist() == in_sequence for each in coded)
