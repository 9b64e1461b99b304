"""The Database of a psycopg connection."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import psycopg
from psycopg.errors import DataError
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row, tuple_row

from kregret_py.pg.pipeline import Locked
from kregret_py.pg.schema import catalog

from .cursors import fetches
from .database import DatabaseError, Row
from .syntax import EQUALS, identifier, literal

MOST_ROWS_PER_FETCH = 8192  # each fetch is a round trip


class Remote:
    def __init__(self, connection: psycopg.Connection[Any], one_snapshot: bool) -> None:
        self._connection, self.one_snapshot = connection, one_snapshot

    def rows(self, query: str, data: str | None = None) -> Sequence[Row]:
        with _server_errors(), self._run(query, data, dict_row) as cursor:
            return cursor.fetchall()

    def tuples(self, query: str, data: str | None) -> list[tuple[Any, ...]]:
        with self._run(query, data, tuple_row) as cursor:
            return cursor.fetchall()

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        cursor = psycopg.RawServerCursor(self._connection, "kregret", row_factory=dict_row)
        with _server_errors(), cursor:
            cursor.execute(query.encode(self._encoding), binary=True)
            yield from fetches(cursor.fetchmany, MOST_ROWS_PER_FETCH)

    def columns(self, query: str) -> list[tuple[str, int]]:
        cursor = psycopg.RawCursor(self._connection)
        with _server_errors(), cursor:
            cursor.execute(query.encode(self._encoding), prepare=False)
            return [(column.name, column.type_code) for column in cursor.description or ()]

    def savepoint(self) -> AbstractContextManager[object]:
        return self._connection.transaction()

    def lock(self, source: str) -> Locked:
        """As _kregret_lock does, for the relation that has this name once the wait is over."""
        relation = catalog.describe_source(self, catalog.named_oid(self, source))
        explain = "EXPLAIN (VERBOSE, FORMAT JSON) WITH r AS (SELECT {} FROM {}) SELECT * FROM r"
        plan: Sequence[Row] = ()
        if relation.kind == "view":
            with suppress(DataError), _own_errors(), self.savepoint():
                plan = self.rows(explain.format(self._readable_columns(relation), relation.sql))
        plan = plan or self.rows(explain.format("", relation.sql))
        return Locked(catalog.named_oid(self, relation.sql), plan[0]["QUERY PLAN"])

    def poll(self) -> None:
        """Ctrl-C needs no help."""

    def _readable_columns(self, view: catalog.Relation) -> str:
        if view.is_unrestricted:
            return "*"
        oid = literal(view.oid, "oid")
        rows = self.rows(f"""
            SELECT a.attname FROM pg_catalog.pg_attribute a WHERE a.attrelid {EQUALS} {oid}
              AND pg_catalog.has_column_privilege({oid}, a.attnum, 'SELECT')""")
        return ", ".join(identifier(row["attname"]) for row in rows)

    def _run(self, query: str, data: str | None, row_factory: Any) -> psycopg.RawCursor[Any]:
        """Results are binary, so that no setting of the connection's rounds them."""
        cursor = psycopg.RawCursor(self._connection, row_factory=row_factory)
        parameters = None if data is None else [data]
        return cursor.execute(query.encode(self._encoding), parameters, prepare=False, binary=True)

    @property
    def _encoding(self) -> str:
        return self._connection.info.encoding


def is_idle(connection: psycopg.Connection[Any]) -> bool:
    return connection.info.transaction_status == TransactionStatus.IDLE


def begin_like_select(connection: psycopg.Connection[Any], source: str) -> None:
    """Waits for the source's locks, and leaves them with the caller's transaction if there is one.

    Without autocommit a SELECT begins that transaction, and so do we where it has one snapshot:
    what the caller does next must be checked against what we have read.
    """
    if is_idle(connection) and not connection.autocommit and not _has_one_snapshot(connection):
        connection.commit()
    with _own_errors(), connection.transaction():
        database = Remote(connection, one_snapshot=False)
        # Within a transaction, a session learns that a name has moved only as it takes a lock.
        database.rows(f"SELECT pg_catalog.pg_relation_size({literal(source, 'regclass')})")
        database.lock(source)


@contextmanager
def borrowed(connection: psycopg.Connection[Any]) -> Iterator[Remote]:
    """A transaction, or a savepoint in the caller's, that leaves no trace on the connection."""
    was_idle = is_idle(connection)
    with _own_errors(), connection.transaction(force_rollback=True):
        cursor, one_snapshot = psycopg.RawCursor(connection), _has_one_snapshot(connection)
        if was_idle and not one_snapshot:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", prepare=False)
        cursor.execute("SET LOCAL jit = off", prepare=False)
        yield Remote(connection, one_snapshot or was_idle)


def _has_one_snapshot(connection: psycopg.Connection[Any]) -> bool:
    cursor = psycopg.RawCursor(connection, row_factory=tuple_row)
    isolation = cursor.execute("SHOW transaction_isolation", prepare=False).fetchall()[0][0]
    return not isolation.startswith("read ")


@contextmanager
def _own_errors() -> Iterator[None]:
    """Undoes `_server_errors`, so that psycopg's own come out."""
    try:
        yield
    except DatabaseError as error:
        raise error.__cause__ or error from None


@contextmanager
def _server_errors() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        message = error.diag.message_primary or str(error)
        raise DatabaseError(error.sqlstate or "08000", message, None, None) from error
