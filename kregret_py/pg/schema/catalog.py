"""What the server knows of a relation and its types.

A query of the system catalogs sees them as of its snapshot, but a SELECT is parsed against their
present state. So where the two could differ, we ask the parser or the server's own functions.
"""

from typing import NamedTuple

from kregret_py.base.errors import AmbiguousColumnError, KregretError, SourceChangedError, shown
from kregret_py.pg.link.database import Database, DatabaseError
from kregret_py.pg.link.syntax import EQUALS, as_json, cast, identifier, literal

FIRST_DEFINED_OID = 10_000  # no type below it is a domain
TABLE_KINDS = ("table", "materialized view")
READABLE_KINDS = (*TABLE_KINDS, "view", "foreign table")
PG_CLASS = literal("pg_catalog.pg_class", "regclass")


class Column(NamedTuple):
    name: str
    type_oid: int  # with its domains taken off
    sql: str  # its value in the row that is aliased t
    key_sql: str  # the same, as something to group by
    is_domain: bool = False
    json_type: str | None = None  # for a field of jsonb objects, what it holds
    field: str | None = None  # what w must select from w.whole, for `sql` to read
    type_sql: str | None = None  # with any collation, for a query, whose rows have no named type


class Shape(NamedTuple):
    """The columns of a source's rows. `key` is the primary key, if the caller may read it."""

    name: str
    columns: list[Column]
    key: list[Column]
    row_type: str | None = None  # as SQL

    def null_of(self, column: Column) -> str:
        """SQL for a NULL of the column's type, which the caller may have no right to name."""
        if column.type_sql:
            return f"NULL::{column.type_sql}"
        return f"(NULL::{self.row_type}).{identifier(column.name)}"


class Relation(NamedTuple):
    """A table or a view, or just a type of rows."""

    oid: int
    name: str  # as messages show it
    sql: str  # the qualified name, of the relation and of its row type alike
    kind: str
    can_be_named: bool  # may the caller use its schema?
    is_readable: bool  # may the caller read every column?
    has_policy: bool  # does row-level security apply to the caller?
    key: list[str]
    key_is_readable: bool
    is_query: bool = False


class Type(NamedTuple):
    """A type with its domains taken off."""

    oid: int
    name: str
    kind: str  # as pg_type.typtype
    relation_oid: int
    element_oid: int


_OID = "$1::pg_catalog.oid"
_RELATION = f"""
    SELECT {_OID}::pg_catalog.regclass::pg_catalog.text AS name, o.identity, o.type,
           pg_catalog.has_schema_privilege(o.schema::pg_catalog.regnamespace, 'USAGE') AS named,
           pg_catalog.has_table_privilege({_OID}, 'SELECT') AS granted,
           pg_catalog.row_security_active({_OID}) AS policy,
           (pg_catalog.pg_identify_object_as_address({PG_CLASS}, {_OID}, k)).object_names[3] AS key,
           pg_catalog.has_column_privilege({_OID}, k, 'SELECT') AS readable
    FROM pg_catalog.pg_identify_object({PG_CLASS}, {_OID}, 0) o
    LEFT JOIN pg_catalog.unnest((
      SELECT p.conkey FROM pg_catalog.pg_constraint p
      WHERE p.conrelid {EQUALS} {_OID} AND p.contype {EQUALS} 'p')) k ON true"""


def describe_relation(database: Database, oid: int) -> Relation:
    rows = database.rows(_RELATION, oid, keep=True)
    first = rows[0]
    if first["identity"] is None:
        raise KregretError(f"no relation has the OID {oid}", "Name a table or view.")
    return Relation(
        oid=oid,
        name=first["name"],
        sql=first["identity"],
        kind=first["type"],
        can_be_named=first["named"],
        is_readable=first["granted"],
        has_policy=first["policy"],
        key=[row["key"] for row in rows if row["key"]],
        key_is_readable=all(row["readable"] for row in rows),
    )


