"""Randomization tests of every effect: assign the observed outcomes again, as the design did."""

import sys
from collections.abc import Hashable, Iterable, Iterator

import numpy as np
import pandas as pd

from fact2k.design.factorial import Levels
from fact2k.errors import choice, random_generator, whole_number
from fact2k.experiment.prepare import prepare
from fact2k.randomization.draws import count_orders, every_order, random_orders
from fact2k.randomization.result import RandomizationTest
from fact2k.randomization.statistics import Statistics
from fact2k.randomization.units import sort_units
from fact2k.theory.arithmetic import Array


def randomization_test(
    data: pd.DataFrame,
    outcome: Hashable,
    factors: Iterable[Hashable] | Hashable,
    *,
    levels: Levels = None,
    missing: str = "raise",
    blocks: Hashable | None = None,
    clusters: Hashable | None = None,
    whole_plots: Iterable[Hashable] | Hashable | None = None,
    draws: int = 9999,
    studentize: bool = True,
    rng: np.random.Generator | int | None = None,
    progress: bool = False,
) -> RandomizationTest:
    """Test every effect and term by comparing its statistic with those of other assignments.

    An assignment is *as extreme* as the real one if its statistic is at least as large in absolute
    value. Ties count, and so do ties that rounding has broken. If the design has no more than
    ``draws`` assignments, the p-value is the share of them all that are as extreme. Otherwise it is
    (1 + b) / (1 + draws), where b of the random draws are as extreme.

    P-values are exact for the sharp null that *no* factor affects any unit. For the null that one
    average effect is 0, only the studentized test is valid, and only when every cell is large
    (Wu and Ding, 2021). Adjusted p-values are by the max-T method (Westfall and Young, 1993).

    ``data``, ``outcome``, ``factors``, ``levels`` and ``missing`` are as in ``analyze``.

    >>> import fact2k
    >>> test = fact2k.randomization_test({"A": [0, 0, 1, 1], "y": [1, 2, 5, 7]}, "y", "A")
    >>> test.exact, test.draws
    (True, 6)

    :param blocks: The column of the blocks. Units, clusters or plots are assigned again in them.
    :param clusters: The column of the clusters. They are assigned again as wholes.
    :param whole_plots: The whole plots, as in ``analyze``. They are assigned again, and then so are
        the units within each. They must be uniform, with the same numbers of units in their cells.
    :param draws: The most assignments to evaluate. Memory does not grow with it.
    :param studentize: Divide each estimate by the standard error that ``analyze`` would give it. A
        standard error of 0 makes the statistic infinite, or 0 if the estimate is 0 too. With
        ``False`` the statistic is the estimate, and one unit a cell is enough.
    :param rng: A seed or a NumPy ``Generator``, to make the draws repeatable.
    :param progress: Show on standard error how much is done.
    """
    draws = whole_number(draws, "draws", 1)
    choice("studentize", studentize, (True, False))
    choice("progress", progress, (True, False))
    generator = random_generator(rng)
    experiment = prepare(
        data,
        outcome,
        factors,
        levels=levels,
        missing=missing,
        blocks=blocks,
        clusters=clusters,
        whole_plots=whole_plots,
    )
    with experiment.noting_refusals():
        units = sort_units(experiment, studentize)

    statistics = Statistics(experiment.design, units)
    stages = units.stages
    unchanged = np.arange(stages.sum())[None]
    estimates, _, _ = statistics(unchanged, studentize=False)
    observed, threshold, _ = statistics(unchanged, studentize)

    total = count_orders(stages)
    exact = total is not None and total <= draws
    draws = min(draws, total or draws)
    batches = every_order(stages) if exact else random_orders(stages, draws, generator)
    as_extreme = np.zeros((2, threshold.size), dtype=np.int64)  # unadjusted, and by max-T
    for orders in _showing_progress(batches, draws) if progress else batches:
        _, _, absolute = statistics(orders, studentize)
        largest_effect = absolute[:, : experiment.design.size - 1].max(axis=1, keepdims=True)
        as_extreme[0] += (absolute >= threshold).sum(axis=0)
        as_extreme[1] += (largest_effect >= threshold).sum(axis=0)
    p_values = as_extreme / draws if exact else (1 + as_extreme) / (1 + draws)
    table = np.vstack([estimates, observed, p_values]).T
    return RandomizationTest(
        experiment, units.counts, table, draws=draws, exact=exact, studentized=studentize
    )


def _showing_progress(batches: Iterator[Array], total: int) -> Iterator[Array]:
    """Pass the batches on, and rewrite one line whenever another per cent is done."""
    done = 0
    shown = -1
    for batch in batches:
        yield batch
        done += len(batch)
        if (percent := 100 * done // total) > shown:
            line = f"\rRandomization test: {percent}% of {total:,} assignments"
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)
            shown = percent
