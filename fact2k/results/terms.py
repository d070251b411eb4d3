"""Which effects and terms a result has, and questions about several of them at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fact2k.design.aliases import RegularFraction
from fact2k.design.factorial import Design, Term
from fact2k.errors import DesignError, choice, listing
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.estimators.weights import Weights
from fact2k.results.contrasts import effect_weights
from fact2k.results.joint import JointEffects
from fact2k.results.report import MAX_ROWS
from fact2k.theory.arithmetic import Array

#: Their covariance fills 134 MB.
MAX_JOINT_EFFECTS = 2**12
#: Testing this many takes a moment.
_MAX_REPORTED_EFFECTS = 2**10


@dataclass(frozen=True)
class Terms:
    """All the terms of a full design. A fraction has the first of each set of aliases."""

    design: Design
    cells: CellMeans
    fraction: RegularFraction | None

    def listed(self, max_order: int | None) -> list[Term]:
        if self.fraction is None:
            return self.design.terms(max_order)
        return self.fraction.leaders(max_order)

    def effects(self, max_order: int | None) -> tuple[list[str], Array]:
        """Return the labels and numbers of the rows of ``tidy``."""
        design = self.design
        if self.fraction is None:
            return design.effects(max_order)
        terms = self.listed(max_order)
        numbers = [design.term_effects(term)[0] for term in terms]
        return [design.term_name(term) for term in terms], np.array(numbers)

    def with_aliases(self, table: pd.DataFrame, max_order: int | None) -> pd.DataFrame:
        if self.fraction is None:
            return table
        return table.assign(aliases=self.fraction.aliases(max_order))

    def reported_order(self) -> int:
        """Return the highest order of the terms that a report tests."""
        design = self.design
        order = 1
        while (
            order < design.k
            and design.count_effects(order + 1) <= _MAX_REPORTED_EFFECTS
            and len(design.terms(order + 1)) <= MAX_ROWS
        ):
            order += 1
        return order

    def covariance(self, max_order: int | None) -> pd.DataFrame:
        self._require_few(self._count(max_order))
        labels, effects = self.effects(max_order)
        index = pd.Index(labels, name="effect")
        matrix = self.cells.covariance.matrix(effect_weights(self.design, effects))
        return pd.DataFrame(matrix, index, index)

    def anova(self, max_order: int | None) -> pd.DataFrame:
        self._require_few(self._count(max_order))
        rows = {}
        for term in self.listed(max_order):
            name = self.design.term_name(term)
            joint = self._joint([name], self.design.term_effects(term), self._default_method)
            rows[name] = [np.nan] * 4
            if joint is not None:
                test = joint.test()
                rows[name] = [test.statistic, test.df_num, test.df_den, test.p_value]
        columns = ["statistic", "df_num", "df_den", "p_value"]
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="term"), columns)
        return self.with_aliases(table, max_order)

    def joint(self, labels: list[Any] | None, method: str, region: bool = False) -> JointEffects:
        """Prepare the joint test of some effects or terms, or of all if ``labels`` is None."""
        choice("method", method, ("box", "wald"))
        method = self._default_method if method == "box" else method
        design = self.design
        if labels is None:
            self._require_few(self._count(None))
            chosen = [design.term_effects(term) for term in self.listed(None)]
        else:
            chosen = [design.find(label) for label in labels]
        effects = [effect for each in chosen for effect in each]
        self._require_few(len(effects))
        if not 0 < len(effects) == len(set(effects)):
            raise DesignError(f"List one or more effects, each once, not {labels!r}.")
        terms = [design.term_of(each[0]) for each in chosen]
        if self.fraction is not None:
            self.fraction.require_separate(terms)
        if method == "box":
            self._require_whole_terms(effects, terms, region)
        names = [
            design.term_name(term) if each[1:] else design.effect_name(each[0])
            for term, each in zip(terms, chosen, strict=True)
        ]
        if (joint := self._joint(names, effects, method)) is None:
            raise DesignError(
                "These effects have standard errors of 0, because the outcomes that they rest on "
                "do not vary. There is no joint test or region; randomization_test() needs no "
                "variance."
            )
        return joint

    @property
    def _default_method(self) -> str:
        return "f" if self.cells.is_pooled else "box"

    def _joint(self, names: list[str], effects: list[int], method: str) -> JointEffects | None:
        """Return None if no effect has a variance. Box's method takes orthogonal effects."""
        weights = effect_weights(self.design, np.array(effects), orthogonal=method == "box")
        index = pd.Index([self.design.effect_name(effect) for effect in effects], name="effect")
        estimates = pd.Series(weights.apply(self.cells.means), index, name="estimate")
        covariance = self.cells.covariance.matrix(weights)
        if (trace := float(np.trace(covariance))) == 0:
            return None
        if method == "box":
            df_num = 1 / float(((covariance / trace) ** 2).sum())
            df_den = self.cells.covariance.joint_df(weights)
            metric = np.eye(len(effects)) * trace / df_num
            return JointEffects(tuple(names), method, estimates, metric, df_num, df_den)
        df_den = self._error_df(weights, names) if method == "f" else np.inf
        if np.linalg.eigvalsh(covariance / trace)[0] < 1e-13:
            raise DesignError(
                "The covariance of these effects has no inverse, which Wald's method needs: too "
                'few cells vary, or there are too few blocks. Use method="box", or fewer effects.'
            )
        return JointEffects(tuple(names), method, estimates, covariance, float(len(index)), df_den)

    def _error_df(self, weights: Weights, names: list[str]) -> float:
        """Return the degrees of freedom of the one error stratum in which these effects lie."""
        covariance = self.cells.covariance
        dfs = np.ravel(covariance.errors(weights)[1])
        if isinstance(covariance, Correlated) and covariance.count_components(weights) > 1:
            raise DesignError(
                f"The effects in {listing(names)} lie partly between the whole plots and partly "
                "within them, so no one mean square tests them. Test the terms of each stratum "
                'separately, or use the default, variance="neyman".'
            )
        return float(dfs[0].round(6))

    def _require_whole_terms(self, effects: list[int], terms: list[Term], region: bool) -> None:
        chosen = set(effects)
        for term in terms:
            name = self.design.term_name(term)
            own = self.design.term_effects(term)
            if region and len(own) > 1:
                raise DesignError(
                    f"The effects in {name} are not orthogonal, so Box's region is no ball. Use "
                    'method="wald" if the cells are large, or else tidy(adjust="sidak").'
                )
            if not chosen.issuperset(own):
                raise DesignError(
                    f"The effects in {name} are not orthogonal, so Box's test takes the whole "
                    f'term: name {name!r}. For only some of them, use method="wald" if the cells '
                    'are large, or else tidy(adjust="sidak").'
                )

    def _count(self, max_order: int | None) -> int:
        return min(self.design.count_effects(max_order), self.design.size - 1)

    @staticmethod
    def _require_few(count: int) -> None:
        if count > MAX_JOINT_EFFECTS:
            raise DesignError(
                f"The covariance of {count:,} effects has {count**2:,} entries, and the limit is "
                f"{MAX_JOINT_EFFECTS:,} effects. Ask for fewer: name them, or pass max_order."
            )
