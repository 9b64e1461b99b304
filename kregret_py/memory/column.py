"""Compares a column in memory with a user's values, which are read as the column's type."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.errors import KregretError, shown

from .conversion import Kind, is_missing, read_cell, read_column

_DAY = 86_400
_UNITS = {"sec": 1, "min": 60, "hou": 3600, "day": _DAY, "wee": 7 * _DAY, "mon": 30 * _DAY}
_UNITS |= {"yea": 360 * _DAY}  # as SQL compares intervals
_SPAN = re.compile(r"\s*([-+]?[\d.]+)\s*(sec|min|hou|day|wee|mon|yea)[a-z]*\s*")


class Column:
    def __init__(self, name: str, cells: AnyArray) -> None:
        self.name, self.cells = name, cells
        self._kind: Kind | None = None  # for text and the like
        self._keys: AnyArray = cells  # what is compared
        if not (cells.dtype.kind in "US" or any(isinstance(c, str) for c in _objects(cells))):
            with suppress(TypeError, ValueError, OverflowError):
                self._keys, self._kind = read_column(cells)
        if self._kind is None:
            self._keys = np.array(cells, object)
            self.is_null = np.fromiter(map(is_missing, self._keys), bool, len(cells))
        else:
            self.is_null = np.isnan(self._keys)
            if self._kind == "number" and not self.is_null.any():  # whole numbers keep all digits
                exact = np.array(cells.tolist()) if cells.dtype == object else np.asarray(cells)
                self._keys = exact if exact.dtype.kind in "iuf" else self._keys

    def places(self, values: Sequence[object], option: str) -> Indices:
        """For each row, the place from 1 of the first value that it equals, or 0. None is NULL."""
        wanted = [None if is_missing(value) else self._key(value, option) for value in values]
        places = np.zeros(len(self.cells), np.int64)
        if len(wanted) == 1 and self._kind and wanted[0] is not None:
            places[self._keys == wanted[0]] = 1
            return places
        try:
            known = {key: place for place, key in reversed(list(enumerate(wanted, 1)))}
            places[:] = [known.get(key, 0) for key in self._keys.tolist()]
        except TypeError:  # lists, for example, cannot be looked up
            places[:] = [wanted.index(key) + 1 if key in wanted else 0 for key in self._keys]
        places[self.is_null] = wanted.index(None) + 1 if None in wanted else 0
        return places

    def within(self, low: object, high: object, option: str) -> AnyArray:
        inside = ~self.is_null
        for bound, holds in ((low, np.greater_equal), (high, np.less_equal)):
            if bound is not None:
                try:
                    inside[inside] = holds(self._keys[inside], self._key(bound, option))
                except TypeError:
                    raise self._refusal(bound, option) from None
        return inside

    def ranks(self) -> Indices:
        """Equal for equal rows, and in their order, with NULL last."""
        try:
            distinct, found = np.unique(self._keys[~self.is_null], return_inverse=True)
        except TypeError:
            raise KregretError(
                f"the values of column {shown(self.name)} have no order", "Make them all text."
            ) from None
        ranks = np.full(len(self.cells), len(distinct))
        ranks[~self.is_null] = found
        return ranks

    def doubles(self, values: Sequence[object], option: str, as_duration: bool) -> Floats:
        kind: Kind = "duration" if as_duration else self._kind or "number"
        found = np.array([self._double(value, kind, option) for value in values])
        return found.astype(np.float32).astype(np.float64) if self.cells.dtype == "f4" else found

    def _key(self, value: object, option: str) -> Any:
        if self._kind is None:
            return value
        if self._keys.dtype.kind in "iu" and re.fullmatch(r"-?\d{1,19}", str(value)):
            return int(str(value))
        return float(self.doubles([value], option, as_duration=False)[0])

    def _double(self, value: object, kind: Kind, option: str) -> float:
        try:
            if isinstance(value, str) and kind == "duration":
                return _seconds(value)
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


def _objects(cells: AnyArray) -> AnyArray:
    return cells if cells.dtype == object else cells[:0]


def _seconds(span: str) -> float:
    if _SPAN.sub("", span) or not span:
        return float(span)
    return sum(float(count) * _UNITS[unit] for count, unit in _SPAN.findall(span))
