"""Notes on a factor whose labels may not mean what they are taken to."""

import math
import re
from difflib import get_close_matches
from itertools import pairwise

import numpy as np

from fact2k.design.factorial import Factor
from fact2k.theory.arithmetic import Array
from fact2k.words import fold

#: A label is rare beside one that has this many times its rows.
_RARITY = 4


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
    """Note a text column with as many gaps as a level has rows: pandas reads None as missing."""
    is_text = all(isinstance(label, str) for label in factor.labels)
    if not is_text or gaps < max(2, 0.75 * np.bincount(codes).min()):
        return []
    return [
        f"In {factor.name}, enough rows for a level were taken as missing. pandas reads a label "
        "None or NA as missing: if it is a level, restore it with "
        f'data[{factor.name!r}].astype(object).fillna("control").'
    ]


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
            if (rows >= _RARITY * count or count == 1 < rows)
            and re.sub(r"\d", "", other) != re.sub(r"\d", "", label)
        }
        for near in get_close_matches(fold(label), commoner, n=1, cutoff=0.65):
            notes.append(
                f"In {factor.name}, {label!r} is rare and close to {commoner[near]!r}, so it is "
                "probably misspelt. Correct it, or name every level in levels=."
            )
    return notes
