"""Power against simulation and statsmodels, allocation against brute force, and run sheets."""

import ast
import itertools
import re
import subprocess
import sys
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.power import TTestIndPower

import fact2k
from fact2k import allocate, power, randomize, sample_size

FACTORS = {"wing": ("short", "long"), "clips": (0, 2)}


def simulated_power(means, sizes, sd, row, alpha=0.05, draws=40_000):
    """Test one effect in many normal experiments, and tie the first few p-values to analyze."""
    rng, sizes, k = np.random.default_rng(1), np.array(sizes), len(sizes).bit_length() - 1
    h, sd = fact2k.model_matrix(k), np.broadcast_to(sd, len(sizes))
    cells = [rng.normal(m, s, (draws, n)) for m, s, n in zip(means, sd, sizes, strict=True)]
    totals = np.column_stack([y.mean(axis=1) for y in cells]) @ h[:, row + 1]
    v = np.column_stack([y.var(axis=1, ddof=1) for y in cells]) / sizes
    df = v.sum(axis=1) ** 2 / (v**2 / (sizes - 1)).sum(axis=1)
    p_values = 2 * stats.t.sf(abs(totals) / np.sqrt(v.sum(axis=1)), df)
    data = pd.DataFrame(np.repeat(h[:, 1 : k + 1], sizes, axis=0))
    for draw in range(3):
        fit = fact2k.analyze(data.assign(y=np.hstack([y[draw] for y in cells])), "y", range(k))
        assert fit.tidy()["p_value"].iloc[row] == pytest.approx(p_values[draw])
    return (p_values < alpha).mean()


@pytest.mark.parametrize(
    ("effect", "means", "row", "sizes", "sd"),
    [
        (1, [0, 1], 0, (12, 20), (1, 1.5)),
        (1, [0, 0, 1, 1], 0, (8,) * 4, 1),
        (-2, [0, -2, 0, -2], 1, (5, 20, 20, 55), (4, 2, 1, 1)),
        (2 / 2, [0, 0, 0, 2], 2, (8,) * 4, 1),  # half the difference in differences
        (2.7, [0, 0, 2.7, 2.7], 0, (2,) * 4, 1),
        (1.65, [0] * 4 + [1.65] * 4, 0, (2,) * 8, 1),
        (9, [0, 9, 0, 9], 1, (2, 3, 9, 3), (4, 2, 1, 1)),
        (1, [0] * 16 + [1] * 16, 0, (2,) * 32, [6] + [1] * 31),
        (3 / 4, [0] * 7 + [3], 6, (6,) * 8, 1),  # a quarter of the third difference
    ],
)
def test_power_is_how_often_the_analysis_rejects(effect, means, row, sizes, sd):
    expected = simulated_power(means, sizes, sd, row)
    assert 0.3 < expected < 0.9
    assert power(effect, sizes=sizes, sd=sd) == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize(("effect", "k", "real"), [(2.7, 2, 0.48), (1.65, 3, 0.61)])
def test_two_units_a_cell_are_enough_only_on_residual_degrees_of_freedom(effect, k, real):
    assert power(effect, sizes=(2,) * 2**k, sd=1) == pytest.approx(real, abs=0.005)
    assert sample_size(effect, k=k, sd=1) == (3,) * 2**k
    assert sample_size(effect, k=k, sd=1, df="residual") == (2,) * 2**k


def drawn_power(effect, sizes, sd, alpha, rule, rng):
    """Draw each experiment's estimate and sample variances, and count the rejections."""
    n, draws = np.array(sizes), 40_000 if len(sizes) < 100 else 8_000
    v = sd**2 / n * rng.chisquare(n - 1, (draws, len(n))) / (n - 1)
    total = rng.normal(effect * len(n) / 2, np.sqrt((sd**2 / n).sum()), draws)
    df = {
        "welch": v.sum(axis=1) ** 2 / (v**2 / (n - 1)).sum(axis=1),
        "bell-mccaffrey": (1 / n).sum() ** 2 / (1 / n**2 / (n - 1)).sum(),
        "residual": (n - 1).sum(),
        "normal": 1e9,
    }[rule]
    return (2 * stats.t.sf(abs(total) / np.sqrt(v.sum(axis=1)), df) < alpha).mean()


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_has_the_power_that_it_promises(seed):
    rng = np.random.default_rng(seed)
    k, rule = seed % 4 + 1, ["welch", "residual", "welch", "bell-mccaffrey", "normal"][seed % 5]
    sd = rng.lognormal(0, seed % 3 / 1.5, 2**k)
    effect = rng.uniform(2, 7) * np.sqrt((sd**2).mean() / 2**k)
    target, alpha = rng.choice([0.5, 0.8, 0.95]), rng.choice([0.05, 0.01])
    options = {"sd": sd, "alpha": alpha, "df": rule}
    sizes = sample_size(effect, k=k, power=target, balanced=seed < 12, **options)
    real = drawn_power(effect, sizes, sd, alpha, rule, rng)
    assert real > target - 0.01
    assert power(effect, sizes=sizes, **options) == pytest.approx(real, abs=0.012)


