"""A column of labels as a factor: which labels are one level, and which are none."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fact2k.columns.factorize import distinct, few_labels
from fact2k.columns.label_notes import is_rare, restoring, suspect_gaps, suspect_levels
from fact2k.columns.levels import means_untreated, midpoint, ordered_factor
from fact2k.columns.measurements import as_number
from fact2k.columns.tables import in_order
from fact2k.design.factorial import MAX_LEVELS, Factor, OrderRule
from fact2k.errors import DesignError, listing
from fact2k.theory.arithmetic import Array
from fact2k.words import MISSING_WORDS, fold

_ABSENT = 255
#: Pairs of alleles, as in Aa, A/a and AaBb, whose case is their meaning.
_GENOTYPE = re.compile(r"(([a-z])/?\2\W?)+")

#: The spellings of one level. The first is its label.
Level: TypeAlias = list[Any]


@dataclass(frozen=True)
class CodedFactor:
    """A factor, the place of each row's level, and which rows (if any) have none.

    ``unnamed`` has the labels of a midpoint that ``levels=`` leaves out, which is allowed only for
    centre points.
    """

    factor: Factor
    codes: Array
    absent: Array | None
    notes: list[str]
    unnamed: Level


def code_factor(values: pd.Series, name: Hashable, given: Any = None) -> CodedFactor:
    """Find a column's levels and their order. ``given`` has the user's labels, if any."""
    codes, labels = few_labels(values) or distinct(values)
    if len(labels) > 2 * MAX_LEVELS:  # Comparing so many spellings would delay the refusal.
        raise _too_many(name, labels)
    present = [label for label in labels if str(label).strip()]
    unnamed: Level = []
    if given is None:
        spellings = {level[0]: level for level in _find_levels(name, present, values)}
        factor = _order(values, name, list(spellings))
        levels = [spellings[label] for label in factor.labels]
    else:
        levels, unnamed = _match_levels(name, present, given)
        factor = Factor(name, tuple(level[0] for level in levels))
    if len(levels) > MAX_LEVELS:
        raise _too_many(name, list(factor.labels))

    place_of = {label: place for place, level in enumerate(levels) for label in level}
    codes, absent = _recode(codes, [place_of.get(label, _ABSENT) for label in labels])
    notes = _notes(factor, present, levels)
    if given is None and absent is not None and values.hasnans:
        notes += suspect_gaps(factor, codes[~absent], int(values.isna().sum()))
    if given is None and len(levels) > 2:
        notes += suspect_levels(factor, codes if absent is None else codes[~absent])
    return CodedFactor(factor, codes, absent, notes, unnamed)


def _recode(codes: Array, places: list[int]) -> tuple[Array, Array | None]:
    """Turn the labels' codes into their levels' places, and mark the rows that have none."""
    # Codes of one byte come from few_labels, so none is missing, and a look-up may be spared.
    if codes.dtype == np.uint8 and places == list(range(len(places))):
        return codes, None
    if codes.dtype == np.uint8 and places == [1, 0]:
        return np.bitwise_xor(codes, 1, out=codes), None
    codes = np.array([*places, _ABSENT], dtype=np.uint8).take(codes, mode="wrap")
    if codes.max() < _ABSENT:
        return codes, None
    absent = codes == _ABSENT
    codes[absent] = 0
    return codes, absent


def _spelling(label: object) -> Hashable:
    """Return what two spellings of one label have in common."""
    number = as_number(label)
    text = fold(label).removesuffix(" 00:00:00")  # a date may be stored as its midnight
    return text if number is None or np.isnan(number) else number


def _text(label: object) -> str:
    return str(label).strip()


def _spelling_or_genotype(label: object) -> Hashable:
    return _text(label) if _GENOTYPE.fullmatch(fold(label)) else _spelling(label)


def _grouped(labels: list[Any], key: Callable[[Any], Hashable]) -> list[Level]:
    groups: dict[Hashable, Level] = {}
    for label in labels:
        groups.setdefault(key(label), []).append(label)
    return list(groups.values())


def _find_levels(name: Hashable, labels: list[Any], values: pd.Series) -> list[Level]:
    """Sort the labels into levels: into two, if merging spellings or leaving out NA does that."""
    kept = [label for label in labels if fold(label) not in MISSING_WORDS]
    for key in (_text, _spelling_or_genotype):
        if len(levels := _grouped(labels, key)) == 2:
            return levels
    if _none_is_a_control(labels, kept, values):
        kept = [label for label in labels if label in kept or fold(label) == "none"]
    for key in (_text, _spelling_or_genotype):
        if len(levels := _grouped(kept, key)) == 2:
            return levels
    if len(_grouped(kept, _text)) > 2:
        return levels if len(levels) > 2 else _grouped(kept, _text)  # as for AB, Ab and ab
    if len(_grouped(labels, _text)) > 2:
        raise DesignError(
            f"The factor {name!r} has the labels {listing(labels, show=repr)}, and it is not clear "
            f"which are levels and which stand for missing values. Name them with "
            f"levels={{{name!r}: (first, second)}}."
        )
    found = f"only the level {labels[0]!r}" if labels else "no levels"
    raise DesignError(
        f"The factor {name!r} has {found}, and needs 2 or more. Leave it out of the factors."
        + (f" {restoring(name, 'None')}" if values.hasnans else "")
    )


def _none_is_a_control(labels: list[Any], treatments: list[Any], values: pd.Series) -> bool:
    """Whether the label "none" is a level, and not a missing value, beside several treatments.

    It is beside three or more. It is beside two, unless it is rare or one of them means untreated.
    """
    nones = [label for label in labels if fold(label) == "none"]
    if not nones or len(_grouped(treatments, _text)) < 2:
        return False
    levels = _grouped(treatments, _spelling_or_genotype)
    if len(levels) > 2:
        return True
    codes, found = distinct(values)
    rows = [np.isin(codes, [found.index(x) for x in level]).sum() for level in [nones, *levels]]
    return not is_rare(rows[0], min(rows[1:])) and not any(map(means_untreated, treatments))


def _too_many(name: Hashable, labels: list[Any]) -> DesignError:
    return DesignError(
        f"The factor {name!r} has {len(labels):,} levels ({listing(labels, show=repr)}), and the "
        f"limit is {MAX_LEVELS}. Is it the outcome, a covariate, or a column of blocks or clusters?"
    )


def _order(values: pd.Series, name: Hashable, labels: list[Any]) -> Factor:
    if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
        by_category = sorted(labels, key=values.dtype.categories.tolist().index)
        return Factor(name, tuple(by_category), OrderRule.CATEGORIES)
    return ordered_factor(name, labels)


def _match_levels(name: Hashable, labels: list[Any], given: Any) -> tuple[list[Level], Level]:
    """Sort the labels into the user's levels. Return those, and any midpoint added to them."""
    named = [float(str(x)) if isinstance(x, np.floating) else x for x in in_order(given)]
    are_labels = len(named) > 1 and all(isinstance(label, Hashable) for label in named)
    if not are_labels or min(len(set(named)), len(set(map(_text, named)))) < len(named):
        raise DesignError(
            f"levels[{name!r}] must be two labels or more, each once and in order, such as "
            f"(low, high), not {given!r}."
        )
    same = _spelling if len(set(map(_spelling, named))) == len(named) else _text
    levels = [[x for x in labels if same(x) == same(label) or x in {label}] for label in named]
    for label, level in zip(named, levels, strict=True):
        if not level:
            hint = f" {restoring(name, label)}" if fold(label) in MISSING_WORDS else ""
            raise DesignError(
                f"levels names {label!r}, but the labels in {name!r} are "
                f"{listing(labels, show=repr)}. Name only those.{hint}"
            )
        level.sort(key=lambda spelling: spelling not in {label})
    matched = [label for level in levels for label in level]
    others = [x for x in labels if x not in matched and fold(x) not in MISSING_WORDS]
    if not others:
        return levels, []
    if midpoint([level[0] for level in levels] + others) != len(levels):
        raise not_in_levels(name, others)
    return [*levels, others], others


def not_in_levels(name: Hashable, labels: list[Any]) -> DesignError:
    return DesignError(
        f"The factor {name!r} also has {listing(labels, show=repr)}, and levels never drops rows. "
        "Name every level, correct any misspelt label, or keep only the rows to compare."
    )


def _notes(factor: Factor, labels: list[Any], levels: list[Level]) -> list[str]:
    """Say which labels were merged, and how words such as NA were read."""
    name = factor.name
    notes = [
        f"In {name}, {' and '.join(map(repr, level))} were merged into one level."
        + (" If they differ, name each in levels=." if len(set(map(_text, level))) > 1 else "")
        for level in levels
        if len(level) > 1
    ]
    for word in [label for label in labels if fold(label) in MISSING_WORDS]:
        if any(word in level for level in levels):
            notes.append(f"In {name}, {word!r} was taken as a level.")
        else:
            notes.append(
                f"In {name}, {word!r} was taken as missing. If it is a level, such as a control, "
                f"pass levels={ {name: (word, *factor.labels)}!r}."
            )
    return notes
