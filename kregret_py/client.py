"""The SQL functions, run from a client: for servers that cannot have the extension.

Each takes a connection, then the arguments of the SQL function of the same name, and gives that
function's rows. Options are keyword arguments. Nothing is installed or written.
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import psycopg

from kregret_py.base.errors import KregretError, SourceChangedError, shown
from kregret_py.base.errors import NoIndexWarning as NoIndexWarning
from kregret_py.base.errors import SkippedRowsWarning as SkippedRowsWarning
from kregret_py.base.errors import UnmatchedIncludeWarning as UnmatchedIncludeWarning
from kregret_py.explorer.from_server import figures_of_scan
from kregret_py.explorer.page import Page
from kregret_py.explorer.survey import widened
from kregret_py.memory.calls import call_of, choosing_call, warn_of
from kregret_py.memory.conversion import plain
from kregret_py.pg.link.remote import Query as Query
from kregret_py.pg.link.remote import borrowed, is_idle
from kregret_py.pg.link.remote_connections import connected
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.pipeline import Reply, ResultsOf, answer_from_relation
from kregret_py.pg.schema.remote_locks import begin_like_select, lock
from kregret_py.request.call import Call
from kregret_py.request.spelling import as_text

if TYPE_CHECKING:
    import sqlalchemy

Connection: TypeAlias = (
    "psycopg.Connection[Any] | str | sqlalchemy.URL | sqlalchemy.Engine | sqlalchemy.Connection"
)
Source: TypeAlias = str | Query
Json: TypeAlias = dict[str, Any]

MOST_TRIES = 3

_QUERY = re.compile(r"\s*(\(|(select|with|table|values)\b\s*[^\s.])", re.IGNORECASE)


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


class PortfolioRow(NamedTuple):
    rank: int
    item: Any
    regret: float
    mean_regret: float
    tasks_won: int
    lower_bound: float | None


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
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Any,
) -> list[Pick]:
    """`arguments` are eps, lambda_, method, group_by, max_regret, seed and the options."""
    return [
        Pick(*row)
        for row in _answer(connection, source, choosing_call("kregret", cols, k, arguments))
    ]


def kregret_explain(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Any,
) -> list[Explanation]:
    rows = _answer(connection, source, choosing_call("kregret_explain", cols, k, arguments))
    return [Explanation(key, regret=regret, **figures) for _, key, regret, figures in rows]


def kregret_report(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Any,
) -> list[ReportRow]:
    rows = _answer(connection, source, choosing_call("kregret_report", cols, k, arguments))
    return [ReportRow(rank, item, regret, **figures) for rank, item, regret, figures in rows]


def kregret_score(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    **options: object,
) -> list[Score]:
    call = call_of("kregret_score", options, cols=cols, chosen=_as_json(chosen))
    rows = _answer(connection, source, call)
    return [Score(regret, weights, missed) for _, missed, regret, weights in rows]


def kregret_why(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    item: Mapping[str, object],
    **options: object,
) -> list[Why]:
    call = call_of("kregret_why", options, cols=cols, chosen=_as_json(chosen), item=_as_json(item))
    return [
        Why(lead=lead, instead=dict(chosen[place - 1]) if place else row, **more)
        for place, row, lead, more in _answer(connection, source, call)
    ]


def kregret_index(
    connection: Connection, source: str, cols: Sequence[str], **options: object
) -> list[str]:
    call = call_of("kregret_index", options, cols=cols)
    return [statement for *_, statement in _answer(connection, source, call)]


def kregret_portfolio(
    connection: Connection,
    source: Source,
    items: str,
    tasks: str,
    score: str,
    k: int | None = None,
    max_regret: float | None = None,
    **options: object,
) -> list[PortfolioRow]:
    given = {"cols": [score], "group_by": [items, tasks], "k": k, "max_regret": max_regret}
    rows = _answer(connection, source, call_of("kregret_portfolio", options, **given))
    return [PortfolioRow(rank, item, regret, **figures) for rank, item, regret, figures in rows]


def skyline(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    levels: int = 1,
    group_by: Sequence[str] | None = None,
    **options: object,
) -> list[SkylineRow]:
    call = call_of("skyline", options, cols=cols, levels=levels, group_by=group_by)
    return [SkylineRow(*row[:2]) for row in _answer(connection, source, call)]


def explore(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    *,
    label: str | None = None,
    **arguments: Any,
) -> Page:
    """The explorer page for `kregret`'s list. `label` is the column that names a row."""
    call = choosing_call("kregret", cols, k, arguments)
    reply, _ = _run(connection, source, widened(call), partial(figures_of_scan, call, label))
    return Page(reply.data or "")


def _as_json(rows: object) -> str:
    return json.dumps(plain(rows), default=as_text)


def _answer(connection: Connection, source: Source, call: Call) -> list[tuple[Any, ...]]:
    return _run(connection, source, call)[1]


def _run(
    connection: Connection, source: Source, call: Call, results_of: ResultsOf | None = None
) -> tuple[Reply, list[tuple[Any, ...]]]:
    text = source.sql if isinstance(source, Query) else source
    if not isinstance(text, str) or "\0" in text or (text is source and _QUERY.match(text)):
        raise KregretError(
            f"source cannot be {shown(source)}",
            "Name a table or view, or pass a query as client.Query(sql, parameters).",
        )
    with connected(connection) as driver:
        reply, rows = _read(driver, source, call, results_of)
    warn_of(reply.notices)
    return reply, rows


def _read(
    connection: psycopg.Connection[Any], source: Source, call: Call, results_of: ResultsOf | None
) -> tuple[Reply, list[tuple[Any, ...]]]:
    """A transaction of our own has its snapshot before its locks. So any wait for those is done
    first, and if the source is rewritten even then, we start again."""
    begin_like_select(connection, source)
    is_ours = is_idle(connection)
    for _ in range(MOST_TRIES):
        with borrowed(connection) as database:
            if isinstance(source, Query):
                database.forbid_writes()
            locked, settings = lock(database, source), Settings(database)
            reply = answer_from_relation(
                database,
                settings,
                call,
                locked,
                typed=False,
                may_renew=is_ours,
                results_of=results_of,
            )
            if reply.step == "fetch":
                rows = database.tuples(reply.query, reply.data) if reply.query else []
                if len(rows) == reply.row_count:
                    return reply, rows
    raise SourceChangedError(f"source {source} kept changing during the call")
