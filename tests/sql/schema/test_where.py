"""The option "where" keeps the rows that the same condition in SQL does."""

import json

import numpy as np
import pandas as pd
import pytest

from kregret_py import frames, skyline
from tests.sql.doors import DOORS, IN_SQL, as_arrow, assert_kept, make_table
from tests.sql.helpers import column, picks, refusal
from tests.sql.scan import indexes

TYPED = ("table", "view", "rows", "client", "query")
VALUES = {
    "int": [1, 2, 3, 4],
    "real": [0.1, 0.2, 0.3, 0.7],
    "numeric": [0.1, 0.2, 0.3, 0.7],
    "text": ["a", "b", "c", "d"],
    "date": ["2026-01-01", "2026-01-02", "2026-01-03", "2026-02-01"],
    "time": ["00:00", "09:30", "09:30:00.1", "23:59"],
}


@pytest.mark.parametrize("type_name", VALUES)
def test_open_bounds_and_exclusions(db, type_name):
    a, b, c, d = VALUES[type_name]
    make_table(db, f"x {type_name}", [[a], [b], [None], [c], [d]])
    for wanted, condition in [
        ({"above": b}, f"x > '{b}'"),
        ({"below": c, "above": None}, f"x < '{c}'"),
        ({"below": d, "min": b}, f"x >= '{b}' AND x < '{d}'"),
        ({"not": b}, f"x <> '{b}'"),
        ({"not": [a, c, None]}, f"x NOT IN ('{a}', '{c}')"),
        ({"not": c, "above": a, "max": d}, f"x <> '{c}' AND x > '{a}' AND x <= '{d}'"),
        ({"not": None}, "x IS NOT NULL"),
        ({"not": []}, "x IS NOT NULL"),
    ]:
        assert_kept(db, {"x": wanted}, condition)


def test_on_an_enum_and_a_type_without_equality(db):
    db.execute("CREATE TYPE size AS ENUM ('S', 'M', 'L')")
    make_table(db, "x size, j json", [["S", "1"], ["M", "2"], ["L", None], [None, "3"]])
    assert_kept(db, {"x": {"above": "S", "not": "L"}}, "x = 'M'", TYPED)
    assert_kept(db, {"j": {"not": 2}}, "id IN (0, 3)", TYPED)


def test_not_a_number_is_above_all_numbers_and_is_not_null(db):
    make_table(db, "x float8", [[None], ["NaN"], [1], ["Infinity"]])
    for wanted, condition in [
        (None, "x IS NULL"),
        ("NaN", "x = 'NaN'"),
        ({"above": 1}, "x > 1"),
        ({"below": "NaN"}, "x < 'NaN'"),
        ({"not": 1}, "x <> 1"),
    ]:
        assert_kept(db, {"x": wanted}, condition, ("table", "arrow", "polars"))
    groups = column(db, "SELECT item->'id' FROM kregret('t', '{id}', 1, group_by => '{x}')")
    assert frames.kregret(as_arrow(db), ["id"], 1, group_by=["x"])["id"].to_pylist() == groups


def test_a_list_from_a_frame_library(db):
    make_table(db, "x interval", [["1 second"], ["2 seconds"]])
    assert_kept(db, {"x": np.array([10**9, 5], "m8[ns]")}, "id = 0", ("client", "arrow"))
    assert_kept(db, {"id": pd.Series([1, None], dtype="Int8")}, "id = 1", ("client", "arrow"))


def test_on_an_array_in_memory():
    points = [[1], [2], [None], [3], [4]]
    where = {0: {"above": 1, "below": 4, "not": 3}}
    assert skyline(points, levels=9, nulls="worst", where=where).tolist() == [1]


def test_text_that_only_looks_like_a_time_of_day(db):
    make_table(db, "x text", [["09:30"], ["10:15"], ["21:00"]])
    assert_kept(db, {"x": ["10:15", "night", "25:00"]}, "id = 1", DOORS[:-1])
    assert_kept(db, {"x": {"min": "1", "below": "2"}}, "id = 1", DOORS[:-1])


