"""Wherever there is a value for each cell, labels are honoured or the input is refused."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fact2k import (
    DesignError,
    Population,
    allocate,
    analyze,
    power,
    randomize,
    sample_size,
    simulate_coverage,
)

FACTORS = {"A": ("low", "high"), "B": ("low", "high")}
CELLS = pd.MultiIndex.from_product(FACTORS.values(), names=list(FACTORS))
PILOT = pd.DataFrame(
    [(*cell, y) for cell, sd in zip(CELLS, [1, 2, 3, 8], strict=True) for y in (-sd, 0, sd)],
    columns=["A", "B", "y"],
)
SD = PILOT.groupby(["A", "B"])["y"].std()
SIZES = pd.Series([2, 3, 4, 5], CELLS)
MANNERS = {
    "sorted": lambda values: values.sort_index(),
    "shuffled": lambda values: values.iloc[[2, 0, 3, 1]],
    "mapping": lambda values: values.sort_index().to_dict(),
    "swapped": lambda values: values.swaplevel().sort_index(),
}


def counts(sheet):
    return sheet.groupby(["A", "B"]).size()[CELLS].tolist()


def test_a_pilots_spreads_go_to_their_own_cells():
    assert SD.index[0] == ("high", "high")
    sizes = allocate(140, sd=SD)
    assert sizes == (10, 20, 30, 80)
    assert sizes.to_series().to_dict() == (10 * SD).to_dict()
    assert pickle.loads(pickle.dumps(sizes)).to_series().equals(sizes.to_series())


@pytest.mark.parametrize("manner", MANNERS.values(), ids=MANNERS)
def test_any_order_gives_the_answer_of_the_ordered_list(manner):
    sd, sizes = manner(SD), manner(SIZES)
    assert counts(randomize(14, FACTORS, sizes=sizes)) == [2, 3, 4, 5]
    assert counts(randomize(140, FACTORS, sizes=allocate(140, sd=sd))) == [10, 20, 30, 80]
    expected = pytest.approx(power(6, sizes=(2, 3, 4, 5), sd=(1, 2, 3, 8)), abs=1e-3)
    assert power(6, sizes=sizes, sd=SD) == expected
    assert power(6, sizes=SIZES, sd=sd) == expected
    plan = sample_size(2, k=2, sd=sd, balanced=False)
    listed = sample_size(2, k=2, sd=(1, 2, 3, 8), balanced=False)
    assert counts(randomize(sum(plan), FACTORS, sizes=plan)) == list(listed)
    units = Population(np.random.default_rng(0).normal(0, [1, 2, 3, 8], (14, 4)))
    found, wanted = (simulate_coverage(units, n, draws=200, rng=0) for n in (sizes, (2, 3, 4, 5)))
    assert found.equals(wanted)


def test_a_list_beside_labels_is_in_the_order_of_cells():
    expected = power(6, sizes=(2, 3, 4, 5), sd=(1, 2, 3, 8))
    assert power(6, sizes=(2, 3, 4, 5), sd=SD) == expected
    assert power(6, sizes=SIZES.sort_index(), sd=(1, 2, 3, 8)) == expected


def test_one_factor_is_labelled_by_its_levels():
    assert allocate(40, sd=pd.Series({"high": 3, "low": 1})) == (10, 30)
    with pytest.warns(UserWarning, match="levels="):
        sheet = randomize(8, {"A": (1, 0)}, sizes={0: 3, 1: 5})
    assert sheet["A"].sum() == 5


def test_sizes_are_a_mappings_values_and_never_a_set():
    units = Population(np.random.default_rng(0).normal(size=(10, 2)))
    found, wanted = (simulate_coverage(units, n, rng=0) for n in (Counter({6: 4, 4: 6}), (6, 4)))
    assert found.equals(wanted)
    with pytest.raises(TypeError, match="in the order of the cells"):
        simulate_coverage(units, {4, 6})


def test_cells_in_the_users_own_order_of_levels_stay_in_it():
    data = PILOT.replace({"A": {"low": "pear", "high": "apple"}})
    cells = analyze(data, "y", ["A", "B"], levels={"A": ("pear", "apple")}).cells()
    assert allocate(140, sd=cells["variance"] ** 0.5) == (10, 20, 30, 80)


def test_names_of_whole_cells_pair_sizes_with_spreads():
    sd, sizes = pd.Series([1, 2, 3, 8], list("wxyz")), pd.Series([5, 4, 3, 2], list("zyxw"))
    assert power(6, sizes=sizes, sd=sd) == power(6, sizes=(5, 4, 3, 2), sd=(8, 3, 2, 1))


def test_blocks_take_labelled_sizes():
    units, other = pd.DataFrame({"day": ["Mon", "Tue"] * 14}), SIZES.sort_index()
    for sizes in (other, other.to_dict(), {"Tue": other, "Mon": SIZES}):
        sheet = randomize(units, FACTORS, blocks="day", sizes=sizes)
        assert counts(sheet[:14]) == counts(sheet[14:]) == [2, 3, 4, 5]
    both = pd.concat({"Tue": 7 - other, "Mon": other}, names=["day"])
    sheet = randomize(units, FACTORS, blocks="day", sizes=both)
    assert (counts(sheet[:14]), counts(sheet[14:])) == ([2, 3, 4, 5], [5, 4, 3, 2])


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        (SIZES.rename_axis(["A", "C"]), "'A', 'C'.* levels: {'A'.*'B'"),
        (SIZES.rename({"low": "lo"}), "'lo'.* each combination.*'low'"),
        (SIZES.iloc[[0, 1, 2, 3, 3]], "twice"),
        (SIZES.to_dict() | {("mid", "low"): 2}, "'mid'.* each combination"),
        (SIZES.set_axis(list("wxyz")), r"give list\(sizes\)"),
        (SIZES.reset_index(drop=True)[::-1], "labelled by 3, 2, 1, 0"),
    ],
)
def test_labels_that_do_not_fit_are_refused(sizes, message):
    with pytest.raises(DesignError, match=message):
        randomize(14, FACTORS, sizes=sizes)


def test_the_other_functions_refuse_them_too():
    with pytest.raises(DesignError, match="labelled by 3, 2, 1, 0"):
        allocate(140, sd=SD.reset_index(drop=True)[::-1])
    with pytest.raises(DesignError, match="'no'.* each combination.*'low'"):
        power(1, sizes=SIZES, sd=SD.rename({"low": "no", "high": "yes"}))
    with pytest.raises(DesignError, match="labelled by 'w'"):
        simulate_coverage(Population(np.eye(14, 4)), SIZES.set_axis(list("wxyz")))


@pytest.mark.parametrize(
    "plan",
    [
        lambda values: power(1, sizes=values, sd=1),
        lambda values: power(1, sizes=[5] * 8, sd=values),
        lambda values: sample_size(1, k=3, sd=values),
    ],
)
def test_a_table_or_a_factor_of_four_levels_is_not_taken_for_two_level_cells(plan):
    values = pd.Series(range(2, 10), pd.MultiIndex.from_product([[0, 1, 2, 3], [5, 9]]))
    with pytest.raises(DesignError, match="4 x 2 levels"):
        plan(values)
    with pytest.raises(TypeError, match=r"is a table.*stack\(\)"):
        plan(values.unstack())


def test_allocate_takes_a_factor_of_four_levels_as_the_release_did():
    sd = pd.Series(range(2, 10), pd.MultiIndex.from_product([[0, 1, 2, 3], [5, 9]]))
    assert allocate(44, sd=sd) == allocate(44, sd=sd[::-1]) == tuple(range(2, 10))
