"""Unpacks a column of pandas, polars or Arrow, without narwhals.

Those libraries are never imported: whoever holds one of their objects has done that.
"""

import sys
from contextlib import suppress
from datetime import datetime, timezone, tzinfo
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import AnyArray, Floats


class Order(NamedTuple):
    labels: AnyArray  # worst first
    places: Floats  # of each row's label, from 1, or NaN
    is_settled: bool = True  # false if Arrow's chunks contradict each other, or leave it open


class FrameCells(np.ndarray[Any, Any]):
    """A frame's column, with what NumPy's types cannot say. Moments are held in UTC."""

    order: Order | None = None
    zone: tzinfo | None = None

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        if isinstance(found, FrameCells):
            found.zone = self.zone
        if not (self.zone and isinstance(found, np.datetime64)) or np.isnat(found):
            return found
        if found != found.astype("M8[us]"):  # a datetime would lose the nanoseconds
            return str(np.datetime_as_string(found, timezone="UTC"))
        return found.astype("M8[us]").item().replace(tzinfo=timezone.utc).astimezone(self.zone)


def is_a(value: object, library: str, *class_names: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(value, getattr(module, name, ())) for name in class_names)


def listed(cells: list[Any]) -> AnyArray:
    """Makes an array with one object for each entry, even if the entries are lists."""
    return np.fromiter(cells, object, len(cells))


def cells_of(series: Any) -> AnyArray:
    """Numbers with gaps are masked, since doubles would round whole ones."""
    order, series = order_of(series), decoded(series)
    if is_a(series, "polars", "Series"):
        cells = _from_polars(series)
    else:
        cells = _from_arrow(series) if _is_arrow(series) else _from_pandas(series)
    if not (zone := zone_of(series)) and not order:
        return cells
    cells = np.array(cells.tolist(), object) if np.ma.isMaskedArray(cells) else cells
    described = cells.view(FrameCells)
    described.order, described.zone = order, zone
    return described


def decoded(series: Any) -> Any:
    """Gives the values of categories, runs, views and the like in a plain type."""
    series = _unwrapped(series)
    if _is_arrow(series):
        return _decoded_arrow(series)
    if is_a(series, "polars", "Series"):
        if is_a(series.dtype, "polars", "BaseExtension"):
            return decoded(series.ext.storage())
        return series.cast(str) if is_a(series.dtype, "polars", "Categorical", "Enum") else series
    if is_a(series.dtype, "pandas", "CategoricalDtype"):
        labels, codes = series.cat.categories, series.cat.codes.to_numpy()
        if labels.dtype.kind in "iu" and (codes < 0).any():  # which would become floats
            labels = labels.to_series().convert_dtypes()
        taken = labels.array.take(codes, allow_fill=True)
        return decoded(type(series)(taken, dtype=object if labels.dtype == object else None))
    return series.sparse.to_dense() if is_a(series.dtype, "pandas", "SparseDtype") else series


def _decoded_arrow(column: Any) -> Any:
    arrow, held = sys.modules["pyarrow"], column.type
    if isinstance(held, arrow.BaseExtensionType):
        if held.extension_name.startswith("pandas."):
            return column.to_pandas()
        if held.extension_name == "arrow.uuid":
            return column
        stored = arrow.chunked_array([c.storage for c in column.chunks], held.storage_type)
        return decoded(stored.cast("bool") if held.extension_name == "arrow.bool8" else stored)
    if arrow.types.is_dictionary(held) or arrow.types.is_run_end_encoded(held):
        chunks = column.chunks or [arrow.nulls(0, held)]
        return decoded(arrow.chunked_array([part for c in chunks for part in _expanded(c).chunks]))
    plain = {"string_view": "large_string", "binary_view": "large_binary", "date64[ms]": "date32"}
    return column.cast(plain[str(held)], safe=False) if str(held) in plain else column


def _expanded(chunk: Any) -> Any:
    if hasattr(chunk, "dictionary"):
        values, rows = chunk.dictionary, chunk.indices
    else:
        positions = chunk.offset + np.arange(len(chunk))
        values, rows = chunk.values, np.searchsorted(chunk.run_ends, positions, side="right")
    is_view = str(values.type).endswith("_view")  # from which Arrow cannot take
    return (decoded(values) if is_view else _unwrapped(values)).take(rows)


def order_of(series: Any) -> Order | None:
    """Finds the order of a polars enum, an ordered pandas category or Arrow dictionary."""
    series = _unwrapped(series)
    if _is_arrow(series):
        return _order_of_chunks(series) if getattr(series.type, "ordered", False) else None
    if is_a(series.dtype, "polars", "Enum"):
        return Order(cells_of(series.dtype.categories), series.to_physical().to_numpy() + 1.0)
    if not getattr(series.dtype, "ordered", False):
        return None
    codes = series.cat.codes.to_numpy()
    return Order(cells_of(series.cat.categories), np.where(codes < 0, np.nan, codes + 1.0))


