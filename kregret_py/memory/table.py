"""A table in memory, and its scan into a running skyline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import MAX_K
from kregret_py.front.running_skyline import Cells, RunningSkyline
from kregret_py.request.checks import Name
from kregret_py.request.criteria import Unit
from kregret_py.request.names import Names
from kregret_py.request.options import Options
from kregret_py.request.rules import Bound

from .column import Column
from .conversion import read_column


class Table:
    """Offers `Columns`. A row's handle is its position."""

    def __init__(
        self, names: Names, cells: Sequence[AnyArray], whole: Floats | None = None
    ) -> None:
        """`whole` has the compared columns, if they are at hand as one array of doubles."""
        self.names, self._cells, self._whole = names, cells, whole
        self._columns: dict[int, Column] = {}
        self._compared: list[tuple[int, Sequence[object] | None]] = []
        self._values: list[Floats] = []

    def compare(self, column: int, order: Sequence[object] | None) -> Unit:
        self._compared.append((column, order))
        if order:
            self._whole, places = None, self._column(column).places(order, "scales")
            self._values.append(np.where(places, places, np.nan))
            return "label"
        try:
            values, kind = read_column(self._cells[column])
        except (TypeError, ValueError, OverflowError) as error:
            raise KregretError(
                f"points must be a table of numbers, but column {self.names.all[column]} is not: "
                f"{error}",
                'Give each column numbers, durations or dates, or an "order" under "scales".',
            ) from None
        self._values.append(values)
        return kind

    def read(
        self, at: int, values: Sequence[object], option: str, *, as_duration: bool = False
    ) -> list[float]:
        column, order = self._compared[at]
        if order:
            return [order.index(value) + 1.0 if value in order else np.nan for value in values]
        return list(self._column(column).doubles(values, option, as_duration).tolist())

    def scan(self, running: RunningSkyline, options: Options, group_by: Sequence[int] = ()) -> None:
        values = np.stack(self._values).T if self._whole is None else self._whole
        rows = np.arange(len(values), dtype=np.int64)
        if options.where:
            rows = self._meeting(options).nonzero()[0]
            values = values[rows]
        matches = None
        if options.include:
            found = [self._matching(entry)[rows] for entry in options.include]
            matches = np.packbits(np.array(found).T, axis=1)
        groups = cells = self._numbered(group_by, rows) if group_by else None
        if quotas := options.quotas:
            by = self.names.one(quotas.by)
            cells = self._numbered([*group_by, by], rows)
            firsts = np.unique(cells, return_index=True)[1]
            running.cells = Cells(
                np.zeros(len(firsts), np.int64) if groups is None else groups[firsts],
                self._bounds(by, quotas.at_least, 0)[rows[firsts]],
                self._bounds(by, quotas.at_most, MAX_K)[rows[firsts]],
            )
        running.add(values, rows, cells, matches)

    def _column(self, at: int) -> Column:
        if at not in self._columns:
            self._columns[at] = Column(self.names.all[at], self._cells[at])
        return self._columns[at]

    def _meeting(self, options: Options) -> AnyArray:
        kept = np.ones(len(self._cells[0]), bool)
        named = self.names.several([entry.column for entry in options.where], 'option "where"')
        for at, (_, values, low, high) in zip(named, options.where, strict=True):
            column = self._column(at)
            kept &= (
                column.within(low, high, "where")
                if values is None
                else column.places(values, "where") > 0
            )
        return kept

    def _matching(self, entry: Mapping[Name, object]) -> AnyArray:
        found = [self._column(self.names.one(k)).places([v], "include") for k, v in entry.items()]
        return np.asarray(np.all(found, axis=0))

    def _numbered(self, columns: Sequence[int], rows: Indices) -> Indices:
        """From 0, in the order of these columns."""
        numbers = np.zeros(len(rows), np.int64)
        for at in columns:
            ranks = self._column(at).ranks()[rows]
            numbers = np.unique(numbers * (ranks.max(initial=0) + 1) + ranks, return_inverse=True)[
                1
            ]
        return numbers

    def _bounds(self, by: int, bound: Bound, default: int) -> Indices:
        """For each row."""
        if isinstance(bound, int):
            return np.full(len(self._cells[by]), bound)
        values: list[Any] = [None if value == "null" else value for value in bound]
        return np.array([default, *bound.values()])[self._column(by).places(values, "quotas")]
