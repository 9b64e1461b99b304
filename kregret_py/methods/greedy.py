"""The classical greedy rule (Nemhauser et al. 1978), on the exact regret."""

import numpy as np

from kregret_py.kernels import minimax
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.regret.weightings import scaled_to_favourites


def greedy(problem: Problem) -> Shortlist:
    """Starts empty, and keeps adding the row that leaves the lowest regret."""
    shortlist, rounds = Shortlist(problem), _Rounds(problem)
    while not shortlist.is_enough() and rounds.regret > 0:
        shortlist.add(rounds.best_addition(shortlist.rows))
    problem.lp_count += rounds.meter.lp_count
    return shortlist


class _Rounds:
    """Spares most of the n² LPs of a round, without changing its pick.

    The worst weightings met so far bound from below what any row would leave. Only the row with
    the lowest bound is measured, and that gives one more weighting.
    """

    def __init__(self, problem: Problem) -> None:
        self._points, self._poll = problem.utilities, problem.poll
        self.meter = problem.viewers.meter()
        self.regret = 1.0
        self._weightings = np.empty((0, self._points.shape[1]))
        self._regrets = np.empty(0)  # of the rows chosen so far, under each weighting

    def best_addition(self, chosen: list[int]) -> int:
        points, measured = self._points, dict[int, float]()
        while True:
            self._poll()
            left = minimax.worst_left(points, self._weightings, self._regrets, self._poll)
            left[list(measured)], left[chosen] = list(measured.values()), np.inf
            row = int((left <= left.min() + TIE).argmax())
            if row in measured:
                self.regret = measured[row]
                np.minimum(self._regrets, 1 - self._weightings @ points[row], out=self._regrets)
                return row
            measured[row] = self._measure(chosen, row)

    def _measure(self, chosen: list[int], row: int) -> float:
        self.meter.start_over(np.array([*chosen, row]))
        missed, regret = self.meter.worst_served()
        if missed >= 0:
            worst = self.meter.viewer_for(missed)[np.newaxis]
            worst = scaled_to_favourites(worst, self._points, self._poll)
            served = (self._points[chosen] @ worst[0]).max(initial=0.0)
            self._weightings = np.concatenate([self._weightings, worst])
            self._regrets = np.append(self._regrets, 1 - served)
        return regret
