"""What every column in memory offers: its doubles, its groups, and its match with a value."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.errors import KregretError, UnusableTypeError, shown
from kregret_py.request.criteria import Unit

from .conversion import is_missing
from .values import MISFITS, Quantity, whole_bound

Operator = Callable[[Any, Any], Any]

_OPERATORS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_EXAMPLES = {"number": "4.5", "duration": '"90 minutes"', "date": '"2026-01-31"', "time": '"09:30"'}


class Column(ABC):
    """Reads a user's values as keys, and places NULL and NaN as SQL does.

    A subclass holds the keys of the other rows, and compares them.
    """

    def __init__(self, name: str, type_name: str, quantity: Quantity | None) -> None:
        self.name, self._type_name, self._quantity = name, type_name, quantity
        self.is_single = quantity is not None and quantity.floats is np.float32

    @abstractmethod
    def measured(self) -> tuple[Floats, Unit]:
        """Gives the column as doubles, or refuses a type that cannot be scored."""

    @abstractmethod
    def among(self, rows: Indices) -> "Column":
        """Gives a column of these rows alone."""

    @abstractmethod
    def texts(self, rows: Indices) -> set[str]:
        """Gives the distinct values of these rows, as a message shows them. NULL is left out."""

    @abstractmethod
    def _gaps(self) -> tuple[AnyArray, AnyArray]:
        """Marks the rows that are NULL, and those that are NaN where that differs from NULL."""

    @abstractmethod
    def _limits(self) -> tuple[int, int] | None:
        """Gives the lowest and the highest key, if the keys are integers of a fixed width."""

    @abstractmethod
    def _object(self, value: object) -> object:
        """Reads a value as a key, where the column holds neither numbers nor times."""

    @abstractmethod
    def _places(self, known: Mapping[Any, int]) -> AnyArray:
        """Looks up each of the column's keys, and gives 0 for one that is not known."""

    @abstractmethod
    def _holds(self, compare: Operator, key: Any) -> AnyArray:
        """Compares each of the column's keys with this one."""

    @abstractmethod
    def _ranks(self) -> AnyArray:
        """Numbers the column's keys in their order, from 0 and without a gap."""

    def places(self, values: Sequence[object], option: str) -> Indices:
        """Gives for each row the place from 1 of the first value that it equals, or 0."""
        limits = self._limits()
        known: dict[Any, int] = {}
        null_place = nan_place = 0
        for place, value in reversed(list(enumerate(values, 1))):
            key = self._read(value, option)
            if key is None or (key != key and not self._tells_nan_from_null()):
                null_place = place
            elif key != key:
                nan_place = place
            elif not limits or (isinstance(key, int) and limits[0] <= key <= limits[1]):
                known[key] = place
        return self._spread(self._places(known) if known else 0, nan_place, null_place, np.int64)

    def places_in(
        self, order: Sequence[object], values: Sequence[object], option: str
    ) -> list[float]:
        """Gives the place from 1 of each of a user's values in an order, or NaN if unlisted."""
        keys = [self._read(label, "scales") for label in order]

        def place(value: object) -> float:
            if value in order:
                return order.index(value) + 1
            key = self._read(value, option)
            return keys.index(key) + 1 if key is not None and key in keys else math.nan

        return [float(place(value)) for value in values]

    def compared(self, sign: str, bound: object, option: str) -> AnyArray:
        """Says for each row whether the operator holds between it and the bound. NULL fails."""
        compare, key, limits = _OPERATORS[sign], self._read(bound, option), self._limits()
        if key is None or (key != key and not self._tells_nan_from_null()):
            return self._spread(False, False, False, bool)
        if key != key:  # NaN is above all numbers, and equals itself
            return self._spread(compare(0, 1), compare(1, 1), False, bool)
        if limits and not limits[0] <= key <= limits[1]:
            return self._spread(compare(limits[0], key), False, False, bool)
        try:
            holds = self._holds(compare, whole_bound(sign, key) if limits else key)
        except TypeError:
            raise self._without_order() from None
        return self._spread(holds, compare(1, 0), False, bool)

    def ranks(self) -> Indices:
        """Numbers the rows from 0 in the order of their values, with NaN and then NULL last."""
        try:
            ranks = self._ranks()
        except TypeError:
            raise self._without_order() from None
        after = int(ranks.max()) + 1 if len(ranks) else 0
        return self._spread(ranks, after, after + self._gaps()[1].any(), np.int64)

    def doubles(self, values: Sequence[object], option: str, as_duration: bool) -> Floats:
        """Reads a user's values as the column's own are scored, or else as durations."""
        quantity = Quantity("duration") if as_duration else self._quantity or Quantity()
        found = np.full(len(values), np.nan)
        for at, value in enumerate(values):
            try:
                found[at] = math.nan if is_missing(value) else quantity.double(value)
            except MISFITS:
                raise self._refusal(value, option) from None
        return found

    def _tells_nan_from_null(self) -> bool:
        return False

    def _key(self, value: object) -> Any:
        return self._quantity.key(value) if self._quantity else self._object(value)

    def _read(self, value: object, option: str) -> Any:
        if is_missing(value):
            return math.nan if isinstance(value, float | np.floating) else None
        try:
            return self._key(value)
        except MISFITS:
            if not self._limits() and self._gaps()[0].all():  # no row tells what it would hold
                return math.inf
            raise self._refusal(value, option) from None

    def _spread(self, of_keys: Any, of_nan: Any, of_null: Any, dtype: type) -> AnyArray:
        is_null, is_nan = self._gaps()
        if np.ndim(of_keys) and len(of_keys) == len(is_null):
            return np.asarray(of_keys, dtype)
        found: AnyArray = np.full(len(is_null), of_null, dtype)
        found[is_nan], found[~(is_null | is_nan)] = of_nan, of_keys
        return found

    def _hint(self) -> str:
        if self._quantity is None:
            return f"Give a value of its type, {self._type_name}."
        example = "True" if self._quantity.is_truth else _EXAMPLES[self._quantity.kind]
        return f"Give a value of its type, {self._type_name}, such as {example}."

    def _refusal(self, value: object, option: str) -> KregretError:
        return KregretError(
            f'option "{option}" holds {shown(value)}, which column {shown(self.name)} cannot hold',
            self._hint(),
        )

    def _without_order(self) -> KregretError:
        return KregretError(
            f"the values of column {shown(self.name)}, of type {self._type_name}, have no order",
            "Make them all text.",
        )

    def _unscored(self) -> KregretError:
        scales = shown({self.name[:30]: {"order": ["Fair", "Good"]}})
        return UnusableTypeError(
            f"column {shown(self.name)} has type {self._type_name}, which cannot be scored",
            f"List its labels worst first, with scales={scales}. "
            "Or convert it to numbers or dates.",
        )
