"""Keeps each group's skyline while rows arrive in batches, so memory follows the skyline."""

from collections.abc import Iterator, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices, take
from kregret_py.base.errors import MissingValueError, shown
from kregret_py.base.limits import MAX_MEMORY, check_memory
from kregret_py.kernels import dominance
from kregret_py.request.criteria import Criterion, signs

DEEPEST_LEVEL = 2**31 - 1
PENDING_BYTES = 64 << 20  # rows wait until reducing them would take about this much
GROUP_BYTES = 600  # a group's label and counts, here and in the scan
TEXT_COPIES = 6  # a row carried as text is copied on its way back to the server


class Rows(NamedTuple):
    points: Floats
    groups: Indices
    handles: AnyArray  # whatever finds a row again


class GroupSkyline(NamedTuple):
    """One group's distinct points, best first. Each stands for a run of `handles`."""

    points: Floats
    levels: Indices
    starts: Indices
    handles: AnyArray
    rows_read: int
    rows_skipped: int

    def handles_of(self, point: int) -> AnyArray:
        return self.handles[self.starts[point] : self.starts[point + 1]]


class RunningSkyline:
    def __init__(self, criteria: Sequence[Criterion], nulls: str, levels: int, poll: Poll) -> None:
        self.criteria, self.deepest = criteria, min(levels, DEEPEST_LEVEL)
        self._nulls, self._poll = nulls, poll
        self._signs = signs(criteria)
        self.seconds = 0.0
        self.clear()

    def clear(self) -> None:
        self._batches: list[Rows] = []
        self._levels: Indices | None = None  # of the one batch, once it is reduced
        self._bytes = self._reduced_bytes = 0
        self._read = np.zeros(0, np.int64)
        self._skipped = np.zeros(0, np.int64)

    @property
    def rows_skipped(self) -> int:
        return int(self._skipped.sum())

    def add(self, values: AnyArray, handles: AnyArray, groups: Indices | None = None) -> None:
        """Takes rows of raw values. `groups` numbers each row's group, from 0."""
        for part in slices(len(values), len(self.criteria), self._poll):
            points = self.as_points(values[part])
            numbers = np.zeros(len(points), np.int64) if groups is None else groups[part]
            self._add(Rows(points, numbers, handles[part]))

    def as_points(self, values: AnyArray) -> Floats:
        points = np.array(values, np.float64, order="C")
        if self._signs.min() < 0:
            points *= self._signs
        return points

    def usable(self, points: Floats) -> Indices | None:
        """Applies the rule for missing values, and gives the rows to keep, or None for all."""
        finite = np.isfinite(points)
        if finite.all():
            return None
        if self._nulls == "error":
            name = self.criteria[int(finite.all(axis=0).argmin())].name
            raise MissingValueError(
                f"column {shown(name)} holds a NULL, NaN or infinite value",
                'Use "nulls": "skip" to leave such rows out, or "worst" to rank such values last.',
            )
        if self._nulls == "worst":
            points[~finite] = -np.inf
            return None
        return np.flatnonzero(finite.all(axis=1))

    def deepest_points(self) -> Floats:
        """The points so far of the last level that is kept. Whatever they beat is not needed."""
        if not self._batches:
            return np.empty((0, len(self.criteria)))
        rows, levels = self._reduce()
        return take(rows.points, (levels == self.deepest).nonzero()[0], self._poll)

    def handles(self) -> list[Any]:
        """Those of every row that is kept."""
        return list(self._reduce()[0].handles) if self._batches else []

    def reduce(self) -> None:
        """Does now what `groups` would have to do first."""
        if self._batches:
            self._reduce()

    def regroup(self, numbers: Indices) -> None:
        """Renumbers group g as numbers[g]. Groups that get the same number are merged."""
        self._batches = [rows._replace(groups=numbers[rows.groups]) for rows in self._batches]
        self._levels = None
        self._read = np.bincount(numbers, self._read).astype(np.int64)
        self._skipped = np.bincount(numbers, self._skipped).astype(np.int64)

    def groups(self) -> Iterator[GroupSkyline]:
        """Every group that had a row, usable or not, in order of number."""
        if not self._batches:
            return
        rows, levels = self._reduce()
        ends = np.bincount(rows.groups, minlength=len(self._read)).cumsum()
        first = 0
        for end, read, skipped in zip(ends, self._read, self._skipped, strict=True):
            self._poll()
            order, starts = dominance.best_first(rows.points[first:end], self._poll)
            order += first
            distinct = order[starts[:-1]]
            yield GroupSkyline(
                points=take(rows.points, distinct, self._poll),
                levels=levels[distinct],
                starts=starts,
                handles=take(rows.handles, order, self._poll),
                rows_read=int(read),
                rows_skipped=int(skipped),
            )
            first = end

    def _add(self, rows: Rows) -> None:
        group_count = max(len(self._read), int(rows.groups.max()) + 1)
        arrived = np.bincount(rows.groups, minlength=group_count)
        if group_count > len(self._read):
            growth = np.zeros(group_count - len(self._read), np.int64)
            self._read = np.concatenate([self._read, growth])
            self._skipped = np.concatenate([self._skipped, growth])
        self._read += arrived
        usable = self.usable(rows.points)
        if usable is not None:
            rows = self._take(rows, usable)
            self._skipped += arrived - np.bincount(rows.groups, minlength=group_count)
        self._batches.append(rows)
        self._levels = None
        self._bytes += self._footprint(rows)
        # Waiting for a multiple of what is kept makes the total work linear in the rows.
        threshold = min(max(PENDING_BYTES, 4 * self._reduced_bytes), MAX_MEMORY)
        if self._bytes + GROUP_BYTES * group_count >= threshold:
            self._reduce()

    def _footprint(self, rows: Rows) -> int:
        """An upper estimate of the bytes needed to reduce these rows and answer from them."""
        size = len(rows.points) * (25 * len(self.criteria) + 120)
        if rows.handles.dtype == object:
            size += TEXT_COPIES * sum(map(len, rows.handles))
        return size

    def _reduce(self) -> tuple[Rows, Indices]:
        """Drops every row below the levels that are kept, and sorts the rest by group."""
        if self._levels is None:
            started = perf_counter()
            rows = self._sorted_by_group()
            starts = np.append(0, np.bincount(rows.groups).cumsum())
            levels = dominance.skyline_levels(rows.points, starts, self.deepest, self._poll)
            kept = levels.nonzero()[0]
            self._batches = [self._take(rows, kept)]
            self._levels = levels[kept].astype(np.int64)
            self._bytes = self._reduced_bytes = self._footprint(self._batches[0])
            # The margin leaves room for enough new rows to make the next reduction worthwhile.
            check_memory(1.25 * (self._bytes + GROUP_BYTES * len(self._read)), "the skyline")
            self.seconds += perf_counter() - started
        return self._batches[0], self._levels

    def _sorted_by_group(self) -> Rows:
        """Moves all batches into one, in which rows of a group keep their order."""
        batches, self._batches = self._batches, []
        if len(batches) == 1 and len(self._read) == 1:
            return batches[0]
        groups = np.concatenate([rows.groups for rows in batches])
        places = dominance.places_by_group(groups, len(self._read), self._poll)
        whole = Rows._make(np.empty_like(a, shape=(len(groups), *a.shape[1:])) for a in batches[0])
        while batches:
            rows = batches.pop()
            places, targets = np.split(places, [len(places) - len(rows.groups)])
            for part in slices(len(targets), len(self.criteria), self._poll):
                for target, source in zip(whole, rows, strict=True):
                    target[targets[part]] = source[part]
            self._poll()
        return whole

    def _take(self, rows: Rows, kept: Indices) -> Rows:
        return Rows._make(take(array, kept, self._poll) for array in rows)
