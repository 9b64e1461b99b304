"""Builds and reads a sparse matrix of scores.

Entries come in runs, one for each viewer: run i is from starts[i] to starts[i + 1]. A matrix can
fill most of the memory that a call may use, so the steps work in place.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

include "paced.pxi"
include "matrix.pxi"

cdef enum:
    SHORT_RUN = 48  # which is sorted sooner than NumPy is called
    AHEAD = 24  # entries

cdef double ROUNDING = 5e-16  # means that differ by this share of their size may well be equal

ctypedef fused sortable:
    int64_t
    double

PARTS = WHOLE


def tally(const int32_t[::1] runs, int64_t[::1] sizes):
    """Adds each entry to the size of its run."""
    cdef Py_ssize_t at
    for at in range(runs.shape[0]):
        check_index(runs[at], sizes.shape[0])
        sizes[runs[at]] += 1


def deal(const int32_t[::1] runs, const int32_t[::1] keys, const double[::1] values,
         int64_t[::1] next_places, int32_t[::1] all_keys, double[::1] all_values):
    """A step of a counting sort: puts each entry in the next free place of its run."""
    cdef Py_ssize_t room = min(all_keys.shape[0], all_values.shape[0]), at, place
    if not runs.shape[0] == keys.shape[0] == values.shape[0]:
        raise ValueError("each entry must have a run, a key and a value")
    for at in range(runs.shape[0]):
        check_index(runs[at], next_places.shape[0])
    for at in range(runs.shape[0]):
        if at + AHEAD < runs.shape[0]:  # the ends of many runs do not fit the cache
            place = next_places[runs[at + AHEAD]]
            prefetch(&all_keys[place])
            prefetch(&all_values[place])
        place = next_places[runs[at]]
        check_index(place, room)
        all_keys[place], all_values[place] = keys[at], values[at]
        next_places[runs[at]] = place + 1


def average_repeats(int64_t[::1] starts, int32_t[::1] rows, double[::1] values,
                    Py_ssize_t row_count, poll):
    """Makes one entry of those in a run that have the same row, and closes the gaps."""
    check_starts(starts, min(rows.shape[0], values.shape[0]))
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t kept = 0, first = 0, run, at, row, count, place
    cdef int64_t[::1] distinct = np.empty(row_count, np.int64)  # the rows of this run
    cdef int64_t[::1] ends = np.zeros(row_count, np.int64)  # by row: of its values in `by_row`
    cdef double[::1] by_row = np.empty(np.diff(starts).max(initial=0))
    for run in range(1, starts.shape[0]):
        count = place = 0
        for at in range(first, starts[run]):
            row = rows[at]
            check_index(row, row_count)
            if not ends[row]:
                distinct[count], count = row, count + 1
            ends[row] += 1
        for at in range(count):
            ends[distinct[at]], place = place, place + ends[distinct[at]]
        for at in range(first, starts[run]):
            by_row[ends[rows[at]]] = values[at]
            ends[rows[at]] += 1
        place = 0
        for at in range(count):
            row = distinct[at]
            rows[kept], values[kept] = row, mean_of(&by_row[place], ends[row] - place, pace)
            kept, place, ends[row] = kept + 1, ends[row], 0
        first, starts[run] = starts[run], kept


cdef inline double mean_of(double *values, Py_ssize_t count, Paced pace) except? -1:
    """It overflows nowhere, and does not depend on the values' order."""
    cdef Py_ssize_t at
    cdef double half_rise = 0, mean
    sort(values, count, pace)
    for at in range(1, count):
        half_rise += (values[at] / 2 - values[0] / 2) / count
    mean = values[0] + half_rise + half_rise
    return 0 if fabs(mean) <= ROUNDING * fabs(values[0]) else mean  # they may cancel out


