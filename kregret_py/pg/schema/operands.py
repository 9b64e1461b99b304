"""Compares a column with a user's values. Those are read as its type, and are never SQL."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache, partial

from kregret_py.base.errors import KregretError, UnusableTypeError, shown
from kregret_py.pg.link.database import Database, failure_of
from kregret_py.pg.link.syntax import EQUALS, identifier, literal
from kregret_py.request.checks import as_number
from kregret_py.request.spelling import as_text, json_text

from . import catalog
from .catalog import Column, Shape
from .measures import JSONB, KINDS, TIME, TIMESTAMPTZ

JSON = 114
_TEXT_TYPES = {25: "text", 1043: "text", 1042: "bpchar"}
_WHOLE = re.compile(r"-?\d{1,18}")
_JSON_SCALAR = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d+)?|true|false")
_ISO_TIME = re.compile(r"\d{4}-(0\d|1[0-2])-([0-2]\d|3[01])([T ][\d:.]+(?P<zone>Z|[+-][\d:]+)?)?")
_SPELLINGS = {
    TIMESTAMPTZ: _ISO_TIME,
    TIME: re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?|24:00(:00)?"),
}


class Operand:
    """Conditions on a column of row t, in forms that indexes, partitions and shards can use."""

    def __init__(self, database: Database, shape: Shape, column: Column, option: str) -> None:
        self._database, self._shape, self._column, self._option = database, shape, column, option
        self.sql, self._schema, self._is_array = column.sql, "pg_catalog", False
        self._kind, self._has_equality = KINDS.get(column.type_oid), True
        self._tried: set[str] = set()
        self._type = cache(partial(catalog.base_type, database))
        self._fields = cache(partial(catalog.attributes, database))
        self._is_json = column.type_oid == JSONB or column.json_type is not None
        if shape.row_type is None and self._is_json:
            self.sql = column.key_sql
        elif not (self._kind or self._is_json or column.type_oid in _TEXT_TYPES):
            base = self._type(column.type_oid)
            self._has_equality = bool(catalog.comparisons(database, base.oid))
            self._schema = identifier(catalog.operator_schema(database, base.oid))
            self._is_array = bool(base.element_oid)
            if base.kind == "e" and self._may_be_domain():  # no operator of enums takes a domain
                self.sql = f"COALESCE({column.sql}, NULL)"

    def is_one_of(self, values: Sequence[object]) -> str:
        """None is NULL."""
        tests = [f"{self.sql} IS NULL"] if any(value is None for value in values) else []
        if tests and self._option == "include" and self._column.type_oid in (JSON, JSONB):
            tests.append(self._as_json(None))  # an item shows both as null
        typed = [value for value in values if value is not None and not self._needs_json(value)]
        tests += [self._as_json(v) for v in values if v is not None and self._needs_json(v)]
        constants, equals = self.constants(typed), f"OPERATOR({self._schema}.=)"
        if len(constants) > 1 and not self._is_array:
            tests.append(f"{self.sql} {equals} ANY (ARRAY[{', '.join(constants)}])")
        else:
            tests += [f"{self.sql} {equals} {constant}" for constant in constants]
        return f"({' OR '.join(tests) or 'false'})"

    def is_within(self, bounds: Sequence[tuple[str, object]]) -> str:
        """Each bound is an operator, and the value on its right."""
        self._require_equality()
        tests = [
            self._as_json(bound, sign)
            if self._column.type_oid == TIME and self._needs_json(bound)
            else f"{self.sql} OPERATOR({self._schema}.{sign}) {self.constants([bound])[0]}"
            for sign, bound in bounds
        ]
        return f"({' AND '.join(tests)})"

    def places_in(self, order: Sequence[object]) -> str:
        """SQL for a value's place in this order, in which {} stands for the value."""
        self._require_equality()
        constants = [text.replace("{", "{{").replace("}", "}}") for text in self.constants(order)]
        if not self._is_array:
            return (
                f"pg_catalog.array_position(ARRAY[{', '.join(constants)}], COALESCE({{0}}, NULL))"
            )
        cases = (f"WHEN {{0}} {EQUALS} {text} THEN {at}" for at, text in enumerate(constants, 1))
        return f"CASE {' '.join(cases)} END"

    def values_named(self, key: object) -> list[object]:
        """Those that a key of a JSON object can stand for."""
        values: list[object] = [None] if key in ("null", None) else []
        if key is not None and (
            key != "null" or self._column.type_oid in _TEXT_TYPES or self._is_json
        ):
            values.append(key)
        if self._is_json and isinstance(key, str) and _JSON_SCALAR.fullmatch(key):
            values.append(json.loads(key))
        return values

    def constants(self, values: Sequence[object]) -> list[str]:
        """The server tries those that might not be of the column's type."""
        constants = [self._constant(value) for value in values]
        pairs = zip(constants, values, strict=True)
        doubtful = [sql for sql, v in pairs if not (self._is_safe(v) or sql in self._tried)]
        if doubtful:
            self._tried.update(doubtful)
            query = f"SELECT FROM (VALUES ({'), ('.join(doubtful)})) v LIMIT 0"
            if error := failure_of(self._database, lambda: self._database.rows(query)):
                is_misread = error.sqlstate.startswith(("22", "23", "42601", "0A"))
                raise self.refusal(str(error)) if is_misread else error
        return constants

    def refusal(self, reason: str) -> KregretError:
        return KregretError(
            f'option "{self._option}" holds a value that column {shown(self._column.name)} '
            f"cannot hold: {reason}",
            'Write it as to_jsonb does, such as 4.5, "Paris", true or "2026-01-31".',
        )

    def _may_be_domain(self) -> bool:
        """A server describes a domain to its clients as the type beneath it."""
        column = self._column
        if column.is_domain or column.type_sql:
            return True
        query = f"SELECT pg_catalog.pg_typeof({self._shape.null_of(column)})::pg_catalog.int8 AS o"
        return bool(self._database.rows(query)[0]["o"] != column.type_oid)

    def _constant(self, value: object) -> str:
        if self._is_json:
            if self._column.json_type == "JSON string" and isinstance(value, int | float):
                value = as_text(value)  # as a column of text reads it
            return literal(json_text(value), "jsonb")
        oid = self._column.type_oid
        if (text := self._spelled(value, oid)) is None or "\0" in text:
            raise self.refusal(shown(value))
        if self._kind and self._kind.constant_type == "int8":
            return literal(text, "int8" if _WHOLE.fullmatch(text) else "numeric")
        if self._shape.row_type is None and oid == TIMESTAMPTZ:  # as its fields are read
            iso = _ISO_TIME.fullmatch(text)
            if iso and not iso["zone"]:
                return f"pg_catalog.timezone({literal('UTC')}, {literal(text, 'timestamp')})"
        if self._kind or oid in _TEXT_TYPES:
            return literal(text, self._kind.type_name if self._kind else _TEXT_TYPES[oid])
        # The branch that is never taken gives the text its type, which may have no name for us.
        typed = self._shape.null_of(self._column)
        return f"CASE WHEN false THEN {typed} ELSE {literal(text).rpartition('::')[0]} END"

    def _spelled(self, value: object, oid: int) -> str | None:
        """Writes a value as the type's input, or gives None if it has parts that the type lacks."""
        if not isinstance(value, Mapping | list | tuple):
            return as_text(value)
        whole = self._type(oid)
        if isinstance(value, Mapping):
            fields = dict(self._fields(whole.relation_oid))
            parts, frame, null = [(value.get(name), fields[name]) for name in fields], "({})", ""
            fits = bool(fields) and fields.keys() == value.keys()
        else:
            parts, frame, null = [(part, whole.element_oid) for part in value], "{{{}}}", "NULL"
            fits = bool(whole.element_oid) and (None not in value or self._reads_nulls())
        if not fits or any(self._type(part_oid).oid == JSONB for _, part_oid in parts):
            return None
        texts = []
        for part, part_oid in parts:
            is_row = isinstance(part, list | tuple) and not self._type(part_oid).element_oid
            is_row &= bool(whole.element_oid)  # of an array with several dimensions
            text = null if part is None else self._spelled(part, oid if is_row else part_oid)
            if text is None:
                return None
            texts.append(text if is_row or part is None else _quoted(text))
        return frame.format(",".join(texts))

    def _reads_nulls(self) -> bool:
        """Is NULL in an array's text a NULL?"""
        query = "SELECT pg_catalog.current_setting('array_nulls') AS setting"
        return bool(self._database.rows(query, keep=True)[0]["setting"] == "on")

    def _is_safe(self, value: object) -> bool:
        if self._column.type_oid in _TEXT_TYPES or self._is_json:
            return True
        is_number = self._kind is not None and self._kind.constant_type is not None
        return is_number and (as_text(value) == "0" or 1e-30 < abs(as_number(value)) < 1e30)

    def _needs_json(self, value: object) -> bool:
        if self._shape.row_type is None and (spelling := _SPELLINGS.get(self._column.type_oid)):
            return not spelling.fullmatch(as_text(value))  # the field may only look like times
        if self._is_json or self._kind or self._column.type_oid in _TEXT_TYPES:
            return False
        return not self._has_equality or self._spelled(value, self._column.type_oid) is None

    def _as_json(self, value: object, sign: str = "=") -> str:
        constant = literal(json_text(value), "jsonb")
        return f"pg_catalog.to_jsonb({self._column.key_sql}) OPERATOR(pg_catalog.{sign}) {constant}"

    def _require_equality(self) -> None:
        if not self._has_equality:
            raise UnusableTypeError(
                f'option "{self._option}" cannot compare column {shown(self._column.name)}: '
                "its type has no equality",
                "Cast it to text in a view.",
            )


def _quoted(part: str) -> str:
    return '"' + part.replace("\\", "\\\\").replace('"', '\\"') + '"'
