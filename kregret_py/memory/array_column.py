"""A column that NumPy holds: of an array, or of a frame whose library cannot compare its type."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from datetime import date, datetime
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.errors import KregretError, shown
from kregret_py.request.criteria import Unit

from .column import Column, Operator
from .conversion import is_missing, kind_of, nanoseconds, read_column, tick_of
from .series import Order, as_zone, listed
from .values import MISFITS, Quantity, as_object

_LISTS = (list, tuple, np.ndarray)


def array_column(name: str, cells: AnyArray) -> Column:
    order = getattr(cells, "order", None)
    return OrderedColumn(name, order) if order else ArrayColumn(name, cells)


class ArrayColumn(Column):
    """Compares by NumPy's operators, and objects by their own. A frame gives the `type_name`."""

    def __init__(self, name: str, cells: AnyArray, type_name: str | None = None) -> None:
        zone, self._is_typed = getattr(cells, "zone", None), type_name is not None
        if cells.dtype.kind not in "biufmM":
            cells = cells.astype(object, copy=False)
        self._cells = cells if np.ma.isMaskedArray(cells) else np.asarray(cells)
        self._types: set[type] = set()
        if cells.dtype == object:
            quantity = self._quantity_of_objects()
        elif cells.dtype.kind in "mM":
            kind, is_day = kind_of(cells.dtype.type), cells.dtype == "M8[D]"
            if cells.dtype in ("M8[Y]", "M8[M]"):  # which are of no fixed length
                self._cells = self._cells.astype("M8[D]")
            quantity = Quantity(kind or "date", tick_of(self._cells.dtype), None, zone, is_day)
        else:
            floats = cells.dtype.type if cells.dtype.kind == "f" else None
            quantity = Quantity(floats=floats, is_truth=cells.dtype == bool)
        held = " and ".join(sorted(t.__name__ for t in self._types)) or str(cells.dtype)
        super().__init__(name, held if type_name in (None, "Object") else str(type_name), quantity)

    def _quantity_of_objects(self) -> Quantity | None:
        self._types = set(map(type, self._cells))
        if self._types != {str} and self._is_null.any():
            self._types = set(map(type, self._cells[~self._is_null]))
        kinds = set(map(kind_of, self._types))
        if len(kinds) != 1 or not (kind := kinds.pop()):
            return None
        if any(issubclass(t, float | np.floating) for t in self._types):
            is_narrow = self._types in ({np.float32}, {np.float16})
            return Quantity(floats=next(iter(self._types)) if is_narrow else np.float64)
        zones = set()
        if all(issubclass(t, datetime) for t in self._types):
            zones = {as_zone(cell.tzinfo) for cell in islice(self._cells[~self._is_null], 1000)}
        zone = zones.pop() if len(zones) == 1 else None
        return Quantity(kind, 1, None, zone, self._types == {date}, self._types <= {bool, np.bool_})

    @cached_property
    def _is_null(self) -> AnyArray:
        cells = np.ma.getdata(self._cells)
        if cells.dtype != object:
            is_null = cells != cells
        elif self._types == {str}:
            is_null = np.zeros(len(cells), bool)
        else:
            is_null = np.fromiter(map(is_missing, cells), bool, len(cells))
        return np.asarray(is_null | np.ma.getmask(self._cells))

    @cached_property
    def _present(self) -> AnyArray:
        cells = np.ma.getdata(self._cells)
        return np.asarray(cells[~self._is_null] if self._is_null.any() else cells)

    @cached_property
    def _keys(self) -> AnyArray:
        cells, quantity = self._present, self._quantity
        if quantity is None:
            return self._nested_keys() if self._parts else cells
        if quantity.floats:
            return cells.astype(np.float64, copy=False)
        if cells.dtype != object:
            return cells if cells.dtype.kind in "iu" else cells.astype(np.int64)
        if quantity.kind != "number":
            cells = listed(list(map(nanoseconds, cells)))
        elif not all(issubclass(t, int | np.integer | np.bool_) for t in self._types):
            return cells
        try:
            return np.array(list(map(int, cells)), np.int64)
        except OverflowError:
            return listed(list(map(int, cells)))

    @cached_property
    def _parts(self) -> dict[object, "ArrayColumn"]:
        """Holds a column for each field of dictionaries, or one of all the entries of lists."""
        cells, parts = self._present, {}
        if self._types and all(issubclass(t, _LISTS) for t in self._types):
            parts = {None: list(chain.from_iterable(cells))}
        elif self._types == {dict}:
            fields = dict.fromkeys(chain.from_iterable(cells)) or [None]
            parts = {field: [cell.get(field) for cell in cells] for field in fields}
        return {field: ArrayColumn(self.name, listed(part)) for field, part in parts.items()}

    def _nested_keys(self) -> AnyArray:
        """Each entry of a key is paired with whether it is NULL, so that NULL sorts last."""

        def entries(part: ArrayColumn) -> Iterable[tuple[bool, object]]:
            keys = iter(part._keys.tolist())
            return ((null, null or next(keys)) for null in part._is_null.tolist())

        parts = list(map(entries, self._parts.values()))
        if self._types == {dict}:
            return listed(list(zip(*parts, strict=True)))
        return listed([tuple(islice(parts[0], len(cell))) for cell in self._present])

    def measured(self) -> tuple[Floats, Unit]:
        if self._is_typed and self._quantity is None and not self._is_null.all():
            raise self._unscored()
        try:
            return read_column(self._cells)
        except MISFITS as error:
            raise KregretError(
                f"points must be a table of numbers, but column {self.name} is not: {error}",
                'Give each column numbers, durations or dates, or an "order" under "scales".',
            ) from None

    def among(self, rows: Indices) -> Column:
        part, keys = copy(self), self._keys
        at = (np.cumsum(~self._is_null) - 1)[rows[~self._is_null[rows]]]
        part._cells, part._is_null, part._keys = self._cells[rows], self._is_null[rows], keys[at]
        return part

    def texts(self, rows: Indices) -> set[str]:
        return set(map(_text, self._cells[rows[~self._is_null[rows]]]))

    def _gaps(self) -> tuple[AnyArray, AnyArray]:
        return self._is_null, np.zeros(len(self._cells), bool)

    def _limits(self) -> tuple[int, int] | None:
        limits = np.iinfo(self._keys.dtype) if self._keys.dtype.kind in "iu" else None
        return (limits.min, limits.max) if limits else None

    def _object(self, value: Any) -> object:
        if self._types == {dict} and isinstance(value, Mapping) and value.keys() <= {*self._parts}:
            return tuple(part._entry(value.get(field)) for field, part in self._parts.items())
        if self._parts or not self._types:
            if self._types == {dict} or not isinstance(value, _LISTS):
                raise TypeError(value)
            return tuple(map(self._parts[None]._entry, value)) if self._parts else ()
        if isinstance(value, _LISTS) and self._types & {set, frozenset, *_LISTS}:
            return frozenset(value) if self._types & {set, frozenset} else tuple(value)
        with suppress(TypeError):
            return as_object(value, self._types, self._present[0])
        if not isinstance(value, str) or value not in self._by_text:
            raise TypeError(value)
        return self._by_text[value]

    @cached_property
    def _by_text(self) -> dict[str, object]:
        """Lets text name an object that has no parser, such as an interval of pandas."""
        return {str(cell): cell for cell in self._present}

    def _entry(self, value: object) -> tuple[bool, object]:
        if is_missing(value):
            return True, True
        return False, self._key(value) if self._types else repr(value)

    def _places(self, known: Mapping[Any, int]) -> AnyArray:
        keys = self._keys
        if len(known) == 1 and keys.dtype != object:
            ((key, place),) = known.items()
            return np.where(keys == keys.dtype.type(key), place, 0)
        try:
            return np.array([known.get(key, 0) for key in keys.tolist()], np.int64)
        except TypeError:  # a list among text, for example, cannot be looked up
            cells = [tuple(key) if isinstance(key, _LISTS) else key for key in keys]
            return np.array([next((known[k] for k in known if k == c), 0) for c in cells], np.int64)

    def _holds(self, compare: Operator, key: Any) -> AnyArray:
        return np.asarray(compare(self._keys, listed([key]).astype(self._keys.dtype)))

    def _ranks(self) -> AnyArray:
        if self._keys.dtype != object:
            return np.unique(self._keys, return_inverse=True)[1]
        ranks = {key: rank for rank, key in enumerate(sorted(set(self._keys)))}
        return np.array([ranks[key] for key in self._keys], np.int64)


