"""Enums, ordered categories and the scale "order"."""

import json
import warnings

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from kregret_py import frames
from tests.sql.doors import DOORS, assert_skyline, make_table, skyline_at
from tests.sql.helpers import notices, value
from tests.sql.scan.indexes import SPARSE, add_index

STARS = [["3"], ["4"], ["5"]]


def test_a_number_names_the_label_of_an_enum(db):
    db.execute("CREATE TYPE stars AS ENUM ('3', '4', '5')")
    make_table(db, "x stars", STARS)
    for target in (4, 4.0, "4"):
        doors = ("table", "view", "rows", "client", "query")
        assert_skyline(db, [1], ["x"], doors=doors, scales={"x": {"target": target}})
    explain = "SELECT details->'columns'->'x' FROM kregret_explain('t', '{x}', 1, options => %s)"
    for scale, places in [({"zero": 3, "best": 5}, (1, 3)), ({"zero": 0, "best": 4}, (0, 2))]:
        ends = value(db, explain, json.dumps({"scales": {"x": scale}}))
        assert (ends["zero"], ends["best"]) == places


@pytest.mark.parametrize("order", [["3", "4", "5"], [3, 4, 5]])
def test_a_number_names_a_label_of_an_order(db, order):
    make_table(db, "x text", STARS)
    for target in (4, "4"):
        assert_skyline(db, [1], ["x"], scales={"x": {"order": order, "target": target}})


@pytest.mark.parametrize("labels", [[3, 4, 5], [3.0, 4.0, 5.0], ["3", "4", "5"]])
def test_a_number_names_an_ordered_category(labels):
    categories = pd.DataFrame({"id": range(3), "x": pd.Categorical(labels, ordered=True)})
    enum = pl.DataFrame({"id": range(3), "x": pl.Series(list("345"), dtype=pl.Enum(list("345")))})
    for frame in (categories, pa.Table.from_pandas(categories), enum):
        found = frames.skyline(frame, ["x"], scales={"x": {"target": 4}})
        assert pa.table(found)["id"].to_pylist() == [1]


def test_a_number_that_is_no_label_is_a_place(db):
    make_table(db, "x text", [["S"], ["M"], ["L"]])
    assert_skyline(db, [1], ["x"], scales={"x": {"order": ["S", "M", "L"], "target": 2}})


def said_at(door, db, cols, **options):
    with notices(db) as heard, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        skyline_at(door, db, cols, **options)
    return heard + [str(warning.message) for warning in caught]


CUTS = {"cut": {"order": ["fair", "ideal"]}}


@pytest.mark.parametrize("door", DOORS[:-1])
def test_the_notice_names_labels_that_an_order_lacks(db, door):
    cuts = ["fair", "Ideal", None, "Ideal", "gut é", *"fedcba"]
    make_table(db, "cut text, size int", [[cut, len(cut or "") or None] for cut in cuts])
    lacks = 'with a missing value: the "order" of column "cut" does not list'
    assert said_at(door, db, ["cut"], scales=CUTS, where={"id": {"max": 4}}) == [
        f'skipped 4 rows {lacks} "Ideal", "gut é"'
    ]
    assert said_at(door, db, ["id", "cut"], scales=CUTS) == [
        f'skipped 10 rows {lacks} "Ideal", "a", "b", "c", "d" and more'
    ]
    assert said_at(door, db, ["cut"], scales=CUTS, where={"id": [0, 2]}) == [
        "skipped 1 row with a missing value"
    ]
    (said,) = said_at(door, db, ["size"], scales={"size": {"order": [4, 1]}})
    assert said.endswith('column "size" does not list "5"')


def test_the_warning_names_an_ordered_category():
    frame = pd.DataFrame({"cut": pd.Categorical(["fair", "Ideal", None], ordered=True)})
    with pytest.warns(frames.SkippedRowsWarning, match='does not list "Ideal"$'):
        frames.skyline(frame, ["cut"], scales={"cut": {"order": ["fair"]}})


def test_an_index_spares_the_scan_for_unlisted_labels(db):
    db.execute(f"""
        SELECT setseed(0); CREATE TABLE t WITH {SPARSE} AS
        SELECT id, random() AS x, (ARRAY['fair', 'ideal'])[1 + id % 2] AS cut
        FROM generate_series(1, 18000) id; CREATE VIEW v AS TABLE t OFFSET 0;
        UPDATE t SET cut = 'Ideal' WHERE id = 9000""")
    add_index(db, ["x", "cut"], scales=CUTS)
    scans = "SELECT pg_stat_get_xact_numscans('t'::regclass)"
    with db.transaction():
        before = value(db, scans)
        (said,) = said_at("table", db, ["x", "cut"], scales=CUTS)
        assert (said.endswith('"Ideal"'), value(db, scans)) == (True, before)
    for door in ("view", "rows", "objects"):
        assert said_at(door, db, ["x", "cut"], scales=CUTS) == [said]


def test_a_volatile_view_is_read_only_once(db):
    db.execute("""CREATE SEQUENCE s;
        CREATE VIEW v AS SELECT nextval('s') AS id, cut FROM unnest('{fair,Ideal}'::text[]) cut""")
    assert said_at("view", db, ["id", "cut"], scales=CUTS) == ["skipped 1 row with a missing value"]
    assert value(db, "SELECT currval('s')") == 2
