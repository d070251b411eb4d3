"""Cautions: rules that recognize a design in which a correct analysis is likely to mislead.

Each rule yields a note or nothing. docs/cautions.md has the simulations behind the thresholds. The
rules run when a fit is made, so that it need not keep the rows, and each starts with a cheap test.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from fact2k.columns.groups import Groups
from fact2k.design.factorial import Design
from fact2k.errors import counted
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.experiment.experiment import Experiment
from fact2k.theory.arithmetic import Array

#: 2 or 3 units of assignment are too few beside an arm with this many.
_LARGE_BESIDE = {2: 7, 3: 30}


def cautions(experiment: Experiment, cells: CellMeans, df_rule: str) -> Iterator[str]:
    """Apply every rule that suits the design."""
    design = experiment.design
    units = experiment.assignment_units
    if cells.residual_squares is not None:
        yield from _unequal_variances(experiment, cells.counts, cells.residual_squares)
        yield from _repeated_readings(experiment, cells)
        return
    yield from _zero_variance(design, cells)
    yield from _rare_outcome(design, cells, experiment.y)
    yield from _few_df(experiment, cells)
    if units is None:
        yield from _small_cell(design, cells.counts, df_rule)
        return
    cell_arms = np.arange(design.size) if cells.arms is None else cells.arms
    arms = cell_arms[units.of_each(experiment.cells)]
    arm_counts = np.bincount(arms)[cell_arms]
    yield from _small_cell(design, arm_counts, df_rule, experiment.assignment_noun)
    if experiment.has_whole_plots or experiment.blocks is not None:
        yield from _unequal_groups(experiment, units, arms)


def summary_cautions(design: Design, cells: CellMeans, df_rule: str) -> Iterator[str]:
    """Apply the rules that need no rows."""
    yield from _zero_variance(design, cells)
    rates = cells.offset + cells.means
    # Outcomes of 0 and 1 are known by their variance.
    if np.allclose(cells.covariance.variances * (cells.counts - 1), rates * (1 - rates), 0.05, 0):
        yield from _rare_outcome(design, cells, np.array([0, 1]))
    yield from _small_cell(design, cells.counts, df_rule)


def _unequal_variances(experiment: Experiment, counts: Array, squares: Array) -> Iterator[str]:
    """Find that pooling misstates an effect's variance, and by more than chance would."""
    is_small = counts < counts.mean()
    dfs = counts - 1.0
    if (blocks := experiment.blocks) is not None and is_small.any():
        # Each block's mean takes about 1 / n from the degrees of freedom of each of its n rows.
        taken = np.bincount(experiment.cells, (1 / blocks.sizes).take(blocks.codes))
        dfs = np.maximum(0, dfs - taken + counts / counts.sum())
    small_df = dfs[is_small].sum()
    large_df = dfs[~is_small].sum()
    if min(small_df, large_df) < 1 or not squares.any():
        return
    pooled = squares.sum() / dfs.sum()
    variances = np.where(dfs >= 1, squares / np.maximum(dfs, 1), pooled)
    ratio = np.average(variances, weights=1 / counts) / pooled
    # With one normal variance, the smaller cells' share of the squares has a beta distribution.
    tail = special.betainc(small_df / 2, large_df / 2, squares[is_small].sum() / squares.sum())
    if min(tail, 1 - tail) < 0.005 and not 1 / 1.25 < ratio < 1.25:
        varies, errors = ("more", "small") if ratio > 1 else ("less", "large")
        yield (
            f"The smaller cells vary {varies} than the larger, so pooling makes the standard "
            f'errors too {errors}. The default, variance="neyman", allows for this.'
        )


