"""A pandas, polars or Arrow frame as a table, and its rows as a frame of the same kind."""

from collections.abc import Mapping, Sequence
from typing import Any

import narwhals.stable.v2 as nw
from narwhals.exceptions import DuplicateError

from kregret_py.base.errors import KregretError
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.request.call import Call
from kregret_py.request.comparison import Comparison, resolve_comparison
from kregret_py.request.names import Names

from .column import Column
from .frame_column import frame_column
from .table import Table

CLASH_PREFIX = "kregret_"


class FrameTable(Table):
    """Types count as they do in SQL. A column is converted only when the call needs it."""

    def __init__(self, frame: object) -> None:
        try:
            self.frame: nw.DataFrame[Any] = nw.from_native(frame, eager_only=True)
        except DuplicateError:
            raise KregretError("the frame has two columns of one name", "Rename one.") from None
        except TypeError:
            raise KregretError(
                f"frame must be a pandas, polars or Arrow table, not a {type(frame).__name__}",
                "Collect a lazy frame first. For an array, use kregret_py.kregret.",
            ) from None
        super().__init__(Names("the frame", list(map(str, self.frame.columns))), len(self.frame))

    def scan_for(self, call: Call) -> tuple[RunningSkyline, Comparison]:
        comparison = resolve_comparison(self, self.names.directed(call.cols), call.options)
        group_by = self.names.several(call.group_by, "group_by")
        depth = Depth.needed_for(call.request) if call.request else Depth(call.levels)
        return self.scan(comparison, depth, group_by), comparison

    def series(self, at: int) -> nw.Series[Any]:
        return self.frame.get_column(self.frame.columns[at])

    def take(
        self, rows: Sequence[int], columns: Sequence[int] | None, added: Mapping[str, Any]
    ) -> Any:
        """These rows, followed by the `added` columns, each given as its type and its values."""
        frame = self.frame if columns is None else self.frame[:, list(columns)]
        frame = frame[list(rows)] if len(rows) else frame.head(0)
        backend = frame.implementation
        for name, (dtype, values) in added.items():
            while name in frame.columns:
                name = CLASH_PREFIX + name
            if backend.is_pandas_like() and dtype.is_nested():  # which only pyarrow would give it
                dtype = nw.Object()
            frame = frame.with_columns(nw.new_series(name, values, dtype, backend=backend))
        return frame.to_native()

    def _new_column(self, at: int) -> Column:
        return frame_column(self.names.all[at], self.series(at))
