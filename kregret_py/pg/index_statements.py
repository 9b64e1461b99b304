"""What kregret_index gives: the statements that make an index, or why none would pay."""

import re
import zlib
from collections.abc import Mapping
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from kregret_py.base.errors import NoIndexWarning
from kregret_py.front.corners import Corners, choose_corners, deepest_level
from kregret_py.front.notices import Notice
from kregret_py.front.points import as_points
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.syntax import AT_LEAST, AT_MOST, EQUALS, as_json, cast, identifier, literal
from kregret_py.pg.scan.index import QUOTED, can_have_index, checksum, indexes_made_for, pruning_by
from kregret_py.pg.scan.pruning import FEWEST_PAGES_TO_PRUNE
from kregret_py.pg.scan.table_source import TableSource
from kregret_py.pg.schema.catalog import PG_CLASS, TABLE_KINDS, Relation
from kregret_py.pg.schema.layout import Layout, resolve_layout
from kregret_py.pg.schema.measures import KINDS
from kregret_py.pg.schema.plan import MOST_PARTS, Plan
from kregret_py.queries.source import Reading
from kregret_py.request.arguments import parse_columns
from kregret_py.request.options import READING, parse_options

from .fetch import ROWLESS_QUERY, Entries, Fetch
from .openers import RelationOpener, Work

MOST_SHARE = 0.06  # of a table's rows, for an index of them to pay
MOST_SKYLINE_SHARE = 0.02  # of a sample's rows, for such an index to be within reach
# A predicate must fit a page of pg_index. There it takes less than a byte for each of our SQL.
LONGEST_PREDICATE = 8_600
CASE_BYTES = 30  # that a CASE takes beyond that
MOST_NAME_BYTES = 46
LONGEST_INTERVAL = "178000000 years"  # not far beyond, working out its length overflows

_KEPT_DIGITS = {"float4": 6, "float8": 15}  # when extra_float_digits is 0
_NUMBER_TYPES = {kind.type_name for kind in KINDS.values()}


class NoIndex(Exception):
    """Says why none would pay. It is no error."""


def parse_index(given: Mapping[str, Any]) -> Work:
    """Only a table on a server can have an index, so this function is not among the queries."""
    columns = parse_columns(given)
    return partial(
        _answer, Reading(*columns, parse_options(given["options"], READING, "kregret_index"))
    )


def _answer(reading: Reading, table: RelationOpener) -> tuple[Fetch, list[Notice]]:
    try:
        return _statements(table, reading), []
    except NoIndex as reason:
        message, hint = f"no index on {table.relation.name} would pay", "Calls do not need one."
        return Fetch(ROWLESS_QUERY, "[]", 0), [Notice(message, str(reason), hint, NoIndexWarning)]


def _statements(table: RelationOpener, reading: Reading) -> Fetch:
    """Each statement is an `extra`."""
    database, relation, plan, shape = table.database, table.relation, table.plan, table.shape
    layout = resolve_layout(database, shape, reading, None)
    # A predicate has no alias for its table.
    bare = [column._replace(sql=identifier(column.name)) for column in shape.columns]
    bare = [column._replace(key_sql=column.sql) for column in bare]
    unaliased = resolve_layout(database, shape._replace(columns=bare), reading, None)
    _check_source(database, relation, plan, layout)
    source = TableSource(database, table.settings, layout, relation, plan)
    corners = _corners_that_pay(source)
    key = checksum(layout.where, pruning_by(corners, layout.measures))
    schema, name = _new_name(database, relation, key)
    statements = [
        f"CREATE INDEX {name} ON {relation.sql} (({key})) WHERE {_predicate(unaliased, corners)}",
        f"COMMENT ON INDEX {schema}.{name} IS {literal(corners.as_comment()).rpartition('::')[0]}",
    ]
    older = indexes_made_for(database, layout, relation, plan)
    statements += [f"DROP INDEX {index.name}" for index in older if index.where == layout.where]
    entries = Entries(source)
    entries.extend(repeat(0), repeat("null"), extras=map(as_json, statements))
    return entries.rowless()


def _check_source(database: Database, relation: Relation, plan: Plan, layout: Layout) -> None:
    if relation.kind not in TABLE_KINDS:
        raise NoIndex(f"It is a {relation.kind}.")
    if len(plan.parts) > 0 and sum(part.pages for part in plan.parts) < FEWEST_PAGES_TO_PRUNE:
        raise NoIndex("It is small enough to be read whole.")
    if not can_have_index(relation, plan):
        raise NoIndex(
            f"It must be one ordinary table, or have 1 to {MOST_PARTS} partitions that all are."
        )
    if "pg_catalog.to_jsonb(" in layout.where:
        raise NoIndex('Option "where" compares a value as JSON, which an index cannot do.')
    used = " ".join([layout.where, *(measure.column.sql for measure in layout.measures)])
    virtual = database.rows(f"""
        SELECT a.attname FROM pg_catalog.pg_attribute a
        WHERE a.attrelid {EQUALS} {literal(relation.oid, "oid")} AND a.attgenerated {EQUALS} 'v'""")
    if any(f"t.{identifier(row['attname'])}" in used for row in virtual):
        raise NoIndex("An index cannot cover a virtual generated column.")


