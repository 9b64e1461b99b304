"""A time of day is compared as a timestamp is."""

import json
from datetime import time

import pytest

from kregret_py import KregretError, frames, kregret
from tests.sql.doors import as_arrow, assert_skyline, make_table
from tests.sql.helpers import rows, value
from tests.sql.scan.indexes import SPARSE, add_index, index_used

TRIPS = [["08:00", 10], ["09:00", 30], ["10:00", 40], ["10:30", 35], [None, 99]]


def test_its_zero_is_the_worst_on_the_skyline(db):
    make_table(db, "leaves time, seats int", TRIPS)
    assert_skyline(db, [0, 1, 2], ["leaves min", "seats"])
    # 09:00 lies halfway between the best and the worst.
    query = "SELECT item->'id', regret FROM kregret('t', '{leaves min, seats}', 1)"
    assert rows(db, query) == [(1, pytest.approx(0.5))]
    found = frames.kregret(as_arrow(db)[:4], ["leaves min", "seats"], 1)
    assert (found["id"].to_pylist(), found["regret"].to_pylist()) == ([1], [pytest.approx(0.5)])
    chosen = json.dumps([{"leaves": "08:30", "seats": 40}])
    scored = value(db, "SELECT regret FROM kregret_score('t', '{leaves min, seats}', %s)", chosen)
    assert scored == pytest.approx(0.25)


def test_scales_take_times_and_intervals(db):
    make_table(db, "leaves time, seats int", TRIPS)
    near = {"target": "9:30", "zero": "2 hours"}
    assert_skyline(db, [2], ["leaves", "seats"], scales={"leaves": near})
    assert_skyline(db, [0, 2], ["leaves min", "seats"], scales={"leaves": {"step": "03:20"}})
    with pytest.raises(KregretError, match="logarithm"):
        kregret([[time(9)]], 1, scales={0: {"log": True}})


def test_labels_in_objects_that_look_like_times_can_have_an_order(db):
    make_table(db, "slot text", [["09:00"], ["22:00"], ["13:00"]])
    assert_skyline(
        db, [2], ["slot"], scales={"slot": {"order": ["night", "22:00", "09:00", "13:00"]}}
    )


@pytest.mark.parametrize("zone", ["", "+14", "-12"])
def test_advice_gives_a_time_that_can_be_tried(db, zone):
    times = ["01:00", "13:00", "13:10", "13:20", "13:30", "13:40"]
    trips = [[f"{at}{zone}", 60 - 10 * n] for n, at in enumerate(times)]
    make_table(db, f"leaves {'timetz' if zone else 'time'}, seats int", trips)
    db.execute("SET TimeZone = 'UTC'")
    explain = "SELECT details FROM kregret_explain('t', '{leaves, seats}', 1, options => %s)"
    tried = value(db, explain, "{}")["advice"][-1]["try"]
    zero = value(db, explain, json.dumps(tried))["columns"]["leaves"]["zero"]
    assert zero == 3600 * (13 - int(zone or 0))


def test_an_index(db):
    db.execute(f"""
        SELECT setseed(0); CREATE TABLE t WITH {SPARSE} AS
        SELECT id, time '00:00' + random() * interval '1 day' AS leaves, random() AS x
        FROM generate_series(1, 18000) id; CREATE VIEW v AS TABLE t OFFSET 0""")
    index = add_index(db, ["leaves min", "x"])
    assert index_used(db, ["leaves min", "x"]) == index
