"""An array of points as a table whose columns are all compared, and the calls on it."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.base.errors import KregretError, shown
from kregret_py.queries import Call, parse_call
from kregret_py.request.arguments import whole_number
from kregret_py.request.names import Directed, Names

from .conversion import columns_of, plain
from .table import ArrayTable

_ROW, _LABEL = "(row)", "(label)"  # columns that options can bring along


class Points(ArrayTable):
    def __init__(self, points: Any, minimize: Iterable[int], options: Mapping[str, Any]) -> None:
        names, cells, whole = columns_of(points)
        count, self._width = len(cells[0]), len(cells)
        self._options, extras = _with_columns_named(dict(options))
        more = [np.arange(count) if column is None else column for column in extras.values()]
        if count and any(len(column) != count for column in more):
            raise KregretError(
                '"by" of option "quotas" must have a label for each row, or be a column'
            )
        super().__init__(Names("points", [*names, *extras], numbered=True), [*cells, *more], whole)
        lowered = _minimized(minimize, self._width if count else None)
        self._cols = [Directed(at, "min" if at in lowered else None) for at in range(self._width)]

    def call_of(self, function: str, door_options: Collection[str] = (), **given: Any) -> Call:
        given |= {"cols": self._cols, "options": self._options}
        return parse_call(function, given, door_options)

    def row_of(self, given: Any, argument: str) -> Any:
        """A row that is given by its index or as a list of values, as a dictionary."""
        if isinstance(given, Mapping) or not self.count:
            return given if self.count else {}
        if (
            isinstance(given, Integral)
            and not isinstance(given, bool)
            and 0 <= int(given) < self.count
        ):
            given = [plain(column[int(given)]) for column in self.cells[: self._width]]
        if not (isinstance(given, list) and len(given) == self._width):
            raise KregretError(
                f"{argument} cannot hold {shown(given)}",
                f"Give a row as its index, from 0 to {self.count - 1}, or as a list of its values.",
            )
        return dict(enumerate(given))


def _with_columns_named(options: dict[str, Any]) -> tuple[Any, dict[str, AnyArray | None]]:
    """An array has only the compared columns. So `include` may also list the indices of rows, and
    `quotas` may be by a label for each row. Those become columns; None stands for the indices."""
    extras: dict[str, AnyArray | None] = {}
    quotas = options.get("quotas")
    if isinstance(quotas, Mapping) and np.ndim(quotas.get("by", "")) == 1:
        labels = quotas["by"]
        extras[_LABEL] = (
            np.array(labels, object) if isinstance(labels, list | tuple) else np.asarray(labels)
        )
        options = options | {"quotas": {**quotas, "by": _LABEL}}
    options = plain(options)
    if isinstance(include := options.get("include"), list):
        options["include"] = [{_ROW: row} if isinstance(row, Integral) else row for row in include]
        extras[_ROW] = None
    return options, extras


def _minimized(minimize: Iterable[int], width: int | None) -> set[int]:
    if not isinstance(minimize, Iterable):
        raise KregretError(f"minimize must list column indices, as in [0], not {minimize!r}")
    lowered = {whole_number("an entry of minimize", column, lowest=0) for column in minimize}
    if width and max(lowered, default=0) >= width:
        raise KregretError(f"minimize names column {max(lowered)}, but the last is {width - 1}")
    return lowered
