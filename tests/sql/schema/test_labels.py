"""Enums, ordered categories and the scale "order"."""

import json

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from kregret_py import frames
from tests.sql.doors import assert_skyline, make_table
from tests.sql.helpers import value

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
