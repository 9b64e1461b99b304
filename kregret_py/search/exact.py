"""The optimum where it is cheap: for one row, for a small skyline, and for one or two columns."""

import math
from typing import cast

import numpy as np

from kregret_py import kernels
from kregret_py.base.arrays import Floats, Indices, take
from kregret_py.kernels import dominance, regret_lp
from kregret_py.regret.linear import AllWeightings
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

from .ranking import MOST_VIEWERS
from .ties import ranked_with_ties_settled

MOST_SMALL_ROWS = 64
MOST_SMALL_SETS = 1e8
SMALL_WORK = 400_000
PRECISION = 2.0**-33  # of the bisection


def solve_exactly(problem: Problem) -> Shortlist | None:
    """Gives None for a problem that needs the search."""
    if problem.rules.apply or not isinstance(problem.viewers, AllWeightings):
        return None
    if problem.k > 1 and problem.request.max_regret is None and (small := _small_skyline(problem)):
        return small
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
    """Over all weightings, a single row's regret is what it lacks in its weakest column."""
    weakest = problem.utilities.min(axis=1)
    regret = 1 - float(weakest.max())
    return int((weakest >= 1 - regret - TIE).argmax()), regret


def _small_skyline(problem: Problem) -> Shortlist | None:
    count = len(problem.utilities)
    if count > MOST_SMALL_ROWS or math.comb(count, min(problem.k, count)) > MOST_SMALL_SETS:
        return None
    shortlist = Shortlist(problem)
    rows = cast(regret_lp.LinearRegret, shortlist.meter).best_small_set(problem.k, SMALL_WORK)
    if rows is None:
        return None
    for row in rows:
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
