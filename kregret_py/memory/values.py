"""Reads a user's value as the type of a column, exactly. A value that does not fit raises."""

import math
import re
import sys
from collections.abc import Set
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from typing import Any
from uuid import UUID

import numpy as np

from kregret_py.request.spelling import as_text

from .conversion import DAY, SECOND, Kind, kind_of, nanoseconds
from .series import is_a

MISFITS = (TypeError, ValueError, ArithmeticError)

_UNITS = {"sec": SECOND, "min": 60 * SECOND, "hou": 3600 * SECOND, "day": DAY, "wee": 7 * DAY}
_UNITS |= {"mon": 30 * DAY, "yea": 360 * DAY}  # as SQL compares intervals
_SPAN = re.compile(r"\s*([-+]?[\d.]+)\s*(sec|min|hou|day|wee|mon|yea)[a-z]*\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_DECIMALS = re.compile(r"(?<=\d\d)[.,](\d+)")  # of a second, of which Python would keep six
_UUID = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}", re.IGNORECASE)
_TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "on"], 1)
_TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "off"], 0)


@dataclass(frozen=True)
class Quantity:
    """A type of numbers or of times. Its columns hold floats, or else a count of ticks."""

    kind: Kind = "number"
    tick: int | Fraction = 1  # in nanoseconds, for a time
    floats: type[np.floating[Any]] | None = None
    zone: tzinfo | None = None
    is_day: bool = False
    is_truth: bool = False

    def key(self, value: object) -> Any:
        """Gives the value as the column would hold it. It may lie between two ticks."""
        exact = self._exact(value)
        if self.floats is None:
            ticks = exact if isinstance(exact, float) else Fraction(exact) / self.tick
            return int(ticks) if ticks % 1 == 0 else ticks
        with np.errstate(over="raise"):
            return float(self.floats(float(exact))) + 0.0  # which makes -0.0 plain zero

    def double(self, value: object) -> float:
        """Gives the value as the column is scored: a time in seconds."""
        if self.floats:
            return float(self.key(value))
        return float(self._exact(value) / (1 if self.kind == "number" else SECOND))

    def _exact(self, value: Any) -> Any:
        if self.kind == "number":
            if isinstance(value, str) and (self.is_truth or value in ("true", "false")):
                value = _TRUTHS.get(value.lower(), value)
            number = _number(value)
            if self.is_truth and number not in (0, 1):
                raise ValueError(value)
            return number
        if isinstance(value, str):
            return self._written(value)
        if kind_of(type(value)) == self.kind:
            return self._moment(value) if self.kind == "date" else nanoseconds(value)
        if self.kind != "duration":
            raise TypeError(value)
        return _number(value) * SECOND

    def _written(self, text: str) -> Any:
        if self.kind != "date" and (clock := _CLOCK.fullmatch(text)):
            span = (3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction(clock[3] or 0)) * SECOND
            if self.kind == "duration" or span <= DAY:  # 9:30 and 24:00 are times of day
                return span
        if self.kind == "duration":
            if _SPAN.sub("", text) or not text:
                return _number(text) * SECOND
            return sum(Fraction(count) * _UNITS[unit] for count, unit in _SPAN.findall(text))
        decimals = _DECIMALS.search(text)
        rest = Fraction(f"0.{decimals[1]}") * SECOND if decimals and not self.is_day else 0
        text = _DECIMALS.sub("", text).replace("Z", "+00:00")
        parser = datetime if self.kind == "date" else time
        return self._exact(parser.fromisoformat(text)) + rest

    def _moment(self, value: Any) -> Any:
        count = nanoseconds(value)
        offset = value.utcoffset() if isinstance(value, datetime) else None
        if self.is_day:  # the day as it is written
            return (count + nanoseconds(offset or timedelta())) // DAY * DAY
        if offset is not None or self.zone is None:
            return count
        # Where the clocks change, SQL takes the later of two readings.
        wall = datetime(1970, 1, 1, tzinfo=self.zone) + timedelta(seconds=count // SECOND)
        return count - min(nanoseconds(wall.replace(fold=fold).utcoffset()) for fold in (0, 1))


def _number(value: Any) -> Any:
    """A float stands for the decimal that it is written as. Only what is not finite stays one."""
    if isinstance(value, np.timedelta64):  # which NumPy counts as an integer
        raise TypeError(value)
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, Fraction) or (isinstance(value, float) and 2**53 <= abs(value) <= 2**64):
        return Fraction(value)
    number = Decimal(str(value) if isinstance(value, str | Number) else float(value))
    is_usual = number.is_finite() and abs(number.adjusted()) < 400
    return Fraction(number) if is_usual else float(number)


def as_text_value(value: object) -> str:
    if not isinstance(value, str | Number | UUID | date | time):
        raise TypeError(value)
    return str.__str__(value) if isinstance(value, str) else as_text(value)


def as_object(value: Any, types: Set[type], sample: Any) -> object:
    """Reads a value for a column of Python objects of these types, of which `sample` is one."""
    if is_a(sample, "pandas", "Period") and len(types) == 1:
        if isinstance(value, str | date):
            value = sys.modules["pandas"].Period(value, sample.freq)
        if getattr(value, "freq", None) != sample.freq:
            raise ValueError(value)
    if isinstance(value, tuple(types)) or type(value) in {t.__base__ for t in types} - {object}:
        return value
    if isinstance(value, Number) and any(issubclass(t, Number) for t in types):
        return value
    if isinstance(sample, UUID):
        return UUID(bytes=value) if isinstance(value, bytes) else UUID(str(value))
    if isinstance(sample, bytes):
        text = as_text_value(value)
        if len(sample) == 16 and _UUID.fullmatch(text):  # polars holds a uuid as bytes
            return UUID(text).bytes
        return bytes.fromhex(text[2:]) if text.startswith("\\x") else text.encode()
    if any(issubclass(t, str) for t in types):
        return as_text_value(value)
    raise TypeError(value)


def whole_bound(sign: str, key: Any) -> int:
    """Gives the whole number that this operator treats as it treats the key."""
    return int(math.ceil(key) if sign in (">=", "<") else math.floor(key))
