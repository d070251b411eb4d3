"""The package's one exception, the checks that options share, and the wording of messages."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from fact2k.words import fold


class DesignError(ValueError):
    """These data cannot give what was asked. The message names the cause and the way out."""


def choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse an option's value unless it is one of the choices."""
    plain = value.item() if isinstance(value, np.generic) else value
    if not any(isinstance(plain, type(valid)) and plain == valid for valid in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def probability(name: str, value: object) -> float:
    """Return an option that must lie strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}.")
    return float(value)


def whole_number(value: object, name: str, minimum: int) -> int:
    """Return an argument as an int, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number, {minimum} or more, not {value!r}.")
    return int(value)


def random_generator(rng: np.random.Generator | int | None) -> np.random.Generator:
    """Return the generator that ``rng=`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a seed (a whole number, 0 or more) or a NumPy Generator, not {rng!r}."
        ) from None


def listing(items: Sequence[Any], most: int = 8, show: Callable[[Any], str] = str) -> str:
    """Join the first few items for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(name: object, choices: Iterable[object], kind: str) -> str:
    """Return a sentence with the near matches of a name, or else with all the choices."""
    shown = {repr(choice): fold(choice) for choice in choices}
    wanted = fold(name)
    near = get_close_matches(wanted, set(shown.values()))
    near = near or [folded for folded in shown.values() if len(wanted) > 2 and wanted in folded]
    if near:
        matches = [text for match in near for text in shown if shown[text] == match]
        return f"Did you mean {' or '.join([*dict.fromkeys(matches)][:3])}?"
    return f"The {kind} are {listing(list(shown), 20)}."
