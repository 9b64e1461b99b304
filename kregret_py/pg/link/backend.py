"""The Database of the backend that we run in, by way of PL/Python's `plpy`.

A server error is a C longjmp. If it passes over Python's frames, the interpreter is corrupt, and
can crash the server. So this is the only module that calls `plpy`, and it uses only what catches
those errors: prepare, execute, cursor and fetch. Besides those, it rolls back subtransactions,
which raises none. It must never call a cursor's close() or let go of one, call colnames(), commit
a subtransaction or send a notice: PL/Python guards none of these.
"""

import codecs
import ctypes
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

from .cursors import in_pieces, whole_values
from .database import Data, DatabaseError, Row
from .syntax import in_ascii, literal

MOST_KEPT_PLANS = 32
LONGEST_KEPT_QUERY = 4096
_PARAMETERS = {str: ["pg_catalog.json"], int: ["pg_catalog.oid"], type(None): []}


@contextmanager
def backend_of(plpy: Any) -> Iterator["Backend"]:
    """The connection's Backend, for one call. Closes the two gaps in PL/Python's own guard.

    That starts a subtransaction before it catches errors, which a parallel query may forbid. And
    it reads an error's text as UTF-8, and raises an error of its own if that fails.
    """
    if _forbids_subtransactions():
        hint = "Declare the function that calls it PARALLEL UNSAFE."
        raise DatabaseError("25000", "kregret cannot run in a parallel query", None, hint)
    strict, lenient = codecs.lookup_error("strict"), codecs.lookup_error("surrogateescape")

    def on_bad_text(error: Any) -> tuple[str | bytes, int]:
        is_ours = isinstance(error, UnicodeDecodeError) and sys._getframe(1).f_globals is globals()
        return (lenient if is_ours else strict)(error)

    codecs.register_error("strict", on_bad_text)
    try:
        yield _only_backend(plpy)
    finally:
        codecs.register_error("strict", strict)


def _forbids_subtransactions() -> bool:
    """A parallel query does before PostgreSQL 17. No query of ours could find that out."""
    server = ctypes.pythonapi
    server.IsInParallelMode.restype, server.GetConfigOption.restype = ctypes.c_bool, ctypes.c_char_p
    version: bytes = server.GetConfigOption(b"server_version_num", 0, 0)
    return version < b"17" and bool(server.IsInParallelMode())


class _Handover(list[Any]):
    """Arguments for a plan, which it gives up as PL/Python reads them. Should that be the last
    reference to a cursor, the cursor is closed within the guard of the plan's execution."""

    def __getitem__(self, _: Any) -> Any:
        return self.pop()


class Backend:
    """Lives as long as the connection. It keeps plans, but no rows, settings or rights."""

    one_snapshot = True  # as the functions are STABLE
    shows_domains = True

    def __init__(self, plpy: Any) -> None:
        self._plpy, self._converts = plpy, False
        self._kept_plan = lru_cache(MOST_KEPT_PLANS)(self._plan)
        self._nothing = self._run(plpy.prepare, "SELECT")
        self._closing = self._run(plpy.prepare, "SELECT", ["pg_catalog.bool"])
        self._encoding = self.rows("SELECT pg_catalog.getdatabaseencoding() AS e")[0]["e"]
        self._converts = self._encoding not in ("UTF8", "SQL_ASCII")

    def rows(self, query: str, data: Data = None, *, keep: bool = False) -> Sequence[Row]:
        return list(self._result(query, data, keep))

    def stream(self, query: str) -> Generator[list[bytes], None, None]:
        # No variable may hold the cursor or its methods, for a traceback would keep that alive.
        cursor = _Handover([self._run(self._plpy.cursor, self._sendable(in_pieces(query)))])
        try:
            yield from whole_values(lambda n: self._run(lambda: next(iter(cursor)).fetch(n))[:])
        finally:
            self._run(self._closing.execute, cursor)

    def columns(self, query: str) -> list[tuple[str, int]]:
        names = f"""SELECT pg_catalog.json_object_keys(pg_catalog.to_json(r.*)) AS name
                    FROM (SELECT r.* FROM (SELECT) one LEFT JOIN ({query}) r ON true) r"""
        named = [row["name"] for row in self.rows(names, keep=True)]
        return list(zip(named, self._result(query, None, keep=True).coltypes(), strict=True))

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        (subtransaction := self._plpy.subtransaction()).enter()
        try:
            yield
        finally:
            subtransaction.exit(GeneratorExit, None, None)  # given any exception, it rolls back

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
        """PL/Python hands the server a query's text as UTF-8, whatever the database's encoding."""
        return in_ascii(query) if self._converts else query

    def _run(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except self._plpy.SPIError as error:
            code, *texts = error.spidata[:3]
            sqlstate = "".join(chr(ord("0") + (code >> shift & 63)) for shift in range(0, 30, 6))
            detail, hint = (text and self._decoded(text) for text in texts)
            raise DatabaseError(sqlstate, self._decoded(str(error)), detail, hint) from None

    def _decoded(self, text: str) -> str:
        """An error's text, which PL/Python has read as UTF-8, as the database's encoding has it."""
        raw = text.encode("utf-8", "surrogateescape")
        if raw.isascii() or not self._converts:
            return raw.decode("utf-8", "replace")
        arguments = literal(f"\\x{raw.hex()}", "bytea"), literal(self._encoding, "name")
        return str(self.rows(f"SELECT pg_catalog.convert_from({', '.join(arguments)}) t")[0]["t"])


_only_backend = cache(Backend)
