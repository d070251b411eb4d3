"""Stata, SPSS and Parquet files."""

import sys

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, analyze, read_table
from tests.files.tables import BASE, check, check_effects


def save_stata(table, file, labels=None, version=114):
    table.to_stata(file, write_index=False, value_labels=labels, version=version)


def save_spss(table, file, labels=None):
    pytest.importorskip("pyreadstat").write_sav(table, str(file), variable_value_labels=labels)


def save_parquet(table, file):
    pytest.importorskip("pyarrow")
    table.to_parquet(file)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "data.csv"  # the content decides, not the extension


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_every_version_of_stata(file, version):
    save_stata(BASE.astype({"Temp": "int8"}), file, version=version)
    check(read_table(file), **BASE)


@pytest.mark.parametrize("byte", [b"\x01", b"\xff"])
def test_the_fourth_byte_of_an_old_stata_file_means_nothing(file, read, byte):
    save_stata(BASE, file)
    content = file.read_bytes()
    check(read(content[:3] + byte + content[4:]), **BASE)


@pytest.mark.parametrize("save", [save_stata, save_spss])
def test_value_labels_keep_the_order_of_their_codes(file, save):
    labels = {"Temp": {1: "baked", -1: "raw", 9: "unused"}, "Stir": {-1: "yes", 1: "no"}}
    save(BASE[::-1], file, labels)
    table = read_table(file)
    assert table["Temp"].cat.categories.tolist() == ["raw", "baked"]
    check_effects(table)


@pytest.mark.parametrize("save", [save_stata, save_spss])
@pytest.mark.parametrize("labels", [{99: "refused"}, {1: "low", 2: "low", 99: "high"}])
def test_codes_stay_unless_each_has_its_own_label(file, save, labels):
    save(pd.DataFrame({"y": [1, 2, 99]}), file, {"y": labels})
    with pytest.warns(UserWarning, match="'y' keeps its codes.*99 is"):
        assert read_table(file)["y"].tolist() == [1, 2, 99]


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        ("L", "H", {"L": "Low", "H": "High"}),
        ("L", "H", {"H": "High", "L": "Low"}),
        ("-", "+", {"+": "High", "-": "Low"}),
        ("2", "10", {"10": "baked", "2": "raw"}),
        ("a", "b", {"b": "baked", "a": "raw"}),
    ],
)
def test_text_codes_give_the_low_level_first(file, low, high, labels):
    save_spss(BASE.assign(Temp=BASE["Temp"].map({-1: low, 1: high})), file, {"Temp": labels})
    table = read_table(file)
    assert set(table["Temp"]) == set(labels.values())
    check_effects(table)


@pytest.mark.parametrize("save", [save_stata, save_spss])
def test_a_labelled_outcome_can_keep_its_codes(file, save, recwarn):
    data = pd.DataFrame({"A": [0] * 4 + [1] * 4, "y": [1, 2, 1, 2, 4, 5, 5, 4]})
    save(
        data,
        file,
        {"y": dict(enumerate(["worst", "bad", "fair", "good", "best"], 1)), "A": {0: "no"}},
    )
    table = read_table(file, value_labels=False)
    assert analyze(table, "y", "A").tidy()["estimate"].tolist() == pytest.approx([3])
    assert not recwarn


def test_text_codes_stay_if_only_some_have_labels(file):
    save_spss(pd.DataFrame({"A": ["L", "H", ""]}), file, {"A": {"L": "Low"}})
    with pytest.warns(UserWarning, match="'A' keeps its codes.*L is 'Low'"):
        check(read_table(file), A=["L", "H", np.nan])


@pytest.mark.parametrize("save", [save_stata, save_spss])
def test_missing_values(file, save):
    save(pd.DataFrame({"A": ["a", "", "NA"], "B": [1, np.nan, 2]}), file, {"B": {1: "x", 2: "y"}})
    check(read_table(file), A=["a", np.nan, "NA"], B=pd.Categorical(["x", None, "y"], ordered=True))


def test_parquet_keeps_a_named_index_and_ordered_categories(file):
    temp = pd.Categorical.from_codes((BASE["Temp"] + 1) // 2, ["raw", "baked"], ordered=True)
    save_parquet(BASE.assign(Temp=temp).set_index("Stir"), file)
    check_effects(table := read_table(file))
    assert table.columns.tolist() == ["Stir", "Temp", "Yield"]


@pytest.mark.parametrize("save", [save_stata, save_spss, save_parquet])
def test_refusals_name_the_format(file, save):
    save(BASE, file)
    with pytest.raises(DesignError, match="(Stata|SPSS|Parquet) file .* Leave out header_row="):
        read_table(file, header_row=1)
    file.write_bytes(file.read_bytes()[:150])
    with pytest.raises(DesignError, match="cannot be opened in the (Stata|SPSS|Parquet) format"):
        read_table(file)


@pytest.mark.parametrize(("start", "library"), [(b"$FL2", "pyreadstat"), (b"PAR1\x15", "pyarrow")])
def test_a_missing_library_is_named(read, monkeypatch, start, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=f"pip install {library}"):
        read(start)


@pytest.mark.parametrize("name", ["PAR1", "f", "s", "sāls"])
def test_text_that_starts_like_such_a_file(read, name):
    for encoding in ("utf-8", "utf-16-le"):
        check(read(f"{name},y\n1,2\n".encode(encoding)), **{name: [1], "y": [2]})


def test_labels_are_not_lost_if_pandas_stops_matching_them_to_columns(file, monkeypatch):
    value_labels = pd.io.stata.StataReader.value_labels

    def forgetful(reader):
        del reader._lbllist
        return value_labels(reader)

    monkeypatch.setattr(pd.io.stata.StataReader, "value_labels", forgetful)
    save_stata(BASE, file)
    check_effects(read_table(file))
    save_stata(BASE, file, {"Temp": {-1: "raw", 1: "baked"}})
    with pytest.raises(DesignError, match="which column has which labels"):
        read_table(file)
    check(read_table(file, value_labels=False), **BASE)


def test_long_parquet_ids_with_a_gap_stay_distinct(tmp_path):
    pyarrow = pytest.importorskip("pyarrow")
    parquet = pytest.importorskip("pyarrow.parquet")
    ids = [2**60, 2**60 + 1, None]
    parquet.write_table(pyarrow.table({"id": ids, "y": [0.5, 1e20, 2]}), tmp_path / "a.parquet")
    table = read_table(tmp_path / "a.parquet")
    assert table["id"].dropna().tolist() == ids[:2]
    assert table["y"].dtype == float
