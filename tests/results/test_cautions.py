"""Each caution appears where it should, nowhere else, and its way out works when followed."""

import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import fact2k
from fact2k import analyze, load_example
from tests.base_data import BASE, report, split_plot, two_by_two
from tests.results import caution_rates as simulated
from tests.screening.test_aliases import saturated
from tests.test_docs import python_blocks

AB = ["A", "B"]


def only_note(fit, cause):
    [note] = fit.notes
    assert cause in note
    return note


def advised_table(note, data):
    """Run the code that a note offers."""
    return eval(re.search(r"analyse (data\..*\))", note)[1], {"data": data})


def drawn(function, *arguments, **options):
    data, options = function(np.random.default_rng(1), *arguments, **options)
    return pd.DataFrame(data), options


@pytest.mark.parametrize(
    ("name", "outcome", "factors", "options"),
    [
        ("PigFeed", "WgtGain", ["Antibiotic", "B12"], {}),
        ("FruitFlies2", "Lifespan", ["Mated", "Alone"], {}),
        ("ResumeNames", "call", ["ethnicity", "gender", "quality"], {}),
        ("law_resume", "interview", ["class", "gender"], {}),
        ("framing", "emo", ["tone", "eth"], {}),
        ("framing", "emo", ["tone", "eth"], {"covariates": ["age", "educ", "income"]}),
        ("poisons", "time", ["poison", "treat"], {}),
        ("WordMemory", "Percent", ["Abstract", "Frequent"], {"blocks": "Subject"}),
        ("VisualVerbal", "Time", ["Task", "Report"], {"whole_plots": "Subject"}),
        ("orob2", "germinated", ["seed", "root"], {"clusters": "plate"}),
        ("npk", "yield", ["N", "P", "K"], {"whole_plots": "block"}),
        ("oats", "Y", ["V", "N"], {"blocks": "B", "whole_plots": "V"}),
        ("oats", "Y", ["V", "N"], {"blocks": "B", "whole_plots": "V", "variance": "pooled"}),
    ],
)
def test_the_book_s_data_have_no_notes(name, outcome, factors, options):
    assert analyze(load_example(name), outcome, factors, **options).notes == ()


def test_nor_do_its_screening_experiment_and_its_summary():
    assert fact2k.lenth(load_example("solar"), "y1", list("ABCD")).notes == ()
    isis = (
        load_example("ISIS2").eval("mean = deaths / patients").eval("variance = mean * (1 - mean)")
    )
    assert fact2k.analyze_summary(isis, ["streptokinase", "aspirin"], n="patients").notes == ()


@pytest.mark.parametrize(
    "name", [name for name in simulated.CLEAN if name != "rate 0.3, 10 a cell"]
)
def test_clean_data_have_no_notes(name):
    assert simulated.rates(simulated.CLEAN[name], 8)[1] == 0


@pytest.mark.parametrize(
    "name",
    [
        "2 beside 50",
        "pooled, 10 beside 40, sd 3 and 1",
        "people, spread 0.6",
        "cages, correlation 0.5",
    ],
)
def test_a_way_out_lowers_the_type_i_error_rate(name):
    design, way_out = simulated.MISLEADING[name]
    assert simulated.rates(design, 3)[1] == 1
    assert simulated.rates(design, 3, way_out)[1] == 0
    before = simulated.rates(design, 100, notes=False)[0]
    assert simulated.rates(design, 100, way_out, notes=False)[0] < 0.08 < before


def test_the_thresholds_for_cells_lie_where_the_error_rate_passes_7_percent():
    rate = partial(simulated.welch_rate, draws=20_000)
    assert (
        max(rate((2, 4)), rate((3, 12)), rate((4, 100))) < 0.07 < min(rate((2, 7)), rate((3, 30)))
    )
    assert max(rate((50, 50), 0.04), rate((50, 500), 0.2)) < 0.07 < rate((50, 100), 0.04)


def test_notes_are_the_report_s_and_outlive_the_data():
    data, _ = drawn(simulated.units, [2, 30_000])
    data.loc[5, "y"] = np.nan
    data.loc[6, "y"] = 9999
    fit = analyze(data, "y", "A", missing="drop")
    data.loc[:, "y"] = 0.0
    assert len(fit.notes) == 3
    assert fit.notes == tuple(report(fit).split(" Note: ")[1:])
    assert len(stored := pickle.dumps(fit)) < 5000
    assert pickle.loads(stored).notes == fit.notes


@pytest.mark.parametrize(
    ("counts", "noted"), [([2, 6], 0), ([2, 7], 1), ([3, 29], 0), ([3, 30], 1)]
)
@pytest.mark.parametrize("options", [{}, {"clusters": "id"}])
def test_a_small_cell_is_counted_in_units_of_assignment(counts, noted, options):
    data, _ = drawn(simulated.units, counts)
    assert len(analyze(pd.concat([data] * (1 + len(options))), "y", "A", **options).notes) == noted