@pytest.mark.parametrize("wanted", [{"not": {"min": 1}}, {"over": 1}, {"above": [1]}, {"not": "x"}])
def test_what_cannot_be_meant_is_refused(db, wanted):
    make_table(db, "x int", [[1]])
    options = json.dumps({"where": {"x": wanted}})
    assert refusal(db, "SELECT skyline('t', '{x}', options => %s)", options).sqlstate == "22023"


def test_an_index_holds_such_a_filter(db):
    indexes.make_table(db)
    where = {"id": {"not": [5, 7], "above": 2}, "a1": {"below": 0.9}}
    index = indexes.add_index(db, where=where)
    assert indexes.index_used(db, where=where) == index


@pytest.mark.parametrize(
    ("type_name", "held", "other", "given"),
    [
        ("citext[]", "{Red}", "{Red,Blue}", ["red"]),
        ("citext[]", r'{{"A\"\\,",NULL},{"NULL",""}}', "{}", [['a"\\,', None], ["null", ""]]),
        ("numeric[]", "{1.50,NaN}", "{1.5}", ["1.5", "NaN"]),
        ("float8[]", "{0.1,Infinity}", "{0.1}", ["0.10", "inf"]),
        ("interval[]", '{"1 day"}', '{"2 days"}', ["24 hours"]),
        ("int[]", "{}", "{1}", []),
        ("tagged", '(Red,"{A,B}",)', "(Red,{A},)", {"n": None, "name": "red", "tags": ["a", "b"]}),
        ("tagged[]", '{"(Red,{A},1)"}', "{}", [{"name": "red", "tags": ["a"], "n": 1}]),
        ("jsonb[]", '{"\\"a\\"","[1]"}', "{1}", ["a", [1]]),
    ],
)
def test_an_array_or_a_row_is_compared_by_its_equality(db, admin, type_name, held, other, given):
    admin.execute("CREATE EXTENSION IF NOT EXISTS citext")
    db.execute("CREATE TYPE tagged AS (name citext, tags citext[], n int)")
    make_table(db, f"x {type_name}", [[held], [other], [None]])
    assert_kept(db, {"x": [given]}, "id = 0", TYPED)
    assert_kept(db, {"x": {"not": [given]}}, "id = 1", TYPED)
    included = f"options => $${json.dumps({'include': [{'x': given}]})}$$"
    assert picks(db, "t", ["id"], 1, included) == [0]


@pytest.mark.parametrize("type_name", ["numeric[]", "float8[]", "real[]"])
def test_arrays_of_decimals(db, type_name):
    make_table(db, f"x {type_name}", [["{0.1,2}"], ["{0.1}"], [None], ["{0.2,2}"]])
    assert_kept(db, {"x": [[0.1, 2], [0.3]]}, "id = 0")
    assert_kept(db, {"x": {"above": [0.1, 2]}}, "id = 3")


@pytest.mark.parametrize("door", IN_SQL)
def test_an_array_keeps_more_digits_than_a_double(db, door):
    make_table(db, "x numeric[]", [["{0.10000000000000000001}"], ["{0.1}"]])
    options = '{"where": {"x": [[0.10000000000000000001]]}}'
    assert column(db, IN_SQL[door], ["id"], 9, options) == [0]


def test_json_that_is_nested_deeply(db):
    deep = "[" * 600 + "]" * 600
    make_table(db, "x jsonb", [[deep], ["[]"]])
    assert column(db, IN_SQL["table"], ["id"], 9, f'{{"where": {{"x": [{deep}]}}}}') == [0]


def test_a_null_in_an_array_whatever_array_nulls_is(db):
    make_table(db, "x text[]", [["{a,NULL}"], ['{a,"NULL"}']])
    db.execute("SET array_nulls = off")
    assert_kept(db, {"x": [["a", None]]}, "id = 0", ["table", "view", "client"])
