"""The result of a randomization test, and a report that says what its p-values mean."""

import numpy as np
import pandas as pd

from fact2k.errors import counted
from fact2k.experiment.experiment import Experiment
from fact2k.results import report
from fact2k.theory.arithmetic import Array

COLUMNS = ["estimate", "statistic", "p_value", "p_adjusted"]
_INFINITE = "A standard error is 0 and its estimate is not: the statistic is infinite."
_LARGE = "in large samples (when every cell is large)"


class RandomizationTest(report.Reported):
    """What ``randomization_test`` returns. It prints as a short report."""

    def __init__(
        self,
        experiment: Experiment,
        counts: Array,
        table: Array,
        *,
        draws: int,
        exact: bool,
        studentized: bool,
    ) -> None:
        self._design = experiment.design
        self._outcome = experiment.outcome
        # Effects by their numbers from 1, and terms by their masks. With two levels they are one.
        self._table = table[: self._design.size - 1]
        self._terms = table[1 - 2**self._design.k :]
        #: Whether every assignment was evaluated, so that the p-values owe nothing to a seed.
        self.exact = exact
        #: The number of assignments evaluated.
        self.draws = draws
        self._studentized = studentized
        self._rows = report.rows_fact(experiment)
        self._notes = list(experiment.notes)
        self._scheme, self._error = _describe(experiment, counts)
        if experiment.centre is not None:
            self._notes += ["Only the corners are assigned again. For curvature(), use analyze()."]
        if np.isinf(self._table[:, 1]).any():
            self._notes += [_INFINITE]

    def tidy(self, *, max_order: int | None = None) -> pd.DataFrame:
        """Return a row for each effect of up to ``max_order`` factors, in the paper's order.

        The columns are estimate, statistic, p_value and p_adjusted. The last is the max-T p-value:
        it compares absolute statistics with each assignment's largest, over all the effects,
        whatever ``max_order`` is.

        >>> import fact2k
        >>> test = fact2k.randomization_test({"A": [0, 0, 1, 1], "y": [1, 2, 5, 7]}, "y", "A")
        >>> test.tidy()["p_value"].round(3).to_dict()
        {'A': 0.333}
        """
        labels, numbers = self._design.effects(max_order)
        return pd.DataFrame(self._table[numbers - 1], pd.Index(labels, name="effect"), COLUMNS)

    def anova(self, *, max_order: int | None = None) -> pd.DataFrame:
        """Return a row for each term, such as ``poison:treat``, with its statistic and p_value.

        The statistic is Box's F, as in ``analyze``'s ``anova``, and no order of levels changes it.
        Without studentizing it is proportional to the term's sum of squares of cell means.

        >>> import fact2k
        >>> test = fact2k.randomization_test({"A": [0, 0, 1, 1], "y": [1, 2, 5, 7]}, "y", "A")
        >>> test.anova()["statistic"].round(1).to_dict()
        {'A': 16.2}
        """
        design = self._design
        terms = design.terms(max_order)
        masks = np.array([sum(1 << (design.k - 1 - place) for place in term) for term in terms])
        _, roots, p_values, _ = self._terms[masks - 1].T
        index = pd.Index([design.term_name(term) for term in terms], name="term")
        return pd.DataFrame({"statistic": roots**2, "p_value": p_values}, index)

    def _report(self) -> report.Report:
        order = report.reported_order(self._design, self._design.count_effects)
        table = self.tidy(max_order=order)
        terms = None if self._design.is_two_level else self.anova(max_order=order)
        if self._studentized:
            statistic = f"the estimate over its standard error ({self._error})"
            for_terms = "Box's F"
            average = f"p_value is valid only {_LARGE}, and p_adjusted need not be"
        else:
            table = table.drop(columns="statistic")
            statistic = "the estimate, not studentized"
            for_terms = "its sum of squares"
            terms = None if terms is None else terms.drop(columns="statistic")
            average = f"they are not valid; the studentized test is, {_LARGE}"
        if terms is not None:
            statistic += f"; for a term, {for_terms}"
        if self.exact:
            source = f"two-sided, from all {self.draws:,} assignments of {self._scheme}"
        else:
            drawn = counted(self.draws, "random assignment")
            source = f"two-sided, (1 + hits)/(1 + draws), from {drawn} of {self._scheme}"
        facts = [
            *report.sign_facts(self._design),
            ("Statistic", statistic),
            ("P-values", source),
            ("Adjusted", f"max-T, over {counted(len(self._table), 'effect')}"),
            (
                "Null",
                "p-values are exact for the sharp null that no factor affects any unit. "
                f"For the null that one average effect is 0, {average}.",
            ),
            self._rows,
            *report.omission_facts(self._design, order),
        ]
        title = f"Randomization tests of factorial effects on {self._outcome}"
        return report.Report(title, table, facts, self._notes, terms)


def _describe(experiment: Experiment, counts: Array) -> tuple[str, str]:
    """Say what was assigned again, and which standard error studentizes."""
    blocks = experiment.blocks
    units = experiment.assignment_units
    noun = experiment.assignment_noun
    within = "" if blocks is None else f" within {counted(len(blocks), 'block')} of {blocks.name}"
    if units is None:
        scheme = f"units to cells{within}"
        error = "Neymanian, within blocks" if within else "Neymanian, equal to HC2"
    else:
        named = f"the {len(units):,} {noun}s of {units.name}"
        error = f"from the {noun}s, within blocks" if len(counts) > 1 else "CR2"
        if counts.shape[1] == experiment.design.size:
            scheme = f"{named} to cells{within}"
        elif counts.shape[1] == 1:
            scheme = f"units to cells within {named}"
        else:
            scheme = f"{named}{within}, and then of the units within each plot"
    return scheme, "from the blocks' effects" if within and counts.max() == 1 else error
