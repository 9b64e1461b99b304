"""Reads an array of rows, or of jsonb objects.

PL/Python would turn the array into Python objects, so it stays with the calling function, which
runs this module's queries with the array as $2 and passes back the bytea that each gives.
"""

import numpy as np

from ..limits import check_memory
from ..running_skyline import RunningSkyline
from .database import Database
from .layout import Layout
from .packing import Field, Packing, joined
from .source import Source
from .syntax import EQUALS, cast

_ELEMENTS = """(SELECT pg_catalog.unnest($2) AS whole,
                       pg_catalog.generate_series(1, pg_catalog.cardinality($2)) AS place) w"""
_PLACE: Field = ("pg_catalog.int4send(w.place)", [("place", ">i4")])


class ArraySource(Source):
    whole_row = "w.whole"

    def __init__(self, database: Database, layout: Layout, is_jsonb: bool) -> None:
        super().__init__(database, layout)
        self.groups_are_ordered = True
        self.packed = b""  # what `scan_query` gave
        self._fields = "" if is_jsonb else "CROSS JOIN LATERAL (SELECT (w.whole).*) t"
        self.whole_jsonb = "w.whole" if is_jsonb else "pg_catalog.to_jsonb(w.whole)"
        extras = [_PLACE]
        if layout.group_keys:
            rank = f"pg_catalog.dense_rank() OVER (ORDER BY {', '.join(layout.group_keys)})"
            extras.append((f"pg_catalog.int8send({rank})", [("group", ">i8")]))
        self._packing = Packing(layout.measures, extras)

    def scan_query(self, length: int) -> str:
        check_memory(6 * length * self._packing.dtype.itemsize, "the array", "Use a view instead.")
        return f"""
            SELECT COALESCE({joined("r.record")}, '')
            FROM (SELECT {self._packing.sql} AS record FROM {_ELEMENTS} {self._fields}) r"""

    def read(self, running: RunningSkyline) -> None:
        records = self._packing.unpack(self.packed)
        groups = records["group"].astype(np.int64) - 1 if self.layout.group_keys else None
        running.add(records["values"], records["place"].astype(np.int64), groups)

    def join_rows(self) -> str:
        return f"JOIN {_ELEMENTS} ON w.place {EQUALS} {cast('h.handle', 'int4')} {self._fields}"
