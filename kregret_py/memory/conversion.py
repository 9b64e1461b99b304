"""Reads arrays, lists of rows and data frames as doubles, the way that SQL's types are read.

A missing value becomes NaN, a duration its seconds, a date its seconds since 1970, and a time
of day its seconds since midnight.
"""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence, Set, ValuesView
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.base.errors import KregretError, LimitError
from kregret_py.base.limits import check_column_count
from kregret_py.request.checks import MOST_VALUES

from .series import cells_of, decoded, is_a

Kind = Literal["number", "duration", "date", "time"]

SECOND = 10**9  # in nanoseconds
DAY = 86_400 * SECOND
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)

_BLOCK = 16_384  # rows whose intermediate results stay in the cache
_NAIVE_EPOCH = EPOCH.replace(tzinfo=None)
_KINDS: dict[Kind, tuple[type, ...]] = {
    "duration": (timedelta, np.timedelta64),
    "date": (date, np.datetime64),
    "time": (time,),
}
_MAYBE_NAN = (float, np.floating, Decimal, np.datetime64, np.timedelta64)
_SERIES = (
    ("pandas", "Series", "Index"),
    ("pandas.api.extensions", "ExtensionArray"),
    ("polars", "Series"),
    ("pyarrow", "Array", "ChunkedArray"),
)
_ORDERED_OPTIONS = ("order", "importance", "prefer", "utilities", "weights")  # which take no set


class Split(NamedTuple):
    names: list[str]
    cells: list[AnyArray]  # by column
    whole: Floats | None = None  # all of them, if they are plain numbers in one array


def plain(value: Any) -> Any:
    """Turns the collections and scalars of any library into lists and Python's own values."""
    if type(value) in (str, int, float):
        return value
    if isinstance(value, Mapping):
        return {
            plain(key) if isinstance(key, np.generic) else key: (
                entry if isinstance(entry, set) and key in _ORDERED_OPTIONS else plain(entry)
            )
            for key, entry in value.items()
        }
    if isinstance(value, range) and value[MOST_VALUES:]:
        raise LimitError(
            f"{value} lists more entries than the limit of {MOST_VALUES}",
            'Under "where", give its ends, as in {"min": 0, "below": 50000}.',
        )
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if is_a(value, "pyarrow", "MonthDayNano"):
        value = sys.modules["pyarrow"].scalar(value)
    if is_a(value, "pyarrow", "Scalar"):
        return plain(sys.modules["pyarrow"].repeat(value, 1))[0]
    if is_a(value, "narwhals", "Series"):
        value = value.to_native()
    if any(is_a(value, *classes) for classes in _SERIES):
        return _plain_series(value)
    if isinstance(value, np.ndarray | np.generic):
        return _plain_numpy(value)
    is_listing = isinstance(value, Sequence | Set | ValuesView)
    return list(map(plain, value)) if is_listing and not isinstance(value, str | bytes) else value


def _plain_series(series: Any) -> Any:
    if is_a(series, "pandas", "MultiIndex"):
        return plain(series.tolist())
    series = decoded(series)
    # As text, a time of day keeps its nanoseconds.
    if str(getattr(series, "type", None)) == "time64[ns]":
        return series.cast("string").to_pylist()
    if is_a(getattr(series, "dtype", None), "polars", "Time"):
        return series.dt.to_string("%H:%M:%S%.f").to_list()
    cells = cells_of(series)
    if cells.dtype.kind == "f" and not np.ma.isMaskedArray(cells):
        is_null = series.isna() if is_a(series, "pandas", "Series") else series.is_null()
        cells = np.ma.MaskedArray(cells, np.asarray(is_null))
    if cells.dtype == object:
        return [None if is_missing(cell) else plain(cell) for cell in cells]
    return plain(cells)


def _plain_numpy(value: Any) -> Any:
    if value.dtype.kind not in "mM":
        return value.tolist()
    if isinstance(value, np.ndarray):
        return [plain(value[at]) for at in range(len(value))] if value.ndim else plain(value[()])
    coarse = value.astype(f"{value.dtype.char}8[us]")
    is_kept = coarse == value and not isinstance(coarse.item(), int)
    return coarse.item() if is_kept or np.isnat(value) else value


