"""Every effect and term, with its standard error, under many assignments at once.

The estimator is that of ``estimators.neyman.from_groups``. A unit of assignment's share p is its
size times a factor q that is the same throughout its stratum, so q is applied last, and sums of
whole numbers stay exact. Outcomes y have the shape (orders, cells in an arm, units of assignment),
and their sums have the shape (orders, cells in an arm, blocks, arms).
"""

from functools import cached_property

import numpy as np

from fact2k.design.factorial import Design
from fact2k.experiment.arms import starts
from fact2k.randomization.units import SortedUnits
from fact2k.results.contrasts import effect_weights
from fact2k.theory.arithmetic import Array


class Statistics:
    """A column for each effect by its number from 1, and with more levels one for each term too.

    A term's column is the root mean square of orthogonal effects that span it, over that of their
    errors: the square root of Box's F. Terms are in the order of their masks.
    """

    def __init__(self, design: Design, units: SortedUnits) -> None:
        self._units = units
        self._n = units.counts.ravel()
        numbers = np.arange(1, design.size)
        self._weights = [effect_weights(design, numbers)]
        if not design.is_two_level:
            in_term = np.array(design.cell_digits(numbers)) > 0
            masks = np.ravel_multi_index(tuple(in_term), (2,) * design.k)
            by_term = numbers[masks.argsort(kind="stable")]
            self._weights.append(effect_weights(design, by_term, orthogonal=True))
            self._term_sizes = np.bincount(masks)[1:]
        self._cell_places = units.cells.T.ravel().argsort()
        self._starts = starts(self._n)

    def __call__(self, orders: Array, studentize: bool) -> tuple[Array, Array, Array]:
        """Return the statistics, and the bounds that rounding puts on their absolute values."""
        y = self._units.assigned(orders)
        sizes = self._units.cluster_sizes
        sizes = None if sizes is None else sizes[orders][:, None]
        sums = self._sums(y)
        q = self._factors(sizes)
        m = _over_blocks(q, sums)[:, :, None]
        estimates, *spanning = [weights.apply(self._by_cell(m)[:, 0]) for weights in self._weights]
        if spanning:
            estimates = np.hstack([estimates, np.sqrt(self._term_means(spanning[0] ** 2))])
        if not studentize:
            return _bounded(estimates, None, self._units.tolerance)
        variances, *spanning = self._variances(y, sizes, sums, q, m)
        if spanning:
            variances = np.hstack([variances, self._term_means(spanning[0])])
        return _bounded(estimates, np.sqrt(variances), self._units.tolerance)

    def _factors(self, sizes: Array | None) -> Array:
        """Return q: one over the chance of assignment, over the arm's total weight."""
        counts = self._units.counts
        inverse_chances = counts.sum(axis=1, keepdims=True) / counts
        weights = inverse_chances * (counts if sizes is None else self._sums(sizes))
        q: Array = inverse_chances / weights.sum(axis=-2, keepdims=True)
        return q

    def _variances(
        self, y: Array, sizes: Array | None, sums: Array, q: Array, m: Array
    ) -> list[Array]:
        """Return each row's variance c'Vc, for V = sum z z'. This overwrites ``y``."""
        counts = self._units.counts
        blocks = len(counts)
        if counts.max() == 1:
            z = self._by_cell(q * (sums - m * (1 if sizes is None else self._sums(sizes))))
            effects = (weights.apply(z) for weights in self._weights)
            return [_over_blocks(each, each) * blocks / (blocks - 1) for each in effects]
        # Among units of one size, taking out each stratum's mean takes out m as well.
        if sizes is not None:
            y -= sizes * self._for_each_unit(m)
        if sizes is not None and blocks == 1:
            y /= np.sqrt(1 - sizes * self._for_each_unit(q))
        else:
            y -= self._for_each_unit((sums if sizes is None else self._sums(y)) / counts)
            q = q * np.sqrt(counts / (counts - 1))
        if self._units.subplot_sizes is not None:
            y *= self._for_each_unit(q)
            return [self._correlated(by_arm, y) for by_arm in self._arm_weights]
        y *= y
        variances = _over_blocks(q**2, self._sums(y))[:, 0]
        return [weights.variances(variances) for weights in self._weights]

    @cached_property
    def _arm_weights(self) -> list[list[Array]]:
        """Each set of weights, written out on each arm's cells."""
        return [[weights.dense(cells) for cells in self._units.cells] for weights in self._weights]

    def _correlated(self, by_arm: list[Array], z: Array) -> Array:
        """Add up (c'z)^2 over the whole plots, an arm at a time."""
        arms = self._for_each_unit(np.arange(len(by_arm))[None])
        variances = np.zeros((len(z), len(by_arm[0])))
        for arm, weights in enumerate(by_arm):
            effects = np.tensordot(z[..., arms == arm], weights, axes=(1, 1))
            variances += _over_blocks(effects, effects)
        return variances

    def _sums(self, values: Array) -> Array:
        """Turn a last axis of units into the sums by block and arm."""
        if values.shape[-1] > len(self._starts):  # Otherwise each stratum has one unit.
            values = np.add.reduceat(values, self._starts, axis=-1)
        return values.reshape(*values.shape[:-1], *self._units.counts.shape)

    def _for_each_unit(self, values: Array) -> Array:
        """Turn last axes of blocks and arms into a value for each unit."""
        leading = values.shape[:-2]
        by_stratum = np.broadcast_to(values, leading + self._units.counts.shape)
        return by_stratum.reshape(*leading, -1).repeat(self._n, axis=-1)

    def _by_cell(self, values: Array) -> Array:
        """Rearrange from (order, cell of an arm, block, arm) to (order, block, cell)."""
        by_block = values.swapaxes(1, 2).reshape(len(values), values.shape[2], -1)
        return by_block if self._units.subplot_sizes is None else by_block[..., self._cell_places]

    def _term_means(self, values: Array) -> Array:
        sizes = self._term_sizes
        means: Array = np.add.reduceat(values, starts(sizes), axis=1) / sizes
        return means


def _over_blocks(left: Array, right: Array) -> Array:
    """Add up the products over the last axis but one. ``sum`` is several times slower there."""
    totals: Array = np.einsum("...bg,...bg->...g", left, right)
    return totals


def _bounded(
    estimates: Array, errors: Array | None, tolerance: float
) -> tuple[Array, Array, Array]:
    """Divide by any errors, taking as 0 whatever is within the tolerance of it."""
    is_zero = np.abs(estimates) <= tolerance
    least = np.abs(estimates) - tolerance
    most = np.abs(estimates) + tolerance
    if errors is not None:
        errors[errors <= tolerance] = 0
        margins = tolerance * (errors > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            estimates /= errors
            least /= errors + margins
            most /= errors - margins
    estimates[is_zero] = least[is_zero] = most[is_zero] = 0
    return estimates, least, most
