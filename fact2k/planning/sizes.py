"""Power, sample size and the allocation of units to cells."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from numbers import Real

import numpy as np

from fact2k.errors import DesignError, choice, probability, whole_number
from fact2k.estimators.cell_means import DF_RULES
from fact2k.planning import per_cell
from fact2k.planning.per_cell import OTHER_DESIGNS, CellSizes
from fact2k.planning.rejection import rejection_rate
from fact2k.theory.arithmetic import Array
from fact2k.theory.assignment import cell_sizes

MAX_PLANNED_FACTORS = 16
MAX_PLANNED_UNITS = 10**12


def power(
    effect: float,
    *,
    sizes: Iterable[int],
    sd: float | Iterable[float],
    alpha: float = 0.05,
    df: str = "welch",
) -> float:
    """Return the chance that the two-sided test in ``analyze`` detects an effect of this size.

    With J cells, the estimate has the variance V = (2/J)^2 sum_j sd_j^2 / n_j, or less if effects
    vary among units (Lu, 2016, Proposition 1). The power is P(abs(T) > c), where T is
    noncentral t with the noncentrality parameter effect / sqrt(V), and c is the critical value.
    In small cells, where Welch's (1947) degrees of freedom are uncertain too, that can be off by
    over 0.005. The answer is then the power given the sample variances, averaged over them.

    It assumes complete randomization, and normal outcomes or large cells, and is then right to
    within 0.01. For other designs, use ``simulate_power``.

    :param effect: A main effect or an interaction, on the scale of ``tidy()``. An interaction of
        two factors is half their difference in differences; of three, a quarter of theirs.
    :param sizes: The number of units in each of the 2^K cells: a list in the order of
        ``cells()``, or a Series or mapping labelled by the factors' levels, in any order.
    :param sd: The outcome's standard deviation within a cell: one number, or one for each cell,
        given as ``sizes`` is.
    :param alpha: The level of the test.
    :param df: The rule for degrees of freedom that ``analyze`` will be given. ``"residual"`` has
        more power in tiny cells, but rejects too often if their variances differ.

    >>> round(power(1, sizes=(8, 8, 8, 8), sd=1), 2)
    0.77
    """
    choice("df", df, DF_RULES)
    sizes = per_cell.two_level_cells(sizes, "sizes")
    sd = per_cell.matched_to(sd, "sd", sizes, "sizes")
    counts = np.array(cell_sizes(sizes), dtype=float)
    _require_two_levels(len(counts))
    if counts.min() < 2:
        raise DesignError(f"sizes has a cell of 1 unit, and a variance needs 2. {OTHER_DESIGNS}")
    sds = _sds(sd, len(counts))
    return _power(_effect(effect), counts, sds, probability("alpha", alpha), df)


def sample_size(
    effect: float,
    *,
    k: int,
    sd: float | Iterable[float],
    power: float = 0.8,
    alpha: float = 0.05,
    balanced: bool = True,
    df: str = "welch",
) -> CellSizes:
    """Return the smallest cell sizes that reach a power. Their sum is the number of units.

    ``effect``, ``sd``, ``alpha`` and ``df`` are as in ``power``, and the result as in ``allocate``.

    :param k: The number of factors, up to 16.
    :param power: The chance of detecting the effect that is wanted.
    :param balanced: Whether the cells must be equal. If not, ``allocate`` shares out the units.

    >>> sample_size(0.5, k=2, sd=1)
    (32, 32, 32, 32)
    """
    effect = _effect(effect)
    alpha = probability("alpha", alpha)
    choice("balanced", balanced, (True, False))
    choice("df", df, DF_RULES)
    if probability("power", power) <= alpha:
        raise ValueError(f"power must exceed alpha, {alpha}, which a test has with no effect.")
    if whole_number(k, "k", 1) > MAX_PLANNED_FACTORS:
        raise DesignError(
            f"k is the number of factors, at most {MAX_PLANNED_FACTORS}, not {k}. {OTHER_DESIGNS}"
        )
    cells = 2 ** int(k)
    sd = per_cell.two_level_cells(sd, "sd")
    sds = _sds(sd, cells)

    def plan(units: int) -> list[int]:
        return [units // cells] * cells if balanced else _allocate(units, sds)

    def is_enough(units: int) -> bool:
        return _power(effect, np.array(plan(units), dtype=float), sds, alpha, df) >= power

    most = 2 * cells
    while not is_enough(most):
        if most == MAX_PLANNED_UNITS:
            raise DesignError(
                f"Even {most:,} units would not detect an effect of {effect:g} with this power. "
                "Give the smallest effect that matters, in the same unit as sd."
            )
        most = min(2 * most, MAX_PLANNED_UNITS)
    least = bisect_left(range(most), True, max(2 * cells, most // 2), key=is_enough)
    return CellSizes(plan(least), like=sd)


def allocate(units: int, *, sd: Iterable[float]) -> CellSizes:
    """Share out the units so that every effect has the least variance.

    The sizes sum to ``units``, are 2 or more, and exactly minimize sum_j sd_j^2 / n_j, so they
    are nearly proportional to ``sd``. This is Neyman allocation, which Ravichandran et al. (2024)
    treat for factorial designs. A tie goes to the earlier cell.

    The result is a tuple in the order of ``cells()``, low before high, whatever the order of a
    labelled ``sd``. It keeps the labels for ``power`` and ``randomize``, and its method
    ``to_series()`` shows them.

    :param units: The number of units in the whole experiment.
    :param sd: The outcome's standard deviation in each cell: a list in the order of ``cells()``,
        or a Series or mapping labelled by the factors' levels, such as
        ``pilot.groupby(["A", "B"])["y"].std()``.

    >>> allocate(80, sd=(4, 2, 1, 1))
    (40, 20, 10, 10)
    """
    sd = per_cell.in_cell_order(sd, "sd")
    sds = _sds(sd, None)
    if whole_number(units, "units", 1) < 2 * len(sds):
        raise DesignError(
            f"{len(sds):,} cells need at least {2 * len(sds):,} units, not {units:,}, "
            "because a variance needs 2 in each."
        )
    if units > MAX_PLANNED_UNITS:
        raise DesignError(f"A plan is limited to {MAX_PLANNED_UNITS:,} units, not {units:,}.")
    return CellSizes(_allocate(int(units), sds), like=sd)


def _power(effect: float, counts: Array, sds: Array, alpha: float, rule: str) -> float:
    scale = float(sds.max())
    components = (sds / scale) ** 2 / counts
    delta = abs(effect) / scale / (2 / len(counts) * math.sqrt(components.sum()))
    return rejection_rate(delta, components, counts, alpha, rule)


def _allocate(units: int, sds: Array) -> list[int]:
    """Give each unit in turn to the cell where it removes the most variance."""
    # Skip all but the last steps: start from max(2, t sd_j), with t such that these sum to
    # units - J. Rounded down, none exceeds the size at which its cell will end.
    cells = len(sds)
    relative = sds / sds.max()
    above_two = np.arange(1, cells + 1)
    t = ((units - 3 * cells + 2 * above_two) / np.sort(relative)[::-1].cumsum()).min()
    sizes = [max(2, int(size)) for size in t * relative]
    variances = [Fraction(sd) ** 2 for sd in sds]

    def change(cell: int) -> tuple[Fraction, int]:
        return -variances[cell] / (sizes[cell] * (sizes[cell] + 1)), cell

    queue = sorted(map(change, range(cells)))
    for _ in range(units - sum(sizes)):
        cell = queue[0][1]
        sizes[cell] += 1
        heapq.heapreplace(queue, change(cell))
    return sizes


def _effect(effect: object) -> float:
    if isinstance(effect, bool) or not isinstance(effect, Real) or not math.isfinite(effect):
        raise ValueError(f"effect must be one finite number, not {effect!r}.")
    return float(effect)


def _sds(sd: object, cells: int | None) -> Array:
    """Return a standard deviation for each cell. If ``cells`` is None, ``sd`` must list them."""
    try:
        sds = np.array(list(sd) if isinstance(sd, Iterable) else sd, dtype=float)
    except (TypeError, ValueError):
        sds = np.array(np.nan)
    if sds.ndim == 0 and cells is not None:
        sds = np.full(cells, sds)
    is_valid = sds.ndim == 1 and np.isfinite(sds).all() and (sds >= 0).all() and sds.any()
    if isinstance(sd, str | Mapping | Set) or not is_valid:
        or_number = "" if cells is None else "be a positive number, or "
        raise ValueError(
            f"sd must {or_number}list a standard deviation for each cell, as in (4, 2, 1, 1), none "
            f"negative and not all 0. It is {sd!r}."
        )
    if cells not in (None, len(sds)):
        raise DesignError(
            f"There are {cells:,} cells, and sd lists {len(sds):,} standard deviations. "
            "Give one number, or one for each cell. " + OTHER_DESIGNS
        )
    _require_two_levels(len(sds))
    return sds


def _require_two_levels(cells: int) -> None:
    if cells < 2 or cells.bit_count() > 1:
        raise DesignError(
            f"A two-level factorial design has 2, 4, 8, ... cells, not {cells}. {OTHER_DESIGNS}"
        )