def describe_source(database: Database, oid: int) -> Relation:
    relation = describe_relation(database, oid)
    if relation.kind not in READABLE_KINDS:
        raise KregretError(
            f"source {relation.name} is not a table or view",
            "Name a table or view, or pass an array of rows to kregret_rows or skyline_rows.",
        )
    return relation


def query_as_view(query: str) -> Relation:
    """A client's query, in parentheses, can stand wherever a view's name does."""
    return Relation(0, "the query", query, "view", False, False, False, [], False, is_query=True)


def named_oid(database: Database, name: str) -> int:
    """The relation that has this name now."""
    query = """SELECT pg_catalog.regclassin(pg_catalog.textout(
                 pg_catalog.json_array_element_text($1, 0)))::pg_catalog.int8 AS oid"""
    return int(database.rows(query, as_json([name]), keep=True)[0]["oid"])


def has_lost_its_name(database: Database, oid: int) -> bool:
    """Does another relation now have the name that the snapshot sees for this one?"""
    rows = database.rows(f"""
        SELECT pg_catalog.to_regclass(pg_catalog.format('%s.%I',
                 c.relnamespace::pg_catalog.regnamespace, c.relname))::pg_catalog.int8 AS heir
        FROM pg_catalog.pg_class c WHERE c.oid {EQUALS} {literal(oid, "oid")}""")
    return any(row["heir"] not in (None, oid) for row in rows)


def describe_columns(database: Database, relation: Relation, *, stored: bool) -> Shape:
    """`stored` is false for rows that were passed in, to which no grant applies."""
    if relation.is_query:
        return Shape(relation.name, _query_columns(database, relation.sql), [], "pg_catalog.record")
    if stored or relation.can_be_named:
        # The regclass has the server parse a kept query again whenever the relation changes.
        never = f"{literal(relation.oid, 'regclass')} IS NULL"
        typed_names = database.columns(f"SELECT (NULL::{relation.sql}).* WHERE {never}")
    else:
        typed_names = attributes(database, relation.oid)
    defined = {oid for _, oid in typed_names if oid >= FIRST_DEFINED_OID}
    columns, bases = {}, {oid: base_type(database, oid).oid for oid in defined}
    for name, oid in typed_names:
        base, sql = bases.get(oid, oid), f"t.{identifier(name)}"
        columns[name] = Column(name, base, sql, sql, is_domain=base != oid)
    has_key = columns.keys() >= set(relation.key) and (relation.key_is_readable or not stored)
    key = relation.key if has_key else []
    return Shape(relation.name, list(columns.values()), [columns[n] for n in key], relation.sql)


def _query_columns(database: Database, query: str) -> list[Column]:
    columns: dict[str, Column] = {}
    for name, oid in database.columns(f"SELECT * FROM {query} t LIMIT 0"):
        if name in columns:
            raise AmbiguousColumnError(
                f"the query gives two columns called {shown(name)}", "Rename one with AS."
            )
        sql, type_oid = f"t.{identifier(name)}", literal(oid, "oid")
        (found,) = database.rows(f"SELECT pg_catalog.format_type({type_oid}, -1) AS name")
        columns[name] = Column(name, oid, sql, sql, type_sql=found["name"])
    return _with_collations(database, query, list(columns.values()))


def _with_collations(database: Database, query: str, columns: list[Column]) -> list[Column]:
    """A cast to text keeps a collation, and gives the default to a type that can have none."""
    names = (f"pg_catalog.pg_collation_for({cast(column.sql, 'text')})" for column in columns)
    (row,) = database.rows(f"""
        SELECT ARRAY[{", ".join(names)}]::pg_catalog.text[] AS names
        FROM (SELECT) one LEFT JOIN (SELECT * FROM {query} t LIMIT 0) t ON true""")
    return [
        column
        if name in (None, '"default"')
        else column._replace(type_sql=f"{column.type_sql} COLLATE {name}")
        for column, name in zip(columns, row["names"], strict=True)
    ]


