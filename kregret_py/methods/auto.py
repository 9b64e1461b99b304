"""`auto` and `thorough`: PresGreed's rows, improved by swap search on a budget of work."""

import numpy as np

from kregret_py.base.limits import check_memory
from kregret_py.regret.linear import AllWeightings
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.search.coarse import CoarseProblem
from kregret_py.search.exact import best_single_row, solve_exactly
from kregret_py.search.greedy import extend_greedily
from kregret_py.search.swaps import WIDE, SwapSearch
from kregret_py.search.ties import ranked_with_ties_settled

from .presgreed import presgreed
from .sizing import measured

LEAST_WORK = 2_000_000
MOST_WORK = 2e9
WIDE_EVALUATIONS = 25
FEWEST_EVALUATIONS = 12  # with fewer, the search seldom passes the rows that it starts from
THOROUGH_FACTOR = 400
MOST_THOROUGH_WORK = 5e9
BOUND_SHARE = 0.4  # of the budget of `thorough`


def auto(problem: Problem) -> Shortlist:
    return extend_greedily(solve_exactly(problem) or _search(problem, thorough=False))


def thorough(problem: Problem) -> Shortlist:
    return extend_greedily(solve_exactly(problem) or _search(problem, thorough=True))


def _search(problem: Problem, thorough: bool) -> Shortlist:
    check_memory(5 * problem.utilities.nbytes + 200e6, "the search", "Use method presgreed.")
    greedy, rules = _greedy_start(problem), problem.rules
    start = greedy.rows
    if rules.kinds is not None and greedy.worst_served().regret and not greedy.is_enough():
        start = rules.completed(start, np.arange(len(problem.utilities)), problem.k)
    if len(start) == len(rules.pinned):  # there is nothing to choose
        problem.lower_bound = 0.0 if greedy.reaches_target() else greedy.worst_served().regret
        return greedy
    coarse = CoarseProblem(problem)
    search = SwapSearch(coarse, start)
    budget = _budget(problem, search, thorough)
    if (target := problem.request.max_regret) is not None:
        _shed_rows(problem, search, target, coarse.margin, budget / 2)
    if thorough:
        _search_and_prove(problem, coarse, search, budget)
    else:
        _lower_regret(search, budget, passes=problem.request.options.effort)
    if (thorough or search.is_optimal) and _is_full(problem, search):
        problem.lower_bound = max(problem.lower_bound or 0.0, search.lower_bound)
    problem.lp_count += coarse.meter.lp_count

    pool = search.viewers()
    found = ranked_with_ties_settled(problem, search.rows.tolist(), pool)
    # The search saw rounded utilities, so its rows have yet to prove that they are no worse.
    allowed = max(greedy.worst_served().regret, target or 0.0)
    if found.worst_served().regret <= allowed + TIE:
        return found
    return ranked_with_ties_settled(problem, greedy.rows, pool)


def _greedy_start(problem: Problem) -> Shortlist:
    """PresGreed's first rows are extremes, and for a small k one all-rounder can beat them all."""
    greedy = presgreed(problem)
    if isinstance(problem.viewers, AllWeightings) and not problem.rules.apply:
        row, regret = best_single_row(problem)
        if regret < greedy.worst_served().regret - TIE:
            return extend_greedily(Shortlist.of(problem, [row]))
    return greedy


def _is_full(problem: Problem, search: SwapSearch) -> bool:
    """Does what is proven for its number of rows hold for k, or without k for the answer?"""
    rows, count = search.rows.tolist(), len(problem.utilities)
    return not (problem.request.k and problem.rules.open_rows(rows, problem.k, count).any())


def _budget(problem: Problem, search: SwapSearch, thorough: bool) -> float:
    """Small groups stay cheap, as a dashboard may have a thousand. Large skylines level off."""
    load = problem.utilities.size * len(search.rows)
    budget = LEAST_WORK + min(12 * load**1.25, 1.2e8 + 20 * load)
    # So far the search has evaluated one set, which in many columns costs far more than the load.
    evaluations = WIDE_EVALUATIONS if problem.viewers.width > WIDE else FEWEST_EVALUATIONS
    budget = min(max(budget, evaluations * search.work), MOST_WORK)
    if thorough:
        budget = min(THOROUGH_FACTOR * budget, MOST_THOROUGH_WORK)
    return budget * problem.request.options.effort


def _shed_rows(
    problem: Problem, search: SwapSearch, target: float, margin: float, budget: float
) -> None:
    """The search cannot tell a regret at the target, which is common, from one a hair above.

    So it lets both pass. If its rows then prove to be above, it starts again and keeps clear.
    """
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


def _lower_regret(search: SwapSearch, budget: float, passes: float, enough: float = 0.0) -> None:
    """Each further pass has more patience, and more rows in play."""
    while search.lower_regret(budget, enough) and passes >= 1:
        search.try_harder()
        passes /= 4


def _search_and_prove(
    problem: Problem, coarse: CoarseProblem, search: SwapSearch, budget: float
) -> None:
    from kregret_py.search.lower_bound import prove_lower_bound

    passes = 16 * problem.request.options.effort
    _lower_regret(search, search.work + budget / 5, passes=1)
    problem.lower_bound = 0.0
    if search.is_optimal:
        return
    k, before = problem.request.k or len(search.rows), search.work
    bound = prove_lower_bound(coarse, search.viewers(), k, search.regret, BOUND_SHARE * budget)
    problem.lower_bound = bound
    # The bound's LPs were counted as the search's, as they share a meter.
    budget = (1 - BOUND_SHARE) * budget + search.work - before
    _lower_regret(search, budget, passes, enough=bound)
