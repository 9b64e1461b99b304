"""Reads an array of rows, or of jsonb objects.

PL/Python would turn the array into Python objects, so it stays with the calling function, which
runs this module's queries with the array as $2 and passes back the bytea that each gives.
"""

import numpy as np

from kregret_py.base.limits import check_memory
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import EQUALS, cast
from kregret_py.pg.schema.layout import Layout

from .packing import Field, Packing, as_int8s, joined, matches_of
from .source import Source

_ELEMENTS = """(SELECT pg_catalog.unnest($2) AS whole,
                       pg_catalog.generate_series(1, pg_catalog.cardinality($2)) AS place) w"""
_PLACE: Field = ("pg_catalog.int4send(w.place)", [("place", ">i4")])


class ArraySource(Source):
    whole_row = "w.whole"

    def __init__(
        self, database: Database, settings: Settings, layout: Layout, is_jsonb: bool
    ) -> None:
        super().__init__(database, settings, layout)
        self.groups_are_ordered = True
        self.packed = b""  # what `scan_query` gave
        self._fields = "" if is_jsonb else "CROSS JOIN LATERAL (SELECT (w.whole).*) t"
        self.whole_jsonb = "w.whole" if is_jsonb else "pg_catalog.to_jsonb(w.whole)"
        extras = [_PLACE]
        if layout.cell_keys:
            figures = layout.cell_figures()
            extras.append((as_int8s(figures), [("cell", f"({len(figures)},)>i8")]))
        self._packing = Packing(layout.measures, extras, layout.pins)

    def scan_query(self, length: int) -> str:
        _check_size(length * self._packing.dtype.itemsize)
        return f"""
            SELECT COALESCE({joined("r.record")}, '')
            FROM (SELECT {self._packing.sql} AS record FROM {_ELEMENTS} {self._fields}
                  WHERE {self.layout.where}) r"""

    def read(self, running: RunningSkyline) -> None:
        """Anyone may call the private function that `packed` comes through, so it is checked."""
        _check_size(len(self.packed))
        records = self._packing.unpack(self.packed)
        cells = self.take_cells(running, records["cell"]) if self.layout.cell_keys else None
        running.add(
            records["values"], records["place"].astype(np.int64), cells, matches_of(records)
        )

    def join_rows(self) -> str:
        return f"JOIN {_ELEMENTS} ON w.place {EQUALS} {cast('h.handle', 'int4')} {self._fields}"


def _check_size(packed_bytes: int) -> None:
    check_memory(6 * packed_bytes, "the array", "Use a view instead.")
