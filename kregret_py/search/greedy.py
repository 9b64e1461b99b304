"""The greedy round that most methods share: add the row that is served worst."""

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE

MOST_TIDYINGS = 16


def started(problem: Problem) -> Shortlist:
    """Starts a shortlist with the pinned rows, or else with the best in the first column."""
    shortlist = Shortlist(problem)
    if not shortlist.rows and shortlist.wants(row := problem.viewers.first_row()):
        shortlist.add(row)
    return shortlist


def extend_greedily(shortlist: Shortlist) -> Shortlist:
    while not shortlist.is_enough():
        row = shortlist.worst_served().row
        if shortlist.problem.rules.kinds is not None:
            row = _within_quotas(shortlist, row)
        if row is None:
            break
        shortlist.add(row)
    return shortlist


def tidied(shortlist: Shortlist) -> Shortlist:
    """Replaces the rows that nobody prefers to the others, unless a rule keeps them.

    Under rules or narrowed weightings a search can end with such rows, as no better ones would
    lower the worst regret. They would look silly, and a choice between them would teach nothing.
    """
    problem = shortlist.problem
    if not (problem.rules.apply or problem.request.options.narrows):
        return shortlist
    meter, rules = problem.viewers.meter(), problem.rules
    for _ in range(MOST_TIDYINGS):
        rows = shortlist.rows
        for row in reversed(shortlist.rows[len(rules.pinned) :]):
            problem.poll()
            others = [other for other in rows if other != row]
            if others and not rules.owed(others):
                meter.start_over(np.array(others))
                if meter.worst_served(np.array([row]))[0] < 0:
                    rows = others
        if rows is shortlist.rows:
            break
        shortlist = extend_greedily(Shortlist.of(problem, rows))
    problem.lp_count += meter.lp_count
    return shortlist


def _within_quotas(shortlist: Shortlist, worst: int | None) -> int | None:
    """The open row that the worst served viewer likes best, else one that is wanted or owed."""
    viewers = shortlist.problem.viewers
    if worst is not None and not shortlist.reaches_target():
        is_open = shortlist.open_rows()
        if is_open[worst] or not is_open.any():
            return worst if is_open[worst] else None
        scores = viewers.scores(shortlist.viewer_for(worst)[np.newaxis], slice(None))[0]
        row = first_highest(scores, is_open)
        if scores[row] > scores[shortlist.rows].max(initial=-1) + TIE:
            return row
        leader = shortlist.worst_served_among(is_open.nonzero()[0]).row
        if leader is not None and is_open[leader]:
            return leader
    # A list has a row even if nobody values any.
    is_owed = shortlist.open_rows(owed_only=bool(shortlist.rows))
    return first_highest(viewers.points.mean(axis=1), is_owed) if is_owed.any() else None


def first_highest(merits: AnyArray, is_open: AnyArray) -> int:
    return int((is_open & (merits >= merits[is_open].max() - TIE)).argmax())
