# Finds weightings that a set of rows serves badly, at far less cost than finding the worst.


@cython.final
cdef class Prober:
    """Its arguments are those of regret_lp's LinearRegret."""

    cdef const double[:, ::1] points
    cdef Polytope polytope
    cdef double[:, ::1] chosen
    cdef float[::1] chosen_tiles, scores
    cdef double weights[MAX_WIDTH]  # see `regret_from`

    def __init__(self, const double[:, ::1] points, poll, fallback, walls=None, depths=None):
        check_shape(points)
        self.points, self.chosen = points, np.empty((0, points.shape[1]))
        self.polytope = Polytope(points.shape[1], poll, fallback, walls, depths)

    @property
    def lp_count(self):
        return self.polytope.solves

    cdef int hold(self, const int64_t[::1] candidates, const int64_t[::1] places) except -1:
        """Makes the candidates in these places the set."""
        cdef Py_ssize_t count = places.shape[0], width = self.points.shape[1], at
        if count != self.chosen.shape[0]:
            self.chosen = np.empty((count, width))
            self.chosen_tiles, self.scores = zeros_by_tile(count, width), zeros_by_tile(count, 1)
        for at in range(count):
            memcpy(&self.chosen[at, 0], &self.points[candidates[places[at]], 0], width * sizeof(double))
            put_row(&self.chosen_tiles[0], at, &self.chosen[at, 0], width)
        return self.polytope.load(self.chosen, count, -1)

    cdef inline float served(self, const float *weights) except -1:
        """The set's best score."""
        cdef Py_ssize_t tiles = tile_count(self.chosen.shape[0]), width = self.points.shape[1]
        self.polytope.spend(tiles * width + 8)
        return score_tiles(&self.chosen_tiles[0], tiles, width, weights, &self.scores[0])

    cdef double regret_from(self, Py_ssize_t row, double least) except -1:
        """The most that this row causes, at `weights`. It may give 0 for any less than `least`."""
        cdef Polytope polytope = self.polytope
        cdef Py_ssize_t column = polytope.best_unserved_column(&self.points[row, 0])
        if column >= 0:
            memset(self.weights, 0, sizeof(self.weights))
            self.weights[column] = 1
            return 1
        polytope.solve(&self.points[row, 0], 1 / (1 - least))
        if polytope.lead <= 1 / (1 - least):
            return 0
        polytope.write_weights(self.weights)
        return 1 - 1 / polytope.lead
