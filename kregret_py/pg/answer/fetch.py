"""The queries that turn handles back into rows.

Each takes a JSON array as $1, with an entry for each result, in order.
"""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, slices
from kregret_py.base.limits import check_memory
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.syntax import EQUALS, literal
from kregret_py.pg.scan.packing import as_int8s
from kregret_py.pg.scan.source import Source
from kregret_py.pg.schema.measures import SETTING_FREE

ENTRY_COPIES = 6  # here, in PL/Python, and in the server as text and as tuples

_ENTRIES = """ROWS FROM (pg_catalog.json_to_recordset($1) AS (
      rank pg_catalog.int4, regret pg_catalog.float8, extra pg_catalog.jsonb,
      handles pg_catalog.text[], copy pg_catalog.int4))
    WITH ORDINALITY AS e(rank, regret, extra, handles, copy, slot)"""
_HANDLES = "CROSS JOIN LATERAL pg_catalog.unnest(e.handles) h(handle)"

# The same columns as `rows_query` gives, for entries that stand for no row.
ROWLESS_QUERY = f"""
    SELECT e.rank, NULL::pg_catalog.jsonb, e.regret, e.extra FROM {_ENTRIES} ORDER BY e.slot"""


class Fetch(NamedTuple):
    """A query that gives the results as (rank, item, regret, extra), and its parameter."""

    query: str
    data: str
    row_count: int  # any other count means that the source has changed


class Entries:
    """Builds $1."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._entries: list[str] = []
        self._bytes, self.has_copies = 0, False

    def add(
        self,
        rank: int,
        handles: Sequence[str],
        regret: float | None = None,
        extra: str = "null",
        copy: int = 0,
    ) -> None:
        """`handles` are rows that are equal in all compared columns. `extra` is JSON.

        An entry that stands for one of them passes over the first `copy`.
        """
        self.has_copies |= copy > 0
        self._entries.append(
            f'{{"rank":{rank},"regret":{"null" if regret is None else regret},"extra":{extra},'
            f'"handles":[{",".join(handles)}]' + (f',"copy":{copy}}}' if copy else "}")
        )
        self._bytes += 100 + ENTRY_COPIES * len(self._entries[-1])
        if len(self._entries) % 1024 == 0 or len(handles) > 1024:
            self._source.database.poll()
            check_memory(self._bytes, "the result", "Ask for fewer rows or groups.")

    def encode(self, handles: AnyArray) -> list[str]:
        """Handles as `add` takes them."""
        if len(handles) == 1:
            return quoted(self._source.handle_texts(handles))
        encoded: list[str] = []
        for part in slices(len(handles), 64, self._source.database.poll):
            encoded += quoted(self._source.handle_texts(handles[part]))
        return encoded

    def as_json(self) -> str:
        return f"[{','.join(self._entries)}]"

    def fetched_by(self, query: str, row_count: int | None = None) -> Fetch:
        """By default the query gives a row for each entry."""
        return Fetch(query, self.as_json(), len(self._entries) if row_count is None else row_count)


def quoted(texts: Iterable[str]) -> list[str]:
    return list(map(json.encoder.encode_basestring, texts))


def rows_query(source: Source, *, one_per_entry: bool, has_copies: bool = False) -> str:
    """Gives (rank, item, regret, extra). Equal rows go by primary key, and then as jsonb."""
    is_tied = "pg_catalog.cardinality(e.handles) OPERATOR(pg_catalog.>) 1"
    ties = [column.sql for column in source.layout.shape.key]
    ties.append(f"CASE WHEN {is_tied} THEN {_comparable_jsonb(source)} END")
    if has_copies:
        return f"""
            SELECT r.rank, r.item, r.regret, r.extra FROM (
              SELECT e.*, {source.item()} AS item, pg_catalog.row_number()
                OVER (PARTITION BY e.slot ORDER BY {", ".join(ties)}) AS n
              FROM {_ENTRIES} {_HANDLES} {source.join_rows()}) r
            WHERE r.n {EQUALS} pg_catalog.int4pl(COALESCE(r.copy, 0), 1) ORDER BY r.slot"""
    return f"""
        SELECT {"DISTINCT ON (e.slot)" if one_per_entry else ""}
               e.rank, {source.item()}, e.regret, e.extra
        FROM {_ENTRIES} {_HANDLES} {source.join_rows()}
        ORDER BY e.slot, {", ".join(ties)}"""


def single_rows_query(source: Source, item: str) -> str:
    """As `rows_query`, for entries of one handle each. It reads no column that `item` does not."""
    return f"""
        SELECT e.rank, {item}, e.regret, e.extra
        FROM {_ENTRIES} {_HANDLES} {source.join_rows()} ORDER BY e.slot"""


def order_groups(source: Source, running: RunningSkyline) -> None:
    """Numbers the cells in the server's order, merging those whose keys it finds equal."""
    if source.groups_are_ordered or not source.group_handles:
        return
    is_local = source.keys and not source.layout.quota
    numbers = source.ranks_by_keys() if is_local else _ranks_in_server(source, running)
    running.regroup(numbers)
    firsts = np.unique(numbers, return_index=True)[1]
    source.group_handles = [source.group_handles[at] for at in firsts.tolist()]
    source.groups_are_ordered = True


def _ranks_in_server(source: Source, running: RunningSkyline) -> Indices:
    entries = Entries(source)
    for handle in source.group_handles:
        entries.add(0, quoted([handle]))
    (row,) = source.database.rows(
        f"""
        SELECT pg_catalog.string_agg(g.figures, '' ORDER BY g.slot) AS figures
        FROM (SELECT e.slot, {as_int8s(source.layout.cell_figures())} AS figures
              FROM {_ENTRIES} {_HANDLES} {source.join_rows()}) g""",
        entries.as_json(),
    )
    figures = np.frombuffer(row["figures"], ">i8").reshape(len(source.group_handles), -1)
    return source.take_cells(running, figures)


def _comparable_jsonb(source: Source) -> str:
    layout = source.layout
    shown = source.as_jsonb(layout.item_columns)
    if layout.shape.row_type is None:  # jsonb objects were spelled before they were passed in
        return shown
    for column in layout.shown_columns:
        if column.type_oid in SETTING_FREE:
            value = SETTING_FREE[column.type_oid].format(column.sql)
            field = f"pg_catalog.jsonb_build_object({literal(column.name)}, {value})"
            shown = f"pg_catalog.jsonb_concat({shown}, {source.settings.exactly(field)})"
    return shown
