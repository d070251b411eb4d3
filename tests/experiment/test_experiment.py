"""The table as a whole: roles, missing rows, groups, limits, and the user's own copy."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze
from fact2k.experiment.prepare import prepare


@pytest.fixture
def data():
    rows, rng = np.arange(48), np.random.default_rng(0)
    columns = {"A": rows % 2, "B": rows // 2 % 2, "block": rows // 16, "cluster": rows % 12}
    return pd.DataFrame({**columns, "x": rng.normal(size=48), "y": rng.normal(size=48)})


DESIGNS = [{}, {"blocks": "block"}, {"clusters": "cluster"}, {"covariates": "x"}]


def tidy(data, **options):
    return analyze(data, "y", ["A", "B"], **options).tidy()


@pytest.mark.parametrize("options", DESIGNS)
@pytest.mark.parametrize("messy", [False, True])
def test_the_users_frame_is_never_changed(data, options, messy):
    if messy:
        data = data.assign(A=data.A.map({0: " no", 1: "YES"}), B=data.B == 1, y=data.y.astype(str))
        data.loc[5, ["A", "y"]] = "yes", "NA"
    before = data.copy(deep=True)
    tidy(data, missing="drop", **options)
    pd.testing.assert_frame_equal(data, before, check_exact=True)


@pytest.mark.parametrize("options", DESIGNS)
def test_a_result_does_not_follow_later_changes_to_the_frame(data, options):
    fit = analyze(data, "y", ["A", "B"], **options)
    before = fit.tidy()
    data.iloc[:, :] = 0
    pd.testing.assert_frame_equal(fit.tidy(), before)


@pytest.mark.parametrize("factors", [("A", "B"), pd.Index(["A", "B"]), np.array(["A", "B"])])
def test_factors_in_any_ordered_collection_and_data_as_a_mapping(data, factors):
    pd.testing.assert_frame_equal(analyze(data.to_dict("list"), "y", factors).tidy(), tidy(data))


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        ({"data": "file.csv"}, TypeError, "not str. read_table"),
        ({"data": pd.DataFrame(columns=["A", "B", "y"])}, DesignError, "no rows"),
        ({"outcome": ["y"]}, TypeError, "one column, not a list"),
        ({"outcome": "A"}, DesignError, "'A' is named 2 times"),
        ({"factors": ["A", "A"]}, DesignError, "'A' is named 2 times"),
        ({"factors": []}, DesignError, "1 to 24 factors, not 0"),
        ({"factors": {"A", "B"}}, TypeError, "no order"),
        ({"factors": {"A": (1, 0)}}, TypeError, "list.*dict"),
        ({"factors": [["A", "B"]]}, TypeError, "one column, not a list"),
        ({"covariates": "y"}, DesignError, "'y' is named 2 times"),
        ({"blocks": "blok"}, DesignError, "Did you mean 'block'"),
        ({"clusters": ["cluster"]}, TypeError, "one column, not a list"),
        ({"levels": (0, 1)}, TypeError, "levels maps a factor"),
        ({"levels": {"a": (0, 1)}}, DesignError, "not a factor.*mean 'A'"),
        ({"missing": "omit"}, ValueError, "one of 'raise', 'drop'"),
    ],
)
def test_a_mistaken_call_says_what_is_wrong(data, arguments, error, message):
    with pytest.raises(error, match=message):
        analyze(**{"data": data, "outcome": "y", "factors": ["A", "B"], **arguments})


@pytest.mark.parametrize("options", DESIGNS[1:])
def test_gaps_in_each_column_used_are_counted_and_dropped_only_on_request(data, options):
    [name] = options.values()
    gappy = data.astype(float).assign(unused=np.nan)
    gappy.loc[[3, 20], "y"] = gappy.loc[20, "A"] = gappy.loc[41, name] = np.nan
    message = (
        "'A' has 1 missing value, in row 20; 'y' has 2 missing values, the first in row 3; "
        f"'{name}' has 1 missing value, in row 41"
    )
    with pytest.raises(DesignError, match=message):
        tidy(gappy, **options)
    fit = analyze(gappy, "y", ["A", "B"], missing="drop", **options)
    pd.testing.assert_frame_equal(fit.tidy(), tidy(data.drop([3, 20, 41]), **options))
    assert "45 used, 3 dropped" in repr(fit) and message in " ".join(repr(fit).split())


@pytest.mark.parametrize("empty", [np.nan, None, ""])
@pytest.mark.parametrize("name", ["y", "x"])
def test_an_empty_column_leaves_no_row(data, name, empty):
    with pytest.raises(DesignError, match=f"No row is complete: '{name}' has 48 missing"):
        tidy(data.assign(**{name: empty}), covariates="x", missing="drop")


def test_a_block_whose_rows_are_all_dropped_is_no_block(data):
    gappy = data.assign(y=data.y.where(data.block != 1))
    expected = tidy(data[data.block != 1], blocks="block")
    pd.testing.assert_frame_equal(tidy(gappy, blocks="block", missing="drop"), expected)


RELABEL = {
    "text": lambda g: "site " + g.astype(str),
    "spaces": lambda g: g.astype(str) + np.where(g.index < 20, " ", ""),
    "numbers and text": lambda g: g.astype(object).where(g.index < 20, g.astype(str)),
    "floats and text": lambda g: (1.0 * g).astype(object).where(g.index < 20, g.astype(str)),
    "huge": lambda g: g + 2**62,
    "dates": lambda g: pd.to_datetime(g, unit="D"),
    "tuples": lambda g: g.map(lambda group: (group // 2, group % 2)),
    "unused categories": lambda g: g.astype(pd.CategoricalDtype(range(30, -1, -1))),
    "NA as a name": lambda g: g.astype(str).replace("0", "NA"),
    "case": lambda g: g.astype(str).replace({"0": "a", "1": "A"}),
}


@pytest.mark.parametrize("relabel", RELABEL.values(), ids=RELABEL)
@pytest.mark.parametrize("options", DESIGNS[1:3])
def test_blocks_and_clusters_may_have_any_labels(data, options, relabel):
    [name] = options.values()
    relabelled = data.assign(**{name: relabel(data[name])})
    pd.testing.assert_frame_equal(tidy(relabelled, **options), tidy(data, **options))


@pytest.mark.parametrize(
    "kind, note",
    [("spaces", "merged"), ("NA as a name", "'NA' was taken as a label"), ("case", "kept apart")],
)
def test_a_doubtful_reading_of_groups_is_reported(data, kind, note):
    fit = analyze(data.assign(block=RELABEL[kind](data.block)), "y", "A", blocks="block")
    assert note in " ".join(repr(fit).split())


@pytest.mark.parametrize("labels", [["a", "b", "c"], ["1", "2", "3+"], pd.Categorical([1, 2, 9])])
def test_a_covariate_of_categories_acts_as_its_indicators(data, labels):
    data = data.assign(x=pd.Series(labels)[data.block].array, b=data.block == 1, c=data.block == 2)
    if "3+" in list(labels):  # mostly numbers, so it might be a typing error
        with pytest.raises(DesignError, match="row 32 has '3\\+'.*category"):
            tidy(data, covariates="x")
        data["x"] = data.x.astype("category")
    pd.testing.assert_frame_equal(tidy(data, covariates="x"), tidy(data, covariates=["b", "c"]))


def test_typing_errors_do_not_turn_a_numeric_covariate_into_categories(data):
    data["x"] = [*data.block[:45].clip(upper=1), "?", "l", "o"]
    with pytest.raises(DesignError, match=r"row 45 has '\?'"):
        tidy(data, covariates="x")


def test_cells_are_numbered_with_the_first_factor_as_the_highest_bit():
    cells = np.random.default_rng(0).integers(2**17, size=200)
    data = pd.DataFrame(cells[:, None] >> np.arange(17)[::-1] & 1).assign(y=1)
    np.testing.assert_array_equal(prepare(data, "y", range(17)).cells, cells)


@pytest.mark.parametrize("k, message", [(24, "is empty"), (25, "1 to 24 factors, not 25")])
def test_too_many_factors_for_the_rows_allocate_nothing_large(k, message):
    data = pd.DataFrame(np.random.default_rng(0).integers(2, size=(100, k))).assign(y=1.0)
    tracemalloc.start()
    with pytest.raises(DesignError, match=message):
        analyze(data, "y", range(k))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20
