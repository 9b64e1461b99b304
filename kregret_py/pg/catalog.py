"""What the system catalogs say about a relation and its types."""

from typing import NamedTuple

from ..errors import KregretError
from .database import Database
from .syntax import EQUALS, identifier, literal

HEAP_ACCESS_METHOD = 2
READABLE_KINDS = frozenset("rpmvfS")


class Column(NamedTuple):
    name: str
    type_oid: int
    type_name: str
    sql: str  # its value in the row that is aliased t
    key_sql: str  # the same, as something to group by
    is_domain: bool = False
    collation: str | None = None


class Shape(NamedTuple):
    """The columns of a source's rows. `key` is the primary key, if the caller may read it."""

    name: str
    columns: list[Column]
    key: list[Column]


class Part(NamedTuple):
    """A relation, or one of its partitions or children."""

    oid: int
    kind: str
    pages: int
    is_heap: bool


class Relation(NamedTuple):
    oid: int
    name: str  # as SQL
    type_name: str
    parts: list[Part]
    is_view: bool
    has_row_addresses: bool  # can the caller find a row again by its ctid?
    workers: int  # how many parallel workers a scan may have


class Type(NamedTuple):
    """A type with its domains taken off."""

    oid: int
    name: str
    kind: str  # as pg_type.typtype
    relation_oid: int
    element_oid: int


def describe_relation(database: Database, oid: int) -> Relation:
    found = database.rows(f"""
        SELECT c.oid::pg_catalog.regclass::pg_catalog.text AS name, c.relkind, c.relhassubclass,
               pg_catalog.format_type(c.reltype, NULL) AS type_name,
               pg_catalog.has_table_privilege(c.oid, 'SELECT')
                 AND NOT pg_catalog.row_security_active(c.oid) AS unrestricted,
               pg_catalog.current_setting('max_parallel_workers_per_gather') AS workers
        FROM pg_catalog.pg_class c WHERE c.oid {EQUALS} {literal(oid, "oid")}""")
    if not found:
        raise KregretError(f"no relation has the OID {oid}", "Name a table or view.")
    row = found[0]
    if row["relkind"] not in READABLE_KINDS:
        raise KregretError(
            f"source {row['name']} is not a table or view",
            "Name a table or view, or pass an array of rows to kregret_rows or skyline_rows.",
        )
    parts = _parts(database, oid, row["relhassubclass"])
    all_heaps = all(part.is_heap or part.kind == "p" for part in parts)
    return Relation(
        oid=oid,
        name=row["name"],
        type_name=row["type_name"],
        parts=parts,
        is_view=row["relkind"] == "v",
        has_row_addresses=row["unrestricted"] and all_heaps,
        workers=int(row["workers"]),
    )


def describe_columns(database: Database, relation_oid: int, name: str, *, stored: bool) -> Shape:
    """`stored` is false for rows that were passed in, to which no grant applies."""
    rows = database.rows(f"""
        SELECT a.attname, a.atttypid::pg_catalog.int8, y.typtype,
               pg_catalog.format_type(a.atttypid, a.atttypmod) AS type_name,
               CASE WHEN a.attcollation OPERATOR(pg_catalog.<>) {literal(0, "oid")}
                    THEN a.attcollation::pg_catalog.regcollation::pg_catalog.text END AS collation,
               pg_catalog.has_column_privilege(a.attrelid, a.attnum, 'SELECT') AS readable,
               pg_catalog.array_position(
                 (SELECT p.conkey FROM pg_catalog.pg_constraint p
                  WHERE p.conrelid {EQUALS} {literal(relation_oid, "oid")}
                    AND p.contype {EQUALS} 'p'), a.attnum) AS key_position
        FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type y ON y.oid {EQUALS} a.atttypid
        WHERE a.attrelid {EQUALS} {literal(relation_oid, "oid")}
          AND a.attnum OPERATOR(pg_catalog.>) 0 AND NOT a.attisdropped
        ORDER BY a.attnum""")
    columns, key, key_is_readable = [], {}, True
    for row in rows:
        sql = f"t.{identifier(row['attname'])}"
        columns.append(
            Column(
                name=row["attname"],
                type_oid=row["atttypid"],
                type_name=row["type_name"],
                sql=sql,
                key_sql=sql,
                is_domain=row["typtype"] == "d",
                collation=row["collation"],
            )
        )
        if row["key_position"]:
            key[row["key_position"]] = columns[-1]
            key_is_readable &= row["readable"] or not stored
    return Shape(name, columns, [key[at] for at in sorted(key)] if key_is_readable else [])