class OrderedColumn(ArrayColumn):
    """Labels that have an order, which are compared by their places from 1, as an enum's are."""

    def __init__(self, name: str, order: Order) -> None:
        super().__init__(name, order.places)
        self._order, self._labels = order, ArrayColumn(name, order.labels)
        self._by_text = {str(label): place for place, label in enumerate(order.labels, 1)}

    def measured(self) -> tuple[Floats, Unit]:
        self._require_order()
        return self._cells, "label"

    def compared(self, sign: str, bound: object, option: str) -> AnyArray:
        self._require_order()
        return super().compared(sign, bound, option)

    def texts(self, rows: Indices) -> set[str]:
        return self._labels.texts(
            np.unique(self._cells[rows[~self._is_null[rows]]]).astype(int) - 1
        )

    def doubles(self, values: Sequence[object], option: str, as_duration: bool) -> Floats:
        return np.array([self._read(value, option) for value in values], np.float64)

    def _key(self, value: object) -> object:
        if str(value) in self._by_text:
            return self._by_text[str(value)]
        return self._labels.places([value], "").tolist().index(1) + 1  # as 4 is the label 4.0

    def _hint(self) -> str:
        return f"Its labels are {shown(list(self._by_text))}."

    def _require_order(self) -> None:
        if not self._order.is_settled:
            raise KregretError(
                f"the chunks of column {shown(self.name)} do not settle the order of its labels",
                'Give every chunk the same dictionary, or give an "order" under "scales".',
            )


def _text(cell: object) -> str:
    """A whole number has no point, even where gaps have made floats of its column."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return str(cell).removesuffix(".0" if isinstance(cell, float | np.floating) else "")
