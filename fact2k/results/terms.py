"""Which effects and terms a result has, and questions about several of them at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fact2k.columns.tables import name_list
from fact2k.design.aliases import RegularFraction
from fact2k.design.factorial import Design, Term
from fact2k.errors import DesignError, choice, listing
from fact2k.estimators.cell_means import CellMeans, Correlated
from fact2k.results.contrasts import effect_weights
from fact2k.results.joint import JointEffects
from fact2k.theory.arithmetic import Array

#: Their covariance fills 134 MB.
MAX_JOINT_EFFECTS = 2**12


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

    def covariance(self, max_order: int | None) -> pd.DataFrame:
        _require_few(self._count(max_order))
        labels, effects = self.effects(max_order)
        index = pd.Index(labels, name="effect")
        matrix = self.cells.covariance.matrix(effect_weights(self.design, effects))
        return pd.DataFrame(matrix, index, index)

    def anova(self, max_order: int | None) -> pd.DataFrame:
        _require_few(self._count(max_order))
        columns = ["statistic", "df_num", "df_den", "p_value"]
        names = []
        rows = []
        for term in self.listed(max_order):
            names.append(self.design.term_name(term))
            joint = self._joint(names[-1:], self.design.term_effects(term), "box")
            test = joint and joint.test()
            rows.append([getattr(test, column, np.nan) for column in columns])
        table = pd.DataFrame(rows, pd.Index(names, name="term"), columns)
        return self.with_aliases(table, max_order)

    def joint(self, labels: Any, method: str, region: bool = False) -> JointEffects:
        """Prepare the joint test of some effects or terms, or of all if ``labels`` is None."""
        design = self.design
        labels = None if labels is None else name_list(labels, "effects", design.levels)
        choice("method", method, ("box", "wald"))
        if labels is None:
            _require_few(self._count(None))
            chosen = [design.term_effects(term) for term in self.listed(None)]
        else:
            chosen = [design.find(label) for label in labels]
        effects = [effect for each in chosen for effect in each]
        _require_few(len(effects))
        if not 0 < len(effects) == len(set(effects)):
            raise DesignError(f"List one or more effects, each once, not {labels!r}.")
        terms = [design.term_of(each[0]) for each in chosen]
        if self.fraction is not None:
            self.fraction.require_separate(terms)
        if method == "box" and not self.cells.is_pooled:
            self._require_whole_terms(set(effects), terms, region)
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

    def _joint(self, names: list[str], effects: list[int], method: str) -> JointEffects | None:
        """Return None if no effect has a variance. Box's method takes orthogonal effects."""
        if method == "box" and self.cells.is_pooled:
            method = "f"
        of_cells = self.cells.covariance
        weights = effect_weights(self.design, np.array(effects), orthogonal=method == "box")
        index = pd.Index([self.design.effect_name(effect) for effect in effects], name="effect")
        estimates = pd.Series(weights.apply(self.cells.means), index, name="estimate")
        covariance = of_cells.matrix(weights)
        if (trace := float(np.trace(covariance))) == 0:
            return None
        if method == "box":
            df_num = 1 / float(((covariance / trace) ** 2).sum())
            metric = np.eye(len(effects)) * trace / df_num
            df_den = of_cells.joint_df(weights)
            return JointEffects(names, method, estimates, metric, df_num, df_den)
        df_den = np.inf
        if method == "f":
            if isinstance(of_cells, Correlated) and of_cells.count_components(weights) > 1:
                raise DesignError(
                    f"The effects in {listing(names)} lie partly between the whole plots and "
                    "partly within them, so no one mean square tests them. Test the terms of each "
                    'stratum separately, or use the default, variance="neyman".'
                )
            _, dfs = of_cells.errors(weights)  # all those of the one error stratum
            df_den = float(np.ravel(dfs)[0].round(6))
        if np.linalg.eigvalsh(covariance / trace)[0] < 1e-13:
            raise DesignError(
                "The covariance of these effects has no inverse: too few cells vary, or there are "
                'too few blocks. Test fewer effects or, in place of Wald\'s, use method="box".'
            )
        return JointEffects(names, method, estimates, covariance, float(len(index)), df_den)

    def _require_whole_terms(self, effects: set[int], terms: list[Term], region: bool) -> None:
        for term in terms:
            name = self.design.term_name(term)
            own = self.design.term_effects(term)
            if (region and len(own) > 1) or not effects.issuperset(own):
                raise DesignError(
                    f"The effects in {name} are not orthogonal, so Box's method gives no region "
                    f"for them, and tests only the whole term: name {name!r} in joint_test(). Or "
                    'use method="wald" if the cells are large, or else tidy(adjust="sidak").'
                )

    def _count(self, max_order: int | None) -> int:
        return min(self.design.count_effects(max_order), self.design.size - 1)


def _require_few(count: int) -> None:
    if count > MAX_JOINT_EFFECTS:
        raise DesignError(
            f"The covariance of {count:,} effects has {count**2:,} entries, and the limit is "
            f"{MAX_JOINT_EFFECTS:,} effects. Ask for fewer: name them, or pass max_order."
        )
