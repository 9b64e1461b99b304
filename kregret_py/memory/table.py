"""A table in memory, and its scan into a running skyline."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, never_cancel
from kregret_py.base.limits import MAX_K
from kregret_py.front.notices import MOST_SHOWN
from kregret_py.front.running_skyline import Cells, Depth, RunningSkyline
from kregret_py.regret.audience import check_narrowing
from kregret_py.request.checks import Name
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Unit
from kregret_py.request.names import Names
from kregret_py.request.options import Options
from kregret_py.request.rules import Bound

from .array_column import array_column
from .column import Column


class Table(ABC):
    """Offers `Columns`. A row's handle is its position."""

    def __init__(self, names: Names, count: int) -> None:
        self.names, self.count = names, count
        self._columns: dict[int, Column] = {}
        self._compared: list[tuple[int, Sequence[object] | None]] = []
        self._values: list[Floats] = []
        self._scanned: Indices = np.empty(0, np.int64)

    @abstractmethod
    def _new_column(self, at: int) -> Column: ...

    def compare(self, column: int, order: Sequence[object] | None) -> Unit:
        self._compared.append((column, order))
        if order:
            places = self.column(column).places(order, "scales")
            self._values.append(np.where(places, places, np.nan))
            return "label"
        values, unit = self.column(column).measured()
        self._values.append(values)
        return unit

    def is_single(self, at: int) -> bool:
        column, order = self._compared[at]
        return not order and self.column(column).is_single

    def read(
        self, at: int, values: Sequence[object], option: str, *, as_duration: bool = False
    ) -> list[float]:
        column, order = self._compared[at]
        if order:
            return self.column(column).places_in(order, values, option)
        return list(self.column(column).doubles(values, option, as_duration).tolist())

    def unlisted(self, at: int) -> list[str]:
        """The first labels, among the rows of the last scan, that this place's "order" lacks."""
        column = self.column(self._compared[at][0])
        labels = column.texts(self._scanned[np.isnan(self._values[at][self._scanned])])
        return heapq.nsmallest(MOST_SHOWN + 1, labels)

    def values(self) -> Floats:
        """Those of the compared columns."""
        return np.stack(self._values).T

    def rows(self, options: Options) -> Indices:
        """Those that meet "where"."""
        kept = np.ones(self.count, bool)
        named = self.names.several([entry.column for entry in options.where], 'option "where"')
        for at, (_, one_of, none_of, bounds) in zip(named, options.where, strict=True):
            column = self.column(at)
            if one_of is not None:
                kept &= column.places(one_of, "where") > 0
            if none_of:
                kept &= column.places(none_of, "where") == 0
            for sign, bound in bounds:
                kept &= column.compared(sign, bound, "where")
        return kept.nonzero()[0]

    def scan(
        self, comparison: Comparison, depth: Depth, group_by: Sequence[int] = ()
    ) -> RunningSkyline:
        options = comparison.options
        check_narrowing(comparison, never_cancel)
        running = RunningSkyline(comparison.criteria, options.nulls, depth, never_cancel)
        rows = self._scanned = self.rows(options)
        values = self.values()[rows] if options.where else self.values()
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
        return running

    def column(self, at: int) -> Column:
        if at not in self._columns:
            self._columns[at] = self._new_column(at)
        return self._columns[at]

    def _matching(self, entry: Mapping[Name, object]) -> AnyArray:
        found = [self.column(self.names.one(k)).places([v], "include") for k, v in entry.items()]
        return np.asarray(np.all(found, axis=0))

    def _numbered(self, columns: Sequence[int], rows: Indices) -> Indices:
        """From 0, in the order of these columns."""
        numbers = np.zeros(len(rows), np.int64)
        for at in columns:
            ranks = self.column(at).ranks()[rows]
            pairs = numbers * (ranks.max(initial=0) + 1) + ranks
            numbers = np.unique(pairs, return_inverse=True)[1]
        return numbers

    def _bounds(self, by: int, bound: Bound, default: int) -> Indices:
        """For each row."""
        if isinstance(bound, int):
            return np.full(self.count, bound)
        values: list[Any] = [None if value == "null" else value for value in bound]
        return np.array([default, *bound.values()])[self.column(by).places(values, "quotas")]


class ArrayTable(Table):
    """Whatever can be read as a number is one, even if it is written as text."""

    def __init__(
        self, names: Names, cells: Sequence[AnyArray], whole: Floats | None = None
    ) -> None:
        """`whole` has the compared columns, if they are at hand as one array of doubles."""
        super().__init__(names, len(cells[0]))
        self._cells, self._whole = cells, whole

    def values(self) -> Floats:
        if self._whole is None or any(order for _, order in self._compared):
            return super().values()
        return self._whole

    def _new_column(self, at: int) -> Column:
        return array_column(self.names.all[at], self._cells[at])
