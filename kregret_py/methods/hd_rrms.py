"""HD-RRMS (Asudeh et al. 2017): set cover on a grid of weightings."""

from kregret_py.base.arrays import Floats
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.regret.weightings import polar_grid, regret_under, scaled_to_favourites

from .covering import cover_weightings
from .sizing import by_size


def hd_rrms(problem: Problem) -> Shortlist:
    grid = scaled_grid(problem)
    shortlist = by_size(problem, lambda k: _lowest_cover(problem, grid, k))
    note_grid_regret(problem, grid, shortlist)
    return shortlist


def _lowest_cover(problem: Problem, grid: Floats, k: int) -> list[int]:
    """Bisects for the lowest threshold at which greedy set cover needs at most k rows.

    The matrix of regrets is worked out anew for each threshold: only its bits are ever held.
    """
    points, poll = problem.utilities, problem.poll
    rows, too_low, reached = [0], -TIE, 1.0
    while reached - too_low > 4 * TIE:
        threshold = (too_low + reached) / 2
        if found := cover_weightings(points, grid, threshold + TIE, k, poll):
            rows, reached = found, min(threshold, regret_under(grid, points[found], poll).max())
        else:
            too_low = threshold
    return rows


def scaled_grid(problem: Problem) -> Floats:
    grid = polar_grid(problem.utilities.shape[1], problem.request.options.gamma)
    return scaled_to_favourites(grid, problem.utilities, problem.poll)


def note_grid_regret(problem: Problem, grid: Floats, shortlist: Shortlist) -> None:
    worst = regret_under(grid, problem.utilities[shortlist.rows], problem.poll).max()
    problem.details |= {"grid_size": len(grid), "grid_regret": max(0.0, float(worst))}
