"""The SQL functions, run from a client: for servers that cannot have the extension.

Each takes a connection, then the arguments of the SQL function of the same name, and gives that
function's rows. Options are keyword arguments. Nothing is installed or written. The examples use
the `url` of a database that has the manual's table of players, and these:

>>> cols, star = ["points", "rebounds"], {"points": 2472, "rebounds": 623}
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import psycopg

from kregret_py.base.errors import KregretError, SourceChangedError, shown
from kregret_py.base.errors import NoIndexWarning as NoIndexWarning
from kregret_py.base.errors import SkippedRowsWarning as SkippedRowsWarning
from kregret_py.base.errors import UnmatchedIncludeWarning as UnmatchedIncludeWarning
from kregret_py.explorer.from_server import figures_of_relation
from kregret_py.explorer.page import Page
from kregret_py.memory.calls import (
    ChoosingArguments,
    ExplainArguments,
    ScoreArguments,
    SkylineArguments,
    Unpack,
    call_of,
    hinting_in_python,
    warn_of,
)
from kregret_py.memory.conversion import plain
from kregret_py.pg.fetch import slots_of
from kregret_py.pg.index_statements import parse_index
from kregret_py.pg.link.remote import Query as Query
from kregret_py.pg.link.remote import borrowed, is_idle
from kregret_py.pg.link.remote_connections import connected
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.openers import Work, answered
from kregret_py.pg.pipeline import Reply, answer_from_relation
from kregret_py.pg.schema.remote_locks import begin_like_select, lock
from kregret_py.queries import Call
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.choose import Pick as Pick
from kregret_py.queries.explain import Explanation as Explanation
from kregret_py.queries.portfolio import PortfolioOptions
from kregret_py.queries.portfolio import PortfolioRow as PortfolioRow
from kregret_py.queries.report import ReportRow as ReportRow
from kregret_py.queries.score import Score as Score
from kregret_py.queries.skyline import SkylineRow as SkylineRow
from kregret_py.queries.why import Why as Why
from kregret_py.request.json_input import parse_json
from kregret_py.request.options import ReadingOptions
from kregret_py.request.spelling import as_text

if TYPE_CHECKING:
    import sqlalchemy

Connection: TypeAlias = (
    "psycopg.Connection[Any] | str | sqlalchemy.URL | sqlalchemy.Engine | sqlalchemy.Connection"
)
Source: TypeAlias = str | Query

MOST_TRIES = 3

_QUERY = re.compile(r"\s*(\(|(select|with|table|values)\b\s*[^\s.])", re.IGNORECASE)


@hinting_in_python
def kregret(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Unpack[ChoosingArguments],
) -> list[Pick]:
    """At most k rows of each group, among which every viewer finds a near favourite.

    >>> [pick.item["name"] for pick in kregret(url, "players", cols, 1)]
    ['Zach Randolph']
    """
    return _rows(Pick, connection, source, call_of("kregret", arguments, cols=cols, k=k))


@hinting_in_python
def kregret_explain(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Unpack[ExplainArguments],
) -> list[Explanation]:
    """Figures about each group's list, with advice in `details`.

    >>> kregret_explain(url, "players", cols, 1)[0].rows_read
    16
    """
    return _rows(
        Explanation, connection, source, call_of("kregret_explain", arguments, cols=cols, k=k)
    )


@hinting_in_python
def kregret_report(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    **arguments: Unpack[ChoosingArguments],
) -> list[ReportRow]:
    """The rows of `kregret`, with whom each serves.

    >>> [row.best_in for row in kregret_report(url, "players", cols, 2)]
    [['rebounds'], ['points']]
    """
    return _rows(
        ReportRow, connection, source, call_of("kregret_report", arguments, cols=cols, k=k)
    )


@hinting_in_python
def kregret_score(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    **options: Unpack[ScoreArguments],
) -> list[Score]:
    """The regret of a list of your own, and the row that it misses most.

    >>> kregret_score(url, "players", cols, [star])[0].missed["name"]
    'Dwight Howard'
    """
    call = call_of("kregret_score", options, cols=cols, chosen=_as_in_sql(chosen))
    return _rows(Score, connection, source, call)


@hinting_in_python
def kregret_why(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    chosen: Sequence[Mapping[str, object]],
    item: Mapping[str, object],
    **options: Unpack[ScoreArguments],
) -> list[Why]:
    """Why `item` is not among `chosen`.

    >>> kregret_why(url, "players", cols, [star], {"points": 900, "rebounds": 500})[0].verdict
    'beaten'
    """
    given = _as_in_sql({"chosen": chosen, "item": item})
    call = call_of("kregret_why", options, cols=cols, **given)
    return _rows(Why, connection, source, call, chosen)


@hinting_in_python
def kregret_index(
    connection: Connection, source: str, cols: Sequence[str], **options: Unpack[ReadingOptions]
) -> list[str]:
    """The statements that make an index for these columns. If none would pay, it warns.

    >>> [statement.split()[0] for statement in kregret_index(url, "large", ["a1", "a2"])]
    ['CREATE', 'COMMENT']
    """
    work = parse_index({"cols": cols, "options": plain(options)})
    return [statement for *_, statement in _run(connection, source, work)[1]]


@hinting_in_python
def kregret_portfolio(
    connection: Connection,
    source: Source,
    items: str,
    tasks: str,
    score: str,
    k: int | None = None,
    max_regret: float | None = None,
    **options: Unpack[PortfolioOptions],
) -> list[PortfolioRow]:
    """From a row for each item and task, at most k items so that every task has one near its best.

    >>> runs = Query("SELECT * FROM (VALUES ('a', 1, 9), ('b', 1, 7), ('b', 2, 8)) r(m, t, f1)")
    >>> [row.item for row in kregret_portfolio(url, runs, "m", "t", "f1", 1)]
    ['b']
    """
    given: Any = {"items": items, "tasks": tasks, "score": score, "k": k, "max_regret": max_regret}
    return _rows(PortfolioRow, connection, source, call_of("kregret_portfolio", options, **given))


@hinting_in_python
def skyline(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    levels: int = 1,
    group_by: Sequence[str] | None = None,
    **options: Unpack[SkylineArguments],
) -> list[SkylineRow]:
    """The rows that no other beats, with their level.

    >>> [row.item["name"] for row in skyline(url, "players", ["points"])]
    ['Kevin Durant']
    """
    call = call_of("skyline", options, cols=cols, levels=levels, group_by=group_by)
    return _rows(SkylineRow, connection, source, call)


@hinting_in_python
def explore(
    connection: Connection,
    source: Source,
    cols: Sequence[str],
    k: int | None = None,
    *,
    label: str | None = None,
    **arguments: Unpack[ChoosingArguments],
) -> Page:
    """The explorer page for `kregret`'s list. `label` is the column that names a row.

    >>> "Kevin Durant" in explore(url, "players", cols, 2).html
    True
    """
    call = cast(ChooseCall, call_of("kregret", arguments, cols=cols, k=k))
    return Page(_run(connection, source, partial(figures_of_relation, call, label))[0].data or "")


def _as_in_sql(rows: object) -> Any:
    """What the extension would get for these values: dates and decimals become text."""
    return parse_json(json.dumps(plain(rows), default=as_text))


def _rows(
    columns: Any, connection: Connection, source: Source, call: Call, chosen: Sequence[Any] = ()
) -> list[Any]:
    """The result of a call, as named tuples of these columns."""
    (rank_name, item_name, others), found = slots_of(columns), []
    for rank, item, regret, extra in _run(connection, source, partial(answered, call))[1]:
        figures = {others[0]: extra} if len(others) == 1 else extra or {}
        item = dict(chosen[rank - 1]) if chosen and rank else item
        figures |= {rank_name: rank, item_name: item, "regret": regret}
        found.append(columns._make(map(figures.get, columns._fields)))
    return found


def _run(connection: Connection, source: Source, work: Work) -> tuple[Reply, list[tuple[Any, ...]]]:
    text = source.sql if isinstance(source, Query) else source
    if not isinstance(text, str) or "\0" in text or (text is source and _QUERY.match(text)):
        raise KregretError(
            f"source cannot be {shown(source)}",
            "Name a table or view, or pass a query as client.Query(sql, parameters).",
        )
    with connected(connection) as driver:
        reply, rows = _read(driver, source, work)
    warn_of(reply.notices)
    return reply, rows


def _read(
    connection: psycopg.Connection[Any], source: Source, work: Work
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
                database, settings, work, locked, typed=False, may_renew=is_ours
            )
            if reply.step == "fetch":
                rows = database.tuples(reply.query, reply.data) if reply.query else []
                if len(rows) == reply.row_count:
                    return reply, rows
    raise SourceChangedError(f"source {source} kept changing during the call")
