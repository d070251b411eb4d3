"""Rows of weights on the cells, held as one small matrix for each factor."""

from dataclasses import dataclass

import numpy as np

from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class Weights:
    """Some ``rows`` of the Kronecker product of ``matrices``, times ``scale``.

    Each matrix has a column for each level of its factor. Any weights can be written with a single
    matrix that has a column for each cell. ``cell_scales`` multiplies each cell's weights.
    """

    matrices: tuple[Array, ...]
    rows: Array
    scale: float = 1.0
    cell_scales: Array | None = None

    def apply(self, values: Array) -> Array:
        """Return each row's weighted sum of the values, whose last axis runs over the cells."""
        if self.cell_scales is not None:
            values = values * self.cell_scales
        return self.scale * _yates(self.matrices, values)[..., self.rows]

    def apply_power(self, power: int, values: Array) -> Array:
        """Apply the absolute weights to a power, without ``scale``, which may be huge."""
        if self.cell_scales is not None:
            values = values * self.cell_scales**power
        return _yates(tuple(np.abs(m) ** power for m in self.matrices), values)[..., self.rows]

    def variances(self, of_cells: Array) -> Array:
        """Return the rows' variances for independent cells. With two levels, one serves all."""
        if not self.is_two_level:
            return self.scale**2 * self.apply_power(2, of_cells)
        total: Array = of_cells.sum(axis=-1, keepdims=True)
        return total * float(self.scale / of_cells.shape[-1]) ** 2

    @property
    def is_two_level(self) -> bool:
        """Whether these are the effects of a two-level design, with masks for ``rows``."""
        return all(matrix is HALF_SUM_AND_DIFFERENCE for matrix in self.matrices)

    def dense(self, cells: Array) -> Array:
        """Write out the weights of these cells, with a row for each of ``rows``."""
        picks = np.unravel_index(self.rows, [matrix.shape[0] for matrix in self.matrices])
        levels = np.unravel_index(cells, [matrix.shape[1] for matrix in self.matrices])
        weights = np.full((len(self.rows), len(cells)), self.scale)
        for matrix, pick, level in zip(self.matrices, picks, levels, strict=True):
            weights *= matrix[pick][:, level]
        return weights if self.cell_scales is None else weights * self.cell_scales[cells]


HALF_SUM_AND_DIFFERENCE = np.array([[0.5, 0.5], [-0.5, 0.5]])


def _yates(matrices: tuple[Array, ...], values: Array) -> Array:
    """Yates' (1937) algorithm for any levels: apply each matrix along its own axis of the cells."""
    leading = values.shape[:-1]
    for matrix in reversed(matrices):
        # This takes the last axis and puts its result first, so the next factor's comes last.
        values = matrix @ values.reshape(-1, matrix.shape[1]).T
    return values.reshape(-1, int(np.prod(leading))).T.reshape(*leading, -1)