def base_type(database: Database, oid: int) -> Type:
    while True:
        query = f"""
            SELECT pg_catalog.format_type(y.oid, NULL) AS name, y.typtype::pg_catalog.text,
                   y.typbasetype::pg_catalog.int8, y.typrelid::pg_catalog.int8,
                   CASE WHEN y.typcategory {EQUALS} 'A'
                        THEN y.typelem::pg_catalog.int8 ELSE 0 END AS element
            FROM pg_catalog.pg_type y WHERE y.oid {EQUALS} {_OID}"""
        if not (found := database.rows(query, oid, keep=True)):
            raise SourceChangedError("a type of the source is newer than this transaction")
        row = found[0]
        if row["typtype"] != "d":
            return Type(oid, row["name"], row["typtype"], row["typrelid"], row["element"])
        oid = row["typbasetype"]


def enum_hashes(database: Database, shape: Shape, column: Column) -> list[int]:
    """What hashenumextended gives for each value, in order. Unlike a label, that never changes."""
    null = f"COALESCE({shape.null_of(column)}, NULL)"
    try:
        with database.savepoint():
            rows = database.rows(f"""
                SELECT pg_catalog.hashenumextended(v, 0) AS hash
                FROM pg_catalog.unnest(pg_catalog.enum_range({null})) v""")
    except DatabaseError as error:  # a value is not committed yet, or the type cannot be named
        if error.stops_the_call:
            raise
        rows = database.rows(f"""
            SELECT pg_catalog.hashoidextended(e.oid, 0) AS hash FROM pg_catalog.pg_enum e
            WHERE e.enumtypid {EQUALS} {literal(column.type_oid, "oid")}
            ORDER BY e.enumsortorder""")
    return [row["hash"] for row in rows]


def comparisons(database: Database, oid: int) -> set[str]:
    """Which of "btree" (an order) and "hash" (equality) the type has by default."""
    base = base_type(database, oid)
    if base.element_oid:
        return comparisons(database, base.element_oid)
    if base.kind != "b":
        fields = attributes(database, base.relation_oid)
        return {"btree", "hash"}.intersection(*(comparisons(database, oid) for _, oid in fields))
    rows = database.rows(f"""
        SELECT m.amname FROM pg_catalog.pg_opclass o
        JOIN pg_catalog.pg_am m ON m.oid {EQUALS} o.opcmethod
        WHERE o.opcdefault AND o.opcintype {EQUALS} ANY (pg_catalog.array_append(ARRAY(
          SELECT c.casttarget FROM pg_catalog.pg_cast c
          WHERE c.castsource {EQUALS} {literal(base.oid, "oid")}
            AND c.castmethod {EQUALS} 'b' AND c.castcontext {EQUALS} 'i'
        ), {literal(base.oid, "oid")}))""")
    return {row["amname"] for row in rows} & {"btree", "hash"}


def attributes(database: Database, relation_oid: int) -> list[tuple[str, int]]:
    rows = database.rows(f"""
        SELECT a.attname, a.atttypid::pg_catalog.int8 FROM pg_catalog.pg_attribute a
        WHERE a.attrelid {EQUALS} {literal(relation_oid, "oid")}
          AND a.attnum OPERATOR(pg_catalog.>) 0 AND NOT a.attisdropped ORDER BY a.attnum""")
    return [(row["attname"], row["atttypid"]) for row in rows]


def operator_schema(database: Database, oid: int) -> str:
    """Where the operators are by which a type is ordered, or else hashed."""
    rows = database.rows(f"""
        SELECT n.nspname::pg_catalog.text FROM pg_catalog.pg_opclass c
        JOIN pg_catalog.pg_amop a ON a.amopfamily {EQUALS} c.opcfamily
          AND a.amoplefttype {EQUALS} c.opcintype AND a.amoprighttype {EQUALS} c.opcintype
        JOIN pg_catalog.pg_operator o ON o.oid {EQUALS} a.amopopr
        JOIN pg_catalog.pg_namespace n ON n.oid {EQUALS} o.oprnamespace
        WHERE c.opcdefault AND c.opcintype {EQUALS} {literal(oid, "oid")} AND o.oprname {EQUALS} '='
        ORDER BY c.opcmethod LIMIT 1""")
    return str(rows[0]["nspname"]) if rows else "pg_catalog"
