"""One call from start to end: arguments, source, scan, results."""

from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter
from typing import Literal, NamedTuple, TypeAlias

from kregret_py.base import deferred
from kregret_py.base.errors import KregretError, SourceChangedError
from kregret_py.front.notices import Notice, notices_of
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.answer.fetch import ROWLESS_QUERY, Fetch, order_groups
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.scan.routes import source_for
from kregret_py.pg.scan.source import Source
from kregret_py.pg.scan.table_source import TableSource
from kregret_py.pg.schema.layout import ItemType, resolve_layout
from kregret_py.pg.schema.measures import JSONB
from kregret_py.pg.schema.plan import Locked, partitions_moved, read_plan
from kregret_py.regret.audience import check_narrowing
from kregret_py.request.call import Call

from .answer import results
from .schema import catalog

_RESULTS = {
    "kregret": results.kregret,
    "skyline": results.skyline,
    "kregret_score": results.kregret_score,
    "kregret_report": deferred("pg.answer.reasons", "kregret_report"),
    "kregret_why": deferred("pg.answer.reasons", "kregret_why"),
    "kregret_explain": deferred("pg.answer.explain", "kregret_explain"),
}
_read_chosen = deferred("pg.scan.chosen", "read_chosen")

ResultsOf: TypeAlias = Callable[[catalog.Relation, results.Scan], Fetch]
"""For a caller that makes results of its own from a scan, as the explorer does."""


class Reply(NamedTuple):
    """The step for the caller to take, as sql/10_private.sql lists them.

    A query takes `data` as $1 and the source array, if any, as $2.
    """

    step: Literal["fetch", "query", "try", "renew"]
    query: str = ""
    data: str | None = None
    row_count: int | None = None
    notices: Sequence[Notice] = ()
    places: list[int] | None = None


def answer_from_relation(
    database: Database,
    settings: Settings,
    call: Call,
    locked: Locked,
    *,
    typed: bool,
    may_renew: bool,
    renewed: bool = False,
    results_of: ResultsOf | None = None,
) -> Reply:
    """A SELECT takes its snapshot after its locks, but ours is older. If that could show, and the
    caller `may_renew` the snapshot, the reply asks for that."""
    relation = locked.describe(database)
    plan = read_plan(database, relation, locked.explained)
    if may_renew and (locked.waited or not (plan.fits_snapshot or renewed)):
        if not locked.waited and catalog.has_lost_its_name(database, relation.oid):
            raise SourceChangedError(f"source {relation.name} was replaced during the call")
        return Reply("renew")
    shape = catalog.describe_columns(database, relation, stored=True)
    if call.function == "kregret_index":
        from .answer.index_statements import kregret_index

        fetch, notices = kregret_index(database, settings, call, relation, plan, shape)
        return Reply("fetch", *fetch, notices)
    item_type: ItemType = "row" if typed else "jsonb"
    if call.function == "kregret_explain":
        item_type = None
    if call.function == "kregret_portfolio":
        from .answer.portfolio import kregret_portfolio, pair_source

        source: Source = (scores := pair_source(database, settings, shape, call, relation, plan))
        fetch, notices = kregret_portfolio(scores, call)
        reply = Reply("fetch", *fetch, notices)
    else:
        layout = resolve_layout(database, shape, call, item_type)
        source = source_for(database, settings, layout, relation, plan)
        reply = _answer(call, source, results_of and partial(results_of, relation))
    # No lock keeps a partition from being attached, and a plain query would then have read the
    # rows that it had before.
    is_plain = not isinstance(source, TableSource)
    if may_renew and is_plain and partitions_moved(database, plan.roots):
        if renewed:
            raise SourceChangedError(f"source {relation.name} kept changing during the call")
        return Reply("renew")
    # Our queries name the source, and no lock keeps its schema from being renamed.
    if not relation.is_query and catalog.named_oid(database, relation.sql) != relation.oid:
        raise SourceChangedError(f"source {relation.name} was replaced during the call")
    return reply


def answer_from_array(
    database: Database,
    settings: Settings,
    call: Call,
    element_type: int,
    length: int,
    found: Sequence[bytes | None],
) -> Reply:
    from .link.array_queries import ArrayQueries, PendingQueryError
    from .scan.array_source import scan_array

    element = catalog.base_type(database, element_type)
    if element.oid != JSONB and not element.relation_oid:
        raise not_rows(element)
    if element.oid == JSONB and not length:
        return Reply("fetch", ROWLESS_QUERY, "[]", 0)
    array = ArrayQueries(length, found)
    try:
        source = scan_array(database, settings, call, element, array, _depth(call))
    except PendingQueryError as pending:
        return Reply("try" if pending.is_try else "query", pending.query, places=pending.places)
    return _answer(call, source)._replace(places=source.places)


def not_rows(given: catalog.Type) -> KregretError:
    return KregretError(
        f"source must hold rows, not values of type {given.name}",
        "Pass NULL::my_table, an array of its rows, or an array of jsonb objects.",
    )


def _depth(call: Call) -> Depth:
    return Depth.needed_for(call.request) if call.request else Depth(call.levels)


def _answer(
    call: Call, source: Source, results_of: Callable[[results.Scan], Fetch] | None = None
) -> Reply:
    started = perf_counter()
    database, layout = source.database, source.layout
    check_narrowing(layout.comparison, database.poll)
    depth = _depth(call)
    running = RunningSkyline(layout.comparison.criteria, call.options.nulls, depth, database.poll)
    given = None if call.chosen is None else _read_chosen(source, call, running)
    source.read(running)
    order_groups(source, running)
    running.reduce()
    scan = results.Scan(call, source, running, given, perf_counter() - started)
    fetch = (results_of or _RESULTS[call.function])(scan)
    return Reply(
        "fetch", *fetch, notices_of(running, call.options, source.unlisted) + source.notices
    )
