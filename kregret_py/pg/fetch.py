"""The queries that turn handles back into rows.

Each takes a JSON array as $1, with an entry for each result, in order. An entry is an array of
texts: the rank, the regret, `extra`, and then its handles. The server reads that more quickly than
objects, and in less memory, as `extra` is parsed one row at a time.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise, repeat
from json.encoder import JSONEncoder, encode_basestring
from math import isnan
from typing import Any, NamedTuple

from kregret_py.base.arrays import AnyArray, Indices, slices
from kregret_py.base.limits import check_memory
from kregret_py.pg.link.syntax import AT_LEAST, AT_MOST, BELOW, EQUALS, literal
from kregret_py.pg.scan.source import Source
from kregret_py.pg.schema.measures import SETTING_FREE
from kregret_py.queries.source import Answer, GroupKey, Item, Row, Weights, listed
from kregret_py.request.criteria import Criterion
from kregret_py.request.spelling import as_text

ENTRY_COPIES = 6  # here, in PL/Python, and in the server as text and as jsonb
BYTES_PER_ENTRY = 330  # besides those, while the server parses it
BYTES_PER_TIED_HANDLE = 64
ENTRIES_PER_POLL = 1024

_json = JSONEncoder(ensure_ascii=False, default=as_text).encode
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
            texts += _quoted(self._source.handle_texts(handles[part]))
        if len(texts) == len(starts) - 1:
            return texts
        self._has_ties, runs = True, []
        self._bytes += BYTES_PER_TIED_HANDLE * (len(texts) - len(starts) + 1)
        for part in slices(len(starts) - 1, 64, poll):
            edges = starts[part.start : part.stop + 1].tolist()
            runs += [",".join(texts[first:end]) for first, end in pairwise(edges)]
        return runs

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
        data = f"[{','.join(self._parts)}]"
        return Fetch(query, data, self._count if row_count is None else row_count)


def _entry(rank: int, regret: float | None, extra: str, run: str) -> str:
    regret_text = "null" if regret is None else f'"{regret}"'
    extra_text = extra if extra == "null" else encode_basestring(extra)
    return f'["{rank}",{regret_text},{extra_text},{run}]'


def slots_of(columns: Any) -> tuple[str | None, str | None, list[str]]:
    """Which of a result's columns travel as the rank, as the item, and in `extra`.

    `extra` is an object of those, or the value itself if there is only one.
    """
    kinds = columns.__annotations__
    rank = next((name for name in ("rank", "level") if name in kinds), None)
    item = next((name for name in kinds if kinds[name] in (Row, GroupKey, Item)), None)
    return rank, item, [name for name in kinds if name not in (rank, item, "regret")]


def fetch_of(source: Source, answer: Answer) -> Fetch:
    (rank, item, others), kinds = slots_of(answer.columns), answer.columns.__annotations__
    weights = _weights_writer(source.comparison.criteria)
    entries, is_keyed, has_rows, row_count = Entries(source), kinds[item] == GroupKey, False, None
    template = "%s" if len(others) == 1 else "{" + ",".join(f'"{n}":%s' for n in others) + "}"
    for figures, runs in answer.batches:
        handles, copies = ["null"], list[int]()
        if runs and is_keyed:
            handles = _quoted([source.group_handles[cell] for cell in runs.handles])
        elif runs:
            handles = entries.runs(runs.handles, runs.starts)
            copies = [] if runs.copies is None else runs.copies.tolist()
            row_count = (row_count or 0) + len(runs.handles) if runs.copies is None else None
        texts = [
            map(weights if kinds[name] == Weights else _json, listed(figures[name], len(handles)))
            for name in others
        ]
        extras = map(template.__mod__, zip(*texts, strict=True)) if others else None
        ranks = listed(figures.get(rank or "rank", [0]), len(handles))
        entries.extend(ranks, handles, listed(figures.get("regret"), len(handles)), extras, copies)
        has_rows |= bool(runs)
    if not has_rows and source.layout.item_type != "row":
        return entries.rowless()
    if is_keyed:
        return entries.single_rows(source.as_jsonb(source.layout.group_columns))
    return entries.rows(row_count)


def _weights_writer(criteria: Sequence[Criterion]) -> Callable[[Any], str]:
    names = _quoted(criterion.name.replace("%", "%%") for criterion in criteria)
    template = "{" + ",".join(f"{name}:%.10g" for name in names) + "}"
    return lambda row: "null" if row is None or isnan(row[0]) else template % tuple(row)


def _quoted(texts: Iterable[str | None]) -> list[str]:
    return ["null" if text is None else encode_basestring(text) for text in texts]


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
