"""Estimated cell means m and their covariance V: what every design hands to the result.

V is a sum of independent *parts* V_a, each with its own degrees of freedom. It is held in one of
two forms, which answer the same questions about weights on the cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fact2k.estimators.weights import Weights
from fact2k.theory.arithmetic import Array

DF_RULES = ("welch", "bell-mccaffrey", "residual", "normal")

#: Work that is dense in the cells goes in batches of about this many numbers.
BATCH_ENTRIES = 2**18


def satterthwaite(parts: Array, dfs: Array) -> Array:
    """Return (sum of parts)^2 / sum(part^2 / df) down the first axis, or NaN if all are 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = parts / parts.sum(axis=0)
        pooled: Array = 1 / (shares**2 / dfs).sum(axis=0)
    return pooled


def rounding_error(y: Array, offset: float = 0.0) -> float:
    """Return the size below which a residual from ``offset + y`` is rounding and not variation."""
    least, most = float(y.min()), float(y.max())
    largest = abs(offset) + max(-least, most)
    return min(16 * float(np.finfo(float).eps) * largest, 1e-9 * (most - least))


@dataclass(frozen=True)
class Diagonal:
    """V where each piece holds one cell: the cells' ``variances``.

    Satterthwaite's formula weighs the cells by ``sizes`` and gives them ``dfs``. Under Welch's rule
    the sizes are the variances. If they are None, every estimate has the one number ``dfs``.
    """

    variances: Array
    sizes: Array | None
    dfs: Array | float

    def errors(self, weights: Weights) -> tuple[Array, Array | float]:
        """Return each row's variance and degrees of freedom."""
        variances = weights.variances(self.variances)
        if weights.is_two_level:  # Every effect weighs every cell by the same amount.
            return variances.repeat(len(weights.rows)), self.joint_df(weights)
        if self.sizes is None:
            return variances, self.dfs
        sizes = self.sizes / (self.sizes.max() or 1.0)
        squares = weights.apply_power(4, sizes**2 / self.dfs)
        with np.errstate(invalid="ignore", divide="ignore"):
            return variances, weights.apply_power(2, sizes) ** 2 / squares

    def matrix(self, weights: Weights) -> Array:
        """Return the covariance of the rows."""
        cells, rows = np.arange(len(self.variances)), weights.rows
        if weights.is_two_level:
            # The product of two columns of H is a third, so one transform gives every entry.
            entries = replace(weights, rows=cells).apply(self.variances)
            matrix: Array = entries[rows[:, None] ^ rows] * weights.scale / len(cells)
            return matrix
        batches = np.array_split(rows, min(len(rows), 1 + len(rows) * len(cells) // BATCH_ENTRIES))
        written = (replace(weights, rows=batch).dense(cells) for batch in batches)
        return np.vstack([weights.apply(dense * self.variances) for dense in written])

    def joint_df(self, weights: Weights) -> float:
        """Return Box's second df. A term's projection weighs all the cells alike."""
        if self.sizes is None:
            return float(self.dfs)
        return float(satterthwaite(self.sizes, np.asarray(self.dfs)))


@dataclass(frozen=True)
class Parts:
    """Parts of one shape that cover the same ``cells``. Part a is V_a = z[a]' z[a], on dfs[a]."""

    cells: Array
    z: Array
    dfs: Array

    def compressed(self) -> "Parts":
        """Keep no more rows than cells, which leaves each z'z as it is."""
        if self.z.shape[1] <= len(self.cells):
            return self
        return replace(self, z=np.asarray(np.linalg.qr(self.z, mode="r")))


@dataclass(frozen=True)
class Correlated:
    """V where a piece holds several of the ``size`` cells.

    Rounding alone could give a cell's mean the standard error ``noise``. If ``df`` is None, degrees
    of freedom follow Welch's rule.
    """

    size: int
    parts: list[Parts]
    noise: float
    df: float | None
    between_blocks: bool = False

    @property
    def variances(self) -> Array:
        variances = np.zeros(self.size)
        for parts in self.parts:
            variances[parts.cells] += (parts.z**2).sum(axis=(0, 1))
        return np.where(variances > self.noise**2, variances, 0.0)

    def errors(self, weights: Weights) -> tuple[Array, Array | float]:
        """Return each row's variance and degrees of freedom."""
        variances, squares = np.zeros((2, len(weights.rows)))
        unit = self._unit
        for z, dfs in self._weighted(replace(weights, scale=1 / unit)):
            by_part = (z**2).sum(axis=1)
            variances += by_part.sum(axis=0)
            squares += (1 / dfs) @ by_part**2
        varies = np.sqrt(variances) * unit > self.noise * weights.apply_power(1, np.ones(self.size))
        welch = variances**2 / np.where(varies, squares, np.nan)
        return varies * variances * (unit * weights.scale) ** 2, self.df or welch

    def matrix(self, weights: Weights) -> Array:
        """Return the covariance of the rows."""
        matrix = np.zeros((len(weights.rows), len(weights.rows)))
        for z, _ in self._weighted(weights):
            stacked = z.reshape(-1, len(matrix))
            matrix += stacked.T @ stacked
        varies = self.errors(weights)[0] > 0
        return matrix * np.outer(varies, varies)

    def joint_df(self, weights: Weights) -> float:
        """Return Box's second df, tr(PV)^2 / sum_a {tr(P V_a P V_a) / df_a}, for P = W'W."""
        if self.df == np.inf:
            return np.inf
        trace = squares = 0.0
        for z, dfs in self._weighted(replace(weights, scale=1 / self._unit)):
            trace += float((z**2).sum())
            squares += float(((z @ z.mT) ** 2).sum(axis=(1, 2)) @ (1 / dfs))
        return trace**2 / squares

    @property
    def _unit(self) -> float:
        """A size to measure z in, so that its fourth power cannot overflow."""
        return max(float(np.abs(parts.z).max()) for parts in self.parts) or 1.0

    def _weighted(self, weights: Weights) -> Iterator[tuple[Array, Array]]:
        """Yield the parts' z times the weights, with their degrees of freedom, in batches."""
        for parts in self.parts:
            step = max(1, BATCH_ENTRIES // (parts.z.shape[1] * max(self.size, len(weights.rows))))
            for start in range(0, len(parts.z), step):
                z = parts.z[start : start + step]
                over_all_cells = np.zeros((*z.shape[:2], self.size))
                over_all_cells[..., parts.cells] = z
                yield weights.apply(over_all_cells), parts.dfs[start : start + step]


@dataclass(frozen=True)
class Cells:
    """Each cell's count of units, the estimated means ``offset + means``, and their covariance.

    With clusters or whole plots, ``groups`` numbers the sets of cells that a piece holds.
    """

    counts: Array
    offset: float
    means: Array
    covariance: Diagonal | Correlated
    groups: Array | None = None
