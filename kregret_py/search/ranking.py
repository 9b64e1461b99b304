"""Orders a set of rows most useful first, so that each prefix is a good answer too."""

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.kernels import minimax
from kregret_py.regret.problem import TIE, Problem, Shortlist

MOST_RANKED_BY_POOL = 200
MOST_WEIGHTINGS = 2048


def ranked(problem: Problem, rows: list[int], weightings: Floats) -> Shortlist:
    """Each next row is the one that leaves the lowest regret over these weightings.

    They are scaled so that their favourites score 1. Far down a long list they tell rows apart no
    longer, and the next row is the one served worst.
    """
    weightings = weightings[:: len(weightings) // MOST_WEIGHTINGS + 1]
    if problem.weightings is None:  # a single row is at its worst in a single column
        weightings = np.concatenate([np.eye(weightings.shape[1]), weightings])
    weightings = np.ascontiguousarray(weightings)
    rows = sorted(rows)
    points, regrets = problem.utilities[rows], np.ones(len(weightings))
    shortlist, taken = Shortlist(problem), np.zeros(len(rows))
    while len(shortlist.rows) < len(rows) and not shortlist.is_enough():
        problem.poll()
        if len(shortlist.rows) < MOST_RANKED_BY_POOL:
            left = minimax.worst_left(points, weightings, regrets, problem.poll) + taken
            at = _lowest(left, points, weightings, regrets)
            np.minimum(regrets, 1 - weightings @ points[at], out=regrets)
        else:
            waiting = np.array(rows)[taken == 0]
            worst = shortlist.worst_served_among(waiting).row
            at = rows.index(worst if worst is not None and worst in waiting else waiting[0])
        taken[at] = np.inf
        shortlist.add(rows[at])
    return shortlist


def _lowest(left: Floats, points: Floats, weightings: Floats, regrets: Floats) -> int:
    """A tie goes to the row that leaves the lowest mean regret, and then to the first."""
    tied = (left <= left.min() + TIE).nonzero()[0][:MOST_RANKED_BY_POOL]
    if len(tied) == 1:
        return int(tied[0])
    means = np.minimum(regrets, 1 - points[tied] @ weightings.T).mean(axis=1)
    return int(tied[(means <= means.min() + TIE).argmax()])
