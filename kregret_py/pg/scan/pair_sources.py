"""Both routes for a table of scores in long form, whose cell columns are the item and the task.

No row is fetched afterwards: an item is made from its label.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.front.pairs import Pairs
from kregret_py.pg.link.syntax import cast, raw_bytes
from kregret_py.queries.source import Ranks

from .labels import Label, Labels, handle_of, labels_in
from .packing import Packing, concatenated, joined
from .page_ranges import RangeQuery
from .source import Source
from .stream_source import StreamSource
from .table_source import TableSource

ROWS_PER_RANGE = 65_536
LONG_LABEL = 256  # characters


class PairSource(Source):
    """Scores and whole labels travel as records, and other labels as JSON."""

    @cached_property
    def labels(self) -> tuple[Labels, Labels]:
        """Of the items, and of the tasks."""
        return Labels(self, 0), Labels(self, 1)

    @cached_property
    def _scores(self) -> Packing:
        return Packing(self.layout.measures, keys=[k for of in self.labels for k in of.whole_keys])

    @property
    def _texts(self) -> list[str]:
        return [labels.text for labels in self.labels if not labels.whole_keys]

    @abstractmethod
    def _read_pairs(self, pairs: Pairs) -> None: ...

    def read_pairs(self, pairs: Pairs, included: Sequence[object]) -> Ranks:
        (items, tasks), conditions, any_of_them = self.labels, [], "false"
        if included:  # a value of the wrong type is refused before anything is read
            operand = self.columns.operand(items.column, "include")
            any_of_them = operand.is_one_of(included)
            conditions = [operand.is_one_of([value]) for value in included]
        self._read_pairs(pairs)
        self._item_ranks = ranks = items.ranks()
        numbers = items.first_meeting(conditions, any_of_them) if included else []
        return Ranks(ranks, tasks.ranks(), [-1 if at is None else int(ranks[at]) for at in numbers])

    def handle_texts(self, handles: AnyArray) -> list[Any]:
        """An item can have several labels, such as 1.0 and 1.00. The first as text is returned."""
        labels, spellings = list(self.labels[0].numbers), defaultdict[int, list[Label]](list)
        for number in np.isin(self._item_ranks, handles).nonzero()[0].tolist():
            spellings[self._item_ranks[number]].append(labels[number])
        return [handle_of(min(spellings[rank], key=str)) for rank in handles]

    def item(self) -> str:
        return self.settings.exactly(f"pg_catalog.to_jsonb({self.labels[0].column.sql})")

    def join_rows(self) -> str:
        return self.labels[0].join()

    def _read_by_cursor(self, pairs: Pairs, rows: str) -> None:
        texts = cast(f"pg_catalog.json_build_array({', '.join(self._texts)})", "text")
        query = f"SELECT {concatenated([self._scores.sql, raw_bytes(texts)])} FROM {rows}"
        with closing(self.database.stream(query)) as batches:
            for records, rests in map(self._scores.split, batches):
                by_row = labels_in(b"[%b]" % b",".join(rests))
                self._add_pairs(pairs, records, list(zip(*by_row, strict=True)))

    def _add_pairs(self, pairs: Pairs, records: AnyArray, texts: list[Sequence[Label]]) -> None:
        """`texts` has the labels of each of `_texts`."""
        edge = len(self.labels[0].whole_keys)
        items, tasks = (
            labels.number_by_keys(records["keys"][:, keys])
            if labels.whole_keys
            else labels.number(texts.pop(0))
            for labels, keys in zip(self.labels, (slice(edge), slice(edge, None)), strict=True)
        )
        pairs.add(items, tasks, records["values"][:, 0])
        pairs.check_room(sum(labels.numbers.size for labels in self.labels))


class PairPages(PairSource, TableSource):
    """A range comes as one row. Long labels could make that huge, and so need a cursor."""

    def _read_pairs(self, pairs: Pairs) -> None:
        places = range(len(self._texts))
        columns = [f", pg_catalog.left({self._texts[at]}, {LONG_LABEL}) AS t{at}" for at in places]
        arrays = [raw_bytes(cast(f"pg_catalog.json_agg(r.t{at})", "text")) for at in places]
        whole = joined("r.record") + " AS packed"
        whole += "".join(f", {array} AS t{at}" for at, array in enumerate(arrays))
        query = RangeQuery(
            lambda rows: f"SELECT {self._scores.sql} AS record{''.join(columns)} FROM {rows}",
            lambda parts: f"SELECT {whole} FROM ({parts}) r",
            ROWS_PER_RANGE,
            lambda rows: len(self._scores.unpack(rows[0]["packed"])),
        )
        few = self._read_if_few(query, self._scores)
        for (row,) in self._read_ranges(query, 0) if few is None else [few]:
            if len(records := self._scores.unpack(row["packed"])):
                self._add_pairs(pairs, records, [labels_in(row[f"t{at}"]) for at in places])
            if max(labels.numbers.longest for labels in self.labels) >= LONG_LABEL:
                for gathered in (*self.labels, pairs):
                    gathered.clear()
                self._read_by_cursor(pairs, self._rows("true"))
                return


class PairStream(PairSource, StreamSource):
    def _read_pairs(self, pairs: Pairs) -> None:
        self._read_by_cursor(pairs, self._rows("true"))

    def _row_text(self) -> str:
        return self.labels[0].text
