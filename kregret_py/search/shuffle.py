"""A problem with its columns and rows in an order that depends only on their utilities."""

import numpy as np

from kregret_py.base.arrays import Floats, slices
from kregret_py.kernels import dominance
from kregret_py.regret.linear import AllWeightings
from kregret_py.regret.problem import Problem, Shortlist

from .exact import best_single_row
from .greedy import extend_greedily

STRONG_ROWS = 128  # and four for each that is to be chosen


class Shuffle:
    def __init__(self, given: Problem) -> None:
        self._given, poll = given, given.poll
        points = given.viewers.rounded().points  # whose sums are exact, in any order and unit
        self._columns = points.sum(axis=0).argsort(kind="stable")
        for part in slices(len(points), points.shape[1], poll):
            points[part] = points[part][:, self._columns]
        self._rows = dominance.best_first(points, poll)[0]
        sums, count = points.sum(axis=1), min(STRONG_ROWS + 4 * given.k, len(points))
        is_strong = (sums >= np.partition(sums, -count)[-count]) | (points >= 1).any(axis=1)
        self._strong = is_strong[self._rows].nonzero()[0]
        for part in slices(len(points), points.shape[1], poll):
            points[part] = given.utilities[self._rows[part]][:, self._columns]
        self.problem = Problem(AllWeightings(points, poll), given.request)

    def start(self) -> list[int]:
        """Greedy rounds among the rows with the highest sums or values: far less than PresGreed."""
        shortlist = Shortlist.of(self.problem, [best_single_row(self.problem)[0]])
        while not shortlist.is_enough():
            if (row := shortlist.worst_served_among(self._strong).row) is None:
                break
            shortlist.add(row)
        return extend_greedily(shortlist).rows

    def undo(self, rows: list[int], pool: Floats) -> tuple[list[int], Floats]:
        """Puts rows and viewers back in the given problem's order, and passes on what was found."""
        self._given.lp_count += self.problem.lp_count
        self._given.lower_bound = self.problem.lower_bound
        return self._rows[rows].tolist(), np.ascontiguousarray(pool[:, self._columns.argsort()])
