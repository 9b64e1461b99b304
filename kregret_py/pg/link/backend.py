"""The Database of the backend that we run in, by way of PL/Python's `plpy`."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from .cursors import fetches
from .database import DatabaseError, Row
from .encoding import in_ascii, keeping_undecodable_bytes, raw_bytes
from .syntax import literal

MOST_ROWS_PER_FETCH = 256  # few enough that a sudden run of wide rows does no harm


class Backend:
    one_snapshot = True  # as the functions are STABLE

    def __init__(self, plpy: Any) -> None:
        self._plpy, self._converts = plpy, False
        with keeping_undecodable_bytes(), self._server_errors():
            self._nothing = plpy.prepare("SELECT")
            self._encoding = self.rows("SELECT pg_catalog.getdatabaseencoding() AS e")[0]["e"]
        self._converts = self._encoding not in ("UTF8", "SQL_ASCII")

    def decoding_errors(self) -> AbstractContextManager[None]:
        """Queries belong within this block, in case their errors are not in UTF-8."""
        return nullcontext() if self._encoding == "UTF8" else keeping_undecodable_bytes()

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

    def columns(self, query: str) -> list[tuple[str, int]]:
        with self._server_errors():
            result = self._plpy.execute(self._sendable(query))
        return list(zip(result.colnames(), result.coltypes(), strict=True))

    def savepoint(self) -> AbstractContextManager[object]:
        """PL/Python gives each query one of its own."""
        return nullcontext()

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
