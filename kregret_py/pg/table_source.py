"""Reads local tables in binary batches. Only values travel: a row is fetched later, by its ctid."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import AnyArray, Indices
from ..running_skyline import RunningSkyline
from .catalog import Relation
from .database import Database, Row
from .layout import Layout
from .packing import Field, Packing, joined
from .page_ranges import MOST_ROWS_PER_PAGE, RangeQuery, read_ranges
from .pruning import Pruning, plan_pruning
from .source import Source
from .syntax import EQUALS, cast, literal

BATCH_BYTES = 12 << 20
MOST_GROUPS_PER_BATCH = 16_384  # each costs the server a kilobyte
MOST_PARTS = 1 << 15  # a handle has 15 bits for the part, 32 for the page and 16 for the row
FEWEST_PAGES_TO_PRUNE = 256
FIRST_SAMPLE_PAGES = 64
FEWEST_PAGES_TO_SAMPLE_AGAIN = 4096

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
            self._read_groups(running)
            return
        condition, limit, hoped_pages = "true", self._rows_per_batch(), 0
        if self._pages.sum() >= FEWEST_PAGES_TO_PRUNE:
            pruning, rows_per_page = self._plan_pruning(running.deepest)
            if pruning:
                self.was_pruned, condition = True, pruning.condition
                rows_per_page *= max(pruning.surviving_share, 0.001)
            hoped_pages = int(limit / 2 / rows_per_page)
        query = RangeQuery(
            lambda pages: self._records(f"WHERE {pages} AND {condition}"),
            _packed,
            limit,
            lambda rows: len(self._packing.unpack(rows[0]["packed"])),
        )
        for (row,) in self._read_ranges(query, hoped_pages):
            records = self._packing.unpack(row["packed"])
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

    def _plan_pruning(self, levels: int) -> tuple[Pruning | None, float]:
        """Also gives the rows per page. What passes a first pruning yields stronger rows still."""
        measures, poll, pages = self.layout.measures, self.database.poll, int(self._pages.sum())
        sample = self._sample(FIRST_SAMPLE_PAGES, "true")
        pruning = plan_pruning(measures, sample, sample, levels, poll)
        if pruning and pages >= FEWEST_PAGES_TO_SAMPLE_AGAIN:
            stronger = self._sample(6 * math.sqrt(pages), pruning.condition)
            pruning = plan_pruning(measures, stronger, sample, levels, poll) or pruning
        return pruning, max(1.0, len(sample) / FIRST_SAMPLE_PAGES)

    def _sample(self, pages: float, condition: str) -> AnyArray:
        """Values from about so many pages, all over the table."""
        percent = 100 * pages / self._pages.sum()
        clauses = f"TABLESAMPLE pg_catalog.system ({percent:.10f}) REPEATABLE (0) WHERE {condition}"
        (row,) = self.database.rows(
            _packed(f"{self._records(clauses)} LIMIT {self._rows_per_batch()}")
        )
        return self._packing.unpack(row["packed"])["values"]

    def _records(self, clauses: str) -> str:
        return f"""SELECT {self._packing.sql} AS record
                   FROM {self._table} t {clauses} AND {self._known_parts}"""

    def _read_groups(self, running: RunningSkyline) -> None:
        def grouped(pages: str) -> str:
            return f"""
                SELECT {self.layout.group_label} AS label, {joined(self._packing.sql)} AS packed
                FROM {self._table} t WHERE {pages} AND {self._known_parts}
                GROUP BY {", ".join(self.layout.group_keys)}"""

        # Workers take time to start, so they get more to do.
        batches = 3 if self._relation.workers else 2
        hoped_pages = batches * self._rows_per_batch() // MOST_ROWS_PER_PAGE
        for groups in self._read_ranges(
            RangeQuery(grouped, str, MOST_GROUPS_PER_BATCH, len), hoped_pages
        ):
            records = self._packing.unpack(b"".join([group["packed"] for group in groups]))
            sizes = np.array([len(group["packed"]) for group in groups], int) // records.itemsize
            handles = self._handles(records)
            labels = [group["label"] for group in groups]
            numbers = self.number_groups(labels, handles[sizes.cumsum() - sizes])
            running.add(records["values"], handles, numbers.repeat(sizes))
            self.database.poll()

    def _read_ranges(self, query: RangeQuery, hoped_pages: int) -> Iterator[Sequence[Row]]:
        return read_ranges(self.database, self._pages, query, hoped_pages, self._relation.workers)

    def _handles(self, records: AnyArray) -> Indices:
        handles: Indices = records["page"].astype(np.int64) << 16 | records["row"]
        if len(self._oids) > 1:
            handles |= np.searchsorted(self._oids, records["table"]) << 48
        return handles

    def _rows_per_batch(self) -> int:
        return BATCH_BYTES // self._packing.dtype.itemsize


def _packed(records: str) -> str:
    return f"SELECT {joined('r.record')} AS packed FROM ({records}) r"