def test_power_in_more_cells_than_are_averaged_over():
    rng, sizes = np.random.default_rng(0), (2,) * 512
    sd = rng.lognormal(0, 0.3, 512)
    real = drawn_power(0.35, sizes, sd, 1e-6, "welch", rng)
    assert power(0.35, sizes=sizes, sd=sd, alpha=1e-6) == pytest.approx(real, abs=0.015)


@pytest.mark.parametrize(("effect", "n", "alpha"), [(0.5, 64, 0.05), (0.1, 3, 0.2), (2, 6, 0.01)])
def test_two_equal_cells_have_the_power_of_the_t_test(effect, n, alpha):
    expected = TTestIndPower().power(effect, n, alpha)
    found = power(3 * effect, sizes=(n, n), sd=3, alpha=alpha, df="residual")
    assert found == pytest.approx(expected)


def test_a_constant_cell_leaves_a_one_sample_test():
    critical = stats.t.isf(0.025, 3)

    def given_the_variance(chi_squared):
        bar = critical * np.sqrt(chi_squared / 3)
        return stats.norm.sf(bar - 1.5 * 4**0.5) + stats.norm.sf(bar + 1.5 * 4**0.5)

    expected = stats.chi2(3).expect(given_the_variance)
    assert power(1.5, sizes=(4, 50), sd=(1, 0)) == pytest.approx(expected)


def test_power_runs_from_alpha_to_one_in_any_unit():
    assert power(0, sizes=(4, 4), sd=1, alpha=0.1, df="residual") == pytest.approx(0.1)
    assert [power(effect, sizes=(9,) * 4, sd=1) for effect in (10, 1e3, 1e300)] == [1, 1, 1]
    for unit in (1e-200, 1e200):
        assert power(unit, sizes=(5, 6), sd=unit) == pytest.approx(power(1, sizes=(5, 6), sd=1))


@pytest.mark.parametrize(("effect", "target", "alpha"), [(0.5, 0.8, 0.05), (0.02, 0.9, 0.01)])
def test_sample_size_agrees_with_statsmodels(effect, target, alpha):
    n = np.ceil(TTestIndPower().solve_power(effect, power=target, alpha=alpha))
    assert sample_size(effect, k=1, sd=1, power=target, alpha=alpha) == (n, n)


@pytest.mark.parametrize("effect", [50, 5, 3.1, -1.7])
@pytest.mark.parametrize("sd", [(1, 1, 1, 1), (4, 2, 1, 1), (0.1, 5, 0, 0.1)])
def test_sample_size_is_the_first_plan_that_reaches_the_power(effect, sd):
    plans = {
        True: ((r,) * 4 for r in itertools.count(2)),
        False: (allocate(units, sd=sd) for units in itertools.count(8)),
    }
    for balanced, growing in plans.items():
        first = next(sizes for sizes in growing if power(effect, sizes=sizes, sd=sd) >= 0.8)
        assert sample_size(effect, k=2, sd=sd, balanced=balanced) == first


