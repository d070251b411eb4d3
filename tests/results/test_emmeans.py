"""Means, pairs and terms against R's emmeans, aov and anova.mlm, as reference/emmeans.R stored."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from fact2k import analyze, load_example

REFERENCE = Path(__file__).parents[1] / "reference"
TABLES = pd.read_csv(REFERENCE / "tables.csv").groupby(["case", "table"])
TERMS = pd.read_csv(REFERENCE / "terms.csv").groupby("case")

POISONS, OATS = load_example("poisons"), load_example("oats")
LOST_PLOTS = (OATS["B"] + "." + OATS["V"]).isin(["I.Victory", "II.Victory", "III.Marvellous"])
PUPILS = (pd.read_csv(REFERENCE / "pupils.csv"), "score", ["hours", "books"])
EQUAL_SCHOOLS = (PUPILS[0].groupby("school").head(2), *PUPILS[1:])
ADJUSTED = {"covariates": ["before", "budget"], "blocks": "district", "df": "normal"}
CASES = {
    "poisons": (POISONS, "time", ["poison", "treat"], {}),
    "uneven poisons": (POISONS.drop([0, 1, 6, 19, 32, 46]), "time", ["poison", "treat"], {}),
    "oats by plot": (OATS, "Y", ["V", "N"], {"whole_plots": ["B", "V"]}),
    "fewer oats by plot": (OATS[~LOST_PLOTS], "Y", ["V", "N"], {"whole_plots": ["B", "V"]}),
    "oats in blocks": (OATS, "Y", ["V", "N"], {"blocks": "B", "whole_plots": "V"}),
    "oats as repeated measures": (OATS, "Y", ["V", "N"], {"whole_plots": "B"}),
    "npk": (load_example("npk"), "yield", ["N", "P", "K"], {"whole_plots": "block"}),
    "clusters": (*PUPILS, {"clusters": "school", "df": "normal"}),
    "covariates and blocks": (*PUPILS, ADJUSTED),
    "covariates with both": (*EQUAL_SCHOOLS, ADJUSTED | {"clusters": "school"}),
}


def interaction(fit, a, b):
    table = fit.tidy()
    return table[table.index.str.fullmatch(rf"{a}(\[.*\])?:{b}(\[.*\])?")]


CALLS = {
    "means": lambda fit, a, b: fit.means(a),
    "two-way means": lambda fit, a, b: fit.means([a, b]),
    "interaction": interaction,
    "pairs": lambda fit, a, b: fit.pairwise(a),
    "pairs of the second": lambda fit, a, b: fit.pairwise(b, adjust="sidak"),
    "pairs by the second": lambda fit, a, b: fit.pairwise(a, b, "sidak"),
    "ratios": lambda fit, a, b: fit.pairwise(a, scale="ratio"),
    "ratios by the second": lambda fit, a, b: fit.pairwise(a, b, scale="ratio"),
    "tukey": lambda fit, a, b: fit.pairwise(a, adjust="tukey"),
    "tukey by the second": lambda fit, a, b: fit.pairwise(a, b, "tukey"),
}


@cache
def fit_case(case, normal=False):
    data, outcome, factors, options = CASES[case]
    return analyze(data, outcome, factors, **options | ({"df": "normal"} if normal else {}))


def test_every_case_and_call_has_stored_values():
    assert {case for case, _ in TABLES.groups} | set(TERMS.groups) == set(CASES)
    assert {table for _, table in TABLES.groups} == set(CALLS)


@pytest.mark.parametrize(("case", "name"), list(TABLES.groups))
def test_the_tables(case, name):
    expected = TABLES.get_group((case, name)).drop(columns=["case", "table"])
    fit = fit_case(case, normal=name.startswith("ratios"))
    table = CALLS[name](fit, *CASES[case][2][:2]).reset_index(drop=True)
    expected = expected.reset_index(drop=True)
    if name.startswith("tukey"):
        # R's studentized range has only 3 digits near 2 degrees of freedom. The next test has more.
        rough = ["p_value", "conf_low", "conf_high"]
        assert_allclose(table[rough], expected[rough], rtol=5e-3)
        table, expected = table.drop(columns=rough), expected.drop(columns=rough)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-8, atol=1e-12)


def test_tukeys_p_values_and_intervals_by_integration():
    z, step = np.linspace(-10, 10, 801, retstep=True)

    def tail(t, df):
        """The chance that 3 normal means span over sqrt(2) t estimated errors, in any of 4 sets."""

        def given(chi):
            inside = stats.norm.cdf(z) - stats.norm.cdf(z - t * chi * np.sqrt(2 / df))
            return (1 - 3 * step * stats.norm.pdf(z) @ inside**2) * stats.chi.pdf(chi, df)

        return 1 - (1 - integrate.quad(given, 0, 12, epsabs=1e-10, points=[0.1, 1])[0]) ** 4

    table = fit_case("uneven poisons").pairwise("poison", "treat", "tukey")
    for row in table.nsmallest(3, "df").itertuples():
        critical = (row.conf_high - row.estimate) / row.std_error
        assert tail(abs(row.statistic), row.df) == pytest.approx(row.p_value, rel=1e-6)
        assert tail(critical, row.df) == pytest.approx(0.05, rel=1e-6)


@pytest.mark.parametrize("case", list(TERMS.groups))
def test_the_terms(case):
    expected = TERMS.get_group(case).set_index("term").drop(columns="case").dropna(axis=1)
    assert_allclose(fit_case(case).anova().loc[expected.index, expected.columns], expected, 1e-8)
