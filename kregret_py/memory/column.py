"""Compares a column in memory with a user's values, which are read as the column's type."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.errors import KregretError, shown
from kregret_py.request.checks import as_number
from kregret_py.request.criteria import Unit

from .conversion import is_missing, read_cell, read_column

_DAY = 86_400
_UNITS = {"sec": 1, "min": 60, "hou": 3600, "day": _DAY, "wee": 7 * _DAY, "mon": 30 * _DAY}
_UNITS |= {"yea": 360 * _DAY}  # as SQL compares intervals
_SPAN = re.compile(r"\s*([-+]?[\d.]+)\s*(sec|min|hou|day|wee|mon|yea)[a-z]*\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_LISTS = (list, tuple, np.ndarray)
_OPERATORS = {">=": np.greater_equal, "<=": np.less_equal, ">": np.greater, "<": np.less}


class Column:
    def __init__(self, name: str, cells: AnyArray) -> None:
        self.name, self.cells = name, cells
        self.unit: Unit | None = None  # None for text and the like, which cannot be scored
        self._keys: AnyArray = cells  # what is compared
        types = set(map(type, cells)) if cells.dtype == object else set()
        self.is_single = cells.dtype == "f4" or (
            np.float32 in types
            and all(type(cell) is np.float32 or is_missing(cell) for cell in cells)
        )
        is_text = cells.dtype.kind in "US" or any(issubclass(t, str) for t in types)
        if not is_text:
            with suppress(TypeError, ValueError, OverflowError):
                self.values, self.unit = read_column(cells)
        if self.unit is None:
            self._keys = np.array(cells, object)
            self.is_null = np.zeros(len(cells), bool)
            if types != {str}:
                self.is_null = np.fromiter(map(is_missing, self._keys), bool, len(cells))
            self._sample = next(iter(self._keys[~self.is_null]), None)
            if isinstance(self._sample, _LISTS):
                self._keys = np.fromiter(map(_hashable, self._keys), object, len(cells))
            return
        self._keys, self.is_null = self.values, np.isnan(self.values)
        if self.unit == "number":  # whole numbers keep all digits
            exact = np.array(np.where(self.is_null, 0, cells).tolist()) if types else cells
            self._keys = np.asarray(exact) if exact.dtype.kind in "iu" else self._keys

    def measured(self) -> tuple[Floats, Unit]:
        """Gives the column as doubles, or refuses a type that cannot be scored."""
        if self.unit:
            return self.values, self.unit
        try:
            return read_column(self.cells)
        except (TypeError, ValueError, OverflowError) as error:
            raise KregretError(
                f"points must be a table of numbers, but column {self.name} is not: {error}",
                'Give each column numbers, durations or dates, or an "order" under "scales".',
            ) from None

    def among(self, rows: Indices) -> "Column":
        """For comparing these rows alone."""
        part = copy(self)
        part.cells, part._keys, part.is_null = (
            self.cells[rows],
            self._keys[rows],
            self.is_null[rows],
        )
        return part

    def places(self, values: Sequence[object], option: str) -> Indices:
        """For each row, the place from 1 of the first value that it equals, or 0. None is NULL."""
        wanted = [None if is_missing(value) else self._key(value, option) for value in values]
        places = np.zeros(len(self.cells), np.int64)
        if len(wanted) == 1 and self.unit:
            places[self._keys == wanted[0]] = 1
        else:
            try:
                known = {key: place for place, key in reversed(list(enumerate(wanted, 1)))}
                places[:] = [known.get(key, 0) for key in self._keys.tolist()]
            except TypeError:  # dictionaries, for example, cannot be looked up
                places[~self.is_null] = [
                    wanted.index(key) + 1 if key in wanted else 0
                    for key in self._keys[~self.is_null]
                ]
        places[self.is_null] = wanted.index(None) + 1 if None in wanted else 0
        return places

    def places_in(
        self, order: Sequence[object], values: Sequence[object], option: str
    ) -> list[float]:
        """The place from 1 of each of a user's values in an order, or NaN if it is not listed."""
        keys = [self._key(label, "scales") for label in order]

        def place(value: object) -> float:
            if value in order:
                return order.index(value) + 1
            key = None if is_missing(value) else self._key(value, option)
            return keys.index(key) + 1 if key in keys and key == key else math.nan

        return [float(place(value)) for value in values]

    def compared(self, sign: str, bound: object, option: str) -> AnyArray:
        """Says for each row whether the operator holds between it and the bound. NULL fails."""
        holds = ~self.is_null
        try:
            key = self._key(bound, option)
            if isinstance(key, tuple):  # which NumPy would compare entry by entry
                key = np.fromiter([key], object, 1)
            holds[holds] = _OPERATORS[sign](self._keys[holds], key)
        except TypeError:
            raise self._refusal(bound, option) from None
        return holds

    def texts(self, rows: Indices) -> set[str]:
        """The distinct values of these rows, as a message shows them. NULL is left out."""
        return set(map(_text, self.cells[rows[~self.is_null[rows]]]))

    def ranks(self) -> Indices:
        """Equal for equal rows, and in their order, with NULL last."""
        keys = self._keys[~self.is_null]
        try:
            distinct, found = np.unique(keys, return_inverse=True) if self.unit else _ranked(keys)
        except TypeError:
            raise KregretError(
                f"the values of column {shown(self.name)} have no order", "Make them all text."
            ) from None
        ranks = np.full(len(self.cells), len(distinct))
        ranks[~self.is_null] = found
        return ranks

    def doubles(self, values: Sequence[object], option: str, as_duration: bool) -> Floats:
        unit: Unit = "duration" if as_duration else self.unit or "number"
        found = np.array([self._double(value, unit, option) for value in values])
        with np.errstate(over="ignore"):
            return found.astype(np.float32).astype(np.float64) if self.is_single else found

    def _key(self, value: object, option: str) -> Any:
        if self.unit is None:
            return self._as_object(value, option)
        if self.cells.dtype == object and self.is_null.all():  # no value tells its type
            return math.nan
        if self._keys.dtype.kind in "iu" and re.fullmatch(r"-?\d{1,19}", str(value)):
            return int(str(value))
        return float(self.doubles([value], option, as_duration=False)[0])

    def _as_object(self, value: object, option: str) -> object:
        if isinstance(self._sample, str) and isinstance(value, int | float):
            return str(value).lower()
        if isinstance(self._sample, _LISTS):
            return _hashable(value)
        is_uuid = isinstance(self._sample, UUID) and isinstance(value, str)
        try:
            return UUID(str(value)) if is_uuid else value
        except ValueError:
            raise self._refusal(value, option) from None

    def _double(self, value: object, kind: Unit, option: str) -> float:
        try:
            if isinstance(value, str) and kind == "duration":
                return _seconds(value)
            if isinstance(value, str) and kind == "time":
                if _CLOCK.fullmatch(value) and _seconds(value) <= _DAY:  # as 9:30 and 24:00 are
                    return _seconds(value)
                value = time.fromisoformat(value.replace("Z", "+00:00"))
            if isinstance(value, str) and kind == "date":
                value = datetime.fromisoformat(value.replace("Z", "+00:00"))
            truth = {"true": 1, "false": 0}.get(value, value) if isinstance(value, str) else value
            number, found = read_cell(truth)
        except (TypeError, ValueError, OverflowError):
            raise self._refusal(value, option) from None
        if found != kind and not math.isnan(number) and (found, kind) != ("number", "duration"):
            raise self._refusal(value, option)
        return number

    def _refusal(self, value: object, option: str) -> KregretError:
        return KregretError(
            f'option "{option}" holds {shown(value)}, which column {shown(self.name)} cannot hold',
            'Give a value of its type, such as 4.5, "2026-01-31" or "90 minutes".',
        )


