"""Orders a set of rows most useful first, so that each prefix is a good answer too."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE, Viewers

MOST_RANKED_BY_POOL = 200
MOST_VIEWERS = 2048


def ranked(problem: Problem, rows: list[int], pool: Floats) -> Shortlist:
    """After the pinned rows, each next is the one that leaves a pool of viewers the lowest regret.

    They are scaled so that their favourites score 1. Far down a long list they tell rows apart no
    longer, and the next row is the one served worst.
    """
    viewers, shortlist = problem.viewers, Shortlist(problem)
    pool = np.concatenate([viewers.extremes(), pool[:: len(pool) // MOST_VIEWERS + 1]])
    waiting = np.array(sorted(set(rows) - set(shortlist.rows)), np.int64)
    regrets, counted = np.ones(len(pool)), 0
    while len(waiting) and not shortlist.is_enough():
        problem.poll()
        if shortlist.reaches_target():
            waiting = waiting[shortlist.open_rows(owed_only=True)[waiting]]
        if len(shortlist.rows) - len(problem.rules.pinned) < MOST_RANKED_BY_POOL:
            for row in shortlist.rows[counted:]:
                np.minimum(
                    regrets, 1 - viewers.scores(pool, slice(row, row + 1))[:, 0], out=regrets
                )
            counted, left = len(shortlist.rows), viewers.worst_left(waiting, pool, regrets)
            row = _lowest(viewers, waiting[left <= left.min() + TIE], pool, regrets)
        else:
            worst = shortlist.worst_served_among(waiting).row
            row = worst if worst is not None and worst in waiting else int(waiting[0])
        waiting = waiting[waiting != row]
        shortlist.add(row)
    return shortlist


def _lowest(viewers: Viewers, tied: Indices, pool: Floats, regrets: Floats) -> int:
    """A tie goes to the row that leaves the lowest mean regret, and then to the first."""
    if len(tied) == 1:
        return int(tied[0])
    scores = viewers.scores(pool, tied[:MOST_RANKED_BY_POOL])
    means = np.minimum(regrets, 1 - scores.T).mean(axis=1)
    return int(tied[(means <= means.min() + TIE).argmax()])