def cost(sizes, sd):
    return sum(Fraction(s) ** 2 / n for s, n in zip(sd, sizes, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_allocation_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    cells, spare = [(2, 200), (4, 14), (4, 14), (8, 5)][seed % 4]
    sd = rng.lognormal(0, 1.2, cells) if seed % 3 else rng.permutation(cells).astype(float)
    spare = int(rng.integers(spare + 1))
    every = itertools.combinations_with_replacement(range(cells), spare)
    least = min(cost([2 + extra.count(j) for j in range(cells)], sd) for extra in every)
    sizes = allocate(2 * cells + spare, sd=sd)
    assert (sum(sizes), cost(sizes, sd)) == (2 * cells + spare, least)
    assert min(sizes) >= 2


@pytest.mark.parametrize("units", [129, 200, 1_001, 10**12 - 1])
def test_no_move_improves_a_large_allocation(units):
    sd = np.random.default_rng(0).lognormal(0, 3, 64)
    sizes = allocate(units, sd=sd)
    gain = max(cost([n], [s]) - cost([n + 1], [s]) for n, s in zip(sizes, sd, strict=True))
    loss = min(cost([n - 1], [s]) - cost([n], [s]) for n, s in zip(sizes, sd, strict=True) if n > 2)
    assert (sum(sizes), min(sizes) >= 2, gain <= loss) == (units, True, True)


def test_allocation_by_hand():
    assert allocate(80, sd=pd.Series([4, 2, 1, 1], index=list("wxyz"))) == (40, 20, 10, 10)
    assert allocate(10, sd=(1, 1, 1, 1)) == (3, 3, 2, 2)
    # The shares 2.47 and 3.53 round to (2, 4), which costs 49.5 against 49.67 for (3, 3).
    assert allocate(6, sd=(7, 10)) == (2, 4)
    # The shares 2.49 and 3.51 round alike, but now (3, 3) costs 5,013.67 against 5,020.5.
    assert allocate(6, sd=(71, 100)) == (3, 3)


def test_importing_the_package_leaves_scipy_stats_alone():
    code = "import sys, fact2k; sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def counts(sheet):
    return [len(sheet.query(f"A == {a} and B == {b}")) for a in (-1, 1) for b in (-1, 1)]


def test_a_sheet_lists_each_unit_once_with_an_empty_outcome():
    sheet = randomize(14, ["A", "B"], sizes=(2, 3, 4, 5), outcome="time", rng=1)
    assert list(sheet) == ["run", "unit", "A", "B", "time"]
    assert sheet["run"].tolist() == sorted(sheet["unit"]) == list(range(1, 15))
    assert counts(sheet) == [2, 3, 4, 5]
    assert sheet["time"].isna().all()


def test_the_seed_decides_the_sheet():
    sheet = randomize(20, FACTORS, rng=7)
    assert sheet.equals(randomize(20, FACTORS, rng=np.random.default_rng(7)))
    assert not sheet.equals(randomize(20, FACTORS, rng=8))


def test_a_sheet_rests_only_on_what_numpy_guarantees(monkeypatch):
    class LaterGenerator(np.random.Generator):
        def permutation(self, x):
            return super().permutation(x)[::-1]

    sheet = randomize(21, FACTORS, rng=7)
    assert sheet.equals(randomize(21, FACTORS, rng=LaterGenerator(np.random.PCG64(7))))
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed: LaterGenerator(np.random.SFC64(seed))
    )
    assert sheet.equals(randomize(21, FACTORS, rng=7))


def test_assignments_are_equally_likely_and_independent_of_the_run_order():
    rng, seen = np.random.default_rng(0), Counter()
    for _ in range(480):
        sheet = randomize(4, "A", rng=rng)
        seen[sheet["unit"][0], frozenset(sheet["unit"][sheet["A"] == 1])] += 1
    assert len(seen) == 4 * 6
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_any_cell_may_get_a_spare_unit():
    sizes = {tuple(counts(randomize(9, ["A", "B"], rng=seed))) for seed in range(20)}
    assert sizes == set(itertools.permutations((2, 2, 2, 3)))


def test_blocks_are_randomized_separately_and_run_in_turn():
    units = pd.DataFrame({"day": ["Tue", "Mon"] * 8 + ["Mon"] * 4})
    sheet = randomize(units, ["A", "B"], blocks="day", rng=1)
    assert sheet["day"].tolist() == ["Tue"] * 8 + ["Mon"] * 12
    assert (counts(sheet[:8]), counts(sheet[8:])) == ([2] * 4, [3] * 4)
    assert not sheet["unit"][:8].is_monotonic_increasing
    sizes = {"Mon": (2, 5, 3, 2), "Tue": (2, 2, 2, 2)}
    sheet = randomize(units, ["A", "B"], blocks="day", sizes=sizes, rng=1)
    assert (counts(sheet[:8]), counts(sheet[8:])) == ([2] * 4, [2, 5, 3, 2])


def test_blocks_may_share_sizes_or_have_one_unit_a_cell():
    units = pd.DataFrame({"litter": np.repeat(range(40), 9)})
    sheet = randomize(units[:18], ["A", "B"], blocks="litter", sizes=iter((3, 2, 2, 2)), rng=1)
    assert counts(sheet[:9]) == counts(sheet[9:]) == [3, 2, 2, 2]
    pairs = randomize(units.groupby("litter").head(2), "A", blocks="litter", rng=1)
    assert (pairs.groupby("litter")["A"].sum() == 0).all()
    assert 10 < (pairs.sort_values("unit")["A"][::2] == 1).sum() < 30


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pd.Index(list("wxyz")), ["unit"]),
        (pd.Index([9, 7, 5, 3], name="tag"), ["tag"]),
        (pd.MultiIndex.from_product([[1, 2], ["l", "r"]], names=["pen", "side"]), ["pen", "side"]),
    ],
)
def test_units_keep_their_columns_and_identity(index, names):
    units = pd.DataFrame({"weight": [1.5, 2.5, 3.5, 4.5]}, index=index)
    before = units.copy()
    sheet = randomize(units, "A", rng=3)
    pd.testing.assert_frame_equal(units, before)
    assert list(sheet) == ["run", *names, "weight", "A", "outcome"]
    assert sheet.set_index(names)["weight"].to_dict() == units["weight"].to_dict()


