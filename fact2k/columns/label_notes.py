"""Notes on a factor whose labels may not mean what they are taken to."""

import math
import re
from collections.abc import Hashable
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from fact2k.design.factorial import Factor
from fact2k.theory.arithmetic import Array
from fact2k.words import fold


def is_rare(rows: int, others: int) -> bool:
    """Whether a label has too few rows to be a level, beside one that has ``others``."""
    return others >= 4 * rows or rows == 1 < others


def suspect_levels(factor: Factor, codes: Array) -> list[str]:
    """Note levels that may be one number rounded twice, names of cells, or misspellings."""
    if all(isinstance(label, float) for label in factor.labels):
        return [
            f"In {factor.name}, {a!r} and {b!r} were taken as two levels. If they are one, round "
            "the column."
            for a, b in pairwise(factor.labels)
            if math.isclose(a, b, rel_tol=1e-6)
        ]
    if not all(isinstance(label, str) for label in factor.labels):
        return []
    return _treatment_codes(factor) or _misspellings(factor, codes)


def suspect_gaps(factor: Factor, codes: Array, gaps: int) -> list[str]:
    """Note treatments or doses with enough gaps for a level, which may be their control."""
    is_text = all(isinstance(label, str) for label in factor.labels)
    are_doses = all(type(label) in (int, float) and label > 0 for label in factor.labels)
    if not (is_text or are_doses) or is_rare(gaps, np.bincount(codes).min()):
        return []
    way_out = restoring(factor.name, "control" if is_text else 0)
    return [f"In {factor.name}, enough rows for a level were taken as missing. {way_out}"]


def restoring(name: Hashable, label: object) -> str:
    """Say how to give this label to a column's gaps."""
    return (
        "A label None or NA in a file may be read as missing. If it is a level, restore it with "
        f"data[{name!r}].astype(object).fillna({label!r})."
    )


def _treatment_codes(factor: Factor) -> list[str]:
    """Recognize Yates' names for the cells of a two-level design: (1), a, b, ab."""
    labels = [fold(label) for label in factor.labels]
    words = [label for label in labels if label not in {"(1)", "1", "0", "i", "(i)"}]
    letters = sorted(set("".join(words)))
    is_coded = "(1)" in labels or len(labels) == 2 ** len(letters)
    if not is_coded or len(letters) >= len(words) or not "".join(letters).isalpha():
        return []
    if any(len(set(word)) < len(word) for word in words):
        return []
    column = f"data[{factor.name!r}].str.lower()"
    columns = ", ".join(f"{x.upper()}={column}.str.contains({x!r})" for x in letters)
    return [
        f"{factor.name} was taken as one factor of {len(labels)} levels. If each letter is a "
        f"factor at its high level, split it with data.assign({columns})."
    ]


def _misspellings(factor: Factor, codes: Array) -> list[str]:
    """Note each rare label that is close to a common one."""
    counts = dict(zip(factor.labels, np.bincount(codes).tolist(), strict=True))
    notes = []
    for label, count in counts.items():
        # Labels that differ only in their numbers, as "day 1" and "day 2" do, are meant to.
        commoner = {
            fold(other): other
            for other, rows in counts.items()
            if is_rare(count, rows) and re.sub(r"\d", "", other) != re.sub(r"\d", "", label)
        }
        for near in get_close_matches(fold(label), commoner, n=1, cutoff=0.65):
            notes.append(
                f"In {factor.name}, {label!r} is rare and close to {commoner[near]!r}, so it is "
                "probably misspelt. Correct it, or name every level in levels=."
            )
    return notes
