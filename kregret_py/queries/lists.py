"""The chosen rows of every group, as columns, so that many small groups cost little each."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from kregret_py.base.arrays import Poll, members
from kregret_py.front.rows import Skylines
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.front.utilities import plain_utilities
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison
from kregret_py.request.options import UtilityOptions
from kregret_py.search import small

from .selection import Selection, select
from .source import Batch, Runs

# With any other option, a group has viewers or rules of its own, or is not measured.
_BUNDLED_OPTIONS = {*UtilityOptions.__annotations__, "columns", "effort"}


def chosen_lists(
    running: RunningSkyline, comparison: Comparison, request: Request, poll: Poll
) -> Iterator[Batch]:
    """What `select` gives for each group in turn. Small skylines are solved many at a time."""
    most_rows = 0
    if _can_be_bundled(comparison, request):
        assert request.k
        most_rows = small.most_rows(len(comparison.criteria), request.k)
    for part in running.bundled(most_rows):
        if isinstance(part, Skylines):
            yield from _small_lists(part, running, comparison, request, poll)
        elif len(part.points) and (selection := select(part, comparison, request, poll)).rows:
            yield list_of(part, selection)


def list_of(group: GroupSkyline, selection: Selection) -> Batch:
    runs = [group.handles_of(point) for point in selection.rows]
    starts, ranks = np.cumsum([0, *map(len, runs)]), range(1, len(runs) + 1)
    return Batch(
        {"rank": ranks, "regret": selection.regrets, "best_for": selection.best_for},
        Runs(np.concatenate(runs), starts, np.array(selection.copies)),
    )


def _can_be_bundled(comparison: Comparison, request: Request) -> bool:
    return (
        request.method in ("auto", "thorough")
        and request.max_regret is None
        and request.options.given.keys() <= _BUNDLED_OPTIONS
        and request.options.normalize != "none"
        and not any(criterion.scale.shapes_utilities for criterion in comparison.criteria)
    )


def _small_lists(
    skylines: Skylines,
    running: RunningSkyline,
    comparison: Comparison,
    request: Request,
    poll: Poll,
) -> Iterator[Batch]:
    """A group that the kernel cannot take, or cannot prove, is left to `select`."""
    assert request.k
    firsts = skylines.firsts
    utilities, is_scaled = plain_utilities(skylines.points, firsts, comparison)
    rows = small.best_sets(utilities, firsts, request.k, poll)[0]
    regrets, best_for = small.measured(utilities, firsts, rows, poll)
    is_listed = regrets >= 0
    is_done = is_scaled & (is_listed[:, -1] | (regrets == 0).any(axis=1))
    regrets = np.minimum.accumulate(regrets, axis=1)  # as `select` keeps rounding from a rise

    for left, end in pairwise([-1, *(~is_done).nonzero()[0].tolist(), len(rows)]):
        groups, places = is_listed[left + 1 : end].nonzero()
        if len(groups):
            at = groups + (left + 1), places
            points = firsts[at[0]] + rows[at]
            starts, equals = members(skylines.starts[points], skylines.starts[points + 1])
            yield Batch(
                {"rank": places + 1, "regret": regrets[at], "best_for": best_for[at]},
                Runs(skylines.handles[equals], starts, np.zeros(len(points), np.int64)),
            )
        if end < len(rows):
            group = running.group(skylines.first_group + end)
            is_hard = bool(is_scaled[end] and rows[end, 0] < 0)
            yield list_of(group, select(group, comparison, request, poll, is_hard=is_hard))
