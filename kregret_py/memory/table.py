"""A table in memory, as the queries read it."""

import heapq
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, never_cancel
from kregret_py.base.limits import MAX_K
from kregret_py.front.notices import MOST_SHOWN, Notice
from kregret_py.front.pairs import Pairs
from kregret_py.front.running_skyline import Cells, GroupSkyline, RunningSkyline
from kregret_py.queries.source import Batch, Ranks, Reading, listed
from kregret_py.request.checks import Name
from kregret_py.request.comparison import Comparison, resolve_comparison
from kregret_py.request.criteria import Unit
from kregret_py.request.names import Names
from kregret_py.request.options import Options
from kregret_py.request.rules import Bound

from .array_column import array_column
from .column import Column


class Table(ABC):
    """The opener, the source and the columns of one call. A row's handle is its position."""

    comparison: Comparison
    index: str | None = None
    poll = staticmethod(never_cancel)

    def __init__(self, names: Names, count: int) -> None:
        self.names, self.count = names, count
        self._columns: dict[int, Column] = {}
        self._compared: list[tuple[int, Sequence[object] | None]] = []
        self._values: list[Floats] = []
        self.columns, self.notices, self.rows_skipped = self, list[Notice](), 0
        self.group_by: list[int] = []
        self.scanned: Indices = np.empty(0, np.int64)  # the rows that meet "where"
        self._cells_scanned = self.scanned  # each one's cell, or in a portfolio its item's rank

    @abstractmethod
    def _new_column(self, at: int) -> Column: ...

    def open(self, reading: Reading) -> "Table":
        cols = self.names.directed(reading.cols)
        self.comparison = resolve_comparison(self, cols, reading.options)
        self.group_by = self.names.several(reading.group_by, "group_by")
        return self

    open_scores = open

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

    def doubles(
        self, at: int, values: Sequence[object], option: str, *, as_duration: bool = False
    ) -> list[float]:
        column, order = self._compared[at]
        if order:
            return self.column(column).places_in(order, values, option)
        return list(self.column(column).doubles(values, option, as_duration).tolist())

    def unlisted(self, at: int) -> list[str]:
        """The first labels, among the rows of the last scan, that this place's "order" lacks."""
        column = self.column(self._compared[at][0])
        labels = column.texts(self.scanned[np.isnan(self._values[at][self.scanned])])
        return heapq.nsmallest(MOST_SHOWN + 1, labels)

    def values(self) -> Floats:
        """Those of the compared columns."""
        return np.stack(self._values).T

    def _rows(self, options: Options) -> Indices:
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

    def read(self, running: RunningSkyline) -> None:
        options, group_by = self.comparison.options, self.group_by
        rows = self.scanned = self._rows(options)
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
        self.rows_skipped = running.rows_skipped
        self._cells_scanned = rows if cells is None else cells

    def read_pairs(self, pairs: Pairs, included: Sequence[object]) -> Ranks:
        rows = self.scanned = self._rows(self.comparison.options)
        items, tasks = (self.column(at).ranks() for at in self.group_by)
        pairs.add(items[rows], tasks[rows], self.values()[rows, 0])
        self.rows_skipped, self._cells_scanned = pairs.rows_skipped, items[rows]
        pins = ranks_of(included, self.column(self.group_by[0]), items)
        return Ranks(
            np.arange(items.max(initial=-1) + 1), np.arange(tasks.max(initial=-1) + 1), pins
        )

    def rows_read(self, group: GroupSkyline) -> int:
        return group.rows_read

    def first_rows(self, cells: Indices) -> Indices:
        """The first row of each of these cells, or of each of these items of a portfolio."""
        firsts = np.zeros(self._cells_scanned.max(initial=-1) + 1, np.int64)
        firsts[self._cells_scanned[::-1]] = self.scanned[::-1]
        return firsts[cells]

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
        self.cells, self._whole = cells, whole

    def values(self) -> Floats:
        if self._whole is None or any(order for _, order in self._compared):
            return super().values()
        return self._whole

    def _new_column(self, at: int) -> Column:
        return array_column(self.names.all[at], self.cells[at])


def ranks_of(values: Sequence[object], column: Column, ranks: Indices) -> list[int]:
    """For each value of a portfolio's "include", the rank of the item that equals it, or -1."""
    if not values:
        return []
    distinct, firsts = np.unique(ranks, return_index=True)
    items = column.among(firsts)
    found = [distinct[items.places([value], "include") > 0] for value in values]
    return [int(matches[0]) if len(matches) else -1 for matches in found]


def gathered(batches: Iterable[Batch]) -> tuple[Indices, dict[str, list[Any]]]:
    """The handles of a result's rows, and its other columns."""
    handles, columns = [np.empty(0, np.int64)], defaultdict[str, list[Any]](list)
    for figures, runs in batches:
        count = len(runs.starts) - 1 if runs else 1
        if runs:
            taken = slice(None) if runs.copies is None else runs.starts[:-1] + runs.copies
            handles.append(runs.handles[taken])
        for name, values in figures.items():
            if runs and runs.copies is None:
                values = np.repeat(values, np.diff(runs.starts))
            columns[name] += listed(values, count)
    return np.concatenate(handles), columns
