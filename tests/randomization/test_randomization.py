"""randomization_test as a user meets it: its statistics, options, refusals and report."""

import numpy as np
import pandas as pd
import pytest

import fact2k
from fact2k import DesignError, randomization_test

AB = ["A", "B"]


def frame(*cells):
    rows = [(y, j // 2, j % 2) for j, values in enumerate(cells) for y in values]
    return pd.DataFrame(rows, columns=["y", "A", "B"])


def report(result):
    return " ".join(repr(result).split())


@pytest.fixture
def base():
    return frame([1, 3], [2, 4], [4, 8], [9, 13, 17])


def test_the_base_case(base):
    table = randomization_test(base, "y", AB).tidy()
    assert table.index.tolist() == ["A", "B", "A:B"] and table.index.name == "effect"
    assert table.columns.tolist() == ["estimate", "statistic", "p_value", "p_adjusted"]
    np.testing.assert_allclose(table["estimate"], [7, 4, 3])
    np.testing.assert_allclose(table["statistic"], np.array([7, 4, 3]) / np.sqrt(17 / 6))
    unstudentized = randomization_test(base, "y", AB, studentize=False).tidy()
    np.testing.assert_allclose(unstudentized["statistic"], [7, 4, 3])


@pytest.mark.parametrize(
    ("name", "outcome", "factors", "options"),
    [
        ("FruitFlies2", "Lifespan", ["Mated", "Alone"], {}),
        ("ResumeNames", "call", ["ethnicity", "gender", "quality"], {}),
        ("ResumeNames", "call", ["ethnicity", "gender"], {"blocks": "quality"}),
        ("framing", "emo", ["tone", "eth"], {"blocks": "educ"}),
        ("WordMemory", "Percent", ["Abstract", "Frequent"], {"blocks": "Subject"}),
        ("orob2", "germinated", ["seed", "root"], {"clusters": "plate"}),
    ],
)
def test_estimates_and_statistics_are_those_of_analyze(name, outcome, factors, options):
    data, columns = fact2k.load_example(name), ["estimate", "statistic"]
    found = randomization_test(data, outcome, factors, draws=9, rng=0, **options).tidy()
    expected = fact2k.analyze(data, outcome, factors, **options).tidy()
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=1e-10)


@pytest.mark.parametrize("studentize", [True, False])
def test_a_drawn_p_value_is_never_0(studentize):
    data = pd.DataFrame({"y": [*range(10), *range(100, 110)], "A": [0] * 10 + [1] * 10})
    result = randomization_test(data, "y", "A", draws=99, studentize=studentize, rng=0)
    assert result.tidy().loc["A", ["p_value", "p_adjusted"]].tolist() == [0.01, 0.01]


def test_the_test_is_exact_as_soon_as_draws_allows(base):
    results = [randomization_test(base, "y", AB, draws=n, rng=0) for n in (7559, 7560, 10**30)]
    assert [(r.exact, r.draws) for r in results] == [(False, 7559), (True, 7560), (True, 7560)]


@pytest.mark.parametrize("studentize", [True, False])
@pytest.mark.parametrize("value", [0.1, 0, True, 1e15])
def test_constant_outcomes_give_p_values_of_1(value, studentize):
    table = randomization_test(frame(*[[value] * 3] * 4), "y", AB, studentize=studentize).tidy()
    assert table.to_numpy().tolist() == [[0, 0, 1, 1]] * 3


def test_a_standard_error_of_0_gives_an_infinite_statistic_or_0():
    result = randomization_test(frame([0.7] * 3, [0.7] * 3, [0.1] * 3, [0.1] * 3), "y", AB)
    assert result.tidy()["statistic"].tolist() == [-np.inf, 0, 0]
    assert result.tidy()["p_value"].tolist()[1:] == [1, 1]
    assert "the statistic is infinite" in report(result)


@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int64", "float16", "Float32", "str"])
def test_the_outcome_may_have_any_dtype(base, dtype):
    base["y"] = base["y"] * 14 - (120 if dtype == "int8" else 0)
    found = randomization_test(base.astype({"y": dtype}), "y", AB).tidy()
    pd.testing.assert_frame_equal(found, randomization_test(base, "y", AB).tidy())


def test_a_seed_repeats_the_draws_whatever_the_order_of_the_rows(base):
    def p_values(data, rng):
        return randomization_test(data, "y", AB, draws=999, rng=rng).tidy()["p_value"].tolist()

    before = base.copy()
    assert p_values(base, 1) == p_values(base[::-1], np.random.default_rng(1)) != p_values(base, 2)
    pd.testing.assert_frame_equal(base, before)


def test_max_order_shortens_the_table_and_keeps_the_adjustment():
    data = fact2k.load_example("npk")
    result = randomization_test(data, "yield", ["N", "P", "K"], draws=199, rng=0)
    pd.testing.assert_frame_equal(result.tidy(max_order=1), result.tidy().loc[["N", "P", "K"]])
    assert (result.tidy()["p_adjusted"] >= result.tidy()["p_value"]).all()


def test_levels_flips_signs_and_no_p_value(base):
    flipped = randomization_test(base, "y", AB, levels={"A": (1, 0)}).tidy()
    np.testing.assert_allclose(flipped["estimate"], [-7, 4, -3])
    assert flipped["p_value"].equals(randomization_test(base, "y", AB).tidy()["p_value"])


def test_missing_outcomes_are_refused_or_dropped_and_reported(base):
    base["y"] = base["y"].where(base["y"] != 9)
    with pytest.raises(DesignError, match="'y' has 1 missing value"):
        randomization_test(base, "y", AB)
    result = randomization_test(base, "y", AB, missing="drop")
    np.testing.assert_allclose(result.tidy()["estimate"], [8, 5, 4])
    assert result.draws == 2520 and "8 used, 1 dropped" in report(result)


def test_too_few_replicates_are_refused_with_the_way_out(base):
    with pytest.raises(DesignError, match="A=1, B=1 has 1 unit.*studentize=False"):
        randomization_test(base[:7], "y", AB)
    with pytest.raises(DesignError, match="has 1 cluster.*studentize=False"):
        randomization_test(base.assign(g=[0, 0, *range(1, 8)]), "y", AB, clusters="g")


@pytest.mark.parametrize("studentize", [True, False])
def test_designs_that_no_statistic_can_test_are_refused_by_name(base, studentize):
    single, npk = frame([2], [3], [6], [13]), fact2k.load_example("npk")
    for data, options, message in [
        (base[:6], {}, "A=1, B=1 is empty"),
        (single.assign(g=[0, 1, 1, 0]), {"blocks": "g"}, "confounded with A:B"),
        (single.assign(g=[0, 0, 1, 2]), {"clusters": "g"}, "g=0 spans"),
    ]:
        with pytest.raises(DesignError, match=message) as refusal:
            randomization_test(data, "y", AB, studentize=studentize, **options)
        assert "studentize" not in str(refusal.value)
    with pytest.raises(DesignError, match="confounded with N:P:K"):
        randomization_test(npk, "yield", ["N", "P", "K"], blocks="block", studentize=studentize)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("draws", value) for value in (0, -5, 99.5, "99", True, None)],
        *[("rng", value) for value in ("seed", -1, 0.5)],
        ("studentize", "no"),
        ("progress", "yes"),
        ("missing", "ignore"),
    ],
)
def test_a_bad_option_is_named(base, name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        randomization_test(base, "y", AB, **{name: value})


def test_progress_goes_to_standard_error_only_when_asked(capsys):
    data = frame(*np.arange(200).reshape(4, 50))
    quiet = randomization_test(data, "y", AB, rng=0)
    assert tuple(capsys.readouterr()) == ("", "")
    shown = randomization_test(data, "y", AB, rng=0, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and 2 < err.count("\r") <= 101
    assert err.endswith("100% of 9,999 assignments\n") and err.count("\n") == 1
    pd.testing.assert_frame_equal(shown.tidy(), quiet.tidy())


def test_the_report_says_what_the_p_values_mean(base):
    text = report(randomization_test(base, "y", AB))
    for fact in [
        "A 7.00 4.16",
        "A: 1 is +",
        "twice a -1/+1",
        "Neymanian",
        "two-sided, from all 7,560 assignments",
        "max-T, over 3 effects",
        "exact for the sharp null",
        "valid only in large samples",
        "9 used, 0 dropped",
    ]:
        assert fact in text
    text = report(randomization_test(base, "y", AB, draws=99, studentize=False))
    assert "(1 + draws), from 99 random assignments" in text
    assert "not studentized" in text and "they are not valid" in text


def test_the_report_names_the_design_and_keeps_labels_as_text():
    data = frame([1, 3], [2, 4], [4, 8], [9, 13]).assign(day=[0, 1] * 4, pen=range(8))
    text = report(randomization_test(data, "y", AB, blocks="day"))
    assert "all 576 assignments of units to cells within 2 blocks of day" in text
    assert "from the blocks' effects" in text
    text = report(randomization_test(data, "y", AB, clusters="pen"))
    assert "8 clusters of pen" in text and "CR2" in text
    html = randomization_test(data.rename(columns={"A": "<b>"}), "y", ["<b>", "B"])._repr_html_()
    assert "&lt;b&gt;:B" in html and "<b>" not in html and "sharp null" in html
