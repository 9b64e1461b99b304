"""Works out columns, and their types, for an array of jsonb objects."""

from collections import defaultdict
from collections.abc import Sequence

from kregret_py.base.errors import KregretError, LimitError
from kregret_py.pg.link.syntax import EQUALS, cast, literal
from kregret_py.queries.source import Reading
from kregret_py.request.json_input import parse_json

from .catalog import Column, Shape
from .measures import BOOL, JSONB, KINDS, NUMERIC, TIME, TIMESTAMPTZ

MOST_FIELDS = 10_000
MOST_GUESSED_FIELDS = 256

_MATCHES = "OPERATOR(pg_catalog.~)"
_ZONE = r"(Z|[+-]\d\d(:\d\d){0,2})"
_TIMESTAMP = literal(rf"^\d{{4,}}-\d\d-\d\d([T ]\d\d:\d\d(:[\d.]+)?{_ZONE}?)?( BC)?$")
_TIME = literal(r"^(([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?|24:00(:00)?)$")
_HAS_ZONE = literal(rf":[\d.]+{_ZONE}( BC)?$")
_INFINITE = literal("^-?[Ii]nfinity$")
_NOT_FINITE = literal("^(NaN|-?[Ii]nfinity)$")  # as to_jsonb writes them


def _is(value: str, kind: str) -> str:
    return f"pg_catalog.jsonb_typeof({value}) {EQUALS} '{kind}'"


_TEXT = "pg_catalog.jsonb_extract_path_text(e.value, VARIADIC '{}') COLLATE pg_catalog.\"C\""

# Lists each key with each kind of value that it has. An element that is no object has no key.
FIELDS_QUERY = f"""
    SELECT pg_catalog.convert_to(COALESCE(pg_catalog.json_agg(f.*), '[]')::pg_catalog.text, 'UTF8')
    FROM (SELECT DISTINCT e.key, CASE
            WHEN e.key IS NULL THEN pg_catalog.jsonb_typeof(w.whole)
            WHEN NOT {_is("e.value", "string")} THEN pg_catalog.jsonb_typeof(e.value)
            WHEN {_TEXT} {_MATCHES} {_TIMESTAMP} THEN 'timestamp'
            WHEN {_TEXT} {_MATCHES} {_TIME} THEN 'time'
            WHEN {_TEXT} {_MATCHES} {_NOT_FINITE} THEN 'null'
            ELSE 'string' END AS kind
          FROM (SELECT pg_catalog.unnest($2) AS whole) w LEFT JOIN LATERAL
            pg_catalog.jsonb_each(CASE WHEN {_is("w.whole", "object")} THEN w.whole END) e ON true
          LIMIT {MOST_FIELDS + 1}) f"""


def shape_of_objects(found: bytes, *, is_guess: bool = False) -> Shape:
    """`found` is what FIELDS_QUERY gave. In a guess, a number or a boolean is read in a way that
    raises an error if it is something else."""
    fields = parse_json(found.decode())
    if len(fields) > MOST_FIELDS:
        raise LimitError(f"the objects in the array have more than {MOST_FIELDS} different keys")
    kinds = defaultdict(set)
    for field in fields:
        if field["key"] is not None:
            kinds[field["key"]].add(field["kind"])
        elif field["kind"] not in (None, "null", "object"):
            raise KregretError(
                f"source holds a JSON {field['kind']} where an object is needed",
                "Pass one object for each row, as array_agg(to_jsonb(x)) does.",
            )
    columns = [
        _column(name, kinds[name] - {"null"}, f"field{at}" if is_guess else None)
        for at, name in enumerate(sorted(kinds))
    ]
    return Shape("the array", columns, [])


def check_of_guess(shape: Shape, compared: Sequence[Column], reading: Reading) -> str | None:
    """A condition that is true, but raises an error if w.whole has no place in the guess.
    None if reading the compared columns would not prove their types."""
    names = [column.name for column in shape.columns]
    if len(names) > MOST_GUESSED_FIELDS or any(c.json_type or not c.field for c in compared):
        return None
    fits = _is("w.whole", "object")
    # A name that is not spelled exactly as a key could stand for a key that we have not seen.
    if reading.options.given or not {*reading.cols, *reading.group_by} <= {*names}:
        others = (
            f"pg_catalog.jsonb_delete(w.whole, VARIADIC ARRAY[{', '.join(map(literal, names))}])"
        )
        fits = f"{others} {EQUALS} {literal('{}', 'jsonb')}"
    fails = (
        f"pg_catalog.num_nulls({cast('w.whole', 'bool')}, {cast('w.whole', 'int4')}) IS NOT NULL"
    )
    return f"CASE WHEN {fits} OR w.whole IS NULL THEN true ELSE {fails} END"


def _column(name: str, kinds: set[str], alias: str | None) -> Column:
    """A guessed column has an `alias` for its field."""
    value = f"pg_catalog.jsonb_object_field(w.whole, {literal(name)})"
    text = f"pg_catalog.jsonb_object_field_text(w.whole, {literal(name)})"
    key = f"CASE WHEN NOT {_is(value, 'null')} THEN {value} END"

    def if_infinite(type_name: str) -> str:
        return f"WHEN {text} {_MATCHES} {_INFINITE} THEN {cast(text, type_name)}"

    def plain(kind: str, type_oid: int) -> Column:
        read, test = value, _is(value, kind)
        if alias:
            read, test = f"w.{alias}", f"NOT {_is(f'w.{alias}', 'null')}"
        rest = if_infinite("numeric") if kind == "number" and not alias else ""
        sql = f"CASE WHEN {test} THEN {cast(read, KINDS[type_oid].type_name)} {rest} END"
        return Column(name, type_oid, sql, key, field=alias and f"{value} AS {alias}")

    if kinds <= {"number"}:
        return plain("number", NUMERIC)._replace(json_type=None if kinds else "JSON null")
    if kinds == {"boolean"}:
        return plain("boolean", BOOL)
    if kinds == {"time"}:
        return Column(
            name, TIME, f"CASE WHEN {text} {_MATCHES} {_TIME} THEN {cast(text, 'time')} END", key
        )
    if kinds == {"timestamp"}:
        time = f"""CASE WHEN {text} {_MATCHES} {_HAS_ZONE} THEN {cast(text, "timestamptz")}
            WHEN {text} {_MATCHES} {_TIMESTAMP}
            THEN pg_catalog.timezone({literal("UTC")}, {cast(text, "timestamp")})
            {if_infinite("timestamptz")} END"""
        return Column(name, TIMESTAMPTZ, time, key)
    kinds = {"string" if kind == "time" else kind for kind in kinds}
    return Column(name, JSONB, value, key, json_type=f"JSON {' or '.join(sorted(kinds))}")