def test_a_column_of_unit_names_serves_as_it_is():
    sheet = randomize(pd.DataFrame({"unit": list("wxyz")}), "A", rng=3)
    assert (list(sheet), sorted(sheet["unit"])) == (["run", "unit", "A", "outcome"], list("wxyz"))


def fill_in(sheet, outcomes, path):
    """Save the empty sheet, and type the outcomes into its last column as a person would."""
    if path.suffix == ".csv":
        sheet.to_csv(path, index=False)
        header, *rows = path.read_text(encoding="utf-8").splitlines()
        typed = [f"{row}{y}" for row, y in zip(rows, outcomes, strict=True)]
        path.write_text("\r\n".join([header, *typed]), encoding="utf-8")
    else:
        sheet.to_excel(path, index=False)
        book = openpyxl.load_workbook(path)
        for row, y in enumerate(outcomes, start=2):
            book.active.cell(row, sheet.shape[1], y)
        book.save(path)
    return fact2k.read_table(path)


def base_outcomes(sheet, factors):
    """Outcomes whose effects are 7, 4 and 3, with the standard error 1.683251."""
    values = dict(
        zip(
            itertools.product(*factors.values()), [[1, 3], [2, 4], [4, 8], [9, 13, 17]], strict=True
        )
    )
    return [values[cell].pop() for cell in sheet[list(factors)].itertuples(index=False)]


KEPT = [("low", "high"), ("-", "+"), (False, True), ("false", "true"), (0.5, 2), ("9 °C", "10 °C")]
FLIPPED = [("None", "Drug"), ("paper", "card"), (100, 20), (True, False), ("NA", "EU"), ("none", 5)]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("labels", KEPT + FLIPPED, ids=str)
def test_a_filled_sheet_comes_back_with_the_signs_that_were_planned(tmp_path, suffix, labels):
    factors = {"first": labels, "clips": (0, 2)}
    with warnings.catch_warnings(record=True, action="always") as caught:
        sheet = randomize(9, factors, sizes=(2, 2, 2, 3), rng=2)
    outcomes = base_outcomes(sheet, factors)
    for data in (fill_in(sheet, outcomes, tmp_path / f"s{suffix}"), sheet.assign(outcome=outcomes)):
        table = fact2k.analyze(data, "outcome", list(factors)).tidy()
        if labels in KEPT:
            assert not caught
        else:
            assert table["estimate"].tolist() == pytest.approx([-7, 4, -3])
            [warning] = caught
            assert warning.filename == __file__
            levels = ast.literal_eval(re.search(r"levels=(\{.*\})", str(warning.message))[1])
            table = fact2k.analyze(data, "outcome", list(factors), levels=levels).tidy()
        assert table["estimate"].tolist() == pytest.approx([7, 4, 3])
        assert table["std_error"].tolist() == pytest.approx([1.683251] * 3)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_blocked_sheet_comes_back(tmp_path, suffix):
    units = pd.DataFrame({"day": ["Mon"] * 9 + ["Tue"] * 9, "name": list("abcdefghijklmnopqr")})
    sheet = randomize(units, FACTORS, sizes=(2, 2, 2, 3), blocks="day", rng=2)
    outcomes = base_outcomes(sheet[:9], FACTORS) + base_outcomes(sheet[9:], FACTORS)
    data = fill_in(sheet, outcomes, tmp_path / f"s{suffix}")
    table = fact2k.analyze(data, "outcome", list(FACTORS), blocks="day").tidy()
    assert table["estimate"].tolist() == pytest.approx([7, 4, 3])
    assert table["std_error"].tolist() == pytest.approx([1.683251 / 2**0.5] * 3)


