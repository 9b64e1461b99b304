"""What a selection method is given, and the shortlist that it builds."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices
from kregret_py.base.limits import MAX_K
from kregret_py.front.rules import NO_RULES, Rules
from kregret_py.request.arguments import Request

from .viewers import TIE, Viewers


class WorstServed(NamedTuple):
    """A row that some viewer prefers to the whole shortlist, and the regret that this causes."""

    row: int | None
    regret: float


class Problem:
    """The rows that one group offers: its distinct skyline points, and any that `rules` need.

    Rows are sorted best first by the first column, then the second and so on. So row 0 is the
    best in the first column, and a tie goes to the lowest row.
    """

    def __init__(self, viewers: Viewers, request: Request, rules: Rules = NO_RULES) -> None:
        self.viewers, self.request, self.rules = viewers, request, rules
        self.utilities, self.poll = viewers.points, viewers.poll
        self.k = request.k or MAX_K  # the most rows that may be chosen
        # Filled in as the method works.
        self.is_hard = False  # has the search for small skylines given up on it?
        self.lp_count = 0
        self.lower_bound: float | None = None
        self.details: dict[str, object] = {}

    @property
    def is_unrestricted(self) -> bool:
        """Do all weightings count, with no rule on the rows?"""
        return self.viewers.are_all_weightings and not self.rules.apply

    def over(self, viewers: Viewers, rules: Rules) -> "Problem":
        """Copies the problem, and what has been found out about it, onto further rows."""
        from copy import copy

        wider = copy(self)
        wider.viewers, wider.utilities, wider.rules = viewers, viewers.points, rules
        return wider

    def random(self) -> "np.random.RandomState":
        """A fresh generator from the seed, of the kind whose stream NumPy never changes."""
        return np.random.RandomState(np.random.PCG64(self.request.seed))


class Shortlist:
    """Chosen rows in order of rank, with the exact regret of the prefixes measured so far.

    It starts with the pinned rows.
    """

    def __init__(self, problem: Problem, *, starts_empty: bool = False) -> None:
        self.rows: list[int] = []
        self.measured: dict[int, WorstServed] = {}  # by length of prefix
        self.problem = problem
        self.meter = problem.viewers.meter()
        self._lps_counted = 0
        for row in () if starts_empty else problem.rules.pinned:
            self.add(row)

    @classmethod
    def of(cls, problem: Problem, rows: Iterable[int]) -> "Shortlist":
        """Makes a shortlist of these rows in this order, less any that it turns out not to need."""
        shortlist = cls(problem)
        shortlist.take(rows)
        return shortlist

    def take(self, rows: Iterable[int]) -> None:
        for row in rows:
            if self.wants(row):
                self.add(row)

    def add(self, row: int) -> None:
        self.rows.append(row)
        self.meter.add(self.problem.utilities[row])

    def worst_served(self) -> WorstServed:
        """The row that causes most regret, which is the shortlist's maximum regret ratio."""
        if len(self.rows) not in self.measured:
            self.measured[len(self.rows)] = self.worst_served_among(None)
        return self.measured[len(self.rows)]

    def worst_served_among(self, candidates: Indices | None) -> WorstServed:
        row, regret = self.meter.worst_served(candidates)
        self._count_lps()
        return WorstServed(row if row >= 0 else None, regret)

    def is_enough(self) -> bool:
        """Has it k rows, or the regret that was asked for and all that the quotas ask for?"""
        return len(self.rows) >= self.problem.k or (
            self.reaches_target() and not self.problem.rules.owed(self.rows)
        )

    def reaches_target(self) -> bool:
        target = self.problem.request.max_regret
        return target is not None and bool(self.rows) and self.worst_served().regret <= target + TIE

    def wants(self, row: int) -> bool:
        if not self.problem.rules.apply:
            return not self.is_enough()
        return bool(self.open_rows(owed_only=self.reaches_target())[row])

    def open_rows(self, *, owed_only: bool = False) -> AnyArray:
        """Which rows the rules let come next."""
        problem = self.problem
        problem.poll()
        return problem.rules.open_rows(
            self.rows, 0 if owed_only else problem.k, len(problem.utilities)
        )

    def viewer_for(self, row: int) -> Floats:
        """The viewer for whom a row does best against the shortlist."""
        viewer = self.meter.viewer_for(row)
        self._count_lps()
        return viewer

    def best_for(self) -> Floats | None:
        """For each chosen row, the weighting at which it does best against the others."""
        weights = self.problem.viewers.best_for(self.meter)
        self._count_lps()
        return weights

    def _count_lps(self) -> None:
        self.problem.lp_count += self.meter.lp_count - self._lps_counted
        self._lps_counted = self.meter.lp_count
