"""Which of a group's rows can be chosen, and under what rules."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, take
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import check_memory
from kregret_py.kernels import dominance

from .rules import Rules, check_pinned
from .running_skyline import GroupSkyline


class Candidates(NamedTuple):
    """The rows that a group's list may hold, best first. Up to k equal rows are kept."""

    points: Floats
    runs: Indices  # each row's place among the points of the GroupSkyline
    is_skyline: AnyArray
    rules: Rules
    useful: Indices  # the rows that can lower a regret or keep a rule; the others only fill


def is_on_skyline(group: GroupSkyline, poll: Poll) -> AnyArray:
    """Says for each of a group's points whether no other beats it, of whatever kind."""
    is_top: AnyArray = group.levels == 1
    if group.kinds is not None:
        is_top[is_top] = levels_of(group.points[is_top], 1, poll) == 1
    return is_top


def levels_of(points: Floats, deepest: int, poll: Poll) -> AnyArray:
    return dominance.skyline_levels(points, np.array([0, len(points)]), deepest, poll)


def candidates_of(group: GroupSkyline, k: int, poll: Poll) -> Candidates:
    sizes = np.diff(group.starts)
    pins = np.zeros(len(sizes), int) if group.pins is None else group.pins
    check_pinned(int(sizes[pins > 0].sum()), k)
    runs = np.arange(len(sizes)).repeat(np.minimum(sizes, k))
    check_memory(4 * len(runs) * group.points[0].nbytes, "the rows that can be chosen")
    copies = np.arange(len(runs)) - runs.searchsorted(runs)  # how many equal rows come before
    points, pins, levels = take(group.points, runs, poll), pins[runs], group.levels[runs]
    is_skyline = is_on_skyline(group, poll)[runs]
    pinned = pins.nonzero()[0]
    rules = Rules(pinned[pins[pinned].argsort(kind="stable")].tolist())
    is_useful = (is_skyline & (copies == 0)) | (pins > 0)
    if group.kinds is not None:
        rules = _with_quotas(rules, group, runs, k)
        least, most = rules.least[group.kinds[runs]], rules.most[group.kinds[runs]]
        is_useful |= (levels > 0) & (levels + copies <= least)
        # A chain of these has no kind twice. One longer than the kinds that can be full holds a
        # row that may be chosen instead.
        tops = ((levels == 1) & (copies == 0) & (most > 0)).nonzero()[0]
        full_kinds = (k - 1) // most[tops].min(initial=k)
        is_useful[tops[levels_of(take(points, tops, poll), full_kinds + 1, poll) > 0]] = True
    return Candidates(points, runs, is_skyline, rules, is_useful.nonzero()[0])


def _with_quotas(rules: Rules, group: GroupSkyline, runs: Indices, k: int) -> Rules:
    assert group.kinds is not None
    assert group.cells is not None
    assert group.usable_rows is not None
    kinds, (_, least, most), sizes = group.kinds[runs], group.cells, group.usable_rows
    if (conflicts := (least > most) & (sizes > 0)).any():
        raise KregretError(
            f'option "quotas" asks for at least {least[conflicts][0]} and at most '
            f"{most[conflicts][0]} rows with the same value",
            'Give "at_least" by value too, and leave that value out of it.',
        )
    pinned = np.bincount(kinds[list(rules.pinned)], minlength=len(least))
    least = np.maximum(np.minimum(least, sizes), pinned)
    if least.sum() > k:
        raise KregretError(
            f'option "quotas" needs at least {least.sum()} rows'
            f"{', with those included,' if rules.pinned else ''} but k is {k}",
            'Raise k, or give "at_least" for some values only, as in {"at_least": {"Acme": 1}}.',
        )
    return Rules(rules.pinned, kinds, least, np.maximum(most, pinned))
