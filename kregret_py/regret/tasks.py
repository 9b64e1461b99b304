"""The viewers of a portfolio: tasks, whose scores for the items are listed in a matrix."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.front.matrix import ScoreMatrix
from kregret_py.kernels import cover_search, score_matrix

from .numbered import NumberedViewers
from .viewers import Viewers


class Tasks(NumberedViewers):
    """An item's point, like a task, is a vector of just its number."""

    def __init__(self, matrix: ScoreMatrix, poll: Poll) -> None:
        points = np.arange(matrix.row_count, dtype=np.float64)[:, np.newaxis]
        super().__init__(points, matrix.favourites(poll), poll)
        self._matrix, self._reader = matrix, score_matrix.Reader(matrix, poll)

    def raise_scores(self, chosen: Floats, best: Floats) -> int:
        before = self._reader.work
        self._reader.raise_scores(_numbers(chosen), best)
        return self._reader.work - before

    def scores(self, viewers: Floats, rows: Indices | slice) -> Floats:
        """Those for all rows at once are in single precision."""
        if isinstance(rows, slice) and rows == slice(None):
            return self._reader.lines(_numbers(viewers))
        return self._reader.scores(_numbers(viewers), _numbers(self.points[rows]))

    def scorer(self) -> cover_search.Scorer:
        return cover_search.MatrixScorer(self._matrix, self.poll)

    def extremes(self) -> Floats:
        return np.empty((0, 1))

    def rounded(self) -> Viewers:
        """The scorer rounds, by less than the search's margin."""
        return self


def _numbers(vectors: Floats) -> Indices:
    return vectors[:, 0].astype(np.int64)
