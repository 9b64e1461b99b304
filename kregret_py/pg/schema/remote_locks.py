"""Takes a source's locks from the client, as _kregret_lock does in the server."""

from typing import Any

import psycopg

from kregret_py.base.errors import KregretError
from kregret_py.pg.link.database import Row, failure_of
from kregret_py.pg.link.remote import (
    Query,
    Remote,
    has_one_snapshot,
    is_idle,
    own_errors,
    with_an_encoding,
)
from kregret_py.pg.link.syntax import EQUALS, identifier, literal

from . import catalog
from .plan import Locked


def begin_like_select(connection: psycopg.Connection[Any], source: str | Query) -> None:
    """Waits for the source's locks, and leaves them with the caller's transaction if there is one.

    Without autocommit a SELECT begins that transaction, and so do we where it has one snapshot:
    what the caller does next must be checked against what we have read.
    """
    if connection.pgconn.pipeline_status:
        raise KregretError(
            "the client cannot run in pipeline mode, since each query needs the last one's result",
            "Call it outside the block of connection.pipeline().",
        )
    if is_idle(connection) and not connection.autocommit and not has_one_snapshot(connection):
        connection.commit()
    with own_errors(), connection.transaction(), with_an_encoding(connection):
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
    plan = list[Row]()
    if relation.kind == "view":  # its columns may read tables, or hold an error that does no harm
        oid = literal(relation.oid, "oid")
        readable = database.rows(f"""
            SELECT a.attname FROM pg_catalog.pg_attribute a WHERE a.attrelid {EQUALS} {oid}
              AND pg_catalog.has_column_privilege({oid}, a.attnum, 'SELECT')""")
        query = explain.format(", ".join(identifier(r["attname"]) for r in readable), relation.sql)
        failure_of(database, lambda: plan.extend(database.rows(query)))
    (row,) = plan or database.rows(explain.format("", relation.sql))
    return Locked(catalog.named_oid(database, relation.sql), row["QUERY PLAN"])
