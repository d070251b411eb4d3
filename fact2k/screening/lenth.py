"""Lenth's method: with one unit a cell, the small effects stand in for the missing variances."""

import warnings
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from fact2k.design.aliases import RegularFraction, enclosing_fraction
from fact2k.design.factorial import Levels
from fact2k.design.plackett_burman import PlackettBurman, find_plackett_burman
from fact2k.errors import DesignError, choice
from fact2k.experiment.cell_counts import first_absent, lone_centre_points
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.prepare import prepare
from fact2k.results import report
from fact2k.results.intervals import interval_table, warn_of_no_variation
from fact2k.results.suspect_data import missing_code
from fact2k.screening.curvature import estimate_curvature
from fact2k.screening.pseudo_error import (
    MAX_SIMULATED_ESTIMATES,
    pseudo_standard_errors,
    with_simulated_tests,
)
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import yates

#: A cell's number must fit in 64 bits.
MAX_FACTORS = 64

_ASSUMPTIONS = (
    "Randomization alone does not justify these intervals. Lenth's method also assumes that most "
    "effects are 0, and that the estimates' errors are independent and normal with one variance."
)
_MORE_LEVELS = (
    "For a full design, run every cell at least twice and use analyze(). A response-surface "
    "design, or a fraction with more levels, needs a regression."
)
_NO_ERROR = (
    "The pseudo standard error is 0, because most of the small estimates are exactly 0, so there "
    "are no p-values and no intervals. If the outcome was rounded, record more digits; or repeat "
    "the runs and use analyze()."
)


def lenth(
    data: pd.DataFrame,
    outcome: Hashable,
    factors: Iterable[Hashable] | Hashable,
    *,
    levels: Levels = None,
    missing: str = "raise",
    critical: str = "t",
) -> "LenthAnalysis":
    """Estimate the effects of a two-level design that has one unit in each cell used.

    The design is found from the data, for up to 64 factors. It may be full, a regular fraction, or
    a Plackett-Burman design, which gives only the main effects of the columns named. Centre points
    are set aside for the result's ``curvature()``.

    With m estimates t and s0 = 1.5 median(abs(t)), the pseudo standard error is 1.5 times the
    median of those abs(t) that are below 2.5 s0 (Lenth, 1989).

    Randomization alone does not justify this. It also assumes that most effects are 0, and that
    the estimates' errors are independent and normal with one variance.

    The other arguments are as in ``analyze``.

    >>> import fact2k
    >>> fit = fact2k.lenth(fact2k.load_example("solar"), "y1", ["A", "B", "C", "D"])
    >>> fit.tidy().query("p_value < 0.05")["estimate"].round(2).to_dict()
    {'A': 5.19, 'B': -8.24, 'C': 2.29, 'A:B': -3.09, 'B:D': 1.19}

    :param critical: What an estimate over that error is compared with. ``"t"`` is Lenth's t on m/3
        degrees of freedom, which is cautious: at the 5% level it rejects 2% of true nulls among 7
        estimates, and 3% among 15. ``"simulated"`` is the ratio's own distribution when every
        effect is 0, from a simulation with a fixed seed, for up to 1,023 estimates. Its intervals
        cover an active effect less often than they claim: 91% of the time among 7 estimates.
    """
    choice("critical", critical, ("t", "simulated"))
    experiment = prepare(
        data, outcome, factors, levels=levels, missing=missing, max_factors=MAX_FACTORS
    )
    with experiment.noting_refusals():
        way_out = _MORE_LEVELS + lone_centre_points(experiment.design)
        experiment.design.require_two_levels("lenth()", way_out)
        fraction, effects = _find_design(experiment)
    if fraction.runs < 4:
        raise DesignError(
            "2 runs give one estimate, and Lenth's method judges an estimate by the others. "
            "Repeat the runs and use analyze()."
        )
    if critical == "simulated" and len(effects) - 1 > MAX_SIMULATED_ESTIMATES:
        raise DesignError(
            f'critical="simulated" is limited to {MAX_SIMULATED_ESTIMATES:,} estimates, not '
            f"{len(effects) - 1:,}. With so many, Lenth's t is close to it: leave critical= out."
        )
    return LenthAnalysis(experiment, fraction, effects, simulated=critical == "simulated")


