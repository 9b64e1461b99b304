"""A column of a pandas, polars or Arrow frame."""

from collections.abc import Sequence
from typing import Any

import narwhals.stable.v2 as nw

from kregret_py.base.arrays import Floats
from kregret_py.base.errors import UnusableTypeError, shown
from kregret_py.request.criteria import Unit

from .column import Column, OrderedColumn
from .conversion import cells_of


def frame_column(name: str, series: nw.Series[Any]) -> Column:
    if (labels := _labels_in_order(series)) is None:
        return FrameColumn(name, series)
    return OrderedColumn(name, cells_of(series.to_native()), labels)


class FrameColumn(Column):
    def __init__(self, name: str, series: nw.Series[Any]) -> None:
        super().__init__(name, cells_of(series.to_native()))
        self._dtype = series.dtype

    def measured(self) -> tuple[Floats, Unit]:
        if self.unit is None:
            scales = shown({self.name[:30]: {"order": ["Fair", "Good"]}})
            raise UnusableTypeError(
                f"column {shown(self.name)} has type {self._dtype}, which cannot be scored",
                f"List its labels worst first, with scales={scales}. "
                "Or convert it to numbers or dates.",
            )
        return self.values, self.unit


def _labels_in_order(series: nw.Series[Any]) -> Sequence[object] | None:
    """Of a polars enum, or of a pandas category or an Arrow dictionary that is ordered."""
    if isinstance(series.dtype, nw.Enum):
        return series.dtype.categories
    if series.dtype != nw.Categorical or series.implementation.is_polars():
        return None
    native = series.to_native()
    if not (series.implementation.is_pyarrow() or hasattr(native.dtype, "pyarrow_dtype")):
        return None
    dictionary = series.to_frame().to_arrow().column(0).combine_chunks()
    return dictionary.dictionary.to_pylist() if dictionary.type.ordered else None