def columns_of(points: Any) -> Split:
    columns: Iterable[AnyArray]
    names = None
    if is_a(points, "pandas", "DataFrame"):
        shape, columns = points.shape, (cells_of(series) for _, series in points.items())
        names = points.columns
    elif is_a(points, "polars", "DataFrame"):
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
        times = np.asarray(column, "M8[D]" if column.dtype in ("M8[Y]", "M8[M]") else None)
        values = np.where(
            np.isnat(times), np.nan, seconds(times.astype(np.int64), tick_of(times.dtype))
        )
        return values, "date" if column.dtype.kind == "M" else "duration"
    if column.dtype.kind == "c":
        raise TypeError("it is complex")
    if column.dtype != object or set(map(type, column)) <= {bool, int, float, np.float64}:
        return column.astype(np.float64, copy=False), "number"
    cells = list(map(read_cell, column))
    kinds = {kind for value, kind in cells if not math.isnan(value)}
    if len(kinds) > 1:
        raise TypeError(f"it mixes {' and '.join(f'{kind}s' for kind in sorted(kinds))}")
    return np.array([value for value, _ in cells]), kinds.pop() if kinds else "number"


@cache
def tick_of(dtype: np.dtype[Any]) -> int | Fraction:
    """Gives the nanoseconds in a step of a NumPy time type. A month has 30 days, as in SQL."""
    unit, count = np.datetime_data(dtype)
    if unit in ("ps", "fs", "as"):
        return Fraction(count, 1000 ** (1 + ("ps", "fs", "as").index(unit)))
    fixed = {"Y": 360 * DAY, "M": 30 * DAY, "generic": SECOND}
    return count * (fixed.get(unit) or int(np.ones((), f"m8[{unit}]") // np.timedelta64(1, "ns")))


def seconds(ticks: AnyArray, tick: int | Fraction) -> Floats:
    """Whole seconds are split off a count that a double would round."""
    step = Fraction(tick, SECOND)
    values: Floats = np.empty(len(ticks))
    for start in range(0, len(ticks), _BLOCK):
        part = ticks[start : start + _BLOCK].astype(np.int64, copy=False)
        whole = part // step.denominator * (np.abs(part) > 2**53)
        rest = (part - whole * step.denominator) * float(step.numerator) / step.denominator
        values[start : start + _BLOCK] = whole * float(step.numerator) + rest
    return values


def _kind_of(held: type) -> Kind | None:
    for kind, types in _KINDS.items():
        if issubclass(held, types):
            return kind
    is_number = hasattr(held, "__float__") or hasattr(held, "__index__")
    is_other = issubclass(held, str | bytes | complex | np.complexfloating | np.ndarray | np.void)
    return "number" if is_number and not is_other else None


kind_of: Callable[[type], Kind | None] = cache(_kind_of)


def nanoseconds(cell: Any) -> Any:
    """Counts a duration exactly, a date since 1970 in UTC, or a time of day since midnight."""
    cell = getattr(cell, "asm8", cell)  # of a Timestamp or a Timedelta
    if isinstance(cell, np.generic):
        cell = cell.astype("M8[D]") if cell.dtype in ("M8[Y]", "M8[M]") else cell
        return int(cell.astype(np.int64)) * tick_of(cell.dtype)
    if isinstance(cell, time):
        cell = datetime.combine(EPOCH, cell)
    if isinstance(cell, datetime):
        cell = cell - (_NAIVE_EPOCH if cell.utcoffset() is None else EPOCH)
    elif isinstance(cell, date):
        return (cell.toordinal() - EPOCH.toordinal()) * DAY
    return cell.days * DAY + cell.seconds * SECOND + cell.microseconds * 1000


def is_missing(cell: Any) -> bool:
    if isinstance(cell, _MAYBE_NAN):
        return cell.is_nan() if isinstance(cell, Decimal) else bool(cell != cell)
    pandas = sys.modules.get("pandas")
    return (
        cell is None
        or cell is np.ma.masked
        or bool(pandas and (cell is pandas.NA or cell is pandas.NaT))
    )


def read_cell(cell: Any) -> tuple[float, Kind]:
    if is_missing(cell):
        return math.nan, "number"
    kind = kind_of(type(cell)) or "number"
    return float(cell if kind == "number" else nanoseconds(cell) / SECOND), kind
