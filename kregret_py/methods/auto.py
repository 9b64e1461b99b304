"""`auto` and `thorough`: PresGreed's rows, improved by swap search on a budget of work."""

import math

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.base.limits import check_memory
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.search.coarse import FINEST_REGRET, CoarseProblem
from kregret_py.search.exact import best_single_row, solve_exactly
from kregret_py.search.greedy import extend_greedily, tidied
from kregret_py.search.shuffle import Shuffle
from kregret_py.search.swaps import SwapSearch
from kregret_py.search.ties import ranked_with_ties_settled

from .presgreed import presgreed
from .sizing import measured

LEAST_WORK = 700_000
MOST_WORK = 2e9
EVALUATIONS = 20  # of a set, as work that a budget has at least
MOST_SWEEPS = 5.5  # unless that is more than so many LPs for each row
WIDE = 6  # in more columns, good sets are hard to find
WIDE_FACTOR = 2
IDLE_PASSES = 3
LEAST_GAIN = 0.002  # a pass that lowers the regret by a smaller share is idle
MANY_CANDIDATES = 400  # an idle pass with more rows in play counts as IDLE_PASSES
THOROUGH_FACTOR = 600
MOST_THOROUGH_WORK = 5e9
BOUND_SHARE = 0.4  # of the budget of `thorough`


def auto(problem: Problem) -> Shortlist:
    return extend_greedily(solve_exactly(problem) or _search(problem, thorough=False))


def thorough(problem: Problem) -> Shortlist:
    return extend_greedily(solve_exactly(problem) or _search(problem, thorough=True))


def _search(problem: Problem, thorough: bool) -> Shortlist:
    check_memory(6 * problem.utilities.nbytes + 200e6, "the search", "Use method presgreed.")
    greedy = tidied(presgreed(problem))
    if len(greedy.rows) == len(problem.rules.pinned) and _start(greedy) == greedy.rows:
        problem.lower_bound = 0.0 if greedy.reaches_target() else greedy.worst_served().regret
        return greedy  # there is nothing to choose
    is_wide = problem.viewers.width > WIDE
    if is_wide and problem.is_unrestricted and greedy.worst_served().regret > FINEST_REGRET:
        # Here the search's luck matters most, so it must not hang on the order of cols.
        shuffle = Shuffle(problem)
        rows, pool = shuffle.undo(*_improve(shuffle.problem, shuffle.start(), thorough))
    else:
        rows, pool = _improve(problem, _start(greedy), thorough)
    found = ranked_with_ties_settled(problem, rows, pool)
    # The search saw rounded utilities, so its rows have yet to prove that they are no worse.
    allowed = max(greedy.worst_served().regret, problem.request.max_regret or 0.0)
    is_short = found.reaches_target() and len(found.rows) <= len(greedy.rows)
    if found.worst_served().regret <= allowed + TIE and (is_short or not greedy.reaches_target()):
        return found
    if problem.request.k is None:  # what was proven is for another number of rows
        problem.lower_bound = problem.lower_bound and 0.0
    return ranked_with_ties_settled(problem, greedy.rows, pool)


def _improve(problem: Problem, start: list[int], thorough: bool) -> tuple[list[int], Floats]:
    """Gives better rows, and the pool of viewers that they were tried on."""
    coarse = CoarseProblem(problem)
    search = SwapSearch(coarse, start)
    budget = _budget(problem, search, thorough)
    if (target := problem.request.max_regret) is not None:
        _shed_rows(problem, search, target, coarse.margin, budget / (2 if thorough else 1))
    if thorough:
        _search_and_prove(problem, coarse, search, budget)
    else:
        if target is not None:  # shedding rows may have used it all
            budget = max(budget, search.work + budget / 2)
        _lower_regret(search, budget, _idle_passes(problem))
    if (thorough or search.is_optimal) and _is_full(problem, search):
        problem.lower_bound = max(problem.lower_bound or 0.0, search.lower_bound)
    problem.lp_count += search.lp_count
    return search.rows.tolist(), search.viewers()


