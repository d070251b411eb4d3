"""Simulated power, against the noncentral F and against a plain loop over the analysis."""

import re
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fact2k
from fact2k import DesignError, analyze, lenth, randomize, simulate_power
from fact2k.planning import simulation
from tests.planning.test_generators import proposed
from tests.planning.test_layouts import plots
from tests.planning.test_round_trips import DESIGNS, TWO, rooms

FIELD = {"A": (1, 2, 3), "B": (0, 10, 20, 30)}
POOLED = {"variance": "pooled"}
SHEET = randomize(12, ["A", "B"], rng=1)


def assert_near(table, tests, draws):
    """Each test is the noncentrality parameter, and the two degrees of freedom."""
    exact = np.array([stats.ncf.sf(stats.f.isf(0.05, a, b), a, b, nc) for nc, a, b in tests])
    errors = np.sqrt(exact * (1 - exact) / draws)
    assert (np.abs(table["power"] - exact) < 3.3 * errors).all(), (table, exact)


def test_a_field_trial_has_the_power_of_the_noncentral_f():
    sheet = randomize(plots(12, 1, 3), FIELD, blocks="block", rng=1)
    means = np.add.outer([-1, 0, 1], [0, 0, 0, 2]).ravel()
    table = simulate_power(sheet, FIELD, means, 2, 9, draws=1000, rng=1, blocks="block", **POOLED)
    assert_near(table, [(12 * 2 / 4, 2, 22), (9 * 3 / 4, 3, 22), (1e-9, 6, 22)], 1000)
    assert (table.index.name, list(table)) == ("term", ["power", "std_error"])
    variances = table["power"] * (1 - table["power"]) / 1000
    assert (table["std_error"] ** 2).tolist() == pytest.approx(variances.tolist())


def test_sd_between_goes_to_whole_plots_and_not_to_their_blocks():
    options = {"blocks": "block", "whole_plots": "plot"}
    sheet = randomize(plots(2, 2, 6), TWO, **options, whole_plot_factors="A", rng=1)
    table = simulate_power(sheet, TWO, [0, 1, 3, 4], 1, 2, draws=1000, rng=1, **options, **POOLED)
    assert_near(table, [(6 * 3**2 / (1 + 2 * 2**2), 1, 5), (6, 1, 10), (1e-9, 1, 10)], 1000)


def test_matched_clusters_have_the_power_of_a_paired_t_test():
    options = {"blocks": "block", "clusters": "plot"}
    sheet = randomize(plots(2, 4, 8).eval("plot = plot + 2 * block"), "A", **options, rng=1)
    table = simulate_power(sheet, "A", [0, 2], 2, 1.5, draws=1000, rng=1, **options)
    assert_near(table, [(8 * 2**2 / (2 * (1.5**2 + 2**2 / 4)), 1, 7)], 1000)


def test_unequal_cells_and_variances_have_the_power_that_power_gives():
    sheet = randomize(20, "A", sizes=(14, 6), rng=1)
    [[power, error]] = simulate_power(sheet, "A", [0, 3], {1: 3, -1: 1}, rng=1).to_numpy()
    assert power == pytest.approx(fact2k.power(3, sizes=(14, 6), sd=(1, 3)), abs=3 * error)


def looped(sheet, factors, test, groups=None, draws=25):
    """Draw as simulate_power does, a unit's error before a group's, and count at the 40% level."""
    rng = np.random.default_rng(5)
    means = sheet.groupby(factors)["run"].min() % 3 / 2
    row_means = sheet.join(means.rename("mean"), on=factors)["mean"]
    rejected = 0
    for _ in range(draws):
        y = row_means + 1.5 * rng.standard_normal(len(sheet))
        if groups is not None:
            y += 0.7 * rng.standard_normal(len(groups))[groups.codes]
        rejected += test(sheet.assign(outcome=y))["p_value"] < 0.4
    return means, (rejected / draws).to_dict()


CASES = [(name, {}) for name in DESIGNS]
CASES += [(name, POOLED) for name in ("levels", "levels in blocks", "matched plots", "fraction")]
CASES += [("levels", {"df": "normal"}), ("levels", {"covariates": "run"} | POOLED)]
CASES += [("clusters", {"df": "residual"}), ("repeated measures", POOLED)]
CASES += [("clusters in blocks", {"covariates": "unit"}), ("matched clusters", {"df": "normal"})]


@pytest.mark.parametrize(("name", "more"), CASES, ids=str)
def test_every_design_rejects_exactly_when_analyze_does(name, more):
    units, factors, shared, own = DESIGNS[name]
    sheet = randomize(units, factors, **shared, **own, rng=3)
    names = list(factors)
    experiment = simulation.prepare(sheet.assign(outcome=0), "outcome", names, **shared)
    groups = experiment.assignment_units or experiment.blocks
    options = shared | more
    means, expected = looped(
        sheet, names, lambda data: analyze(data, "outcome", names, **options).anova(), groups
    )
    table = simulate_power(sheet, names, means, 1.5, 0.7 * bool(shared), 0.4, 25, 5, **options)
    assert table["power"].to_dict() == expected


@pytest.mark.parametrize(
    ("k", "generators", "options"),
    [(4, None, {}), (6, {"B": "-A:C:D", "F": "C:D:E"}, {}), (4, None, {"critical": "simulated"})],
)
def test_an_unreplicated_sheet_rejects_exactly_when_lenth_does(k, generators, options):
    names = list("ABCDEF")[:k]
    sheet = randomize(16, names, generators=generators, rng=1)
    means, expected = looped(
        sheet, names, lambda data: lenth(data, "outcome", names, **options).tidy(), draws=8
    )
    table = simulate_power(sheet, names, means, 1.5, 0, 0.4, 8, 5, **options)
    assert table["power"].to_dict() == expected


