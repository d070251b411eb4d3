"""One cell's regression on blocks and centred covariates: its adjusted mean, and the variance."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fact2k.errors import DesignError
from fact2k.estimators.cell_means import rounding_error
from fact2k.experiment.arms import starts
from fact2k.theory.arithmetic import Array

WAY_OUT = "Leave that covariate out, or merge its rare values."
_NEARLY_ONE = 1 - 1e-10


@dataclass(frozen=True)
class CellRegression:
    """The n rows of one cell, whose outcomes are ``offset + y``, with P covariates ``x``.

    The rows are sorted by block and then by cluster. The B blocks have ``sizes`` rows here, and
    their intercepts have the weights ``shares``. ``cluster_sizes`` is None without clusters.
    """

    cell: str
    names: list[str]
    x: Array  # (P, n)
    y: Array  # (n,)
    offset: float
    sizes: Array  # (B,)
    shares: Array  # (B,)
    cluster_sizes: Array | None  # (G,)

    def mean(self) -> tuple[float, Array, float, float]:
        """Return the intercepts' weighted mean m, its variance by block, tr(Q) and its df.

        The mean is w'y. Over the units or clusters g, with residuals e_g and their block H_gg of
        the hat matrix, its variance y'Qy is the sum of the squared ``scores``::

            t_g = w_g' (I - H_gg)^(-1/2) e_g

        This is HC2 for units (MacKinnon and White, 1985), and CR2 for clusters. CR2 and the degrees
        of freedom tr(Q)^2 / tr(Q^2) are Bell and McCaffrey's (2002). Each score is some u_g'y, so Q
        is the sum of u_g u_g'. ``own`` has each u_g'u_g, and the columns f_g of ``shared`` give the
        other products: u_g'u_h = -f_g'f_h.
        """
        basis, to_intercepts = self._basis()
        means, residuals = self._within_blocks(self.y - self.y[0])
        coordinates = basis[1:] @ residuals
        residuals -= coordinates @ basis[1:]
        intercepts = means + coordinates @ to_intercepts
        m = self.shares @ intercepts
        deviations = intercepts - m
        for values in (residuals, deviations):
            if max(values.max(), -values.min()) <= rounding_error(self.y, self.offset):
                values[:] = 0

        # Within block b, the weights w are a[:, b] @ basis.
        a = np.empty((len(basis), len(self.sizes)))
        a[0] = self.shares / np.sqrt(self.sizes)
        a[1:] = (to_intercepts @ self.shares)[:, None]
        if self.cluster_sizes is None:
            counts = self.sizes
            scores, own, shared = self._by_unit(basis, a, residuals)
        else:
            ends = self.cluster_sizes.cumsum().searchsorted(self.sizes.cumsum(), side="right")
            counts = np.diff(ends, prepend=0)
            firsts = starts(self.cluster_sizes)
            scores, own, shared = self._by_cluster(basis, a.T.repeat(counts, 0), residuals, firsts)
            if len(counts) > 1:
                fractions = self.cluster_sizes / self.sizes.repeat(counts)
                scores = _with_random_shares(scores, fractions, counts, self.shares * deviations)
        trace = own.sum()
        df = trace**2 / (own @ own + _cross_products(shared, counts, trace))
        return self.y[0] + m, np.add.reduceat(scores**2, starts(counts)), trace, df

    def _within_blocks(self, values: Array) -> tuple[Array, Array]:
        """Return the blocks' means along the last axis, and the deviations from them."""
        means = np.add.reduceat(values, starts(self.sizes), axis=-1) / self.sizes
        return means, values - means.repeat(self.sizes, axis=-1)

    def _basis(self) -> tuple[Array, Array]:
        """Return orthonormal rows that span the regressors, and weights of shape (P, B).

        The blocks' indicators do not overlap, so they share the first row. The other P rows span
        x within blocks. Applied to y's coordinates in those rows, the weights move each block's
        mean to its intercept, the fitted value at x = 0.
        """
        ranges = np.ptp(self.x, axis=1)
        ranges[ranges <= 1e-13 * np.abs(self.x[:, 0])] = np.inf  # Only rounding varies: make it 0.
        means, centred = self._within_blocks(self.x)
        centred /= ranges[:, None]
        q, r = linalg.qr(centred.T, overwrite_a=True, mode="economic", check_finite=False)
        if (dependent := np.abs(np.diag(r)) < 1e-8 * np.sqrt(len(self.y))).any():
            raise DesignError(
                f"The covariate {self.names[dependent.argmax()]} is constant in the cell "
                f"{self.cell}, or is a linear function there of the covariates before it and of "
                f"any blocks' indicators, so its slope is unknown. {WAY_OUT}"
            )
        basis = np.vstack([(self.sizes**-0.5).repeat(self.sizes), q.T])
        return basis, linalg.solve_triangular(r, -means / ranges[:, None], trans="T")

    def _by_unit(self, basis: Array, a: Array, residuals: Array) -> tuple[Array, ...]:
        """HC2 divides each unit's weight by the square root of 1 minus its leverage."""
        leverages = np.einsum("ji,ji->i", basis, basis)
        if leverages.max() > _NEARLY_ONE:
            culprit = ((basis**2).cumsum(axis=0).max(axis=1)[1:] > _NEARLY_ONE).argmax()
            raise DesignError(
                f"In the cell {self.cell}, the covariate {self.names[culprit]} singles out one "
                f"unit. Its leverage is 1, so HC2 is undefined. {WAY_OUT}"
            )
        weights = (self.shares / self.sizes).repeat(self.sizes) + a[1:, 0] @ basis[1:]
        adjusted = weights / np.sqrt(1 - leverages)
        basis *= adjusted  # In place, since it is large and has no further use.
        return adjusted * residuals, weights**2, basis

    def _by_cluster(
        self, basis: Array, a: Array, residuals: Array, firsts: Array
    ) -> tuple[Array, ...]:
        """CR2 multiplies a cluster's weights B_g'a_g by (I - B_g'B_g)^(-1/2), for B_g its columns.

        That is B_g'(I - S_g)^(-1/2) a_g, where S_g = B_g B_g' is small however large the cluster.
        """
        s = np.stack([np.add.reduceat(basis * row, firsts, axis=1) for row in basis]).T
        leverages, vectors = np.linalg.eigh(s)
        if leverages.max() > _NEARLY_ONE:
            raise DesignError(
                f"In the cell {self.cell}, the covariates single out one cluster: without it a "
                "slope would be unknown, so CR2 is undefined. Use fewer covariates, above all of "
                "those that are constant within clusters."
            )
        rotated = np.einsum("gj,gjk->gk", a, vectors)
        b = np.einsum("gjk,gk->gj", vectors, rotated / np.sqrt(1 - leverages))
        scores = np.einsum("gj,jg->g", b, np.add.reduceat(basis * residuals, firsts, axis=1))
        return scores, (leverages * rotated**2).sum(axis=1), np.einsum("gjk,gk->jg", s, b)