class LenthAnalysis(report.Reported):
    """What ``lenth`` returns. It prints as a short report."""

    def __init__(
        self,
        experiment: Experiment,
        fraction: RegularFraction | PlackettBurman,
        effects: Array,
        *,
        simulated: bool,
    ) -> None:
        self._experiment = experiment
        self._design = fraction.design
        self._outcome = experiment.outcome
        self._fraction = fraction
        self._effects = effects
        self._simulated = simulated
        self._cautions = tuple(missing_code(experiment))
        self._error = float(pseudo_standard_errors(effects[None, 1:])[0])

    def tidy(
        self,
        *,
        confidence_level: float = 0.95,
        max_order: int | None = None,
        adjust: str | None = None,
    ) -> pd.DataFrame:
        """Return a row for each estimate, with the columns of ``analyze``'s table and aliases.

        A row is named for the first of its effects in the paper's order, and estimates that effect
        plus those in aliases, such as ``+ B:C - D:E``. A list that ends in ``+ ...`` is cut at the
        order that the report states. ``max_order`` chooses rows by their names, and std_error is
        always the pseudo standard error of all the estimates. In a Plackett-Burman design, aliases
        has the first few two-factor interactions with their coefficients, such as ``- 0.33 B:C``.

        With ``adjust="bonferroni"`` or ``"sidak"``, p-values and intervals are adjusted for the
        number of rows. For the whole table, ``"sidak"`` gives Lenth's simultaneous margin of error.
        With ``critical="simulated"``, it uses the largest of the rows' simulated ratios, and df is
        NaN.

        >>> import fact2k
        >>> fit = fact2k.lenth(fact2k.load_example("solar"), "y1", ["A", "B", "C", "D"])
        >>> fit.tidy().loc["A", ["std_error", "df"]].astype(float).round(2).tolist()
        [0.39, 5.0]
        """
        table = self._table(max_order, confidence_level, adjust)
        if self._error == 0:
            warnings.warn(_NO_ERROR, stacklevel=2)
        return table

    def curvature(self, *, confidence_level: float = 0.95) -> pd.DataFrame:
        """Estimate the corners' mean minus the centre points' mean, as one row.

        Only the centre was run more than once, so every run is taken to have the centre points'
        variance. If a factor has no midpoint, each of its levels needs centre points: their means
        get equal weights, and their variances are pooled.

        >>> import fact2k
        >>> data = {"A": [-1, -1, 1, 1, 0, 0], "B": [-1, 1, -1, 1, 0, 0], "y": [1, 2, 4, 5, 7, 9]}
        >>> fact2k.lenth(data, "y", ["A", "B"]).curvature()["estimate"].round(2).tolist()
        [-5.0]
        """
        estimate, variance, df = estimate_curvature(self._experiment)
        estimates, variances = np.array([[estimate], [variance]])
        table = interval_table(["curvature"], estimates, variances, df, confidence_level)
        return warn_of_no_variation(table)

    def _table(
        self, max_order: int | None, confidence_level: float = 0.95, adjust: str | None = None
    ) -> pd.DataFrame:
        fraction = self._fraction
        count = len(self._effects) - 1
        leaders = fraction.leaders(max_order)
        labels = [fraction.design.term_name(term) for term in leaders]
        masks, signs = np.array([fraction.column(term) for term in leaders]).T
        estimates = signs * self._effects[masks] + 0.0  # adding 0 turns -0.0 into 0.0
        variances = np.full(len(leaders), self._error**2)
        table = interval_table(labels, estimates, variances, count / 3, confidence_level, adjust)
        if self._simulated:
            table = with_simulated_tests(table, count, confidence_level, adjust)
        return table.assign(aliases=fraction.aliases(max_order))

    def _report(self) -> report.Report:
        experiment = self._experiment
        fraction = self._fraction
        count = len(self._effects) - 1
        order = report.reported_order(self._design, lambda order: len(fraction.leaders(order)))
        table = self._table(order).drop(columns="aliases")
        facts = report.sign_facts(self._design)
        notes = [*experiment.notes, *self._cautions]
        if isinstance(fraction, PlackettBurman):
            facts.append(("Design", f"{fraction.runs:,} orthogonal runs, as in Plackett-Burman"))
            notes += fraction.notes()
        elif not fraction.is_full:
            facts += report.fraction_facts(fraction, order)
        source = f"degrees of freedom: {count:,}/3"
        if self._simulated:
            source = "critical value simulated from normal noise"
            table = table.drop(columns="df")
        facts += [
            ("Variance", f"Lenth's pseudo standard error, from {count:,} estimates"),
            ("Intervals", f"95%; {source}"),
            report.rows_fact(experiment),
            ("Method", _ASSUMPTIONS),
        ]
        if experiment.centre is not None:
            facts.append(("Curvature", "takes every run's variance from the centre points"))
        if len(table) < count:
            omitted = f"{count - len(table):,} interactions' rows are not shown; see tidy()"
            facts.append(("Table", omitted))
        if self._error == 0:
            notes.append(_NO_ERROR)
        elif count == 3:
            notes.append("Three estimates say very little about their own error.")
        return report.Report(f"Factorial effects on {self.outcome}", table, facts, notes)


