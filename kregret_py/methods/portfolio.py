"""Chooses items from a matrix of scores so that every task has a near-best one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Poll
from kregret_py.front.matrix import ScoreMatrix
from kregret_py.front.rules import Rules, check_pinned
from kregret_py.kernels import mean_search
from kregret_py.methods import check_size
from kregret_py.methods.auto import thorough
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.tasks import Tasks
from kregret_py.regret.viewers import TIE
from kregret_py.request.arguments import Request
from kregret_py.search.greedy import extend_greedily
from kregret_py.search.mean_bound import prove_mean_bound
from kregret_py.search.ranking import MOST_VIEWERS, ranked

LEAST_WORK = 1e8
WORK_PER_ENTRY = 150
MOST_WORK = 4e8  # a large table leaves the search little to gain after its first descent
THOROUGH_SHARE = 1 / 8  # of the budget of `thorough`
PATIENCE = 100  # kicks in vain


class Pick(NamedTuple):
    """`regret` and `mean_regret` are over the tasks, for the picks up to this one."""

    row: int
    regret: float
    mean_regret: float
    tasks_won: int


def choose_items(
    matrix: ScoreMatrix, pinned: Sequence[int], request: Request, poll: Poll
) -> tuple[list[Pick], float]:
    """The picks, of which the `pinned` rows come first, and a lower bound for the objective."""
    problem = Problem(Tasks(matrix, poll), request, Rules([*pinned]))
    check_pinned(len(pinned), problem.k)
    lowest = _lowest_mean if request.options.objective == "average" else _lowest_worst
    return _measured(matrix, lowest(problem, matrix), problem), problem.lower_bound or 0.0


def _lowest_mean(problem: Problem, matrix: ScoreMatrix) -> Shortlist:
    budget, effort = _budget(problem, matrix), problem.request.options.effort
    search = mean_search.MeanSearch(matrix, problem.rules, problem.k, 0, problem.poll)
    search.descend_from([], budget / 4)
    search.kick(PATIENCE * effort / 4, budget / 4)
    problem.lower_bound = prove_mean_bound(
        matrix, problem.rules.pinned, problem.k, search, budget / 2, problem.poll
    )
    if search.mean > problem.lower_bound + 1e-7:
        search.kick(PATIENCE * effort, search.work + budget / 4)
    return extend_greedily(Shortlist.of(problem, search.ranked()[len(problem.rules.pinned) :]))


def _lowest_worst(problem: Problem, matrix: ScoreMatrix) -> Shortlist:
    """Many sets share a worst case. A second search keeps to those, and lowers the mean."""
    sizes = np.sort(np.diff(matrix.row_starts))
    if problem.request.max_regret is None and sizes[-problem.k :].sum() < matrix.viewer_count:
        found = _lowest_mean(problem, matrix)
        problem.lower_bound = 1.0  # any k items leave a task without a score
        return found
    request = problem.request
    options = request.options._replace(effort=THOROUGH_SHARE * request.options.effort)
    problem.request = request._replace(options=options)
    found, problem.request = thorough(problem), request
    check_size(found)
    rows, regret = found.rows, found.worst_served().regret
    budget = _budget(problem, matrix) / 2
    search = mean_search.MeanSearch(matrix, problem.rules, len(rows), 0, problem.poll, regret + TIE)
    search.descend_from(rows, budget)
    search.kick(PATIENCE * problem.request.options.effort, budget)
    pool = problem.viewers.sample(MOST_VIEWERS - 1, 0)
    better = extend_greedily(ranked(problem, search.rows, pool))
    return better if better.worst_served().regret <= regret + TIE else found


def _budget(problem: Problem, matrix: ScoreMatrix) -> float:
    work = min(LEAST_WORK + WORK_PER_ENTRY * len(matrix.scores), MOST_WORK)
    return work * problem.request.options.effort


def _measured(matrix: ScoreMatrix, shortlist: Shortlist, problem: Problem) -> list[Pick]:
    """A task is won by the first pick that has its best score among them, if any has one."""
    served, winners = np.zeros(matrix.viewer_count), np.full(matrix.viewer_count, -1)
    regrets = []
    for place, row in enumerate(shortlist.rows):
        problem.poll()
        tasks, scores = matrix.entries_of(row)
        winners[tasks[(scores > served[tasks] + TIE) | (winners[tasks] < 0)]] = place
        served[tasks] = np.maximum(served[tasks], scores)
        is_perfect = (worst := float(1 - served.min())) <= TIE
        regrets.append((0.0, 0.0) if is_perfect else (worst, float((1 - served).mean())))
        if is_perfect and place + 1 >= len(problem.rules.pinned):
            break
    won = np.bincount(winners + 1, minlength=len(regrets) + 1)[1:].tolist()
    return [
        Pick(row, *both, count)
        for row, both, count in zip(shortlist.rows, regrets, won, strict=False)
    ]
