"""The designs' formulas with N x N matrices and no shortcut, to compare ``analyze`` with.

A design is a list of independent components. Each adds a'y to one cell's estimate, and y'Qy to that
estimate's variance.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

from fact2k import analyze, model_matrix

RULES = ["welch", "bell-mccaffrey", "residual", "normal"]


class Component(NamedTuple):
    cell: int
    a: np.ndarray
    q: np.ndarray


def factor_names(k):
    return list("ABCDE"[:k])


def frame(cells, k, **columns):
    """Return a table with -1/+1 factors A, B, ... for these cell numbers."""
    levels = model_matrix(k)[cells, 1 : k + 1]
    return pd.DataFrame(levels, columns=factor_names(k)).assign(**columns)


def from_lists(*outcomes, **columns):
    """Return a 2^2 experiment from each cell's outcomes."""
    cells = np.repeat(np.arange(4), [len(cell) for cell in outcomes])
    return frame(cells, 2, y=np.concatenate(outcomes), **columns)


def contrast(components, y, weights, rule, residual_df):
    """Return a contrast's estimate, variance and degrees of freedom."""
    c = np.array([weights[component.cell] for component in components])
    variances = c**2 * [y @ component.q @ y for component in components]
    traces = c**2 * [np.trace(component.q) for component in components]
    dfs = np.array(
        [
            np.trace(component.q) ** 2 / np.trace(component.q @ component.q)
            for component in components
        ]
    )
    df = {
        "welch": variances.sum() ** 2 / (variances**2 / dfs).sum(),
        "bell-mccaffrey": traces.sum() ** 2 / (traces**2 / dfs).sum(),
        "residual": residual_df,
        "normal": np.inf,
    }[rule]
    return c @ [component.a @ y for component in components], variances.sum(), df


def assert_rows(table, expected):
    """Compare a table of results with rows of estimate, variance and degrees of freedom."""
    estimate, variance, df = np.array(expected).T
    error = np.sqrt(variance)
    t = stats.t(np.minimum(df, 1e15))
    margin, p_value = t.ppf(0.975) * error, 2 * t.sf(np.abs(estimate / error))
    columns = [estimate, error, estimate / error, df, p_value, estimate - margin, estimate + margin]
    assert_allclose(table, np.transpose(columns), rtol=1e-7, atol=1e-10)


def assert_joint_tests(fit, t, v, df_den):
    """Compare the joint tests of all effects. ``df_den`` maps Box's first df to his second."""
    f, df_num = t @ t / np.trace(v), np.trace(v) ** 2 / np.trace(v @ v)
    p_value = stats.f.sf(f, df_num, min(df_den(df_num), 1e9))
    box = fit.joint_test()
    assert_allclose([box.statistic, box.df_num, box.df_den], [f, df_num, df_den(df_num)])
    assert_allclose(box.p_value, p_value, rtol=1e-4, atol=1e-12)
    assert fit.confidence_region().contains(np.zeros(len(t))) == (p_value > 0.05)
    wald, chi_squared = fit.joint_test(method="wald"), t @ np.linalg.solve(v, t)
    assert_allclose(wald.statistic, chi_squared)
    assert_allclose(wald.p_value, stats.chi2.sf(chi_squared, len(t)), rtol=1e-5, atol=1e-12)


def simple_effect_weights(k):
    """Return weights for the effect of A where B is low, and where it is high."""
    h = model_matrix(k)
    return [h[:, 1] * (h[:, 2] == level) * 4 / len(h) for level in (-1, 1)]


def assert_matches(data, k, components, rule, residual_df, **options):
    """Compare every method of the result with the components."""
    fit = analyze(data, "y", factor_names(k), df=rule, **options)
    y, effects = data["y"].to_numpy(), model_matrix(k)[:, 1:].T * 2 / 2**k

    def rows(contrasts):
        return [contrast(components, y, weights, rule, residual_df) for weights in contrasts]

    means, variances, _ = np.array(rows(np.eye(2**k))).T
    covariance = effects @ np.diag(variances) @ effects.T
    assert_allclose(fit.cells()[["mean", "std_error"]].T, [means, np.sqrt(variances)])
    assert_allclose(fit.cov(), covariance, atol=1e-10)
    assert_rows(fit.tidy(), rows(effects))
    uneven = np.arange(2**k) - 0.25
    assert_rows(fit.contrast(uneven), rows([uneven]))
    if k > 1:
        assert_rows(fit.simple_effects("A", by="B"), rows(simple_effect_weights(k)))
    assert_joint_tests(fit, effects @ means, covariance, lambda _: rows(effects)[0][2])


def assert_offset_is_harmless(data, **options):
    """Add large numbers to whole outcomes, as floats and as integers that no float can hold."""
    baseline = analyze(data, "y", ["A", "B"], **options)
    for offset in (1e15, -1e15, 2**62):
        fit = analyze(data.assign(y=data["y"] + offset), "y", ["A", "B"], **options)
        assert_allclose(fit.tidy(), baseline.tidy(), rtol=1e-9)
        assert_allclose(fit.cov(), baseline.cov(), rtol=1e-9)
        assert_allclose(fit.simple_effects("A"), baseline.simple_effects("A"), rtol=1e-9)
        assert_allclose(fit.cells()["mean"], baseline.cells()["mean"] + offset, rtol=1e-15)
