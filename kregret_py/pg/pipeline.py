"""Takes one call through its source's checks, its work, and the checks that follow."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from kregret_py.base.errors import KregretError, SourceChangedError
from kregret_py.front.notices import Notice

from .fetch import ROWLESS_QUERY
from .link.database import Database
from .link.settings import Settings
from .openers import ArrayOpener, RelationOpener, Work
from .scan.table_source import TableSource
from .schema import catalog
from .schema.measures import JSONB
from .schema.plan import Locked, partitions_moved, read_plan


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
    work: Work,
    locked: Locked,
    *,
    typed: bool,
    may_renew: bool,
    renewed: bool = False,
    kept_as: str | None = None,
) -> Reply:
    """A SELECT takes its snapshot after its locks, but ours is older. If that could show, and the
    caller `may_renew` the snapshot, the reply asks for that."""
    relation = locked.describe(database)
    plan = read_plan(database, relation, locked.explained)
    if may_renew and (locked.waited or not (plan.fits_snapshot or renewed)):
        if not locked.waited and catalog.has_lost_its_name(database, relation.oid):
            raise SourceChangedError(f"source {relation.name} was replaced during the call")
        return Reply("renew")
    opener = RelationOpener(
        database, settings, relation, plan, "row" if typed else "jsonb", kept_as
    )
    fetch, notices = work(opener)
    # No lock keeps a partition from being attached, and a plain query would then have read the
    # rows that it had before.
    by_cursor = opener.source and not isinstance(opener.source, TableSource)
    if may_renew and by_cursor and partitions_moved(database, plan.roots):
        if renewed:
            raise SourceChangedError(f"source {relation.name} kept changing during the call")
        return Reply("renew")
    # Our queries name the source, and no lock keeps its schema from being renamed.
    if not relation.is_query and catalog.named_oid(database, relation.sql) != relation.oid:
        raise SourceChangedError(f"source {relation.name} was replaced during the call")
    return Reply("fetch", *fetch, notices)


def answer_from_array(
    database: Database,
    settings: Settings,
    work: Work,
    element_type: int,
    length: int,
    found: Sequence[bytes | None],
) -> Reply:
    from .link.array_queries import ArrayQueries, PendingQueryError

    element = catalog.base_type(database, element_type)
    if element.oid != JSONB and not element.relation_oid:
        raise not_rows(element)
    if element.oid == JSONB and not length:
        return Reply("fetch", ROWLESS_QUERY, "[]", 0)
    opener = ArrayOpener(database, settings, element, ArrayQueries(length, found))
    try:
        fetch, notices = work(opener)
    except PendingQueryError as pending:
        return Reply("try" if pending.is_try else "query", pending.query, places=pending.places)
    return Reply("fetch", *fetch, notices, opener.source.places)


def not_rows(given: catalog.Type) -> KregretError:
    return KregretError(
        f"source must hold rows, not values of type {given.name}",
        "Pass NULL::my_table, an array of its rows, or an array of jsonb objects.",
    )
