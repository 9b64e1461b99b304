"""Settles the choice between sets of equal regret, where the sets are few enough to go through."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

from .ranking import ranked

MOST_ROWS = 64  # a set is a word, with a bit for each row
MOST_SETS = 5000
MOST_WORK = 2e8  # which only rows that are all but equal use up
_BITS = np.uint64(1) << np.arange(MOST_ROWS, dtype=np.uint64)


def ranked_with_ties_settled(problem: Problem, rows: list[int], pool: Floats) -> Shortlist:
    """The ranking may find that fewer rows are enough, and those have ties of their own."""
    while True:
        shortlist = ranked(problem, _first_as_good(problem, rows), pool)
        if len(shortlist.rows) == len(rows):
            return shortlist
        rows = shortlist.rows


def _first_as_good(problem: Problem, rows: list[int]) -> list[int]:
    """The first set of as many rows that has no more regret, in dictionary order.

    A viewer whom one set fails rules out most others, unmeasured.
    """
    points = problem.utilities
    is_small = len(points) <= MOST_ROWS and 1 < math.comb(len(points), len(rows)) <= MOST_SETS
    if problem.rules.apply or not is_small:
        return rows
    meter, bits = problem.viewers.meter(), _BITS[: len(points)]
    meter.start_over(np.array(rows))
    missed, regret = meter.worst_served()
    allowed, sets = regret + TIE / 2, _all_sets(len(points), len(rows))
    sets = sets[: 0 if missed < 0 else (sets == bits[rows].sum()).argmax()]
    while len(sets) and meter.work < MOST_WORK:
        problem.poll()
        tried = (sets[0] & bits).nonzero()[0]
        meter.start_over(tried)
        missed, regret = meter.worst_served()
        if regret <= allowed:
            rows = tried.tolist()
            break
        scores = problem.viewers.scores(meter.viewer_for(missed)[np.newaxis], slice(None))[0]
        serving = bits[scores >= (1 - allowed) * scores.max()].sum()
        sets = sets[1:][sets[1:] & serving != 0]
    problem.lp_count += meter.lp_count
    return rows


@lru_cache(maxsize=32)
def _all_sets(count: int, size: int) -> AnyArray:
    bits = [1 << row for row in range(count)]
    return np.array(list(map(sum, combinations(bits, size))), np.uint64)