def days(*sizes):
    return pd.DataFrame({"day": np.repeat(["Mon", "Tue"], sizes)})


REFUSALS = {
    "one finite number": lambda: power(np.nan, sizes=(5, 5), sd=1),
    "2, 4, 8, ... cells, not 3": lambda: power(1, sizes=(5, 5, 5), sd=1),
    "a cell of 1 unit": lambda: power(1, sizes=(5, 1), sd=1),
    "whole number, 1 or more, not 2.5": lambda: power(1, sizes=(5, 2.5), sd=1),
    "units in each cell": lambda: power(1, sizes=20, sd=1),
    "in the order of the cells": lambda: power(1, sizes={5, 6}, sd=1),
    "sd lists 3": lambda: power(1, sizes=(5, 5), sd=(1, 2, 3)),
    "It is 0": lambda: power(1, sizes=(5, 5), sd=0),
    "It is (1, -1)": lambda: power(1, sizes=(5, 5), sd=(1, -1)),
    "It is '12'": lambda: power(1, sizes=(5, 5), sd="12"),
    "alpha must be": lambda: power(1, sizes=(5, 5), sd=1, alpha=5),
    "power must be": lambda: sample_size(1, k=1, sd=1, power=80),
    "must exceed alpha": lambda: sample_size(1, k=1, sd=1, power=0.01),
    "would not detect an effect of 0": lambda: sample_size(0, k=1, sd=1),
    "at most 16, not 100": lambda: sample_size(1, k=100, sd=1),
    "balanced must be": lambda: sample_size(1, k=1, sd=1, balanced="no"),
    "at least 8 units, not 7": lambda: allocate(7, sd=(1, 1, 1, 1)),
    "as in (4, 2, 1, 1)": lambda: allocate(20, sd=1),
    "A plan is limited": lambda: allocate(10**20, sd=(1, 2)),
    "A sheet is limited": lambda: randomize(10**12, "A"),
    "if it is not a DataFrame": lambda: randomize(["a", "b"], "A"),
    "at least 4 units, not 3": lambda: randomize(3, FACTORS),
    "lists 4 that add up to 9": lambda: randomize(8, FACTORS, sizes=(2, 2, 2, 3)),
    "5 units in the block day=Tue": lambda: randomize(days(4, 5), "A", blocks="day", sizes=(2, 2)),
    "sizes of each block": lambda: randomize(days(4, 4), "A", blocks="day", sizes={"Mon": (2, 2)}),
    "Give every unit a block": lambda: randomize(days(4, 4).shift(), "A", blocks="day"),
    "Did you mean 'day'": lambda: randomize(days(4, 4), "A", blocks="days"),
    "give the units as a DataFrame": lambda: randomize(8, "A", blocks="day"),
    "columns called 'day'": lambda: randomize(days(4, 4), "day "),
    "columns called 'run'": lambda: randomize(days(4, 4).assign(run=1), "A"),
    "columns called 'unit'": lambda: randomize(days(4, 4).assign(unit="kg"), "A"),
    "columns called 'outcome'": lambda: randomize(days(4, 4).assign(outcome=1), "A"),
    "with text, not 1": lambda: randomize(8, [1, 2]),
    "Give the factors as": lambda: randomize(8, 2),
    "factors, not 0": lambda: randomize(8, []),
    "not (1,)": lambda: randomize(8, {"A": (1,)}),
    "would be labelled 'A'. Rename": lambda: randomize(8, ["A", "A"]),
    "df must be one of": lambda: sample_size(1, k=1, sd=1, df="pooled"),
    "not (None, 'drug')": lambda: randomize(8, {"A": (None, "drug")}),
    "labels 'x' and 'x '": lambda: randomize(8, {"A": ("x", "x ")}),
    "labels '1' and '01'": lambda: randomize(8, {"A": ("1", "01")}),
    "labels '' and 'drug'": lambda: randomize(8, {"A": ("", "drug")}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_by_name(message):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        REFUSALS[message]()
