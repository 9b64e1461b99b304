"""The two passes over a skyline that turn its points into utilities.

One finds each column's range, and the other rescales. Each costs rows × columns.
"""

cimport cython
from libc.math cimport INFINITY, isinf

import numpy as np

include "paced.pxi"

cdef double HIGHEST_UTILITY = 1e100  # for a point from outside the table, which may pass its best


def column_ranges(const double[:, ::1] points, poll):
    """Each column's lowest and highest value that is not -inf, or 0 and 0 if all are."""
    cdef double worst[MAX_WIDTH]
    cdef double best[MAX_WIDTH]
    cdef Py_ssize_t width = points.shape[1], row, j
    cdef Paced pace = paced(poll)
    check_shape(points)
    for j in range(width):
        worst[j], best[j] = INFINITY, -INFINITY
    for row in range(points.shape[0]):
        for j in range(width):
            best[j] = max(best[j], points[row, j])
            if points[row, j] > -INFINITY:
                worst[j] = min(worst[j], points[row, j])
        pace.spend(2 * width)
    for j in range(width):
        if best[j] == -INFINITY:
            worst[j] = best[j] = 0
    return [worst[j] for j in range(width)], [best[j] for j in range(width)]


def rescaled(const double[:, ::1] points, list used, list zeros, list bests, poll):
    """The `used` columns, each running from 0 at or below its zero to 1 at its best."""
    cdef Py_ssize_t columns[MAX_WIDTH]
    cdef double shrink[MAX_WIDTH]  # a half where the span would overflow
    cdef double zero[MAX_WIDTH]
    cdef double span[MAX_WIDTH]
    cdef Py_ssize_t width = len(used), row, j
    cdef double best, utility
    cdef Paced pace = paced(poll)
    check_shape(points)
    if width > points.shape[1] or not all([0 <= column < points.shape[1] for column in used]):
        raise IndexError("no such column")
    for j in range(width):
        columns[j], zero[j], best = used[j], zeros[used[j]], bests[used[j]]
        shrink[j] = 0.5 if isinf(best - zero[j]) else 1
        zero[j] *= shrink[j]
        span[j] = best * shrink[j] - zero[j]
    array = np.empty((points.shape[0], width))
    cdef double[:, ::1] utilities = array
    for row in range(points.shape[0]):
        for j in range(width):
            utility = (points[row, columns[j]] * shrink[j] - zero[j]) / span[j]
            utilities[row, j] = min(max(utility, 0.0), HIGHEST_UTILITY)
        pace.spend(4 * width)
    return array
