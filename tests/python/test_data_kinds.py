"""The same rows give the same test, however they are held."""

import datetime
import decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from agreement import assert_same_test

import kernstop

FORMULA = "y ~ a + k + g + day"


def quick(*arguments, **options):
    return kernstop.test(*arguments, kernel="gaussian", charts=False, **options)


@pytest.fixture
def holed(frame):
    frame["k"] = frame.k.astype(float)
    for row, name in enumerate(["a", "k", "g", "day", "y"]):
        frame.loc[7 * row, name] = None
    return frame


def objects(column, convert):
    return [None if pd.isna(each) else convert(each) for each in column]


HOLDERS = {
    "pandas": lambda f: f,
    "categorical": lambda f: f.assign(g=pd.Categorical(f.g, ["west", "unused", "south", "north"])),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow-backed": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda f: f.astype(object),
    "sparse": lambda f: f.assign(k=pd.arrays.SparseArray(f.k)),
    "time zone": lambda f: f.assign(day=f.day.dt.tz_localize("UTC").dt.tz_convert("Europe/Oslo")),
    "periods": lambda f: f.assign(day=f.day.dt.to_period("D")),
    "lists": lambda f: {"y": list(f.y), "a": objects(f.a, decimal.Decimal), "k": objects(f.k, int),
                        "g": list(f.g), "day": objects(f.day, datetime.datetime.date)},
    "records": lambda f: f.to_records(index=False),
    "polars": pl.from_pandas,
    "lazy polars": lambda f: pl.from_pandas(f).lazy(),
    "polars columns": lambda f: pl.from_pandas(f).cast(
        {"g": pl.Categorical, "k": pl.Int8, "day": pl.Date}).to_dict(),
    "pyarrow": pa.table,
    "pyarrow columns": lambda f: {name: pa.table(f.astype({"g": "category"}))[name] for name in f},
    "batches": lambda f: pa.table(f).to_reader(max_chunksize=17),
    "duckdb": lambda f: duckdb.from_arrow(pa.table(f)),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_tables(holder, holed, tmp_path):
    holed.to_csv(tmp_path / "rows.csv", index=False)
    expected = quick(FORMULA, tmp_path / "rows.csv")
    result = quick(FORMULA, HOLDERS[holder](holed))
    assert (result.rows_dropped, result.factors) == (5, ["g"])
    assert_same_test(result, expected)
    assert result.coefficients == [each | {"estimate": pytest.approx(each["estimate"])}
                                   for each in expected.coefficients]


LAYOUTS = {
    "C": np.ascontiguousarray, "Fortran": np.asfortranarray, "lists": np.ndarray.tolist,
    "backwards": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "strided": lambda x: np.repeat(np.repeat(x, 2, 0), 3, 1)[::2, ::3],
    "sparse": scipy.sparse.csr_array,
    **{kind: lambda x, kind=kind: x.astype(kind) for kind in ["f2", ">f8", "g", "u1", "i8", "O"]},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_arrays(layout, frame):
    x = np.round(40 * frame[["a", "b"]].to_numpy())
    expected = quick("y ~ x1 + x2", {"x1": x[:, 0], "x2": x[:, 1], "y": frame.y})
    assert_same_test(quick(LAYOUTS[layout](x), frame.y.to_numpy(), null="linear"), expected)


@pytest.mark.parametrize("names", [["a", "a"], ["", " "], ["a*", "ab"], ["y", 'b,"'], [2, 1]])
def test_the_names_of_predictors_do_not_matter(names, frame):
    x = frame[["a", "b"]].to_numpy()
    assert_same_test(quick(pd.DataFrame(x, columns=names), frame.y), quick(x, frame.y))


def test_masked_values_are_missing(frame):
    masked = np.ma.masked_equal(frame["count"].to_numpy(), 2)
    assert_same_test(quick(frame.a, masked), quick(frame.a, frame["count"].replace(2, np.nan)))


@pytest.mark.parametrize("hold", [lambda f: f, pl.from_pandas, pa.table])
def test_options_take_values_as_well_as_names(hold, frame):
    expected = quick(frame, response="y", predictors="a,g", adjust="b", offset="k", weights="w",
                     cluster="id")
    assert_same_test(quick(hold(frame[["a", "g"]]), frame.y, adjust=frame[["b"]].to_numpy(),
                           offset=frame.k, weights=frame.w.to_numpy(), cluster=list(frame.id)),
                     expected)
    assert_same_test(quick(hold(frame), response="y", predictors=["a", "g"], adjust="b", offset="k",
                           weights="w", cluster=frame.id.to_numpy()), expected)


@pytest.mark.parametrize("hold", [np.array, lambda v: pd.array(v, "Int64"), pl.Series])
def test_labels_too_large_for_a_float_stay_apart(hold, frame):
    keys = hold([2**62 + i % 40 for i in range(len(frame))])
    assert quick("y ~ a", frame, cluster=keys).clusters == 40


def test_many_batches_and_files_make_one_table(tmp_path):
    random = np.random.default_rng(3)
    table = pa.table({name: random.random(150_000) for name in ["idle", "x", "spare", "y"]})
    expected = quick(table["x"], table["y"], null="linear")
    pq.write_table(table[:100_000], tmp_path / "1", row_group_size=70_000)
    with pa.ipc.new_file(tmp_path / "2", table.schema) as file:
        file.write_table(table[100_000:], max_chunksize=9_000)
    assert expected.n == 150_000
    for data in (table, table.to_pandas(), [tmp_path / "1", tmp_path / "2"]):
        assert_same_test(quick("y ~ x", data), expected)


def test_a_stream_is_never_held_whole():
    held = []

    def batches():
        random = np.random.default_rng(4)
        for _ in range(40):
            held.append(pa.total_allocated_bytes())
            yield pa.record_batch({name: pa.array(random.random(5000)).take(np.arange(5000))
                                   for name in "xy"})

    schema = pa.schema({"x": pa.float64(), "y": pa.float64()})
    assert quick("y ~ x", pa.RecordBatchReader.from_batches(schema, batches())).n == 200_000
    assert 0 < max(held) - held[0] <= 4 * 5000 * 16


def test_a_column_of_another_kind_matters_only_if_it_is_used(frame):
    data = frame.assign(tags=[[1]] * len(frame), z=1j)
    assert_same_test(quick("y ~ a", data), quick("y ~ a", frame))
    with pytest.raises(kernstop.DataError, match="'z' holds values of type complex"):
        quick("y ~ a + z", data)


def test_mistakes_in_the_data_are_named(frame, csv, tmp_path):
    frame.to_parquet(tmp_path / "whole")
    frame[["y", "a"]].to_parquet(tmp_path / "part")
    (tmp_path / "cut").write_bytes((tmp_path / "whole").read_bytes()[:5000])
    for arguments, message in [
        ((frame.a, frame.y[1:]), "'y' has 239 rows, but 'a' has 240"),
        ((frame.a, frame.y[::-1]), "same row labels in different orders"),
        ((np.zeros((4, 4, 4)), frame.y), "x must be an array with one or two dimensions"),
        ((np.r_[np.inf, frame.a[1:]], frame.y), "row 1, column 'x1'.*infinite"),
        (("y ~ a", {}), "no columns"),
        (("y ~ a", frame[:0]), "rows"),
        (("y ~ a", tmp_path / "absent.csv"), "absent.csv"),
        (("y ~ a", tmp_path / "cut"), "cut' cannot be read"),
        (("y ~ a", [tmp_path / "whole", tmp_path / "part"]), "part' has other columns"),
        (("y ~ a", [tmp_path / "whole", csv]), "rows.csv' is no Parquet or Feather file"),
    ]:
        with pytest.raises(kernstop.DataError, match=message):
            quick(*arguments)
