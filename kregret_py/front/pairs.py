"""Gathers a table of scores in long form, a row for each item and task, and makes it a matrix."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, Poll, slices
from kregret_py.base.limits import check_memory
from kregret_py.kernels import score_matrix
from kregret_py.request.criteria import Criterion

from .matrix import Entries, Room, Runs, ScoreMatrix

BYTES_PER_ROW = 40  # 16 as it arrives, 12 by task, and at most 8 to average its repeats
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
        self._columns = bytearray(), bytearray(), bytearray()  # which grow without being copied
        self.rows_used = self.rows_skipped = 0

    def add(self, items: AnyArray, tasks: AnyArray, values: AnyArray) -> None:
        """A value that is not finite is missing."""
        for part in slices(len(values), 1, self._poll):
            is_usable = np.isfinite(doubles := values[part].astype(np.float64))
            batch: Entries = (items[part].astype(np.int32), tasks[part].astype(np.int32), doubles)
            if not is_usable.all():
                batch = (batch[0][is_usable], batch[1][is_usable], doubles[is_usable])
            for column, more in zip(self._columns, batch, strict=True):
                column.extend(more.data)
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
        rows, viewers, values = map(np.frombuffer, self._columns, (np.int32, np.int32, np.float64))
        self._columns = bytearray(), bytearray(), bytearray()
        items, _ = _renumber(rows, item_ranks, poll)
        _, sizes = _renumber(viewers, task_ranks, poll)
        batches = ((viewers[part], rows[part], values[part]) for part in slices(len(rows), 1, poll))
        starts, keys, scores = Runs.of(batches, sizes, Room.new(len(rows), poll))
        score_matrix.average_repeats(starts, keys, scores, len(items), poll)
        by_range = normalize == "range" or not criterion.natural_zero
        score_matrix.score_values(starts, scores, criterion.minimize, by_range, poll)
        by_task = Runs(starts, keys[: starts[-1]], scores[: starts[-1]])
        return Scores(ScoreMatrix.of(by_task, len(items), Room(rows, values), poll), items)


def _renumber(numbers: AnyArray, ranks: Indices, poll: Poll) -> tuple[Indices, Indices]:
    """Gives the ranks that occur, and how often. Each number becomes its place among those."""
    by_number = np.zeros(len(ranks), np.int64)
    for part in slices(len(numbers), 1, poll):
        score_matrix.tally(numbers[part], by_number)
    sizes = np.bincount(ranks, by_number).astype(np.int64)
    places = ((sizes > 0).cumsum(dtype=np.int32) - 1)[ranks]
    for part in slices(len(numbers), 8, poll):
        numbers[part] = places.take(numbers[part])
    return sizes.nonzero()[0], sizes[sizes > 0]
