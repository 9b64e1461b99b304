"""How a column of each usable type is read as double precision, and compared in SQL."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from kregret_py.base.errors import UnusableTypeError, shown
from kregret_py.front.notices import MOST_SHOWN
from kregret_py.front.points import LARGEST, Edges, values_no_better
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.link.syntax import AT_LEAST, AT_MOST, BELOW, cast, identifier, literal
from kregret_py.request.criteria import Criterion, Unit

from . import catalog
from .catalog import Column, Shape

BOOL, TEXT, MONEY, TIMESTAMPTZ, INTERVAL, NUMERIC, JSONB = 16, 25, 790, 1184, 1186, 1700, 3802
STRINGS = (TEXT, 1042, 1043)
TIME = 1083
LARGEST_EXACT_INTEGER = 2**53
TIME_LIMITS = (-62_135_596_800, 253_402_214_400)  # the years 1 to 9999, in seconds
MONEY_LIMITS = (-1e12, 1e12)  # within which a double holds every cent


def _plain(value: str) -> str:
    return cast(value, "float8")


def _numeric(value: str) -> str:
    """The cast raises an error where a double would overflow or underflow."""
    size, sign = f"pg_catalog.abs({value})", _plain(f"pg_catalog.sign({value})")
    return (
        f"CASE WHEN {size} {BELOW} 3e-324 THEN 0 "
        f"WHEN {size} {AT_MOST} 1.7976931348623158e308 THEN {_plain(value)} "
        f"ELSE pg_catalog.float8mul({sign}, 'Infinity') END"
    )


def _seconds(value: str) -> str:
    return f"pg_catalog.date_part('epoch', {value})"


def _length(interval: str) -> str:
    """In seconds, as SQL compares intervals: a year is 360 days, where "epoch" makes it 365.25."""
    justified = f"pg_catalog.justify_interval({interval})"  # equal ones must round alike
    surplus = f"pg_catalog.float8mul(pg_catalog.date_part('year', {justified}), {5.25 * 86400})"
    return f"pg_catalog.float8mi({_seconds(justified)}, {surplus})"


def _date(value: str) -> str:
    """Not by way of a timestamp, whose range is narrower."""
    days = f"pg_catalog.date_mi({value}, {literal('1970-01-01', 'date')})"
    return f"pg_catalog.float8mul({days}, 86400)"


def _if_finite(seconds: Callable[[str], str]) -> Callable[[str], str]:
    """Extends a way of reading times to the infinite ones."""
    return lambda v: f"CASE WHEN pg_catalog.isfinite({v}) THEN {seconds(v)} ELSE {_seconds(v)} END"


def _time_constant(seconds: float, type_name: str, operator: str) -> str:
    """A time at the limit, or else just on the side of it that the operator takes in."""
    microseconds = 1 if abs(seconds) * 1e6 < LARGEST_EXACT_INTEGER else 10**6  # in a tick
    if type_name == "date":
        microseconds = 86400 * 10**6
    ticks, inward = round(seconds * 1e6 / microseconds), -1 if operator == AT_MOST else 1
    while inward * (ticks * microseconds / 10**6 - seconds) < 0:
        ticks += inward
    moment = datetime(1970, 1, 1) + timedelta(microseconds=ticks * microseconds)
    return literal(f"{moment.isoformat()}Z", type_name)


class Kind(NamedTuple):
    type_name: str
    as_double: Callable[[str], str]
    unit: Unit = "number"
    can_be_infinite: bool = False
    constant_type: str | None = None  # of constants that the column compares with, unconverted

    @property
    def is_time(self) -> bool:
        return self.type_name in ("date", "timestamp", "timestamptz")

    @property
    def compares_unconverted(self) -> bool:
        return self.constant_type is not None or self.is_time


KINDS = {
    21: Kind("int2", _plain, constant_type="int8"),
    23: Kind("int4", _plain, constant_type="int8"),
    20: Kind("int8", _plain, constant_type="int8"),
    700: Kind("float4", _plain, can_be_infinite=True, constant_type="float8"),
    701: Kind("float8", _plain, can_be_infinite=True, constant_type="float8"),
    NUMERIC: Kind("numeric", _numeric, can_be_infinite=True, constant_type="numeric"),
    MONEY: Kind("money", lambda value: _plain(cast(value, "numeric"))),
    BOOL: Kind("bool", lambda value: _plain(cast(value, "int4"))),
    INTERVAL: Kind("interval", _if_finite(_length), "duration", can_be_infinite=True),
    TIME: Kind("time", _seconds, "time"),
    1266: Kind("timetz", _seconds, "time"),
    1082: Kind("date", _if_finite(_date), "date", can_be_infinite=True),
    1114: Kind("timestamp", _seconds, "date", can_be_infinite=True),
    TIMESTAMPTZ: Kind("timestamptz", _seconds, "date", can_be_infinite=True),
}

# to_jsonb spells these types as the session's settings say, which must not decide a tie.
SETTING_FREE = {
    MONEY: "pg_catalog.encode(pg_catalog.cash_send({}), 'hex')",
    INTERVAL: """pg_catalog.jsonb_build_array(pg_catalog.date_part('epoch', {0}),
                   pg_catalog.encode(pg_catalog.interval_send({0}), 'hex'))""",
    TIMESTAMPTZ: f"pg_catalog.timezone({literal('UTC')}, {{}})",
}


class Measure(NamedTuple):
    """A column of `cols`."""

    column: Column
    kind: Kind
    criterion: Criterion
    edges: Callable[[float, Criterion], Edges] = values_no_better

    @property
    def sql(self) -> str:
        return self.kind.as_double(self.column.sql)

    @property
    def operand(self) -> str:
        """What is NULL if a comparison is."""
        return self.column.sql if self.kind.compares_unconverted else self.sql

    def unlisted_query(self, rows: str) -> str:
        """A query for the first labels of some rows that its "order" lacks, as bytes of JSON."""
        label = "pg_catalog.jsonb_extract_path_text(pg_catalog.to_jsonb(r.value), VARIADIC '{}')"
        return f"""
            SELECT pg_catalog.convert_to(pg_catalog.to_json(ARRAY(
              SELECT DISTINCT pg_catalog.left({label}, 80) COLLATE pg_catalog."C"
              FROM (SELECT {self.column.sql} AS value FROM {rows}) r
              WHERE ({self.kind.as_double("r.value")}) IS NULL AND {label} IS NOT NULL
              ORDER BY 1 LIMIT {MOST_SHOWN + 1}))::pg_catalog.text, 'UTF8') AS labels"""

    def no_better_than(self, point_value: float) -> str:
        """A condition that holds only where the column, as part of a point, is at most this."""
        below, above = self.edges(point_value, self.criterion)
        tests = [] if below is None else [self._compare(AT_MOST, below, math.floor)]
        tests += [] if above is None else [self._compare(AT_LEAST, above, math.ceil)]
        return f"({' OR '.join(tests) or 'false'})"

    def not_infinitely_bad(self) -> str:
        if self.kind.is_time:
            return f"pg_catalog.isfinite({self.column.sql})"
        minimize, has_target = self.criterion.minimize, self.criterion.scale.target is not None
        tests = [self._compare(AT_MOST, LARGEST, math.floor)] if minimize else []
        tests += (
            [self._compare(AT_LEAST, -LARGEST, math.ceil)] if has_target or not minimize else []
        )
        return " AND ".join(tests)

    def _compare(self, operator: str, limit: float, round_inward: Callable[[float], int]) -> str:
        """On the column itself where possible: that is quicker, and postgres_fdw can ship it.

        It depends on no setting, or it could not be part of an index.
        """
        constant_type, type_name = self.kind.constant_type, self.kind.type_name
        if self.kind.is_time or type_name == "money":
            low, high = TIME_LIMITS if self.kind.is_time else MONEY_LIMITS
            if limit < low if operator == AT_MOST else limit > high:
                return "false"
            limit = min(max(limit, low), high)
        if self.kind.is_time:
            return f"{self.column.sql} {operator} {_time_constant(limit, type_name, operator)}"
        if type_name == "money":
            amount = f"pg_catalog.cash_div_cash({self.column.sql}, {literal(1, 'money')})"
            return f"{amount} {operator} {literal(limit, 'float8')}"
        if constant_type == "int8" and abs(limit) < LARGEST_EXACT_INTEGER:
            return f"{self.column.sql} {operator} {literal(round_inward(limit), 'int8')}"
        if constant_type in ("float8", "numeric"):
            return f"{self.column.sql} {operator} {literal(limit, constant_type)}"
        double = _length(self.column.sql) if type_name == "interval" else self.sql
        return f"{double} {operator} {literal(limit, 'float8')}"


def kind_of(database: Database, shape: Shape, column: Column) -> Kind:
    kind = KINDS.get(column.type_oid)
    if kind is None:
        base = catalog.base_type(database, column.type_oid)
        if base.kind != "e":
            raise UnusableTypeError(
                f"column {shown(column.name)} has type {column.json_type or base.name}, "
                "which cannot be scored",
                _how_to_convert(shape, column),
            )
        kind = _enum_kind(catalog.enum_hashes(database, shape, column))
    return kind


def from_text(shape: Shape, column: Column, text: str, settings: Settings) -> str:
    """SQL that reads a column's value from its text. It names no type of the user's, whose
    schema the caller may have no right to use, and it lets NULL pass a NOT NULL domain."""
    if column.type_oid in KINDS:
        return cast(text, KINDS[column.type_oid].type_name)
    if column.type_oid == JSONB:
        return cast(text, "jsonb")
    if column.type_sql:
        return settings.exactly(f"({text})::{column.type_sql}")
    nulls = f"ROW((NULL::{shape.row_type}).*)::{shape.row_type}"
    field = f"pg_catalog.jsonb_build_object({literal(column.name)}, {text})"
    row = f"pg_catalog.jsonb_populate_record({nulls}, pg_catalog.jsonb_strip_nulls({field}))"
    return f"({settings.exactly(row)}).{identifier(column.name)}"


def _enum_kind(hashes: list[int]) -> Kind:
    listed = literal("{" + ",".join(map(str, hashes)) + "}", "int8[]")

    def position(value: str) -> str:
        # COALESCE takes a domain off, which no function of enums would accept.
        hashed = f"pg_catalog.hashenumextended(COALESCE({value}, NULL), 0)"
        return _plain(f"pg_catalog.array_position({listed}, {hashed})")

    return Kind("anyenum", position, "label")


def _how_to_convert(shape: Shape, column: Column) -> str:
    name = identifier(column.name)
    # Only a dollar sign and true thousands marks are dropped, so the cast fails on any other text.
    amount = "^-?[$]?([1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]+)([.][0-9]+)?$"
    digits = (
        f"CASE WHEN trim({name}) ~ '{amount}' THEN regexp_replace({name}, '[$,]', '', 'g') "
        f"ELSE NULLIF(trim({name}), '') END::numeric"
    )
    scales = shown({"scales": {column.name[:30]: {"order": ["Fair", "Good"]}}})
    labels = f"List labels worst first, with the options {scales}."
    if column.json_type:
        return f"{labels} Cast other text before to_jsonb. For $1,299.00, select: {digits}"
    if column.type_oid not in STRINGS:
        return "Work out a number from it in a view, and compare that."
    return (
        f"{labels} Or make a number of it in a view. For text such as $1,299.00: "
        f"CREATE VIEW v AS SELECT *, {digits} AS number FROM {shape.name}"
    )
