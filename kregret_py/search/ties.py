"""Settles the choice between sets of equal regret, where the sets are few enough to go through."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.kernels import regret_lp
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

from .ranking import ranked

MOST_WORK = 2e8  # which only rows that are all but equal use up
MOST_SWAPS = 20_000
MOST_TRIES = 4
SAMPLE = 256
_BITS = np.uint64(1) << np.arange(regret_lp.ORDERED_ROWS, dtype=np.uint64)  # a set is a word


def ranked_with_ties_settled(problem: Problem, rows: list[int], pool: Floats) -> Shortlist:
    """Settles ties and ranks the rows; and does so again if fewer rows turn out to be enough."""
    while True:
        if problem.request.options.prefer:
            shortlist = ranked(problem, _as_good_for_more(problem, rows, pool), pool)
        else:
            shortlist = ranked(problem, _first_as_good(problem, rows), pool)
        if len(shortlist.rows) == len(rows):
            return shortlist
        rows = shortlist.rows


def _first_as_good(problem: Problem, rows: list[int]) -> list[int]:
    """The first set of as many rows that has no more regret, in dictionary order.

    A viewer whom one set fails rules out most others, unmeasured.
    """
    count, size = len(problem.utilities), len(rows)
    is_small = count <= len(_BITS) and 1 < math.comb(count, size) <= regret_lp.ORDERED_SETS
    if problem.rules.apply or not is_small:
        return rows
    meter, bits = problem.viewers.meter(), _BITS[:count]
    meter.start_over(np.array(rows))
    missed, regret = meter.worst_served()
    allowed, sets = regret + TIE / 2, _all_sets(count, size)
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


def _as_good_for_more(problem: Problem, rows: list[int], pool: Floats) -> list[int]:
    """Swaps each row for one that serves more viewers, if the regret stays.

    In a conversation, many questions tie. This picks one whose answer is harder to guess.
    """
    viewers, meter = problem.viewers, problem.viewers.meter()
    if problem.rules.apply or len(rows) * len(viewers.points) > MOST_SWAPS:
        return rows
    sample = viewers.sample(SAMPLE, problem.request.seed)
    scores = viewers.scores(np.concatenate([sample, pool[-SAMPLE:]]), slice(None))
    scores = scores[scores.any(axis=1)]
    regrets, chosen = 1 - scores / scores.max(axis=1, keepdims=True), np.array(rows)
    meter.start_over(chosen)
    allowed = meter.worst_served()[1] + TIE / 2
    for slot in range(len(rows) if allowed > TIE else 0):
        problem.poll()
        others = np.delete(chosen, slot)
        left = np.minimum(regrets, regrets[:, others].min(axis=1, initial=1, keepdims=True))
        means = left[: len(sample)].mean(axis=0).round(9)
        better = ((left.max(axis=0) <= allowed + 1e-5) & (means < means[chosen[slot]])).nonzero()[0]
        for row in better[means[better].argsort(kind="stable")][:MOST_TRIES]:
            meter.start_over(np.append(others, row))
            if meter.worst_served()[1] <= allowed:
                chosen[slot] = row
                break
    problem.lp_count += meter.lp_count
    return [int(row) for row in chosen]


@lru_cache(maxsize=32)
def _all_sets(count: int, size: int) -> AnyArray:
    bits = [1 << row for row in range(count)]
    return np.array(list(map(sum, combinations(bits, size))), np.uint64)
