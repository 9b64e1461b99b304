# The weightings that a search has met.


cdef class Pool(Paced):
    """Each weighting is scaled so that its favourite row scores 1."""

    cdef const double[:, ::1] points
    cdef Py_ssize_t width
    cdef readonly Py_ssize_t size
    cdef float[:, ::1] scaled
    cdef float[::1] tiles, scores
    cdef readonly object nearness  # by row: its highest score so far, and 2 for a favourite
    cdef float[::1] nearness_view

    def __init__(self, const double[:, ::1] points, Py_ssize_t capacity, poll):
        cdef Py_ssize_t count = points.shape[0], row
        check_shape(points)
        self.points, self.width, self.poll = points, points.shape[1], poll
        self.scaled = np.empty((capacity, self.width), np.float32)
        self.tiles, self.scores = zeros_by_tile(count, self.width), zeros_by_tile(count, 1)
        self.nearness_view = nearness = zeros_by_tile(count, 1)
        self.nearness = nearness[:count]
        for row in range(count):
            put_row(&self.tiles[0], row, &points[row, 0], self.width)
            self.spend(self.width)

    def weightings(self):
        return np.array(self.scaled[:self.size], np.float64)

    cdef bint append(self, const double *weights) except -1:
        """Returns False for a weighting under which no row scores. The pool must have room."""
        cdef Py_ssize_t tiles = tile_count(self.points.shape[0]), j
        cdef float *scaled = &self.scaled[self.size, 0]
        for j in range(self.width):
            scaled[j] = weights[j] if weights[j] > 1e-12 else 0
        cdef float best = score_tiles(&self.tiles[0], tiles, self.width, scaled, &self.scores[0])
        self.spend(3 * tiles * (self.width + 4))
        if not best > 0:
            return False
        for j in range(self.width):
            scaled[j] /= best
        raise_to(&self.nearness_view[0], 1 / best, &self.scores[0], tiles)
        self.nearness_view[first_reaching(&self.scores[0], tiles, best)] = 2
        self.size += 1
        return True

    cdef double score(self, Py_ssize_t weighting, Py_ssize_t row) except -1:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.width):
            total += self.scaled[weighting, j] * self.points[row, j]
        return total
