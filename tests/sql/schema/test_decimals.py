"""Every door takes numbers for the decimals that people wrote, with pruning and an index too."""

from fractions import Fraction

import pytest

from tests.sql.doors import DOORS, ON_A_SERVER, assert_kept, assert_skyline, make_table
from tests.sql.scan.indexes import SPARSE, add_index, index_used

TYPES = ["float8", "real", "numeric"]


@pytest.mark.parametrize("type_name", TYPES)
def test_equal_distances_from_a_target(db, type_name):
    make_table(db, f"x {type_name}, y int", [["0.2", 5], ["0.4", 6], ["0.7", 6]])
    assert_skyline(db, [1], ["x", "y"], scales={"x": {"target": 0.3}})
    assert_skyline(db, [1, 2], ["x", "y"], scales={"x": {"target": "0.55"}})


@pytest.mark.parametrize("type_name", TYPES)
def test_a_value_halfway_goes_to_the_even_step(db, type_name):
    make_table(db, f"x {type_name}", [["0.15"], ["0.2"], ["0.25"], ["0.35"], ["0.4"], ["0.45"]])
    assert_skyline(db, [3, 4, 5], ["x"], scales={"x": {"step": 0.1}})
    assert_skyline(db, [0, 1, 2], ["x min"], scales={"x": {"step": 0.1}})


def test_a_target_between_two_cents(db):
    make_table(db, "x money", [["0.30"], ["0.31"], ["0.32"]])
    assert_skyline(db, [0, 1], ["x"], doors=("table", "client"), scales={"x": {"target": 0.305}})


def test_a_fraction_of_an_hour(db):
    make_table(db, "x interval", [["65 minutes"], ["66 minutes"], ["67 minutes"]])
    doors = [door for door in DOORS[:-1] if door != "objects"]
    assert_kept(db, {"x": {"min": "1.1 hours"}}, "id > 0", doors)


@pytest.mark.parametrize("type_name", TYPES)
@pytest.mark.parametrize("scale", [{"target": 61.7}, {"step": 0.1}, {"target": 60.3, "step": 0.02}])
def test_with_pruning_and_an_index(db, type_name, scale):
    """The better x is, the lower y's ceiling, so that rows on both sides of a target compete."""
    step, target = (Fraction(str(scale.get(key, 0))) for key in ("step", "target"))
    db.execute(f"""
        SELECT setseed(0); CREATE TABLE t WITH {SPARSE} AS
        SELECT id, x::{type_name},
          (random() * (900 + 20 * abs(x - {scale.get("target", 64)})))::int AS y
        FROM (SELECT id, round(58 + (random() * 120)::int / 20.0, 2) AS x
              FROM generate_series(1, 18000) id) r;
        CREATE VIEW v AS TABLE t OFFSET 0""")
    points = {}
    for id_, text, y in db.execute("SELECT id, x::text, y FROM t"):
        x = round(Fraction(text) / step) * step if step else Fraction(text)
        points.setdefault((-abs(x - target) if target else x, y), []).append(id_)
    expected, highest = [], -1
    for (_, y), ids in sorted(points.items(), reverse=True):
        expected += ids if y > highest else []
        highest = max(highest, y)
    options = {"scales": {"x": scale}}
    assert_skyline(db, sorted(expected), ["x", "y"], doors=ON_A_SERVER, **options)
    index = add_index(db, ["x", "y"], **options)
    assert index_used(db, ["x", "y"], **options) == index
    assert_skyline(db, sorted(expected), ["x", "y"], doors=["table"], **options)
