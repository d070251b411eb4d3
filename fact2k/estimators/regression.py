"""One cell's regression on centred covariates: its intercept, with the HC2 or CR2 variance."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fact2k.errors import DesignError
from fact2k.estimators.cell_means import rounding_error
from fact2k.theory.arithmetic import Array

WAY_OUT = "Leave that covariate out, or merge its rare values."
_NEARLY_ONE = 1 - 1e-10


@dataclass(frozen=True)
class CellRegression:
    """The n rows of one cell, whose outcomes are ``offset + y``, with P covariates ``x``.

    With clusters, the rows are sorted by cluster, and ``starts`` has the first of each.
    """

    cell: str
    names: list[str]
    x: Array  # (P, n)
    y: Array  # (n,)
    offset: float
    starts: Array | None

    def intercept(self) -> tuple[float, float, float, float]:
        """Return the intercept, its variance y'Qy, tr(Q) and tr(Q)^2 / tr(Q^2).

        The intercept is w'y. Over the units or clusters g, with residuals e_g and their block H_gg
        of the hat matrix, its variance is the sum of the squared ``scores``::

            w_g' (I - H_gg)^(-1/2) e_g

        This is HC2 for units (MacKinnon and White, 1985), and CR2 for clusters. CR2 and the degrees
        of freedom tr(Q)^2 / tr(Q^2) are Bell and McCaffrey's (2002). Each score is some u_g'y, so Q
        is the sum of u_g u_g'. ``own`` has each u_g'u_g, and the columns f_g of ``shared`` give the
        other products: u_g'u_h = -f_g'f_h.
        """
        basis, a = self._basis()
        deviations = self.y - self.y[0]
        coordinates = basis @ deviations
        residuals = deviations - coordinates @ basis
        if max(residuals.max(), -residuals.min()) <= rounding_error(self.y, self.offset):
            residuals[:] = 0
        if self.starts is None:
            scores, own, shared, leverages = self._by_unit(basis, a, residuals)
        else:
            scores, own, shared, leverages = self._by_cluster(basis, a, residuals, self.starts)
        trace = own.sum()
        df = trace**2 / (own @ own + _cross_products(shared, leverages > 0.5))
        return self.y[0] + a @ coordinates, float(scores @ scores), trace, df

    def _basis(self) -> tuple[Array, Array]:
        """Return orthonormal rows B that span 1 and x, and a such that a'By is the intercept."""
        ranges = np.ptp(self.x, axis=1)
        means = self.x.mean(axis=1)
        if (constant := ranges <= 1e-13 * np.abs(self.x[:, 0])).any():
            raise DesignError(
                f"The covariate {self.names[constant.argmax()]} is constant in the cell "
                f"{self.cell}, so its slope there is unknown. {WAY_OUT}"
            )
        regressors = np.ones((1 + len(self.x), len(self.y)))
        np.subtract(self.x, means[:, None], out=regressors[1:])
        regressors[1:] /= ranges[:, None]
        q, r = linalg.qr(regressors.T, overwrite_a=True, mode="economic", check_finite=False)
        if (dependent := np.abs(np.diag(r))[1:] < 1e-8 * np.sqrt(len(self.y))).any():
            raise DesignError(
                f"In the cell {self.cell}, the covariate {self.names[dependent.argmax()]} is a "
                "linear function of those before it and of any blocks' indicators, so its slope "
                f"there is unknown. {WAY_OUT}"
            )
        # The intercept is the fitted value at x = 0.
        return q.T, linalg.solve_triangular(r, np.append(1, -means / ranges), trans="T")

    def _by_unit(self, basis: Array, a: Array, residuals: Array) -> tuple[Array, ...]:
        """HC2 divides each unit's weight by the square root of 1 minus its leverage."""
        leverages = np.einsum("ji,ji->i", basis, basis)
        if leverages.max() > _NEARLY_ONE:
            culprit = ((basis**2).cumsum(axis=0).max(axis=1)[1:] > _NEARLY_ONE).argmax()
            raise DesignError(
                f"In the cell {self.cell}, the covariate {self.names[culprit]} singles out one "
                f"unit. Its leverage is 1, so HC2 is undefined. {WAY_OUT}"
            )
        weights = a @ basis
        adjusted = weights / np.sqrt(1 - leverages)
        return adjusted * residuals, weights**2, basis * adjusted, leverages

    def _by_cluster(
        self, basis: Array, a: Array, residuals: Array, starts: Array
    ) -> tuple[Array, ...]:
        """CR2 multiplies a cluster's weights B_g'a by (I - B_g'B_g)^(-1/2), for B_g its columns.

        That equals B_g'(I - S_g)^(-1/2) a, where S_g = B_g B_g' is small however large the cluster.
        """
        s = np.stack([np.add.reduceat(basis * row, starts, axis=1) for row in basis]).T
        leverages, vectors = np.linalg.eigh(s)
        if leverages.max() > _NEARLY_ONE:
            raise DesignError(
                f"In the cell {self.cell}, the covariates single out one cluster: without it a "
                "slope would be unknown, so CR2 is undefined. Use fewer covariates, above all of "
                "those that are constant within clusters."
            )
        b = np.einsum("gjk,gk->gj", vectors, a @ vectors / np.sqrt(1 - leverages))
        scores = np.einsum("gj,jg->g", b, np.add.reduceat(basis * residuals, starts, axis=1))
        return scores, s @ a @ a, np.einsum("gjk,gk->jg", s, b), leverages[:, -1]


def _cross_products(f: Array, is_high: Array) -> float:
    """Return the sum of (f_g'f_h)^2 over all pairs of different columns.

    Summing over every pair and taking away those with g = h avoids a large matrix, but cancels
    where a leverage is near 1. Columns with high leverage are few, so their products are formed.
    """
    high = np.flatnonzero(is_high)
    products = f[:, high].T @ f
    products[np.arange(len(high)), high] = 0
    low = f[:, ~is_high] if len(high) else f
    lengths = np.einsum("ji,ji->i", low, low)
    among_low = ((low @ low.T) ** 2).sum() - lengths @ lengths
    return float(among_low + 2 * (products**2).sum() - (products[:, high] ** 2).sum())
