"""The queries that turn handles back into rows.

Each takes a JSON array as $1, with an entry for each result, in order. An entry is an array of
texts: the rank, the regret, `extra`, and then its handles. The server reads that more quickly than
objects, and in less memory, as `extra` is parsed one row at a time.
"""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise, repeat
from json.encoder import encode_basestring
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, slices
from kregret_py.base.limits import check_memory
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.syntax import AT_LEAST, AT_MOST, BELOW, EQUALS, literal
from kregret_py.pg.scan.packing import as_int8s
from kregret_py.pg.scan.source import Source
from kregret_py.pg.schema.measures import SETTING_FREE

ENTRY_COPIES = 6  # here, in PL/Python, and in the server as text and as jsonb
BYTES_PER_ENTRY = 330  # besides those, while the server parses it
BYTES_PER_TIED_HANDLE = 64
ENTRIES_PER_POLL = 1024

_FIRST_HANDLE = 3
_ENTRIES = """pg_catalog.jsonb_array_elements($1::pg_catalog.json::pg_catalog.jsonb)
    WITH ORDINALITY e(entry, slot)"""
_RANK, _REGRET, _EXTRA, _HANDLE = (
    f"pg_catalog.jsonb_array_element_text(e.entry, {at})::pg_catalog.{type_name}"
    for at, type_name in enumerate(["int4", "float8", "jsonb", "text"])
)
# Both give a row for each handle. The first is quicker, if no entry has several. The second
# takes the fields out first, or a sort would carry a whole entry along with each of its rows.
_ONLY_HANDLES = f"{_ENTRIES} CROSS JOIN LATERAL (SELECT {_HANDLE} AS handle) h"
_ALL_HANDLES = f"""(
    SELECT e.slot, {_RANK} AS rank, {_REGRET} AS regret, {_EXTRA} AS extra, e.entry,
           pg_catalog.jsonb_array_length(e.entry) {AT_LEAST} {_FIRST_HANDLE + 2} AS tied
    FROM {_ENTRIES} OFFSET 0) e CROSS JOIN LATERAL (
    SELECT pg_catalog.jsonb_array_elements_text(e.entry) AS handle OFFSET {_FIRST_HANDLE}) h"""

# The same columns as `Entries.rows` gives, for entries that stand for no row.
ROWLESS_QUERY = f"""
    SELECT {_RANK}, NULL::pg_catalog.jsonb, {_REGRET}, {_EXTRA} FROM {_ENTRIES} ORDER BY e.slot"""


class Fetch(NamedTuple):
    """A query that gives the results as (rank, item, regret, extra), and its parameter."""

    query: str
    data: str
    row_count: int  # any other count means that the source has changed


