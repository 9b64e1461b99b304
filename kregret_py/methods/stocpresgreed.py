"""StocPresGreed: Algorithm 2 of Zheng et al."""

import math

import numpy as np

from kregret_py.base.arrays import Indices
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.search.greedy import started


def stocpresgreed(problem: Problem) -> Shortlist:
    """PresGreed, with each round looking at a random sample of the unchosen rows only."""
    request, random = problem.request, problem.random()
    count = len(problem.utilities)
    shortlist = started(problem)
    unchosen = np.delete(np.arange(count, dtype=np.int64), shortlist.rows)
    while True:
        # When only a regret is asked for, k is the size that this round would reach.
        k = request.k or len(shortlist.rows) + 1
        size = problem.details["sample_size"] = sample_size(count, k, request.eps, request.lambda_)
        if shortlist.is_enough():
            return shortlist
        problem.poll()
        row = _worst_of_first_useful_sample(shortlist, random.permutation(unchosen), size)
        if row is None:
            return shortlist
        shortlist.add(row)
        unchosen = unchosen[unchosen != row]


def sample_size(count: int, k: int, eps: float, lambda_: float) -> int:
    return max(1, math.ceil(count / k * (math.log(lambda_) - math.log(lambda_ - 1 + eps))))


def _worst_of_first_useful_sample(shortlist: Shortlist, shuffled: Indices, size: int) -> int | None:
    """The paper stops at a sample with no improving row. This draws again from the rest."""
    for first in range(0, len(shuffled), size):
        row = shortlist.worst_served_among(shuffled[first : first + size]).row
        if row is not None:
            return row
    return None
