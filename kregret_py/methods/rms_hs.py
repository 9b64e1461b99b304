"""The hitting-set method (Agarwal et al. 2017)."""

from functools import cache

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.regret.weightings import random_directions, regret_under, scaled_to_favourites

from .covering import cover_weightings
from .eps_kernel import doubling_batches
from .sizing import Attempt, by_tolerance, measured


def rms_hs(problem: Problem) -> Shortlist:
    """Doubles the directions, and adds a greedy hitting set for those that are not yet served."""
    points, poll = problem.utilities, problem.poll
    random, sizes = problem.random(), doubling_batches()

    @cache  # every tolerance sees the same directions
    def directions(batch: int) -> Floats:
        drawn = random_directions(random, sizes[batch], points.shape[1])
        return scaled_to_favourites(drawn, points, poll)

    def attempt(tolerance: float) -> Attempt:
        found = Attempt([], np.inf)
        for batch in range(len(sizes)):
            unserved = directions(batch)
            if found.rows:
                regrets = regret_under(unserved, points[found.rows], poll)
                unserved = unserved[regrets > tolerance + 2 * TIE]
            if len(unserved):
                hitting = cover_weightings(points, unserved, tolerance + TIE, len(unserved), poll)
                assert hitting is not None  # each direction's favourite would do
                found = measured(problem, found.rows + hitting)
            if found.regret <= tolerance + TIE or len(found.rows) > problem.k:
                break
        return found

    return by_tolerance(problem, attempt)
