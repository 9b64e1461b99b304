"""Keeps each group's skyline while rows arrive in batches, so memory follows the skyline."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices, take
from kregret_py.base.errors import MissingValueError, shown
from kregret_py.base.limits import MAX_K, MAX_MEMORY, check_memory
from kregret_py.kernels import dominance
from kregret_py.request.arguments import Request
from kregret_py.request.criteria import Criterion

from .points import as_points, keep_usable
from .rows import Rows, Skylines, merged_by_cell
from .rules import check_pinned
from .sample import Sample

DEEPEST_LEVEL = 2**31 - 1
PENDING_BYTES = 64 << 20  # rows wait until reducing them would take about this much
BUNDLE_VALUES = 1 << 15
GROUP_BYTES = 600  # a group's label and counts, here and in the scan
NEEDS_BEST = 'An infinity on the good side is usable once its column has a "best" in "scales".'


class Depth(NamedTuple):
    """How far below the skyline rows are kept."""

    levels: int = 1
    by_beaters: bool = False  # a row's level is then one more than the distinct rows that beat it
    most_pinned: int = MAX_K  # rows of "include" are kept however deep, but more are refused
    keeps_sample: bool = False  # of all rows, however deep

    @property
    def is_band(self) -> bool:
        """Are beaten rows kept, by the number of those that beat them?"""
        return self.by_beaters and self.levels > 1

    @classmethod
    def needed_for(cls, request: Request) -> "Depth":
        """The depth that a call needs: a row is chosen only after all of its kind that beat it."""
        options, k = request.options, request.k or MAX_K
        rows = k if options.fill == "spread" else 1
        if options.quotas:
            rows = max(min(rows, options.quotas.highest_most), options.quotas.highest_least, 1)
        return cls(min(rows, k), by_beaters=True, most_pinned=k)


class Cells(NamedTuple):
    """Each cell's group and quota. A cell is a group, or under quotas one value within it."""

    groups: Indices  # never falling
    least: Indices
    most: Indices


class GroupSkyline(NamedTuple):
    """One group's points, best first. Each stands for a run of `handles`.

    The rows of a run are equal in their values, their pin and their kind.
    """

    points: Floats
    levels: Indices  # within the cell; 0 for a pinned row from below those that are kept
    starts: Indices
    handles: AnyArray
    rows_read: int
    rows_skipped: int
    first_cell: int
    pins: AnyArray | None = None
    kinds: Indices | None = None  # under quotas, each point's place in `cells`
    cells: Cells | None = None
    usable_rows: Indices | None = None  # under quotas, each cell's count, be they kept or not
    sample: Floats | None = None  # of all its points, beaten or not, if the depth asks for that

    def handles_of(self, point: int) -> AnyArray:
        return self.handles[self.starts[point] : self.starts[point + 1]]


