"""What the server's plan for a plain SELECT tells about a source."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from kregret_py.pg.link.database import Database, Row
from kregret_py.pg.link.syntax import EQUALS, as_json, literal

from .catalog import PG_CLASS, Relation, describe_source, query_as_view

HEAP_ACCESS_METHOD = 2
LARGEST_STARTUP_SHARE = 0.05  # of a plan's cost, for it to start quickly
MOST_PARTS = 64  # fetching a row by its ctid looks into each
_SCANS = {"Seq Scan", "Index Scan", "Index Only Scan", "Bitmap Heap Scan", "Bitmap Index Scan"}
_GATHERING = {"Append", "Gather"}
# Unlike a LIMIT or an aggregate, these give the same rows in whatever order they get theirs.
_REPEATABLE = {"Result", "Nested Loop", "Hash Join", "Hash", "Memoize", *_SCANS, *_GATHERING}

Name = tuple[str, str]  # a schema, and a table in it


class Locked(NamedTuple):
    """A relation whose locks were taken by planning a SELECT from it."""

    oid: int
    explained: object  # the plan, as EXPLAIN gives it
    waited: bool = False
    query: str | None = None  # a client's, in parentheses, which stands in for a relation

    def describe(self, database: Database) -> Relation:
        return query_as_view(self.query) if self.query else describe_source(database, self.oid)


class Part(NamedTuple):
    """A table that the plan takes its rows from."""

    oid: int
    pages: int
    has_long_values: bool  # in a TOAST table; known only of a partition or child
    is_own_heap: bool  # an ordinary table that is the source, or a partition or child of it


class Plan(NamedTuple):
    parts: list[Part]  # by OID; empty if they are more than MOST_PARTS
    roots: set[int]  # of the partitioned tables that it reads
    fits_snapshot: bool  # false if a part was altered, attached or detached since the snapshot
    only_scans: bool  # subqueries aside, and with no partition ruled out under a newer snapshot
    can_be_split: bool  # it tests every row, by a condition that is cheap to start and repeatable
    has_foreign_scan: bool
    is_volatile: bool
    starts_quickly: bool


def read_plan(database: Database, relation: Relation, explained: Any) -> Plan:
    """`explained` is the JSON of EXPLAIN VERBOSE for `WITH r AS (SELECT ..) SELECT * FROM r`."""
    top = explained[0]["Plan"]
    nodes, outer = list(_nodes(top)), list(_nodes(top, skipping=("InitPlan", "SubPlan")))
    names, outer_types = _names(nodes), {node["Node Type"] for node in outer}
    found = _tables(database, relation, names, _names(outer))
    is_volatile = any(node.get("CTE Name") == "r" for node in nodes)  # or r would be inlined
    starts_quickly = top["Startup Cost"] <= LARGEST_STARTUP_SHARE * top["Total Cost"]
    parts = [
        Part(row["oid"], row["pages"], bool(row["toast"]), row["own"])
        for row in found
        if row["pages"] is not None
    ]
    roots = {row["root"] for row in found if row["root"]}
    unchanged = sum(row["unchanged"] is True for row in found)
    return Plan(
        parts=sorted(parts),
        roots=roots,
        fits_snapshot=unchanged == len(names) and not partitions_moved(database, roots),
        only_scans=outer_types <= _SCANS | _GATHERING
        and not any(node.get("Subplans Removed") for node in outer),
        can_be_split=outer_types <= {"Seq Scan", *_GATHERING}
        and all(node["Node Type"] in _REPEATABLE for node in nodes)
        and (starts_quickly or len(outer) == len(nodes))
        and not is_volatile,
        has_foreign_scan=any(node["Node Type"] == "Foreign Scan" for node in nodes),
        is_volatile=is_volatile,
        starts_quickly=starts_quickly,
    )


def partitions_moved(database: Database, roots: set[int]) -> bool:
    """Has a table that the snapshot sees joined or left one of these trees since? Takes no lock."""
    if not roots:
        return False
    among = f"{EQUALS} ANY ({literal('{' + ','.join(map(str, roots)) + '}', 'oid[]')})"
    query = f"""
        SELECT FROM pg_catalog.pg_class c
        WHERE c.xmax OPERATOR(pg_catalog.<>) {literal(0, "xid")}
          AND (pg_catalog.pg_partition_root(c.oid) {among} IS TRUE) OPERATOR(pg_catalog.<>) (
            c.oid {among} OR EXISTS (
              SELECT FROM pg_catalog.pg_inherits i
              WHERE i.inhrelid {EQUALS} c.oid AND NOT i.inhdetachpending
                AND pg_catalog.pg_partition_root(i.inhparent) {among} OFFSET 0))"""
    return bool(database.rows(f"SELECT EXISTS ({query}) AS moved")[0]["moved"])


def _nodes(top: Row, skipping: Sequence[str] = ()) -> Iterator[Row]:
    waiting = [top]
    while waiting:
        yield (node := waiting.pop())
        waiting += [
            p for p in node.get("Plans", ()) if p.get("Parent Relationship") not in skipping
        ]


def _names(nodes: Sequence[Row]) -> set[Name]:
    return {(node["Schema"], node["Relation Name"]) for node in nodes if "Relation Name" in node}


def _tables(
    database: Database, relation: Relation, names: set[Name], parts: set[Name]
) -> Sequence[Row]:
    """Compares each table, as the snapshot sees it in pg_class, with what it is now: its file,
    its name, whether it is a partition, and whether it has a column more."""
    query = f"""
        SELECT c.oid::pg_catalog.int8,
          CASE WHEN n.is_part THEN pg_catalog.pg_relation_size(c.oid) OPERATOR(pg_catalog./)
            pg_catalog.current_setting('block_size')::pg_catalog.int8 END AS pages,
          CASE WHEN n.is_part AND c.oid OPERATOR(pg_catalog.<>) n.source
            THEN pg_catalog.pg_relation_size(c.reltoastrelid) END AS toast,
          pg_catalog.pg_partition_root(c.oid)::pg_catalog.int8 AS root,
          c.relam {EQUALS} {HEAP_ACCESS_METHOD} AND (c.oid {EQUALS} n.source
            OR EXISTS (SELECT FROM pg_catalog.pg_inherits i WHERE i.inhrelid {EQUALS} c.oid
                       AND i.inhparent {EQUALS} n.source OFFSET 0)
            OR n.source {EQUALS} ANY (SELECT pg_catalog.pg_partition_ancestors(c.oid))) AS own,
          (c.relfilenode {EQUALS} ANY (ARRAY[0, pg_catalog.pg_relation_filenode(c.oid)]))
            AND (pg_catalog.pg_identify_object_as_address({PG_CLASS}, c.oid, 0)).object_names
                  {EQUALS} ARRAY[n.schema, n.name]
            AND c.relispartition {EQUALS} (pg_catalog.pg_partition_root(c.oid) IS NOT NULL)
            AND pg_catalog.has_column_privilege(c.oid,
                  (c.relnatts OPERATOR(pg_catalog.+) 1)::pg_catalog.int2, 'SELECT') IS NULL
            AS unchanged
        FROM pg_catalog.json_to_recordset($1)
          n(source pg_catalog.oid, schema pg_catalog.text, name pg_catalog.text,
            is_part pg_catalog.bool),
        LATERAL (SELECT * FROM pg_catalog.pg_class c WHERE c.relname {EQUALS} n.name
          AND c.relnamespace {EQUALS} COALESCE(
            pg_catalog.to_regnamespace(pg_catalog.quote_ident(n.schema))::pg_catalog.oid,
            pg_catalog.pg_my_temp_schema()) OFFSET 0) c"""
    sized = parts if len(parts) <= MOST_PARTS else ()
    listed = [
        {"source": relation.oid, "schema": name[0], "name": name[1], "is_part": name in sized}
        for name in names
    ]
    return database.rows(query, as_json(listed), keep=True)
