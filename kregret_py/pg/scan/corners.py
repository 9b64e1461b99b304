"""Chooses the corners of an index: few, round, and far enough below the skyline to last."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.front.points import LARGEST
from kregret_py.front.running_skyline import GroupSkyline

from .index import MOST_LIMITS, Corners
from .pruning import cover_greedily, limits_below, most_varied, within

LEVELS = (12, 8, 5, 3, 2)  # where corners are sought. Deeper ones outlast more deletes
CHEAP_ROWS = 1500  # that an index may hold, however few would do
ROOM_FOR_DEPTH = 1.5  # times the rows of the smallest index
MOST_CANDIDATES = 1500
MOST_JUDGES = 12_000
LEAST_GAIN = 0.002
ROUNDING_LOSS = 0.03  # of the values that lie above a limit


class Choice(NamedTuple):
    corners: Corners
    share: float  # of the sample, that the index would hold


def choose_corners(
    names: Sequence[str],
    group: GroupSkyline,
    sample: Floats,
    row_count: int,
    fits: Callable[[Corners], bool],
    poll: Poll,
) -> Corners | None:
    """`group` has the levels of all the rows, and `sample` the points of some. As many corners are
    taken as the predicate `fits`."""
    judges = np.ascontiguousarray(sample[np.isfinite(sample).all(axis=1)].T)
    ordered = np.empty_like(judges)
    for values, into in zip(judges, ordered, strict=True):
        poll()
        into[:] = np.sort(values)
    strict = most_varied(ordered)
    order = [strict, *(j for j in range(len(names)) if j != strict)]

    def choice_at(level: int) -> Choice | None:
        points = group.points[(group.levels == level) & (abs(group.points) < LARGEST).all(axis=1)]
        candidates = limits_below(points[:: 1 + len(points) // MOST_CANDIDATES], strict)
        limits = _cover(candidates, judges, MOST_LIMITS // 2 // len(names), poll)
        for values, column in zip(ordered, limits.T, strict=True):
            column[:] = [_rounded_down(limit, values) for limit in column.tolist()]
        for count in range(len(limits), 0, -1):
            if fits(corners := Corners([names[j] for j in order], limits[:count, order])):
                return Choice(corners, 1 - within(limits[:count], judges, poll).any(axis=0).mean())
        return None

    choices = list(filter(None, map(choice_at, LEVELS)))
    least = min((choice.share for choice in choices), default=0)
    allowed = max(ROOM_FOR_DEPTH * least, min(CHEAP_ROWS / row_count, 0.01))
    return next((choice.corners for choice in choices if choice.share <= allowed), None)


def _cover(candidates: Floats, judges: Floats, most: int, poll: Poll) -> Floats:
    """Picks in rounds, each judged by some of the rows that are left. The last are few and rare."""
    picks: list[int] = []
    while len(picks) < most and judges.size and len(candidates):
        some = np.ascontiguousarray(judges[:, :: math.ceil(judges.shape[1] / MOST_JUDGES)])
        count = most - len(picks)
        if some.shape != judges.shape:
            count = min(count, len(picks) + 2)
        more, _ = cover_greedily(candidates, some, count, LEAST_GAIN, poll)
        if not more:
            break
        picks += more
        judges = judges[:, ~within(candidates[more], judges, poll).any(axis=0)]
    return candidates[picks]


def _rounded_down(limit: float, ordered: Floats) -> float:
    """The number of fewest digits that has hardly more of these sorted values above it."""
    above = len(ordered) - int(ordered.searchsorted(limit, "right"))
    lowest = ordered[max(0, len(ordered) - 2 - int(above * (1 + ROUNDING_LOSS)))]
    for digits in range(1, 17):
        rounded = float(Context(digits, ROUND_FLOOR).create_decimal(repr(limit)))
        if lowest <= rounded:
            return rounded
    return limit
