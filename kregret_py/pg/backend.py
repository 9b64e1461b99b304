"""The Database of the backend that we run in, by way of PL/Python's `plpy`."""

import json
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .cursors import fetches
from .database import DatabaseError, Row
from .encoding import in_ascii, raw_bytes
from .syntax import literal

MOST_ROWS_PER_FETCH = 256  # few enough that a sudden run of wide rows does no harm


class Backend:
    """`schema` is the extension's, as SQL. `encoding` is the database's."""

    one_snapshot = True  # as the functions are STABLE

    def __init__(self, plpy: Any, schema: str, encoding: str) -> None:
        self._plpy, self._schema, self._encoding = plpy, schema, encoding
        self._converts = encoding not in ("UTF8", "SQL_ASCII")
        with self._server_errors():
            self._nothing = plpy.prepare("SELECT")

    def rows(self, query: str, data: str | None = None) -> Sequence[Row]:
        with self._server_errors():
            if data is None:  # a prepared query would get no parallel workers
                return list(self._plpy.execute(self._sendable(query)))
            plan = self._plpy.prepare(self._sendable(query), ["pg_catalog.json"])
            return list(plan.execute([data]))

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        with self._server_errors():
            cursor = self._plpy.cursor(self._sendable(query))
            try:
                yield from fetches(lambda count: cursor.fetch(count)[:], MOST_ROWS_PER_FETCH)
            finally:
                cursor.close()

    def plan(self, relation_oid: int) -> Row:
        query = f"SELECT {self._schema}._kregret_plan({literal(relation_oid, 'regclass')}) AS plan"
        node: Row = json.loads(self.rows(query)[0]["plan"])[0]["Plan"]
        return node

    def poll(self) -> None:
        """The server looks for a cancel whenever it runs a query."""
        try:
            self._nothing.execute()
        except self._plpy.SPIError as error:
            raise self._database_error(error) from None

    def _sendable(self, query: str) -> str:
        return in_ascii(query) if self._converts else query

    @contextmanager
    def _server_errors(self) -> Iterator[None]:
        try:
            yield
        except self._plpy.SPIError as error:
            raise self._database_error(error) from None

    def _database_error(self, error: Any) -> DatabaseError:
        code, detail, hint = error.spidata[:3]
        sqlstate = "".join(chr(ord("0") + (code >> shift & 63)) for shift in range(0, 30, 6))
        message = self._decoded(str(error))
        return DatabaseError(
            sqlstate, message, detail and self._decoded(detail), hint and self._decoded(hint)
        )

    def _decoded(self, text: str) -> str:
        if text.isascii() or not self._converts:
            return raw_bytes(text).decode("utf-8", "replace")
        raw = literal(f"\\x{raw_bytes(text).hex()}", "bytea")
        query = f"SELECT pg_catalog.convert_from({raw}, {literal(self._encoding, 'name')}) AS text"
        return str(self.rows(query)[0]["text"])
