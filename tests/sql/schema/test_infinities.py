"""An infinity on the good side is never ranked last."""

import json
import math

import pytest

from kregret_py import KregretError, frames, kregret, kregret_why
from tests.sql.doors import DOORS, ON_A_SERVER, as_arrow, assert_skyline, make_table
from tests.sql.helpers import value

VALUES = {
    "float8": ("Infinity", 100, 50),
    "real": ("Infinity", 100, 50),
    "numeric": ("Infinity", 100, 50),
    "numeric(500)": ("1e400", 100, 50),
    "date": ("infinity", "2026-02-01", "2026-01-01"),
    "timestamptz": ("infinity", "2026-02-01", "2026-01-01"),
    "interval": ("infinity", "2 days", "1 day"),
}
COLS = ["quota", "price min"]


@pytest.mark.parametrize("direction", ["max", "min"])
@pytest.mark.parametrize("type_name", VALUES)
def test_its_row_is_skipped_unless_the_column_has_a_best(db, type_name, direction):
    if type_name == "interval" and db.info.server_version < 170_000:
        pytest.skip("intervals can be infinite from PostgreSQL 17 on")
    endless, high, low = VALUES[type_name]
    good, bad, fair = (
        (endless, f"-{endless}", high) if direction == "max" else (f"-{endless}", endless, low)
    )
    make_table(db, f"quota {type_name}, price int", [[good, 1], [fair, 25], [bad, 10]])
    doors = DOORS if type_name in ("float8", "real") else ON_A_SERVER
    doors = [door for door in doors if (door, type_name) != ("objects", "interval")]
    cols = [f"quota {direction}", "price min"]
    assert_skyline(db, [1, 2], cols, doors=doors, nulls="worst")
    assert_skyline(db, [0], cols, doors=doors, scales={"quota": {"best": fair}})


@pytest.mark.parametrize("nulls", ["worst", "skip"])
def test_the_notice_names_the_cure(db, nulls):
    make_table(db, "quota float8, price int", [["Infinity", 20], [100, 25], [50, 10]])
    heard = []
    db.add_notice_handler(
        lambda notice: heard.append((notice.message_primary, notice.message_hint))
    )
    explain = "SELECT rows_skipped FROM kregret_explain('t', %s, 2, options => %s)"
    assert value(db, explain, COLS, json.dumps({"nulls": nulls})) == 1
    ((message, hint),) = heard
    assert '"best"' in hint
    assert ('column "quota"' in message and '"best"' in message) == (nulls == "worst")
    with pytest.warns(frames.SkippedRowsWarning, match=message):
        frames.skyline(as_arrow(db), COLS, nulls=nulls)


def test_given_rows_follow_the_same_rule():
    points = [[100, 25], [50, 10]]
    assert kregret_why(points, [0], [math.inf, 20], [1], nulls="worst").verdict == "unusable"
    assert kregret_why(points, [0], [None, 20], [1], nulls="worst").verdict == "beaten"
    with pytest.raises(KregretError, match="pair 1"):
        kregret(points, 1, [1], nulls="worst", prefer=[[[math.inf, 20], [50, 10]]])
