# What a row is worth to a viewer, in single precision: a class for each kind of viewer.

include "matrix.pxi"


cdef class Scorer(Paced):
    """A viewer is `viewer_width` numbers. Scores are written by tiles, and the padding gets 0."""

    cdef Py_ssize_t count, viewer_width
    cdef const int64_t[::1] candidates

    cdef float score_all(self, const double *given, float *viewer, float *scores) except -1:
        """Writes `viewer`, as one whose favourite scores 1. Returns the highest of `scores`."""
        raise NotImplementedError

    cdef double score(self, const float *viewer, Py_ssize_t row) except -1:
        raise NotImplementedError

    cdef int aim(self, const int64_t[::1] candidates) except -1:
        self.candidates = candidates
        return 0

    cdef int mark(self, const float *viewer, float floor, uint64_t *bits) except -1:
        """Sets a bit for each candidate that scores at least `floor`, and clears the others."""
        cdef Py_ssize_t count = self.candidates.shape[0], at
        memset(bits, 0, word_count(count) * sizeof(uint64_t))
        for at in range(count):
            bits[at >> 6] |= bit(at) * (self.score(viewer, self.candidates[at]) >= floor)
        return self.spend(8 * count)


cdef class TiledScorer(Scorer):
    """For rows that are points."""

    cdef const double[:, ::1] points
    cdef Py_ssize_t width
    cdef float[::1] tiles, candidate_tiles

    def __init__(self, const double[:, ::1] points, poll):
        cdef Py_ssize_t row
        check_shape(points)
        self.points, self.poll = points, poll
        self.count, self.width, self.viewer_width = points.shape[0], points.shape[1], points.shape[1]
        self.tiles = zeros_by_tile(self.count, self.width)
        self.candidates = np.empty(0, np.int64)
        for row in range(self.count):
            put_row(&self.tiles[0], row, &points[row, 0], self.width)
            self.spend(self.width)

    cdef int aim(self, const int64_t[::1] candidates) except -1:
        cdef Py_ssize_t count = candidates.shape[0], at
        if count != self.candidates.shape[0]:
            self.candidate_tiles = zeros_by_tile(count, self.width)
        self.candidates = candidates
        for at in range(count):
            put_row(&self.candidate_tiles[0], at, &self.points[candidates[at], 0], self.width)
        return self.spend(8 * count * self.width)