class OrderedColumn(Column):
    """Labels that have an order, which are compared by their places from 1, as an enum's are."""

    def __init__(self, name: str, cells: AnyArray, labels: Sequence[object]) -> None:
        places = Column(name, cells).places(labels, "scales")
        super().__init__(name, np.where(places, places, np.nan))
        self.unit, self._labels = "label", labels
        self._places = {str(label): place for place, label in enumerate(labels, 1)}
        self._numbers = {n: place for place, n in enumerate(labels, 1) if as_number(n) == n}

    def texts(self, rows: Indices) -> set[str]:
        places = np.unique(self.cells[rows[~self.is_null[rows]]])
        return {_text(self._labels[int(place) - 1]) for place in places}

    def _double(self, value: object, kind: Unit, option: str) -> float:
        if as_number(value) in self._numbers:  # 4 is the label 4.0
            return self._numbers[as_number(value)]
        if str(value) not in self._places and not is_missing(value):
            labels = shown(list(self._places))
            raise KregretError(str(self._refusal(value, option)), f"Its labels are {labels}.")
        return self._places.get(str(value), math.nan)


def _text(cell: object) -> str:
    """A whole number has no point, even where gaps have made floats of its column."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return str(cell).removesuffix(".0" if isinstance(cell, float | np.floating) else "")


def _hashable(cell: Any) -> object:
    """Makes a tuple of a list, in which a number equals the double that it is written as."""
    if isinstance(cell, _LISTS):
        return tuple(map(_hashable, cell))
    if is_missing(cell):
        return None
    return float(str(cell)) if isinstance(cell, Decimal | np.float32) else cell


def _ranked(keys: AnyArray) -> tuple[Any, Any]:
    """As np.unique, which would sort every one of the objects."""
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return ranks, [ranks[key] for key in keys]


def _seconds(span: str) -> float:
    if clock := _CLOCK.fullmatch(span):
        return float(3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction(clock[3] or 0))
    if _SPAN.sub("", span) or not span:
        return float(span)
    return float(sum(Fraction(count) * _UNITS[unit] for count, unit in _SPAN.findall(span)))
