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
from fact2k.randomization.units import line_up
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

    A hit is an assignment whose statistic is at least the observed one in absolute value. Ties are
    hits, and so are ties that rounding has broken. If the design has no more than ``draws``
    assignments, the p-value is the share of hits among all of them. Otherwise it is
    (1 + hits) / (1 + draws), from random draws.

    P-values are exact for the sharp null that *no* factor affects any unit. For the null that one
    average effect is 0, only the studentized test is valid, and only when every cell is large.

    ``data``, ``outcome``, ``factors``, ``levels`` and ``missing`` are as in ``analyze``.

    :param blocks: The column of the blocks. Units, clusters or plots are assigned again in them.
    :param clusters: The column of the clusters. They are assigned again as wholes.
    :param whole_plots: The whole plots, as in ``analyze``. They are assigned again, and then so are
        the units within each. They must be of one size, and split alike.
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
        lineup = line_up(experiment, studentize)

    statistics, stages = Statistics(experiment.design, lineup), lineup.stages
    unchanged = np.arange(stages.sum())[None]
    estimates = statistics(unchanged, studentize=False)[0]
    observed, bar, _ = statistics(unchanged, studentize)

    total = count_orders(stages)
    if total is not None and total <= draws:
        exact, draws, batches = True, total, every_order(stages, total)
    else:
        exact, batches = False, random_orders(stages, draws, generator)
    hits, effects = np.zeros((2, bar.size), dtype=np.int64), experiment.design.size - 1
    for orders in _showing_progress(batches, draws) if progress else batches:
        sizes = statistics(orders, studentize)[2]
        hits[0] += (sizes >= bar).sum(axis=0)
        hits[1] += (sizes[:, :effects].max(axis=1, keepdims=True) >= bar).sum(axis=0)
    p_values = hits / draws if exact else (1 + hits) / (1 + draws)
    table = np.vstack([estimates, observed, p_values]).T
    return RandomizationTest(
        experiment, lineup.counts, table, draws=draws, exact=exact, studentized=studentize
    )


def _showing_progress(batches: Iterator[Array], total: int) -> Iterator[Array]:
    """Pass the batches on, and rewrite one line whenever another per cent is done."""
    done, shown = 0, -1
    for batch in batches:
        yield batch
        done += len(batch)
        if (percent := 100 * done // total) > shown:
            line = f"\rRandomization test: {percent}% of {total:,} assignments"
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)
            shown = percent
