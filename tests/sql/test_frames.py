"""kregret_py.frames gives the rows that SQL gives, from each kind of frame."""

import json
import uuid
import warnings
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from kregret_py import KregretError, client, frames
from tests.sql.helpers import notices, rows

CUTS = ["Fair", "Good", "Choice", "Best"]  # in no alphabet's order
BIG = 2**60
KINDS = {
    "arrow": lambda table: pa.concat_tables([table.slice(0, 70), table.slice(70)]),
    "polars": lambda table: (
        pl.from_arrow(table).cast({"cut": pl.String}).cast({"cut": pl.Enum(CUTS)})
    ),
    "pandas": lambda table: table.to_pandas(integer_object_nulls=True).set_axis(
        table["id"].to_numpy() % 7
    ),
    "pandas with NA": lambda table: table.to_pandas(types_mapper=NULLABLE.get),
    "pandas on Arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
}
NULLABLE = {
    pa.int64(): pd.Int64Dtype(),
    pa.float32(): pd.Float32Dtype(),
    pa.bool_(): pd.BooleanDtype(),
    pa.string(): pd.StringDtype(),
}


def goods(count=200):
    random = np.random.default_rng(5)

    def column(make, dtype, highest=1000):
        return pa.array(
            [
                None if random.random() < 0.03 else make(int(n))
                for n in random.integers(0, highest, count)
            ],
            dtype,
        )

    start = datetime(2025, 1, 1, tzinfo=timezone.utc)
    return pa.table(
        {
            "id": range(count),
            "city": column(["paris", "lyon", "75001"].__getitem__, pa.string(), 3),
            "seller": column(lambda n: BIG + n, pa.int64(), 3),
            "Price": column(lambda n: Decimal(n + 50) / 4, pa.decimal128(8, 2)),
            "rating": column(lambda n: n / 10, pa.float32(), 50),
            "stock": column(int, pa.int64()),
            "is_new": column(bool, pa.bool_(), 2),
            "made": column(lambda n: date(2020, 1, 1) + timedelta(n), pa.date32()),
            "seen": column(lambda n: start + timedelta(hours=n), pa.timestamp("us", "Asia/Tokyo")),
            "wait": column(lambda n: timedelta(minutes=n), pa.duration("us")),
            "cut": pa.DictionaryArray.from_arrays(column(int, pa.int8(), 4), CUTS, ordered=True),
        }
    )


@pytest.fixture
def stocked(db):
    db.execute(f"""
        CREATE TYPE cut AS ENUM {tuple(CUTS)};
        CREATE TABLE goods (id int PRIMARY KEY, city text, seller bigint, "Price" numeric,
          rating real, stock bigint, is_new boolean, made date, seen timestamptz, wait interval,
          cut cut)""")
    with db.cursor().copy("COPY goods FROM STDIN") as copy:
        for row in goods().to_pylist():
            copy.write_row(list(row.values()))
    return db


THREE = ["price min", "rating", "stock"]
CALLS = [
    (THREE, None, {}),
    (["made", "seen min", "wait min"], ["city"], {}),
    (["cut", "price min", "is_new"], ["seller"], {"nulls": "worst"}),
    (["cut min", "is_new"], ["cut", "is_new"], {}),
    (THREE, None, {"where": {"city": [75001, None], "cut": {"min": "Good"}, "is_new": True}}),
    (THREE, None, {"where": {"seller": BIG + 1, "rating": {"max": 4.1}}}),
    (THREE, None, {"where": {"made": {"min": "2021-01-01"}, "wait": {"max": "10 hours"}}}),
    (THREE, None, {"where": {"seen": {"max": "2025-01-20T12:00+09:00"}, "stock": {"min": 5000}}}),
    (["city", "cut", "stock"], None, {"scales": {"city": {"order": ["paris", "lyon"]}}}),
    (["cut", "stock"], None, {"scales": {"cut": {"order": ["Best", "Fair", "Good"]}}}),
    (["cut", "wait"], None, {"scales": {"cut": {"best": "Good"}, "wait": {"target": "2 hours"}}}),
    (THREE, None, {"importance": ["stock", "price"]}),
]
RULES = [
    (
        THREE,
        ["is_new"],
        {"quotas": {"by": "cut", "at_most": 1}, "include": [{"id": 3}, {"id": -1}]},
    ),
    (["cut", "is_new"], None, {"fill": "spread"}),
    (THREE, None, {"tastes": "any"}),
    (THREE, None, {"certify": False}),
]


def compare_with_sql(db, function, number, calls, columns):
    tables = [make(goods()) for make in KINDS.values()]
    for cols, group_by, options in calls:
        query = f"""SELECT item->'id', {", ".join(columns)}
                    FROM {function}('goods', %s, {number}, group_by => %s, options => %s)"""
        with notices(db) as heard:
            expected = rows(db, query, cols, group_by, json.dumps(options))
        for frame in tables:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                found = getattr(frames, function)(frame, cols, number, group_by=group_by, **options)
            assert type(found) is type(frame)
            assert [str(warning.message) for warning in caught] == heard
            found = nw.from_native(found)
            assert found.columns == [*goods(1).column_names, *columns]
            assert len(found) == len(expected), (cols, options)
            for row, wanted in zip(found.select("id", *columns).rows(), expected, strict=True):
                cells = [None if cell != cell else cell for cell in row]
                assert cells == [pytest.approx(cell, abs=1e-9) for cell in wanted], (cols, options)


def test_kregret_gives_the_rows_of_sql(stocked):
    compare_with_sql(stocked, "kregret", 4, CALLS + RULES, ["rank", "regret", "best_for"])


