"""What is left of the worst regret over a list of weightings, once one more row is chosen.

Weightings are taken worst served first, until none can raise the result. The cost is at most rows ×
weightings × columns, and usually a small part of that. So is that of each step of a ranking.
"""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

include "paced.pxi"
include "ranking.pxi"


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


def ranking(const double[:, ::1] shares, double[::1] served, Py_ssize_t most, poll):
    """The first `most` rows, each the one that leaves the viewers the lowest regret.

    `shares` has a line for each row, with each viewer's share of their favourite's score, and
    `served` the best that each has so far. A tie goes to the first row.
    """
    cdef Py_ssize_t count = shares.shape[0], viewers = shares.shape[1], pick, row, at
    cdef int64_t[::1] taken = np.zeros(count, np.int64)
    cdef double to_beat[2]
    cdef Paced pace = paced(poll)
    if not 0 < viewers == served.shape[0]:
        raise ValueError("there must be viewers, and a share for each")
    order = []
    while len(order) < min(most, count):
        to_beat[0], to_beat[1], pick = 1e300, 0, 0
        for row in range(count):
            if not taken[row] and ranks_before(&shares[row, 0], &served[0], viewers, to_beat):
                pick = row
            pace.spend(viewers)
        for at in range(viewers):
            served[at] = max(served[at], shares[pick, at])
        taken[pick] = 1
        order.append(pick)
    return order
