"""The faster route: a table's pages, read range by range in binary batches.

Only values travel, and a row is fetched later by its ctid. routes.py says what this needs.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.link.database import Database, Row
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import EQUALS, cast, literal
from kregret_py.pg.schema.catalog import Relation
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.plan import Plan

from .packing import Field, Packing, joined, matches_of
from .page_ranges import MOST_ROWS_PER_PAGE, RangeQuery, read_ranges
from .pruning import FEWEST_PAGES_TO_PRUNE, Pruning, nowhere_weak, plan_pruning
from .source import Source

if TYPE_CHECKING:
    from .index import Index

BATCH_BYTES = 12 << 20
MOST_GROUPS_PER_BATCH = 16_384  # each costs the server a kilobyte
FEW_ROWS = 32_768  # that cost less to read than to prune
FIRST_SAMPLE_PAGES = 64
FEWEST_PAGES_TO_SAMPLE_AGAIN = 4096
SECOND_SAMPLE_FACTOR = 28  # times the root of the pages that the survivors would fill
SECOND_CANDIDATES = 256
MOST_BATCHES_IN_AN_INDEX = 4
MOST_INDEXED_ROWS_PER_PAGE = 24  # beyond which a scan is quicker

_CTID: Field = ("pg_catalog.tidsend(t.ctid)", [("page", ">u4"), ("row", ">u2")])
_TABLE: Field = ("pg_catalog.oidsend(t.tableoid)", [("table", ">u4")])


class TableSource(Source):
    def __init__(
        self,
        database: Database,
        settings: Settings,
        layout: Layout,
        relation: Relation,
        plan: Plan,
    ) -> None:
        super().__init__(database, settings, layout)
        self.relation, self.plan, parts = relation, plan, plan.parts
        self.whole_row = f"(t.*)::{relation.sql}"
        self._oids = [part.oid for part in parts]
        self._pages = np.array([part.pages for part in parts], np.int64)
        self._page_count = sum(part.pages for part in parts)
        # Options put values into a query, and a policy may read a setting as it is planned.
        is_repeatable = not (layout.comparison.options.given or relation.has_policy)
        self._keeps_plan = is_repeatable and self._page_count < FEWEST_PAGES_TO_PRUNE
        self._packing = Packing(
            layout.measures, [_CTID, _TABLE][: len(parts)], layout.pins, self.keys
        )
        self._table, self._wanted = f"ONLY {relation.sql}", layout.where
        if self._oids != [relation.oid]:
            # Our lock lets a partition be attached during the call, and it must not be half read.
            oids = literal("{" + ",".join(map(str, self._oids)) + "}", "oid[]")
            self._table = relation.sql
            self._wanted += f" AND t.tableoid {EQUALS} ANY ({oids})"
        self.reread = self._rows("true")

    def _read(self, running: RunningSkyline) -> None:
        if self._read_without_scanning(running):
            return
        depth = running.depth
        if depth.is_band and not self.layout.cell_keys:
            # "fill" needs no beaten row if the skyline has enough, as that of a large table will.
            if not self._scan(running, Depth()) or running.skyline_is_enough():
                return
            running.clear()
            self.unpruned = None
        self._scan(running, depth)

    def _scan(self, running: RunningSkyline, depth: Depth) -> bool:
        """Returns whether the server has dropped rows that lie below this depth."""
        condition, limit, hoped_pages = "true", self._rows_per_batch(), 0
        if self.needs_labels:  # workers take time to start, so they get more to do
            hoped_pages = (3 if self.settings.workers else 2) * limit // MOST_ROWS_PER_PAGE
        elif self._page_count >= FEWEST_PAGES_TO_PRUNE and not self.keys:
            pruning, rows_per_page = self._plan_pruning(depth)
            if pruning:
                condition = self.keeping_pins(pruning.condition)
                self.unpruned = self._rows("true")
                rows_per_page *= max(pruning.surviving_share, 0.001)
            hoped_pages = int(limit / 2 / rows_per_page)
        for rows in self._read_ranges(self._query(condition), hoped_pages):
            self._add(running, rows)
        return condition != "true"

    def join_rows(self) -> str:
        table = cast("pg_catalog.split_part(h.handle, ' ', 1)", "oid")
        ctid = cast("pg_catalog.split_part(h.handle, ' ', 2)", "tid")
        # Each OFFSET 0 keeps this one lookup per row, where the planner might scan the table.
        return f"""CROSS JOIN LATERAL (SELECT {ctid} AS at OFFSET 0) c CROSS JOIN LATERAL (
            SELECT t.* FROM {self._table} t
            WHERE t.ctid {EQUALS} c.at AND t.tableoid {EQUALS} {table} OFFSET 0) t"""

    def handle_texts(self, handles: AnyArray) -> list[str]:
        """A handle has 15 bits for the part, 32 for the page and 16 for the row."""
        oids = self._oids
        return [
            f"{oids[handle >> 48]} ({handle >> 16 & 0xFFFFFFFF},{handle & 0xFFFF})"
            for handle in handles.tolist()
        ]

    @property
    def most_indexed_rows(self) -> int:
        """An index that has grown to so many is passed over."""
        by_size = MOST_INDEXED_ROWS_PER_PAGE * self._page_count
        return min(by_size, MOST_BATCHES_IN_AN_INDEX * self._rows_per_batch())

    def large_sample(self) -> AnyArray:
        """About a batch of values, or all that there are."""
        rows_per_page = max(1, len(self._sample(FIRST_SAMPLE_PAGES, "true"))) / FIRST_SAMPLE_PAGES
        return self._sample(0.8 * self._rows_per_batch() / rows_per_page, "true")

    def _read_without_scanning(self, running: RunningSkyline) -> bool:
        """An index of the whole table comes last, since "where" may leave fewer rows than that."""
        where, indexes = self.layout.where, []
        if self._page_count >= FEWEST_PAGES_TO_PRUNE:
            from .index import find_indexes

            indexes = find_indexes(
                self.database, self.layout, self.relation, self.plan, self.notices
            )
        return (
            any(self._read_by(running, index) for index in indexes if index.where == where)
            or self._read_at_once(running)
            or any(self._read_by(running, index) for index in indexes if index.where != where)
        )

    def _read_at_once(self, running: RunningSkyline) -> bool:
        if (rows := self._read_if_few(self._query("true"), self._packing)) is not None:
            self._add(running, rows)
        return rows is not None

    def _read_by(self, running: RunningSkyline, index: "Index") -> bool:
        """Do the index's rows show that no other is needed? If not, they are forgotten."""
        condition, most = index.pruning.condition, self.most_indexed_rows
        query = self._records(self._rows(condition))
        if pins := self.layout.pins:  # joined by OR, they could keep the index from being used
            query += f" UNION ALL {self._records(self._rows(f'{pins.likely} AND NOT {condition}'))}"
        rows = self.database.rows(_packed(f"{query} LIMIT {most}"))
        if self._count(rows) < most:
            self._add(running, rows)
            if running.needs_none_beaten_by(index.pruning.strong):
                self.index, self.unpruned = index.name, self._rows("true")
                self.reread = self._rows(condition)
                return True
            running.clear()
        return False

    def _plan_pruning(self, depth: Depth) -> tuple[Pruning | None, float]:
        """Also gives the rows per page. What passes a first pruning yields stronger rows still."""
        measures, poll, pages = self.layout.measures, self.database.poll, self._page_count
        sample = self._sample(FIRST_SAMPLE_PAGES, "true")
        pruning = plan_pruning(measures, sample, sample, depth, poll)
        if pruning and pages >= FEWEST_PAGES_TO_SAMPLE_AGAIN:
            promising = f"{nowhere_weak(measures, sample)} AND {pruning.condition}"
            size = SECOND_SAMPLE_FACTOR * math.sqrt(pages * pruning.surviving_share)
            found = np.concatenate([sample, self._sample(size, promising)])
            stronger = plan_pruning(measures, found, sample, depth, poll, SECOND_CANDIDATES)
            pruning = stronger or pruning
        return pruning, max(1.0, len(sample) / FIRST_SAMPLE_PAGES)

    def _sample(self, pages: float, condition: str) -> AnyArray:
        """Values from about so many pages, all over the table."""
        percent = min(100 * pages / self._page_count, 100)
        sampling = f"TABLESAMPLE pg_catalog.system ({percent:.10f}) REPEATABLE (0)"
        records = self._records(self._rows(condition, sampling))
        (row,) = self.database.rows(_packed(f"{records} LIMIT {self._rows_per_batch()}"))
        return self._packing.unpack(row["packed"])["values"]

    def _rows(self, condition: str, sampling: str = "") -> str:
        """SQL for the wanted rows that meet a condition, as t."""
        return f"{self._table} t {sampling} WHERE {condition} AND {self._wanted}"

    def _records(self, rows: str) -> str:
        return f"SELECT {self._packing.sql} AS record FROM {rows}"

    def _query(self, condition: str) -> RangeQuery:
        """For one row of packed records, or with labels for one for each cell."""
        if self.needs_labels:
            return RangeQuery(self._by_cell, str, MOST_GROUPS_PER_BATCH, len)
        return RangeQuery(
            lambda rows: self._records(f"{rows} AND {condition}"),
            _packed,
            self._rows_per_batch(),
            self._count,
            self._keeps_plan,
        )

    def _by_cell(self, rows: str) -> str:
        """A label can be of any length, so only its digest travels."""
        return f"""SELECT pg_catalog.sha256({self.group_label()}) AS label,
                          {joined(self._packing.sql)} AS packed
                   FROM {rows} GROUP BY {", ".join(self.layout.cell_keys)}"""

    def _count(self, rows: Sequence[Row]) -> int:
        return sum(len(self._packing.unpack(row["packed"])) for row in rows)

    def _read_if_few(self, query: RangeQuery, packing: Packing) -> Sequence[Row] | None:
        """Tries one query for all that "where" leaves. Unlike ranges, that can use an index."""
        if self.layout.where == "true":
            return None
        most = min(FEW_ROWS, self._rows_per_batch())
        columns = ", ".join(column.sql for column in self.layout.read_columns)
        few = f"(SELECT {columns}, t.ctid, t.tableoid FROM {self._rows('true')} LIMIT {most}) t"
        rows = self.database.rows(query.whole(query.part(f"{few} WHERE true")))
        size = sum(len(row["packed"] or b"") for row in rows)
        return rows if size < most * packing.dtype.itemsize else None

    def _read_ranges(self, query: RangeQuery, hoped_pages: int) -> Iterator[Sequence[Row]]:
        workers = self.settings.workers
        return read_ranges(self.database, self._pages, self._rows, query, hoped_pages, workers)

    def _add(self, running: RunningSkyline, rows: Sequence[Row]) -> None:
        records = self._packing.unpack(b"".join([row["packed"] or b"" for row in rows]))
        handles = self._handles(records)
        cells = self.number_by_keys(records, handles)
        if self.needs_labels:
            sizes = np.array([len(row["packed"]) for row in rows], int) // records.itemsize
            labels = [row["label"] for row in rows]
            cells = self.number_groups(labels, handles[sizes.cumsum() - sizes]).repeat(sizes)
        running.add(records["values"], handles, cells, matches_of(records))

    def _handles(self, records: AnyArray) -> Indices:
        handles: Indices = records["page"].astype(np.int64) << 16 | records["row"]
        if len(self._oids) > 1:
            handles |= np.searchsorted(self._oids, records["table"]) << 48
        return handles

    def _rows_per_batch(self) -> int:
        return BATCH_BYTES // self._packing.dtype.itemsize


def _packed(records: str) -> str:
    return f"SELECT {joined('r.record')} AS packed FROM ({records}) r"
