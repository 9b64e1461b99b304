"""A pandas, polars or Arrow frame as a table, and its rows as a frame of the same kind."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import isnan
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.exceptions import DuplicateError

from kregret_py.base.arrays import Indices
from kregret_py.base.errors import KregretError
from kregret_py.queries import Call
from kregret_py.queries.source import Answer, GroupKey, Item, Json, Row, Weights
from kregret_py.request.names import Names
from kregret_py.request.spelling import as_text

from .calls import call_of
from .column import Column
from .frame_column import frame_column, rows_of
from .series import is_a
from .table import Table, gathered

CLASH_PREFIX = "kregret_"

_DTYPES: dict[object, Any] = {
    int: nw.Int64(),
    float: nw.Float64(),
    float | None: nw.Float64(),
    str: nw.String(),
    list[str]: nw.List(nw.String()),
}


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
        self.row_labels, self._width = nw.maybe_get_index(self.frame), len(self.frame.columns)
        levels = () if self.row_labels is None else self.row_labels.names
        self._labels: list[Any] = [*self.frame.columns]
        self._labels += [name for name in levels if name is not None and name not in self._labels]
        super().__init__(Names("the frame", list(map(str, self._labels))), len(self.frame))

    def call_of(self, function: str, keywords: Mapping[str, Any], **given: Any) -> Call:
        """As `calls.call_of`, for arguments that may name columns by labels that are not text."""
        if any(isinstance(label, tuple) for label in self._labels):
            keywords, given = self._without_tuples(keywords), self._without_tuples(given)
        keywords = dict(keywords)
        for arguments, key in product((keywords, given), ("cols", "group_by", "columns")):
            names = arguments.get(key)
            if isinstance(names, Iterable) and not isinstance(names, str | Mapping):
                arguments[key] = [  # a pair, such as (0, "min"), is a label and its direction
                    " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
                    for name in names
                ]
        return call_of(function, keywords, **given)

    def _without_tuples(self, given: Any) -> Any:
        """Each tuple that labels a column becomes that column's name."""
        if isinstance(given, tuple) and given in self._labels:
            return str(given)
        if isinstance(given, Mapping):
            return {self._without_tuples(k): self._without_tuples(v) for k, v in given.items()}
        given = list(given) if is_a(given, "pandas", "MultiIndex") else given
        is_list = type(given) in (list, tuple)
        return type(given)(map(self._without_tuples, given)) if is_list else given

    def series(self, at: int) -> nw.Series[Any]:
        if at < self._width:
            return self.frame.get_column(self._labels[at])
        assert self.row_labels is not None
        level = self.row_labels.get_level_values(self._labels[at]).array
        return nw.new_series("level", level, backend=self.frame.implementation)

    def objects(self, rows: Indices, columns: Sequence[int] | None = None) -> list[dict[str, Any]]:
        """These rows as dictionaries, in which a missing value is None."""
        cells = {}
        for at in range(len(self._labels)) if columns is None else columns:
            part = rows_of(self.series(at).alias("part").to_frame(), rows)["part"]
            pairs = zip(part.to_list(), part.is_null().to_list(), strict=True)
            cells[self.names.all[at]] = [None if is_gap else cell for cell, is_gap in pairs]
        return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]

    def result(self, answer: Answer, chosen: Any = None) -> Any:
        """A frame of the result's columns. If one is called item, that row's own stand for it.

        `chosen` is a list of dictionaries, or a frame of this kind."""
        kinds, (rows, columns) = dict(answer.columns.__annotations__), gathered(answer.batches)
        shown = self.comparison.options.columns
        own = self.names.several(shown, 'option "columns"') if shown else None
        if kinds.get("item") == Item:
            rows, own = self.first_rows(rows), self.group_by[:1]
        if kinds.pop("item", None):
            frame = self.frame[:, [at for at in own if at < self._width]] if own else self.frame
            return self._beside(rows_of(frame, rows), kinds, columns)
        count = max(map(len, columns.values()), default=0)
        name = next(name for name in kinds if kinds[name] in (Row, GroupKey))
        if kinds[name] == GroupKey:
            rows, own = self.first_rows(rows), self.group_by
        places = np.array([place - 1 for place in columns["rank"] if place], np.int64)
        if len(rows):
            nested = self._nested(name, rows, own)
        elif len(places) and not isinstance(chosen, list):
            nested = FrameTable(chosen)._nested(name, places, None)
        else:
            nested = self._series(name, Row, [chosen[at] for at in places] or [None] * count)
        first, *rest = (
            nested if key == name else self._series(key, kinds[key], columns[key]) for key in kinds
        )
        return first.to_frame().with_columns(rest).to_native()

    def _nested(self, name: str, rows: Indices, columns: list[int] | None) -> nw.Series[Any]:
        """These rows as one column. A struct keeps types that dictionaries would lose."""
        backend = self.frame.implementation
        if not backend.is_pandas_like():
            part = rows_of(self.frame if columns is None else self.frame[:, columns], rows)
            if nw.Object not in part.schema.dtypes():  # which polars cannot nest
                native = part.to_native()
                struct = native.to_struct() if backend.is_polars() else native.to_struct_array()
                nested: nw.Series[Any] = nw.from_native(struct, series_only=True)
                return nested.alias(name)
        return nw.new_series(name, self.objects(rows, columns), nw.Object(), backend=backend)

    def _beside(self, frame: Any, kinds: Mapping[str, Any], columns: Mapping[str, Any]) -> Any:
        for name, kind in kinds.items():
            values, free_name = columns[name], name
            while free_name in frame.columns:
                free_name = CLASH_PREFIX + free_name
            frame = frame.with_columns(self._series(free_name, kind, values))
        return frame.to_native()

    def _series(self, name: str, kind: Any, values: list[Any]) -> nw.Series[Any]:
        backend, dtype = self.frame.implementation, _DTYPES.get(kind)
        if kind == Weights:
            names = [criterion.name for criterion in self.comparison.criteria]
            dtype = nw.Struct(dict.fromkeys(names, nw.Float64()))
            values = [
                None if row is None or isnan(row[0]) else dict(zip(names, row, strict=True))
                for row in values
            ]
        elif kind == Json:  # whose fields differ from row to row
            values = [json.dumps(value, ensure_ascii=False, default=as_text) for value in values]
            dtype = nw.String() if backend.is_pyarrow() else nw.Object()
            values = values if backend.is_pyarrow() else list(map(json.loads, values))
        if backend.is_pandas_like() and (dtype is None or dtype.is_nested()):
            dtype = nw.Object()  # nested types would need pyarrow
        return nw.new_series(name, values, dtype, backend=backend)

    def _new_column(self, at: int) -> Column:
        return frame_column(self.names.all[at], self.series(at))


def objects_of(rows: Any) -> Any:
    """A frame as a list of dictionaries, and a row as one. Anything else is left as it is."""
    if isinstance(nw.from_native(rows, pass_through=True), nw.DataFrame):
        return (table := FrameTable(rows)).objects(np.arange(table.count))
    if hasattr(rows, "items"):
        return {str(name): cell for name, cell in rows.items()}
    is_list = isinstance(rows, Iterable) and not isinstance(rows, str)
    return list(map(objects_of, rows)) if is_list else rows
