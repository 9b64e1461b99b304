"""Greedy set cover, from rows of booleans."""

import numpy as np

from kregret_py.base.arrays import Floats, Poll, bitsets, slices
from kregret_py.base.limits import check_memory
from kregret_py.kernels import set_cover


def cover_weightings(
    points: Floats, scaled: Floats, regret: float, most: int, poll: Poll
) -> list[int] | None:
    """Greedily picks rows until each weighting has one within `regret` of its favourite.

    The weightings are scaled so that their favourites score 1. Gives None if `most` are too few.
    """
    words = -(-len(scaled) // 64)
    check_memory(8 * words * len(points) + 2 * points.nbytes, "the set cover", "Use method auto.")
    sets = np.empty((len(points), words), np.uint64)
    for part in slices(len(points), len(scaled), poll):
        sets[part] = bitsets(points[part] @ scaled.T >= 1 - regret)
    rows, covered = set_cover.greedy_cover(sets, len(scaled), most, 0, poll)
    return rows if covered == len(scaled) else None
