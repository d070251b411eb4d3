"""Polynomial trends in a factor whose levels are numbers, however they are spaced."""

from typing import Any

import numpy as np

from fact2k.columns.levels import quantities
from fact2k.design.factorial import Factor
from fact2k.errors import DesignError, listing
from fact2k.theory.arithmetic import Array

_NAMES = {1: "linear", 2: "quadratic", 3: "cubic", 4: "quartic"}


def level_numbers(labels: tuple[Any, ...]) -> Array | None:
    """Return the labels' numbers, if they are finite and distinct and have only one reading."""
    numbers = quantities(list(labels))
    if numbers is None or numbers != quantities(list(labels), decimal_comma=False):
        return None
    is_usable = np.isfinite(numbers).all() and len(set(numbers)) == len(numbers)
    return np.array(numbers) if is_usable else None


def trend_matrix(factor: Factor) -> tuple[list[str], Array]:
    """Return the name of each degree d, and weights of shape (levels - 1, levels).

    Let p_d be the part of x^d that is orthogonal to the lower powers, over the levels x. The
    least-squares polynomial of degree d through the means m has the leading coefficient
    p_d'm / p_d'p_d (Frisch and Waugh, 1933).
    """
    x = level_numbers(factor.labels)
    if x is None:
        raise DesignError(
            "A trend needs levels that are distinct numbers in one unit, with no comma that could "
            f"mark either thousands or decimals. Those of {factor.name!r} are "
            f"{listing(factor.labels, show=repr)}. Replace them with numbers in the data. Or put "
            "them in order with levels=, and give your own weights, such as [-1, 0, 1]."
        )
    x = x - x[np.abs(x).argmin()]  # A shift changes no leading coefficient, and saves digits.
    span = np.ptp(x)
    # Powers are nearly collinear, so each p_d is found from x p_(d-1) and kept as a unit vector.
    units = np.full((1, len(x)), len(x) ** -0.5)
    lengths = [len(x) ** 0.5]
    for degree in range(1, len(x)):
        p = x / span * units[-1]
        for _ in range(2):  # The second pass removes the rounding errors of the first.
            p -= units.T @ (units @ p)
        growth = float(np.linalg.norm(p))
        lengths.append(lengths[-1] * growth * float(span))
        if not 1e-250 < lengths[-1] < 1e250:
            raise DesignError(
                f"In the units of {factor.name!r}, the trend of degree {degree} is beyond the "
                "range of a float. Rescale the levels so that neighbours are about 1 apart."
            )
        units = np.vstack([units, p / growth])
    units[np.abs(units) < 1e-15] = 0  # A weight that is only rounding must bring in no variance.
    names = [_NAMES.get(degree, f"degree {degree}") for degree in range(1, len(x))]
    return names, (units / np.c_[lengths])[1:]
