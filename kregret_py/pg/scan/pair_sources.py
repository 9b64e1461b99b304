"""Both routes for a table of scores in long form, whose cell columns are the item and the task.

No row is fetched afterwards: an item's label is its handle.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.front.pairs import Pairs
from kregret_py.pg.link.database import Row
from kregret_py.pg.link.syntax import literal

from .labels import LONG, Labels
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
        score = Packing(self.layout.measures)
        query = f"SELECT {score.sql} AS score, {item} AS item, {task} AS task FROM {rows}"
        with closing(self.database.stream(query)) as stream:
            for batch in stream:
                self._add_pairs(
                    pairs,
                    self.items.number([row["item"][1:] if row["item"] else None for row in batch]),
                    self.tasks.number([row["task"][1:] if row["task"] else None for row in batch]),
                    score.unpack(b"".join([row["score"] for row in batch])),
                )

    def _add_pairs(self, pairs: Pairs, items: Indices, tasks: Indices, records: AnyArray) -> None:
        pairs.add(items, tasks, records["values"][:, 0])
        pairs.check_room(self.items.numbers.size + self.tasks.numbers.size)


class PairPages(PairSource, TableSource):
    """A range comes as one row: records of the scores and whole labels, and arrays of other labels.

    Long labels could make that row huge, and need a cursor.
    """

    @cached_property
    def _scores(self) -> Packing:
        return Packing(self.layout.measures, keys=self.items.whole_keys + self.tasks.whole_keys)

    def read_pairs(self, pairs: Pairs) -> None:
        for (row,) in self._batches():
            if len(records := self._scores.unpack(row["scores"])):
                items, tasks, edge = self.items, self.tasks, len(self.items.whole_keys)
                self._add_pairs(
                    pairs,
                    _numbered(items, row.get("items"), records, slice(edge)),
                    _numbered(tasks, row.get("tasks"), records, slice(edge, None)),
                    records,
                )
            if max(self.items.numbers.longest, self.tasks.numbers.longest) >= LONG:
                for gathered in (self.items, self.tasks, pairs):
                    gathered.clear()
                self._read_by_cursor(pairs, f"{self._table} t WHERE {self._wanted}")
                return

    def _batches(self) -> Iterator[Sequence[Row]]:
        both = {"items": self.items, "tasks": self.tasks}
        texts = {name: labels.short for name, labels in both.items() if not labels.whole_keys}

        def part(pages: str) -> str:
            columns = "".join(f", {text} AS {name}" for name, text in texts.items())
            return f"""
                SELECT {self._scores.sql} AS score{columns}
                FROM {self._table} t WHERE {pages} AND {self._wanted}"""

        def whole(parts: str) -> str:
            arrays = "".join(f", pg_catalog.array_agg(r.{name}) AS {name}" for name in texts)
            return f"SELECT {joined('r.score')} AS scores{arrays} FROM ({parts}) r"

        query = RangeQuery(
            part, whole, ROWS_PER_RANGE, lambda rows: len(self._scores.unpack(rows[0]["scores"]))
        )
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


def _numbered(labels: Labels, texts: list[str] | None, records: AnyArray, keys: slice) -> Indices:
    return labels.number(texts) if texts else labels.number_by_keys(records["keys"][:, keys])