@pytest.mark.parametrize("rare", [0, 1])
def test_a_rare_outcome_in_unequal_cells(rare):
    y = np.repeat([rare, 1 - rare] * 2, [1, 49, 40, 460])
    data = pd.DataFrame({"A": np.repeat([0, 1], [50, 500]), "y": y})
    note = only_note(analyze(data, "y", "A"), f"only 3.7 outcomes of {rare}")
    assert (
        fact2k.randomization_test(data, "y", "A", draws=500, rng=0).tidy()["p_value"].item() > 0.05
    )
    assert analyze(data, "y", "A").tidy()["p_value"].item() < 0.05
    summary = data.groupby("A")["y"].agg(n="size", mean="mean", variance="var")
    assert fact2k.analyze_summary(summary, "A").notes == (note,)
    assert fact2k.analyze_summary(summary.assign(variance=1), "A").notes == ()
    only_note(analyze(data.assign(y=y + 1), "y", "A"), f"outcomes of {rare + 1}")
    assert analyze(data.assign(y=y + 0.01 * (data.index % 2)), "y", "A").notes == ()


def test_two_complete_blocks_are_sent_to_the_pooled_variance():
    data = two_by_two([[10, 10], [10.6, 10.4], [19, 21], [19.4, 21.62]]).assign(block=[1, 2] * 4)
    only_note(analyze(data, "y", AB, blocks="block"), 'variance="pooled" has 3')
    pooled = analyze(data, "y", AB, blocks="block", variance="pooled")
    assert pooled.notes == () and (pooled.tidy()["df"] == 3).all()


def test_few_degrees_of_freedom_are_noted_only_if_pooling_gives_more():
    oats = load_example("oats").query("B in ['I', 'II', 'III']")
    options = {"blocks": "B", "whole_plots": "V"}
    only_note(analyze(oats, "Y", ["V", "N"], **options), "has 18 within")
    pooled = analyze(oats, "Y", ["V", "N"], variance="pooled", **options)
    assert pooled.anova().loc["N", "df_den"] == 18
    pairs = {"A": [0, 1] * 3, "y": [1, 2, 4, 7, 3, 8], "pair": [1, 1, 2, 2, 3, 3]}
    assert analyze(pairs, "y", "A", blocks="pair").notes == ()


def test_the_average_over_people():
    person = np.repeat([0, 1, 2, 3], [4, 4, 4, 40])
    a = np.arange(52) % 2
    data = pd.DataFrame({"who": person, "A": a, "y": a * np.array([10, 8, 12, 0])[person] + person})
    fit = analyze(data, "y", "A", whole_plots="who")
    assert fit.tidy().loc["A", "estimate"] == pytest.approx(60 / 26)
    table = advised_table(only_note(fit, "averages over rows"), data)
    row = analyze(table, "y", "A", whole_plots="who").tidy().loc["A"]
    assert row[["estimate", "std_error"]].tolist() == pytest.approx([7.5, 2.629956])


@pytest.mark.parametrize("covariates", [None, "x"])
def test_unequal_clusters_let_the_blocks_levels_in(covariates):
    data, options = drawn(simulated.clustered, 2, 6, 0.3)
    data["x"] = np.random.default_rng(2).normal(size=len(data))
    shifted = data.assign(y=data["y"] + 100 * data["block"])
    assert analyze(data, "y", "A", covariates=covariates, **options).notes == ()
    fit = analyze(shifted, "y", "A", covariates=covariates, **options)
    note = only_note(fit, "differences between the blocks")
    fits = [analyze(advised_table(note, table), "y", "A", **options) for table in (data, shifted)]
    pd.testing.assert_frame_equal(fits[0].tidy(), fits[1].tidy())


def test_few_unequal_clusters_in_blocks():
    data, options = drawn(simulated.clustered, 4, 1, 1.2)
    note = only_note(analyze(data, "y", "A", **options), "so few")
    shifted = data.assign(y=data["y"] + 100 * data["block"])
    only_note(analyze(shifted, "y", "A", **options), "differences between the blocks")
    assert analyze(advised_table(note, data), "y", "A", **options).notes == ()


@pytest.mark.parametrize("code", [9999, -99, 99])
def test_a_code_for_a_missing_outcome(code):
    data = two_by_two([*BASE[:3], [9, 13, 17, code]])
    table = advised_table(only_note(analyze(data, "y", AB), f"y is {code} in 1 row"), data)
    assert analyze(table, "y", AB, missing="drop").tidy()["estimate"].tolist() == pytest.approx(
        [7, 4, 3]
    )
    only_note(fact2k.lenth(load_example("solar").replace(43.5, code), "y1", list("ABCD")), "code")


