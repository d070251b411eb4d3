"""The tables of docs/benchmark.md. Each function yields the header, and then the rows."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import fact2k
from bench import experiments
from bench.measure import duration, figure, megabytes, size, timed
from bench.routes import (
    effects_of_cells,
    require_agreement,
    with_duckdb,
    with_fact2k,
    with_groupby,
    with_pyfixest,
    with_statsmodels,
)

Row = list[str]

ROWS = 10**6
DRAWS = 100_000


def regression() -> Iterator[Row]:
    yield ["Design", "Rows", "fact2k", "statsmodels", "pyfixest", "Speed-up"]
    # With 8 factors, the regression's matrix for all the rows would fill 2 GB.
    for design, k, rows in [("2³", 3, ROWS), ("2⁵", 5, ROWS), ("2⁸", 8, ROWS // 20)]:
        yield _two_levels(design, experiments.two_levels(k, rows))
    yield _more_levels(experiments.three_by_four(ROWS))
    yield _covariates(experiments.with_covariates(ROWS))
    for option in ["clusters", "whole_plots"]:
        for units in (100, 4):
            yield _grouped(option, units)
    yield _pooled(experiments.in_blocks(1000, ROWS))


def other_tools() -> Iterator[Row]:
    yield ["Work", "Peer", "fact2k", "Peer's time", "Speed-up"]
    data = experiments.two_levels(3, ROWS)
    for form, stored in experiments.stored_forms(data):
        ours, answer = timed(partial(with_fact2k, stored))
        theirs, cells = timed(partial(with_groupby, stored))
        require_agreement(answer, effects_of_cells(cells), "pandas")
        yield _other_row(form, "pandas `groupby`", ours, theirs)
    yield _database(experiments.two_levels(3, 10 * ROWS))
    yield _reading("numbers", data)
    yield _reading("text factors", experiments.with_words(data).round(3))
    yield _randomization_test()


def memory() -> Iterator[Row]:
    yield ["Design", "Rows", "Time", "Input", "Extra memory"]
    for design, k, rows, max_order in [
        ("2³", 3, 10 * ROWS, None),
        ("2²⁰, `max_order=2`", 20, 2**21, 2),
    ]:
        data = experiments.two_levels(k, rows)
        expected = effects_of_cells(with_groupby(data), max_order)
        require_agreement(with_fact2k(data, max_order), expected, "pandas")
        yield _memory_row(design, data, max_order=max_order)
    for option in ["clusters", "whole_plots"]:
        for rows in (ROWS, 10 * ROWS):
            data = experiments.grouped(option, 4, rows)
            yield _memory_row(_grouped_name(option, 4), data, **{option: "group"})
    for blocks in (1000, 100_000):
        data = experiments.in_blocks(blocks, ROWS)
        yield _memory_row(f"2³, {blocks:,} blocks, pooled", data, blocks="block", variance="pooled")


def _two_levels(design: str, data: pd.DataFrame) -> Row:
    formula = "y ~ " + " * ".join(experiments.factors_of(data))
    ours, answer = timed(partial(with_fact2k, data))
    statsmodels, fit = timed(partial(with_statsmodels, data))
    require_agreement(answer, fit, "statsmodels")
    pyfixest, fit = timed(partial(with_pyfixest, data, formula))
    require_agreement(answer, fit, "pyfixest")
    return _regression_row(design, data, ours, pyfixest, statsmodels)


def _more_levels(data: pd.DataFrame) -> Row:
    ours, answer = timed(partial(with_fact2k, data))
    theirs, fit = timed(partial(with_pyfixest, data, "y ~ C(A) * C(B)"))
    # Its main effects are at the other factor's reference, so only the interactions compare.
    # Those are differences in differences, here doubled, and ours are half of one.
    fit.index = fit.index.str.replace(r"C\((.)\)\[T\.", r"\1[", regex=True)
    require_agreement(answer.filter(like=":", axis=0), fit.filter(like=":", axis=0) / 4, "pyfixest")
    return _regression_row("3 × 4", data, ours, theirs)


def _covariates(data: pd.DataFrame) -> Row:
    ours, answer = timed(partial(with_fact2k, data, covariates=["u", "v"]))
    theirs, fit = timed(partial(with_pyfixest, data, "y ~ A * B * C * (u + v)"))
    require_agreement(answer, fit.loc[answer.index], "pyfixest")
    return _regression_row("2³, two covariates", data, ours, theirs)


def _grouped(option: str, units: int) -> Row:
    """pyfixest has no CR2. Its CR1 takes less work, and is close to it with so many clusters."""
    data = experiments.grouped(option, units, ROWS)
    ours, answer = timed(partial(with_fact2k, data, **{option: "group"}))
    theirs, fit = timed(partial(with_pyfixest, data, "y ~ A * B * C", {"CRV1": "group"}))
    require_agreement(answer, fit, "pyfixest", error_gap=1e-3)
    return _regression_row(_grouped_name(option, units), data, ours, theirs)


def _pooled(data: pd.DataFrame) -> Row:
    ours, answer = timed(partial(with_fact2k, data, blocks="block", variance="pooled"))
    theirs, fit = timed(partial(with_pyfixest, data, "y ~ A * B * C | block", "iid"))
    require_agreement(answer, fit, "pyfixest")
    return _regression_row("2³, 1,000 blocks, pooled", data, ours, theirs)


def _database(data: pd.DataFrame) -> Row:
    ours, answer = timed(partial(with_fact2k, data))
    theirs, summarized = timed(partial(with_duckdb, data))
    require_agreement(answer, summarized, "DuckDB")
    return _other_row(f"{len(data):,} rows", "DuckDB `GROUP BY`", ours, theirs)


def _reading(form: str, data: pd.DataFrame) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "experiment.csv")
        data.to_csv(path, index=False)
        ours, table = timed(partial(fact2k.read_table, path))
        theirs, expected = timed(partial(pd.read_csv, path))
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12)
    return _other_row(f"`read_table`, {form}", "pandas `read_csv`", ours, theirs)


def _randomization_test() -> Row:
    """With equal cells, A's main effect is a difference of two means: SciPy's easiest case."""
    data = pd.DataFrame({"A": np.repeat([-1, 1], 100), "B": np.tile([-1, 1], 100)})
    data["y"] = np.random.default_rng(0).normal(0.1 * data["A"])
    halves = [half.to_numpy() for _, half in data.groupby("A")["y"]]

    def ours(studentize: bool = True) -> pd.DataFrame:
        options = {"draws": DRAWS, "studentize": studentize, "rng": 1}
        return fact2k.randomization_test(data, "y", ["A", "B"], **options).tidy()

    def absolute_effect(low: np.ndarray, high: np.ndarray, axis: int) -> np.ndarray:
        return np.abs(high.mean(axis) - low.mean(axis))

    def theirs(batch: int | None) -> float:
        options = {"n_resamples": DRAWS, "vectorized": True, "alternative": "greater", "rng": 2}
        return stats.permutation_test(halves, absolute_effect, batch=batch, **options).pvalue

    our_time, _ = timed(ours)
    their_time, their_p = min(timed(partial(theirs, batch)) for batch in (1000, None))
    our_p = ours(studentize=False).loc["A", "p_value"]
    if not abs(our_p - their_p) < 4 * np.sqrt(2 * their_p * (1 - their_p) / DRAWS):
        raise SystemExit(f"fact2k and SciPy disagree: their p-values are {our_p} and {their_p}.")
    return _other_row(f"Randomization test, {DRAWS:,} draws", "SciPy", our_time, their_time)


def _grouped_name(option: str, units: int) -> str:
    return f"2³, {option.replace('_', ' ')} of {units}"


def _regression_row(
    design: str, data: pd.DataFrame, ours: float, pyfixest: float, statsmodels: float | None = None
) -> Row:
    times = [duration(seconds) if seconds else "" for seconds in (ours, statsmodels, pyfixest)]
    fastest_peer = min(pyfixest, statsmodels or pyfixest)
    return [design, f"{len(data):,}", *times, f"{figure(fastest_peer / ours)}×"]


def _other_row(work: str, peer: str, ours: float, theirs: float) -> Row:
    return [work, peer, duration(ours), duration(theirs), f"{figure(theirs / ours)}×"]


def _memory_row(design: str, data: pd.DataFrame, **options: object) -> Row:
    work = partial(with_fact2k, data, **options)
    seconds, _ = timed(work)
    held = data.memory_usage().sum() / 1e6
    return [design, f"{len(data):,}", duration(seconds), size(held), size(megabytes(work))]
