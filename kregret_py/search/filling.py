"""The option "fill": rows that bring a list up to k, once none would lower its regret."""

import numpy as np

from kregret_py.base.arrays import Floats, Poll, slices
from kregret_py.front.candidates import Candidates, levels_of
from kregret_py.front.utilities import UtilityScale

from .greedy import first_highest


def by_mean_utility(
    candidates: Candidates, chosen: list[int], k: int, scale: UtilityScale, poll: Poll
) -> list[int]:
    """Skyline rows, highest mean utility first. Of equal rows, one is enough."""
    even = scale.inner_weights(np.ones((1, candidates.points.shape[1])))[0]
    means, rows = scale.utilities(candidates.points) @ even / len(even), list(chosen)
    is_new = candidates.is_skyline & (np.diff(candidates.runs, prepend=-1) > 0)
    while (is_open := is_new & candidates.rules.open_rows(rows, k, len(means))).any():
        poll()
        rows.append(first_highest(means, is_open))
    return rows


def spread(
    candidates: Candidates,
    chosen: list[int],
    k: int,
    scale: UtilityScale,
    poll: Poll,
    copies_last: bool = False,
) -> list[int]:
    """Each time the row whose utilities are farthest from those chosen, level by level."""
    utilities, rows = scale.outer_utilities(candidates.points), list(chosen)
    levels = levels_of(candidates.points, len(utilities), poll)
    distances = np.full(len(utilities), np.inf)
    distinct = np.append(0, (candidates.points[1:] != candidates.points[:-1]).any(axis=1).cumsum())
    for row in rows:
        _come_nearer(distances, utilities, row, poll)
    while (is_open := candidates.rules.open_rows(rows, k, len(levels))).any():
        if copies_last and (is_new := is_open & ~np.isin(distinct, distinct[rows])).any():
            is_open = is_new
        rows.append(first_highest(distances, is_open & (levels == levels[is_open].min())))
        _come_nearer(distances, utilities, rows[-1], poll)
    return rows


def _come_nearer(distances: Floats, utilities: Floats, row: int, poll: Poll) -> None:
    poll()
    for part in slices(len(utilities), utilities.shape[1], poll):
        away = np.linalg.norm(utilities[part] - utilities[row], axis=1)
        np.minimum(distances[part], away, out=distances[part])
