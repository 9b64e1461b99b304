"""The viewers of a portfolio: tasks, whose scores for the items are listed in a matrix."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.front.matrix import ScoreMatrix
from kregret_py.kernels import cover_search, score_matrix

from .numbered import NumberedViewers, as_numbers, as_vectors
from .viewers import Viewers


class Tasks(NumberedViewers):
    """An item's point, like a task, is a vector of just its number."""

    def __init__(self, matrix: ScoreMatrix, poll: Poll) -> None:
        super().__init__(as_vectors(np.arange(matrix.row_count)), matrix.favourites(poll), poll)
        self._matrix, self._reader = matrix, score_matrix.Reader(matrix, poll)

    def raise_scores(self, chosen: Floats, best: Floats) -> int:
        before = self._reader.work
        self._reader.raise_scores(as_numbers(chosen), best)
        return self._reader.work - before

    def scores(self, viewers: Floats, rows: Indices | slice) -> Floats:
        """Each task's score for each of these items; in single precision, if for all at once."""
        if isinstance(rows, slice) and rows == slice(None):
            return self._reader.lines(as_numbers(viewers))
        return self._reader.scores(as_numbers(viewers), as_numbers(self.points[rows]))

    def scorer(self) -> cover_search.Scorer:
        return cover_search.MatrixScorer(self._matrix, self.poll)

    def rounded(self) -> Viewers:
        """Changes nothing, as the scorer itself rounds, by less than the search's margin."""
        return self
