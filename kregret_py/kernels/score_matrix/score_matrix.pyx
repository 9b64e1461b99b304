"""Builds and reads a sparse matrix of scores.

Entries come in runs, one for each row: run i is from starts[i] to starts[i + 1]. A matrix can
fill most of the memory that a call may use, so the steps work in place.
"""

cimport cython
from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

import numpy as np

include "paced.pxi"
include "matrix.pxi"
include "repeats.pxi"
include "sorting.pxi"

cdef enum:
    SPARSE = 16  # a run with a smaller share of the viewers sorts its own, and scans no others
    BAND = 1 << 16  # entries that are ranked together, within the cache
    AHEAD = 16  # entries or rows

cdef double ROUNDING = 5e-16  # means that differ by this share of their size may well be equal

PARTS = WHOLE


def tally(const int32_t[::1] runs, int64_t[::1] sizes):
    """Adds each entry to the size of its run."""
    cdef Py_ssize_t at
    for at in range(runs.shape[0]):
        check_index(runs[at], sizes.shape[0])
        sizes[runs[at]] += 1


def group(const int64_t[::1] starts, int32_t[::1] rows, int32_t[::1] viewers, double[::1] values,
          poll):
    """Moves each entry into the run of its row, in no certain order."""
    check_starts(starts, min(rows.shape[0], viewers.shape[0], values.shape[0]))
    group_runs(&starts[0], 0, starts.shape[0] - 1, &rows[0], &viewers[0], &values[0], paced(poll))


def average_repeats(int64_t[::1] starts, int32_t[::1] viewers, double[::1] values,
                    Py_ssize_t viewer_count, poll):
    """Leaves each run with one entry for each of its viewers, rising, and closes the gaps."""
    check_starts(starts, min(viewers.shape[0], values.shape[0]))
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t kept = 0, first = 0, run, at, viewer, count
    cdef int64_t[::1] distinct = np.empty(viewer_count + 1, np.int64)  # the viewers of this run
    cdef int64_t[::1] room = np.zeros(viewer_count * sizeof(Repeats) // 8, np.int64)
    cdef Repeats *repeats = <Repeats *>&room[0]  # by viewer
    for run in range(1, starts.shape[0]):
        count = 0
        for at in range(first, starts[run]):
            viewer = viewers[at]
            check_index(viewer, viewer_count)
            distinct[count], count = viewer, count + (not repeats[viewer].count)
            count_in(&repeats[viewer], values[at])
            pace.spend(16)
        if count < starts[run] - first:
            for at in range(first, starts[run]):
                sum_in(&repeats[viewers[at]], values[at])
                pace.spend(32)
        if count * SPARSE < viewer_count:
            sort(&distinct[0], count, pace)
        else:
            count = 0
            for viewer in range(viewer_count):
                distinct[count], count = viewer, count + (repeats[viewer].count > 0)
        for at in range(count):
            viewer = distinct[at]
            viewers[kept], values[kept] = viewer, mean_of(&repeats[viewer])
            kept, repeats[viewer].count = kept + 1, 0
            pace.spend(8)
        first, starts[run] = starts[run], kept


def score_values(const int32_t[::1] viewers, double[::1] values, Py_ssize_t viewer_count,
                 bint minimize, bint by_range, poll):
    """Turns each value into one less its gap to the best of its viewer."""
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t count = min(viewers.shape[0], values.shape[0]), at, viewer
    cdef double[:, ::1] spans = np.tile([np.inf, -np.inf], (viewer_count, 1))
    cdef double low, high, best, worst, unit
    for at in range(count):
        prefetch(&spans[viewers[min(at + AHEAD, count - 1)], 0])
        viewer = viewers[at]
        check_index(viewer, viewer_count)
        spans[viewer, 0] = min(spans[viewer, 0], values[at])
        spans[viewer, 1] = max(spans[viewer, 1], values[at])
        pace.spend(4)
    for at in range(count):
        prefetch(&spans[viewers[min(at + AHEAD, count - 1)], 0])
        low, high = spans[viewers[at], 0], spans[viewers[at], 1]
        best, worst = (low, high) if minimize else (high, low)
        if values[at] == best or high - low <= ROUNDING * fabs(best):
            values[at] = 1
        elif by_range or low < 0:
            unit = unit_between(low, high)
            values[at] = fabs((values[at] * unit - worst * unit) / (best * unit - worst * unit))
        else:
            values[at] = best / values[at] if minimize else values[at] / best
        pace.spend(8)


def rank(const int64_t[::1] row_starts, const int32_t[::1] viewers, const double[::1] scores,
         const int64_t[::1] viewer_starts, poll):
    """Gives each viewer's losses and rows, best first. Within a row, the viewers must rise."""
    cdef Py_ssize_t size = min(viewers.shape[0], scores.shape[0])
    check_starts(row_starts, size)
    check_starts(viewer_starts, size)
    cdef Paced pace = paced(poll)
    cdef Py_ssize_t row_count = row_starts.shape[0] - 1, viewer_count = viewer_starts.shape[0] - 1
    cdef Py_ssize_t band = max(BAND, 16 * row_count)  # each band costs a visit to every row
    cdef Py_ssize_t first = 0, end = 0, row, at, viewer, place
    array = np.empty(size, np.int64)
    cdef int64_t[::1] ranked = array, spare = np.empty(np.diff(viewer_starts).max(), np.int64)
    cdef int64_t[::1] unread = np.array(row_starts), next_places = np.array(viewer_starts)
    while first < viewer_count:
        while end < viewer_count and viewer_starts[end] - viewer_starts[first] < band:
            end += 1
        for row in range(row_count):
            at = unread[min(row + AHEAD, row_count)]
            prefetch(&viewers[0] + at)
            prefetch(&scores[0] + at)
            at = unread[row]
            while at < row_starts[row + 1] and viewers[at] < end:
                viewer = viewers[at]
                check_index(viewer, viewer_count)
                place = next_places[viewer]
                check_index(place, size)
                ranked[place], next_places[viewer] = loss_for(scores[at]) << 32 | row, place + 1
                at += 1
            pace.spend(8 * (at - unread[row]) + 16)
            unread[row] = at
        for viewer in range(first, end):
            place = viewer_starts[viewer]
            sort_by_loss(&ranked[place], viewer_starts[viewer + 1] - place, &spare[0], pace)
        first = end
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