def _corners_that_pay(source: TableSource) -> Corners:
    database, layout = source.database, source.layout
    criteria, poll = layout.comparison.criteria, database.poll

    def count(condition: str) -> int:
        query = f"SELECT pg_catalog.count(*) FROM {source.relation.sql} t WHERE {condition}"
        return int(database.rows(query)[0]["count"])

    sample, row_count = source.large_sample(), count("true")
    wanted_count = row_count if layout.where == "true" else count(layout.where)
    most_rows = min(MOST_SHARE * row_count, source.most_indexed_rows / 2)

    # A glance spares us the levels of a table that is largely skyline, which might not fit memory.
    glance = RunningSkyline(criteria, "skip", Depth(), poll)
    glance.add(sample, np.zeros(len(sample), np.int8))
    if not (on_skyline := len(glance.deepest_points())):
        raise NoIndex("It has few usable rows, or none.")
    if on_skyline / len(sample) * wanted_count > MOST_SKYLINE_SHARE * row_count:
        raise NoIndex("Too many rows are on or near the skyline. Fewer columns would have fewer.")

    running = RunningSkyline(criteria, "skip", Depth(deepest_level(len(criteria))), poll)
    source.read(running)
    corners = choose_corners(
        [measure.column.name for measure in layout.measures],
        next(running.groups()),
        as_points(sample, criteria),
        wanted_count,
        most_rows,
        partial(_fits_catalog, layout),
        poll,
    )
    if corners is None:
        raise NoIndex("Too few rows beat others, or the condition would be too long for an index.")
    if (
        held := count(f"{layout.where} AND {pruning_by(corners, layout.measures).condition}")
    ) > most_rows:
        raise NoIndex(
            f"It would hold {held} of {row_count} rows: those that are on or near the skyline, "
            "or have a missing value."
        )
    return corners


def _fits_catalog(layout: Layout, corners: Corners) -> bool:
    """A column is stored as its number, but text is spelled out in decimal bytes."""
    sql = _predicate(layout, corners)
    texts = [text for text, type_name in re.findall(QUOTED, sql) if type_name not in _NUMBER_TYPES]
    for measure in layout.measures:
        sql = sql.replace(measure.column.sql, "t.column")
    return (
        len(sql) + CASE_BYTES * sql.count("CASE ") + 3 * len("".join(texts).encode())
        <= LONGEST_PREDICATE
    )


def _predicate(layout: Layout, corners: Corners) -> str:
    """Writes a call's condition so that it never makes an INSERT or an ALTER TABLE fail.

    The planner still sees that the one implies the other.
    """
    extremes = [
        f"{measure.column.sql} {operator} {literal(sign + LONGEST_INTERVAL, 'interval')} OR "
        for measure in layout.measures
        for operator, sign in ((AT_LEAST, ""), (AT_MOST, "-"))
        if measure.kind.type_name == "interval"
    ]
    sql = f"({''.join(extremes)}{pruning_by(corners, layout.measures).condition})"
    null_row = f"(NULL::{layout.shape.row_type})."

    def lasting(token: re.Match[str]) -> str:
        """A column lends a constant its type as well as the row type does, on which nothing may
        depend. And a rebuilt index gets its floats as they are printed, but its numerics whole."""
        text, type_name = token.groups("")
        if len(text) > _KEPT_DIGITS.get(type_name, len(text)) and re.fullmatch(r"[-+.\de]+", text):
            return cast(literal(text, "numeric"), type_name)
        return "" if token[0] == null_row else token[0]

    sql = sql if layout.where == "true" else f"{layout.where} AND {sql}"
    return re.sub(f"{re.escape(null_row)}|{QUOTED}", lasting, sql)


def _new_name(database: Database, relation: Relation, key: int) -> tuple[str, str]:
    """The table's schema, and a name that differs from those of its indexes so far. Both as SQL."""
    oid = literal(relation.oid, "oid")
    (row,) = database.rows(f"""
        SELECT (pg_catalog.pg_identify_object_as_address({PG_CLASS}, {oid}, 0)).object_names,
          ARRAY(SELECT i.indexrelid::pg_catalog.int8 FROM pg_catalog.pg_index i
                WHERE i.indrelid {EQUALS} {oid} ORDER BY 1) AS indexes""")
    schema, table = row["object_names"]
    start = table.encode()[:MOST_NAME_BYTES].decode(errors="ignore")
    mark = zlib.crc32(f"{table} {row['indexes']} {key}".encode())
    return identifier(schema), identifier(f"{start}_kregret_{mark:08x}")
