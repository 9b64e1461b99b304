"""Both routes for a table of scores in long form, whose cell columns are the item and the task.

No row is fetched afterwards: an item's label is its handle.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property

from kregret_py.front.pairs import Pairs
from kregret_py.pg.link.database import Row
from kregret_py.pg.link.syntax import literal

from .labels import LONG, Label, Labels
from .packing import Packing, joined
from .page_ranges import RangeQuery
from .source import Source
from .stream_source import StreamSource
from .table_source import TableSource

ROWS_PER_RANGE = 65_536


class PairSource(Source):
    @cached_property
    def items(self) -> Labels:
        return Labels(self, 0)

    @cached_property
    def tasks(self) -> Labels:
        return Labels(self, 1)

    @cached_property
    def _score(self) -> Packing:
        return Packing(self.layout.measures)

    @abstractmethod
    def read_pairs(self, pairs: Pairs) -> None: ...

    def join_rows(self) -> str:
        return self.items.join()

    def _read_by_cursor(self, pairs: Pairs, rows: str) -> None:
        """A fetch is sized by its values, so NULL comes as '', and other labels after a mark."""
        item, task = (
            f"COALESCE(pg_catalog.textcat({literal('=')}, {labels.text}), '')"
            for labels in (self.items, self.tasks)
        )
        query = f"SELECT {self._score.sql} AS score, {item} AS item, {task} AS task FROM {rows}"
        with closing(self.database.stream(query)) as stream:
            for batch in stream:
                self._add_pairs(
                    pairs,
                    [row["item"][1:] if row["item"] else None for row in batch],
                    [row["task"][1:] if row["task"] else None for row in batch],
                    b"".join([row["score"] for row in batch]),
                )

    def _add_pairs(
        self, pairs: Pairs, items: Sequence[Label], tasks: Sequence[Label], scores: bytes
    ) -> None:
        values = self._score.unpack(scores)["values"][:, 0]
        pairs.add(self.items.number(items), self.tasks.number(tasks), values)
        pairs.check_room(self.items.numbers.size + self.tasks.numbers.size)


class PairPages(PairSource, TableSource):
    """A range comes as one row of arrays. Long labels could make that huge, and need a cursor."""

    def read_pairs(self, pairs: Pairs) -> None:
        for (row,) in self._batches():
            if row["scores"]:
                self._add_pairs(pairs, row["items"], row["tasks"], row["scores"])
            if max(self.items.numbers.longest, self.tasks.numbers.longest) >= LONG:
                for gathered in (self.items, self.tasks, pairs):
                    gathered.clear()
                self._read_by_cursor(pairs, f"{self._table} t WHERE {self._wanted}")
                return

    def _batches(self) -> Iterator[Sequence[Row]]:
        def part(pages: str) -> str:
            return f"""
                SELECT {self._score.sql} AS score, {self.items.short} AS item,
                       {self.tasks.short} AS task
                FROM {self._table} t WHERE {pages} AND {self._wanted}"""

        def whole(parts: str) -> str:
            return f"""SELECT {joined("r.score")} AS scores, pg_catalog.array_agg(r.item) AS items,
                              pg_catalog.array_agg(r.task) AS tasks FROM ({parts}) r"""

        query = RangeQuery(part, whole, ROWS_PER_RANGE, lambda rows: len(rows[0]["items"] or ()))
        if self.layout.where != "true":  # unlike ranges, one query can use an index
            rows = self.database.rows(whole(f"{part('true')} LIMIT {query.limit}"))
            if query.count(rows) < query.limit:
                return iter([rows])
        return self._read_ranges(query, 0)


class PairStream(PairSource, StreamSource):
    def read_pairs(self, pairs: Pairs) -> None:
        self._read_by_cursor(pairs, self._rows("true"))

    def _row_text(self) -> str:
        return self.items.text
