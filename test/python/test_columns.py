"""Columns of pyarrow, Polars and DuckDB, through Arrow's PyCapsule protocol."""

import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from support import assert_same, runs

import fillz

X = runs(40, "i8")


class Foreign:
    def __init__(self, column):
        self.column = column


class ForeignArray(Foreign):
    def __arrow_c_array__(self, requested_schema=None):
        return self.column.__arrow_c_array__(requested_schema)


class ForeignStream(Foreign):
    def __arrow_c_stream__(self, requested_schema=None):
        column, self.column = self.column, None
        return column.__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize("encode", [lambda x: x, pc.run_end_encode], ids=["plain", "runs"])
@pytest.mark.parametrize("read", [fillz.from_arrow, fillz.asarray])
def test_anything_that_exports_a_column(read, encode):
    column = encode(pa.array(X))
    chunks = pa.chunked_array([column[:7], column[7:7], column[7:]])
    assert_same(read(ForeignArray(column[3:])), X[3:])
    assert_same(read(ForeignStream(chunks)), X)
    assert_same(read(ForeignStream(pa.chunked_array([], column.type))), X[:0])
    assert_same(read(ForeignStream(pa.table({"x": chunks}))), X)
    assert_same(read(pa.table({"x": chunks}).to_reader()), X)


@pytest.mark.parametrize(
    "kind",
    [pa.timestamp("ns"), pa.timestamp("s", "UTC"), pa.duration("us"), pa.date32(), pa.time32("s")],
    ids=str,
)
def test_times_are_their_integers(kind):
    x = abs(X).astype(f"i{kind.byte_width}")
    column = pa.array(x, mask=x == 1).view(kind)
    for given in (column, pc.run_end_encode(column)):
        assert_same(fillz.from_arrow(given[2:], null=-1), np.where(x == 1, -1, x)[2:])


def test_the_chunks_of_a_dictionary_share_one_numbering():
    chunks = [pa.array(words).dictionary_encode() for words in (["b", "b", "a"], ["c", None, "b"])]
    assert_same(fillz.asarray(chunks[0][1:]), np.array([0, 1], "i4"))
    assert fillz.from_arrow(pa.chunked_array(chunks), null=-1).tolist() == [0, 0, 1, 2, -1, 0]
    kind = pa.run_end_encoded(pa.int32(), chunks[0].type)
    encoded = [
        pa.RunEndEncodedArray.from_buffers(kind, 4, [None], children=[pa.array([1, 2, 4], "i4"), x])
        for x in chunks
    ]
    read = fillz.from_arrow(pa.chunked_array(encoded), null=-1)
    assert read.tolist() == [0, 0, 1, 1, 2, -1, 0, 0]


def test_what_is_no_column_of_numbers_is_named():
    with pytest.raises(ValueError, match=r"\['x', 'y'\]"):
        fillz.from_arrow(pa.table({"x": X, "y": X}))
    with pytest.raises(TypeError, match="decimal"):
        fillz.from_arrow(pa.array([1], pa.decimal128(5, 2)))
    with pytest.raises(TypeError, match="not list"):
        fillz.from_arrow([1])
    with pytest.raises(ValueError, match="only a vector"):
        pa.array(fillz.asarray([[1]]))
    with pytest.raises(TypeError, match="complex"):
        pa.array(fillz.asarray([1j]))


def test_a_consumer_gets_the_type_that_it_requests():
    a = fillz.asarray(X, "rle")
    assert pa.array(a).equals(pa.array(X))
    assert pa.array(a, pa.float32()).equals(pa.array(X.astype("f4")))
    narrow = pc.run_end_encode(pa.array(X.astype("i1")), run_end_type=pa.int16())
    assert pa.array(a, narrow.type).equals(narrow)
    assert pa.chunked_array(a, pa.int8()).equals(pa.chunked_array([X.astype("i1")]))
    with pytest.raises(ValueError, match="not in range"):
        pa.array(a, pa.uint8())


def test_a_stream_keeps_runs_and_a_dense_vector_is_not_copied():
    vast = fillz.from_runs([5, 10**15], [1, 2])
    assert pa.chunked_array(vast).chunk(0).run_ends.to_pylist() == [5, 10**15]
    assert_same(fillz.from_arrow(vast).runs(), vast.runs())
    dense = fillz.asarray(X, "dense")
    for column in (pa.array(dense), pa.chunked_array(dense).chunk(0)):
        assert np.shares_memory(column.to_numpy(), np.asarray(dense, copy=False))
    with pytest.warns(fillz.EfficiencyWarning):
        pa.array(fillz.from_runs([10**7], [1]))


def test_polars():
    pl = pytest.importorskip("polars")
    for dtype in ("?", "u1", "i8", "f4"):
        x = X.astype(dtype)
        series = pl.Series("x", fillz.asarray(x, "rle"))
        assert series.equals(pl.Series("x", x), check_dtypes=True)
        for given in (series, series.to_frame(), pl.concat([series[:9], series[9:]])):
            assert_same(fillz.from_arrow(given), x)
        assert_same(fillz.asarray(series), x)
    assert fillz.from_arrow(pl.Series([1, None]), null=7).tolist() == [1, 7]
    assert fillz.asarray(pl.DataFrame({"x": X, "y": X})).shape == (40, 2)
    assert fillz.asarray(pl.Series([[1, 2]], dtype=pl.Array(pl.Int8, 2))).tolist() == [[1, 2]]
    days = pl.Series([datetime.datetime(2020, 1, day) for day in (1, 1, 2)])
    words = pl.Series(["c", "a", "c"], dtype=pl.Enum(["a", "b", "c"]))
    for series in (days, days.dt.date(), words):
        assert_same(fillz.asarray(series), series.to_physical().to_numpy())


def test_the_chunks_of_a_categorical_share_one_numbering():
    pl = pytest.importorskip("polars")
    parts = [pl.Series(words, dtype=pl.Categorical) for words in (["b", "a"], ["c", "b"])]
    series = pl.concat(parts, rechunk=False)
    assert fillz.from_arrow(series).tolist() == [0, 1, 2, 0]


def test_duckdb():
    connection = pytest.importorskip("duckdb").connect()
    query = connection.sql("select i // 1000000 as x from range(2500000) t(i)")
    a = fillz.from_arrow(query)
    assert_same(a.runs(), (np.array([10, 20, 25]) * 10**5, np.arange(3)))
    assert a.nbytes < 100
    connection.register("column", a)
    assert connection.sql('select sum(x) from "column" t(x)').fetchall() == [(2_000_000,)]
    connection.register("both", pa.table({"x": a.to_arrow(), "y": (a * 2).to_arrow()}))
    assert connection.sql('select sum(x + y) from "both"').fetchall() == [(6_000_000,)]
    assert fillz.asarray(connection.sql("select timestamp '1970-01-02'")).item() == 86400 * 10**6
    assert fillz.asarray(connection.sql("select 'b'::enum('a', 'b')")).item() == 1
