"""The Database of a psycopg connection."""

import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

import psycopg
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row, tuple_row

from .cursors import in_pieces, whole_values
from .database import Data, DatabaseError, Row


class Query(NamedTuple):
    """A SELECT to read rows from. Its parameters are written as in psycopg: %s or %(name)s."""

    sql: str
    parameters: Sequence[object] | Mapping[str, object] | None = None


class Remote:
    shows_domains = False

    def __init__(self, connection: psycopg.Connection[Any], one_snapshot: bool) -> None:
        self._connection, self.one_snapshot = connection, one_snapshot

    def rows(self, query: str, data: Data = None, *, keep: bool = False) -> Sequence[Row]:
        with _server_errors(), self._run(query, data, dict_row) as cursor:
            return cursor.fetchall()

    def tuples(self, query: str, data: str | None) -> list[tuple[Any, ...]]:
        with self._run(query, data, tuple_row) as cursor:
            return cursor.fetchall()

    def stream(self, query: str) -> Generator[list[bytes], None, None]:
        cursor = psycopg.RawServerCursor(self._connection, "kregret", row_factory=dict_row)
        with _server_errors(), cursor:
            cursor.execute(self._encoded(in_pieces(query)), binary=True)
            yield from whole_values(cursor.fetchmany)

    def columns(self, query: str) -> list[tuple[str, int]]:
        cursor = psycopg.RawCursor(self._connection)
        with _server_errors(), cursor:
            cursor.execute(self._encoded(query), prepare=False)
            return [(column.name, column.type_code) for column in cursor.description or ()]

    def bound(self, query: Query) -> str:
        """With its parameters quoted by the driver."""
        with psycopg.ClientCursor(self._connection) as cursor:
            return cursor.mogrify(query.sql, query.parameters).rstrip("; \t\r\n")

    def forbid_writes(self) -> None:
        """Until the end of the transaction or savepoint."""
        self._connection.execute("SET LOCAL transaction_read_only = on", prepare=False)

    def savepoint(self) -> AbstractContextManager[object]:
        return self._connection.transaction()

    def poll(self) -> None:
        """Ctrl-C needs no help."""

    def _run(self, query: str, data: Data, row_factory: Any) -> psycopg.RawCursor[Any]:
        """Results are binary, so that no setting of the connection's rounds them."""
        cursor = psycopg.RawCursor(self._connection, row_factory=row_factory)
        parameters = None if data is None else [data]
        return cursor.execute(self._encoded(query), parameters, prepare=False, binary=True)

    def _encoded(self, query: str) -> bytes:
        return query.encode(self._connection.info.encoding)


def is_idle(connection: psycopg.Connection[Any]) -> bool:
    return connection.info.transaction_status == TransactionStatus.IDLE


@contextmanager
def borrowed(connection: psycopg.Connection[Any]) -> Iterator[Remote]:
    """A transaction, or a savepoint in the caller's, that leaves no trace on the connection."""
    was_idle = is_idle(connection)
    with own_errors(), connection.transaction(force_rollback=True), with_an_encoding(connection):
        cursor, one_snapshot = psycopg.RawCursor(connection), has_one_snapshot(connection)
        if was_idle and not one_snapshot:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", prepare=False)
        cursor.execute("SET LOCAL jit = off", prepare=False)
        yield Remote(connection, one_snapshot or was_idle)


@contextmanager
def with_an_encoding(connection: psycopg.Connection[Any]) -> Iterator[None]:
    """Under SQL_ASCII, psycopg gives text as bytes, so such a connection speaks UTF-8 meanwhile.
    This must be within a transaction or a savepoint, which an error rolls back."""
    if lacks_one := connection.info.parameter_status("client_encoding") == "SQL_ASCII":
        connection.execute("SET LOCAL client_encoding = 'UTF8'", prepare=False)
    yield
    if lacks_one:
        connection.execute("SET LOCAL client_encoding = 'SQL_ASCII'", prepare=False)


def has_one_snapshot(connection: psycopg.Connection[Any]) -> bool:
    cursor = psycopg.RawCursor(connection, row_factory=tuple_row)
    isolation = cursor.execute("SHOW transaction_isolation", prepare=False).fetchall()[0][0]
    return not os.fsdecode(isolation).startswith("read ")  # which is bytes under SQL_ASCII


@contextmanager
def own_errors() -> Iterator[None]:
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
