"""Reads an array of rows, or of jsonb objects."""

from functools import partial

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import check_memory
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.link.array_queries import ArrayQueries, FailedTryError
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import EQUALS, cast
from kregret_py.pg.schema import catalog, json_fields
from kregret_py.pg.schema.layout import Layout, resolve_layout
from kregret_py.pg.schema.measures import JSONB
from kregret_py.queries.source import Reading
from kregret_py.request.json_input import parse_json

from .packing import Field, Packing, as_int8s, joined, matches_of
from .pruning import plan_pruning
from .source import Source

OBJECTS_TO_GUESS_FROM = 256
FEWEST_TO_PRUNE = 16_384
SAMPLE_SHARE = 1 / 24
LARGEST_SAMPLE = 16_384

_PLACE: Field = ("pg_catalog.int4send(w.place)", [("place", ">i4")])


class ArraySource(Source):
    """`scan` comes first, and may end this round of the call: see ArrayQueries."""

    can_ask_again = False
    whole_row = "w.whole"

    def __init__(self, database: Database, settings: Settings, layout: Layout) -> None:
        super().__init__(database, settings, layout)
        is_jsonb = layout.shape.row_type is None
        self._fields = "" if is_jsonb else "CROSS JOIN LATERAL (SELECT (w.whole).*) t"
        self.whole_jsonb = "w.whole" if is_jsonb else "pg_catalog.to_jsonb(w.whole)"
        self._fetched: dict[int, int] = {}  # from a place in the array to one among `places`
        self._packed, self._unlisted = b"", dict[int, list[str]]()
        # A value is taken out of its element once, however often it is then compared.
        self._measures = [
            measure._replace(column=measure.column._replace(sql=f"w.value{at}"))
            for at, measure in enumerate(layout.measures)
        ]
        extras = [_PLACE]
        if self.needs_labels:
            figures = layout.cell_figures()
            extras.append((as_int8s(figures), [("cell", f"({len(figures)},)>i8")]))
        self._packing = Packing(self._measures, extras, layout.pins, self.keys)

    @property
    def places(self) -> list[int]:
        """Those of the elements that the fetch needs. It is given no others."""
        return list(self._fetched)

    def scan(self, array: ArrayQueries, depth: Depth, check: str | None = None) -> None:
        """With a `check` on each element, the scan is only tried."""
        length, is_try = array.length, check is not None
        _check_size(length * self._packing.dtype.itemsize)
        wanted, sample = check or self.layout.where, b""
        if length >= FEWEST_TO_PRUNE and not self.layout.cell_keys:
            count = min(int(length * SAMPLE_SHARE), LARGEST_SAMPLE)
            sample = array.run(lambda: self._query(count, wanted, "true"), count, is_try=is_try)
        self._packed = array.run(
            lambda: self._query(length, wanted, self._not_beaten(sample, depth)), is_try=is_try
        )
        for at, measure in enumerate(self._measures):
            if (
                measure.criterion.has_order
                and np.isnan(self._records(self._packed)["values"][:, at]).any()
            ):
                query = partial(measure.unlisted_query, self._rows(length, wanted))
                self._unlisted[at] = parse_json(array.run(query, is_try=is_try).decode())

    def unlisted(self, at: int) -> list[str]:
        return self._unlisted.get(at, [])

    def _read(self, running: RunningSkyline) -> None:
        records = self._records(self._packed)
        places = records["place"].astype(np.int64)
        cells = self.number_by_keys(records, places)
        if self.needs_labels:
            cells = self.take_cells(running, records["cell"])
        running.add(records["values"], places, cells, matches_of(records))

    def handle_texts(self, handles: AnyArray) -> list[str]:
        fetched = self._fetched
        return [str(fetched.setdefault(place, len(fetched) + 1)) for place in handles.tolist()]

    def join_rows(self) -> str:
        elements = _elements("pg_catalog.cardinality($2)")
        return f"JOIN {elements} ON w.place {EQUALS} {cast('h.handle', 'int4')} {self._fields}"

    def _records(self, packed: bytes) -> AnyArray:
        """Anyone may call the private function that `packed` comes through, so it is checked."""
        _check_size(len(packed))
        return self._packing.unpack(packed)

    def _not_beaten(self, sample: bytes, depth: Depth) -> str:
        values = self._records(sample)["values"]
        pruning = plan_pruning(self._measures, values, values, depth, self.database.poll)
        return self.keeping_pins(pruning.condition) if pruning else "true"

    def _query(self, length: int, wanted: str, unbeaten: str) -> str:
        return f"""
            SELECT COALESCE({joined("r.record")}, '')
            FROM (SELECT {self._packing.sql} AS record
                  FROM {self._rows(length, wanted)} {self._fields} WHERE {unbeaten}) r"""

    def _rows(self, length: int, wanted: str) -> str:
        """The server copies the array for each mention of $2, so the length is spelled out."""
        columns, elements = [measure.column for measure in self.layout.measures], _elements(length)
        if fields := [column.field for column in columns if column.field]:
            elements = f"(SELECT w.*, {', '.join(fields)} FROM {elements} OFFSET 0) w"
        values = [f"{column.sql} AS value{at}" for at, column in enumerate(columns)]
        return f"""(SELECT w.*, {", ".join(values)} FROM {elements} {self._fields}
                    WHERE {wanted} OFFSET 0) w"""


def scan_array(
    database: Database,
    settings: Settings,
    element: catalog.Type,
    array: ArrayQueries,
    reading: Reading,
) -> ArraySource:
    if element.oid == JSONB:
        return _scan_objects(database, settings, reading, array)
    relation = catalog.describe_relation(database, element.relation_oid)
    shape = catalog.describe_columns(database, relation, stored=False)
    source = ArraySource(database, settings, resolve_layout(database, shape, reading, "row"))
    source.scan(array, reading.depth)
    return source


def _scan_objects(
    database: Database, settings: Settings, reading: Reading, array: ArrayQueries
) -> ArraySource:
    """To list the fields of all objects takes longer than to scan them. So they are first guessed
    from a few, in such a way that the scan fails if the guess is wrong."""
    options = reading.options
    if array.length > OBJECTS_TO_GUESS_FROM and not (
        options.where or options.include or options.quotas
    ):
        found = array.run(lambda: json_fields.FIELDS_QUERY, OBJECTS_TO_GUESS_FROM)
        try:
            shape = json_fields.shape_of_objects(found, is_guess=True)
            layout = resolve_layout(database, shape, reading, "jsonb")
            if check := json_fields.check_of_guess(
                shape, [m.column for m in layout.measures], reading
            ):
                source = ArraySource(database, settings, layout)
                source.scan(array, reading.depth, check)
                return source
        except (KregretError, FailedTryError):
            pass  # a real error comes again
    shape = json_fields.shape_of_objects(array.run(lambda: json_fields.FIELDS_QUERY))
    source = ArraySource(database, settings, resolve_layout(database, shape, reading, "jsonb"))
    source.scan(array, reading.depth)
    return source


def _elements(count: object) -> str:
    return f"""(SELECT pg_catalog.unnest($2) AS whole,
                       pg_catalog.generate_series(1, {count}) AS place) w"""


def _check_size(packed_bytes: int) -> None:
    check_memory(6 * packed_bytes, "the array", "Use a view instead.")
