"""What a selection method is given, and the shortlist that it builds."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.base.limits import MAX_K
from kregret_py.request.arguments import Request

from .viewers import TIE, Viewers


class WorstServed(NamedTuple):
    """A row that some weighting prefers to the whole shortlist, and the regret that this causes."""

    row: int | None
    regret: float


class Problem:
    """One group's distinct skyline points, as utilities whose columns peak at 1.

    Rows are sorted best first by the first column, then the second and so on. So row 0 is the
    best in the first column, and a tie goes to the lowest row.
    """

    def __init__(self, viewers: Viewers, request: Request) -> None:
        self.viewers, self.request = viewers, request
        self.utilities, self.poll = viewers.points, viewers.poll
        self.k = request.k or MAX_K  # the most rows that may be chosen
        # Filled in as the method works.
        self.lp_count = 0
        self.lower_bound: float | None = None
        self.details: dict[str, object] = {}

    def random(self) -> "np.random.RandomState":
        """A fresh generator from the seed, of the kind whose stream NumPy never changes."""
        return np.random.RandomState(np.random.PCG64(self.request.seed))


class Shortlist:
    """Chosen rows in order of rank, with the exact regret of the prefixes measured so far."""

    def __init__(self, problem: Problem) -> None:
        self.rows: list[int] = []
        self.measured: dict[int, WorstServed] = {}  # by length of prefix
        self._problem = problem
        self._meter = problem.viewers.meter()
        self._lps_counted = 0

    @classmethod
    def of(cls, problem: Problem, rows: list[int]) -> "Shortlist":
        """These rows in this order, up to the one that makes it enough."""
        shortlist = cls(problem)
        for row in rows:
            if not shortlist.is_enough():
                shortlist.add(row)
        return shortlist

    def add(self, row: int) -> None:
        self.rows.append(row)
        self._meter.add(self._problem.utilities[row])

    def worst_served(self) -> WorstServed:
        """Of all rows. Its regret is the shortlist's maximum regret ratio."""
        if len(self.rows) not in self.measured:
            self.measured[len(self.rows)] = self.worst_served_among(None)
        return self.measured[len(self.rows)]

    def worst_served_among(self, candidates: Indices | None) -> WorstServed:
        row, regret = self._meter.worst_served(candidates)
        self._count_lps()
        return WorstServed(row if row >= 0 else None, regret)

    def is_enough(self) -> bool:
        """Has it k rows, or the regret that was asked for?"""
        target = self._problem.request.max_regret
        return len(self.rows) >= self._problem.k or (
            target is not None and bool(self.rows) and self.worst_served().regret <= target + TIE
        )

    def weights_for(self, row: int) -> Floats:
        """The weighting at which a row does best against the shortlist."""
        weights = self._meter.weights_for(row)
        self._count_lps()
        return weights

    def best_for(self) -> Floats:
        """For each chosen row, the weighting at which it does best against the others."""
        weights = self._meter.best_for()
        self._count_lps()
        return weights

    def _count_lps(self) -> None:
        self._problem.lp_count += self._meter.lp_count - self._lps_counted
        self._lps_counted = self._meter.lp_count
