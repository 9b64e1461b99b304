"""The chosen rows of every group, as columns, so that many small groups cost little each."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, members
from kregret_py.front.rows import Skylines
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.front.utilities import plain_utilities
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison
from kregret_py.search import small
from kregret_py.selection import Selection, select

# With any other option, a group has viewers or rules of its own, or is not measured.
_PLAIN_OPTIONS = {"nulls", "where", "scales", "normalize", "columns", "effort"}


class Lists(NamedTuple):
    """Those of some groups, one after the other. A chosen row is one of a run of equal rows."""

    ranks: Indices
    starts: Indices  # of each run in `handles`, and last their end
    handles: AnyArray
    copies: Indices  # how many of its run were chosen before it
    regrets: Floats | None
    best_for: Floats | None


def chosen_lists(
    running: RunningSkyline, comparison: Comparison, request: Request, poll: Poll
) -> Iterator[Lists]:
    """What `select` gives for each group in turn. Small skylines are solved many at a time."""
    most_rows = 0
    if _is_plain(comparison, request):
        assert request.k
        most_rows = small.most_rows(len(comparison.criteria), request.k)
    for part in running.bundled(most_rows):
        if isinstance(part, Skylines):
            yield from _small_lists(part, running, comparison, request, poll)
        elif len(part.points) and (selection := select(part, comparison, request, poll)).rows:
            yield list_of(part, selection)


def list_of(group: GroupSkyline, selection: Selection) -> Lists:
    runs = [group.handles_of(point) for point in selection.rows]
    return Lists(
        ranks=np.arange(1, len(runs) + 1),
        starts=np.cumsum([0, *map(len, runs)]),
        handles=np.concatenate(runs),
        copies=np.array(selection.copies),
        regrets=None if selection.regrets is None else np.array(selection.regrets),
        best_for=selection.best_for,
    )


def _is_plain(comparison: Comparison, request: Request) -> bool:
    return (
        request.method in ("auto", "thorough")
        and request.max_regret is None
        and request.options.given.keys() <= _PLAIN_OPTIONS
        and request.options.normalize != "none"
        and not any(criterion.scale.shapes_utilities for criterion in comparison.criteria)
    )


def _small_lists(
    skylines: Skylines,
    running: RunningSkyline,
    comparison: Comparison,
    request: Request,
    poll: Poll,
) -> Iterator[Lists]:
    """A group that the kernel cannot take, or cannot prove, is left to `select`."""
    assert request.k
    firsts = skylines.firsts
    utilities, is_plain = plain_utilities(skylines.points, firsts, comparison)
    rows = small.best_sets(utilities, firsts, request.k, poll)[0]
    regrets, best_for = small.measured(utilities, firsts, rows, poll)
    is_listed = regrets >= 0
    is_done = is_plain & (is_listed[:, -1] | (regrets == 0).any(axis=1))
    regrets = np.minimum.accumulate(regrets, axis=1)  # as `select` keeps rounding from a rise

    for left, end in pairwise([-1, *(~is_done).nonzero()[0].tolist(), len(rows)]):
        groups, places = is_listed[left + 1 : end].nonzero()
        if len(groups):
            at = groups + (left + 1), places
            points = firsts[at[0]] + rows[at]
            starts, equals = members(skylines.starts[points], skylines.starts[points + 1])
            copies = np.zeros(len(points), np.int64)
            handles = skylines.handles[equals]
            yield Lists(places + 1, starts, handles, copies, regrets[at], best_for[at])
        if end < len(rows):
            group = running.group(skylines.first_group + end)
            is_hard = bool(is_plain[end] and rows[end, 0] < 0)
            yield list_of(group, select(group, comparison, request, poll, is_hard=is_hard))
