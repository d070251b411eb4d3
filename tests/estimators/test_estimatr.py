"""Every design against R's estimatr, whose values reference/estimatr.R stored."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fact2k import analyze, load_example

REFERENCE = Path(__file__).parents[1] / "reference"
EFFECTS = pd.read_csv(REFERENCE / "effects.csv").groupby(["case", "rule"])
COVARIANCES = pd.read_csv(REFERENCE / "covariances.csv").groupby(["case", "rule"])

STORY = ("framing", "emo", ["tone", "eth"])
PUPILS = ("pupils", "score", ["tutor", "books"])
MEASURES = {"covariates": ["before", "budget"]}
NESTED = {"blocks": "district", "clusters": "school"}
CASES = {
    "pigs": ("PigFeed", "WgtGain", ["Antibiotic", "B12"], {}),
    "flies": ("FruitFlies2", "Lifespan", ["Mated", "Alone"], {}),
    "law firms": ("law_resume", "interview", ["class", "gender"], {}),
    "resumes": ("ResumeNames", "call", ["ethnicity", "gender", "quality"], {}),
    "framing": (*STORY, {}),
    "numeric covariates": (*STORY, {"covariates": ["age", "income"]}),
    "text covariate": (*STORY, {"covariates": "educ"}),
    "mixed covariates": (*STORY, {"covariates": ["age", "educ", "income"]}),
    "lm_lin": ("framing", "emo", "tone", {"covariates": ["age", "educ"]}),
    "blocks": (*STORY, {"blocks": "educ"}),
    "two-arm blocks": ("framing", "emo", "tone", {"blocks": "educ"}),
    "one unit a cell": ("WordMemory", "Percent", ["Abstract", "Frequent"], {"blocks": "Subject"}),
    "pairs": ("WordMemory", "Percent", "Abstract", {"blocks": "Subject"}),
    "clusters": ("orob2", "germinated", ["seed", "root"], {"clusters": "plate"}),
    "two-arm clusters": ("orob2", "germinated", "root", {"clusters": "plate"}),
    "covariates and blocks": (*PUPILS, MEASURES | {"blocks": "district"}),
    "covariates and clusters": (*PUPILS, MEASURES | {"clusters": "school"}),
    "covariates with both": (*PUPILS, MEASURES | NESTED),
    "equal clusters in blocks": ("pupils", "score", "tutor", NESTED),
}


def fit_case(case, rule):
    name, outcome, factors, options = CASES[case]
    data = pd.read_csv(REFERENCE / "pupils.csv") if name == "pupils" else load_example(name)
    if case in ("covariates with both", "equal clusters in blocks"):
        data = data.groupby("school").head(2)
    if case == "pairs":
        data = data[data["Frequent"] == "Yes"]
    return analyze(data, outcome, factors, df=rule, **options)


def test_every_case_has_stored_values():
    assert {case for case, _ in EFFECTS.groups} == set(CASES)


@pytest.mark.parametrize(("case", "rule"), list(EFFECTS.groups))
def test_the_table_of_effects(case, rule):
    expected = EFFECTS.get_group((case, rule)).set_index("effect").drop(columns=["case", "rule"])
    table = fit_case(case, rule).tidy()
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-8, atol=0)


@pytest.mark.parametrize(("case", "rule"), list(COVARIANCES.groups))
def test_the_covariance(case, rule):
    expected = COVARIANCES.get_group((case, rule)).pivot(
        index="row", columns="column", values="value"
    )
    covariance = fit_case(case, rule).cov()
    assert_allclose(covariance, expected.loc[covariance.index, covariance.columns], rtol=1e-8)
