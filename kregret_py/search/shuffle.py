"""A problem with its columns and rows in an order that depends only on their utilities."""

import numpy as np

from kregret_py.base.arrays import Floats, slices
from kregret_py.kernels import dominance
from kregret_py.regret.linear import AllWeightings
from kregret_py.regret.problem import Problem


class Shuffle:
    def __init__(self, given: Problem) -> None:
        self._given, poll = given, given.poll
        points = given.viewers.rounded().points  # whose sums are exact, in any order and unit
        self._columns = points.sum(axis=0).argsort(kind="stable")
        for part in slices(len(points), points.shape[1], poll):
            points[part] = points[part][:, self._columns]
        self._rows = dominance.best_first(points, poll)[0]
        for part in slices(len(points), points.shape[1], poll):
            points[part] = given.utilities[self._rows[part]][:, self._columns]
        self.problem = Problem(AllWeightings(points, poll), given.request)

    def undo(self, rows: list[int], pool: Floats) -> tuple[list[int], Floats]:
        """Gives these in the first order, and passes on what has been found out."""
        self._given.lp_count += self.problem.lp_count
        self._given.lower_bound = self.problem.lower_bound
        return self._rows[rows].tolist(), np.ascontiguousarray(pool[:, self._columns.argsort()])
