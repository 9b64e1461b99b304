"""Finds the row that a growing shortlist serves worst, solving as few LPs as it can.

A row's lead never rises as the shortlist grows, so every bound on it stays true, and a row is
solved only while its bound reaches the highest lead found. The basis of one solved row also bounds
all the others, at a hundredth of the cost of solving them.

The LP is solved by a dense primal simplex from the last vertex. A pivot costs columns × (chosen rows
+ columns), and most solves take a few. Bounding costs columns² a row.
"""

cimport cython
from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY, NAN, fabs, rint
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from simd cimport (
    BLOCK_WORDS, bit_count, combine, first_blocking, keep_common, largest, lowest_bit, mark_above,
    subtract, subtract_to_zero,
)

import numpy as np

include "paced.pxi"
include "bits.pxi"
include "ranking.pxi"
include "simplex.pxi"
include "tiles.pxi"
include "open_rows.pxi"
include "witnesses.pxi"
include "small_sets.pxi"

cdef double tie = 1e-9
TIE = tie  # regrets this close are equal

cdef enum:
    BOUNDS_PER_SOLVE = 128  # about how many rows can be bounded in the time of one solve


cdef inline double lowest_tying_lead(double lead) noexcept:
    return 1 / (1 / lead + tie)


@cython.final
cdef class LinearRegret:
    """Regret over all non-negative linear weightings of utilities whose columns peak at 1.

    `fallback(objective, constraints)` solves an LP whose solution here could not be proven. With
    `walls`, only the weightings v with walls @ v <= 0 count: see simplex.pxi.
    """

    cdef const double[:, ::1] points
    cdef Py_ssize_t width, size
    cdef double[:, ::1] chosen
    cdef Polytope polytope
    cdef bint loaded
    cdef double[::1] bounds
    cdef OpenRows open_rows
    cdef int32_t[::1] leaders  # solved rows that tied or passed the highest lead
    cdef double[::1] leads  # of the leaders
    cdef Py_ssize_t leader_count
    cdef double highest_lead, needed_lead
    cdef double[:, ::1] collected  # the weightings of `viewers_above`
    cdef uint64_t[::1] collected_ids
    cdef Py_ssize_t collected_count, wanted_count

    def __init__(self, const double[:, ::1] points, poll, fallback, walls=None, depths=None):
        check_shape(points)
        self.points, self.width = points, points.shape[1]
        self.polytope = Polytope(self.width, poll, fallback, walls, depths)
        self.chosen = np.empty((32, self.width))
        self.bounds = np.full(points.shape[0], INFINITY)
        self.open_rows = OpenRows(points, self.bounds)
        self.leaders = np.empty(points.shape[0], np.int32)
        self.leads = np.empty(points.shape[0])

    @property
    def lp_count(self):
        return self.polytope.solves

    @property
    def fallback_count(self):
        return self.polytope.fallbacks

    @property
    def work(self):
        return self.polytope.work

    def start_over(self, const int64_t[::1] rows):
        """Makes these rows the whole shortlist."""
        self.start_with(&rows[0] if rows.shape[0] else NULL, rows.shape[0])

    def add(self, const double[::1] point):
        """Adds a point, which need not be one of the rows, to the shortlist."""
        if point.shape[0] != self.width:
            raise ValueError("the point has another number of columns than the rows")
        self.add_point(&point[0])

    def worst_served(self, const int64_t[::1] among=None):
        """The row that causes most regret, of `among` or of all, and that regret.

        Ties go to the lowest row. The row is -1 if none causes any regret. While a column has no
        utility in the shortlist, the answer is its best row, whatever `among` holds.
        """
        cdef double regret
        cdef Py_ssize_t row = self.find_worst(among, 1, &regret)
        return row, regret

    def viewers_above(self, double regret, Py_ssize_t most, const int64_t[::1] among=None):
        """Up to `most` different weightings at which one of these rows causes at least `regret`."""
        if not (0 <= regret < 1 and most >= 1):
            raise ValueError("the regret must be from 0 to below 1, and most at least 1")
        array = np.empty((most, self.width))
        self.collected, self.collected_ids = array, np.empty(most, np.uint64)
        self.collected_count, self.wanted_count = 0, most
        self.load()
        self.search(among, 1 / (1 - regret))
        return array[:self.collected_count]

    def viewer_for(self, Py_ssize_t row):
        """The weighting at which this row does best against the shortlist."""
        check_index(row, self.points.shape[0])
        self.load()
        weights = np.zeros(self.width)
        self.polytope.find_weights(&self.points[row, 0], weights)
        return weights

    def lead_of(self, const double[::1] point):
        """How many times better than the shortlist any point can be, and the weighting for that."""
        if point.shape[0] != self.width:
            raise ValueError("the point has another number of columns than the rows")
        self.load()
        weights = np.zeros(self.width)
        return self.polytope.find_weights(&point[0], weights), weights

    def best_for(self):
        """For each point of the shortlist, the weighting at which it does best against the rest."""
        array = np.zeros((self.size, self.width))
        self.write_best_for(array)
        return array

    cdef int start_on(self, const double[:, ::1] points) except -1:
        """Turns to other rows, of which there are no more than at first, with an empty shortlist."""
        self.points = self.open_rows.points = points
        return self.start_with(NULL, 0)

    cdef int start_with(self, const int64_t *rows, Py_ssize_t count) except -1:
        cdef Py_ssize_t at
        self.size, self.loaded = 0, False
        for at in range(count):
            self.add_row(rows[at])
        for at in range(self.points.shape[0]):
            self.bounds[at] = INFINITY
        return self.polytope.spend(self.points.shape[0])

    cdef inline int add_row(self, Py_ssize_t row) except -1:
        check_index(row, self.points.shape[0])
        return self.add_point(&self.points[row, 0])

    cdef int add_point(self, const double *point) except -1:
        if self.size == self.chosen.shape[0]:
            self.chosen = np.concatenate([self.chosen, self.chosen])
        memcpy(&self.chosen[self.size, 0], point, self.width * sizeof(double))
        self.size += 1
        self.loaded = False
        return 0

    cdef Py_ssize_t find_worst(self, const int64_t[::1] among, double least_lead, double *regret) except -2:
        """As `worst_served`, but only a row that passes the least lead counts."""
        cdef Py_ssize_t row = self.best_row_in_unserved_column(), at
        regret[0] = row >= 0
        if row >= 0:
            return row
        self.wanted_count = 0
        self.search(among, least_lead + tie / 2)
        if self.highest_lead <= 1 / (1 - tie):
            return -1
        row, regret[0] = self.points.shape[0], 1 - 1 / self.highest_lead
        for at in range(self.leader_count):
            if self.leads[at] >= self.needed_lead:
                row = min(row, self.leaders[at])
        return row

    cdef int write_best_for(self, double[:, ::1] weights) except -1:
        """`weights` holds zeros."""
        cdef Py_ssize_t at
        self.loaded = False
        for at in range(self.size):
            self.polytope.load(self.chosen, self.size, at)
            self.polytope.find_weights(&self.chosen[at, 0], weights[at])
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

    cdef int search(self, const int64_t[::1] among, double needed_lead) except -1:
        """Solves every row that may reach the needed lead, which rises as leaders are found."""
        cdef bint everyone = among is None
        cdef Py_ssize_t total = self.points.shape[0] if everyone else among.shape[0]
        cdef Py_ssize_t likeliest = -1, count = 0, at, row
        cdef int32_t[::1] rows = self.open_rows.rows
        cdef double highest = 0
        if total > self.points.shape[0]:
            raise ValueError("more candidates than rows")
        for at in range(total):
            row = at if everyone else among[at]
            check_index(row, self.points.shape[0])
            if self.bounds[row] > highest:
                likeliest, highest = row, self.bounds[row]
        self.highest_lead, self.needed_lead, self.leader_count = 1, needed_lead, 0
        if likeliest < 0 or not self.solve(likeliest):
            return self.polytope.spend(total)
        for at in range(total):
            row = at if everyone else among[at]
            rows[count] = row
            count += (self.bounds[row] >= self.needed_lead) & (row != likeliest)
        self.polytope.spend(4 * total)
        self.open_rows.pack(count, self.polytope)
        self.solve_open_rows()
        return self.open_rows.close_below(NAN, self.polytope)  # which no bound reaches

    cdef int solve_open_rows(self) except -1:
        """Alternates between bounding rows and solving some, for as long as bounding pays."""
        cdef float matrix[MAX_WIDTH * MAX_WIDTH]
        cdef OpenRows rows = self.open_rows
        cdef Py_ssize_t streak = 1, before = rows.count, left, solved
        cdef double margin
        while before and not 0 < self.wanted_count == self.collected_count:
            if before > self.width:
                margin = self.polytope.write_bounding_matrix(matrix)
                if margin:
                    rows.tighten(matrix, margin, self.polytope)
            left = rows.count_reaching(self.needed_lead)
            self.polytope.spend(rows.count)
            if not left:
                break
            streak = 1 if (before - left) * BOUNDS_PER_SOLVE >= before else min(2 * streak, left)
            solved = self.solve(rows.take_likeliest())
            if 3 * left + TILE_ROWS < rows.count:
                rows.close_below(self.needed_lead, self.polytope)
            while solved < streak and rows.count:
                solved += self.solve(rows.take_last())
            before = min(max(left - solved, 1), rows.count)
        return 0

    cdef bint solve(self, Py_ssize_t row) except -1:
        if row < 0 or self.bounds[row] < self.needed_lead:
            return False
        self.polytope.solve(&self.points[row, 0], self.needed_lead if self.wanted_count else 0)
        self.bounds[row] = self.polytope.lead_bound
        cdef double lead = self.polytope.lead
        if lead >= self.needed_lead and self.wanted_count:
            self.collect_vertex()
        elif lead >= self.needed_lead:
            self.leaders[self.leader_count], self.leads[self.leader_count] = row, lead
            self.leader_count += 1
            self.highest_lead = max(self.highest_lead, lead)
            self.needed_lead = max(self.needed_lead, lowest_tying_lead(lead))
        return True

    cdef int collect_vertex(self) except -1:
        cdef uint64_t vertex_id = self.polytope.vertex_id()
        cdef Py_ssize_t count = self.collected_count, at
        for at in range(count):
            if self.collected_ids[at] == vertex_id:
                return 0
        if count < self.wanted_count:
            self.collected_ids[count] = vertex_id
            self.polytope.write_weights(&self.collected[count, 0])
            self.collected_count += 1
        return self.polytope.spend(count)


