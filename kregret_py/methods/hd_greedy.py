"""HD-Greedy (Asudeh et al. 2017): the classical greedy rule, on HD-RRMS's grid of weightings."""

import numpy as np

from kregret_py.kernels import minimax
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

from .hd_rrms import note_grid_regret, scaled_grid
from .sizing import top_up


def hd_greedy(problem: Problem) -> Shortlist:
    """Starts empty, and keeps adding the row that leaves the lowest worst regret on the grid."""
    points, grid = problem.utilities, scaled_grid(problem)
    shortlist, regrets = Shortlist(problem), np.ones(len(grid))
    while not shortlist.is_enough() and regrets.max() > TIE:
        problem.poll()
        left = minimax.worst_left(points, grid, regrets, problem.poll)
        left[shortlist.rows] = np.inf
        shortlist.add(int((left <= left.min() + TIE).argmax()))
        np.minimum(regrets, 1 - grid @ points[shortlist.rows[-1]], out=regrets)
    note_grid_regret(problem, grid, top_up(problem, shortlist))
    return shortlist
