"""The result of an analysis. Every question asked of it is a linear function of the cell means."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fact2k.columns.tables import name_list
from fact2k.design.aliases import RegularFraction
from fact2k.design.factorial import Design
from fact2k.errors import DesignError, choice
from fact2k.estimators.cell_means import CellMeans
from fact2k.estimators.weights import Weights
from fact2k.results import contrasts, report
from fact2k.results.contrasts import one_row
from fact2k.results.description import Description
from fact2k.results.intervals import NO_VARIATION, interval_table, warn_of_no_variation
from fact2k.results.joint import ConfidenceRegion, JointTest
from fact2k.results.pairwise import pair_table
from fact2k.results.terms import Terms
from fact2k.results.user_weights import cell_weights, factor_matrix, total_weight
from fact2k.theory.arithmetic import Array

Names = Iterable[Hashable] | Hashable

#: A report tests terms of no more effects than this, which take a moment.
_MAX_TESTED_EFFECTS = 2**10


class Analysis(report.Reported):
    """What ``analyze`` and ``analyze_summary`` return. It prints as a short report."""

    def __init__(
        self,
        design: Design,
        cells: CellMeans,
        description: Description,
        fraction: RegularFraction | None = None,
        curvature: Callable[[], tuple[CellMeans, Array]] | None = None,
    ) -> None:
        self._design = design
        self._outcome = description.outcome
        self._cells = cells
        self._description = description
        self._terms = Terms(design, cells, fraction)
        self._curvature = curvature  # gives the cells with the centre points, and their weights

    def tidy(
        self,
        *,
        confidence_level: float = 0.95,
        max_order: int | None = None,
        adjust: str | None = None,
    ) -> pd.DataFrame:
        """Return a row for each effect of up to ``max_order`` factors, in the paper's order.

        The columns are estimate, std_error, statistic, df, p_value, conf_low and conf_high, and for
        a fraction ``lenth``'s aliases. With ``adjust="bonferroni"`` or ``"sidak"``, p-values and
        intervals hold for all rows at once.

        A row such as ``poison[3]:treat[B]`` is the two-level effect for those levels and the
        references, averaged equally over all levels of the other factors.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.tidy(max_order=1)["std_error"].round(2).to_dict()
        {'Antibiotic': 3.48, 'B12': 3.48}
        """
        return warn_of_no_variation(self._effect_table(max_order, confidence_level, adjust))

    def anova(self, *, max_order: int | None = None) -> pd.DataFrame:
        """Return the ANOVA table, with the columns statistic, df_num, df_den and p_value.

        A term, such as ``poison:treat``, is all the effects of those factors. Its test is Box's F:
        the ANOVA-type statistic, with Box's approximation. No test depends on the order of the
        factors or of their levels, and none assumes equal variances. If the variance is pooled, the
        test is the classical F, with Type III sums of squares.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("poisons"), "time", ["poison", "treat"])
        >>> fit.anova()["statistic"].round(2).to_dict()
        {'poison': 23.22, 'treat': 13.81, 'poison:treat': 1.87}
        """
        table = self._terms.anova(max_order)
        if table["statistic"].isna().any():
            warnings.warn(NO_VARIATION, stacklevel=2)
        return table

    def cov(self, *, max_order: int | None = None) -> pd.DataFrame:
        """Return the estimated covariance of the effects, labelled like ``tidy``.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.cov()["B12"].round(2).to_dict()
        {'Antibiotic': 8.75, 'B12': 12.08, 'Antibiotic:B12': -10.25}
        """
        return self._terms.covariance(max_order)

    def cells(self) -> pd.DataFrame:
        """Return each cell's count n, estimated mean and its std_error, indexed by the levels.

        Under complete randomization with no covariates, the cell's sample variance is a column too.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.cells()["mean"].round(2).tolist()
        [19.0, 22.0, 3.0, 54.0]
        """
        cells = self._cells
        variances = cells.covariance.variances
        columns = {"n": cells.counts, "mean": cells.offset + cells.means}
        if self._description.has_sample_variances:
            columns["variance"] = variances * cells.counts
        columns["std_error"] = np.sqrt(variances)
        return pd.DataFrame(columns, self._design.cell_index())

    def means(
        self, factors: Names, *, confidence_level: float = 0.95, adjust: str | None = None
    ) -> pd.DataFrame:
        """Estimate the mean at each combination of these factors' levels, in ``tidy``'s columns.

        Each is an average of cell means with equal weights, whatever the cells' sizes.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.means("B12")["estimate"].round(2).to_dict()
        {'No': 11.0, 'Yes': 38.0}
        """
        places = self._places(factors, "factors")
        if not 0 < len(places) == len(set(places)):
            raise DesignError(f"Name one or more factors, each once, not {factors!r}.")
        weights = contrasts.mean_weights(self._design, places)
        index = Design(tuple(self._design.factors[place] for place in places)).cell_index()
        table = _table(self._cells, [""] * len(index), weights, confidence_level, adjust, total=1)
        return warn_of_no_variation(table.set_axis(index))

    def pairwise(
        self,
        factor: Hashable,
        by: Names | None = None,
        adjust: str | None = None,
        scale: str = "difference",
        *,
        confidence_level: float = 0.95,
    ) -> pd.DataFrame:
        """Compare the ``means`` of each pair of a factor's levels, the later with the earlier.

        :param by: Other factors, at each combination of whose levels to compare.
        :param adjust: ``"tukey"``, ``"sidak"`` or ``"bonferroni"``, to cover all the rows at once.
            Tukey's uses each pair's own degrees of freedom, and needs independent means.
        :param scale: ``"difference"``, or ``"ratio"`` for risk ratios and lift. A ratio's test and
            interval come from its logarithm, by the delta method.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("poisons"), "time", ["poison", "treat"])
        >>> fit.pairwise("poison")["estimate"].round(2).head(2).to_dict()
        {'poison[2] - poison[1]': -0.07, 'poison[3] - poison[1]': -0.34}
        """
        choice("adjust", adjust, (None, "bonferroni", "sidak", "tukey"))
        choice("scale", scale, ("difference", "ratio"))
        place, fixed = self._place_and_by(factor, by)
        table = pair_table(self._design, self._cells, place, fixed, scale, confidence_level, adjust)
        return warn_of_no_variation(table)

    def contrast(
        self,
        weights: ArrayLike | Mapping[Any, float] | str,
        *,
        factor: Hashable | None = None,
        by: Names | None = None,
        adjust: str | None = None,
        confidence_level: float = 0.95,
    ) -> pd.DataFrame:
        """Estimate weighted sums of the cell means or of a factor's ``means``, in rows like tidy's.

        Give a weight for each row of ``cells()``, or a mapping such as
        ``{("yes", "yes"): 1, ("no", "no"): -1}``, in which cells left out have weight 0. A Series
        is read by its index: the levels, or the row numbers of ``cells().reset_index()``.

        :param factor: The weights are then for this factor's levels, or are named. ``"reference"``
            is each level minus the first. ``"trend"`` uses the levels' own numbers: its row
            ``linear`` is the slope per unit of the least-squares line through the means,
            ``quadratic`` is the leading coefficient of the parabola, and so on for every degree.
        :param by: Other factors, at each combination of whose levels to estimate.
        :param adjust: ``"sidak"`` or ``"bonferroni"``, to cover all the rows at once.

        >>> import fact2k
        >>> oats = fact2k.load_example("oats")
        >>> fit = fact2k.analyze(oats, "Y", ["V", "N"], blocks="B", whole_plots="V")
        >>> fit.contrast("trend", factor="N")["estimate"].round(1).to_dict()
        {'linear': 73.7, 'quadratic': -64.6, 'cubic': -41.7}
        """
        design = self._design
        if factor is None and design.k == 1 and isinstance(weights, str):
            factor = design.factors[0].name
        if factor is not None:
            table = self._factor_table(weights, factor, by, confidence_level, adjust)
        elif by is None:
            row = cell_weights(design, weights)
            total = total_weight(row)
            table = _table(self._cells, ["contrast"], one_row(row), confidence_level, adjust, total)
        else:
            raise DesignError("by= is for the contrasts of one factor. Name that in factor=.")
        return warn_of_no_variation(table)

    def simple_effects(
        self,
        effect: Hashable,
        *,
        by: Names | None = None,
        confidence_level: float = 0.95,
        adjust: str | None = None,
    ) -> pd.DataFrame:
        """Estimate an effect, or each of a term's, at each combination of the levels of ``by``.

        By default those are all the other factors. Any that ``by`` leaves out are averaged over.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.simple_effects("B12")["estimate"].round(2).to_dict()
        {'B12 | Antibiotic=No': 3.0, 'B12 | Antibiotic=Yes': 51.0}
        """
        design = self._design
        effects = design.find(effect)
        if by is None:
            fixed = [place for place in range(design.k) if place not in design.term_of(effects[0])]
        else:
            fixed = self._places(by, "factors in by=")
        labels, weights = contrasts.simple_weights(design, effects, fixed)
        return warn_of_no_variation(_table(self._cells, labels, weights, confidence_level, adjust))

    def curvature(self, *, confidence_level: float = 0.95) -> pd.DataFrame:
        """Estimate the corners' mean of cell means minus the centre points' mean, as one row.

        >>> import fact2k
        >>> data = {"A": [-1, -1, 1, 1, 0] * 2, "B": [-1, 1, -1, 1, 0] * 2}
        >>> data["y"] = [1, 2, 3, 4, 7, 2, 3, 4, 5, 9]
        >>> fact2k.analyze(data, "y", ["A", "B"]).curvature()["estimate"].round(2).tolist()
        [-5.0]
        """
        if self._curvature is None:
            raise DesignError(
                "There are no centre points: rows where two or more numeric factors are at their "
                "midpoints together. For one factor of three levels, see the quadratic row of "
                'contrast("trend", factor=...).'
            )
        cells, weights = self._curvature()
        table = _table(cells, ["curvature"], one_row(weights), confidence_level)
        return warn_of_no_variation(table)

    def joint_test(self, effects: Names | None = None, *, method: str = "box") -> JointTest:
        """Test that the listed effects or terms (by default, all) are 0.

        With estimates t and covariance V, ``"box"`` refers the ANOVA-type statistic t't / tr(V) to
        an F distribution (Brunner, Dette and Munk, 1997). With more levels it takes whole terms, as
        ``anova`` does. ``"wald"`` refers t'V^-1 t to chi-squared, and rejects far too often in
        small cells. If the variance is pooled, the default is the classical F test instead.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.joint_test(["Antibiotic", "B12"])
        Joint test of Antibiotic, B12: Box's F = 32.81 on 1.312 and 2.827 df, p = 0.0118
        """
        return self._terms.joint(effects, method).test()

    def confidence_region(
        self, effects: Names | None = None, *, method: str = "box", confidence_level: float = 0.95
    ) -> ConfidenceRegion:
        """Return the values that ``joint_test`` would accept: Box's ball or Wald's ellipsoid.

        Effects of a factor with more levels are not orthogonal, and need ``method="wald"``.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.confidence_region(["Antibiotic", "B12"]).centre.round(2).to_dict()
        {'Antibiotic': 8.0, 'B12': 27.0}
        """
        return self._terms.joint(effects, method, region=True).region(confidence_level)

    def _places(self, names: Any, role: str) -> list[int]:
        return [self._design.place(name) for name in name_list(names, role, self.levels)]

    def _place_and_by(self, factor: Hashable, by: Names | None) -> tuple[int, list[int]]:
        place = self._design.place(factor)
        fixed = [] if by is None else self._places(by, "factors in by=")
        if len({place, *fixed}) <= len(fixed):
            raise DesignError(f"by= names factors other than {factor!r}, each once, not {by!r}.")
        return place, fixed

    def _factor_table(
        self, weights: Any, factor: Hashable, by: Names | None, level: float, adjust: str | None
    ) -> pd.DataFrame:
        place, fixed = self._place_and_by(factor, by)
        names, matrix = factor_matrix(self._design.factors[place], weights)
        # A trend's weights may be too large or small to square, so their sizes are put back last.
        sizes = np.abs(matrix).max(axis=1, keepdims=True)
        matrix = matrix / sizes
        labels, rows = contrasts.factor_weights(self._design, place, names, matrix, fixed)
        total = 0.0 if isinstance(weights, str) else total_weight(matrix[0])
        table = _table(self._cells, labels, rows, level, adjust, total)
        in_units = ["estimate", "std_error", "conf_low", "conf_high"]
        table[in_units] *= np.resize(sizes, (len(table), 1))
        return table

    def _effect_table(
        self, max_order: int | None, confidence_level: float = 0.95, adjust: str | None = None
    ) -> pd.DataFrame:
        labels, effects = self._terms.effects(max_order)
        weights = contrasts.effect_weights(self._design, effects)
        table = _table(self._cells, labels, weights, confidence_level, adjust)
        return self._terms.with_aliases(table, max_order)

    def _count_rows(self, order: int) -> int:
        fraction = self._terms.fraction
        return len(fraction.leaders(order)) if fraction else self._design.count_effects(order)

    def _count_terms(self, order: int) -> float:
        is_quick = self._design.count_effects(order) <= _MAX_TESTED_EFFECTS
        return len(self._design.terms(order)) if is_quick else np.inf

    def _report(self) -> report.Report:
        design = self._design
        order = report.reported_order(design, self._count_rows)
        table = self._effect_table(order).drop(columns="aliases", errors="ignore")
        facts = report.sign_facts(design)
        if self._terms.fraction is not None:
            facts += report.fraction_facts(self._terms.fraction, order)
        terms = None
        if not design.is_two_level:
            terms = self._terms.anova(report.reported_order(design, self._count_terms))
            robust = "Box's F, which does not assume equal variances"
            facts.append(("Terms", "Type III F tests" if self._cells.is_pooled else robust))
        facts += self._description.facts + report.omission_facts(design, order)
        notes = [] if table["std_error"].all() else [NO_VARIATION]
        title = "Factorial effects" + ("" if self.outcome is None else f" on {self.outcome}")
        return report.Report(title, table, facts, [*self._description.notes, *notes], terms)


def _table(
    cells: CellMeans,
    labels: list[str],
    weights: Weights,
    confidence_level: float,
    adjust: str | None = None,
    total: float = 0.0,
) -> pd.DataFrame:
    """Estimate each row of weights. ``total`` is a row's sum, which is 0 for a comparison."""
    estimates = weights.apply(cells.means) + cells.offset * total
    variances, df = cells.covariance.errors(weights)
    return interval_table(labels, estimates, variances, df, confidence_level, adjust)
