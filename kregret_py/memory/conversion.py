"""Reads arrays, lists of rows and data frames as doubles, the way that SQL's types are read.

A missing value becomes NaN, a duration its seconds, a date its seconds since 1970, and a time
of day its seconds since midnight.
pandas, polars and pyarrow are never imported: whoever holds one of their objects has done that.
"""

import math
import sys
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta, timezone
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import check_column_count

Kind = Literal["number", "duration", "date", "time"]

SECONDS_PER_MONTH = 30 * 86_400  # as SQL compares intervals
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


class Split(NamedTuple):
    names: list[str]
    cells: list[AnyArray]  # by column
    whole: Floats | None = None  # all of them, if they are plain numbers in one array


def plain(value: Any) -> Any:
    """Options with NumPy arrays and scalars as the lists and numbers that JSON would hold."""
    if isinstance(value, Mapping):
        return {plain(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if not isinstance(value, np.ndarray | np.generic):
        return value
    is_time = value.dtype.kind in "mM"  # whose nanoseconds would become whole numbers
    return (value.astype(f"{value.dtype.char}8[us]") if is_time else value).tolist()


def columns_of(points: Any) -> Split:
    columns: Iterable[AnyArray]
    names = None
    if _is_a(points, "pandas", "DataFrame"):
        shape, columns = points.shape, (cells_of(series) for _, series in points.items())
        names = points.columns
    elif _is_a(points, "polars", "DataFrame"):
        shape, columns = points.shape, map(cells_of, points.get_columns())
        names = points.columns
    else:
        points = _as_array(points)
        shape, columns = points.shape, points.T
        if (names := points.dtype.names) and points.ndim == 1:
            columns = [points[name] for name in names]
            shape = (len(points), len(columns))
    if shape == (0,):
        return Split(["0"], [np.empty(0)])
    if len(shape) != 2 or not shape[1]:
        raise KregretError(
            f"points must have rows and columns, not the shape {shape}",
            "Give rows of equal length, and a single column as [[1], [2]].",
        )
    check_column_count(shape[1])
    is_plain = type(points) is np.ndarray and points.dtype.kind in "biuf"  # spares doubles a copy
    return Split(
        list(map(str, range(shape[1]) if names is None else names)),
        list(columns),
        np.asarray(points, np.float64) if is_plain else None,
    )


def _is_a(value: object, library: str, class_name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), class_name, ()))


def cells_of(series: Any) -> AnyArray:
    """A frame's column. Numbers with gaps are masked, since doubles would round whole ones."""
    if _is_a(series, "polars", "Series"):
        return _from_polars(series)
    return _from_arrow(series) if _is_a(series, "pyarrow", "ChunkedArray") else _from_pandas(series)


def _from_pandas(series: Any) -> AnyArray:
    if series.dtype.kind in "biuf" and hasattr(series.dtype, "numpy_dtype"):
        dtype = series.dtype.numpy_dtype
        return _masked(series.to_numpy(dtype, na_value=dtype.type(0).item()), series.isna())
    if getattr(series.dtype, "tz", None):
        series = series.dt.tz_convert(None)
    return np.asarray(series.to_numpy())


def _from_polars(series: Any) -> AnyArray:
    if series.dtype.is_decimal() or str(series.dtype).endswith("Int128"):
        series = series.cast(float)
    if series.dtype.is_integer():
        return _masked(series.fill_null(0).to_numpy(), series.is_null())
    if getattr(series.dtype, "inner", None) == sys.modules["polars"].Float32:
        return _listed([None if cell is None else cell.to_numpy() for cell in series])
    return _listed(series.to_list()) if series.dtype.is_nested() else np.asarray(series.to_numpy())


def _from_arrow(column: Any) -> AnyArray:
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_integer(column.type):
        return _masked(column.fill_null(0).to_numpy(), column.is_null())
    if types.is_float32(getattr(column.type, "value_type", column.type)):  # keeps lists single
        return np.asarray(column)
    return _listed(column.to_pylist()) if types.is_nested(column.type) else np.asarray(column)


def _masked(values: AnyArray, gaps: ArrayLike) -> AnyArray:
    return np.ma.MaskedArray(values, np.asarray(gaps)) if np.any(np.asarray(gaps)) else values


def _listed(cells: list[Any]) -> AnyArray:
    return np.fromiter(cells, object, len(cells))


def _as_array(points: Any) -> AnyArray:
    """A list's cells are kept as they are. NumPy would drop masks, and force one type on all."""
    try:
        if not isinstance(points, list | tuple):
            return points if np.ma.isMaskedArray(points) else np.asarray(points)
        rows = [list(row) if isinstance(row, np.ndarray) and row.shape else row for row in points]
        return np.array(rows, object)
    except (TypeError, ValueError) as error:
        raise KregretError(f"points must be a table of numbers: {error}") from None


def read_column(column: AnyArray) -> tuple[Floats, Kind]:
    if isinstance(column, np.ma.MaskedArray):
        values, known = np.full(len(column), np.nan), ~np.ma.getmaskarray(column)
        values[known], kind = read_column(column.data[known])
        return values, kind
    if column.dtype.kind in "mM":
        return _read_times(column)
    if column.dtype.kind == "c":
        raise TypeError("it is complex")
    if column.dtype != object or set(map(type, column)) <= {bool, int, float, np.float64}:
        return column.astype(np.float64, copy=False), "number"
    cells = list(map(read_cell, column))
    kinds = {kind for value, kind in cells if not math.isnan(value)}
    if len(kinds) > 1:
        raise TypeError(f"it mixes {' and '.join(f'{kind}s' for kind in sorted(kinds))}")
    return np.array([value for value, _ in cells]), kinds.pop() if kinds else "number"


def _read_times(times: Any) -> tuple[Any, Kind]:
    """Of a NumPy array or scalar. Dividing turns NaT into NaN."""
    if times.dtype.kind == "M":
        return (times - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "date"
    if np.datetime_data(times.dtype)[0] in ("Y", "M"):
        return times / np.timedelta64(1, "M") * SECONDS_PER_MONTH, "duration"
    return times / np.timedelta64(1, "s"), "duration"


def is_missing(cell: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return (
        cell is None
        or cell is np.ma.masked
        or (isinstance(cell, float) and math.isnan(cell))
        or bool(pandas and (cell is pandas.NA or cell is pandas.NaT))
    )


def read_cell(cell: Any) -> tuple[float, Kind]:
    if is_missing(cell):
        return math.nan, "number"
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return _read_times(cell)
    if isinstance(cell, timedelta):
        return cell.total_seconds(), "duration"
    if isinstance(cell, datetime):
        zoned = cell.replace(tzinfo=timezone.utc) if cell.utcoffset() is None else cell
        return (zoned - EPOCH).total_seconds(), "date"
    if isinstance(cell, date):
        return (cell - EPOCH.date()).total_seconds(), "date"
    if isinstance(cell, time):
        return read_cell(datetime.combine(EPOCH, cell))[0], "time"
    return float(cell), "number"