def test_the_largest_proposed_fraction_has_a_power():
    names = [f"x{n}" for n in range(63)]
    sheet = randomize(64, names, generators=proposed(64, names), rng=1)
    means = sheet.assign(mean=sheet["x40"]).set_index(names)["mean"].to_dict()
    power = simulate_power(sheet, names, means, draws=200, rng=1)["power"]
    assert power.pop("x40") == 1
    assert power.mean() == pytest.approx(0.045, abs=0.015)


def test_means_may_be_listed_or_labelled():
    sheet = randomize(12, TWO, rng=1)
    mapping = {("high", 0): 1, ("low", 1): 0, ("high", 1): 3, ("low", 0): 0}
    series = pd.Series(mapping).rename_axis(["A", "B"])
    forms = [mapping, series, series.swaplevel(), {("high", 1): 3, ("high", 0): 1}]
    listed = simulate_power(sheet, TWO, [0, 0, 1, 3], draws=30, rng=1)
    for means in forms:
        assert simulate_power(sheet, TWO, means, draws=30, rng=1).equals(listed)
    assert sheet["outcome"].isna().all() and len(sheet.columns) == 5


def test_a_list_of_means_follows_the_labels_that_the_factors_give():
    factors = {"fruit": ("pear", "fig")}
    with pytest.warns(UserWarning, match="levels="):
        sheet = randomize(12, factors, sizes=(10, 2), rng=1)
    listed = simulate_power(sheet, factors, [0, 4], [3, 0.1], draws=30, rng=1)
    assert listed.loc["fruit", "power"] > 0.8


@pytest.mark.parametrize("name", [name for name in DESIGNS if DESIGNS[name][2]])
def test_a_saved_sheet_is_refused_if_any_of_its_groups_is_not_named(name, tmp_path):
    units, factors, shared, own = DESIGNS[name]
    sheet = randomize(units, factors, **shared, **own, rng=3)
    sheet.sort_values("unit").to_csv(tmp_path / "sheet.csv", index=False)
    for role, column in shared.items():
        options = {other: shared[other] for other in shared if other != role}
        with pytest.raises(DesignError, match=f"each label of '{column}' are together"):
            simulate_power(fact2k.read_table(tmp_path / "sheet.csv"), factors, {}, **options)


def test_columns_that_played_no_part_in_the_randomization_are_not_taken_for_groups():
    units = rooms(8, 4).eval("region = block // 2").eval("large = plot % 3 == 2")
    units["sex"] = ["f", "m"] * (len(units) // 2)
    options = {"blocks": "block", "clusters": "plot"}
    for seed in range(20):
        sheet = randomize(units, "A", **options, rng=seed)
        assert simulate_power(sheet, "A", [0, 99], draws=1, **options)["power"].tolist() == [1]


def test_only_a_long_simulation_shows_progress_and_never_on_a_notebooks_stderr(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    quiet = simulate_power(SHEET, ["A", "B"], [0, 0, 0, 2], draws=13, rng=1)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(simulation, "_LONG_SIMULATION", 1)
    progress = "Simulated 10% 20% 30% 40% 50% 60% 70% 80% 90% 100%\n"
    assert simulate_power(SHEET, ["A", "B"], [0, 0, 0, 2], draws=13, rng=1).equals(quiet)
    assert capsys.readouterr() == ("", progress)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    simulate_power(SHEET, ["A", "B"], [0, 0, 0, 2], draws=13)
    assert capsys.readouterr() == (progress, "")


CENTRED = pd.concat([SHEET, pd.DataFrame({"A": [0, 0], "B": [0, 0]})])
REFUSALS = {
    "Give 4 finite means": {"means": [0, 1]},
    "4 finite means": {"means": 0.5},
    "finite means": {"means": [0, 1, 2, np.nan]},
    "(1, 2) is not a cell": {"means": {(1, 2): 1}},
    "4 finite values of sd": {"sd": [1, 2]},
    "sd must be positive in every cell, not 0": {"sd": 0},
    "sd must be positive": {"sd": {(1, 1): 2}},
    "sd_between must be": {"sd_between": -1},
    "sd_between needs groups": {"sd_between": 1},
    "alpha must be": {"alpha": 5},
    "draws must be": {"draws": 0},
    "rng must be": {"rng": "seed"},
    "variance must be one of": {"variance": "equal"},
    "simulate_power() takes no option 'block'. Did you mean 'blocks'?": {"block": "day"},
    "centre points": {"sheet": CENTRED},
    "no degrees of freedom": {"sheet": randomize(4, ["A", "B"])} | POOLED,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_by_name(message):
    arguments = {"sheet": SHEET, "factors": ["A", "B"], "means": [0] * 4} | REFUSALS[message]
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        simulate_power(**arguments)


@pytest.mark.parametrize(
    "call",
    [
        lambda: fact2k.power(1, sizes=[5] * 6, sd=1),
        lambda: fact2k.power(1, sizes=[1] * 8, sd=1),
        lambda: fact2k.power(1, sizes={(a, b): 5 for a in range(4) for b in range(2)}, sd=1),
        lambda: fact2k.sample_size(1, k=2, sd=[1] * 6),
        lambda: fact2k.sample_size(1, k=20, sd=1),
    ],
)
def test_a_design_that_the_formulas_refuse_is_sent_here(call):
    with pytest.raises(DesignError, match="simulate_power"):
        call()