def base_type(database: Database, oid: int) -> Type:
    modifier = -1  # not NULL, with which "character" and "bit" would mean a length of 1
    while True:
        (row,) = database.rows(f"""
            SELECT pg_catalog.format_type(y.oid, {modifier}) AS name, y.typtype, y.typtypmod,
                   y.typbasetype::pg_catalog.int8, y.typrelid::pg_catalog.int8,
                   CASE WHEN y.typcategory {EQUALS} 'A'
                        THEN y.typelem::pg_catalog.int8 ELSE 0 END AS element
            FROM pg_catalog.pg_type y WHERE y.oid {EQUALS} {literal(oid, "oid")}""")
        if row["typtype"] != "d":
            return Type(oid, row["name"], row["typtype"], row["typrelid"], row["element"])
        oid, modifier = row["typbasetype"], row["typtypmod"]


def enum_labels(database: Database, oid: int) -> list[str]:
    rows = database.rows(f"""
        SELECT e.enumlabel FROM pg_catalog.pg_enum e
        WHERE e.enumtypid {EQUALS} {literal(oid, "oid")} ORDER BY e.enumsortorder""")
    return [row["enumlabel"] for row in rows]


def comparisons(database: Database, oid: int) -> set[str]:
    """Which of "btree" (an order) and "hash" (equality) the type has by default."""
    base = base_type(database, oid)
    if base.element_oid:
        return comparisons(database, base.element_oid)
    if base.kind != "b":
        fields = describe_columns(database, base.relation_oid, base.name, stored=False).columns
        return {"btree", "hash"}.intersection(*(comparisons(database, f.type_oid) for f in fields))
    rows = database.rows(f"""
        SELECT m.amname FROM pg_catalog.pg_opclass o
        JOIN pg_catalog.pg_am m ON m.oid {EQUALS} o.opcmethod
        WHERE o.opcdefault AND o.opcintype {EQUALS} ANY (pg_catalog.array_append(ARRAY(
          SELECT c.casttarget FROM pg_catalog.pg_cast c
          WHERE c.castsource {EQUALS} {literal(base.oid, "oid")}
            AND c.castmethod {EQUALS} 'b' AND c.castcontext {EQUALS} 'i'
        ), {literal(base.oid, "oid")}))""")
    return {row["amname"] for row in rows} & {"btree", "hash"}


def _parts(database: Database, oid: int, has_children: bool) -> list[Part]:
    family = literal(oid, "oid")
    if has_children:
        family = f"""ANY (ARRAY(
            WITH RECURSIVE family(oid) AS (
              SELECT {family} UNION SELECT i.inhrelid
              FROM pg_catalog.pg_inherits i JOIN family f ON i.inhparent {EQUALS} f.oid)
            SELECT f.oid FROM family f))"""
    rows = database.rows(f"""
        SELECT c.oid::pg_catalog.int8, c.relkind, c.relam::pg_catalog.int8,
               pg_catalog.pg_relation_size(c.oid) OPERATOR(pg_catalog./)
                 pg_catalog.current_setting('block_size')::pg_catalog.int8 AS pages
        FROM pg_catalog.pg_class c WHERE c.oid {EQUALS} {family} ORDER BY c.oid""")
    return [
        Part(row["oid"], row["relkind"], row["pages"] or 0, row["relam"] == HEAP_ACCESS_METHOD)
        for row in rows
    ]
