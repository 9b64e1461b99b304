"""Rows of limits, each of which drops the points within it, and the choice of a few good ones."""

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Poll, bitsets, slices
from kregret_py.kernels import set_cover


def most_varied(ordered: Floats) -> int:
    """To be beaten, a row must be worse in some column. We ask that of the one with most values,
    and call it strict. Each row of `ordered` has a column's values, sorted."""
    return int((ordered[:, 1:] > ordered[:, :-1]).sum(axis=1).argmax())


def limits_below(points: Floats, strict: int) -> Floats:
    """For each point, limits within which it beats every row."""
    limits = points[points[:, strict] > np.finfo(np.float64).min]
    limits[:, strict] = np.nextafter(limits[:, strict], -np.inf)
    return limits


def within(limits: Floats, judges: Floats, poll: Poll) -> AnyArray:
    """For each row of `limits`, the judges that it drops. Those are given column by column."""
    drops: AnyArray = np.isfinite(judges).all(axis=0) & np.ones((len(limits), 1), bool)
    for part in slices(len(limits), judges.shape[1] // 8, poll):
        for limit, values in zip(limits[part].T, judges, strict=True):
            drops[part] &= values <= limit[:, np.newaxis]
    return drops


def cover_greedily(
    limits: Floats, judges: Floats, most: int, least_gain: float, poll: Poll
) -> tuple[list[int], float]:
    """Picks the rows of `limits` that drop most of the judges, and gives the share that is left."""
    drops, count = bitsets(within(limits, judges, poll)), judges.shape[1]
    picks, dropped = set_cover.greedy_cover(drops, count, most, least_gain, poll)
    return picks, 1 - dropped / count
