"""The plain route: one SELECT, read through a cursor. It works for every source.

Each row travels as its own handle, so the row that comes back is the row that was scored.
"""

from abc import abstractmethod
from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.database import Database, DatabaseError, Row
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.schema.catalog import Relation
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.plan import Plan

from .index import find_indexes
from .packing import Packing, matches_of
from .pruning import Pruning, plan_pruning
from .source import Source

BATCH_ROWS = 16_384
BATCH_BYTES = 4 << 20


class StreamSource(Source):
    def __init__(
        self, database: Database, settings: Settings, layout: Layout, relation: Relation, plan: Plan
    ) -> None:
        super().__init__(database, settings, layout)
        self._relation, self._plan = relation, plan
        self._packing = Packing(layout.measures, pins=layout.pins, keys=self.keys)

    @abstractmethod
    def _row_text(self) -> str:
        """SQL for the text that row t travels as."""

    def read(self, running: RunningSkyline) -> None:
        """A long scan may be started again, with a filter made from its own first rows."""
        if self._read_by_index(running):
            return
        pruning = None
        with closing(self._batches("true")) as batches:
            for number, batch in enumerate(batches):
                values = self._add(running, batch)
                if number == 0 and len(batch) >= BATCH_ROWS and self._may_restart():
                    measures, poll = self.layout.measures, self.database.poll
                    if pruning := plan_pruning(measures, values, values, running.depth, poll):
                        break
        if pruning is None:
            return
        if not self._read_pruned(running, pruning):
            self._read_again(running, "true")

    def _read_by_index(self, running: RunningSkyline) -> bool:
        if self._may_restart() and not self.layout.pins:
            for index in find_indexes(
                self.database, self.layout, self._relation, self._plan, self.notices
            ):
                if self._read_pruned(running, index.pruning):
                    self.index = index.name
                    return True
                running.clear()
        return False

    def _may_restart(self) -> bool:
        must_count = self.layout.item_type is None
        return (
            not self.layout.cell_keys
            and not self._plan.is_volatile
            and (self._plan.starts_quickly or self._relation.kind != "view")
            and (self.database.one_snapshot or not must_count)
        )

    def _read_pruned(self, running: RunningSkyline, pruning: Pruning) -> bool:
        """Did it succeed? A server may test the filter before a view's own conditions, and so
        fail on a row that the view leaves out. Any real error comes again without the filter."""
        condition = pruning.condition
        if self._plan.has_foreign_scan:
            condition = pruning.shippable_condition(self.layout.measures)
        try:
            with self.database.savepoint():
                self._read_again(running, self.keeping_pins(condition))
        except DatabaseError as error:
            if error.stops_the_call:
                raise
            return False
        if is_proven := running.needs_none_beaten_by(pruning.strong):  # or the source has changed
            self.count_query = (
                f"SELECT pg_catalog.count(*) FROM {self._relation.sql} t WHERE {self.layout.where}"
            )
        return is_proven

    def _read_again(self, running: RunningSkyline, condition: str) -> None:
        running.clear()
        with closing(self._batches(condition)) as batches:
            for batch in batches:
                self._add(running, batch)

    def _rows(self, condition: str) -> str:
        """SQL for the source's rows that meet a condition, as t."""
        rows = f"{self._relation.sql} t WHERE {self.layout.where} AND {condition}"
        if self.settings.text_is_exact and not self._plan.has_foreign_scan:
            return rows
        # A view works its columns out behind this fence, before any setting is changed.
        # And PostgreSQL 14 scans shards at the same time only if it gets plain columns from them.
        return (
            f"(SELECT {', '.join(c.sql for c in self.layout.read_columns)} FROM {rows} OFFSET 0) t"
        )

    def _batches(self, condition: str) -> Generator[list[Row], None, None]:
        label = f", {self.group_label()} AS label" if self.needs_labels else ""
        query = f"""
            SELECT {self._packing.sql} AS record,
                   {self.settings.exactly(self._row_text())} AS text{label}
            FROM {self._rows(condition)}"""
        batch: list[Row] = []
        size = 0
        with closing(self.database.stream(query)) as stream:
            for rows in stream:
                batch += rows
                size += sum([len(row["text"]) for row in rows])
                if len(batch) >= BATCH_ROWS or size >= BATCH_BYTES:
                    yield batch
                    batch, size = [], 0
        if batch:
            yield batch

    def _add(self, running: RunningSkyline, batch: Sequence[Row]) -> AnyArray:
        records = self._packing.unpack(b"".join([row["record"] for row in batch]))
        texts = np.array([row["text"] for row in batch], object)
        groups = self.number_by_keys(records, texts)
        if self.needs_labels:
            groups = self.number_groups([row["label"] for row in batch], texts)
        running.add(records["values"], texts, groups, matches_of(records))
        return records["values"]
