"""Tables from other libraries, outcomes with units, and columns that are not what they seem."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from fact2k import DesignError, analyze, analyze_summary, lenth, randomization_test, randomize
from tests.base_data import report, two_by_two

FACTORS = ["A", "B"]


def from_duckdb(columns):
    return pytest.importorskip("duckdb").from_df(pd.DataFrame(columns))


LIBRARIES = {
    "polars": lambda columns: pytest.importorskip("polars").DataFrame(columns),
    "lazy polars": lambda columns: pytest.importorskip("polars").LazyFrame(columns),
    "Arrow": lambda columns: pytest.importorskip("pyarrow").table(columns),
    "DuckDB": from_duckdb,
}


@pytest.fixture(params=LIBRARIES)
def convert(request):
    return lambda data: LIBRARIES[request.param](data.to_dict("list"))


def test_every_way_in_takes_another_library_s_table(convert):
    data = two_by_two().assign(A=lambda d: d["A"].map({-1: "low", 1: "high"}))
    single = data.drop_duplicates(FACTORS)
    for function, rows in [(analyze, data), (randomization_test, data), (lenth, single)]:
        assert repr(function(convert(rows), "y", FACTORS)) == repr(function(rows, "y", FACTORS))
    cells = analyze(data, "y", FACTORS).cells().reset_index()
    assert_allclose(analyze_summary(convert(cells), FACTORS).tidy()["estimate"], [7, 4, 3])
    sheets = [randomize(units, "C", blocks="A", rng=0) for units in (convert(data), data)]
    assert_frame_equal(*sheets, check_dtype=False)


def test_odd_names_gaps_and_mistakes_in_such_a_table(convert):
    name = 'the "y", ^.*$'
    data = two_by_two().astype(object).rename(columns={"y": name}).assign(other=1)
    data.loc[6, name] = None
    assert_allclose(
        analyze(convert(data), name, FACTORS, missing="drop").tidy()["estimate"], [8, 5, 4]
    )
    with pytest.raises(DesignError, match="'othr'.*mean 'other'"):
        analyze(convert(data), "othr", FACTORS)
    with pytest.raises(DesignError, match="no rows"):
        analyze(convert(data[:0]), name, FACTORS)


def test_a_column_that_is_not_named_is_not_computed():
    relation = from_duckdb(two_by_two()).project("*, error('computed') AS unused")
    assert_allclose(analyze(relation, "y", FACTORS).tidy()["estimate"], [7, 4, 3])
    cells = from_duckdb(summary().reset_index().rename(columns=str.upper))
    cells = cells.project("*, error('computed') AS unused")
    assert_allclose(analyze_summary(cells, FACTORS).tidy()["estimate"], [7, 4, 3])


@pytest.mark.parametrize("has_arrow", [False, True])
def test_a_polars_enum_keeps_its_order(has_arrow, monkeypatch):
    polars = pytest.importorskip("polars")
    if has_arrow:
        pytest.importorskip("pyarrow")
    monkeypatch.setattr("fact2k.columns.tables.find_spec", lambda _: has_arrow)
    labels = polars.Series(list("aabbcc"), dtype=polars.Enum(list("cab")))
    fit = analyze(polars.DataFrame({"A": labels, "y": range(6)}), "y", "A")
    assert fit.levels == {"A": ("c", "a", "b")}


def test_the_result_of_duckdb_s_execute_is_read_once():
    connection = pytest.importorskip("duckdb").connect()
    connection.register("units", two_by_two())
    result = connection.execute("SELECT * FROM units")
    assert_allclose(analyze(result, "y", FACTORS).tidy()["estimate"], [7, 4, 3])
    with pytest.raises(DesignError, match=r"only once.*sql\(\)"):
        analyze(result, "y", FACTORS)
    result = connection.execute(
        "SELECT A, B, count(*) n, avg(y) mean, var_samp(y) variance FROM units GROUP BY ALL"
    )
    assert_allclose(analyze_summary(result, FACTORS).tidy()["estimate"], [7, 4, 3])


def nullable(dtype):
    def make(columns):
        if "pyarrow" in dtype:
            pytest.importorskip("pyarrow")
        return pd.DataFrame(columns | {"id": pd.array(columns["id"], dtype=dtype)})

    return make


def in_sql(kind):
    return lambda columns: from_duckdb(nullable("Int64")(columns)).project(
        f"A, y, id::{kind} AS id"
    )


LONG_IDS = {
    "mapping": dict,
    **{name: make for name, make in LIBRARIES.items() if name != "DuckDB"},
    **{dtype: nullable(dtype) for dtype in ["Int64", "UInt64", "int64[pyarrow]", "object"]},
    **{kind: in_sql(kind) for kind in ["BIGINT", "UBIGINT", "HUGEINT", "DECIMAL(38, 0)"]},
}


def clusters_with_long_ids():
    """Two clusters in each cell have the means 2, 6 and 11, 19. Floats would merge each pair."""
    ids = [2**60 + step for step in (0, 1, 4096, 4097) for _ in range(2)]
    return {"A": [0] * 4 + [1] * 5, "id": [*ids, None], "y": [1, 3, 4, 8, 9, 13, 18, 20, 0]}


@pytest.mark.parametrize("make", LONG_IDS.values(), ids=LONG_IDS)
def test_long_ids_with_a_gap_stay_distinct(make):
    fit = analyze(make(clusters_with_long_ids()), "y", "A", clusters="id", missing="drop")
    assert_allclose(fit.tidy().loc["A", ["estimate", "std_error"]], [11, np.sqrt(8 / 2 + 32 / 2)])


def test_long_ids_that_are_floats_already_are_pointed_out():
    with pytest.raises(DesignError, match="may have been merged"):
        analyze(pd.DataFrame(clusters_with_long_ids()), "y", "A", clusters="id", missing="drop")


def with_outcomes(texts):
    return analyze(pd.DataFrame({"A": [0, 0, 1, 1], "y": texts}), "y", "A")


@pytest.mark.parametrize(
    ("texts", "numbers", "unit"),
    [
        (["41%", "43 %", "-2%", "0.5%"], [41, 43, -2, 0.5], "%"),
        (["$4.10", "-$4.10", "$-1", "$1,234.50"], [4.1, -4.1, -1, 1234.5], "$"),
        (["4,10 €", "1.234,50 €", "3 €", "1.234 €"], [4.1, 1234.5, 3, 1234], "€"),
        (["2.5 g", "3g", "\u22124 g", "1.250 g"], [2.5, 3, -4, 1.25], "g"),
        (["20 °C", "21 °C", "25 °C", "29 °C"], [20, 21, 25, 29], "°C"),
    ],
)
def test_an_outcome_with_a_unit_is_read_as_numbers(texts, numbers, unit):
    assert_frame_equal(with_outcomes(texts).cells(), with_outcomes(numbers).cells())
    assert f"y was read as numbers in {unit}," in report(with_outcomes(texts))


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1 g", "2 g", "3 kg", "4 g"], "units.*'1 g', '3 kg'"),
        (["$1,234", "$2", "$3", "$4"], r"not clear whether .* in '\$1,234'"),
        (["1.5%", "2,5%", "3%", "4%"], "not clear whether"),
        (["41%", 0.5, "3%", "4%"], "row 0 has '41%'"),
        (["1", "2", "3", "4x"], "row 3 has '4x'"),
        (["1%", "NA", "3%", "4%"], "1 missing value, in row 1"),
    ],
)
def test_a_doubtful_unit_is_refused(texts, message):
    with pytest.raises(DesignError, match=message):
        with_outcomes(texts)


@pytest.mark.parametrize("kind", [lambda time: time, str])
def test_times_get_advice_that_works(kind):
    data = pd.DataFrame({"y": [kind(datetime.time(0, minutes, 30)) for minutes in (1, 2, 4, 5)]})
    with pytest.raises(DesignError, match="a duration as a number"):
        with_outcomes(data["y"])
    seconds = pd.to_timedelta(data["y"].astype(str)).dt.total_seconds()
    assert with_outcomes(seconds).tidy()["estimate"].item() == 180


def test_replicates_in_columns_get_a_line_for_each_meaning():
    wide = two_by_two([[1], [2], [4], [9]]).rename(columns={"y": "I"}).assign(II=[3, 4, 8, 13])
    with pytest.raises(TypeError, match="separate runs.*repeated measurements") as error:
        analyze(wide, ["I", "II"], FACTORS)
    lines = [part.split(". ")[0] for part in str(error.value).split(", with ")[1:]]
    runs, repeats = (eval(line, {"data": wide}) for line in lines)
    assert_allclose(analyze(runs, "y", FACTORS).tidy()["estimate"], [6, 3, 2])
    assert_allclose(lenth(repeats, "y", FACTORS).tidy()["estimate"], [6, 3, 2])


@pytest.mark.parametrize("style", ["{}%", "${}.50"])
def test_a_covariate_with_a_unit_stays_categories_and_says_so(style):
    rows = np.arange(24)
    data = pd.DataFrame({"A": rows % 2, "number": rows % 3 * 10, "y": np.sin(rows)})
    data["x"] = data["number"].map(style.format)
    fit = analyze(data, "y", "A", covariates="x")
    as_categories = analyze(data.astype({"number": "category"}), "y", "A", covariates="number")
    assert_frame_equal(fit.tidy(), as_categories.tidy())
    numbers = eval(report(fit).split("decimal point, ")[1].split(" does that")[0], {"data": data})
    assert (numbers // 1 == data["number"]).all()
    with pytest.raises(DesignError, match="24 values.*categories.*unit"):
        analyze(data.assign(x=[style.format(row) for row in rows]), "y", "A", covariates="x")


def summary():
    return analyze(two_by_two(), "y", FACTORS).cells()


@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_a_database_may_change_the_case_of_a_summary_s_names(case):
    changed = summary().reset_index().rename(columns=case)
    for cells in (changed, changed.set_index([case(name) for name in FACTORS])):
        fit = analyze_summary(cells, FACTORS, levels={"B": (1, -1)})
        assert fit.tidy()["estimate"].to_dict() == pytest.approx({"A": 7, "B": -4, "A:B": -3})


def test_a_name_that_fits_two_columns_is_not_guessed():
    with pytest.raises(DesignError, match="no column 'mean'.*'MEAN' or 'Mean'"):
        analyze_summary(summary().rename(columns={"mean": "MEAN"}).assign(Mean=0), FACTORS)


@pytest.mark.parametrize(
    ("means", "is_noted"),
    [([0.0001, 0.0002], True), ([0, 0], True), ([0.000145, 0.000155], False)],
)
def test_means_that_look_truncated_are_noted(means, is_noted):
    cells = pd.DataFrame({"A": [0, 1], "n": 2_000_000, "mean": means, "variance": 0.00015})
    assert ("truncated" in report(analyze_summary(cells, "A"))) == is_noted
    assert "truncated" not in report(analyze_summary(summary(), FACTORS))
