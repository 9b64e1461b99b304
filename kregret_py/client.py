"""The SQL functions, run from a client: for servers that cannot have the extension.

Each takes a psycopg 3 connection, then the arguments of the SQL function of the same name, and
gives that function's rows. Options are keyword arguments. Nothing is installed or written.
"""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import psycopg

from kregret_py.base.errors import KregretError, SourceChangedError, shown
from kregret_py.base.errors import NoIndexWarning as NoIndexWarning
from kregret_py.base.errors import SkippedRowsWarning as SkippedRowsWarning
from kregret_py.base.errors import UnmatchedIncludeWarning as UnmatchedIncludeWarning
from kregret_py.memory.conversion import plain
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.pg.link.remote import borrowed, is_idle
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.pipeline import Reply, answer_from_relation
from kregret_py.pg.schema.operands import as_text
from kregret_py.pg.schema.remote_locks import begin_like_select, lock
from kregret_py.request.call import Call, parse_call

Connection: TypeAlias = psycopg.Connection[Any]
Json: TypeAlias = dict[str, Any]

MOST_TRIES = 3

_QUERY = re.compile(r"\s*(\(|(select|with|table|values)\b\s*[^\s.])", re.IGNORECASE)
_DEFAULTS = {"eps": None, "lambda_": None, "method": None, "max_regret": None, "seed": 0}


class Pick(NamedTuple):
    rank: int
    item: Json
    regret: float | None
    best_for: Json | None


class ReportRow(NamedTuple):
    rank: int
    item: Json
    regret: float | None
    mean_regret: float
    share: float
    typical_weights: Json | None
    best_in: list[str]


class Why(NamedTuple):
    verdict: str
    lead: float | None
    weights: Json | None
    instead: Json | None


class SkylineRow(NamedTuple):
    level: int
    item: Json


class Score(NamedTuple):
    regret: float
    worst_weights: Json | None
    missed: Json | None


class Explanation(NamedTuple):
    group_key: Json | None
    method: str
    rows_read: int
    rows_skipped: int
    skyline_rows: int
    rows_chosen: int
    regret: float | None
    lower_bound: float | None
    worst_weights: Json | None
    details: Json


def kregret(
    connection: Connection, source: str, cols: Sequence[str], k: int | None = None, **arguments: Any
) -> list[Pick]:
    """`arguments` are eps, lambda_, method, group_by, max_regret, seed and the options."""
    return [Pick(*row) for row in _select(connection, "kregret", source, cols, k, arguments)]


def kregret_explain(
    connection: Connection, source: str, cols: Sequence[str], k: int | None = None, **arguments: Any
) -> list[Explanation]:
    rows = _select(connection, "kregret_explain", source, cols, k, arguments)
    return [Explanation(key, regret=regret, **figures) for _, key, regret, figures in rows]


def kregret_report(
    connection: Connection, source: str, cols: Sequence[str], k: int | None = None, **arguments: Any
) -> list[ReportRow]:
    rows = _select(connection, "kregret_report", source, cols, k, arguments)
    return [ReportRow(rank, item, regret, **figures) for rank, item, regret, figures in rows]


def kregret_score(
    connection: Connection,
    source: str,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    **options: object,
) -> list[Score]:
    given = {"cols": cols, "chosen": _as_json(chosen), "options": options}
    rows = _answer(connection, "kregret_score", source, given)
    return [Score(regret, weights, missed) for _, missed, regret, weights in rows]


def kregret_why(
    connection: Connection,
    source: str,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    item: Mapping[str, object],
    **options: object,
) -> list[Why]:
    given = {"cols": cols, "chosen": _as_json(chosen), "item": _as_json(item), "options": options}
    return [
        Why(lead=lead, instead=dict(chosen[place - 1]) if place else row, **more)
        for place, row, lead, more in _answer(connection, "kregret_why", source, given)
    ]


def kregret_index(
    connection: Connection, source: str, cols: Sequence[str], **options: object
) -> list[str]:
    given = {"cols": cols, "options": options}
    return [statement for *_, statement in _answer(connection, "kregret_index", source, given)]


def skyline(
    connection: Connection,
    source: str,
    cols: Sequence[str],
    levels: int = 1,
    group_by: Sequence[str] | None = None,
    **options: object,
) -> list[SkylineRow]:
    given = {"cols": cols, "levels": levels, "group_by": group_by, "options": options}
    return [SkylineRow(*row[:2]) for row in _answer(connection, "skyline", source, given)]


def _as_json(rows: object) -> str:
    return json.dumps(plain(rows), default=as_text)


def _select(
    connection: Connection, function: str, source: str, cols: object, k: object, arguments: Json
) -> list[tuple[Any, ...]]:
    given = {name.rstrip("_"): arguments.pop(name, default) for name, default in _DEFAULTS.items()}
    given |= {"cols": cols, "k": k, "group_by": arguments.pop("group_by", None)}
    return _answer(connection, function, source, given | {"options": arguments})


def _answer(
    connection: Connection, function: str, source: str, given: Json
) -> list[tuple[Any, ...]]:
    call = parse_call(
        METHOD_OPTIONS, given | {"function": function, "options": plain(given["options"])}
    )
    _check_connection(connection)
    if not isinstance(source, str) or "\0" in source or _QUERY.match(source):
        raise KregretError(
            f"source cannot be {shown(source)}", "Name a table or view. Make a query into a view."
        )
    reply, rows = _read(connection, call, source)
    for notice in reply.notices:
        warnings.warn(notice.message, notice.category, stacklevel=4 if call.request else 3)
    return rows


def _check_connection(connection: object) -> None:
    if not isinstance(connection, psycopg.Connection):
        given = f"{type(connection).__module__}.{type(connection).__name__}".removeprefix(
            "builtins."
        )
        raise KregretError(
            f"connection must be a psycopg 3 connection, not a {given}",
            "Open one with psycopg.connect(url). A SQLAlchemy connection made with "
            "postgresql+psycopg:// has one, as connection.connection.driver_connection.",
        )


def _read(connection: Connection, call: Call, source: str) -> tuple[Reply, list[tuple[Any, ...]]]:
    """A transaction of our own has its snapshot before its locks. So any wait for those is done
    first, and if the source is rewritten even then, we start again."""
    begin_like_select(connection, source)
    is_ours = is_idle(connection)
    for _ in range(MOST_TRIES):
        with borrowed(connection) as database:
            locked, settings = lock(database, source), Settings(database)
            reply = answer_from_relation(
                database, settings, call, locked, typed=False, may_renew=is_ours
            )
            if reply.step == "fetch":
                rows = database.tuples(reply.query, reply.data)
                if len(rows) == reply.row_count:
                    return reply, rows
    raise SourceChangedError(f"source {source} kept changing during the call")