def measure_lists(const double[:, ::1] points, const int64_t[::1] starts, const int64_t[:, ::1] lists,
                  poll, fallback):
    """What a meter gives for each skyline's list, as `best_small_sets` lays them out: the regret of
    each prefix, and `best_for`. A list ends at a regret of 0, and the regrets after its end are -1.
    """
    cdef Py_ssize_t count = lists.shape[0], size = lists.shape[1], most_rows = 0, at, place
    check_starts(starts, points.shape[0])
    if count != starts.shape[0] - 1:
        raise ValueError("there must be a list for each skyline")
    regret_array, weight_array = np.full((count, size), -1.0), np.zeros((count, size, points.shape[1]))
    cdef double[:, ::1] regrets = regret_array
    cdef double[:, :, ::1] weights = weight_array
    for at in range(count):
        most_rows = max(most_rows, starts[at + 1] - starts[at])
    cdef LinearRegret meter = LinearRegret(points[:most_rows], poll, fallback)
    for at in range(count):
        meter.start_on(points[starts[at]:starts[at + 1]])
        for place in range(size):
            if lists[at, place] < 0:
                break
            meter.add_row(lists[at, place])
            if meter.find_worst(None, 1, &regrets[at, place]) < 0:
                break
        meter.write_best_for(weights[at])
    return regret_array, weight_array
