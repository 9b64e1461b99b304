"""Reads sources whose rows cannot be found again: views, foreign tables, restricted tables.

Each row travels with its own text, so the row that comes back is the row that was scored.
"""

from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from ..arrays import AnyArray
from ..running_skyline import RunningSkyline
from . import catalog
from .catalog import Column, Relation
from .database import Database, Row
from .layout import Layout
from .packing import Packing
from .pruning import Pruning, plan_pruning
from .source import Source
from .syntax import cast, identifier

BATCH_ROWS = 16_384
BATCH_BYTES = 4 << 20
LARGEST_STARTUP_SHARE = 0.05  # of a view's cost, for it to be started twice


class StreamSource(Source):
    whole_row = "w.whole"

    def __init__(self, database: Database, layout: Layout, relation: Relation) -> None:
        super().__init__(database, layout)
        self._relation = relation
        self._packing = Packing(layout.measures)
        shape = layout.shape
        wanted = {*layout.group_columns}
        if layout.item_type:
            wanted.update(layout.item_columns or shape.columns, shape.key)
        self._carried = [column for column in shape.columns if column in wanted]
        # Rebuilding a row checks its domains, which a NULL from an outer join or for a column
        # that was left behind may fail. Only a typed item has to be a row.
        self._by_field = layout.item_type != "row" and any(
            column.is_domain for column in shape.columns
        )
        if self._by_field:
            fields = ", ".join(cast(column.sql, "text") for column in self._carried)
            self._text = cast(cast(f"ARRAY[{fields}]", "text[]"), "text")
        else:
            fields = ", ".join(c.sql if c in wanted else "NULL" for c in shape.columns)
            self._text = cast(f"ROW({fields})", "text")

    def read(self, running: RunningSkyline) -> None:
        """A long scan that is cheap to start again is restarted, pruned by its own first rows."""
        pruning = None
        with closing(self._batches("true")) as batches:
            for number, batch in enumerate(batches):
                values = self._add(running, batch)
                if number == 0 and len(batch) >= BATCH_ROWS:
                    pruning = self._plan_pruning(values, running.deepest)
                    if pruning:
                        break
        if pruning:
            self._read_again(running, pruning.condition)
            self.was_pruned = pruning.was_sound(running, self.database.poll)
            if not self.was_pruned:
                self._read_again(running, "true")

    def join_rows(self) -> str:
        if self._by_field:
            whole = cast("h.handle", "text[]")
            fields = ", ".join(self._field(at, column) for at, column in enumerate(self._carried))
        else:
            whole, fields = f"h.handle::{self._relation.type_name}", "(w.whole).*"
        return (
            f"CROSS JOIN LATERAL (SELECT {whole} AS whole OFFSET 0) w "
            f"CROSS JOIN LATERAL (SELECT {fields}) t"
        )

    def _field(self, at: int, column: Column) -> str:
        type_name = column.type_name
        if column.is_domain:
            type_name = catalog.base_type(self.database, column.type_oid).name
        collation = f" COLLATE {column.collation}" if column.collation else ""
        return f"w.whole[{at + 1}]::{type_name}{collation} AS {identifier(column.name)}"

    def _plan_pruning(self, sample: AnyArray, levels: int) -> Pruning | None:
        if self.layout.group_keys:
            return None
        plan = self.database.plan(self._relation.oid)
        is_volatile = plan["Node Type"] == "CTE Scan"  # anything else would have been inlined
        starts_slowly = plan["Startup Cost"] > LARGEST_STARTUP_SHARE * plan["Total Cost"]
        if is_volatile or (self._relation.is_view and starts_slowly):
            return None
        return plan_pruning(self.layout.measures, sample, sample, levels, self.database.poll)

    def _read_again(self, running: RunningSkyline, condition: str) -> None:
        running.clear()
        with closing(self._batches(condition)) as batches:
            for batch in batches:
                self._add(running, batch)

    def _batches(self, condition: str) -> Generator[list[Row], None, None]:
        label = f", {self.layout.group_label} AS label" if self.layout.group_keys else ""
        query = f"""
            SELECT {self._packing.sql} AS record, {self._text} AS text{label}
            FROM {self._relation.name} t WHERE {condition}"""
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
        values = self._packing.unpack(b"".join([row["record"] for row in batch]))["values"]
        texts = np.array([row["text"] for row in batch], object)
        groups = None
        if self.layout.group_keys:
            groups = self.number_groups([row["label"] for row in batch], texts)
        running.add(values, texts, groups)
        return values
