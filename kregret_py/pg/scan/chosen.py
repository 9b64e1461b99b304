"""Reads the shortlist that kregret_score is given, converting values as the source's are."""

import json

from kregret_py.base.arrays import Floats
from kregret_py.base.errors import KregretError, LimitError, shown
from kregret_py.base.limits import MAX_K
from kregret_py.front.points import as_points
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.database import DatabaseError
from kregret_py.pg.link.syntax import cast, literal
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.measures import JSONB, Measure, from_text
from kregret_py.request.call import parse_json

from .packing import Packing, joined
from .source import Source

_HINT = "Pass an array of objects that hold the columns of cols, such as jsonb_agg(to_jsonb(h))."


def read_chosen(source: Source, chosen: str, running: RunningSkyline) -> Floats:
    """The shortlist's points, under the same rule for missing values as the source's."""
    texts = _value_texts(chosen, source.layout)
    measures = [
        _from_text(source, measure, at) for at, measure in enumerate(source.layout.measures)
    ]
    packing = Packing(measures)
    try:
        (row,) = source.database.rows(
            f"SELECT {joined(packing.sql)} AS packed FROM pg_catalog.json_array_elements($1) t(v)",
            json.dumps(texts, ensure_ascii=False),
        )
    except DatabaseError as error:
        if not error.sqlstate.startswith("22"):
            raise
        raise KregretError(f"chosen holds a value that cannot be read: {error}", _HINT) from None
    points = as_points(packing.unpack(row["packed"])["values"], running.criteria)
    usable = running.usable(points)
    return points if usable is None else points[usable]


def _value_texts(chosen: str, layout: Layout) -> list[list[object]]:
    rows = parse_json(chosen, parse_float=str, parse_int=str)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise KregretError(f"chosen must be an array of objects, not {chosen[:80]}", _HINT)
    if len(rows) > MAX_K:
        raise LimitError(f"chosen holds {len(rows)} rows, more than the limit of {MAX_K}")
    names = [measure.column.name for measure in layout.measures]
    for name in names:
        if not all(name in row for row in rows):
            raise KregretError(f"an object in chosen lacks column {shown(name)}", _HINT)
    return [[row[name] for name in names] for row in rows]


def _from_text(source: Source, measure: Measure, at: int) -> Measure:
    text = f"pg_catalog.json_array_element_text(t.v, {literal(at, 'int4')})"
    if measure.kind.constant_type == "int8":
        value = cast(text, "numeric")
    elif measure.column.type_oid == JSONB:
        value = cast(f"pg_catalog.json_array_element(t.v, {literal(at, 'int4')})", "jsonb")
    else:
        value = from_text(source.layout.shape, measure.column, text, source.settings)
    return measure._replace(column=measure.column._replace(sql=value))
