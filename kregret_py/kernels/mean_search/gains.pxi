# What each row would save, kept up to date as the viewers' costs change.

cdef enum:
    AHEAD = 8  # viewers


cdef class Gains(Paced):
    """A row's cost to a viewer is its loss, plus a penalty if that is more than is tolerated."""

    cdef Matrix matrix
    cdef int64_t tolerated, penalty
    cdef int64_t[::1] costs  # by viewer: what they bear now
    cdef int64_t[::1] gains  # by row: by how much it would lower the total
    cdef int64_t total

    def __init__(self, matrix, double tolerated, poll):
        cdef Py_ssize_t at
        self.matrix, self.poll = Matrix(matrix), poll
        cdef Py_ssize_t count = self.matrix.viewer_count
        if not count or not self.matrix.row_count:
            raise ValueError("there must be viewers and rows")
        for at in range(self.matrix.viewers.shape[0]):
            check_index(self.matrix.viewers[at], count)
        for at in range(self.matrix.ranked.shape[0]):
            check_index(row_in(self.matrix.ranked[at]), self.matrix.row_count)
        # It outweighs all losses together, unless the total could then overflow.
        self.penalty = <int64_t>WHOLE * min(count, (1LL << 37) // count)
        self.tolerated = loss_for(1 - tolerated)
        self.costs, self.gains = np.zeros(count, np.int64), np.zeros(self.matrix.row_count, np.int64)

    @cython.final
    cdef inline int64_t cost_of(self, int64_t loss) noexcept:
        return loss + (self.penalty if loss > self.tolerated else 0)

    @cython.final
    cdef inline void expect(self, Py_ssize_t viewer) noexcept:
        """Sends for a viewer's best entries. Those of many viewers lie too far apart to be cached."""
        cdef const int64_t *best = &self.matrix.ranked[self.matrix.viewer_starts[viewer]]
        prefetch(best)
        prefetch(best + 8)

    @cython.final
    cdef inline int set_cost(self, Py_ssize_t viewer, int64_t new) except -1:
        """Visits only the rows that the viewer prefers to the worse of the old and the new."""
        cdef int64_t old = self.costs[viewer], cost
        if old == new:
            return 0
        cdef int64_t high = max(old, new), low = min(old, new), sign = 1 if new > old else -1
        cdef Py_ssize_t first = self.matrix.viewer_starts[viewer], at = first
        cdef Py_ssize_t end = self.matrix.viewer_starts[viewer + 1]
        cdef const int64_t *ranked = &self.matrix.ranked[0]
        cdef int64_t *gains = &self.gains[0]
        while at < end:
            cost = self.cost_of(loss_in(ranked[at]))
            if cost >= high:
                break
            gains[row_in(ranked[at])] += sign * (high - max(cost, low))
            at += 1
        self.costs[viewer] = new
        self.total += new - old
        return self.spend(2 * (at - first) + 24)


@cython.final
cdef class Relaxation(Gains):
    """The steps of search/mean_bound.py that go through the matrix. Prices are losses."""

    def __init__(self, matrix, poll):
        Gains.__init__(self, matrix, 1, poll)

    def gains_at(self, const int64_t[::1] prices):
        """For each row, by how much in all its losses are below these prices."""
        cdef Py_ssize_t viewer
        if prices.shape[0] != self.matrix.viewer_count:
            raise ValueError("there must be a price for each viewer")
        for viewer in range(prices.shape[0]):
            self.expect(min(viewer + AHEAD, prices.shape[0] - 1))
            self.set_cost(viewer, prices[viewer])
        return np.array(self.gains)

    def offers(self, const int64_t[::1] rows):
        """For each viewer, how many of these rows have a loss below the price."""
        array = np.zeros(self.matrix.viewer_count, np.int64)
        cdef int64_t[::1] counts = array
        cdef Py_ssize_t place, row, viewer, at
        for place in range(rows.shape[0]):
            row = rows[place]
            check_index(row, self.matrix.row_count)
            for at in range(self.matrix.row_starts[row], self.matrix.row_starts[row + 1]):
                viewer = self.matrix.viewers[at]
                counts[viewer] += loss_for(self.matrix.scores[at]) < self.costs[viewer]
            self.spend(2 * (self.matrix.row_starts[row + 1] - self.matrix.row_starts[row]))
        return array
