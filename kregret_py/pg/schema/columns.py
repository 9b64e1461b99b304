"""A source's columns, as the checks of options see them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kregret_py.pg.link.database import Database
from kregret_py.pg.link.syntax import cast
from kregret_py.request.checks import as_number
from kregret_py.request.criteria import Unit
from kregret_py.request.names import Names

from .catalog import Column, Shape
from .measures import INTERVAL, JSONB, KINDS, TIME, Kind, kind_of

if TYPE_CHECKING:
    from .operands import Operand

FLOAT4 = 700


class SourceColumns:
    """Offers `Columns`."""

    def __init__(self, database: Database, shape: Shape) -> None:
        self._database, self._shape = database, shape
        self.names = Names(shape.name, [column.name for column in shape.columns])
        self.compared: list[tuple[Column, Kind]] = []

    def operand(self, column: Column, option: str) -> "Operand":
        from .operands import Operand

        return Operand(self._database, self._shape, column, option)

    def compare(self, column: int, order: Sequence[object] | None) -> Unit:
        found = self._shape.columns[column]
        if order:
            # A field that is always null passes for a number, and labels can look like times.
            if found.json_type or (self._shape.row_type is None and found.type_oid == TIME):
                found = found._replace(type_oid=JSONB, sql=found.key_sql)
            places = self.operand(found, "scales").places_in(order)
            kind = Kind("", lambda value: cast(places.format(value), "float8"), "label")
        else:
            kind = kind_of(self._database, self._shape, found)
        self.compared.append((found, kind))
        return kind.unit

    def is_single(self, at: int) -> bool:
        return self.compared[at][1] is KINDS[FLOAT4]

    def doubles(
        self, at: int, values: Sequence[object], option: str, *, as_duration: bool = False
    ) -> list[float]:
        column, kind = self.compared[at]
        if as_duration:
            column, kind = column._replace(type_oid=INTERVAL), KINDS[INTERVAL]
        numbers = list(map(as_number, values))
        if (kind.constant_type or kind.type_name == "money") and not any(map(math.isnan, numbers)):
            with np.errstate(over="ignore"):
                return list(np.array(numbers, "f4" if column.type_oid == FLOAT4 else "f8").tolist())
        known = [place for place, value in enumerate(values) if value is not None]
        constants = self.operand(column, option).constants([values[place] for place in known])
        listed = ", ".join(f"({place}, {sql})" for place, sql in zip(known, constants, strict=True))
        query = (
            f"SELECT v.place, {kind.as_double('v.x')} AS double FROM (VALUES {listed}) v(place, x)"
        )
        numbers = [math.nan] * len(values)
        for row in self._database.rows(query) if known else ():
            numbers[row["place"]] = math.nan if row["double"] is None else row["double"]
        return numbers
