"""The optimum where it is cheap: for one row, for a small skyline, and for one or two columns."""

import numpy as np

from kregret_py import kernels
from kregret_py.base.arrays import Floats, Indices, take
from kregret_py.kernels import dominance
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

from . import small
from .ranking import MOST_VIEWERS
from .ties import ranked_with_ties_settled

PRECISION = 2.0**-33  # of the bisection


def solve_exactly(problem: Problem) -> Shortlist | None:
    """Finds the optimum where that is cheap. Gives None for a problem that needs the search."""
    if not problem.is_unrestricted:
        return None
    if problem.request.max_regret is None and (found := _small_skyline(problem)):
        return found
    if problem.utilities.shape[1] == 2 and problem.k > 1:
        return _two_columns(problem)
    row, regret = best_single_row(problem)
    if problem.k > 1 and regret > (problem.request.max_regret or 0) + TIE:
        return None
    shortlist = Shortlist(problem)
    shortlist.add(row)
    problem.lower_bound = regret if problem.request.k in (1, None) else 0.0
    return shortlist


def best_single_row(problem: Problem) -> tuple[int, float]:
    """The best row on its own, and its regret: what it lacks in its weakest column."""
    weakest = problem.utilities.min(axis=1)
    regret = 1 - float(weakest.max())
    return int((weakest >= 1 - regret - TIE).argmax()), regret


def _small_skyline(problem: Problem) -> Shortlist | None:
    count, width = problem.utilities.shape
    if problem.is_hard or count > small.most_rows(width, problem.k):
        return None
    (rows,), lp_count = small.best_sets(
        problem.utilities, np.array([0, count]), problem.k, problem.poll
    )
    problem.lp_count += lp_count
    if rows[0] < 0:
        return None
    shortlist = Shortlist(problem)
    for row in rows[rows >= 0].tolist():
        shortlist.add(row)
        if shortlist.worst_served().row is None:
            break
    problem.lower_bound = max(0.0, shortlist.worst_served().regret - TIE)
    return shortlist


def _two_columns(problem: Problem) -> Shortlist:
    front = _front(problem.utilities, problem)
    cover = kernels.intervals.IntervalCover(
        take(problem.utilities, front, problem.poll), problem.poll
    )
    enough = (problem.request.max_regret or 0) + TIE / 2
    rows, too_low = cover.fewest_rows(enough, problem.k), 0.0
    if rows is None or problem.request.max_regret:
        size = problem.k if rows is None else len(rows)
        too_low, reached = 0.0, 1.0
        while reached - too_low > PRECISION:
            regret = (too_low + reached) / 2
            # A little above the round number, at which rounding could decide.
            if found := cover.fewest_rows(regret + PRECISION / 3, size):
                rows, reached = found, regret
            else:
                too_low = regret
        if problem.request.k not in (size, None):
            too_low = 0.0
    assert rows is not None
    problem.lower_bound = too_low
    weightings = cover.even_weightings(min(32 * len(rows), MOST_VIEWERS - 1))
    return ranked_with_ties_settled(problem, front[rows].tolist(), weightings)


def _front(utilities: Floats, problem: Problem) -> Indices:
    """The rows that still beat or differ from all others as utilities, in the order of those."""
    steps = np.diff(utilities, axis=0)
    if (steps[:, 0] < 0).all() and (steps[:, 1] > 0).all():
        return np.arange(len(utilities))
    whole = np.array([0, len(utilities)])
    kept = dominance.skyline_levels(utilities, whole, 1, problem.poll).nonzero()[0]
    order, starts = dominance.best_first(take(utilities, kept, problem.poll), problem.poll)
    return kept[order[starts[:-1]]]
