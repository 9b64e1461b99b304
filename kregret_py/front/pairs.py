"""Gathers a table of scores in long form, a row for each item and task, and makes it a matrix."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, Poll, slices
from kregret_py.base.limits import check_memory
from kregret_py.kernels import score_matrix
from kregret_py.request.criteria import Criterion

from .matrix import Entries, Runs, ScoreMatrix

BYTES_PER_ROW = 40  # 16 as it arrives, and 12 each by item and by task
BYTES_PER_NUMBER = 100  # of an item or a task, in the search
TOO_LARGE = 'Filter the rows with "where", or average repeated pairs in a view.'


class Scores(NamedTuple):
    """Its viewers are the tasks, and its rows the items, that have a usable score."""

    matrix: ScoreMatrix
    items: Indices  # the rank of each row's item, rising


class Pairs:
    """A source numbers items and tasks from 0, in any order, and ranks them when all have come."""

    def __init__(self, poll: Poll) -> None:
        self._poll = poll
        self.clear()

    def clear(self) -> None:
        self._batches: list[Entries] = []
        self.rows_used = self.rows_skipped = 0

    def add(self, items: AnyArray, tasks: AnyArray, values: AnyArray) -> None:
        """A value that is not finite is missing."""
        for part in slices(len(values), 1, self._poll):
            is_usable = np.isfinite(doubles := values[part].astype(np.float64))
            batch = (items[part].astype(np.int32), tasks[part].astype(np.int32), doubles)
            if not is_usable.all():
                batch = (batch[0][is_usable], batch[1][is_usable], doubles[is_usable])
            self._batches.append(batch)
            self.rows_used += len(batch[0])
            self.rows_skipped += len(doubles) - len(batch[0])
            self.check_room(0)

    def check_room(self, other_bytes: int) -> None:
        """For the rows so far, beside what their items and tasks take."""
        check_memory(BYTES_PER_ROW * self.rows_used + other_bytes, "the scores", TOO_LARGE)

    def scores(
        self, item_ranks: Indices, task_ranks: Indices, criterion: Criterion, normalize: str
    ) -> Scores:
        """Uses up the rows, of which there must be some. Numbers of one rank are one value."""
        poll = self._poll
        self.check_room(BYTES_PER_NUMBER * (len(item_ranks) + len(task_ranks)))
        items, rows, sizes = self._used(0, item_ranks)
        tasks, viewers, _ = self._used(1, task_ranks)
        starts, keys, values = Runs.of(self._drained(rows, viewers), sizes, poll).transposed(
            len(tasks), poll
        )
        score_matrix.average_repeats(starts, keys, values, poll)
        by_range = normalize == "range" or not criterion.natural_zero
        score_matrix.score_values(starts, values, criterion.minimize, by_range, poll)
        by_task = Runs(starts, keys[: starts[-1]], values[: starts[-1]])
        return Scores(ScoreMatrix.of(by_task, len(items), poll), items)

    def _used(self, field: int, ranks: Indices) -> tuple[Indices, AnyArray, Indices]:
        """The ranks that have rows; each number's place among those; and the rows of each."""
        by_number = np.zeros(len(ranks), np.int64)
        for batch in self._batches:
            self._poll()
            numbers: AnyArray = batch[field]
            np.add.at(by_number, numbers, 1)
        sizes = np.bincount(ranks, by_number).astype(np.int64)
        places = (sizes > 0).cumsum(dtype=np.int32) - 1
        return sizes.nonzero()[0], places[ranks], sizes[sizes > 0]

    def _drained(self, rows: AnyArray, viewers: AnyArray) -> Iterator[Entries]:
        while self._batches:
            items, tasks, values = self._batches.pop()
            yield rows[items], viewers[tasks], values
