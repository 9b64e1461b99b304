# The rows that a search has not ruled out, packed so that one basis bounds them all at once.

cdef enum:
    TILES_PER_SLICE = 64
    MOST_PAIRS = 64  # of chosen rows, in one tightening


cdef inline float rounded_down(double value) noexcept:
    return value * (1 - 2 * FLT_EPSILON)


@cython.final
cdef class OpenRows:
    """A row's place holds its own bound while it is open, and gives it back to `known` after.

    A place whose row was taken has the row -1 and the bound 0.
    """

    cdef const double[:, ::1] points
    cdef double[::1] known  # by row
    cdef Py_ssize_t width, count
    cdef int32_t[::1] rows
    cdef float[::1] tiles, bounds
    cdef float highest_bound
    cdef Py_ssize_t tightenings  # since the search began

    def __init__(self, const double[:, ::1] points, double[::1] known):
        self.points, self.known, self.width = points, known, points.shape[1]
        self.rows = np.empty(points.shape[0], np.int32)
        self.tiles = zeros_by_tile(points.shape[0], self.width)
        self.bounds = zeros_by_tile(points.shape[0], 1)

    cdef int pack(self, Py_ssize_t count, Paced pace) except -1:
        """Opens the first `count` of `rows`."""
        cdef const double[:, ::1] points = self.points
        cdef float *tiles = &self.tiles[0]
        cdef Py_ssize_t width = self.width, place, row
        for place in range(count):
            row = self.rows[place]
            put_row(tiles, place, &points[row, 0], width)
            self.bounds[place] = self.known[row] * (1 + 2 * FLT_EPSILON)
            if place % 4096 == 0:
                pace.spend(2 * width * min(4096, count - place))
        self.count = count
        return 0

    cdef int tighten(self, const float *matrix, float margin, Polytope polytope) except -1:
        """By a basis' matrix. Where many rows outlast the first few, by pairs of chosen rows too."""
        cdef float pairs[MOST_PAIRS * MAX_WIDTH]
        cdef Py_ssize_t total = tile_count(self.count), lines = 0, first, size
        cdef float *tiles
        self.tightenings += 1
        if self.tightenings > 2 and total > 2:
            lines = polytope.write_pairs(pairs, min(4 * self.width, MOST_PAIRS))
        for first in range(0, total, TILES_PER_SLICE):
            size, tiles = min(TILES_PER_SLICE, total - first), &self.tiles[first * TILE_ROWS * self.width]
            tighten_tiles(tiles, size, self.width, matrix, margin, &self.bounds[first * TILE_ROWS])
            cap_tiles(tiles, size, self.width, pairs, lines, &self.bounds[first * TILE_ROWS])
            polytope.spend(2 * size * self.width * (self.width + lines))
        return 0

    cdef Py_ssize_t count_reaching(self, double lead) except -1:
        cdef Py_ssize_t tiles = tile_count(self.count), place
        for place in range(self.count, tiles * TILE_ROWS):
            self.bounds[place] = 0
        return count_reaching(&self.bounds[0], tiles, rounded_down(lead), &self.highest_bound)

    cdef Py_ssize_t take_likeliest(self) except -2:
        """The row with the highest bound at the last count."""
        return self.take(first_reaching(&self.bounds[0], tile_count(self.count), self.highest_bound))

    cdef inline Py_ssize_t take_last(self) except -2:
        self.count -= 1
        return self.take(self.count)

    cdef inline Py_ssize_t take(self, Py_ssize_t place) except -2:
        cdef Py_ssize_t row = self.rows[place]
        if row >= 0:
            self.known[row] = min(self.known[row], <double>self.bounds[place])
        self.rows[place], self.bounds[place] = -1, 0
        return row

    cdef int close_below(self, double lead, Paced pace) except -1:
        """Drops the rows that cannot reach this lead."""
        cdef Py_ssize_t kept = 0, place, row
        cdef double bound
        for place in range(self.count):
            row = self.rows[place]
            if row >= 0:
                bound = self.known[row] = min(self.known[row], <double>self.bounds[place])
                self.rows[kept] = row
                kept += bound >= lead
        pace.spend(3 * self.count)
        if not kept:
            self.tightenings = 0
        return self.pack(kept, pace)