class RunningSkyline:
    def __init__(self, criteria: Sequence[Criterion], nulls: str, depth: Depth, poll: Poll) -> None:
        self.criteria, self.nulls, self._poll = criteria, nulls, poll
        self.depth = depth._replace(levels=min(depth.levels, DEEPEST_LEVEL))
        self.cells: Cells | None = None
        self.seconds = 0.0
        self.clear()

    def clear(self) -> None:
        self._batches: list[Rows] = []
        self._levels: Indices | None = None  # of the one batch, once it is reduced
        self._starts = np.zeros(1, np.int64)  # of each cell in that, and last its end
        self._first_cells: Indices | None = None
        self._bytes = self._reduced_bytes = 0
        self._read = np.zeros(0, np.int64)
        self._skipped = np.zeros(0, np.int64)
        self.sample = Sample(len(self.criteria)) if self.depth.keeps_sample else None
        self.gaps: set[int] = set()  # the columns in which a skipped row had no value
        self.endless: set[int] = set()  # the columns in which a row was infinitely good
        self.matched: set[int] = set()  # the entries of "include" that a usable row matches, from 0

    @property
    def rows_skipped(self) -> int:
        return int(self._skipped.sum())

    def add(
        self,
        values: AnyArray,
        handles: AnyArray,
        cells: Indices | None = None,
        matches: AnyArray | None = None,
    ) -> None:
        """Takes rows of raw values. `cells` numbers each row's cell, from 0.

        `matches` has for each row a bit for each entry of "include", as np.packbits lays them out.
        """
        width = len(self.criteria) + (0 if matches is None else matches.shape[1])
        for part in slices(len(values), width, self._poll):
            points = as_points(values[part], self.criteria)
            numbers = np.zeros(len(points), np.int64) if cells is None else cells[part]
            if self.sample:
                self.sample.add(points, numbers)
            rows = Rows(points, numbers, handles[part], np.zeros(len(points), np.int16))
            self._add(rows, None if matches is None else matches[part])
            if self._is_due(rows_to_come=len(values) - part.stop):
                self._reduce()

    def usable(self, points: Floats) -> Indices | None:
        """Applies the rule for missing values, and gives the rows to keep, or None for all."""
        finite = np.isfinite(points)
        if finite.all():
            return None
        if self.nulls == "error":
            j = int(finite.all(axis=0).argmin())
            has_order = self.criteria[j].has_order
            kind = (
                'a NULL, or a label that its "order" lacks'
                if has_order
                else "a NULL, NaN or infinite value"
            )
            raise MissingValueError(
                f"column {shown(self.criteria[j].name)} holds {kind}",
                'Use "nulls": "skip" to leave such rows out, or "worst" to rank such values last.'
                + f" {NEEDS_BEST}" * bool((points[:, j] == np.inf).any()),
            )
        is_usable = keep_usable(points, self.nulls)
        return None if is_usable.all() else np.flatnonzero(is_usable)

    def deepest_points(self) -> Floats:
        """The points so far of the last level that is kept. Whatever they beat is not needed."""
        if not self._batches:
            return np.empty((0, len(self.criteria)))
        rows, levels = self._reduce()
        return take(rows.points, (levels == self.depth.levels).nonzero()[0], self._poll)

    def needs_none_beaten_by(self, strong: Floats) -> bool:
        """Do the rows so far show that whatever these points beat lies too deep to be kept?"""
        if not self._batches:
            return False
        kept = self._reduce()[0].points if self.depth.is_band else self.deepest_points()
        is_band = self.depth.is_band and not self.skyline_is_enough()
        for point in strong:
            self._poll()
            as_good = kept[(kept >= point).all(axis=1)]
            if not len(as_good) or (
                is_band and len(np.unique(as_good, axis=0)) < self.depth.levels
            ):
                return False
        return True

    def skyline_is_enough(self) -> bool:
        """Has the one skyline so many distinct rows that "fill" needs none from below it?"""
        if not self._batches:
            return False
        rows, levels = self._reduce()
        some = (levels == 1).nonzero()[0][: 8 * MAX_K // len(self.criteria) + MAX_K]
        return len(np.unique(rows.points[some], axis=0)) >= self.depth.levels

    def handles(self) -> list[Any]:
        """The handles of all rows that are kept."""
        return list(self._reduce()[0].handles) if self._batches else []

    def reduce(self) -> None:
        """Drops the rows that lie too deep now, rather than when a group is first asked for."""
        if self._batches:
            self._reduce()

    def regroup(self, numbers: Indices) -> None:
        """Renumbers cell c as numbers[c]. Cells that get the same number are merged."""
        self._batches = [rows._replace(cells=numbers[rows.cells]) for rows in self._batches]
        self._levels = None
        if self.sample:
            self.sample.regroup(numbers)
        self._read = np.bincount(numbers, self._read).astype(np.int64)
        self._skipped = np.bincount(numbers, self._skipped).astype(np.int64)

    def groups(self) -> Iterator[GroupSkyline]:
        """Every group that had a row, usable or not, in order of number."""
        return map(self.group, range(len(self._edges()) - 1))

    def group(self, number: int) -> GroupSkyline:
        self._poll()
        cell, next_cell = self._edges()[number : number + 2].tolist()
        rows, levels = self._reduce()
        first, end = int(self._starts[cell]), int(self._starts[next_cell])
        order, starts = rows.runs(first, end, bool(self.matched or self.cells), self._poll)
        distinct = order[starts[:-1]]
        read, skipped = self._read[cell:next_cell], self._skipped[cell:next_cell]
        return GroupSkyline(
            points=take(rows.points, distinct, self._poll),
            levels=levels[distinct],
            starts=starts,
            handles=take(rows.handles, order, self._poll),
            rows_read=sum(read.tolist()),
            rows_skipped=sum(skipped.tolist()),
            first_cell=cell,
            pins=rows.pins[distinct] if self.matched else None,
            kinds=rows.cells[distinct] - cell if self.cells else None,
            cells=self.cells and Cells._make(part[cell:next_cell] for part in self.cells),
            usable_rows=read - skipped if self.cells else None,
            sample=self.sample.of_cells(cell, next_cell) if self.sample else None,
        )

    def bundled(self, most_rows: int) -> Iterator[GroupSkyline | Skylines]:
        """Yields every group in order, with neighbours of 1 to `most_rows` rows each bundled.

        Unless `most_rows` is 0, there must be just one level, and no pins or quotas.
        """
        if not (most_rows and self._batches):
            yield from self.groups()
            return
        rows, starts = self._reduce()[0], self._starts
        sizes, step = starts[1:] - starts[:-1], max(1, BUNDLE_VALUES // len(self.criteria))
        alone = ((sizes == 0) | (sizes > most_rows)).nonzero()[0].tolist()
        for before, end in pairwise([-1, *alone, len(sizes)]):
            first = before + 1
            while first < end:
                self._poll()
                stop = min(end, int(starts.searchsorted(starts[first] + step)))
                yield rows.skylines(first, starts[first : stop + 1], self._poll)
                first = stop
            if end < len(sizes):
                yield self.group(end)

    def _edges(self) -> Indices:
        """The first cell of each group, and last the number of cells."""
        if not self._batches:
            return np.zeros(1, np.int64)
        self._reduce()
        if self._first_cells is None:
            groups = self.cells.groups if self.cells else np.arange(len(self._read))
            self._first_cells = np.append(0, np.bincount(groups).cumsum())
        return self._first_cells

    def _add(self, rows: Rows, matches: AnyArray | None) -> None:
        group_count = max(len(self._read), int(rows.cells.max()) + 1)
        arrived = np.bincount(rows.cells, minlength=group_count)
        if group_count > len(self._read):
            growth = np.zeros(group_count - len(self._read), np.int64)
            self._read = np.concatenate([self._read, growth])
            self._skipped = np.concatenate([self._skipped, growth])
        self._read += arrived
        usable = self.usable(rows.points)
        if usable is not None:
            self.gaps.update(np.flatnonzero(np.isnan(rows.points).any(axis=0)).tolist())
            self.endless.update(np.flatnonzero((rows.points == np.inf).any(axis=0)).tolist())
            rows = rows.only(usable, self._poll)
            self._skipped += arrived - np.bincount(rows.cells, minlength=group_count)
        if matches is not None:
            self._pin(rows, matches if usable is None else matches[usable])
        self._batches.append(rows)
        self._levels = None
        self._bytes += rows.footprint()

    def _is_due(self, rows_to_come: int) -> bool:
        """Should the rows be reduced now?"""
        size = self._bytes + GROUP_BYTES * len(self._read)
        # Waiting for a multiple of what is kept makes the total work linear in the rows.
        if size < max(PENDING_BYTES, 4 * self._reduced_bytes):
            return size >= MAX_MEMORY
        # The last few rows are waited for, or all that is kept would at once be reduced again.
        is_nearly_done = 0 < rows_to_come < sum(len(rows.cells) for rows in self._batches)
        return not is_nearly_done or 2 * size >= MAX_MEMORY

    def _pin(self, rows: Rows, matches: AnyArray) -> None:
        pinned = np.flatnonzero(matches.any(axis=1))
        if len(pinned):
            bits = np.unpackbits(matches[pinned], axis=1)
            rows.pins[pinned] = bits.argmax(axis=1) + 1
            self.matched.update(np.flatnonzero(bits.any(axis=0)).tolist())

    def _reduce(self) -> tuple[Rows, Indices]:
        """Drops every row below the levels that are kept, and sorts the rest by group."""
        if self._levels is None:
            started = perf_counter()
            rows = merged_by_cell(self._batches, len(self._read), self._poll)
            starts = np.append(0, np.bincount(rows.cells, minlength=len(self._read)).cumsum())
            deepest, by_beaters, most_pinned, _ = self.depth
            levels = dominance.skyline_levels(rows.points, starts, deepest, self._poll, by_beaters)
            kept = (levels | rows.pins).nonzero()[0]
            if self.matched:
                check_pinned(np.bincount(rows.cells[rows.pins > 0]).max(initial=0), most_pinned)
            self._batches = [rows.only(kept, self._poll)]
            self._levels = levels[kept].astype(np.int64)
            self._starts, self._first_cells = kept.searchsorted(starts), None
            self._bytes = self._reduced_bytes = self._batches[0].footprint()
            # The margin leaves room for enough new rows to make the next reduction worthwhile.
            check_memory(1.25 * (self._bytes + GROUP_BYTES * len(self._read)), "the skyline")
            self.seconds += perf_counter() - started
        return self._batches[0], self._levels
