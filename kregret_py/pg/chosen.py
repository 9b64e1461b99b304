"""Reads the shortlist that kregret_score is given, converting values as the source's are."""

import json

from ..arrays import Floats
from ..errors import KregretError, LimitError, shown
from ..limits import MAX_K
from ..running_skyline import RunningSkyline
from .database import Database, DatabaseError
from .layout import Layout
from .measures import Measure
from .packing import Packing, joined
from .syntax import cast, literal

_HINT = "Pass an array of objects that hold the columns of cols, such as jsonb_agg(to_jsonb(h))."


def read_chosen(database: Database, layout: Layout, chosen: str, running: RunningSkyline) -> Floats:
    """The shortlist's points, under the same rule for missing values as the source's."""
    texts = _value_texts(chosen, layout)
    measures = [_from_text(measure, at) for at, measure in enumerate(layout.measures)]
    packing = Packing(measures)
    try:
        (row,) = database.rows(
            f"SELECT {joined(packing.sql)} AS packed FROM pg_catalog.json_array_elements($1) t(v)",
            json.dumps(texts, ensure_ascii=False),
        )
    except DatabaseError as error:
        if not error.sqlstate.startswith("22"):
            raise
        raise KregretError(f"chosen holds a value that cannot be read: {error}", _HINT) from None
    points = running.as_points(packing.unpack(row["packed"])["values"])
    usable = running.usable(points)
    return points if usable is None else points[usable]


def _value_texts(chosen: str, layout: Layout) -> list[list[object]]:
    rows = json.loads(chosen, parse_float=str, parse_int=str)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise KregretError(f"chosen must be an array of objects, not {chosen[:80]}", _HINT)
    if len(rows) > MAX_K:
        raise LimitError(f"chosen holds {len(rows)} rows, more than the limit of {MAX_K}")
    for measure in layout.measures:
        name, labels = measure.column.name, measure.kind.labels
        for row in rows:
            if name not in row:
                raise KregretError(f"an object in chosen lacks column {shown(name)}", _HINT)
            if labels is not None and row[name] not in (None, *labels):
                raise KregretError(f"{shown(row[name])} in chosen is no value of {shown(name)}")
    return [[row[measure.column.name] for measure in layout.measures] for row in rows]


def _from_text(measure: Measure, at: int) -> Measure:
    type_name = "numeric" if measure.kind.constant_type == "int8" else measure.kind.type_name
    text = f"pg_catalog.json_array_element_text(t.v, {literal(at, 'int4')})"
    return measure._replace(column=measure.column._replace(sql=cast(text, type_name)))