def _with_random_shares(scores: Array, fractions: Array, counts: Array, terms: Array) -> Array:
    """Add the error of the blocks' shares, which depend on the sizes of the clusters assigned.

    Cluster g is one of n in its stratum, and has the fraction k_g of the stratum's rows. With its
    block's term c = share * (intercept - m), its score becomes::

        z_g = {t_g sqrt(1 - k_g) + (k_g - 1/n) c} sqrt(n / (n - 1))

    For clusters of one size this is t_g, and with no slopes it is the z_g of ``from_groups``. It is
    our own derivation; see chapter 14.
    """
    n = counts.repeat(counts)
    z: Array = scores * np.sqrt(1 - fractions) + (fractions - 1 / n) * terms.repeat(counts)
    z *= np.sqrt(n / (n - 1))
    return z


def _cross_products(f: Array, counts: Array, trace: float) -> float:
    """Return the sum of (f_g'f_h)^2 over all pairs of different columns.

    The blocks have ``counts`` columns, and the first row counts only for a pair in one block.
    Summing over every pair and taking away those with g = h avoids a large matrix, but cancels
    where a leverage near 1 makes a column long. Those are few, so their products are formed.
    This overwrites ``f``.
    """
    lengths = np.einsum("ji,ji->i", f, f)
    long = np.flatnonzero(lengths > trace)
    blocks = np.arange(len(counts)).repeat(counts)
    products = f[1:, long].T @ f[1:] + np.outer(f[0, long], f[0]) * (blocks[long, None] == blocks)
    products[np.arange(len(long)), long] = 0
    with_long = 2 * (products**2).sum() - (products[:, long] ** 2).sum()

    f[:, long] = lengths[long] = 0
    by_block = np.add.reduceat(f * f[0], starts(counts), axis=1) ** 2
    every_pair = by_block[0].sum() + 2 * by_block[1:].sum() + ((f[1:] @ f[1:].T) ** 2).sum()
    return float(with_long + every_pair - lengths @ lengths)