def test_a_score_of_99_is_no_code():
    assert analyze(two_by_two([[61, 70], [75, 68], [80, 91], [88, 99]]), "y", AB).notes == ()


@pytest.mark.parametrize("copies", [2, 3])
def test_rows_pasted_again(copies):
    only_note(analyze(pd.concat([two_by_two()] * copies), "y", AB), f"sets of {copies}")


def test_binary_outcomes_repeat_by_nature():
    assert analyze(two_by_two([[0, 1] * 6] * 4), "y", AB).notes == ()


def test_ids_that_the_call_does_not_name():
    seeds = load_example("orob2")
    only_note(analyze(seeds, "germinated", ["seed", "root"]), "whole_plots='plate'")
    followed, right = (
        analyze(seeds, "germinated", ["seed", "root"], **{option: "plate"}).tidy()
        for option in ("whole_plots", "clusters")
    )
    pd.testing.assert_frame_equal(followed, right)
    words = load_example("WordMemory")
    for table in (words, words.set_index("Subject"), words.to_dict("list")):
        only_note(analyze(table, "Percent", ["Abstract", "Frequent"]), "whole_plots='Subject'")
    renamed = words.assign(block=words["Subject"])
    assert analyze(renamed, "Percent", ["Abstract", "Frequent"], blocks="block").notes == ()


def test_ids_are_found_in_a_sample_of_many_rows():
    group = np.tile(np.arange(100_000), 2)
    data = {"A": group % 2, "y": np.random.default_rng(0).normal(size=len(group)), "who": group}
    only_note(analyze(data, "y", "A"), "'who'")


def test_other_columns_that_repeat_are_no_ids():
    data, _ = drawn(simulated.units, [20] * 4)
    data["visits"] = data["A"] * data["age"]
    data["site_id"] = data["site"]
    data["tags"] = [[1]] * 80
    data["empty"] = None
    assert analyze(pd.concat([data, data[["sex"]]], axis=1), "y", AB).notes == ()


@pytest.mark.parametrize("second", [([1], [3]), ([2], [2])])
def test_no_variance_between_whole_plots(second):
    others = [(1, [4], [9]), (1, [8], [13]), (1, [5], [17])]
    data = split_plot([(-1, [1], [3]), (-1, *second), *others])
    only_note(
        analyze(data, "y", AB, whole_plots="plot"), "0 between the whole plots with the cell A=-1"
    )


def test_pooling_is_noted_only_for_unequal_cells():
    for counts, sd, cause in [([10, 40], [1, 4], "too large"), ([10, 40], [4, 1], "too small")]:
        only_note(
            analyze(drawn(simulated.units, counts, sd)[0], "y", "A", variance="pooled"), cause
        )
    data, _ = drawn(simulated.units, [25, 25], [1, 4])
    assert analyze(data, "y", "A", variance="pooled").notes == ()


def test_what_is_estimated_is_a_fact_and_no_note():
    data, _ = drawn(simulated.blocked, 3, 8)
    fit = analyze(data, "y", AB, blocks="block", covariates="age")
    assert fit.notes == ()
    assert re.search("Scope: .*these units.*super-population.*these blocks", report(fit))


def test_many_factors_aliases_do_not_bury_the_effects():
    runs = saturated(5, 31).assign(y=np.random.default_rng(0).normal(size=32))
    factors = list(runs.columns.drop("y"))
    twice = pd.concat([runs, runs.assign(y=runs["y"] ** 2)])
    for fit in (fact2k.lenth(runs, "y", factors), analyze(twice, "y", factors[:24])):
        _, table, facts = repr(fit).split("\n\n")
        assert len(facts.splitlines()) < 20 < len(table.splitlines())
        assert "aliases in tidy()" in report(fit) and fit.notes == ()


def test_the_manual_s_example(capsys):
    [code] = python_blocks("cautions.md")
    exec(code, {})
    assert capsys.readouterr().out.startswith(code.rpartition("# ")[2].removesuffix(" ...\n"))


def test_pooling_repeated_readings():
    data, options = drawn(simulated.readings)
    only_note(analyze(data, "y", "A", **options), "10 rows in a cell")
    means, _ = simulated.averaged(data, options)
    fit = analyze(means, "y", "A", **options)
    assert fit.notes == ()
    assert fit.tidy().loc["A", "df"] == 11


def test_blocks_of_one_unit_do_not_pass_for_a_smaller_variance():
    rng = np.random.default_rng(0)
    data = {"b": [*range(30), *range(90)], "A": [1] * 30 + [0] * 90}
    for y in rng.normal(size=(10, 120)):
        assert analyze(data | {"y": y}, "y", "A", blocks="b", variance="pooled").notes == ()
