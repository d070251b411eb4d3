"""How an analysis was made, in the words of its report."""

from collections.abc import Hashable
from dataclasses import dataclass

from fact2k.design.factorial import Design
from fact2k.errors import listing
from fact2k.estimators.cell_means import Cells, Correlated
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.validation import as_whole_plots, constant_terms
from fact2k.results.report import rows_used
from fact2k.theory.arithmetic import Array

NEYMANIAN = "Neymanian (equal to HC2)"
RULE_NAMES = {
    "welch": "Welch",
    "bell-mccaffrey": "Bell-McCaffrey",
    "residual": "residual",
    "normal": "infinite (normal)",
}


@dataclass(frozen=True)
class Description:
    """The outcome's name, the variance's estimator, the rule for df, the rows used, and notes."""

    outcome: Hashable | None
    estimator: str
    rule: str
    rows: str
    notes: tuple[str, ...]
    plots: str | None = None


def describe(experiment: Experiment, cells: Cells, rule: str) -> Description:
    blocks, pieces, notes = experiment.blocks, experiment.pieces, experiment.notes
    covariance = cells.covariance
    in_blocks = blocks is not None and len(blocks) > 1
    between_blocks = isinstance(covariance, Correlated) and covariance.between_blocks

    of_pieces = (
        "" if pieces is None else f"{len(pieces):,} {experiment.piece_noun}s of {pieces.name}"
    )
    of_blocks = "" if blocks is None else f"{len(blocks):,} blocks of {blocks.name}"
    if experiment.covariates:
        adjusted = listing([*experiment.covariates, *([f"the {of_blocks}"] if in_blocks else [])])
        kind = f"CR2, from {of_pieces}" if of_pieces else "HC2"
        estimator = f"{kind}, adjusted in each cell for {adjusted}"
    elif between_blocks:
        estimator = f"From the effects of {of_blocks}" + (
            f", with {of_pieces}" if of_pieces else ""
        )
    elif of_pieces:
        estimator = (
            f"From {of_pieces}, within {of_blocks}" if in_blocks else f"CR2, from {of_pieces}"
        )
    else:
        estimator = f"Neymanian, within {of_blocks}" if of_blocks else NEYMANIAN

    if blocks is not None and in_blocks and not between_blocks:
        notes += (
            "The intervals are for these blocks. If they are a sample, of sites or people, and you "
            f"want the effects in the wider population, {as_whole_plots(experiment, blocks)}.",
        )
    return Description(
        experiment.outcome,
        estimator,
        "blocks less one" if between_blocks and rule != "normal" else RULE_NAMES[rule],
        rows_used(len(experiment.y), experiment.dropped),
        notes,
        _within_plots(experiment.design, cells.groups)
        if experiment.split and cells.groups is not None
        else None,
    )


def _within_plots(design: Design, cell_groups: Array) -> str:
    """Say what varies within a plot, which shows a reader whether the plots were read as meant."""
    names, constant = design.names, constant_terms(design, cell_groups)
    varying = [name for name in names if name not in constant]
    text = (
        f"{listing(varying, 24) or 'no factor'} {'vary' if varying[1:] else 'varies'} within a plot"
    )
    if constant and varying:
        text += f"; {listing(constant)} {'are' if constant[1:] else 'is'} compared between plots"
    return text
