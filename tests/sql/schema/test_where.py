"""The option "where" keeps the rows that the same condition in SQL does."""

import json

import pytest

from kregret_py import skyline
from tests.sql.doors import DOORS, assert_kept, make_table
from tests.sql.helpers import refusal
from tests.sql.scan import indexes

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
    typed = ("table", "view", "rows", "client", "query")
    assert_kept(db, {"x": {"above": "S", "not": "L"}}, "x = 'M'", typed)
    assert_kept(db, {"j": {"not": 2}}, "id IN (0, 3)", typed)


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
