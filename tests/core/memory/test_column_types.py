"""Columns of every type are filtered and grouped as their own library does it."""

import subprocess
import sys
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import kregret_py
from kregret_py import KregretError, frames
from kregret_py.memory.conversion import plain

MOMENT = 1_714_618_800_002_000_000  # 2024-05-02 03:00:00.002, in nanoseconds
TEXTS = ["B", "a", "é"]
DAYS = [date(1969, 12, 31), date(2020, 1, 1), date(2020, 1, 2)]
UUIDS = [uuid.UUID(int=n) for n in (1, 2**64, 2**127)]
DECIMALS = [Decimal(2**53 + n) for n in range(3)]
CENTS = [Decimal(text) for text in ("-0.10", "0.10", "0.30")]
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
UNITS = ["s", "ms", "us", "ns"]
PICKS = [1, None, 0, 2, 1]  # of three rising values, the one that each row holds


def highest(name):
    return [int(np.iinfo(name).max) - n for n in (2, 1, 0)]


def picked(values):
    return [None if pick is None else values[pick] for pick in PICKS]


def ticks(unit):
    return [MOMENT // 1000 ** (3 - UNITS.index(unit)) + n for n in range(3)]


IN_ARROW = [
    *((pa.type_for_alias(name), highest(name)) for name in INTEGERS),
    *((held, [-0.1, 0.2, 0.3]) for held in (pa.float16(), pa.float32(), pa.float64())),
    *((held, CENTS) for held in (pa.decimal32(5, 2), pa.decimal64(12, 2), pa.decimal128(9, 2))),
    *((held, DECIMALS) for held in (pa.decimal128(38, 0), pa.decimal256(50, 1))),
    *((held, TEXTS) for held in (pa.string(), pa.large_string(), pa.string_view(), pa.json_())),
    *((held, [b"\0", b"a", b"\xff"]) for held in (pa.binary(), pa.binary(1), pa.binary_view())),
    *((held, DAYS) for held in (pa.date32(), pa.date64())),
    *((pa.timestamp(u, z), ticks(u)) for u in UNITS for z in (None, "Europe/Paris", "-03:30")),
    *((pa.duration(unit), ticks(unit)) for unit in UNITS),
    *((pa.type_for_alias(f"time{32 << n // 2}[{u}]"), [1, 2, 3]) for n, u in enumerate(UNITS)),
    (pa.month_day_nano_interval(), [(0, 29, 0), (1, 0, 0), (1, 0, 1)]),
    (pa.uuid(), [key.bytes for key in UUIDS]),
    (pa.dictionary(pa.int8(), pa.string()), TEXTS),
    (pa.dictionary(pa.int8(), pa.int64()), highest("int64")),
    (pa.run_end_encoded(pa.int32(), pa.string()), TEXTS),
    (pa.run_end_encoded(pa.int32(), pa.int64()), highest("int64")),
    (pa.list_(pa.int64()), [[], [2**53, 1], [2**53 + 1]]),
    (pa.large_list(pa.float32()), [[0.1], [0.1, 0.2], [0.3]]),
    (pa.list_(pa.string(), 2), [["a", "b"], ["a", None], ["b", "a"]]),
    (pa.struct({"a": pa.int8(), "b": pa.date32()}), [{"a": 1, "b": day} for day in DAYS]),
]
IN_PANDAS = [
    *((name.title().replace("Ui", "UI"), highest(name)) for name in INTEGERS),
    *((name, [-0.1, 0.2, 0.3]) for name in ("f2", "f4", "f8", "Float32", "Sparse[float]")),
    *((name, TEXTS) for name in ("string[python]", "string[pyarrow]", "category", "object")),
    *((f"M8[{unit}]", ticks(unit)) for unit in UNITS),
    *((f"m8[{unit}]", [2**53 // 10**9 + n for n in range(3)]) for unit in UNITS),
    ("datetime64[ns, Asia/Tokyo]", [pd.Timestamp(n, tz="Asia/Tokyo") for n in ticks("ns")]),
    ("period[M]", ["2019-12", "2020-01", "2020-02"]),
    ("interval", [pd.Interval(n, n + 1) for n in (2.0, 10.0, 11.0)]),
    (pd.CategoricalDtype(highest("int64")[::-1]), highest("int64")),
    (pd.CategoricalDtype(TEXTS[::-1], ordered=True), TEXTS[::-1]),
    *(("object", values) for values in (DAYS, UUIDS, DECIMALS, CENTS, highest("uint64"))),
    ("object", [pd.Timestamp(n) for n in ticks("ns")]),
    ("object", [time(9, 30, 0, n) for n in range(3)]),
    ("object", [timedelta(999_999, 0, n) for n in range(3)]),
    ("object", [(1, "b"), (2, "a"), (2, "b")]),
]
IN_POLARS = [
    (pl.Int128, [-(2**100), 2**100, 2**100 + 1]),
    (pl.UInt128, [2**127 + n for n in range(3)]),
    (pl.Enum(TEXTS[::-1]), TEXTS[::-1]),
    (pl.Object, UUIDS),
]


def in_frames():
    ids = range(len(PICKS))
    for held, values in IN_ARROW:
        cells = pa.array(picked(values), held)
        table = pa.table({"id": ids, "x": pa.chunked_array([cells[:2], cells[2:]])})
        yield pytest.param(table, id=f"arrow {held}")
        yield pytest.param(table.to_pandas(types_mapper=pd.ArrowDtype), id=f"pandas on {held}")
        if not any(word in str(held) for word in ("decimal256", "interval", "run_end", "-03:30")):
            yield pytest.param(pl.from_arrow(table), id=f"polars from {held}")
    for dtype, values in IN_PANDAS:
        frame = pd.DataFrame({"id": ids, "x": pd.Series(picked(values), dtype=dtype)})
        yield pytest.param(frame.set_axis([7] * len(ids)), id=f"pandas {dtype} {values[0]}")
    for dtype, values in IN_POLARS:
        frame = pl.DataFrame({"id": ids, "x": pl.Series(picked(values), dtype=dtype)})
        yield pytest.param(frame, id=f"polars {dtype}")


FRAMES = list(in_frames())


def ids_of(frame):
    return nw.from_native(frame)["id"].to_list()


def kept(frame, wanted):
    return sorted(ids_of(frames.skyline(frame, ["id"], 99, where={"x": wanted})))


def rows_at(frame, start, stop):
    return (frame.iloc if isinstance(frame, pd.DataFrame) else frame)[start:stop]["x"]


def by_library(frame, question):
    """Gives the ids that the frame's own library answers, or None if it cannot compare the type."""
    frame = nw.from_native(frame)
    native = frame["x"].to_native()
    if isinstance(getattr(native, "dtype", None), pd.ArrowDtype):  # pandas hides Arrow's refusals
        frame = nw.from_native(pa.table({"id": frame["id"].to_list(), "x": pa.array(native)}))
    if frame.implementation.is_polars() and native.dtype == pl.Object:
        return None
    try:
        return sorted(ids_of(question(frame)))
    except (NotImplementedError, TypeError):
        return None


def equal_to_first(frame):
    return frame.filter((frame["x"] == frame["x"][[0] * len(frame)]).fill_null(False))


def last_of_groups(frame):
    return frame.group_by("x").agg(nw.col("id").max())


@pytest.mark.parametrize("frame", FRAMES)
def test_filters(frame):
    first = rows_at(frame, 0, 1)
    assert by_library(frame, equal_to_first) in (None, [0, 4])
    assert kept(frame, first) == [0, 4]
    assert kept(frame, rows_at(frame, 1, 4)) == [1, 2, 3]
    assert kept(frame, {"not": first}) == [2, 3]
    (middle,) = plain(first)
    for key, rows in {"min": [0, 3, 4], "max": [0, 2, 4], "above": [3], "below": [2]}.items():
        assert kept(frame, {key: middle}) == rows
    assert ids_of(frames.kregret(frame, ["id"], 1, include=[{"x": middle, "id": 0}])) == [0]
    with pytest.raises(KregretError, match='column "x" cannot hold'):
        kept(frame, [object()])


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize("frame", FRAMES)
def test_groups(frame, copies):
    assert by_library(frame, last_of_groups) in (None, [1, 2, 3, 4])
    frame = nw.concat([nw.from_native(frame)] * copies).to_native()
    assert ids_of(frames.kregret(frame, ["id"], 1, group_by=["x"])) == [2, 4, 3, 1]
    for part in (nw.from_native(frame)[:0], nw.from_native(frame)[1:2]):
        found = frames.kregret(part.to_native(), ["id"], 1, group_by=["x"])
        assert ids_of(found) == ids_of(part)


@pytest.mark.parametrize("frame", FRAMES)
def test_an_order_and_a_portfolio(frame):
    order = plain(rows_at(frame, 2, 4))
    with pytest.warns(frames.SkippedRowsWarning, match="does not list"):
        assert ids_of(frames.skyline(frame, ["x min"], scales={"x": {"order": order}})) == [2]
    frame = nw.from_native(frame).with_columns(score=nw.col("id") + 1).to_native()
    found = frames.kregret_portfolio(frame, "x", "id", "score", 1, include=order[1:])
    assert plain(found["x"]) == order[1:]


def frames_of(cells):
    table = pa.table({"id": range(len(cells)), "x": cells})
    return [table, pl.from_arrow(table), table.to_pandas()]


PARIS = pa.timestamp("us", "Europe/Paris")
NIGHTS = [datetime(2024, 1, 1, 22, 30), datetime(2024, 1, 1, 23, 30)]  # in UTC


@pytest.mark.parametrize(
    ("cells", "wanted", "rows"),
    [
        (pa.array(ticks("ns"), "timestamp[ns]"), "2024-05-02 03:00:00.002", [0]),
        (pa.array(ticks("ns"), "timestamp[ns]"), "2024-05-02T05:00:00.002000001+02:00", [1]),
        (pa.array(ticks("ns"), "timestamp[ns]"), {"min": np.datetime64(MOMENT + 2, "ns")}, [2]),
        (pa.array(ticks("ms"), "timestamp[ms]"), {"min": pd.Timestamp(MOMENT + 1)}, [1, 2]),
        (pa.array(ticks("ms"), "timestamp[ms]"), pd.Timestamp(MOMENT + 1), []),
        (pa.array(ticks("ns"), "timestamp[ns]"), {"below": "9999-01-01"}, [0, 1, 2]),
        (pa.array(NIGHTS, PARIS), {"min": "2024-01-02"}, [1]),
        (pa.array(NIGHTS, PARIS), {"below": date(2024, 1, 2)}, [0]),
        (pa.array(NIGHTS, PARIS), NIGHTS[1], [0]),
        (pa.array(NIGHTS, PARIS), NIGHTS[1].replace(tzinfo=timezone.utc), [1]),
        (pa.array([datetime(2024, 10, 27, h, 30) for h in (0, 1)], PARIS), "2024-10-27 02:30", [1]),
        (pa.array(DAYS), "2020-01-01 12:00", [1]),
        (pa.array([1, 2], "duration[ns]"), "0.000000002 seconds", [1]),
        (pa.array(DECIMALS), [2**53 + 1, str(2**53 + 2)], [1, 2]),
        (pa.array(CENTS), [0.1, 0.301], [1]),
        (pa.array(CENTS), {"above": 0.099, "max": 1e50}, [1, 2]),
        (pa.array(highest("uint64"), "uint64"), [str(2**64 - 2), -1, 2**64], [1]),
        (pa.array([4, 5], "int8"), [4.0, 4.5, 1000], [0]),
        (pa.array([4, 5], "int8"), {"min": 4.5, "below": float("inf")}, [1]),
        (pa.array([0.2, 0.3], "float16"), 0.2, [0]),
        (pa.array([0.0, -0.0, 1.0]), 0, [0, 1]),
        (pa.array([True, None, False]), ["yes", None], [0, 1]),
        (pa.array([True, None, False]), {"below": True}, [2]),
        (pa.array([key.bytes for key in UUIDS], pa.uuid()), [UUIDS[0], str(UUIDS[2])], [0, 2]),
        (pa.array([[DAYS[0]], [DAYS[1]]]), [["2020-01-01"]], [1]),
        (pa.array(["2020-01-01", "7"]), DAYS, [0]),
        (pa.nulls(2), ["A", None], [0, 1]),
        (pa.nulls(2, pa.float64()), {"min": "A"}, []),
    ],
)
def test_a_value_is_read_as_the_type_of_its_column(cells, wanted, rows):
    for frame in frames_of(cells):
        assert kept(frame, wanted) == rows


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        ([1], "one"),
        ([1], DAYS[0]),
        ([True], 2),
        (["a"], [["a"]]),
        (DAYS, 2020),
        (pa.array([1.0], "float32"), 1e300),
        ([[1]], 1),
        ([{"a": 1}], [{"b": 1}]),
    ],
)
def test_a_value_that_the_type_cannot_hold_is_refused(cells, wanted):
    for frame in frames_of(cells):
        with pytest.raises(KregretError, match='column "x" cannot hold'):
            kept(frame, wanted)


@pytest.mark.parametrize("cells", [[{1}, {2}], [["a"], "b"], [{}, None], [1, "1"]])
def test_objects_match_by_their_own_equality(cells):
    assert kept(pd.DataFrame({"id": range(2), "x": cells}), cells[:1]) == [0]


def test_a_view_of_text_labels_the_explorer_page():
    table = pa.table({"id": [1, 2], "x": pa.array(["Bunk", "Palace"], pa.string_view())})
    assert "Palace" in frames.explore(table, ["id"], 1, label="x").html


def test_periods():
    frame = pd.DataFrame({"id": range(3), "x": pd.period_range("2019-12", periods=3, freq="M")})
    for held in (frame, pa.table(frame)):
        assert kept(held, "2020-01") == [1]
        assert kept(held, {"above": "2019-12"}) == [1, 2]
        with pytest.raises(KregretError, match="cannot hold"):
            kept(held, pd.Period("2020-01-01", "D"))


@pytest.mark.parametrize(
    "wanted",
    [
        range(1, 3),
        {1, 2},
        {1: "a", 2: "b"}.keys(),
        {"a": 1, "b": 2}.values(),
        pd.Series([1, 2, 1], dtype="Int8").unique(),
        pd.Categorical([1, 2]),
        pd.Index([1, 2]),
        pa.array([1, 2]),
        list(pa.array([1, 2])),
        nw.from_native(pl.Series([1, 2]), series_only=True),
    ],
)
def test_any_collection_is_a_list(wanted):
    assert kept(pd.DataFrame({"id": range(4), "x": range(4)}), wanted) == [1, 2]
    assert kregret_py.skyline([[0], [1], [2], [3]], where={0: wanted}).tolist() == [2]


def test_a_set_is_no_order_and_a_long_range_is_not_listed():
    with pytest.raises(KregretError, match="worst first"):
        kregret_py.skyline([["a"]], scales={0: {"order": {"a", "b"}}})
    with pytest.raises(KregretError, match="limit"):
        kregret_py.skyline([[1]], where={0: range(10**30)})


def in_chunks(*dictionaries):
    chunks = [pa.DictionaryArray.from_arrays(range(len(d)), d, ordered=True) for d in dictionaries]
    return pa.table({"id": range(sum(map(len, chunks))), "x": pa.chunked_array(chunks)})


def test_the_dictionaries_of_chunks_make_one_order():
    table = in_chunks(["low", "high"], ["low", "mid", "high"])
    assert ids_of(frames.skyline(table, ["x"])) == [1, 4]
    assert kept(table, {"max": "mid"}) == [0, 2, 3]


@pytest.mark.parametrize("second", [["high", "low"], ["mid", "high"]])
def test_chunks_that_settle_no_order_can_only_be_matched(second):
    table = in_chunks(["low", "high"], second)
    assert kept(table, "high") == [1, 2 + second.index("high")]
    for cols, where in [(["x"], {}), (["id"], {"x": {"min": "low"}})]:
        with pytest.raises(KregretError, match="do not settle the order"):
            frames.skyline(table, cols, where=where)


def test_arrays_read_a_frame_as_frames_do():
    falling = pd.DataFrame({"x": pd.Categorical([1, 2, None, 3], [3, 2, 1], ordered=True)})
    enum = pl.DataFrame({"x": pl.Series(["a", "b", None, "c"], dtype=pl.Enum(list("cba")))})
    for frame in (falling, enum):
        assert kregret_py.kregret(frame, 1).indices.tolist() == [0]
        assert kregret_py.kregret_why(frame, [0], 3).verdict == "beaten"
    for frame in frames_of(pa.array(NIGHTS, PARIS))[1:]:
        assert kregret_py.skyline(frame, where={"x": {"max": "2024-01-02"}}).tolist() == [0]
        why = kregret_py.kregret_why(frame, [1], 0, [0])
        assert (why.verdict, why.lead) == ("missed", 1)
    for frame in frames_of(pa.array(ticks("ns"), "timestamp[ns]"))[1:]:
        assert kregret_py.skyline(frame, where={"x": frame["x"][1:2]}).tolist() == [1]
    for frame in frames_of(pa.array(DECIMALS))[1:]:
        assert kregret_py.skyline(frame, where={"x": 2**53}).tolist() == [0]


def test_arrays_need_no_narwhals():
    code = """if True:
        import sys
        sys.modules["narwhals"] = None
        import pandas as pd, kregret_py
        frame = pd.DataFrame({"x": pd.Categorical([1, 2, 3], [3, 2, 1], ordered=True)})
        print(kregret_py.skyline(frame, where={"x": pd.Series([2, 3])}))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1]\n"
