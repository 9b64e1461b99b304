"""How a column of each usable type is read as double precision, and compared in SQL."""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

from ..criteria import Criterion
from ..errors import UnusableTypeError, shown
from . import catalog
from .catalog import Column
from .database import Database
from .syntax import AT_LEAST, AT_MOST, BELOW, cast, identifier, literal

BOOL, TEXT, MONEY, TIMESTAMPTZ, INTERVAL, NUMERIC, JSONB = 16, 25, 790, 1184, 1186, 1700, 3802
LARGEST = sys.float_info.max
LARGEST_EXACT_INTEGER = 2**53


def _plain(value: str) -> str:
    return cast(value, "float8")


def _numeric(value: str) -> str:
    """The cast raises an error where a double would overflow or underflow."""
    size = f"pg_catalog.abs({value})"
    return (
        f"CASE WHEN {size} {BELOW} 3e-324 THEN 0 "
        f"WHEN {size} {AT_MOST} 1.7976931348623158e308 THEN {_plain(value)} END"
    )


def _seconds(value: str) -> str:
    return f"pg_catalog.date_part('epoch', {value})"


def _date(value: str) -> str:
    """Not by way of a timestamp, whose range is narrower."""
    days = f"pg_catalog.date_mi({value}, {literal('1970-01-01', 'date')})"
    return f"CASE WHEN pg_catalog.isfinite({value}) THEN pg_catalog.float8mul({days}, 86400) END"


class Kind(NamedTuple):
    type_name: str
    as_double: Callable[[str], str]
    natural_zero: bool = True
    can_be_infinite: bool = False
    constant_type: str | None = None  # of constants that the column compares with, unconverted
    labels: list[str] | None = None  # of an enum


KINDS = {
    21: Kind("int2", _plain, constant_type="int8"),
    23: Kind("int4", _plain, constant_type="int8"),
    20: Kind("int8", _plain, constant_type="int8"),
    700: Kind("float4", _plain, can_be_infinite=True, constant_type="float8"),
    701: Kind("float8", _plain, can_be_infinite=True, constant_type="float8"),
    NUMERIC: Kind("numeric", _numeric, can_be_infinite=True, constant_type="numeric"),
    MONEY: Kind("money", lambda value: _plain(cast(value, "numeric"))),
    BOOL: Kind("bool", lambda value: _plain(cast(value, "int4"))),
    INTERVAL: Kind("interval", _seconds, can_be_infinite=True),
    1082: Kind("date", _date, natural_zero=False),
    1114: Kind("timestamp", _seconds, natural_zero=False, can_be_infinite=True),
    TIMESTAMPTZ: Kind("timestamptz", _seconds, natural_zero=False, can_be_infinite=True),
}


class Measure(NamedTuple):
    """A column of `cols`."""

    column: Column
    kind: Kind
    criterion: Criterion

    @property
    def sql(self) -> str:
        return self.kind.as_double(self.column.sql)

    def no_better_than(self, point_value: float) -> str:
        """A condition that holds only where the column, as part of a point, is at most this."""
        if self.criterion.minimize:
            return self._compare(AT_LEAST, -point_value, math.ceil)
        return self._compare(AT_MOST, point_value, math.floor)

    def not_infinitely_bad(self) -> str:
        if self.criterion.minimize:
            return self._compare(AT_MOST, LARGEST, math.floor)
        return self._compare(AT_LEAST, -LARGEST, math.ceil)

    def _compare(self, operator: str, limit: float, round_inward: Callable[[float], int]) -> str:
        """On the column itself where possible: that is quicker, and postgres_fdw can ship it."""
        constant_type = self.kind.constant_type
        if constant_type == "int8" and abs(limit) < LARGEST_EXACT_INTEGER:
            return f"{self.column.sql} {operator} {literal(round_inward(limit), 'int8')}"
        if constant_type in ("float8", "numeric"):
            return f"{self.column.sql} {operator} {literal(limit, constant_type)}"
        return f"{self.sql} {operator} {literal(limit, 'float8')}"


def measure(database: Database, column: Column, minimize: bool) -> Measure:
    kind = KINDS.get(column.type_oid) or _kind_of_user_type(database, column)
    return Measure(column, kind, Criterion(column.name, minimize, kind.natural_zero))


def _kind_of_user_type(database: Database, column: Column) -> Kind:
    base = catalog.base_type(database, column.type_oid)
    if base.oid in KINDS:
        return KINDS[base.oid]
    if base.kind != "e":
        name = identifier(column.name)
        raise UnusableTypeError(
            f"column {shown(column.name)} has type {column.type_name}, which cannot be scored",
            f"Cast it in a view, as in: CREATE VIEW v AS SELECT {name}::numeric, ... FROM ...",
        )
    labels = catalog.enum_labels(database, base.oid)
    listed = f"ARRAY[{', '.join(map(literal, labels))}]::pg_catalog.text[]"

    def position(value: str) -> str:
        text = f'{cast(value, "text")} COLLATE pg_catalog."C"'
        return _plain(f"pg_catalog.array_position({listed}, {text})")

    return Kind("text", position, natural_zero=False, labels=labels)
