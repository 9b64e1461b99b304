"""One call from start to end: arguments, source, scan, results."""

from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

from ..errors import KregretError
from ..running_skyline import RunningSkyline
from . import catalog, explain, results
from .arguments import Call
from .array_source import ArraySource
from .chosen import read_chosen
from .database import Database
from .fetch import ROWLESS_QUERY, order_groups
from .json_fields import FIELDS_QUERY, shape_of_objects
from .layout import ItemType, resolve_layout
from .measures import JSONB
from .source import Source
from .stream_source import StreamSource
from .table_source import MOST_PARTS, TableSource

_RESULTS = {
    "kregret": results.kregret,
    "skyline": results.skyline,
    "kregret_score": results.kregret_score,
    "kregret_explain": explain.kregret_explain,
}
_SOURCE_HINT = "Pass NULL::my_table, an array of its rows, or an array of jsonb objects."


class Reply(NamedTuple):
    """A query for the caller to run, with `data` as $1 and the source array, if any, as $2.

    A final one gives the results. Any other gives a bytea, to be added to `found` in a new call.
    """

    query: str
    data: str | None = None
    is_final: bool = True
    notice: str | None = None


def answer_from_relation(database: Database, call: Call, oid: int, *, typed: bool) -> Reply:
    relation = catalog.describe_relation(database, oid)
    shape = catalog.describe_columns(database, oid, relation.name, stored=True)
    item_type: ItemType = "row" if typed else "jsonb"
    if call.function == "kregret_explain":
        item_type = None
    layout = resolve_layout(database, shape, call, item_type)
    if database.one_snapshot and relation.has_row_addresses and len(relation.parts) <= MOST_PARTS:
        return _answer(call, TableSource(database, layout, relation))
    return _answer(call, StreamSource(database, layout, relation))


def answer_from_array(
    database: Database, call: Call, element_type: int, length: int, found: Sequence[bytes]
) -> Reply:
    element = catalog.base_type(database, element_type)
    is_jsonb = element.oid == JSONB
    if not is_jsonb:
        shape = catalog.describe_columns(
            database, row_relation(element), element.name, stored=False
        )
    elif not length:
        return Reply(ROWLESS_QUERY, "[]")
    elif not found:
        return Reply(FIELDS_QUERY, is_final=False)
    else:
        shape, found = shape_of_objects(found[0]), found[1:]
    layout = resolve_layout(database, shape, call, "jsonb" if is_jsonb else "row")
    source = ArraySource(database, layout, is_jsonb)
    if not found:
        return Reply(source.scan_query(length), is_final=False)
    source.packed = found[0]
    return _answer(call, source)


def row_relation(row_type: catalog.Type) -> int:
    if not row_type.relation_oid:
        raise KregretError(
            f"source must hold rows, not values of type {row_type.name}", _SOURCE_HINT
        )
    return row_type.relation_oid


def _answer(call: Call, source: Source) -> Reply:
    started = perf_counter()
    database, layout = source.database, source.layout
    running = RunningSkyline(layout.criteria, call.options.nulls, call.levels, database.poll)
    chosen = None if call.chosen is None else read_chosen(database, layout, call.chosen, running)
    source.read(running)
    order_groups(source, running)
    running.reduce()
    scan = results.Scan(call, source, running, chosen, perf_counter() - started)
    skipped = running.rows_skipped
    notice = (
        f"skipped {skipped} row{'s' * (skipped != 1)} with a missing value" if skipped else None
    )
    return Reply(*_RESULTS[call.function](scan), notice=notice)
