"""Covers all weightings of two columns with the fewest rows, for a given regret.

Under the weighting (1 - t, t) a row's score is a line over t, and the best score is the upper
envelope of those lines. As that is convex, a row is good enough on one interval of t.
Greedy interval cover is then optimal. The envelope costs n, and each regret n log n.
"""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

include "paced.pxi"

cdef double SAME_REACH = 1e-11  # so that rounding decides no tie


@cython.final
cdef class IntervalCover(Paced):
    """The points are a skyline, sorted by the first column from the highest down."""

    cdef const double[:, ::1] points
    cdef Py_ssize_t corners  # of the envelope, both ends included
    cdef double[::1] corner_t, corner_score
    cdef int64_t[::1] peaks  # by row: the corner at which its score is the highest share of the best
    cdef double[::1] starts, ends
    cdef double[::1] earliest_starts  # of each interval and all after it
    cdef int64_t[::1] useful_rows

    def __init__(self, const double[:, ::1] points, poll):
        cdef Py_ssize_t count = points.shape[0], corner = 0, row
        if points.shape[1] != 2 or not count:
            raise ValueError("there must be rows, and two columns")
        self.points, self.poll = points, poll
        self.corner_t, self.corner_score = np.empty((2, count + 1))
        self.starts, self.ends, self.earliest_starts = np.empty((3, count))
        self.peaks, self.useful_rows = np.empty((2, count), np.int64)
        self.find_envelope()
        # Going down the first column, the peak only moves right.
        for row in range(count):
            while corner + 1 < self.corners and (
                    self.share(row, corner + 1) >= self.share(row, corner) - 1e-15):
                corner += 1
            self.peaks[row] = corner
            self.spend(32)

    def even_weightings(self, Py_ssize_t count):
        """Evenly spaced weightings, each scaled so that its favourite scores 1."""
        cdef Py_ssize_t corner = 0, at
        cdef double t, left, right, best
        array = np.empty((count, 2))
        cdef double[:, ::1] weightings = array
        for at in range(count):
            t = (at + 0.5) / count
            while self.corner_t[corner + 1] < t:
                corner += 1
            left, right = t - self.corner_t[corner], self.corner_t[corner + 1] - t
            best = right * self.corner_score[corner] + left * self.corner_score[corner + 1]
            best /= left + right
            weightings[at, 0], weightings[at, 1] = (1 - t) / best, t / best
        return array

    def fewest_rows(self, double regret, Py_ssize_t most):
        """The fewest rows that have at most this regret, or None if `most` are too few."""
        cdef Py_ssize_t count = self.find_intervals(1 - regret), pick = -1, at
        cdef double covered = 0, reach, earliest = 2
        for at in range(count - 1, -1, -1):
            earliest = self.earliest_starts[at] = min(earliest, self.starts[at])
        rows = []
        while covered < 1:
            # Two lines cross once, so a row before the last pick cannot reach farther than it did.
            at, reach = pick + 1, covered
            while at < count and self.earliest_starts[at] <= covered:
                if self.starts[at] <= covered and self.ends[at] > reach + SAME_REACH:
                    pick, reach = at, self.ends[at]
                at += 1
                self.spend(4)
            if reach == covered or len(rows) == most:
                return None
            rows.append(self.useful_rows[pick])
            covered = reach
        return rows

    cdef inline double score(self, Py_ssize_t row, double t) except? -1:
        return (1 - t) * self.points[row, 0] + t * self.points[row, 1]

    cdef inline double share(self, Py_ssize_t row, Py_ssize_t corner) except? -1:
        return self.score(row, self.corner_t[corner]) / self.corner_score[corner]

    cdef int find_envelope(self) except -1:
        cdef int64_t[::1] hull = self.useful_rows  # hull[i] is the favourite from corner i on
        cdef Py_ssize_t size = 1, row
        cdef double lost, gained, crossing
        hull[0], self.corner_t[0] = 0, 0
        for row in range(1, self.points.shape[0]):
            while True:
                lost = self.points[hull[size - 1], 0] - self.points[row, 0]
                gained = self.points[row, 1] - self.points[hull[size - 1], 1]
                crossing = lost / (lost + gained) if gained > 0 else 1
                if size == 1 or crossing > self.corner_t[size - 1] or crossing >= 1:
                    break
                size -= 1
            if crossing < 1:
                hull[size], self.corner_t[size] = row, crossing
                size += 1
            self.spend(32)
        for row in range(size):
            self.corner_score[row] = self.score(hull[row], self.corner_t[row])
        self.corner_t[size], self.corner_score[size] = 1, self.score(hull[size - 1], 1)
        self.corners = size + 1
        return 0

    cdef Py_ssize_t find_intervals(self, double wanted) except -1:
        """Lists the rows that reach this share of the best score anywhere, and where."""
        cdef Py_ssize_t count = 0, row
        for row in range(self.points.shape[0]):
            if self.surplus(row, self.peaks[row], wanted) >= 0:
                self.useful_rows[count] = row
                self.starts[count] = self.edge(row, 0, wanted)
                self.ends[count] = self.edge(row, self.corners - 1, wanted)
                count += 1
            self.spend(128)
        return count

    cdef inline double surplus(self, Py_ssize_t row, Py_ssize_t corner, double wanted) except? -1:
        return self.score(row, self.corner_t[corner]) - wanted * self.corner_score[corner]

    cdef double edge(self, Py_ssize_t row, Py_ssize_t outer, double wanted) except -1:
        """Where the row's interval ends, on the way from its peak to the corner `outer`."""
        cdef Py_ssize_t inner = self.peaks[row], middle
        if self.surplus(row, outer, wanted) >= 0:
            return 2 if outer else 0  # past the end, to be farther than any that falls short
        while abs(outer - inner) > 1:
            middle = (inner + outer) // 2
            if self.surplus(row, middle, wanted) >= 0:
                inner = middle
            else:
                outer = middle
        cdef double above = self.surplus(row, inner, wanted), t = self.corner_t[inner]
        return t + (self.corner_t[outer] - t) * above / (above - self.surplus(row, outer, wanted))