def _start(greedy: Shortlist) -> list[int]:
    """The search's first rows: as many as the rules allow, since it only swaps."""
    problem, regret = greedy.problem, greedy.worst_served().regret
    if problem.rules.kinds is not None and regret and not greedy.is_enough():
        return problem.rules.completed(greedy.rows, np.arange(len(problem.utilities)), problem.k)
    # PresGreed's first rows are extremes, and for a small k one all-rounder can beat them all.
    if problem.is_unrestricted and (single := best_single_row(problem))[1] < regret - TIE:
        return extend_greedily(Shortlist.of(problem, [single[0]])).rows
    return greedy.rows


def _is_full(problem: Problem, search: SwapSearch) -> bool:
    """Does what is proven for its number of rows hold for k, or without k for the answer?"""
    rows, count = search.rows.tolist(), len(problem.utilities)
    return not (problem.request.k and problem.rules.open_rows(rows, problem.k, count).any())


def _budget(problem: Problem, search: SwapSearch, thorough: bool) -> float:
    """The search's work: low for small groups, which may be thousands, and capped for large."""
    load = problem.utilities.size * len(search.rows)
    budget = LEAST_WORK + min(32 * load**1.15, 7e7 + 12 * load)
    # In many columns, to evaluate one set costs far more than the load.
    sweeps = MOST_SWEEPS * len(problem.utilities) / max(search.evaluation_lps, 1)
    budget = max(budget, min(EVALUATIONS, sweeps) * search.evaluation_work)
    budget = min(budget * (WIDE_FACTOR if problem.viewers.width > WIDE else 1), MOST_WORK)
    if thorough:
        budget = min(THOROUGH_FACTOR * budget, MOST_THOROUGH_WORK)
    return budget * problem.request.options.effort


def _shed_rows(
    problem: Problem, search: SwapSearch, target: float, margin: float, budget: float
) -> None:
    """Has the search reach the target regret with as few rows as it can.

    It cannot tell a regret at the target, which is common, from one a hair above.
    So it lets both pass. If its rows then prove to be above, it starts again and keeps clear.
    """
    # Greedy rounds reach a regret of 0 with no row to spare, unless a scale makes utilities tie.
    if target <= FINEST_REGRET and problem.is_unrestricted and not problem.request.options.scales:
        return
    start = search.rows, search.regret
    for aim in (target + 3 * margin, target - margin):
        search.rows, search.regret = start
        while search.shed_rows(budget, aim):
            search.try_harder()
        if search.rows is start[0] or search.regret > aim:
            return
        if measured(problem, search.rows.tolist()).regret <= target + TIE:
            return
        budget += search.work


def _idle_passes(problem: Problem) -> float:
    return IDLE_PASSES + math.log2(problem.request.options.effort)


def _lower_regret(search: SwapSearch, budget: float, idle: float, enough: float = 0.0) -> None:
    """Runs passes with ever more patience and rows in play, until `idle` have gained little."""
    while True:
        before = search.regret
        may_gain = search.lower_regret(budget, enough)
        if search.regret > (1 - LEAST_GAIN) * before:
            idle -= IDLE_PASSES if search.candidate_count > MANY_CANDIDATES else 1
        if may_gain and idle > 0:
            search.try_harder()
        elif search.confirm():
            return


def _search_and_prove(
    problem: Problem, coarse: CoarseProblem, search: SwapSearch, budget: float
) -> None:
    from kregret_py.search.lower_bound import prove_lower_bound

    idle = _idle_passes(problem) + 2 * IDLE_PASSES
    _lower_regret(search, search.work + budget / 5, idle)
    problem.lower_bound = 0.0
    if search.is_optimal:
        return
    k, before = problem.request.k or len(search.rows), search.work
    bound = prove_lower_bound(coarse, search.viewers(), k, search.regret, BOUND_SHARE * budget)
    problem.lower_bound = bound
    # The bound's LPs were counted as the search's, as they share a meter.
    budget = (1 - BOUND_SHARE) * budget + search.work - before
    _lower_regret(search, budget, idle, enough=bound)