def test_the_report_gives_the_rows_of_sql(stocked):
    columns = ["rank", "regret", "mean_regret", "share", "typical_weights", "best_in"]
    compare_with_sql(stocked, "kregret_report", 3, CALLS[:3] + RULES[:3], columns)


def test_skyline_gives_the_rows_of_sql(stocked):
    compare_with_sql(stocked, "skyline", 2, CALLS[:-1], ["level"])
    compare_with_sql(stocked, "skyline", 1, CALLS[-1:], ["level"])


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (["cut", "stock", "price min"], {"include": ["Good"]}),
        (["made", "city", "rating"], {"objective": "average", "where": {"is_new": True}}),
        (["city", "seller", "cut"], {}),
    ],
)
def test_a_portfolio_is_that_of_sql(stocked, names, options):
    query = "SELECT * FROM kregret_portfolio('goods', %s, %s, %s, 3, options => %s)"
    expected = rows(stocked, query, *names, json.dumps(options))
    assert expected
    with pytest.warns(frames.SkippedRowsWarning):
        assert (
            client.kregret_portfolio(stocked, client.Query("TABLE goods"), *names, 3, **options)
            == expected
        )
    for make in KINDS.values():
        with pytest.warns(frames.SkippedRowsWarning):
            found = nw.from_native(frames.kregret_portfolio(make(goods()), *names, 3, **options))
        for row, wanted in zip(found.rows(), expected, strict=True):
            item, rank, *figures = (None if pd.isna(cell) else cell for cell in row)
            assert (rank, item and str(item), *figures) == pytest.approx(wanted)


@pytest.mark.parametrize("kind", KINDS)
def test_rows_keep_their_values_and_types(kind):
    frame = KINDS[kind](goods())
    found = frames.kregret(frame, THREE, 3, nulls="worst")
    ids = nw.from_native(found)["id"].to_list()
    own = nw.from_native(found).drop("rank", "regret", "best_for").to_native()
    assert len(ids) == 3
    assert own.equals(nw.from_native(frame)[ids].to_native())  # for pandas, the index too


def test_names_that_sql_would_not_have():
    frame = pd.DataFrame({0: [1, 2, 3], "rank": [3, 2, 1], 7: list("abc")}, index=list("xyz"))
    found = frames.kregret(frame, ["0", "rank min"], 1, columns=["7", "rank"])
    assert list(found.columns) == [7, "rank", "kregret_rank", "regret", "best_for"]
    assert found.loc["z"].tolist()[:3] == ["c", 1, 1]
    assert list(frame.columns) == [0, "rank", 7]


def test_filters_on_other_types():
    keys = [uuid.UUID(int=n) for n in range(3)]
    bands = pd.cut([5, 15, 25], [0, 10, 20, 30])
    frame = pd.DataFrame({"key": keys, "band": bands, "tags": [["a"], pd.NA, ["b"]], "x": 1})
    assert frames.skyline(frame, ["x"], where={"key": str(keys[1])}).index.tolist() == [1]
    assert frames.skyline(frame, ["x"], where={"tags": [["b"]]}).index.tolist() == [2]
    assert frames.skyline(frame, ["band"], where={"band": {"max": "(10, 20]"}}).index.tolist() == [
        1
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_refusals_and_the_warning(kind):
    frame = KINDS[kind](goods())
    for cols, options, sqlstate, words in [
        (["city"], {}, "42804", '"order"'),
        (["prize"], {}, "42703", "Price"),
        (["stock"], {"nulls": "error"}, "22004", "skip"),
        (["stock"], {"where": {"cut": "Poor"}}, "22023", "Fair"),
    ]:
        with pytest.raises(KregretError) as refused:
            frames.kregret(frame, cols, 1, **options)
        assert (refused.value.sqlstate, words in refused.value.hint) == (sqlstate, True)
    with pytest.warns(frames.SkippedRowsWarning) as caught:
        frames.skyline(frame, ["stock"])
    assert caught[0].filename == __file__
    empty = nw.from_native(frame).head(0).to_native()
    assert len(frames.kregret(empty, THREE, 2, group_by=["city"])) == 0


@pytest.mark.parametrize(
    "frame", [[[1]], pl.LazyFrame({"a": [1]}), pd.DataFrame([[1, 2]], columns=["a", "a"])]
)
def test_what_is_no_frame(frame):
    with pytest.raises(KregretError, match="frame"):
        frames.skyline(frame, ["a"])


@pytest.mark.parametrize("kind", [pa.Table.to_pandas, pl.from_arrow, pa.table])
@pytest.mark.parametrize("cities", [[], [None]])
def test_a_column_of_text_without_values_matches_no_text(kind, cities):
    numbers = pa.array([1] * len(cities), pa.int64())
    frame = kind(pa.table({"city": pa.array(cities, pa.string()), "a": numbers, "b": numbers}))
    for wanted in ("Paris", ["Paris", "Lyon"], {"min": "P"}):
        assert len(frames.kregret(frame, ["a"], 1, where={"city": wanted})) == 0
    with pytest.warns(frames.UnmatchedIncludeWarning):
        found = frames.kregret_portfolio(frame, "city", "a", "b", 1, include=["Paris"])
    assert len(found) == len(cities)


def test_names_in_one_string_get_a_hint_in_python():
    frame = pd.DataFrame({"a": [1], "b": [2]})
    for cols, group_by in [("a, b min", None), (["a"], "b")]:
        with pytest.raises(KregretError, match="must be a list") as refused:
            frames.kregret(frame, cols, 1, group_by=group_by)
        assert '["' in refused.value.hint