def _order_of_chunks(column: Any) -> Order:
    """Each chunk has a dictionary of its own, which may list only some of the labels."""
    orders = [list(cells_of(chunk.dictionary)) for chunk in column.chunks]
    known = [[x for x in order if x is not None and x is not np.ma.masked] for order in orders]
    labels, steps = list(dict.fromkeys(chain(*known))), set(chain(*map(pairwise, known)))
    sorter: TopologicalSorter[Any] = TopologicalSorter(dict.fromkeys(labels, ()))
    for worse, better in steps:
        sorter.add(better, worse)
    is_settled = False
    with suppress(CycleError):
        merged = list(sorter.static_order())
        is_settled = steps.issuperset(pairwise(merged))
    labels = merged if is_settled else labels
    place, places = {label: at for at, label in enumerate(labels, 1)}, [np.empty(0)]
    for order, chunk in zip(orders, column.chunks, strict=True):
        own = [np.nan if x is np.ma.masked else place.get(x, np.nan) for x in [*order, None]]
        places.append(np.array(own)[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    return Order(listed(labels), np.concatenate(places), is_settled)


def zone_of(series: Any) -> tzinfo | None:
    held = series.type if _is_arrow(series) else series.dtype
    return as_zone(getattr(held, "tz", None) or getattr(held, "time_zone", None))


def as_zone(zone: Any) -> tzinfo | None:
    """Reads a zone's name or offset. A zone of pytz is replaced, since it cannot read a clock."""
    zone = getattr(zone, "zone", None) or zone
    if not isinstance(zone, str):
        return zone if isinstance(zone, tzinfo) else None
    if zone == "UTC" or zone[0] in "+-":
        return datetime.strptime(zone.replace("UTC", "Z"), "%z").tzinfo
    return ZoneInfo(zone)


def _is_arrow(series: object) -> bool:
    return is_a(series, "pyarrow", "ChunkedArray")


def _unwrapped(series: Any) -> Any:
    """Gives a Series or a chunked array, and the latter for whatever pandas holds in Arrow."""
    if is_a(series, "pandas.api.extensions", "ExtensionArray") or is_a(series, "pandas", "Index"):
        series = sys.modules["pandas"].Series(series, dtype=series.dtype)
    if is_a(getattr(series, "dtype", None), "pandas", "ArrowDtype"):
        series = series.array.__arrow_array__()
    is_chunk = is_a(series, "pyarrow", "Array")
    return sys.modules["pyarrow"].chunked_array([series]) if is_chunk else series


def _from_pandas(series: Any) -> AnyArray:
    if series.dtype.kind in "biuf" and hasattr(series.dtype, "numpy_dtype"):
        dtype = series.dtype.numpy_dtype
        return _masked(series.to_numpy(dtype, na_value=dtype.type(0).item()), series.isna())
    if getattr(series.dtype, "tz", None):
        series = series.dt.tz_convert(None)
    return np.asarray(series.to_numpy())


def _from_polars(series: Any) -> AnyArray:
    if getattr(series.dtype, "inner", None) == sys.modules["polars"].Float32:
        return listed([None if cell is None else cell.to_numpy() for cell in series])
    if series.dtype.is_nested() or str(series.dtype).endswith(("Int128", "Null")):
        return listed(series.to_list())
    if series.dtype.is_integer():
        return _masked(series.fill_null(0).to_numpy(), series.is_null())
    return np.asarray(series.to_numpy())


def _from_arrow(column: Any) -> AnyArray:
    types, held = sys.modules["pyarrow"].types, column.type
    if types.is_integer(held):
        return _masked(column.fill_null(0).to_numpy(), column.is_null())
    if types.is_interval(held):  # a month has 30 days, as SQL compares intervals
        spans = [s and (30 * s[0] + s[1]) * 86_400 * 10**9 + s[2] for s in column.to_pylist()]
        return listed([s if s is None else _span(s) for s in spans])
    if types.is_time(held):
        column = column.cast("time64[us]", safe=False)
    if types.is_float32(getattr(held, "value_type", held)):  # keeps lists single
        return np.asarray(column)
    is_listed = types.is_nested(held) or hasattr(held, "extension_name")
    return listed(column.to_pylist()) if is_listed else np.asarray(column)


def _span(count: int) -> np.timedelta64:
    return (
        np.timedelta64(count, "ns") if abs(count) < 2**63 else np.timedelta64(count // 1000, "us")
    )


def _masked(values: AnyArray, gaps: ArrayLike) -> AnyArray:
    return np.ma.MaskedArray(values, np.asarray(gaps)) if np.any(np.asarray(gaps)) else values
