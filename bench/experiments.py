"""Simulated experiments. Factors are named by capital letters, and the outcome is y."""

import io
from collections.abc import Iterator
from string import ascii_uppercase

import numpy as np
import pandas as pd


def factors_of(data: pd.DataFrame) -> list[str]:
    return [name for name in data.columns if name.isupper()]


def two_levels(k: int, rows: int) -> pd.DataFrame:
    """Return shuffled rows: K int64 factors at -1 and +1, and y, whose spread depends on them."""
    rng = np.random.default_rng(k)
    # Two units in every cell, and the rest at random.
    cells = np.concatenate([np.arange(2**k).repeat(2), rng.integers(0, 2**k, rows - 2 ** (k + 1))])
    rng.shuffle(cells)
    data = {ascii_uppercase[place]: 2 * (cells >> place & 1) - 1 for place in range(k)}
    return pd.DataFrame(data | {"y": rng.normal(10 + data["A"], 2 + data["B"])})


def three_by_four(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"A": rng.integers(3, size=rows), "B": rng.integers(4, size=rows)})
    return data.assign(y=rng.normal(10 + data["A"], 1 + data["B"]))


def with_covariates(rows: int) -> pd.DataFrame:
    """Return a 2³ design with the centred covariates u and v."""
    data = two_levels(3, rows)
    x = np.random.default_rng(0).normal(size=(2, rows))
    u, v = x - x.mean(axis=1, keepdims=True)
    return data.assign(u=u, v=v, y=data["y"] + u * data["A"] + v)


def grouped(option: str, size: int, rows: int) -> pd.DataFrame:
    """Return a 2³ design in "clusters", or in "whole_plots" within which B and C vary."""
    within = {"clusters": 0, "whole_plots": 2}[option]
    rng = np.random.default_rng(size)
    units = rng.permutation(rows)
    group = units // size
    cells = (rng.permutation(rows // size)[group] << within) + units % 2**within
    data = {name: 2 * (cells >> (2 - place) & 1) - 1 for place, name in enumerate("ABC")}
    y = rng.normal(10 + data["A"] + rng.normal(size=rows // size)[group], 2 + data["B"])
    return pd.DataFrame(data | {"group": group, "y": y})


def in_blocks(blocks: int, rows: int) -> pd.DataFrame:
    """Return a 2³ design whose rows fall at random into blocks with effects of their own."""
    data = two_levels(3, rows)
    rng = np.random.default_rng(blocks)
    block = rng.integers(blocks, size=rows)
    return data.assign(block=block, y=data["y"] + rng.normal(size=blocks)[block])


def with_words(data: pd.DataFrame) -> pd.DataFrame:
    return data.assign(
        **{name: np.where(data[name] > 0, "high", "low") for name in factors_of(data)}
    )


def stored_forms(data: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield one experiment, with its factors stored in each way that changes the speed."""
    yield "Integer factors", data
    words = with_words(data)[factors_of(data)]
    yield "Categorical factors", words.astype("category").assign(y=data["y"])
    for storage, label in [("python", "without"), ("pyarrow", "with")]:
        with pd.option_context("mode.string_storage", storage):
            text = pd.read_csv(io.StringIO(words.to_csv(index=False)))
        yield f"Text from `read_csv`, {label} pyarrow", text.assign(y=data["y"])
