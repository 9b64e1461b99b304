"""Chooses rows from one group's skyline, and certifies the choice."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, count
from time import perf_counter
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll, take
from kregret_py.base.limits import MAX_K
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.methods import check_size, selector
from kregret_py.regret.audience import Audience
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison
from kregret_py.search.greedy import extend_greedily, tidied


class Selection(NamedTuple):
    """`regrets` and `best_for` have an entry for each row, or are None if not certified."""

    rows: list[int]  # points of the group; one that comes again stands for its next equal row
    regrets: list[float] | None
    best_for: Floats | None
    worst_weights: Floats | None  # None where the regret is 0 or unknown
    missed: int | None  # the point that the worst served viewer wants; None likewise
    lower_bound: float | None
    audience: Audience
    details: dict[str, object]
    seconds: dict[str, float]

    @property
    def copies(self) -> list[int]:
        """For each row, how many equal ones come before it."""
        counters = defaultdict[int, Iterator[int]](count)
        return [next(counters[row]) for row in self.rows]


def select(
    group: GroupSkyline, comparison: Comparison, request: Request, poll: Poll, is_hard: bool = False
) -> Selection:
    """`is_hard` is as in Problem. It spares a second try, and changes no answer."""
    started, options = perf_counter(), request.options
    if options.include or options.quotas or options.fill:
        audience, shortlist, runs = _choose_under_rules(group, comparison, request, poll)
    else:
        audience, runs = Audience(group.points, comparison, poll), None
        problem = Problem(audience.viewers(group.points), request)
        problem.is_hard = is_hard
        shortlist = _choose(problem, audience)
    selected, problem = perf_counter(), shortlist.problem

    regrets = best_for = worst_weights = missed = None
    if options.certify and shortlist.rows:
        shortlist = _with_every_prefix_measured(shortlist, keeps_all=bool(options.fill))
        # The running minimum only keeps rounding from showing a rise.
        regrets = list(accumulate((w.regret for _, w in sorted(shortlist.measured.items())), min))
        missed = shortlist.worst_served().row
        if (best_for := shortlist.best_for()) is not None:
            best_for = audience.scale.outer_weights(best_for)
            worst_weights = None if missed is None else audience.outer(shortlist.viewer_for(missed))
    seconds = {"select": selected - started, "certify": perf_counter() - selected}
    if options.theory:
        from kregret_py.theory import theory_of

        problem.details["theory"] = theory_of(problem, shortlist.rows)
        seconds["theory"] = perf_counter() - started - sum(seconds.values())
    return Selection(
        rows=shortlist.rows if runs is None else runs[shortlist.rows].tolist(),
        regrets=regrets,
        best_for=best_for,
        worst_weights=worst_weights,
        missed=missed if missed is None or runs is None else int(runs[missed]),
        lower_bound=problem.lower_bound,
        audience=audience,
        details={"lp_count": problem.lp_count, "sample_size": None, **problem.details},
        seconds=seconds,
    )


def _choose(problem: Problem, audience: Audience) -> Shortlist:
    request = problem.request
    if request.options.objective == "average":
        from kregret_py.methods.average import lowest_mean

        shortlist = lowest_mean(problem, audience)
    else:
        shortlist = selector(request.method)(problem)
    shortlist = tidied(shortlist)
    check_size(shortlist)
    return shortlist


def _choose_under_rules(
    group: GroupSkyline, comparison: Comparison, request: Request, poll: Poll
) -> tuple[Audience, Shortlist, Indices]:
    """Also gives the point of the group that each of the problem's rows is."""
    from kregret_py.front.candidates import candidates_of
    from kregret_py.search import filling

    fill, k = request.options.fill, request.k or MAX_K
    candidates = candidates_of(group, k, poll)
    points, runs, is_skyline, rules, useful = candidates
    offered = take(points, useful, poll)
    audience = Audience(take(points, is_skyline.nonzero()[0], poll), comparison, poll, offered)
    viewers = audience.viewers(offered)
    shortlist = _choose(Problem(viewers, request, rules.among(useful)), audience)
    if fill == "spread":  # some methods stop short
        shortlist = extend_greedily(shortlist)
    if fill and shortlist.rows:
        shortlist = _with_every_prefix_measured(shortlist, keeps_all=False)
    if not fill or len(shortlist.rows) == k or not _is_stuck(shortlist):
        return audience, shortlist, runs[useful]

    filler = partial(filling.spread, copies_last=bool(request.options.preset))
    rows = (filler if fill == "spread" else filling.by_mean_utility)(
        candidates, useful[shortlist.rows].tolist(), k, audience.scale, poll
    )
    wider = np.union1d(useful, np.array(rows, np.int64))
    problem = shortlist.problem.over(
        audience.viewers(take(points, wider, poll)), rules.among(wider)
    )
    filled = Shortlist(problem)
    for row in wider.searchsorted(rows[len(rules.pinned) :]).tolist():
        filled.add(row)
    return audience, filled, runs[wider]


def _is_stuck(shortlist: Shortlist) -> bool:
    """Is its regret 0, or as low as the quotas let it get?"""
    has_quotas = shortlist.problem.rules.kinds is not None
    return shortlist.worst_served().row is None or (has_quotas and not shortlist.reaches_target())


def _with_every_prefix_measured(shortlist: Shortlist, *, keeps_all: bool) -> Shortlist:
    """Greedy methods have done so already. After a regret of 0, only the rules keep a row."""
    shortlist.measured.pop(0, None)
    shortlist.worst_served()
    prefixes, problem = shortlist.measured, shortlist.problem
    if len(prefixes) == len(shortlist.rows) and all(
        prefixes[length].row is not None for length in range(1, len(shortlist.rows))
    ):
        return shortlist
    replay = Shortlist(problem, starts_empty=True)
    for at, row in enumerate(shortlist.rows):
        if (
            keeps_all
            or at < max(1, len(problem.rules.pinned))
            or replay.worst_served().row is not None
            or replay.open_rows(owed_only=True)[row]
        ):
            replay.add(row)
            replay.worst_served()
    return replay
