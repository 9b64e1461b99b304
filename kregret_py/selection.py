"""Chooses rows from one group's skyline, and certifies the choice."""

from collections.abc import Sequence
from itertools import accumulate
from time import perf_counter
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.base.errors import LimitError
from kregret_py.base.limits import MAX_K
from kregret_py.front.utilities import UtilityScale
from kregret_py.methods import selector
from kregret_py.regret.linear import AllWeightings
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE, Viewers
from kregret_py.request.arguments import Request
from kregret_py.request.criteria import Criterion
from kregret_py.request.options import Options


class Selection(NamedTuple):
    """`regrets` and `best_for` have an entry for each row, or are None if not certified."""

    rows: list[int]
    regrets: list[float] | None
    best_for: Floats | None
    worst_weights: Floats | None  # None where the regret is 0 or unknown
    lower_bound: float | None
    scale: UtilityScale
    details: dict[str, object]
    seconds: dict[str, float]


class Score(NamedTuple):
    regret: float
    worst_weights: Floats | None
    missed: int | None


def select(
    skyline: Floats, criteria: Sequence[Criterion], request: Request, poll: Poll
) -> Selection:
    """`skyline` holds distinct points, sorted best first."""
    started = perf_counter()
    options = request.options
    scale = UtilityScale(skyline, criteria, options.normalize, poll)
    problem = Problem(_viewers(skyline, scale, options, poll), request)
    shortlist = selector(request.method)(problem)
    if request.k is None and len(shortlist.rows) >= MAX_K:
        _check_target_reached(shortlist, request)
    selected = perf_counter()

    if options.certify:
        shortlist = _measure_every_prefix(shortlist, problem)
    # The running minimum only keeps rounding from showing a rise.
    regrets = list(accumulate((w.regret for _, w in sorted(shortlist.measured.items())), min))
    missed = shortlist.worst_served().row if options.certify else None
    if options.fill and len(shortlist.rows) < problem.k and shortlist.worst_served().row is None:
        for row in _fillers(problem, shortlist.rows, scale):
            shortlist.add(row)
            regrets.append(0.0)
    worst_weights = None if missed is None else _outer(scale, shortlist.weights_for(missed))
    best_for = scale.outer_weights(shortlist.best_for()) if options.certify else None
    seconds = {"select": selected - started, "certify": perf_counter() - selected}
    if options.theory:
        from kregret_py.theory import theory_of

        problem.details["theory"] = theory_of(problem, shortlist.rows)
        seconds["theory"] = perf_counter() - started - sum(seconds.values())
    return Selection(
        rows=shortlist.rows,
        regrets=regrets if options.certify else None,
        best_for=best_for,
        worst_weights=worst_weights,
        lower_bound=problem.lower_bound,
        scale=scale,
        details={"lp_count": problem.lp_count, "sample_size": None, **problem.details},
        seconds=seconds,
    )


def score(
    skyline: Floats, chosen: Floats, criteria: Sequence[Criterion], options: Options, poll: Poll
) -> Score:
    """The regret of any points at all against a skyline."""
    scale = UtilityScale(skyline, criteria, options.normalize, poll, others=chosen)
    meter = _viewers(skyline, scale, options, poll).meter()
    for point in scale.utilities(chosen):
        meter.add(point)
        poll()
    row, regret = meter.worst_served()
    if row < 0:
        return Score(0.0, None, None)
    return Score(regret, _outer(scale, meter.weights_for(row)), row)


def _viewers(skyline: Floats, scale: UtilityScale, options: Options, poll: Poll) -> Viewers:
    if options.utilities is None:
        return AllWeightings(scale.utilities(skyline), poll)
    from kregret_py.regret.listed import ListedWeightings

    weightings = scale.inner_weights(np.array(options.utilities))
    return ListedWeightings(scale.utilities(skyline), weightings, poll)


def _outer(scale: UtilityScale, weights: Floats) -> Floats:
    return scale.outer_weights(weights[np.newaxis]).ravel()


def _check_target_reached(shortlist: Shortlist, request: Request) -> None:
    if shortlist.worst_served().regret > (request.max_regret or 0.0) + TIE:
        raise LimitError(
            f"max_regret = {request.max_regret} needs more than the limit of {MAX_K} rows",
            "Allow more regret, or give k to cap the rows.",
        )


def _measure_every_prefix(shortlist: Shortlist, problem: Problem) -> Shortlist:
    """Greedy methods have done so already. Rows that follow a regret of 0 are dropped."""
    shortlist.measured.pop(0, None)
    shortlist.worst_served()
    prefixes = shortlist.measured
    if len(prefixes) == len(shortlist.rows) and all(
        prefixes[length].row is not None for length in range(1, len(shortlist.rows))
    ):
        return shortlist
    replay = Shortlist(problem)
    for row in shortlist.rows:
        replay.add(row)
        if replay.worst_served().row is None:
            break
    return replay


def _fillers(problem: Problem, chosen: list[int], scale: UtilityScale) -> list[int]:
    """The unchosen rows that bring the count to k, highest mean utility first."""
    totals = problem.utilities @ scale.inner_weights(np.ones((1, len(scale.best))))[0]
    totals[chosen] = -np.inf
    rows = []
    for _ in range(min(problem.k, len(totals)) - len(chosen)):
        problem.poll()
        rows.append(int(np.argmax(totals >= totals.max() - TIE * len(scale.best))))
        totals[rows[-1]] = -np.inf
    return rows
