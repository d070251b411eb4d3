"""How an analysis was made, in the words of its report."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fact2k.columns.groups import Groups
from fact2k.design.factorial import Design
from fact2k.errors import listing
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.validation import as_whole_plots, constant_terms
from fact2k.results.cautions import cautions, summary_cautions
from fact2k.results.report import Fact, rows_fact
from fact2k.results.suspect_data import suspicions
from fact2k.theory.arithmetic import Array

_NEYMANIAN = "Neymanian (equal to HC2)"
_RULE_NAMES = {
    "welch": "Welch",
    "bell-mccaffrey": "Bell-McCaffrey",
    "residual": "residual",
    "normal": "infinite (normal)",
}


@dataclass(frozen=True)
class Description:
    """``has_sample_variances`` says that the variance of each cell's mean is its s^2 / n."""

    outcome: Hashable | None
    facts: list[Fact]
    notes: tuple[str, ...]
    has_sample_variances: bool


def describe(experiment: Experiment, cells: CellMeans, rule: str, data: Any) -> Description:
    between_blocks = isinstance(cells.covariance, Correlated) and cells.covariance.between_blocks
    rule_name = "blocks less one" if between_blocks and rule != "normal" else _RULE_NAMES[rule]
    if cells.is_pooled and rule != "normal":
        rule_name = "residual, of each stratum" if experiment.has_whole_plots else "residual"
    estimator = _pooled(experiment) if cells.is_pooled else _estimator(experiment, between_blocks)
    facts = [
        ("Variance", estimator),
        ("Intervals", f"95%; degrees of freedom: {rule_name}"),
        rows_fact(experiment),
    ]
    if experiment.has_whole_plots and cells.arms is not None:
        facts.insert(0, ("Plots", _within_plots(experiment.design, cells.arms)))
    if not cells.is_pooled:
        facts += _scope(experiment, between_blocks)
    notes = (*experiment.notes, *suspicions(experiment, cells, data))
    notes += tuple(cautions(experiment, cells, rule))
    is_grouped = experiment.blocks is not None or experiment.assignment_units is not None
    is_simple = not (is_grouped or experiment.covariates or cells.is_pooled)
    return Description(experiment.outcome, facts, notes, has_sample_variances=is_simple)


def describe_summary(
    design: Design, cells: CellMeans, rule: str, notes: tuple[str, ...]
) -> Description:
    facts = [
        ("Variance", _NEYMANIAN),
        ("Intervals", f"95%; degrees of freedom: {_RULE_NAMES[rule]}"),
        ("Rows", f"{len(cells.counts):,} cells that summarize {int(cells.counts.sum()):,} units"),
    ]
    notes += tuple(summary_cautions(design, cells, rule))
    return Description(None, facts, notes, has_sample_variances=True)


def _scope(experiment: Experiment, between_blocks: bool) -> list[Fact]:
    """Say which average effect the intervals are for, where a reader might expect another."""
    sentences = []
    blocks = experiment.blocks
    if experiment.covariates:
        sentences.append(
            "The intervals are for these units, and can be too narrow for a super-population from "
            "which they were sampled. For that, leave out covariates=."
        )
    if blocks is not None and len(blocks) > 1 and not between_blocks:
        sentences.append(
            "The intervals are for these blocks. For a super-population of blocks, such as sites "
            f"or people, {as_whole_plots(experiment, blocks)}."
        )
    plots = experiment.assignment_units if experiment.has_whole_plots else None
    if plots is not None and np.ptp(plots.sizes):
        sentences.append("The effects are averages over rows, so larger plots count for more.")
    return [("Scope", " ".join(sentences))] if sentences else []


def _estimator(experiment: Experiment, between_blocks: bool) -> str:
    """Name the estimator of the variance, and what it rests on."""
    units = _named(experiment.assignment_units, experiment.assignment_noun)
    blocks = _named(experiment.blocks, "block")
    in_blocks = experiment.blocks is not None and len(experiment.blocks) > 1
    adjusted = list(experiment.covariates)
    if between_blocks and not adjusted:
        return f"From the effects of {blocks}" + (f", with {units}" if units else "")
    if units:
        text = f"From {units}, within {blocks}" if in_blocks else f"CR2, from {units}"
    elif adjusted:
        text = "HC2"
        adjusted += [f"the {blocks}"] if in_blocks else []
    else:
        text = f"Neymanian, within {blocks}" if blocks else _NEYMANIAN
    return f"{text}, adjusted in each cell for {listing(adjusted)}" if adjusted else text


def _named(groups: Groups | None, noun: str) -> str:
    return "" if groups is None else f"{len(groups):,} {noun}s of {groups.name}"


def _pooled(experiment: Experiment) -> str:
    """State the classical analysis's assumptions."""
    text = "Pooled: assumes one variance for all cells"
    if experiment.has_whole_plots:
        text += " between whole plots, and another within them, where the cells were shuffled"
    elif experiment.centre is not None and experiment.centre.is_beside_corners:
        text += " and the centre points, whose rows enter the fit"
    additive = list(experiment.covariates)
    if blocks := _named(experiment.blocks, "block"):
        additive.append(blocks)
    return f"{text}, and additive effects of {listing(additive)}" if additive else text


def _within_plots(design: Design, cell_arms: Array) -> str:
    """Say what varies within a plot, which shows a reader whether the plots were read as meant."""
    constant = constant_terms(design, cell_arms)
    varying = [name for name in design.names if name not in constant]
    verb = "vary" if varying[1:] else "varies"
    text = f"{listing(varying, 24) or 'no factor'} {verb} within a plot"
    if constant and varying:
        text += f"; {listing(constant)} {'are' if constant[1:] else 'is'} compared between plots"
    return text
