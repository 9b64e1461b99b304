# The viewers that a search has met.


cdef class Pool(Paced):
    """Each viewer is scaled so that their favourite row scores 1."""

    cdef Scorer scorer
    cdef readonly Py_ssize_t size
    cdef float floor  # the score that covers
    cdef float[:, ::1] scaled
    cdef int64_t[::1] favourites  # by viewer
    cdef float[::1] scores  # by row, unscaled, for the viewer who was last met
    cdef float best_score
    cdef float[::1] is_favourite  # by row: 1 if it is that of anyone who was ever met
    cdef readonly object merits  # by row: see `credit_coverers`
    cdef float[::1] merits_view

    def __init__(self, Scorer scorer not None, Py_ssize_t capacity, double regret, poll):
        self.scorer, self.floor, self.poll = scorer, 1 - regret, poll
        self.scaled = np.empty((capacity, scorer.viewer_width), np.float32)
        self.favourites = np.empty(capacity, np.int64)
        self.scores, self.is_favourite = zeros_by_tile(scorer.count, 1), zeros_by_tile(scorer.count, 1)
        self.merits_view = merits = zeros_by_tile(scorer.count, 1)
        self.merits = merits[:scorer.count]

    def viewers(self):
        return np.array(self.scaled[:self.size], np.float64)

    cdef Py_ssize_t meet(self, const double *viewer) except -2:
        """Gives the viewer's favourite, or -1 if no row scores.

        The viewer is written just past the pool's end, where there must be room.
        """
        self.best_score = self.scorer.score_all(viewer, &self.scaled[self.size, 0], &self.scores[0])
        if not self.best_score > 0:
            return -1
        cdef Py_ssize_t row = first_reaching(&self.scores[0], tile_count(self.scorer.count), self.best_score)
        self.favourites[self.size], self.is_favourite[row] = row, 1
        return row

    cdef int credit_coverers(self) except -1:
        """The rows that cover the viewer who was last met gain merit: the fewer, the more.

        Equal gains would put all-rounders alone in play, and gains that sum to 1 too few of them.
        """
        cdef Py_ssize_t tiles = tile_count(self.scorer.count)
        cdef float floor = min(max(self.floor, 1e-9), 1.0) * self.best_score, highest
        cdef double count = count_reaching(&self.scores[0], tiles, floor, &highest)
        add_where_reaching(&self.merits_view[0], 1 / sqrt(count), &self.scores[0], tiles, floor)
        return self.spend(4 * tiles)

    cdef double score(self, Py_ssize_t viewer, Py_ssize_t row) except -1:
        return self.scorer.score(&self.scaled[viewer, 0], row)
