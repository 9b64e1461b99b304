# The viewers that a search has met.


cdef class Pool(Paced):
    """Each viewer is scaled so that their favourite row scores 1."""

    cdef Scorer scorer
    cdef readonly Py_ssize_t size
    cdef float[:, ::1] scaled
    cdef int64_t[::1] favourites  # by viewer
    cdef float[::1] scores
    cdef readonly object nearness  # by row: its highest score so far, and 2 for a favourite
    cdef float[::1] nearness_view

    def __init__(self, Scorer scorer not None, Py_ssize_t capacity, poll):
        self.scorer, self.poll = scorer, poll
        self.scaled = np.empty((capacity, scorer.viewer_width), np.float32)
        self.favourites = np.empty(capacity, np.int64)
        self.scores = zeros_by_tile(scorer.count, 1)
        self.nearness_view = nearness = zeros_by_tile(scorer.count, 1)
        self.nearness = nearness[:scorer.count]

    def viewers(self):
        return np.array(self.scaled[:self.size], np.float64)

    cdef bint append(self, const double *viewer) except -1:
        """Returns False for a viewer for whom no row scores. The pool must have room."""
        cdef Py_ssize_t tiles = tile_count(self.scorer.count)
        cdef float best = self.scorer.score_all(viewer, &self.scaled[self.size, 0], &self.scores[0])
        if not best > 0:
            return False
        raise_to(&self.nearness_view[0], 1 / best, &self.scores[0], tiles)
        self.favourites[self.size] = first_reaching(&self.scores[0], tiles, best)
        self.nearness_view[self.favourites[self.size]] = 2
        self.size += 1
        return True

    cdef double score(self, Py_ssize_t viewer, Py_ssize_t row) except -1:
        return self.scorer.score(&self.scaled[viewer, 0], row)
