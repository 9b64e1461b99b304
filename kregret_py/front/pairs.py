"""Gathers a table of scores in long form, a row for each item and task, and makes it a matrix."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, Poll, slices
from kregret_py.base.limits import check_memory
from kregret_py.kernels import score_matrix
from kregret_py.request.criteria import Criterion

from .matrix import ScoreMatrix, tally

BYTES_PER_ROW = 32  # 16 as it arrives and 20 in the matrix, with room for the search
BYTES_PER_NUMBER = 100  # of an item or a task, in the search
TOO_LARGE = 'Filter the rows with "where", or average repeated pairs in a view.'


class Scores(NamedTuple):
    """A matrix whose viewers are the tasks, and whose rows the items, with a usable score."""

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
        """Takes a batch of scores, and skips each whose value is not finite."""
        for part in slices(len(values), 1, self._poll):
            is_usable = np.isfinite(doubles := values[part].astype(np.float64))
            batch: tuple[AnyArray, ...] = (
                items[part].astype(np.int32),
                tasks[part].astype(np.int32),
                doubles,
            )
            if not is_usable.all():
                batch = (batch[0][is_usable], batch[1][is_usable], doubles[is_usable])
            for column, more in zip(self._columns, batch, strict=True):
                column.extend(more.data)
            self.rows_used += len(batch[0])
            self.rows_skipped += len(doubles) - len(batch[0])
            self.check_room(0)

    def check_room(self, other_bytes: int) -> None:
        """Raises if the rows so far, with `other_bytes` for items and tasks, need too much."""
        check_memory(BYTES_PER_ROW * self.rows_used + other_bytes, "the scores", TOO_LARGE)

    def scores(
        self, item_ranks: Indices, task_ranks: Indices, criterion: Criterion, normalize: str
    ) -> Scores:
        """Uses up the rows (there must be some) to make a matrix. Numbers of one rank merge."""
        poll = self._poll
        self.check_room(BYTES_PER_NUMBER * (len(item_ranks) + len(task_ranks)))
        rows, viewers, values = map(np.frombuffer, self._columns, (np.int32, np.int32, np.float64))
        self._columns = bytearray(), bytearray(), bytearray()
        items, sizes = _renumber(rows, item_ranks, poll)
        task_count = len(_renumber(viewers, task_ranks, poll)[0])
        starts = np.append(0, sizes.cumsum())
        score_matrix.group(starts, rows, viewers, values, poll)
        del rows  # its memory is needed for what follows
        score_matrix.average_repeats(starts, viewers, values, task_count, poll)
        viewers, values = viewers[: starts[-1]], values[: starts[-1]]
        by_range = normalize == "range" or not criterion.natural_zero
        score_matrix.score_values(viewers, values, task_count, criterion.minimize, by_range, poll)
        return Scores(ScoreMatrix.of(starts, viewers, values, task_count, poll), items)


def _renumber(numbers: AnyArray, ranks: Indices, poll: Poll) -> tuple[Indices, Indices]:
    """Gives the ranks that occur, and how often. Each number becomes its place among those."""
    sizes = np.bincount(ranks, tally(numbers, len(ranks), poll)).astype(np.int64)
    places = ((sizes > 0).cumsum(dtype=np.int32) - 1)[ranks]
    for part in slices(len(numbers), 8, poll):
        numbers[part] = places.take(numbers[part])
    return sizes.nonzero()[0], sizes[sizes > 0]
