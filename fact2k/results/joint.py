"""Tests and confidence regions for several effects at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fact2k.errors import probability
from fact2k.theory.arithmetic import Array


@dataclass(frozen=True)
class JointTest:
    """A test that every one of ``effects`` is 0, by ``method``, with its ``p_value``.

    ``statistic`` is Box's F or the classical F (``"box"`` or ``"f"``), on ``df_num`` and ``df_den``
    degrees of freedom, or Wald's chi-squared on ``df_num``.
    """

    effects: tuple[str, ...]
    method: str
    statistic: float
    df_num: float
    df_den: float
    p_value: float

    def __repr__(self) -> str:
        name = {"box": "Box's F", "f": "F", "wald": "Wald's chi-squared"}[self.method]
        dfs = f"{self.df_num:.4g}" + ("" if self.method == "wald" else f" and {self.df_den:.4g}")
        value = f"{name} = {self.statistic:.4g} on {dfs} df"
        return f"Joint test of {', '.join(self.effects)}: {value}, p = {self.p_value:.3g}"


@dataclass(frozen=True, eq=False)
class ConfidenceRegion:
    """The effect vectors t for which (t - centre)' shape^-1 (t - centre) is at most 1.

    ``centre`` is a Series and ``shape`` a DataFrame, both labelled by effect.
    """

    centre: pd.Series
    shape: pd.DataFrame

    def contains(self, effects: ArrayLike | Mapping[str, float]) -> bool:
        """Say whether the region holds these values, given by label or in ``centre``'s order.

        >>> import fact2k
        >>> fit = fact2k.analyze(fact2k.load_example("PigFeed"), "WgtGain", ["Antibiotic", "B12"])
        >>> fit.confidence_region(["Antibiotic", "B12"]).contains([0, 0])
        False
        """
        if isinstance(effects, Mapping | pd.Series):
            effects = [effects.get(label, np.nan) for label in self.centre.index]
        point = np.asarray(effects, dtype=float)
        if point.shape != self.centre.shape or np.isnan(point).any():
            raise ValueError(f"Give one value for each of {', '.join(self.centre.index)}.")
        gap = point - self.centre.to_numpy()
        return bool(gap @ np.linalg.solve(self.shape, gap) <= 1)


@dataclass(frozen=True, eq=False)
class JointEffects:
    """R estimates t, whose squared length t' metric^-1 t is referred to df_num times an F.

    For Wald's test the (R, R) metric is their covariance V, on R and infinite degrees of freedom.
    The classical F test has the pooled V, and its residual degrees of freedom.
    For the ANOVA-type statistic t't / tr(V), it is I tr(V) / df_num with df_num = tr(V)^2 / tr(V^2)
    (Box, 1954; Brunner, Dette and Munk, 1997). Chapter 18 derives both.
    """

    names: list[str]
    method: str
    estimates: pd.Series
    metric: Array
    df_num: float
    df_den: float

    def test(self) -> JointTest:
        t = self.estimates.to_numpy()
        length = float(t @ np.linalg.solve(self.metric, t))
        if np.isinf(self.df_den):
            p_value = special.chdtrc(self.df_num, length)
        else:
            p_value = special.fdtrc(self.df_num, self.df_den, length / self.df_num)
        statistic = length if self.method == "wald" else length / self.df_num
        effects = tuple(self.names)
        return JointTest(effects, self.method, statistic, self.df_num, self.df_den, float(p_value))

    def region(self, confidence_level: float) -> ConfidenceRegion:
        level = probability("confidence_level", confidence_level)
        if np.isinf(self.df_den):
            limit = special.chdtri(self.df_num, 1 - level)
        else:
            limit = self.df_num * special.fdtri(self.df_num, self.df_den, level)
        labels = self.estimates.index
        return ConfidenceRegion(self.estimates, pd.DataFrame(limit * self.metric, labels, labels))
