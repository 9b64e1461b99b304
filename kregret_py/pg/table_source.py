"""Reads local tables in binary batches. Only values travel: a row is fetched later, by its ctid."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import AnyArray, Indices, slices
from ..running_skyline import RunningSkyline
from .catalog import Relation
from .database import Database
from .layout import Layout
from .packing import Field, Packing, joined
from .pruning import plan_pruning
from .source import Source
from .syntax import AT_LEAST, BELOW, EQUALS, cast, literal

BATCH_BYTES = 16 << 20
MOST_ROWS_PER_PAGE = 291  # of 8 kB
MOST_GROUPED_PAGES = 512  # every row may be its own group, which costs the server a kilobyte
MOST_PARTS = 1 << 15  # a handle has 15 bits for the part, 32 for the page and 16 for the row
FEWEST_PAGES_TO_PRUNE = 256

_CTID: Field = ("pg_catalog.tidsend(t.ctid)", [("page", ">u4"), ("row", ">u2")])
_TABLE: Field = ("pg_catalog.oidsend(t.tableoid)", [("table", ">u4")])


class TableSource(Source):
    def __init__(self, database: Database, layout: Layout, relation: Relation) -> None:
        super().__init__(database, layout)
        self.whole_row = f"(t.*)::{relation.type_name}"
        self._relation = relation
        self._oids = np.array([part.oid for part in relation.parts], np.int64)
        self._pages = np.array([part.pages for part in relation.parts], np.int64)
        has_children = len(relation.parts) > 1
        self._packing = Packing(layout.measures, [_CTID, _TABLE] if has_children else [_CTID])
        # A partition that is attached during the call must not be half read.
        oids = literal("{" + ",".join(map(str, self._oids.tolist())) + "}", "oid[]")
        self._known_parts = f"t.tableoid {EQUALS} ANY ({oids})" if has_children else "true"
        self._table = relation.name if has_children else f"ONLY {relation.name}"

    def read(self, running: RunningSkyline) -> None:
        if self.layout.group_keys:
            for pages in self._page_ranges(MOST_GROUPED_PAGES):
                self._read_groups(running, pages)
            return
        condition = "true"
        if self._pages.sum() >= FEWEST_PAGES_TO_PRUNE:
            sample, rows = self._sample()
            pruning = plan_pruning(
                self.layout.measures, sample, running.deepest, self.database.poll
            )
            if pruning:
                self.was_pruned, condition = True, pruning.condition
                if self._read_at_once(running, condition, rows * pruning.surviving_share):
                    return
        for pages in self._page_ranges():
            records = self._records(f"WHERE {pages} AND {condition} AND {self._known_parts}")
            running.add(records["values"], self._handles(records))

    def join_rows(self) -> str:
        table = cast("pg_catalog.split_part(h.handle, ' ', 1)", "oid")
        ctid = cast("pg_catalog.split_part(h.handle, ' ', 2)", "tid")
        # OFFSET 0 keeps this one lookup per row, where the planner might scan the table.
        return f"""CROSS JOIN LATERAL (
            SELECT t.* FROM {self._table} t
            WHERE t.ctid {EQUALS} {ctid} AND t.tableoid {EQUALS} {table} OFFSET 0) t"""

    def handle_texts(self, handles: AnyArray) -> list[str]:
        oids = self._relation.parts
        return [
            f"{oids[handle >> 48].oid} ({handle >> 16 & 0xFFFFFFFF},{handle & 0xFFFF})"
            for handle in handles.tolist()
        ]

    def _sample(self) -> tuple[AnyArray, float]:
        """Values from pages all over the table, and the number of rows that they suggest."""
        pages = int(self._pages.sum())
        share = min(4 * math.sqrt(pages) / 3, self._pages_per_batch() / 2) / pages
        records = self._records(
            f"TABLESAMPLE pg_catalog.system ({100 * share:.10f}) REPEATABLE (0) "
            f"WHERE {self._known_parts} LIMIT {self._rows_per_batch()}"
        )
        return records["values"], len(records) / share

    def _read_at_once(self, running: RunningSkyline, condition: str, expected: float) -> bool:
        """One scan, which can use parallel workers as page ranges cannot, if its rows fit."""
        limit = self._rows_per_batch()
        if expected > 0.8 * limit:
            return False
        records = self._records(f"WHERE {condition} AND {self._known_parts} LIMIT {limit}")
        if len(records) < limit:
            running.add(records["values"], self._handles(records))
        return len(records) < limit

    def _read_groups(self, running: RunningSkyline, pages: str) -> None:
        rows = self.database.rows(f"""
            SELECT {self.layout.group_label} AS label, {joined(self._packing.sql)} AS packed
            FROM {self._table} t WHERE {pages} AND {self._known_parts}
            GROUP BY {", ".join(self.layout.group_keys)}""")
        for part in slices(len(rows), 64, self.database.poll):
            groups = rows[part]
            records = self._packing.unpack(b"".join([group["packed"] for group in groups]))
            sizes = np.array([len(group["packed"]) for group in groups]) // records.itemsize
            handles = self._handles(records)
            labels = [group["label"] for group in groups]
            numbers = self.number_groups(labels, handles[sizes.cumsum() - sizes])
            running.add(records["values"], handles, numbers.repeat(sizes))

    def _records(self, clauses: str) -> AnyArray:
        (row,) = self.database.rows(f"""
            SELECT {joined("r.record")} AS packed
            FROM (SELECT {self._packing.sql} AS record FROM {self._table} t {clauses}) r""")
        return self._packing.unpack(row["packed"])

    def _handles(self, records: AnyArray) -> Indices:
        handles: Indices = records["page"].astype(np.int64) << 16 | records["row"]
        if len(self._oids) > 1:
            handles |= np.searchsorted(self._oids, records["table"]) << 48
        return handles

    def _rows_per_batch(self) -> int:
        return BATCH_BYTES // self._packing.dtype.itemsize

    def _pages_per_batch(self) -> int:
        return self._rows_per_batch() // MOST_ROWS_PER_PAGE

    def _page_ranges(self, most_pages: int = BATCH_BYTES) -> Iterator[str]:
        """Conditions that split the table into batches. Each applies to all parts at once."""
        budget, first = min(most_pages, self._pages_per_batch()), 0
        if self._pages.sum() <= budget:
            yield "true"
            return
        while parts_left := int((self._pages > first).sum()):
            end = first + max(1, budget // parts_left)
            yield (
                f"t.ctid {AT_LEAST} {literal(f'({first},0)', 'tid')} "
                f"AND t.ctid {BELOW} {literal(f'({end},0)', 'tid')}"
            )
            first = end
