"""Puts one question to every way in: the kinds of SQL source, the client, frames and arrays."""

import json
import warnings

import narwhals as nw
import numpy as np
import polars as pl
import pyarrow as pa

import kregret_py
from kregret_py import client, frames
from tests.sql.helpers import column, value

IN_SQL = {
    "table": "SELECT item->'id' FROM skyline('t', %s, %s, options => %s)",
    "view": "SELECT item->'id' FROM skyline('v', %s, %s, options => %s)",
    "rows": "SELECT (item).id FROM skyline_rows(ARRAY(SELECT t FROM t), %s, %s, options => %s)",
    "objects": """SELECT item->'id'
                  FROM skyline_rows(ARRAY(SELECT to_jsonb(t) FROM t), %s, %s, options => %s)""",
}
IN_MEMORY = {"arrow": pa.table, "polars": pl.from_arrow, "pandas": pa.Table.to_pandas}
SINGLES = {"float4": pa.float32(), "float4[]": pa.list_(pa.float32())}
ON_A_SERVER = (*IN_SQL, "client", "query")
DOORS = (*ON_A_SERVER, *IN_MEMORY, "array")


def make_table(db, columns, rows):
    """Makes the table t and its view v. `columns` is SQL, and `id` numbers the rows from 0."""
    db.execute(f"CREATE TABLE t (id int, {columns}); CREATE VIEW v AS TABLE t OFFSET 0")
    with db.cursor().copy("COPY t FROM STDIN") as copy:
        for number, row in enumerate(rows):
            copy.write_row([number, *row])


def as_arrow(db):
    cursor = db.execute("SELECT * FROM t ORDER BY id")
    cells = zip(*cursor.fetchall(), strict=True)
    return pa.table(
        {
            found.name: pa.array(values, SINGLES.get(found.type_display))
            for found, values in zip(cursor.description, cells, strict=True)
        }
    )


def skyline_at(door, db, cols, levels=1, **options):
    """The ids of the rows of t that this door gives. For "array", options name only `cols`."""
    if door in IN_SQL:
        return sorted(column(db, IN_SQL[door], cols, levels, json.dumps(options)))
    if door in ON_A_SERVER:
        source = "t" if door == "client" else client.Query("SELECT * FROM t")
        return sorted(row.item["id"] for row in client.skyline(db, source, cols, levels, **options))
    table = as_arrow(db)
    if door in IN_MEMORY:
        found = frames.skyline(IN_MEMORY[door](table), cols, levels, **options)
        return sorted(nw.from_native(found)["id"].to_list())
    names = [entry.split()[0] for entry in cols]
    points = np.rec.fromarrays([np.asarray(table[name]) for name in names], names=names)
    minimize = [at for at, entry in enumerate(cols) if entry.endswith(" min")]
    found = kregret_py.skyline(points, minimize, levels=levels, **options)
    return table["id"].to_numpy()[found].tolist()


def assert_skyline(db, expected, cols, levels=1, doors=DOORS, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", frames.SkippedRowsWarning)
        found = {door: skyline_at(door, db, cols, levels, **options) for door in doors}
    assert found == dict.fromkeys(doors, expected)


def assert_kept(db, where, condition, doors=DOORS[:-1]):
    """The option keeps the rows that this SQL condition does, which are not all of them."""
    expected = column(db, f"SELECT id FROM t WHERE {condition} ORDER BY id")
    assert len(expected) < value(db, "SELECT count(*) FROM t")
    assert_skyline(db, expected, ["id"], 1000, doors, where=where)
