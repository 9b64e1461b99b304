"""A sparse matrix of the scores that viewers give rows. A missing entry scores 0."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices
from kregret_py.kernels import score_matrix


def tally(numbers: AnyArray, count: int, poll: Poll) -> Indices:
    """How often each number below `count` occurs. They have 32 bits."""
    sizes = np.zeros(count, np.int64)
    for part in slices(len(numbers), 1, poll):
        score_matrix.tally(numbers[part], sizes)
    return sizes


class ScoreMatrix(NamedTuple):
    """Scores held twice, in 20 bytes an entry: exactly by row, in single precision by viewer."""

    row_starts: Indices
    viewers: AnyArray  # rising within a row
    scores: Floats  # from 0 to 1, which is what a viewer's favourite scores
    viewer_starts: Indices
    ranked: Indices  # best first: the loss in the high half, and the row in the low

    @classmethod
    def of(
        cls, row_starts: Indices, viewers: AnyArray, scores: Floats, viewer_count: int, poll: Poll
    ) -> "ScoreMatrix":
        """Builds the matrix from its entries by row. Every viewer needs an entry."""
        viewer_starts = np.append(0, tally(viewers, viewer_count, poll).cumsum())
        ranked = score_matrix.rank(row_starts, viewers, scores, viewer_starts, poll)
        return cls(row_starts, viewers, scores, viewer_starts, ranked)

    @classmethod
    def dense(cls, scores: Floats, poll: Poll) -> "ScoreMatrix":
        """Builds the matrix from a line for each row, with a score for each viewer."""
        row_count, count = scores.shape
        viewers = np.tile(np.arange(count, dtype=np.int32), row_count)
        return cls.of(np.arange(row_count + 1) * count, viewers, scores.ravel(), count, poll)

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
