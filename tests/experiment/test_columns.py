"""Any dtype, index or column name gives the base case's answer, or a clear refusal."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze

A = [0, 0, 0, 0, 1, 1, 1, 1, 1]
B = [0, 0, 1, 1, 0, 0, 1, 1, 1]
Y = [1, 3, 2, 4, 4, 8, 9, 13, 17]
BASE = pd.DataFrame({"A": A, "B": B, "y": Y})


def assert_base(fit):
    table = fit.tidy()
    np.testing.assert_allclose(table["estimate"], [7, 4, 3])
    np.testing.assert_allclose(table["std_error"], np.sqrt(17 / 6))
    assert "9 used" in repr(fit) and fit.cells()["n"].tolist() == [2, 2, 2, 3]


def typed(dtype, convert=lambda value: value):
    def make(values):
        converted = [None if value is None else convert(value) for value in values]
        return pd.Series(converted, dtype=object).astype(dtype)

    return pytest.param(make, id=f"{dtype}-{convert.__name__}")


def arrow(name, make_type, convert=int):
    def make(values):
        pa = pytest.importorskip("pyarrow")
        array = pa.array([None if value is None else convert(value) for value in values])
        array = make_type(pa, array) if name == "dictionary" else array.cast(make_type(pa))
        return pd.Series(pd.arrays.ArrowExtensionArray(array))

    return pytest.param(make, id=f"arrow-{name}")


def padded(value):
    return f"\xa0{value}.0 "


def mixed(value):
    return [str, np.int8, Decimal, float, Fraction][value % 5](value)


def encoded(value):
    return str(value).encode()


WITH_GAPS = [
    *map(typed, ["float16", "float32", "float64", "longdouble", ">f8", "object", "category"]),
    *map(typed, ["Int8", "UInt64", "Float32", "Float64"]),
    *[typed(dtype, str) for dtype in ["object", "string[python]", "category"]],
    *[typed("object", convert) for convert in [Decimal, Fraction, padded, mixed, encoded]],
    pytest.param(lambda values: pd.Series(values), id="inferred"),
    pytest.param(lambda v: pd.Series(v, dtype=float).astype("Sparse[float]"), id="sparse"),
    arrow("int", lambda pa: pa.int16()),
    arrow("float", lambda pa: pa.float32()),
    arrow("decimal", lambda pa: pa.decimal128(25, 2)),
    arrow("string", lambda pa: pa.string(), str),
    arrow("large-string", lambda pa: pa.large_string(), str),
    arrow("dictionary", lambda pa, array: array.dictionary_encode(), str),
]
NUMBERS = [*WITH_GAPS, *map(typed, ["int8", "uint8", "int64", "uint64", ">i4", "Sparse[int]"])]
BOOLEANS = [
    *[typed(dtype, bool) for dtype in ["bool", "boolean", "object", "category", "Sparse[bool]"]],
    arrow("bool", lambda pa: pa.bool_(), bool),
]


def day(value):
    return datetime.date(2020, 9 + value, 1)


def moment(value):
    return pd.Timestamp(day(value))


def zoned(value):
    return moment(value).tz_localize("UTC")


def month(value):
    return pd.Period(day(value), "M")


def duration(value):
    return pd.Timedelta(hours=9 + 20 * value)


def clock(value):
    return datetime.time(9 + value)


def interval(value):
    return pd.Interval(5 + 5 * value, 10 + 5 * value)


TIMES = [
    typed("object", day),
    typed("object", clock),
    typed("datetime64[s]", moment),
    typed("datetime64[ns, UTC]", zoned),
    typed("period[M]", month),
    typed("timedelta64[ns]", duration),
    typed("category", moment),
    typed("interval", interval),
    arrow("date", lambda pa: pa.date32(), day),
    arrow("time", lambda pa: pa.time64("us"), clock),
    arrow("duration", lambda pa: pa.duration("s"), duration),
]


@pytest.mark.parametrize("make", NUMBERS)
def test_an_outcome_of_any_dtype(make):
    assert_base(analyze(BASE.assign(y=make(Y)), "y", ["A", "B"]))


@pytest.mark.parametrize("make", NUMBERS + BOOLEANS + TIMES)
@pytest.mark.parametrize("step", [1, -1])
def test_a_factor_of_any_dtype(make, step):
    data = BASE.iloc[::step].reset_index(drop=True)
    data = data.assign(A=make(A[::step]))
    fit = analyze(data, "y", ["A", "B"])
    assert_base(fit)
    assert "assumed" not in repr(fit)
    low, high = fit.levels["A"]
    assert fit.contrast({(high, 1): 1, (low, 0): -1})["estimate"].item() == 11
    flipped = analyze(data, "y", ["A", "B"], levels={"A": (high, low)})
    assert flipped.tidy()["estimate"].tolist() == [-7, 4, -3]


@pytest.mark.parametrize("make", WITH_GAPS)
@pytest.mark.parametrize("name", ["y", "A"])
def test_a_gap_in_any_dtype_is_missing(make, name):
    data = BASE.copy()
    data[name] = make([None if row == 6 else value for row, value in enumerate(BASE[name])])
    with pytest.raises(DesignError, match=f"'{name}'.* 1 missing.*row 6"):
        analyze(data, "y", ["A", "B"])
    assert analyze(data, "y", ["A", "B"], missing="drop").tidy()["estimate"].tolist() == [8, 5, 4]


@pytest.mark.parametrize("make", NUMBERS + BOOLEANS)
@pytest.mark.parametrize("design", [None, "blocks", "clusters", "covariates"])
def test_any_dtype_gives_the_answer_of_floats_in_every_design(make, design):
    rng, rows = np.random.default_rng(1), np.arange(48)
    data = pd.DataFrame({"A": rows % 2, "g": rows // 24, "y": rng.integers(0, 2, 48)})
    options = {} if design is None else {design: "g"}
    other = data.assign(y=make(data.y.tolist()), g=make(data.g.tolist()))
    if design == "clusters":
        data["A"] = other["A"] = rows // 24
        data["g"] = other["g"] = rows // 6
    expected = analyze(data.astype(float), "y", "A", **options).tidy()
    pd.testing.assert_frame_equal(analyze(other, "y", "A", **options).tidy(), expected)


@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64", "object", "category", "string"])
def test_whole_numbers_too_large_for_a_float_keep_their_differences(dtype):
    data = BASE.assign(y=(2**62 + BASE.y).astype(dtype))
    assert_base(analyze(data, "y", ["A", "B"]))
    if "int" not in dtype:  # NumPy's whole numbers cannot be missing
        assert_base(analyze(data.reindex(range(10)), "y", ["A", "B"], missing="drop"))


def test_a_nan_that_pandas_does_not_call_missing_is_not_a_level():
    values = pd.arrays.FloatingArray(np.where(A, 1, np.nan), np.zeros(9, dtype=bool))
    with pytest.raises(DesignError, match="only the level 1.0"):
        analyze(BASE.assign(A=values), "y", ["A", "B"])


INDEXES = {
    "shuffled": [8, 3, 1, 0, 2, 7, 6, 5, 4],
    "repeated": [0] * 9,
    "text": list("abcdefghi"),
    "gaps": [np.nan] * 9,
    "dates": pd.date_range("2020", periods=9),
    "two levels": pd.MultiIndex.from_arrays([B, A]),
    "named like a column": pd.Index(B, name="A"),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_any_index(index):
    assert_base(analyze(BASE.set_axis(index), "y", ["A", "B"]))
    with pytest.raises(DesignError, match="row .* has 'lost'"):
        analyze(BASE.assign(y=[*Y[:8], "lost"]).set_axis(index), "y", ["A", "B"])


@pytest.mark.parametrize("names", [["A", "B"], [1, 0], [5, 7], [("a", 1), "B"]])
@pytest.mark.parametrize("in_index", [1, 2])
def test_a_factor_may_be_a_level_of_the_index(names, in_index):
    data = BASE.set_axis([*names, "y"], axis=1).set_index(names[:in_index])
    assert_base(analyze(data, "y", names))


NAMES = [
    [0, 1, 2],
    [1, 0, "y"],
    [1.5, -1.0, 0.0],
    [True, False, "y"],
    [None, "B", "y"],
    ["A", "B", None],
    [np.nan, "B", "y"],
    ["", " ", "y"],
    [b"A", "B", "y"],
    [("dose", 1), ("diet", 2), "y"],
    ["ratio a:b", "time 10:30", "y"],
    ["mean", "n", "estimate"],
    ["Temp (°C)", "<b>$5 to $10", "C(y) ~ 1"],
    [pd.Timestamp(2020, 1, 1), pd.Timestamp(2020, 1, 2), pd.Timestamp(2020, 1, 3)],
]


@pytest.mark.parametrize("names", NAMES, ids=str)
@pytest.mark.parametrize("dtype", [object, None])
def test_any_column_name(names, dtype):
    data = BASE.set_axis(pd.Index(names, dtype=dtype, tupleize_cols=False), axis=1)
    a, b, y = names
    fit = analyze(data, y, [a, b], levels={a: (0, 1)})
    assert_base(fit)
    assert fit.tidy().index.tolist() == [f"{a}", f"{b}", f"{a}:{b}"]
    assert fit.simple_effects(a, by=[b])["estimate"].tolist() == [4, 10]
    assert fit.joint_test([f"{a}:{b}"]).p_value == pytest.approx(fit.tidy()["p_value"].iloc[2])
    assert analyze(data, y, a).tidy()["estimate"].item() == pytest.approx(7.7)


def test_columns_under_two_header_rows():
    data = BASE.set_axis(pd.MultiIndex.from_tuples([("x", "A"), ("x", "B"), ("y", "kg")]), axis=1)
    assert_base(analyze(data, ("y", "kg"), [("x", "A"), ("x", "B")]))
    with pytest.raises(DesignError, match=r"no column 'y'.*\('y', 'kg'\)"):
        analyze(data, "y", [("x", "A"), ("x", "B")])


def test_a_repeated_name_is_refused_only_if_it_is_used():
    assert_base(analyze(BASE.join(pd.DataFrame([[0, 1]], columns=["z", "z"])), "y", ["A", "B"]))
    with pytest.raises(DesignError, match="fits 2 columns"):
        analyze(pd.concat({"x": BASE[["A", "A", "y"]]}, axis=1), ("x", "y"), ("x", "A"))
    for data in [BASE[["A", "A", "B", "y"]], BASE.set_index(["A", "B"]).rename_axis(["A", "A"])]:
        with pytest.raises(DesignError, match="'A' fits 2 columns"):
            analyze(data, "y", "A")


@pytest.mark.parametrize("names", [[1, "1"], ["a", "b", "a:b"], ["a:b", "c", "a", "b:c"]])
def test_names_that_give_two_effects_one_label_are_refused(names):
    data = pd.DataFrame(np.arange(32)[:, None] >> np.arange(len(names)) & 1, columns=names)
    with pytest.raises(DesignError, match="Two effects would be labelled"):
        analyze(data.assign(y=np.arange(32)), "y", names)


@pytest.mark.parametrize(
    "name, hint",
    [
        ("yeild", "Did you mean 'Yield '?"),
        ("YIELD", "Did you mean 'Yield '?"),
        ("weight", "Did you mean 'Weight of the dry crop (kg)'?"),
        ("7", "Did you mean 7?"),
        ("zzz", "The columns are 'A', 'B', 'Yield ', 7, 'Weight"),
    ],
)
def test_a_misspelt_column_lists_the_near_matches(name, hint):
    data = pd.DataFrame({"A": A, "B": B, "Yield ": Y, 7: Y, "Weight of the dry crop (kg)": Y})
    with pytest.raises(DesignError) as error:
        analyze(data, name, ["A", "B"])
    assert hint in str(error.value)


@pytest.mark.parametrize("value", ["died", "<0.5", "1,5", "12 kg", "1_0", "inf", 1j, day(0), (1,)])
@pytest.mark.parametrize("dtype", [object, "category"])
def test_text_among_the_outcomes_names_the_row_and_the_value(value, dtype):
    y = pd.Series([*Y[:5], value, *Y[6:]], dtype=object).astype(dtype)
    with pytest.raises(DesignError) as error:
        analyze(BASE.assign(y=y).set_axis(list("abcdefghi")), "y", ["A", "B"], missing="drop")
    assert f"row 'f' has {value!r}" in str(error.value)


def test_a_repeated_row_label_is_given_with_its_position():
    with pytest.raises(DesignError, match=r"row 0 \(position 8\)"):
        analyze(BASE.assign(y=[*Y[:8], "lost"]).set_axis([0] * 9), "y", ["A", "B"])


@pytest.mark.parametrize("gap", ["", "  ", "NA", "n/a", ".", pd.NA, pd.NaT, Decimal("NaN")])
def test_a_blank_or_a_word_for_missing_among_the_outcomes_is_missing(gap):
    with pytest.raises(DesignError, match="1 missing value, in row 8"):
        analyze(BASE.assign(y=pd.Series([*Y[:8], gap], dtype=object)), "y", ["A", "B"])


@pytest.mark.parametrize(
    "value", [np.inf, -np.inf, 2e140, 1e200, "1e999", 10**400, Decimal("-Inf")]
)
def test_an_outcome_too_large_to_square_names_its_row(value):
    with pytest.raises(DesignError, match="row 8.*finite"):
        analyze(BASE.assign(y=pd.Series([*Y[:8], value], dtype=object)), "y", ["A", "B"])


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize(("value", "message"), [(np.nan, "missing value"), (-np.inf, "finite")])
def test_a_bad_outcome_is_found_far_down_a_column_of_floats(dtype, value, message):
    data = pd.DataFrame({"A": [0, 1] * 500, "y": np.append(np.arange(999) / 999, value)})
    with pytest.raises(DesignError, match=message) as refusal:
        analyze(data.astype({"y": dtype}), "y", "A")
    assert "row 999" in str(refusal.value)


def test_differences_too_small_to_square_are_refused():
    with pytest.raises(DesignError, match="Rescale"):
        analyze(BASE.assign(y=BASE.y * 1e-170), "y", ["A", "B"])


@pytest.mark.parametrize("make", TIMES)
@pytest.mark.parametrize("role", ["outcome", "covariate"])
def test_dates_and_durations_are_not_taken_as_numbers(make, role):
    data = BASE.assign(t=make(B))
    if role == "covariate" and data.t.dtype == "category":
        data["t"] = data.t.astype(object)
    with pytest.raises(DesignError, match="'t' (holds dates or durations|must hold numbers)"):
        analyze(data, "t", "A") if role == "outcome" else analyze(data, "y", "A", covariates="t")


@pytest.mark.parametrize("name", ["A", "y"])
@pytest.mark.parametrize(
    "make",
    [lambda v: [[x] for x in v], arrow("list", lambda pa: pa.list_(pa.int8()), lambda x: [x])],
)
def test_lists_in_a_column_are_refused(name, make):
    with pytest.raises(DesignError, match=f"'{name}' holds lists"):
        analyze(BASE.assign(**{name: make(A)}), "y", ["A", "B"])
