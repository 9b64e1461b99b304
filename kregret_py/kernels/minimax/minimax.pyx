"""What is left of the worst regret over a list of weightings, once one more row is chosen.

Weightings are taken worst served first, until none can raise the result. The cost is at most rows ×
weightings × columns, and usually a small part of that.
"""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

include "paced.pxi"


def worst_left(const double[:, ::1] points, const double[:, ::1] weightings,
               const double[::1] regrets, poll):
    """For each point, the highest regret that choosing it would leave.

    Each weighting is scaled so that its favourite scores 1, and `regrets` are those so far. Going
    from the worst served down, most points are settled by the first few.
    """
    cdef Py_ssize_t width = points.shape[1], row, at, j
    cdef double worst, score
    cdef Paced pace = paced(poll)
    if weightings.shape[1] != width or weightings.shape[0] != regrets.shape[0]:
        raise ValueError("the shapes of the points, the weightings and the regrets differ")
    cdef const int64_t[::1] worst_first = np.negative(regrets).argsort()
    array = np.empty(points.shape[0])
    cdef double[::1] left = array
    for row in range(points.shape[0]):
        worst, at = 0, 0
        while at < regrets.shape[0] and regrets[worst_first[at]] > worst:
            score = 0
            for j in range(width):
                score += weightings[worst_first[at], j] * points[row, j]
            worst = max(worst, min(regrets[worst_first[at]], 1 - score))
            at += 1
        left[row] = worst
        pace.spend(2 * (at + 1) * width)
    return array
