"""Finds the row that a growing shortlist serves worst, solving as few LPs as it can.

A row's lead never rises as the shortlist grows, so every bound on it stays true, and a row is
solved only while its bound reaches the highest lead found. The basis of one solved row also bounds
all the others, at a hundredth of the cost of solving them.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from kregret_py.kernels.simd cimport (
    combine, first_blocking, largest, subtract, subtract_to_zero, twice_positive_part,
)

import numpy as np

include "paced.pxi"
include "simplex.pxi"

cdef double tie = 1e-9
TIE = tie  # regrets this close are equal

cdef enum:
    BOUNDS_PER_SOLVE = 64  # about how many rows can be bounded in the time of one solve


cdef inline double lowest_tying_lead(double lead) noexcept:
    return 1 / (1 / lead + tie)


@cython.final
cdef class LinearRegret:
    """Regret over all non-negative linear weightings of utilities whose columns peak at 1.

    `fallback(objective, constraints)` solves an LP whose solution here could not be proven.
    """

    cdef const double[:, ::1] points
    cdef Py_ssize_t width, size
    cdef double[:, ::1] chosen
    cdef Polytope polytope
    cdef bint loaded
    cdef double[::1] bounds
    cdef int32_t[::1] open_rows  # those that may yet be the worst served
    cdef int32_t[::1] leaders  # solved rows that tied or passed the highest lead
    cdef double[::1] leads  # of the leaders
    cdef Py_ssize_t leader_count
    cdef double highest_lead, needed_lead
    cdef double[:, ::1] bounding_matrix

    def __init__(self, const double[:, ::1] points, poll, fallback):
        check_shape(points)
        self.points, self.width = points, points.shape[1]
        self.polytope = Polytope(self.width, poll, fallback)
        self.chosen = np.empty((32, self.width))
        self.bounds = np.full(points.shape[0], INFINITY)
        self.open_rows = np.empty(points.shape[0], np.int32)
        self.leaders = np.empty(points.shape[0], np.int32)
        self.leads = np.empty(points.shape[0])
        self.bounding_matrix = np.zeros((self.width, pad(self.width)))

    @property
    def lp_count(self):
        return self.polytope.solves

    @property
    def fallback_count(self):
        return self.polytope.fallbacks

    def add(self, const double[::1] point):
        """Adds a point, which need not be one of the rows, to the shortlist."""
        if point.shape[0] != self.width:
            raise ValueError("the point has another number of columns than the rows")
        if self.size == self.chosen.shape[0]:
            self.chosen = np.concatenate([self.chosen, self.chosen])
        memcpy(&self.chosen[self.size, 0], &point[0], self.width * sizeof(double))
        self.size += 1
        self.loaded = False

    def worst_served(self, const int64_t[::1] among=None):
        """The row that causes most regret, of `among` or of all, and that regret.

        Ties go to the lowest row. The row is -1 if none causes any regret. While a column has no
        utility in the shortlist, the answer is its best row, whatever `among` holds.
        """
        cdef Py_ssize_t row = self.best_row_in_unserved_column(), at
        if row >= 0:
            return row, 1.0
        self.solve_open_rows(self.open(among))
        if self.highest_lead <= 1 / (1 - tie):
            return -1, 0.0
        row = self.points.shape[0]
        for at in range(self.leader_count):
            if self.leads[at] >= self.needed_lead:
                row = min(row, self.leaders[at])
        return row, 1 - 1 / self.highest_lead

    def weights_for(self, Py_ssize_t row):
        """The weighting at which this row does best against the shortlist."""
        self.check_row(row)
        self.load()
        weights = np.zeros(self.width)
        self.polytope.find_weights(&self.points[row, 0], weights)
        return weights

    def best_for(self):
        """For each point of the shortlist, the weighting at which it does best against the rest."""
        array = np.zeros((self.size, self.width))
        cdef double[:, ::1] weights = array
        cdef Py_ssize_t at
        self.loaded = False
        for at in range(self.size):
            self.polytope.load(self.chosen, self.size, at)
            self.polytope.find_weights(&self.chosen[at, 0], weights[at])
        return array

    cdef inline int check_row(self, Py_ssize_t row) except -1:
        if not 0 <= row < self.points.shape[0]:
            raise IndexError(f"no row {row}")
        return 0

    cdef int load(self) except -1:
        if not self.loaded:
            self.polytope.load(self.chosen, self.size, -1)
            self.loaded = True
        return 0

    cdef Py_ssize_t best_row_in_unserved_column(self) except -2:
        cdef Py_ssize_t j, row
        self.load()
        for j in range(self.width):
            if self.polytope.scale[j] == 0:
                self.polytope.spend(4 * self.points.shape[0])
                for row in range(self.points.shape[0]):
                    if self.points[row, j] >= 1 - tie:
                        return row
        return -1

    cdef Py_ssize_t open(self, const int64_t[::1] among) except -1:
        """Starts a search: lists the rows that could cause any regret, and returns how many."""
        cdef Py_ssize_t count = 0, total = self.points.shape[0], at, row
        cdef bint everyone = among is None
        cdef double needed = 1 + tie / 2
        if not everyone:
            if among.shape[0] > total:
                raise ValueError("more candidates than rows")
            total = among.shape[0]
            for at in range(total):
                self.check_row(among[at])
        for at in range(total):
            row = at if everyone else among[at]
            self.open_rows[count] = row
            count += self.bounds[row] >= needed
        self.highest_lead, self.needed_lead, self.leader_count = 1, needed, 0
        self.polytope.spend(2 * total)
        return count

    cdef int solve_open_rows(self, Py_ssize_t count) except -1:
        """Alternates between solving rows and bounding the rest, for as long as bounding pays."""
        cdef Py_ssize_t streak = 1, solved, before, ruled_out
        self.promote_likeliest(count)
        while count:
            solved = 0
            while count and solved < streak:
                count -= 1
                solved += self.solve(self.open_rows[count])
            before = count = self.drop_ruled_out(count)
            if count > self.width and self.polytope.make_bounding_matrix(self.bounding_matrix):
                self.tighten_bounds(count)
                count = self.drop_ruled_out(count)
            ruled_out = before - count
            streak = 1 if ruled_out * BOUNDS_PER_SOLVE >= before else min(2 * streak, before)
            self.promote_likeliest(count)
        return 0

    cdef bint solve(self, Py_ssize_t row) except -1:
        if self.bounds[row] < self.needed_lead:
            return False
        self.polytope.solve(&self.points[row, 0])
        self.bounds[row] = self.polytope.lead_bound
        cdef double lead = self.polytope.lead
        if lead >= self.needed_lead:
            self.leaders[self.leader_count], self.leads[self.leader_count] = row, lead
            self.leader_count += 1
            self.highest_lead = max(self.highest_lead, lead)
            self.needed_lead = max(self.needed_lead, lowest_tying_lead(lead))
        return True

    cdef int tighten_bounds(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t width = self.width, padded = pad(width), at, row
        cdef const double *matrix = &self.bounding_matrix[0, 0]
        cdef double bound
        for at in range(count):
            row = self.open_rows[at]
            bound = twice_positive_part(&self.points[row, 0], width, matrix, padded)
            self.bounds[row] = min(self.bounds[row], bound)
            if at % 256 == 0:
                self.polytope.spend(min(count, 256) * width * padded)
        return 0

    cdef Py_ssize_t drop_ruled_out(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t kept = 0, at
        cdef int32_t row
        cdef double needed = self.needed_lead
        for at in range(count):
            row = self.open_rows[at]
            self.open_rows[kept] = row
            kept += self.bounds[row] >= needed
        self.polytope.spend(4 * count)
        return kept

    cdef int promote_likeliest(self, Py_ssize_t count) except -1:
        """Moves the open row with the highest bound to the end of the list, to be solved next."""
        cdef Py_ssize_t likeliest = 0, at
        cdef double highest = 0
        for at in range(count):
            if self.bounds[self.open_rows[at]] > highest:
                likeliest, highest = at, self.bounds[self.open_rows[at]]
        if count:
            at = self.open_rows[likeliest]
            self.open_rows[likeliest] = self.open_rows[count - 1]
            self.open_rows[count - 1] = at
        return 0
