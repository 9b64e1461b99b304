"""Chooses the corners of an index: few, round, and far enough below the skyline to last."""

import json
import math
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Poll

from .points import LARGEST
from .pruning_limits import cover_greedily, limits_below, most_varied, within
from .running_skyline import GroupSkyline

MOST_COMPARISONS = 128
LEVELS = (12, 8, 6, 4, 3, 2)  # where corners are sought. Deeper ones outlast more deletes
USUAL_LEVEL = 4
CHEAP_ROWS, CHEAP_SHARE = 1500, 0.01  # an index within both may go deeper than usual
FAIR_SHARE = 0.005  # of the rows, beyond which an index goes a level less deep
MOST_CANDIDATES = 1500
MOST_JUDGES = 12_000
LEAST_GAIN = 0.002
ROUNDING_LOSS = 0.03  # of the values that lie above a limit


class Corners(NamedTuple):
    """An index leaves out the rows that lie within any row of `limits`."""

    names: list[str]  # of the columns, the strict one first
    limits: Floats

    def as_comment(self) -> str:
        return json.dumps({"kregret": self.names, "corners": self.limits.tolist()})

    @classmethod
    def from_comment(cls, comment: bytes, columns: Sequence[str]) -> "Corners | None":
        """Reads an index's comment, if that holds corners for just these columns."""
        try:
            fields = json.loads(comment)
            names, limits = list(fields["kregret"]), np.array(fields["corners"], np.float64)
            fits = sorted(names) == sorted(columns)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return None
        is_sound = limits.shape[1:] == (len(names),) and limits.size <= MOST_COMPARISONS
        return cls(names, limits) if fits and is_sound and (abs(limits) < LARGEST).all() else None


def deepest_level(width: int) -> int:
    """The deepest skyline level to seek corners on. With more columns, a level has more rows."""
    return LEVELS[0] if width <= 3 else USUAL_LEVEL


def choose_corners(
    names: Sequence[str],
    group: GroupSkyline,
    sample: Floats,
    row_count: int,
    most_rows: float,
    fits: Callable[[Corners], bool],
    poll: Poll,
) -> Corners | None:
    """Chooses an index's corners from the deepest level that leaves few enough rows in it.

    `group` has the levels of all the rows, and `sample` the points of some. As many corners are
    taken as the predicate `fits`. They are the shallowest, if all leave more than `most_rows`.
    """
    judges = np.ascontiguousarray(sample[np.isfinite(sample).all(axis=1)].T)
    ordered = np.empty_like(judges)
    for values, into in zip(judges, ordered, strict=True):
        poll()
        into[:] = np.sort(values)
    strict = most_varied(ordered)
    order = [strict, *(j for j in range(len(names)) if j != strict)]
    listed = [names[j] for j in order]
    is_bounded, corners = (abs(group.points) < LARGEST).all(axis=1), None
    for level in LEVELS:
        points = group.points[(group.levels == level) & is_bounded]
        candidates = limits_below(points[:: 1 + len(points) // MOST_CANDIDATES], strict)
        limits = _cover(candidates, judges, MOST_COMPARISONS // len(names), poll)
        for values, column in zip(ordered, limits.T, strict=True):
            column[:] = [_rounded_down(limit, values) for limit in column.tolist()]
        while len(limits) and not fits(Corners(listed, limits[:, order])):
            limits = limits[:-1]
        if len(limits):
            corners = Corners(listed, limits[:, order])
            held = row_count * (1 - within(limits, judges, poll).any(axis=0).mean())
            if held <= min(most_rows, _affordable_rows(level, row_count)):
                break
    return corners


def _affordable_rows(level: int, row_count: int) -> float:
    if level > USUAL_LEVEL:
        return min(CHEAP_ROWS, CHEAP_SHARE * row_count)
    return max(CHEAP_ROWS, FAIR_SHARE * row_count) if level == USUAL_LEVEL else math.inf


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
