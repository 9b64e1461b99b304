"""The Database of a psycopg connection."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row, tuple_row

from .cursors import fetches
from .database import DatabaseError, Row
from .syntax import literal

MOST_ROWS_PER_FETCH = 8192  # each fetch is a round trip

# As those of _kregret_answer.
_SETTINGS = {"jit": "off", "extra_float_digits": "1", "DateStyle": "ISO", "array_nulls": "on"}


class Remote:
    def __init__(self, connection: psycopg.Connection[Any], one_snapshot: bool) -> None:
        self._connection, self.one_snapshot = connection, one_snapshot

    def rows(self, query: str, data: str | None = None) -> Sequence[Row]:
        with _server_errors(), psycopg.RawCursor(self._connection, row_factory=dict_row) as cursor:
            parameters = None if data is None else [data]
            return cursor.execute(
                query.encode(self._encoding), parameters, prepare=False
            ).fetchall()

    def tuples(self, query: str, data: str | None) -> list[tuple[Any, ...]]:
        with psycopg.RawCursor(self._connection, row_factory=tuple_row) as cursor:
            return cursor.execute(query.encode(self._encoding), [data], prepare=False).fetchall()

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        with psycopg.RawServerCursor(self._connection, "kregret", row_factory=dict_row) as cursor:
            cursor.execute(query.encode(self._encoding))
            yield from fetches(cursor.fetchmany, MOST_ROWS_PER_FETCH)

    def plan(self, relation_oid: int) -> Row:
        (named,) = self.rows(f"SELECT {literal(relation_oid, 'regclass')}::pg_catalog.text AS name")
        query = f"EXPLAIN (FORMAT JSON) WITH r AS (SELECT FROM {named['name']}) SELECT FROM r"
        node: Row = self.rows(query)[0]["QUERY PLAN"][0]["Plan"]
        return node

    def poll(self) -> None:
        """Ctrl-C needs no help."""

    @property
    def _encoding(self) -> str:
        return self._connection.info.encoding


@contextmanager
def borrowed(connection: psycopg.Connection[Any]) -> Iterator[Remote]:
    """A transaction, or a savepoint in the caller's, that leaves no trace on the connection."""
    was_idle = connection.info.transaction_status == TransactionStatus.IDLE
    with connection.transaction(force_rollback=True):
        cursor = psycopg.RawCursor(connection, row_factory=tuple_row)
        isolation = cursor.execute("SHOW transaction_isolation", prepare=False).fetchall()[0][0]
        one_snapshot = not isolation.startswith("read ")
        if was_idle and not one_snapshot:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", prepare=False)
        cursor.execute("".join(f"SET LOCAL {k} = {v};" for k, v in _SETTINGS.items()).encode())
        try:
            yield Remote(connection, one_snapshot or was_idle)
        except DatabaseError as error:
            raise error.__cause__ or error from None


@contextmanager
def _server_errors() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        message = error.diag.message_primary or str(error)
        raise DatabaseError(error.sqlstate or "08000", message, None, None) from error
