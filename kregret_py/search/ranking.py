"""Orders a set of rows most useful first, so that each prefix is a good answer too."""

import numpy as np

from kregret_py.base.arrays import Floats, slices
from kregret_py.kernels import minimax
from kregret_py.regret.problem import Problem, Shortlist

MOST_RANKED_BY_POOL = 200
MOST_VIEWERS = 2048
MOST_SHARES = 2_000_000


def ranked(problem: Problem, rows: list[int], pool: Floats) -> Shortlist:
    """After the pinned rows, each next is the one that leaves a pool of viewers the lowest regret.

    They are scaled so that their favourites score 1. Far down a long list they tell rows apart no
    longer, and the next row is the one served worst. So it is if the pool is empty, as happens
    where nobody values any row.
    """
    viewers, shortlist = problem.viewers, Shortlist(problem)
    pinned = len(shortlist.rows)
    listed = np.array(shortlist.rows + sorted(set(rows) - set(shortlist.rows)), np.int64)
    step = len(pool) // min(MOST_VIEWERS, MOST_SHARES // len(listed)) + 1
    pool = np.concatenate([viewers.extremes(), pool[::step]])
    shares = np.empty((len(listed), len(pool)))
    for part in slices(len(listed), len(pool), problem.poll):
        shares[part] = viewers.scores(pool, listed[part]).T
    served, waiting = shares[:pinned].max(axis=0, initial=0.0), listed[pinned:]
    if len(pool):
        order = minimax.ranking(shares[pinned:], served, MOST_RANKED_BY_POOL, problem.poll)
        shortlist.take(waiting[order].tolist())
        waiting = np.delete(waiting, order) if len(order) < len(waiting) else waiting[:0]
    while len(waiting) and not shortlist.is_enough():
        problem.poll()
        worst = shortlist.worst_served_among(waiting).row
        row = worst if worst is not None and worst in waiting else int(waiting[0])
        waiting = waiting[waiting != row]
        shortlist.take([row])
    return shortlist
