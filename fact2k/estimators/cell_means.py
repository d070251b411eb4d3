"""Estimated cell means m and their covariance V: what every design hands to the result.

V is a sum of independent variance components V_a, one for each stratum, and each has its own
degrees of freedom. ``Diagonal`` and ``Correlated`` hold it in two forms, which answer the same
questions about R rows of weights W on the J cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fact2k.estimators.weights import Weights
from fact2k.theory.arithmetic import Array

DF_RULES = ("welch", "bell-mccaffrey", "residual", "normal")

#: Work that is dense in the cells goes in batches of about this many numbers.
BATCH_ENTRIES = 2**18


def satterthwaite(components: Array, dfs: Array) -> Array:
    """Return (sum v_a)^2 / sum(v_a^2 / df_a) down the first axis, or NaN if every v_a is 0.

    These are the degrees of freedom of a sum of variance components (Satterthwaite, 1946).
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = components / components.sum(axis=0)
        pooled: Array = 1 / (shares**2 / dfs).sum(axis=0)
    return pooled


def rounding_error(y: Array, offset: float = 0.0) -> float:
    """Return the size below which a residual from ``offset + y`` is rounding and not variation."""
    least = float(y.min())
    most = float(y.max())
    largest = abs(offset) + max(-least, most)
    return min(16 * float(np.finfo(float).eps) * largest, 1e-9 * (most - least))


@dataclass(frozen=True)
class Diagonal:
    """V where each unit of assignment holds one cell. Its arrays have the shape (J,).

    Satterthwaite's formula weighs the cells by ``sizes`` and gives them ``dfs``. The sizes are the
    variances under Welch's (1947) rule, and their expectations for independent outcomes of variance
    1 under Bell and McCaffrey's (2002). If they are None, all estimates share one number ``dfs``.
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
        """Return WVW', of shape (R, R)."""
        cells = np.arange(len(self.variances))
        rows = weights.rows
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
class Components:
    """Variance components of one shape, over the same cells. The a-th is V_a = z[a]' z[a]."""

    cells: Array  # (cells,)
    z: Array  # (components, units of assignment, cells)
    dfs: Array  # (components,)

    def compressed(self) -> "Components":
        """Keep no more rows than cells, which leaves each z'z as it is."""
        if self.z.shape[1] <= len(self.cells):
            return self
        return replace(self, z=np.asarray(np.linalg.qr(self.z, mode="r")))


@dataclass(frozen=True)
class Correlated:
    """V where a whole plot, a block or a slope ties together several of the ``size`` cells.

    Rounding alone could give a cell's mean the standard error ``noise``. If ``df`` is None, degrees
    of freedom follow Welch's rule.
    """

    size: int
    components: list[Components]
    noise: float
    df: float | None
    between_blocks: bool = False

    @property
    def variances(self) -> Array:
        variances = np.zeros(self.size)
        for alike in self.components:
            variances[alike.cells] += (alike.z**2).sum(axis=(0, 1))
        return np.where(variances > self.noise**2, variances, 0.0)

    def errors(self, weights: Weights) -> tuple[Array, Array | float]:
        """Return each row's variance and degrees of freedom."""
        variances, squares = np.zeros((2, len(weights.rows)))
        scale = self._scale
        for z, dfs in self._weighted(replace(weights, scale=1 / scale)):
            by_component = (z**2).sum(axis=1)
            variances += by_component.sum(axis=0)
            squares += (1 / dfs) @ by_component**2
        varies = np.sqrt(variances) * scale > self.noise * weights.apply_power(
            1, np.ones(self.size)
        )
        welch = variances**2 / np.where(varies, squares, np.nan)
        return varies * variances * (scale * weights.scale) ** 2, self.df or welch

    def matrix(self, weights: Weights) -> Array:
        """Return WVW', of shape (R, R)."""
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
        for z, dfs in self._weighted(replace(weights, scale=1 / self._scale)):
            trace += float((z**2).sum())
            squares += float(((z @ z.mT) ** 2).sum(axis=(1, 2)) @ (1 / dfs))
        return trace**2 / squares

    def count_components(self, weights: Weights) -> int:
        """Count the components that contribute more than rounding to these rows' variances."""
        sizes = [
            np.abs(replace(weights, scale=1).apply(alike.z)).max() for alike in self.components
        ]
        return sum(size > 1e-9 * max(sizes) for size in sizes)

    @property
    def _scale(self) -> float:
        """A size to measure z in, so that its fourth power cannot overflow."""
        return max(float(np.abs(alike.z).max()) for alike in self.components) or 1.0

    def _weighted(self, weights: Weights) -> Iterator[tuple[Array, Array]]:
        """Yield the components' zW', with their degrees of freedom, a few at a time."""
        for alike in self.components:
            step = max(1, BATCH_ENTRIES // (alike.z.shape[1] * max(self.size, len(weights.rows))))
            for start in range(0, len(alike.z), step):
                z = alike.z[start : start + step]
                over_all_cells = np.zeros((*z.shape[:2], self.size))
                over_all_cells[..., alike.cells] = z
                yield weights.apply(over_all_cells), alike.dfs[start : start + step]


@dataclass(frozen=True)
class CellMeans:
    """Each cell's count of units, the estimated means ``offset + means``, and their covariance.

    With clusters or whole plots, ``arms`` has each cell's arm. If the variance is pooled,
    ``residual_squares`` has each cell's sum of squared residuals. All have the shape (J,).
    """

    counts: Array
    offset: float
    means: Array
    covariance: Diagonal | Correlated
    arms: Array | None = None
    residual_squares: Array | None = None

    @property
    def is_pooled(self) -> bool:
        return self.residual_squares is not None
