"""The SQL of the options that speak of rows by their values: "where", "include" and "quotas"."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kregret_py.base.limits import MAX_K
from kregret_py.pg.link.syntax import cast, literal
from kregret_py.request.checks import Name
from kregret_py.request.filters import Filter
from kregret_py.request.rules import Bound, Quotas

from .catalog import Column, Shape
from .columns import SourceColumns
from .operands import Operand


class Pins(NamedTuple):
    columns: list[Column]
    likely: str  # a quick test, true for every row that matches an entry
    bits: str  # a bytea: four bytes, then a bit for each entry that the row matches
    byte_count: int  # of those bits


class QuotaBounds(NamedTuple):
    column: Column
    least: str
    most: str


def where_condition(filters: Sequence[Filter], shape: Shape, columns: SourceColumns) -> str:
    named = columns.names.several([entry.column for entry in filters], 'option "where"')
    tests = []
    for at, (_, one_of, none_of, bounds) in zip(named, filters, strict=True):
        operand = columns.operand(shape.columns[at], "where")
        tests += [] if one_of is None else [operand.is_one_of(one_of)]
        tests += [f"(NOT {operand.is_one_of(none_of)})"] if none_of else []
        tests += [operand.is_within(bounds)] if bounds else []
    return " AND ".join(tests) or "true"


def pins_of(entries: Sequence[Mapping[Name, object]], shape: Shape, columns: SourceColumns) -> Pins:
    objects, by_column, leading = [], defaultdict(list), defaultdict(list)
    for entry in entries:
        named = [shape.columns[at] for at in columns.names.several([*entry], 'option "include"')]
        objects.append(dict(zip(named, entry.values(), strict=True)))
        for column, value in objects[-1].items():
            by_column[column].append(value)
        telling = next((column for column in named if column in shape.key), named[0])
        leading[telling].append(objects[-1][telling])
    operands = {column: columns.operand(column, "include") for column in by_column}
    for column, values in by_column.items():
        operands[column].is_one_of(values)  # has the server try them all in one query
    likely = " OR ".join(operands[column].is_one_of(values) for column, values in leading.items())
    matches = [
        " AND ".join(operands[column].is_one_of([value]) for column, value in entry.items())
        for entry in objects
    ]
    digits = ", ".join(f"CASE WHEN {match} THEN 1 ELSE 0 END" for match in matches)
    found = cast(f"pg_catalog.array_to_string(ARRAY[{digits}], '')", "varbit")
    byte_count = -(-len(entries) // 8)
    nothing = literal("\\x" + "00" * (4 + byte_count), "bytea")
    bits = f"CASE WHEN {likely} THEN pg_catalog.varbit_send({found}) ELSE {nothing} END"
    return Pins(list(by_column), f"({likely})", bits, byte_count)


def quota_bounds(quotas: Quotas, shape: Shape, columns: SourceColumns) -> QuotaBounds:
    column = shape.columns[columns.names.one(quotas.by)]
    operand = columns.operand(column, "quotas")
    return QuotaBounds(
        column, _by_value(operand, quotas.at_least, 0), _by_value(operand, quotas.at_most, MAX_K)
    )


def _by_value(operand: Operand, bound: Bound, default: int) -> str:
    """The key "null" stands for NULL."""
    if isinstance(bound, int) or not bound:
        return str(bound if isinstance(bound, int) else default)
    by_count = defaultdict[int, list[object]](list)
    for key, count in bound.items():
        by_count[count] += operand.values_named(key)
    cases = (f"WHEN {operand.is_one_of(values)} THEN {count}" for count, values in by_count.items())
    return f"CASE {' '.join(cases)} ELSE {default} END"
