"""Runs a call inside a PostgreSQL backend, given PL/Python's `plpy`.

Any role can call the private function that leads here, with any arguments. None of them is run as
SQL, and the most that a false one can do is to spoil that role's own answer.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

from kregret_py.base.errors import KregretError
from kregret_py.pg.link.backend import Backend, backend_of
from kregret_py.pg.link.database import DatabaseError
from kregret_py.pg.link.kept import Kept
from kregret_py.pg.link.settings import Settings
from kregret_py.queries import parse_call
from kregret_py.request.json_input import parse_json

from .openers import Work, answered
from .pipeline import Reply, answer_from_array, answer_from_relation, not_rows
from .schema import catalog
from .schema.plan import Locked

LONGEST_KEPT_CALL = 2048

_ROWS = ("chosen", "item")  # arguments that come as the text of their JSON
_CALLS = Kept[str, tuple[str, Work]]()


def respond(plpy: Any, *arguments: Any) -> dict[str, object]:
    """The fields of the Reply to the arguments of _kregret_ask, or those of an error.

    Errors are returned for the SQL function to raise: PL/Python would add a traceback.
    """
    try:
        with backend_of(plpy) as backend:
            reply = _reply(backend, *arguments)
        return reply._asdict() | {"notices": [list(notice[:3]) for notice in reply.notices]}
    except DatabaseError as error:
        return _failure(error.sqlstate, str(error), error.hint, error.detail)
    except KregretError as error:
        return _failure(error.sqlstate, str(error), error.hint)
    except MemoryError:
        return _failure("53200", "out of memory")
    except Exception as error:
        return _failure("XX000", f"internal error in kregret: {type(error).__name__}: {error}")


def _reply(
    backend: Backend,
    call_json: str,
    locked_json: str,
    renewed: bool,
    item_type: int,
    length: int,
    found: Sequence[bytes | None],
) -> Reply:
    (form, work), settings = _CALLS.get(call_json) or _parsed(call_json, backend), Settings(backend)
    if form == "array":
        return answer_from_array(backend, settings, work, item_type, length, found)
    source, typed = parse_json(locked_json), form == "row type"
    if typed and not source["oid"]:
        raise not_rows(catalog.base_type(backend, item_type))
    if source["oid"] is None:
        raise KregretError("source must not be NULL", "Name a table or view, as in 'hotels'.")
    locked = Locked(int(source["oid"]), source.get("plan"), bool(source.get("waited")))
    return answer_from_relation(
        backend,
        settings,
        work,
        locked,
        typed=typed,
        may_renew=settings.is_read_committed,
        renewed=renewed,
        kept_as=call_json if call_json in _CALLS else None,
    )


def _parsed(text: str, backend: Backend) -> tuple[str, Work]:
    """The form of the source, and the work. That is kept unless it could hold values of rows."""
    given = parse_json(text, backend.poll)
    rows = {
        key: given[key] and parse_json(given[key], backend.poll) for key in _ROWS if key in given
    }
    if given["function"] == "kregret_index":
        from .index_statements import parse_index

        return given["form"], parse_index(given)
    parsed = given["form"], partial(answered, parse_call(given["function"], given | rows))
    if len(text) <= LONGEST_KEPT_CALL and not (given["options"] or rows):
        _CALLS.keep(text, parsed)
    return parsed


def _failure(
    sqlstate: str, message: str, hint: str | None = None, detail: str | None = None
) -> dict[str, object]:
    fields = {"error_code": sqlstate, "message": message, "hint": hint, "detail": detail}
    return {"step": "raise", **fields}
