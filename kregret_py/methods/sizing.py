"""Fits methods that take only a size, or only a tolerance, to both `k` and `max_regret`."""

from collections.abc import Callable
from typing import NamedTuple

from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.search.greedy import extend_greedily

TOLERANCE_STEPS = 14


class Attempt(NamedTuple):
    rows: list[int]
    regret: float


def by_size(problem: Problem, choose: Callable[[int], list[int]], least: int = 1) -> Shortlist:
    """`choose(k)` gives at most k rows. For `max_regret`, k is doubled and then bisected."""
    target = problem.request.max_regret
    if target is None:
        return Shortlist.of(problem, choose(problem.k))
    most = min(problem.k, max(least, len(problem.utilities)))
    too_few, size = least - 1, least
    while (best := measured(problem, choose(size))).regret > target + TIE and size < most:
        too_few, size = size, min(2 * size, most)
    while best.regret <= target + TIE and size - too_few > 1:
        middle = (too_few + size) // 2
        if (attempt := measured(problem, choose(middle))).regret <= target + TIE:
            best, size = attempt, middle
        else:
            too_few = middle
    return top_up(problem, Shortlist.of(problem, best.rows))


def by_tolerance(problem: Problem, attempt: Callable[[float], Attempt]) -> Shortlist:
    """Bisects the tolerance, and keeps the set of at most k rows with the lowest regret.

    `attempt(tolerance)` may stop as soon as it has more than k rows.
    """
    target = problem.request.max_regret
    if target is not None and len((direct := attempt(target)).rows) <= problem.k:
        problem.details["tolerance"] = target
        return top_up(problem, Shortlist.of(problem, direct.rows))
    best, too_low, fitting = attempt(1.0), 0.0, 1.0
    problem.details["tolerance"] = fitting
    if len(best.rows) > problem.k:
        problem.details["cut_from"] = len(best.rows)
        kept = sorted(problem.random().permutation(len(best.rows))[: problem.k])
        return Shortlist.of(problem, [best.rows[at] for at in kept])
    for _ in range(TOLERANCE_STEPS):
        tolerance = (too_low + fitting) / 2
        if len((found := attempt(tolerance)).rows) > problem.k:
            too_low = tolerance
            continue
        fitting = tolerance
        if found.regret < best.regret - TIE:
            best, problem.details["tolerance"] = found, tolerance
    return top_up(problem, Shortlist.of(problem, best.rows))


def top_up(problem: Problem, shortlist: Shortlist) -> Shortlist:
    """Where a method stops short of both `max_regret` and k, greedy rounds go on."""
    size = len(shortlist.rows)
    if problem.request.max_regret is not None and len(extend_greedily(shortlist).rows) > size:
        problem.details["topped_up_from"] = size
    return shortlist


def measured(problem: Problem, rows: list[int]) -> Attempt:
    shortlist = Shortlist(problem, starts_empty=True)
    for row in rows:
        shortlist.add(row)
    problem.poll()
    return Attempt(rows, shortlist.worst_served().regret)
