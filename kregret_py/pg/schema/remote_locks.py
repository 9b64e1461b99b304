"""Takes a source's locks from the client, as _kregret_lock does in the server."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psycopg
from psycopg.errors import DataError

from kregret_py.pg.link.database import Row
from kregret_py.pg.link.remote import Query, Remote, has_one_snapshot, is_idle, own_errors
from kregret_py.pg.link.syntax import EQUALS, identifier, literal

from . import catalog
from .plan import Locked


def begin_like_select(connection: psycopg.Connection[Any], source: str | Query) -> None:
    """Waits for the source's locks, and leaves them with the caller's transaction if there is one.

    Without autocommit a SELECT begins that transaction, and so do we where it has one snapshot:
    what the caller does next must be checked against what we have read.
    """
    if is_idle(connection) and not connection.autocommit and not has_one_snapshot(connection):
        connection.commit()
    with own_errors(), connection.transaction():
        database = Remote(connection, one_snapshot=False)
        if isinstance(source, str):
            # Within a transaction, a session learns that a name has moved only as it takes a lock.
            database.rows(f"SELECT pg_catalog.pg_relation_size({literal(source, 'regclass')})")
        lock(database, source)


def lock(database: Remote, source: str | Query) -> Locked:
    """For a query, or for the relation that has this name once the wait is over."""
    explain = "EXPLAIN (VERBOSE, FORMAT JSON) WITH r AS (SELECT {} FROM {}) SELECT * FROM r"
    if isinstance(source, Query):
        # As a subquery in a prepared statement, it can be neither a write nor several statements.
        query = f"({database.bound(source)}\n)"
        (row,) = database.rows(explain.format("*", f"{query} t"))
        return Locked(0, row["QUERY PLAN"], query=query)
    relation = catalog.describe_source(database, catalog.named_oid(database, source))
    plan: Sequence[Row] = ()
    if relation.kind == "view":
        with suppress(DataError), own_errors(), database.savepoint():
            plan = database.rows(
                explain.format(_readable_columns(database, relation), relation.sql)
            )
    plan = plan or database.rows(explain.format("", relation.sql))
    return Locked(catalog.named_oid(database, relation.sql), plan[0]["QUERY PLAN"])


def _readable_columns(database: Remote, view: catalog.Relation) -> str:
    if view.is_readable:
        return "*"
    oid = literal(view.oid, "oid")
    rows = database.rows(f"""
        SELECT a.attname FROM pg_catalog.pg_attribute a WHERE a.attrelid {EQUALS} {oid}
          AND pg_catalog.has_column_privilege({oid}, a.attnum, 'SELECT')""")
    return ", ".join(identifier(row["attname"]) for row in rows)
