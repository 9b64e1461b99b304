"""What every way of reading rows offers."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import check_memory
from kregret_py.front.notices import Notice
from kregret_py.front.points import as_points
from kregret_py.front.running_skyline import Cells, GroupSkyline, RunningSkyline
from kregret_py.front.sample import Sample, step_for
from kregret_py.pg.link.database import Database, Row, failure_of
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import EQUALS, HANDLES, as_json, cast, identifier, raw_bytes
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.columns import SourceColumns
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.measures import TEXT

from .packing import Packing, as_int8s, joined
from .whole_keys import distinct_keys, whole_keys


class Source(ABC):
    """Reads rows into a running skyline, each with a handle by which SQL can find it again."""

    whole_row: str  # SQL for row t as a value of its own type
    whole_jsonb = "pg_catalog.to_jsonb(t.*)"
    can_ask_again = True  # can we query the rows after the scan, as for the bounds of quotas?
    unpruned: str | None = None  # SQL for all rows, as t, if the server dropped some unseen
    index: str | None = None  # the name of that by which the rows were read
    reread: str | None = None  # SQL for rows, as t, that hold all those with a missing value

    def __init__(self, database: Database, settings: Settings, layout: Layout) -> None:
        self.database, self.settings, self.layout = database, settings, layout
        self.comparison = layout.comparison
        self.group_handles: list[str] = []  # a row of each cell, by its number
        self.notices: list[Notice] = []  # what the scan has to tell the caller
        self.keys = [] if layout.quota and not self.can_ask_again else whole_keys(layout)
        self.needs_labels = bool(layout.cell_keys) and not self.keys
        self._group_numbers: dict[Any, int] = {}
        self._group_bytes = 0

    @abstractmethod
    def _read(self, running: RunningSkyline) -> None:
        """Feeds it the rows, with their cells numbered in any order."""

    @abstractmethod
    def join_rows(self) -> str:
        """A JOIN clause that brings in, as t, the row that the text h.handle stands for."""

    @property
    def columns(self) -> SourceColumns:
        columns = SourceColumns(self.database, self.layout.shape)
        columns.compared = [(measure.column, measure.kind) for measure in self.layout.measures]
        return columns

    def read(self, running: RunningSkyline) -> None:
        """Numbers the cells in the server's order, merging those whose keys it finds equal."""
        self._read(running)
        if running.sample and self.unpruned:
            self._sample_unpruned(running)
        if self.group_handles:
            is_local = self.keys and not self.layout.quota
            numbers = self._ranks_by_keys() if is_local else self._ranks_in_server(running)
            running.regroup(numbers)
            firsts = np.unique(numbers, return_index=True)[1]
            self.group_handles = [self.group_handles[at] for at in firsts.tolist()]

    def rows_read(self, group: GroupSkyline) -> int:
        return self._unpruned_count if self.unpruned else group.rows_read

    @cached_property
    def _unpruned_count(self) -> int:
        query = f"SELECT pg_catalog.count(*) FROM {self.unpruned}"
        return int(self.database.rows(query)[0]["count"])

    def _sample_unpruned(self, running: RunningSkyline) -> None:
        """Takes the sample that the running skyline would have, had it seen every row."""
        packing, step = Packing(self.layout.measures), step_for(self._unpruned_count)
        columns = ", ".join({measure.column.sql: 0 for measure in self.layout.measures})
        place = "pg_catalog.int8mi(pg_catalog.row_number() OVER (), 1)"
        (row,) = self.database.rows(f"""
            SELECT {joined(packing.sql)} AS packed
            FROM (SELECT {columns}, {place} AS "(place)" FROM {self.unpruned}) t
            WHERE pg_catalog.int8mod(t."(place)", {step}) {EQUALS} 0""")
        points = as_points(packing.unpack(row["packed"])["values"], running.criteria)
        running.sample = Sample(len(running.criteria))
        running.sample.add(points, np.zeros(len(points), np.int64))

    def handle_texts(self, handles: AnyArray) -> list[Any]:
        return list(map(str, handles.tolist()))

    def unlisted(self, at: int) -> list[str]:
        """Asks for some labels that the "order" at this place of `cols` lacks, if that is safe."""
        found: list[Row] = []
        if self.reread:
            query = self.layout.measures[at].unlisted_query(self.reread)
            failure_of(self.database, lambda: found.extend(self.database.rows(query)))
        return list(json.loads(found[0]["labels"])) if found else []

    def item(self) -> str:
        """SQL for the `item` of row t."""
        is_typed = self.layout.item_type == "row"
        return self.whole_row if is_typed else self.as_jsonb(self.layout.item_columns)

    def as_jsonb(self, columns: Sequence[Column] | None) -> str:
        """SQL for these columns of row t, or for all of it, as one jsonb object."""
        made = self.whole_jsonb if columns is None else jsonb_of(columns)
        return self.settings.exactly(made)

    def group_label(self) -> str:
        """SQL for bytes that differ between cells. They can differ within one: 1.0 and 1.00."""
        keys = cast(f"ROW({', '.join(self.layout.cell_keys)})", "text")
        return raw_bytes(self.settings.exactly(keys))

    def keeping_pins(self, condition: str) -> str:
        """A condition that drops rows, but none that "include" may ask for."""
        return f"({condition} OR {self.layout.pins.likely})" if self.layout.pins else condition

    def take_cells(self, running: RunningSkyline, figures: AnyArray) -> Indices:
        """From the `Layout.cell_figures` of some rows, gives the numbers of their cells."""
        cells, *rest = figures.astype(np.int64).T
        if any(((ranks < 1) | (ranks > len(ranks))).any() for ranks in [cells, *rest[:1]]):
            raise KregretError("the scan gave more groups than rows")
        if rest:
            groups, least, most = (
                figure[np.unique(cells, return_index=True)[1]] for figure in rest
            )
            running.cells = Cells(groups - 1, least, most)
        return np.asarray(cells - 1)

    def number_by_keys(self, records: AnyArray, handles: AnyArray) -> Indices | None:
        """As `number_groups`, for records that hold `keys`. For others it gives None."""
        if not self.keys:
            return None
        rows, places = distinct_keys(records["keys"])
        labels = list(map(tuple, records["keys"][rows].tolist()))
        return self.number_groups(labels, handles[rows])[places]

    def _ranks_in_server(self, running: RunningSkyline) -> Indices:
        query = f"""
            SELECT pg_catalog.string_agg(g.figures, '' ORDER BY g.slot) AS figures
            FROM (SELECT h.slot, {as_int8s(self.layout.cell_figures())} AS figures
                  FROM {HANDLES} {self.join_rows()}) g"""
        (row,) = self.database.rows(query, as_json(self.group_handles))
        figures = np.frombuffer(row["figures"], ">i8").reshape(len(self.group_handles), -1)
        return self.take_cells(running, figures)

    def _ranks_by_keys(self) -> Indices:
        """Each group's place in the order of its `keys`."""
        keys = np.array(list(self._group_numbers))
        return np.lexsort(keys.T[::-1]).argsort()

    def number_groups(self, labels: Sequence[Sized], handles: AnyArray) -> Indices:
        """Numbers labels as they first appear. `handles` has a row for each label."""
        numbers, known = self._group_numbers, len(self._group_numbers)
        found = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)
        if len(numbers) > known:
            fresh = (found >= known).nonzero()[0]
            firsts = fresh[np.unique(found[fresh], return_index=True)[1]]
            texts = self.handle_texts(handles[firsts])
            self.group_handles += texts
            self._group_bytes += sum(len(labels[at]) for at in firsts) + 6 * sum(map(len, texts))
            check_memory(self._group_bytes, "the groups", "Group by fewer or shorter values.")
        return found


def jsonb_of(columns: Sequence[Column]) -> str:
    fields = ", ".join(f"{column.key_sql} AS {identifier(column.name)}" for column in columns)
    return f"(SELECT pg_catalog.to_jsonb(x.*) FROM (SELECT {fields}) x)"


def text_of(column: Column) -> str:
    """SQL for a column's text, or NULL. A cast to text could be the user's, and lose something."""
    if column.type_oid == TEXT:
        return column.sql
    is_there = f"pg_catalog.num_nulls({column.sql}) {EQUALS} 0"
    return f"CASE WHEN {is_there} THEN pg_catalog.concat({column.sql}) END"