@cython.final
cdef class SumScorer(TiledScorer):
    """A viewer is a weighting."""

    cdef float score_all(self, const double *given, float *viewer, float *scores) except -1:
        cdef Py_ssize_t tiles = tile_count(self.count), j
        for j in range(self.width):
            viewer[j] = given[j] if given[j] > 1e-12 else 0
        cdef float best = score_tiles(&self.tiles[0], tiles, self.width, viewer, scores)
        self.spend(3 * tiles * (self.width + 4))
        for j in range(self.width if best > 0 else 0):
            viewer[j] /= best
        return best

    cdef double score(self, const float *viewer, Py_ssize_t row) except -1:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.width):
            total += viewer[j] * self.points[row, j]
        return total

    cdef int mark(self, const float *viewer, float floor, uint64_t *bits) except -1:
        cdef Py_ssize_t count = self.candidates.shape[0]
        mark_tiles(&self.candidate_tiles[0], tile_count(count), self.width, viewer, floor, bits)
        return self.spend(count * self.width // 6)


@cython.final
cdef class GapScorer(TiledScorer):
    """A viewer is the number of a row. They score a point by its least `slope * value + offset`."""

    cdef const double[:, ::1] slopes, offsets  # by column, then by viewer
    cdef float own_slopes[MAX_WIDTH]
    cdef float own_offsets[MAX_WIDTH]

    def __init__(self, points, const double[:, ::1] slopes, const double[:, ::1] offsets, poll):
        TiledScorer.__init__(self, points, poll)
        if not (slopes.shape[0] == offsets.shape[0] == self.width
                and slopes.shape[1] == offsets.shape[1] == self.count < 2**24):
            raise ValueError("there must be a slope and an offset for each value of the points")
        self.slopes, self.offsets, self.viewer_width = slopes, offsets, 1

    cdef int take_lines(self, const float *viewer) except -1:
        cdef Py_ssize_t row = <Py_ssize_t>viewer[0], j
        check_index(row, self.count)
        for j in range(self.width):
            self.own_slopes[j], self.own_offsets[j] = self.slopes[j, row], self.offsets[j, row]
        return 0

    cdef float score_all(self, const double *given, float *viewer, float *scores) except -1:
        cdef Py_ssize_t tiles = tile_count(self.count), at
        viewer[0] = given[0]
        self.take_lines(viewer)
        least_of_tiles(&self.tiles[0], tiles, self.width, self.own_slopes, self.own_offsets, scores)
        for at in range(self.count, tiles * TILE_ROWS):
            scores[at] = 0
        scores[<Py_ssize_t>viewer[0]] = 1
        self.spend(4 * tiles * (self.width + 4))
        return 1

    cdef double score(self, const float *viewer, Py_ssize_t row) except -1:
        cdef Py_ssize_t own = <Py_ssize_t>viewer[0], j
        cdef double least = 1
        for j in range(self.width):
            least = min(least, self.slopes[j, own] * self.points[row, j] + self.offsets[j, own])
        return max(least, 0.0)

    cdef int mark(self, const float *viewer, float floor, uint64_t *bits) except -1:
        cdef Py_ssize_t count = self.candidates.shape[0]
        self.take_lines(viewer)
        mark_least_of_tiles(&self.candidate_tiles[0], tile_count(count), self.width,
                            self.own_slopes, self.own_offsets, floor, bits)
        return self.spend(count * self.width // 4)


@cython.final
cdef class MatrixScorer(Scorer):
    """A viewer is a number, under which a sparse matrix lists their scores."""

    cdef Matrix matrix
    cdef int32_t[::1] places  # by row: its place among the candidates, or -1

    def __init__(self, matrix, poll):
        self.matrix, self.poll, self.viewer_width = Matrix(matrix), poll, 1
        self.count = self.matrix.row_count
        if self.matrix.viewer_count > 2**24:
            raise ValueError("the viewers' numbers must fit single precision")
        self.candidates, self.places = np.empty(0, np.int64), np.full(self.count, -1, np.int32)

    cdef float score_all(self, const double *given, float *viewer, float *scores) except -1:
        cdef Py_ssize_t number = <Py_ssize_t>given[0], at
        check_index(number, self.matrix.viewer_count)
        viewer[0] = number
        memset(scores, 0, self.count * sizeof(float))
        cdef Py_ssize_t first = self.matrix.viewer_starts[number]
        cdef Py_ssize_t end = self.matrix.viewer_starts[number + 1]
        for at in range(first, end):
            check_index(row_in(self.matrix.ranked[at]), self.count)
            scores[row_in(self.matrix.ranked[at])] = score_in(self.matrix.ranked[at])
        self.spend(self.count // 2 + 2 * (end - first))
        return scores[row_in(self.matrix.ranked[first])] if first < end else 0

    cdef double score(self, const float *viewer, Py_ssize_t row) except -1:
        self.spend(8)
        return self.matrix.score(<Py_ssize_t>viewer[0], row)

    cdef int aim(self, const int64_t[::1] candidates) except -1:
        cdef Py_ssize_t at
        self.candidates = candidates
        self.places[:] = -1
        for at in range(candidates.shape[0]):
            self.places[candidates[at]] = at
        return self.spend(self.count // 4 + 2 * candidates.shape[0])

    cdef int mark(self, const float *viewer, float floor, uint64_t *bits) except -1:
        cdef Py_ssize_t words = word_count(self.candidates.shape[0]), place
        cdef Py_ssize_t first = self.matrix.viewer_starts[<Py_ssize_t>viewer[0]], at = first
        cdef Py_ssize_t end = self.matrix.viewer_starts[<Py_ssize_t>viewer[0] + 1]
        memset(bits, 0, words * sizeof(uint64_t))
        while at < end and score_in(self.matrix.ranked[at]) >= floor:
            place = self.places[row_in(self.matrix.ranked[at])]
            if place >= 0:
                bits[place >> 6] |= bit(place)
            at += 1
        return self.spend(3 * (at - first) + words)