def score_values(const int64_t[::1] starts, double[::1] values, bint minimize, bint by_range, poll):
    """Turns each value into one less its gap to the best of its run."""
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t run, at
    cdef double low, high, best, worst, unit
    check_starts(starts, values.shape[0])
    for run in range(starts.shape[0] - 1):
        if starts[run] == starts[run + 1]:
            continue
        low = high = values[starts[run]]
        for at in range(starts[run], starts[run + 1]):
            low, high = min(low, values[at]), max(high, values[at])
        best, worst = (low, high) if minimize else (high, low)
        unit = 2 if high - low > 1e308 else 1
        for at in range(starts[run], starts[run + 1]):
            if values[at] == best or high - low <= ROUNDING * fabs(best):
                values[at] = 1
            elif by_range or low < 0:
                values[at] = fabs((values[at] / unit - worst / unit) / (best / unit - worst / unit))
            else:
                values[at] = best / values[at] if minimize else values[at] / best
        pace.spend(6 * (starts[run + 1] - starts[run]))


def rank(const int64_t[::1] starts, const int32_t[::1] rows, double[::1] scores, poll):
    """Gives each run's losses and rows, best first, in the memory that held `scores`."""
    array = np.asarray(scores).view(np.int64)
    cdef int64_t[::1] ranked = array
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t run, at
    check_starts(starts, min(rows.shape[0], scores.shape[0]))
    for run in range(starts.shape[0] - 1):
        for at in range(starts[run], starts[run + 1]):
            ranked[at] = loss_for(scores[at]) << 32 | rows[at]
        if starts[run] < starts[run + 1]:
            sort(&ranked[starts[run]], starts[run + 1] - starts[run], pace)
    return array


@cython.final
cdef class Reader(Paced):
    cdef Matrix matrix

    def __init__(self, matrix, poll):
        self.matrix, self.poll = Matrix(matrix), poll

    def raise_scores(self, const int64_t[::1] rows, double[::1] best):
        """Raises each viewer's `best` to their score for these rows."""
        cdef Matrix matrix = self.matrix
        cdef Py_ssize_t place, row, at
        for place in range(rows.shape[0]):
            row = rows[place]
            check_index(row, matrix.row_count)
            for at in range(matrix.row_starts[row], matrix.row_starts[row + 1]):
                check_index(matrix.viewers[at], best.shape[0])
                best[matrix.viewers[at]] = max(best[matrix.viewers[at]], matrix.scores[at])
            self.spend(2 * (matrix.row_starts[row + 1] - matrix.row_starts[row]) + 16)

    def scores(self, const int64_t[::1] viewers, const int64_t[::1] rows):
        """A line for each of these viewers, with their score for each of these rows."""
        cdef Py_ssize_t line, at
        array = np.empty((viewers.shape[0], rows.shape[0]))
        cdef double[:, ::1] scores = array
        for line in range(viewers.shape[0]):
            check_index(viewers[line], self.matrix.viewer_count)
        for at in range(rows.shape[0]):
            check_index(rows[at], self.matrix.row_count)
            for line in range(viewers.shape[0]):
                scores[line, at] = self.matrix.score(viewers[line], rows[at])
            self.spend(16 * viewers.shape[0])
        return array

    def lines(self, const int64_t[::1] viewers):
        """The same for all rows, in single precision, at the cost of the viewers' own entries."""
        cdef Matrix matrix = self.matrix
        cdef Py_ssize_t line, viewer, at
        array = np.zeros((viewers.shape[0], matrix.row_count))
        cdef double[:, ::1] scores = array
        for line in range(viewers.shape[0]):
            viewer = viewers[line]
            check_index(viewer, matrix.viewer_count)
            for at in range(matrix.viewer_starts[viewer], matrix.viewer_starts[viewer + 1]):
                check_index(row_in(matrix.ranked[at]), matrix.row_count)
                scores[line, row_in(matrix.ranked[at])] = score_in(matrix.ranked[at])
        return array


cdef inline int sort(sortable *values, Py_ssize_t count, Paced pace) except -1:
    cdef Py_ssize_t at, place
    cdef sortable value
    if count > SHORT_RUN:
        np.asarray(<sortable[:count]>values).sort()
        return pace.spend(40 * count)
    for at in range(1, count):
        value, place = values[at], at
        while place and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return pace.spend(count * (4 + count // 2))
