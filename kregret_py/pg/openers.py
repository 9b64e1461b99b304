"""A relation or an array on a server, as the queries open it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from kregret_py.base.errors import KregretError
from kregret_py.front.notices import Notice
from kregret_py.queries import Call
from kregret_py.queries.source import Reading, ScoreSource
from kregret_py.request.names import Names

from .fetch import Fetch, fetch_of
from .link.database import Database
from .link.settings import Settings
from .scan.routes import can_read_by_pages, source_for
from .scan.source import Source
from .schema import catalog
from .schema.columns import SourceColumns
from .schema.layout import ItemType, resolve_layout
from .schema.plan import Plan

if TYPE_CHECKING:
    from .link.array_queries import ArrayQueries
    from .scan.array_source import ArraySource

Work: TypeAlias = Callable[[Any], tuple[Fetch, list[Notice]]]
"""What is done with an opener. For a query, that is `answered`."""


class RelationOpener:
    source: Source | None = None

    def __init__(
        self,
        database: Database,
        settings: Settings,
        relation: catalog.Relation,
        plan: Plan,
        item_type: ItemType,
        kept_as: str | None,
    ) -> None:
        """`kept_as` is the text of a call whose layout may serve a later one."""
        self.database, self.settings, self.relation, self.plan = database, settings, relation, plan
        self.shape, self.poll = (
            catalog.describe_columns(database, relation, stored=True),
            database.poll,
        )
        self._item_type, self._kept_as = item_type, kept_as

    @property
    def names(self) -> Names:
        return SourceColumns(self.database, self.shape).names

    def open(self, reading: Reading) -> Source:
        self.source = source_for(*self._arguments(reading))
        return self.source

    def open_scores(self, reading: Reading) -> ScoreSource:
        from .scan.pair_sources import PairPages, PairStream

        by_pages = can_read_by_pages(self.database, self.settings, self.relation, self.plan)
        self.source = scores = (PairPages if by_pages else PairStream)(*self._arguments(reading))
        return scores

    def _arguments(self, reading: Reading) -> tuple[Any, ...]:
        item_type = self._item_type if reading.shows_rows else None
        layout = resolve_layout(self.database, self.shape, reading, item_type, self._kept_as)
        return self.database, self.settings, layout, self.relation, self.plan


class ArrayOpener:
    source: "ArraySource"

    def __init__(
        self, database: Database, settings: Settings, element: catalog.Type, array: "ArrayQueries"
    ) -> None:
        self._arguments, self.poll = (database, settings, element, array), database.poll

    def open(self, reading: Reading) -> Source:
        from .scan.array_source import scan_array

        self.source = scan_array(*self._arguments, reading)
        return self.source

    def open_scores(self, reading: Reading | None = None) -> NoReturn:
        raise KregretError("a portfolio needs a table or view")

    names = property(open_scores)


def answered(call: Call, opener: RelationOpener | ArrayOpener) -> tuple[Fetch, list[Notice]]:
    answer = call.answer(opener)
    assert opener.source
    return fetch_of(opener.source, answer), answer.notices