def _repeated_readings(experiment: Experiment, cells: CellMeans) -> Iterator[str]:
    """Find several rows in each subplot, which pooling counts as replicates."""
    plots = experiment.assignment_units
    if plots is None or cells.arms is None:
        return
    width = int(np.bincount(cells.arms)[0])
    if width > 1 and (rows := len(experiment.y) // (len(plots) * width)) > 1:
        yield (
            f"Each whole plot has {rows} rows in a cell, and pooling takes them as independent. If "
            "they are repeated readings, tests within plots can reject far too often: analyse "
            'their means, or use the default, variance="neyman".'
        )


def _zero_variance(design: Design, cells: CellMeans) -> Iterator[str]:
    """Find a cell that does not vary, or an arm whose whole plots all have one mean."""
    covariance = cells.covariance
    variances = covariance.variances
    is_flat = variances == 0
    where = "in"
    if isinstance(covariance, Correlated):
        if cells.arms is None:
            return  # With one unit a cell in each block, only differences within blocks need vary.
        if cells.arms.any() and not covariance.between_blocks:
            where = "between the whole plots with"
            of_plot_means = np.zeros(design.size)
            for alike in covariance.components:
                of_plot_means[alike.cells] += (alike.z.mean(axis=2) ** 2).sum()
            is_flat |= of_plot_means <= covariance.noise**2
    flat = np.flatnonzero(is_flat)
    if len(flat) and variances.any():  # If none varies, the report has said so.
        more = f" and {len(flat) - 1:,} more" if len(flat) > 1 else ""
        yield (
            f"The estimated variance is 0 {where} the cell {design.cell_name(flat[0])}{more}, so "
            "the standard errors may be too small. Look for copied or rounded outcomes; "
            "randomization_test() needs no variance."
        )


def _rare_outcome(design: Design, cells: CellMeans, y: Array) -> Iterator[str]:
    """Find that the smallest of unequal cells should have under five of one of two outcomes."""
    counts = cells.counts
    if counts.max() < 2 * counts.min():
        return
    low = float(y.min())
    high = float(y.max())
    rate = (cells.offset + np.average(cells.means, weights=counts) - low) / (high - low or 1)
    expected = counts.min() * min(rate, 1 - rate)
    if 0 < expected < 5 and ((y == low) | (y == high)).all():
        yield (
            f"The cells are unequal, and at the overall rate the cell "
            f"{design.cell_name(int(counts.argmin()))} would have only {expected:.1f} outcomes "
            f"of {high if rate < 0.5 else low:g}, so tests reject too often and a rate's limits "
            "can pass 0 or 1. Take p-values from randomization_test(), and a cell's interval from "
            "scipy.stats.binomtest()."
        )


def _small_cell(design: Design, counts: Array, df_rule: str, noun: str = "unit") -> Iterator[str]:
    """Find a variance from 2 or 3 units of assignment that Welch's rule may all but ignore."""
    least = int(counts.min())
    if df_rule != "bell-mccaffrey" and counts.max() >= _LARGE_BESIDE.get(least, np.inf):
        way_out = "Use randomization_test()" if noun == "whole plot" else 'Pass df="bell-mccaffrey"'
        yield (
            f"The cell {design.cell_name(int(counts.argmin()))} has {least} {noun}s and another "
            f"has {counts.max():,}, so a 5% test may reject 8% to 13% of true nulls. {way_out}, "
            f"or add {noun}s to that cell."
        )


def _few_df(experiment: Experiment, cells: CellMeans) -> Iterator[str]:
    """Find 1 or 2 degrees of freedom by design, where the pooled variance would have more."""
    covariance = cells.covariance
    groups = experiment.assignment_units or experiment.blocks
    if groups is None or not isinstance(covariance, Correlated) or covariance.df == np.inf:
        return
    rows = len(experiment.y)
    arms = 1 if cells.arms is None else int(cells.arms.max()) + 1
    blocks = 1 if experiment.blocks is None else len(experiment.blocks)
    df = int(covariance.df or len(groups) - arms * blocks)
    pooled_df = rows - len(groups) - covariance.size + arms
    # With several rows in a subplot, pooling would count them as replicates.
    has_single_rows = rows * arms == len(groups) * covariance.size
    if df <= 2 and pooled_df > df and has_single_rows and np.ptp(cells.counts) == 0:
        within = (
            " within whole plots, if each plot's cells were shuffled freely (not in a strip or "
            "split-split plot, or in a split plot whose blocks were named as the plots)"
        )
        yield (
            f"This design gives a variance at most {counted(df, 'degree')} of freedom, so tests "
            f'have little power. variance="pooled" has {pooled_df:,}'
            f"{within * experiment.has_whole_plots}. It assumes one variance for all cells: "
            "choose by that assumption, and not by the p-values."
        )


def _unequal_groups(experiment: Experiment, units: Groups, arms: Array) -> Iterator[str]:
    """Find whole plots, or clusters in blocks, whose unequal sizes matter. Each has its arm."""
    sizes = units.sizes
    mean_sizes = np.bincount(arms, sizes) / np.bincount(arms)
    spread = np.std(sizes / mean_sizes[arms])  # the coefficient of variation
    if experiment.has_whole_plots and spread > 0.25:
        cause = "the effects are averages over rows, not over plots or people"
    elif experiment.blocks is None or len(experiment.blocks) == 1 or spread < 1e-9:
        return
    elif _block_levels_dominate(experiment, experiment.blocks, units, sizes, arms):
        cause = "differences between the blocks enter the estimates and widen the intervals"
    elif spread**2 > 0.05 * np.bincount(arms).min():
        cause = "they are so few that a 5% test may reject 10% of true nulls"
    else:
        return
    noun = experiment.assignment_noun
    sources = [experiment.blocks, *(units.sources or [units]), *experiment.design.factors]
    names = list(dict.fromkeys(source.name for source in sources if source is not None))
    yield (
        f"The {noun}s of {units.name} have {sizes.min():,} to {sizes.max():,} rows, and {cause}. "
        f"To weight the {noun}s equally, analyse data.groupby({names!r}, "
        f"as_index=False, observed=True)[{experiment.outcome!r}].mean()"
        f"{' without covariates=' * bool(experiment.covariates)}."
    )


def _block_levels_dominate(
    experiment: Experiment, blocks: Groups, units: Groups, sizes: Array, arms: Array
) -> bool:
    """Whether the blocks' levels at least double the standard errors.

    A group of n rows with the mean L + r, in a block of level L and mean size nbar, adds about
    (n - nbar)^2 L^2 + n^2 r^2 to the variance. Blocks remove the first term only if n = nbar.
    """
    block = units.of_each(blocks.codes)
    per_block = np.bincount(block)
    means = np.bincount(units.codes, experiment.y) / sizes
    means -= (np.bincount(arms, means) / np.bincount(arms))[arms]
    levels = (np.bincount(block, means) / per_block)[block]
    excess_sizes = sizes - (np.bincount(block, sizes) / per_block)[block]
    return bool(np.sum((excess_sizes * levels) ** 2) > 3 * np.sum((sizes * (means - levels)) ** 2))
