"""Orders a set of rows most useful first, so that each prefix is a good answer too."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE, Viewers

MOST_RANKED_BY_POOL = 200
MOST_WEIGHTINGS = 2048


def ranked(problem: Problem, rows: list[int], weightings: Floats) -> Shortlist:
    """Each next row is the one that leaves the lowest regret over these weightings.

    They are scaled so that their favourites score 1. Far down a long list they tell rows apart no
    longer, and the next row is the one served worst.
    """
    viewers, listed = problem.viewers, np.array(sorted(rows))
    weightings = weightings[:: len(weightings) // MOST_WEIGHTINGS + 1]
    weightings = np.concatenate([viewers.extremes(), weightings])
    shortlist, regrets, taken = Shortlist(problem), np.ones(len(weightings)), np.zeros(len(rows))
    while len(shortlist.rows) < len(rows) and not shortlist.is_enough():
        problem.poll()
        if len(shortlist.rows) < MOST_RANKED_BY_POOL:
            left = viewers.worst_left(listed, weightings, regrets) + taken
            row = _lowest(viewers, listed[left <= left.min() + TIE], weightings, regrets)
            np.minimum(
                regrets, 1 - viewers.scores(weightings, slice(row, row + 1))[:, 0], out=regrets
            )
        else:
            waiting = listed[taken == 0]
            worst = shortlist.worst_served_among(waiting).row
            row = worst if worst is not None and worst in waiting else int(waiting[0])
        taken[listed.searchsorted(row)] = np.inf
        shortlist.add(row)
    return shortlist


def _lowest(viewers: Viewers, tied: Indices, weightings: Floats, regrets: Floats) -> int:
    """A tie goes to the row that leaves the lowest mean regret, and then to the first."""
    if len(tied) == 1:
        return int(tied[0])
    scores = viewers.scores(weightings, tied[:MOST_RANKED_BY_POOL])
    means = np.minimum(regrets, 1 - scores.T).mean(axis=1)
    return int(tied[(means <= means.min() + TIE).argmax()])
