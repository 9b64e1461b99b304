"""A sparse matrix of the scores that viewers give rows. A missing entry scores 0."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices
from kregret_py.kernels import score_matrix

Entries = tuple[AnyArray, AnyArray, Floats]
"""For each, the number of its run, its key within that run and its value. Numbers have 32 bits."""


class Room(NamedTuple):
    """Memory for entries. That of used-up ones is best, since a process gets new memory slowly."""

    keys: AnyArray
    values: Floats

    @classmethod
    def new(cls, count: int, poll: Poll) -> "Room":
        room = cls(np.empty(count, np.int32), np.empty(count))
        # One batch reaches every page, and could take too long to have them all mapped.
        for part in slices(count, 1, poll):
            room.keys[part] = room.values[part] = 0
        return room


class Runs(NamedTuple):
    """Run i has the `keys` and `values` from starts[i] to starts[i + 1]."""

    starts: Indices
    keys: AnyArray
    values: Floats

    @classmethod
    def of(cls, batches: Iterable[Entries], sizes: Indices, room: Room) -> "Runs":
        """Within a run, entries keep their order."""
        starts = np.append(0, sizes.cumsum())
        next_places = starts[:-1].copy()
        runs = cls(starts, room.keys[: starts[-1]], room.values[: starts[-1]])
        for entries in batches:
            score_matrix.deal(*entries, next_places, runs.keys, runs.values)
        return runs

    def transposed(self, key_count: int, room: Room, poll: Poll) -> "Runs":
        """A run for each key, whose keys are these runs' numbers, rising."""
        sizes = np.zeros(key_count, np.int64)
        for part in slices(len(self.keys), 1, poll):
            score_matrix.tally(self.keys[part], sizes)
        return Runs.of(self._flipped(poll), sizes, room)

    def _flipped(self, poll: Poll) -> Iterator[Entries]:
        numbers = np.arange(len(self.starts) - 1, dtype=np.int32)
        for part in slices(len(self.keys), 1, poll):
            sizes = np.diff(self.starts.clip(part.start, part.stop))
            yield self.keys[part], numbers.repeat(sizes), self.values[part]


class ScoreMatrix(NamedTuple):
    """It is held twice, in 20 bytes an entry: exactly by row, and in single precision by viewer."""

    row_starts: Indices
    viewers: AnyArray
    scores: Floats  # from 0 to 1, which is what a viewer's favourite scores
    viewer_starts: Indices
    ranked: Indices  # best first: the loss in the high half, and the row in the low

    @classmethod
    def of(cls, by_viewer: Runs, row_count: int, room: Room, poll: Poll) -> "ScoreMatrix":
        """Uses up the values of `by_viewer`. Every viewer needs an entry."""
        by_row = by_viewer.transposed(row_count, room, poll)
        return cls(*by_row, by_viewer.starts, score_matrix.rank(*by_viewer, poll))

    @classmethod
    def dense(cls, scores: Floats, poll: Poll) -> "ScoreMatrix":
        """From a line for each viewer, which it uses up."""
        count, row_count = scores.shape
        rows = np.tile(np.arange(row_count, dtype=np.int32), count)
        by_viewer = Runs(np.arange(count + 1) * row_count, rows, scores.ravel())
        return cls.of(by_viewer, row_count, Room.new(scores.size, poll), poll)

    @property
    def row_count(self) -> int:
        return len(self.row_starts) - 1

    @property
    def viewer_count(self) -> int:
        return len(self.viewer_starts) - 1

    def favourites(self, poll: Poll) -> Indices:
        """For each viewer, the first row that scores exactly 1."""
        favourites = np.full(self.viewer_count, self.row_count)
        for part in slices(len(self.scores), 8, poll):
            places = part.start + np.flatnonzero(self.scores[part] == 1)
            rows = self.row_starts[1:].searchsorted(places, "right")
            np.minimum.at(favourites, self.viewers[places], rows)
        return favourites

    def entries_of(self, row: int) -> tuple[AnyArray, Floats]:
        """The viewers who score this row, and their scores."""
        part = slice(*self.row_starts[row : row + 2])
        return self.viewers[part], self.scores[part]
