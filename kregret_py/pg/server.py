"""Runs a call inside a PostgreSQL backend, given PL/Python's `plpy`."""

import json
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from ..errors import KregretError
from . import catalog
from .arguments import parse_call
from .backend import Backend
from .database import DatabaseError
from .encoding import keeping_undecodable_bytes
from .pipeline import Reply, answer_from_array, answer_from_relation, row_relation


def respond(
    plpy: Any,
    schema: str,
    encoding: str,
    call: str,
    item_type: int,
    length: int,
    found: Sequence[bytes],
) -> dict[str, object]:
    """The fields of the Reply, or of an error.

    Errors are returned for the SQL function to raise: PL/Python would add a traceback.
    """
    try:
        with nullcontext() if encoding == "UTF8" else keeping_undecodable_bytes():
            return _reply(Backend(plpy, schema, encoding), call, item_type, length, found)._asdict()
    except DatabaseError as error:
        return _failure(error.sqlstate, str(error), error.hint, error.detail)
    except KregretError as error:
        return _failure(error.sqlstate, str(error), error.hint)
    except MemoryError:
        return _failure("53200", "out of memory")
    except Exception as error:
        return _failure("XX000", f"internal error in kregret: {type(error).__name__}: {error}")


def _reply(
    backend: Backend, text: str, item_type: int, length: int, found: Sequence[bytes]
) -> Reply:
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
