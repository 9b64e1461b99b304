"""A column of a pandas, polars or Arrow frame, which its own library filters and groups."""

import operator
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.request.criteria import Unit

from .array_column import ArrayColumn, OrderedColumn
from .column import Column, Operator
from .conversion import DAY, Kind, read_column, seconds, tick_of
from .series import cells_of, decoded, order_of, zone_of
from .values import Quantity, as_text_value

_FLOATS: dict[str, Any] = {"Float16": np.float16, "Float32": np.float32, "Float64": np.float64}
_TIMES: dict[str, Kind] = {
    "Date": "date",
    "Datetime": "date",
    "Duration": "duration",
    "Time": "time",
}


def frame_column(name: str, series: nw.Series[Any]) -> Column:
    if order := order_of(series.to_native()):
        return OrderedColumn(name, order)
    native = decoded(series.to_native())
    type_name = str(series.dtype)
    if series.dtype == nw.Unknown:
        type_name = str(getattr(series.to_native(), "dtype", None) or series.to_native().type)
    series = nw.from_native(native, series_only=True)
    is_objects = series.implementation.is_pandas_like() and native.dtype == object
    if series.dtype == nw.String and not is_objects:
        return FrameColumn(name, type_name, None, series)
    if quantity := _quantity_of(series):
        return FrameColumn(name, type_name, quantity, series)
    return ArrayColumn(name, cells_of(native), type_name)


def _quantity_of(series: nw.Series[Any]) -> Quantity | None:
    dtype: Any = series.dtype
    name, native = type(dtype).__name__, series.to_native()
    if dtype.is_integer() or dtype == nw.Boolean:
        return Quantity(is_truth=dtype == nw.Boolean)
    if name in _FLOATS:
        return Quantity(floats=_FLOATS[name])
    if name == "Decimal" and series.implementation.is_polars():
        return Quantity(tick=Fraction(1, 10**native.dtype.scale))
    if name == "Date":
        return Quantity("date", DAY, is_day=True)
    if name not in _TIMES:
        return None
    unit = (
        native.type.unit
        if series.implementation.is_pyarrow()
        else getattr(dtype, "time_unit", "ns")
    )
    return Quantity(_TIMES[name], tick_of(np.dtype(f"m8[{unit}]")), zone=zone_of(native))


class FrameColumn(Column):
    """Its keys are text, doubles or integers, which all libraries compare alike."""

    def __init__(
        self, name: str, type_name: str, quantity: Quantity | None, series: nw.Series[Any]
    ) -> None:
        super().__init__(name, type_name, quantity)
        self._series = series

    @cached_property
    def _masks(self) -> tuple[AnyArray, AnyArray]:
        is_null = _mask(self._series.is_null())
        if not self._tells_nan_from_null():
            return is_null, np.zeros(len(is_null), bool)
        return is_null, np.isnan(self.measured()[0]) & ~is_null

    @cached_property
    def _keys(self) -> nw.Series[Any]:
        keys, quantity = self._series, self._quantity
        if self._masks[0].any():
            keys = keys.filter(~keys.is_null())
        if quantity is None or keys.dtype.is_integer():
            return keys
        if quantity.floats:
            keys = keys.cast(nw.Float64) + 0.0  # Arrow would tell -0.0 from 0.0
            return keys.filter(~keys.is_nan()) if self._masks[1].any() else keys
        if keys.implementation.is_polars() and not quantity.is_truth:
            ticks: nw.Series[Any] = nw.from_native(keys.to_native().to_physical(), series_only=True)
            return ticks
        is_narrow = keys.implementation.is_pyarrow() and keys.to_native().type.bit_width <= 32
        return keys.cast(nw.Int32 if is_narrow else nw.Int64)

    def measured(self) -> tuple[Floats, Unit]:
        quantity = self._quantity
        if quantity and quantity.kind == "number":
            is_wide = self._series.dtype.is_decimal() or str(self._series.dtype).endswith("128")
            series = self._series.cast(nw.Float64) if is_wide else self._series
            return read_column(cells_of(series.to_native()))
        if quantity:
            values = seconds(self._keys.to_numpy(), quantity.tick)
            return self._spread(values, np.nan, np.nan, np.float64), quantity.kind
        if not self._masks[0].all():
            raise self._unscored()
        return np.full(len(self._series), np.nan), "number"

    def among(self, rows: Indices) -> "FrameColumn":
        return FrameColumn(self.name, self._type_name, self._quantity, self._series[rows])

    def texts(self, rows: Indices) -> set[str]:
        cells = cells_of(self._series[rows].to_native())
        return ArrayColumn(self.name, cells).texts(np.arange(len(cells)))

    def _gaps(self) -> tuple[AnyArray, AnyArray]:
        return self._masks

    def _tells_nan_from_null(self) -> bool:
        return self._series.dtype.is_float() and not self._series.implementation.is_pandas_like()

    def _limits(self) -> tuple[int, int] | None:
        if not self._keys.dtype.is_integer():
            return None
        sign, _, bits = str(self._keys.dtype).partition("Int")
        count = 2 ** int(bits)
        return (0, count - 1) if sign == "U" else (-count // 2, count // 2 - 1)

    def _object(self, value: object) -> object:
        return as_text_value(value)

    def _places(self, known: Mapping[Any, int]) -> AnyArray:
        if len(known) == 1:
            return np.asarray(self._holds(operator.eq, *known) * max(known.values()))
        found = self._keys.is_in(self._typed(known))
        places = np.zeros(len(found), np.int64)
        places[_mask(found)] = self._replaced(self._keys.filter(found), known)
        return places

    def _holds(self, compare: Operator, key: Any) -> AnyArray:
        return _mask(compare(self._keys, *self._typed([key])))

    def _ranks(self) -> AnyArray:
        keys = self._keys
        sample = keys.gather_every(1 + len(keys) // 10_000)
        if 2 * sample.n_unique() <= len(sample):  # then it is faster to sort the distinct ones
            distinct = keys.unique().sort().to_list()
            return self._replaced(keys, {key: rank for rank, key in enumerate(distinct)})
        if keys.dtype in (nw.String, nw.Int128, nw.UInt128):
            return np.asarray(keys.rank("dense").to_numpy(), np.int64) - 1
        return np.unique(keys.to_numpy(), return_inverse=True)[1]  # which sorts numbers fastest

    def _replaced(self, keys: nw.Series[Any], numbers: Mapping[Any, int]) -> AnyArray:
        if not len(keys):
            return np.empty(0, np.int64)
        old, new = self._typed(numbers), list(numbers.values())
        return np.asarray(keys.replace_strict(old, new, return_dtype=nw.Int64).to_numpy())

    def _typed(self, keys: Iterable[Any]) -> list[Any]:
        """Arrow would take a Python integer for a signed one."""
        return list(map(np.uint64, keys) if self._keys.dtype == nw.UInt64 else keys)


def _mask(truths: nw.Series[Any]) -> AnyArray:
    return np.asarray(truths.to_numpy(), bool)


def rows_of(frame: nw.DataFrame[Any], rows: Indices) -> nw.DataFrame[Any]:
    """Takes rows by position, even from views and runs, which Arrow can only slice."""
    try:
        return frame[rows] if len(rows) else frame.head(0)
    except NotImplementedError:
        return nw.concat([frame[int(row) : int(row) + 1] for row in rows])