def _find_design(experiment: Experiment) -> tuple[RegularFraction | PlackettBurman, Array]:
    """Return the design that the runs form, and its effects by column. The first is not used."""
    design = experiment.design
    y = experiment.y.astype(float) - float(experiment.y[0])
    used, counts = np.unique(experiment.cells, return_counts=True)
    fraction = enclosing_fraction(design, used)
    if counts.max() == 1 and fraction.consists_of(used):
        totals = yates(y[fraction.base_numbers(experiment.cells).argsort()])
        return fraction, _effects_from_totals(totals, experiment.y)
    # A few columns of a Plackett-Burman design may repeat some of its runs, but not all.
    if counts.min() == 1 and (orthogonal := find_plackett_burman(design, experiment.cells)):
        return orthogonal, _effects_from_totals(np.append(0, y @ orthogonal.signs), experiment.y)
    raise _replicated(fraction, used, counts) if counts.max() > 1 else _irregular(fraction, used)


def _effects_from_totals(totals: Array, outcomes: Array) -> Array:
    """Turn signed totals into effects. One of 1e-17 is rounding, and must not pass for noise."""
    precision = np.finfo(outcomes.dtype if outcomes.dtype.kind == "f" else float).eps
    y = outcomes.astype(float)
    effects = totals * (2 / len(y))
    # The second bound keeps the effects of exact outcomes on a large offset.
    rounding = min(4 * float(precision) * np.abs(y).max(), 1e-6 * np.ptp(y))
    return np.where(np.abs(effects) > rounding, effects, 0.0)


def _replicated(fraction: RegularFraction, used: Array, counts: Array) -> DesignError:
    """Refuse the cells ``used``, some of which have several units."""
    if counts.min() == 1:
        advice = "keep one run in each cell, chosen without looking at the outcomes."
    elif fraction.consists_of(used):
        advice = "use analyze(), which needs none of Lenth's assumptions."
    else:
        advice = "average each cell's outcomes, and give lenth() the means."
    cell = fraction.design.cell_name(used[counts.argmax()])
    return DesignError(
        f"The cell {cell} has {counts.max():,} units, and Lenth's method is for 1 in each. If a "
        f"factor was left out, name it. Otherwise {advice}"
    )


def _irregular(fraction: RegularFraction, used: Array) -> DesignError:
    """Refuse the cells ``used``, given the smallest regular fraction that holds them."""
    design = fraction.design
    lacking = fraction.runs - len(used)
    if lacking == 0:
        name = design.factors[fraction.masks.index(0)].name
        return DesignError(f"The factor {name!r} has one level in the rows used. Leave it out.")
    start = f"The {len(used):,} cells used are neither a full design nor a regular fraction"
    regression = "fit the effects that matter by regression, which assumes that the rest are 0"
    if 4 * lacking > fraction.runs:
        return DesignError(
            f"{start}, nor are the columns balanced and orthogonal, as in a Plackett-Burman "
            f"design. Check each run's levels for a slip. If they are right, {regression}."
        )
    absent = fraction.cell(first_absent(np.sort(fraction.base_numbers(used))))
    more = f" and {lacking - 1:,} more" if lacking > 1 else ""
    return DesignError(
        f"{start}: one of {fraction.runs:,} cells would also have the cell "
        f"{design.cell_name(absent)}{more}. Supply what is missing, or {regression}."
    )