class Entries:
    """Builds $1. An entry stands for a run of rows that are equal in all compared columns."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._parts: list[str] = []
        self._count = self._bytes = 0
        self._has_ties = False
        self._copies: list[int] = []  # by entry, as far as any is not 0

    def runs(self, handles: AnyArray, starts: Indices) -> list[str]:
        """Runs of handles as `extend` takes them. `starts` ends with the end of the last."""
        texts, poll = list[str](), self._source.database.poll
        for part in slices(len(handles), 64, poll):
            texts += quoted(self._source.handle_texts(handles[part]))
        if len(texts) == len(starts) - 1:
            return texts
        self._has_ties, runs = True, []
        self._bytes += BYTES_PER_TIED_HANDLE * (len(texts) - len(starts) + 1)
        for part in slices(len(starts) - 1, 64, poll):
            edges = starts[part.start : part.stop + 1].tolist()
            runs += [",".join(texts[first:end]) for first, end in pairwise(edges)]
        return runs

    def run(self, handles: AnyArray) -> str:
        return self.runs(handles, np.array([0, len(handles)]))[0]

    def extend(
        self,
        ranks: Iterable[int],
        runs: Iterable[str],
        regrets: Iterable[float | None] | None = None,
        extras: Iterable[str] | None = None,
        copies: Sequence[int] = (),
    ) -> None:
        """`extras` are JSON. An entry that stands for one row passes over the first `copies`."""
        if any(copies):
            self._copies += [*repeat(0, self._count - len(self._copies)), *copies]
        entries = map(_entry, ranks, regrets or repeat(None), extras or repeat("null"), runs)
        while some := list(islice(entries, ENTRIES_PER_POLL)):
            self._parts.append(",".join(some))
            self._count += len(some)
            self._bytes += BYTES_PER_ENTRY * len(some) + ENTRY_COPIES * len(self._parts[-1])
            check_memory(self._bytes, "the result", "Ask for fewer rows or groups.")
            if self._count % ENTRIES_PER_POLL < len(some):
                self._source.database.poll()

    def add(
        self, rank: int, run: str | None, regret: float | None = None, extra: str = "null"
    ) -> None:
        self.extend([rank], [run or "null"], [regret], [extra])

    def as_json(self) -> str:
        return f"[{','.join(self._parts)}]"

    def rowless(self) -> Fetch:
        return self._fetched_by(ROWLESS_QUERY)

    def single_rows(self, item: str) -> Fetch:
        """For entries of one handle each. It reads no column that `item` does not."""
        return self._fetched_by(f"""
            SELECT {_RANK}, {item}, {_REGRET}, {_EXTRA}
            FROM {_ONLY_HANDLES} {self._source.join_rows()} ORDER BY e.slot""")

    def rows(self, row_count: int | None = None) -> Fetch:
        """One row of each run, or with their `row_count`, all of them.

        Equal rows go by primary key. Only those that it leaves tied are read whole, as jsonb.
        """
        source = self._source
        if not self._has_ties:
            return self.single_rows(source.item())
        rows, ahead, keys = f"{_ALL_HANDLES} {source.join_rows()}", "0", source.layout.shape.key
        copies = literal("{" + ",".join(map(str, self._copies)) + "}", "int4[]")
        wanted = f"pg_catalog.int4pl(COALESCE(({copies})[e.slot], 0), 1)"  # its place in the run
        if keys:
            ahead, holds = "e.ahead", f"e.ahead {BELOW} {wanted} AND {wanted} {AT_MOST} e.last"
            rows = f"""(
                SELECT e.*, pg_catalog.int8mi(e.last, e.ahead) {AT_LEAST} 2 AS tied FROM (
                  SELECT e.slot, e.rank, e.regret, e.extra, h.handle, pg_catalog.count(*) OVER run
                    AS last, pg_catalog.int8mi(pg_catalog.rank() OVER run, 1) AS ahead
                  FROM {rows}
                  WINDOW run AS (PARTITION BY e.slot ORDER BY {", ".join(k.sql for k in keys)})) e
                WHERE {holds if row_count is None else "true"} OFFSET 0) e
                CROSS JOIN LATERAL (SELECT e.handle) h {source.join_rows()}"""
        order = "e.ahead, " * bool(keys) + f"CASE WHEN e.tied THEN {_comparable_jsonb(source)} END"
        columns = f"e.rank, {source.item()} AS item, e.regret, e.extra"
        if row_count is not None:
            query = f"SELECT {columns} FROM {rows} ORDER BY e.slot, {order}"
            return self._fetched_by(query, row_count)
        place = f"pg_catalog.row_number() OVER (PARTITION BY e.slot ORDER BY {order})"
        return self._fetched_by(f"""
            SELECT e.rank, e.item, e.regret, e.extra
            FROM (SELECT {columns}, e.slot, pg_catalog.int8pl({place}, {ahead}) AS n FROM {rows}) e
            WHERE e.n {EQUALS} {wanted} ORDER BY e.slot""")

    def _fetched_by(self, query: str, row_count: int | None = None) -> Fetch:
        return Fetch(query, self.as_json(), self._count if row_count is None else row_count)


def _entry(rank: int, regret: float | None, extra: str, run: str) -> str:
    regret_text = "null" if regret is None else f'"{regret}"'
    extra_text = extra if extra == "null" else encode_basestring(extra)
    return f'["{rank}",{regret_text},{extra_text},{run}]'


def quoted(texts: Iterable[str]) -> list[str]:
    return list(map(encode_basestring, texts))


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
    entries.extend(repeat(0), map(encode_basestring, source.group_handles))
    (row,) = source.database.rows(
        f"""
        SELECT pg_catalog.string_agg(g.figures, '' ORDER BY g.slot) AS figures
        FROM (SELECT e.slot, {as_int8s(source.layout.cell_figures())} AS figures
              FROM {_ONLY_HANDLES} {source.join_rows()}) g""",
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
