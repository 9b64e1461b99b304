"""Runs a call inside a PostgreSQL backend, given PL/Python's `plpy`."""

import json
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import KregretError
from . import catalog
from .arguments import parse_call
from .database import DatabaseError, Row
from .pipeline import Reply, answer_from_array, answer_from_relation, row_relation
from .syntax import literal

MOST_ROWS_PER_FETCH = 256  # few enough that a sudden run of wide rows does no harm
BYTES_PER_FETCH = 1 << 20


class Backend:
    """The Database of the backend that we run in. `schema` is the extension's, as SQL."""

    def __init__(self, plpy: Any, schema: str) -> None:
        self._plpy, self._schema = plpy, schema
        with self._server_errors():
            self._nothing = plpy.prepare("SELECT")

    def rows(self, query: str, data: str | None = None) -> Sequence[Row]:
        with self._server_errors():
            if data is None:  # a prepared query would get no parallel workers
                return list(self._plpy.execute(query))
            return list(self._plpy.prepare(query, ["pg_catalog.json"]).execute([data]))

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        with self._server_errors():
            cursor, count = self._plpy.cursor(query), 1
            try:
                while rows := cursor.fetch(count)[:]:
                    yield rows
                    width = max(len(value) for value in rows[-1].values())
                    count = max(1, min(2 * count, BYTES_PER_FETCH // width, MOST_ROWS_PER_FETCH))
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
            raise _database_error(error) from None

    @contextmanager
    def _server_errors(self) -> Iterator[None]:
        try:
            yield
        except self._plpy.SPIError as error:
            raise _database_error(error) from None


def _database_error(error: Any) -> DatabaseError:
    code, detail, hint = error.spidata[:3]
    sqlstate = "".join(chr(ord("0") + (code >> shift & 63)) for shift in range(0, 30, 6))
    return DatabaseError(sqlstate, str(error), detail, hint)


def respond(
    plpy: Any, schema: str, call: str, item_type: int, length: int, found: Sequence[bytes]
) -> dict[str, object]:
    """The fields of the Reply, or of an error.

    Errors are returned for the SQL function to raise: PL/Python would add a traceback.
    """
    try:
        return _reply(Backend(plpy, schema), call, item_type, length, found)._asdict()
    except DatabaseError as error:
        return _failure(error.sqlstate, str(error), error.hint, error.detail)
    except KregretError as error:
        return _failure(error.sqlstate, str(error), error.hint)
    except MemoryError:
        return _failure("53200", "out of memory")
    except Exception as error:
        return _failure("XX000", f"internal error in kregret: {type(error).__name__}: {error}")


def _reply(backend: Backend, text: str, item_type: int, length: int, found: Sequence[bytes]) -> Reply:
    try:
        given = json.loads(text)
    except (ValueError, RecursionError):
        raise KregretError("options holds a number too long, or is nested too deeply") from None
    call = parse_call(given)
    if given["form"] == "array":
        return answer_from_array(backend, call, item_type, length, found)
    if given["form"] == "row type":
        oid = row_relation(catalog.base_type(backend, item_type))
        return answer_from_relation(backend, call, oid, typed=True)
    if given["source"] is None:
        raise KregretError("source must not be NULL", "Name a table or view, as in 'hotels'.")
    return answer_from_relation(backend, call, int(given["source"]), typed=False)


def _failure(
    sqlstate: str, message: str, hint: str | None = None, detail: str | None = None
) -> dict[str, object]:
    return {"error_code": sqlstate, "message": message, "hint": hint, "detail": detail}
