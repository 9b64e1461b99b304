"""`details.advice`: signs that an exact answer will look silly, each with options to try.

`suspects` finds values that may be errors, and `scales` columns that count too much or too little.
Any other advice than a suspect's is tried first. It is given only if it changes the list, and does
not make that less ordinary.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.base.errors import KregretError
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.queries.plain_options import exact, with_scale
from kregret_py.queries.selection import Selection, select
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison

from .scales import scale_problems
from .suspects import suspects_in

USUAL = (0.01, 0.99)  # a row is ordinary if each of its values lies between these quantiles
MOST_ROWS_FOR_PRESET = 20_000  # of a skyline, beyond which its trial takes too long
FEWEST_ROWS = 4


class _Idea(NamedTuple):
    column: str | None
    problem: str
    options: Mapping[str, Any]
    comparison: Comparison  # that those options give
    least_gain: int = 0  # in ordinary rows


def advice_for(
    group: GroupSkyline,
    chosen: Selection,
    comparison: Comparison,
    request: Request,
    poll: Poll,
    is_grouped: bool = False,
) -> list[dict[str, Any]]:
    """The gravest comes first. The group must have a sample."""
    assert group.sample is not None
    if not chosen.rows:
        return []
    unpinned = [row for row in chosen.rows if group.pins is None or not group.pins[row]]
    advice = suspects_in(group.points[unpinned], group.sample, comparison, is_grouped, poll)
    suspected, usual = {entry["column"] for entry in advice}, _usual_ranges(group.sample)
    ordinary = _count_ordinary(group.points[chosen.rows], usual)
    skyline = group.points[is_on_skyline(group, poll)]
    for idea in _ideas(skyline, group.sample, chosen, comparison, request, ordinary, poll):
        if idea.column is not None and idea.column in suspected:
            continue
        trial = request._replace(options=idea.comparison.options._replace(theory=False))
        try:
            rows = select(group, idea.comparison, trial, poll).rows
        except KregretError:  # the options would be refused
            continue
        then = _count_ordinary(group.points[rows], usual)
        is_no_worse = len(rows) - then <= len(chosen.rows) - ordinary or not idea.least_gain
        if {*rows} != {*chosen.rows} and then >= ordinary + idea.least_gain and is_no_worse:
            advice.append({"column": idea.column, "problem": idea.problem, "try": idea.options})
    return [entry | {"try": exact(entry["try"])} for entry in advice]


def _ideas(
    skyline: Floats,
    sample: Floats,
    chosen: Selection,
    comparison: Comparison,
    request: Request,
    ordinary: int,
    poll: Poll,
) -> Iterator[_Idea]:
    options, count = comparison.options, len(skyline)
    if options.normalize == "none":
        return
    given = {key: value for key, value in options.given.items() if key != "theory"}

    has_tastes = "tastes" in options.allowed
    is_short = ordinary < (request.k or len(chosen.rows)) and count <= MOST_ROWS_FOR_PRESET
    if has_tastes and is_short and not options.preset:
        problem = (
            f"extreme values are in {len(chosen.rows) - ordinary} of the {len(chosen.rows)} rows"
        )
        if ordinary == len(chosen.rows):
            problem = f"the list ends after {ordinary} of {request.k} rows"
        preset = options._replace(preset="varied", theory=False).expanded(
            request.max_regret is None
        )
        yield _Idea(
            None, problem, given | {"preset": "varied"}, comparison._replace(options=preset), 1
        )
    for j, problem, change, scale in scale_problems(skyline, sample, chosen.audience, poll):
        criteria = [*comparison.criteria]
        criteria[j] = criteria[j]._replace(scale=scale)
        tried = with_scale(comparison, options.given, j, change)
        yield _Idea(criteria[j].name, problem, tried, comparison._replace(criteria=criteria))
    few = (chosen.regrets or []).index(0) + 1 if 0 in (chosen.regrets or []) else count
    is_free = (
        has_tastes and options.tastes == "linear" and not (options.narrows or options.utilities)
    )
    if is_free and 1 < few <= len(comparison.criteria) and count > max(2 * few, FEWEST_ROWS):
        problem = (
            f"{few} extreme rows have a regret of 0, though the skyline has {count}: "
            "no weighted sum favours the rows between them"
        )
        tried = {key: v for key, v in given.items() if key != "objective"} | {"tastes": "any"}
        any_tastes = options._replace(tastes="any", objective="worst")
        yield _Idea(None, problem, tried, comparison._replace(options=any_tastes))


def _usual_ranges(sample: Floats) -> Floats:
    """The low ends of the columns, then their high ends."""
    known = [column[np.isfinite(column)] for column in sample.T]
    with np.errstate(all="ignore"):
        return np.array([np.quantile(c, USUAL) if len(c) else [-np.inf, np.inf] for c in known]).T


def _count_ordinary(points: Floats, usual: Floats) -> int:
    return int(((points >= usual[0]) & (points <= usual[1])).all(axis=1).sum())
