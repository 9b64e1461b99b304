"""The plain route: one SELECT, read through a cursor. It works for every source.

Each row travels as its own handle, so the row that comes back is the row that was scored.
"""

from abc import abstractmethod
from contextlib import closing

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.link.database import Database, failure_of
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import as_handle, literal, raw_bytes
from kregret_py.pg.schema.catalog import Relation
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.plan import Plan

from .index import find_indexes
from .packing import Packing, concatenated, matches_of
from .pruning import Pruning, plan_pruning
from .source import Source

SAMPLE_ROWS = 16_384


class StreamSource(Source):
    def __init__(
        self, database: Database, settings: Settings, layout: Layout, relation: Relation, plan: Plan
    ) -> None:
        super().__init__(database, settings, layout)
        self._relation, self._plan = relation, plan
        self._packing = Packing(layout.measures, pins=layout.pins, keys=self.keys)
        is_cheap = not plan.is_volatile and (plan.starts_quickly or relation.kind != "view")
        self.reread = self._rows("true") if is_cheap else None

    @abstractmethod
    def _row_text(self) -> str:
        """SQL for the text that row t travels as."""

    def handle_texts(self, handles: AnyArray) -> list[str]:
        return list(map(as_handle, handles))

    def _read(self, running: RunningSkyline) -> None:
        """A source that is longer than a sample is read again, with a filter made from that."""
        layout, poll = self.layout, self.database.poll
        if self._may_read_again():
            found = find_indexes(self.database, layout, self._relation, self._plan, self.notices)
            for index in () if layout.pins else found:
                if self._read_pruned(running, index.pruning):
                    self.index, self.reread = index.name, self._rows(index.pruning.condition)
                    return
            if len(sample := self._scan(running, "true", is_sample=True)) < SAMPLE_ROWS:
                return
            is_enough = running.depth.is_band and running.skyline_is_enough()  # as far as is seen
            depth = Depth() if is_enough else running.depth
            pruning = plan_pruning(layout.measures, sample, sample, depth, poll)
            if pruning and self._read_pruned(running, pruning):
                return
        self._scan(running, "true")

    def _may_read_again(self) -> bool:
        must_count = self.layout.item_type is None
        is_sound = self.database.one_snapshot or not must_count
        return bool(self.reread) and not self.layout.cell_keys and is_sound

    def _read_pruned(self, running: RunningSkyline, pruning: Pruning) -> bool:
        """Did it succeed? A server may test the filter before a view's own conditions, and so
        fail on a row that the view leaves out. Any real error comes again without the filter."""
        condition = pruning.condition
        if self._plan.has_foreign_scan:
            condition = pruning.shippable_condition(self.layout.measures)
        if failure_of(self.database, lambda: self._scan(running, self.keeping_pins(condition))):
            return False
        if is_proven := running.needs_none_beaten_by(pruning.strong):  # or the source has changed
            self.unpruned = self._rows("true")
        return is_proven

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

    def _row_bytes(self) -> str:
        return raw_bytes(self.settings.exactly(self._row_text()))

    def _scan(self, running: RunningSkyline, condition: str, is_sample: bool = False) -> AnyArray:
        """Reads the rows that meet a condition, in place of any before. Gives a sample's values."""
        running.clear()
        label = [self.group_label(), literal("\\x00", "bytea")] if self.needs_labels else []
        value = concatenated([self._packing.sql, *label, self._row_bytes()])
        query = f"SELECT {value} FROM {self._rows(condition)}{f' LIMIT {SAMPLE_ROWS}' * is_sample}"
        sample = [np.empty((0, len(running.criteria)))]
        with closing(self.database.stream(query)) as batches:
            for records, rests in map(self._packing.split, batches):
                if label:
                    labels, rests = map(list, zip(*[r.split(b"\0") for r in rests], strict=True))
                rows = np.array(rests, object)
                cells = (
                    self.number_groups(labels, rows)
                    if label
                    else self.number_by_keys(records, rows)
                )
                running.add(records["values"], rows, cells, matches_of(records))
                sample += [records["values"]] * is_sample
        return np.concatenate(sample)
