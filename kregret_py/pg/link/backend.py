"""The Database of the backend that we run in, by way of PL/Python's `plpy`."""

from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, lru_cache
from typing import Any

from .cursors import fetches
from .database import Data, DatabaseError, Row
from .encoding import in_ascii, keeping_undecodable_bytes, raw_bytes
from .syntax import literal

MOST_ROWS_PER_FETCH = 256  # few enough that a sudden run of wide rows does no harm
MOST_KEPT_PLANS = 32
LONGEST_KEPT_QUERY = 4096
_PARAMETERS = {str: ["pg_catalog.json"], int: ["pg_catalog.oid"], type(None): []}


@cache
def backend_of(plpy: Any) -> "Backend":
    return Backend(plpy)


class Backend:
    """Lives as long as the connection. It keeps plans, but no rows, settings or rights."""

    one_snapshot = True  # as the functions are STABLE
    shows_domains = True

    def __init__(self, plpy: Any) -> None:
        self._plpy, self._converts = plpy, False
        self._kept_plan = lru_cache(MOST_KEPT_PLANS)(self._plan)
        with keeping_undecodable_bytes():
            self._nothing = self._run(plpy.prepare, "SELECT")
            self._encoding = self.rows("SELECT pg_catalog.getdatabaseencoding() AS e")[0]["e"]
        self._converts = self._encoding not in ("UTF8", "SQL_ASCII")

    def decoding_errors(self) -> AbstractContextManager[None]:
        """Queries belong within this block, in case their errors are not in UTF-8."""
        return nullcontext() if self._encoding == "UTF8" else keeping_undecodable_bytes()

    def rows(self, query: str, data: Data = None, *, keep: bool = False) -> Sequence[Row]:
        return list(self._result(query, data, keep))

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        cursor = self._run(self._plpy.cursor, self._sendable(query))
        try:
            yield from fetches(lambda count: self._run(cursor.fetch, count)[:], MOST_ROWS_PER_FETCH)
        finally:
            cursor.close()

    def columns(self, query: str) -> list[tuple[str, int]]:
        result = self._result(query, None, keep=True)
        return list(zip(result.colnames(), result.coltypes(), strict=True))

    def savepoint(self) -> AbstractContextManager[object]:
        """PL/Python gives each query one of its own."""
        return nullcontext()

    def poll(self) -> None:
        """The server looks for a cancel whenever it runs a query."""
        self._run(self._nothing.execute)

    def _result(self, query: str, data: Data, keep: bool) -> Any:
        keep = keep and len(query) <= LONGEST_KEPT_QUERY
        if data is None and not keep:  # a prepared query would get no parallel workers
            return self._run(self._plpy.execute, self._sendable(query))
        plan = (self._kept_plan if keep else self._plan)(query, type(data))
        return self._run(plan.execute, [] if data is None else [data])

    def _plan(self, query: str, data_type: type) -> Any:
        return self._run(self._plpy.prepare, self._sendable(query), _PARAMETERS[data_type])

    def _sendable(self, query: str) -> str:
        return in_ascii(query) if self._converts else query

    def _run(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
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
