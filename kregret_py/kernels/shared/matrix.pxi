# A sparse matrix of scores, as front/matrix.py lays it out.

cdef extern from *:
    void prefetch "__builtin_prefetch"(const void *address)

cdef enum:
    WHOLE = 1 << 24  # a loss is a regret in these parts, so that sums of losses are exact


cdef inline int64_t loss_for(double score) noexcept:
    return <int64_t>((1 - score) * <int>WHOLE + 0.5)


cdef inline int64_t loss_in(int64_t entry) noexcept:
    return entry >> 32


cdef inline Py_ssize_t row_in(int64_t entry) noexcept:
    return entry & 0x7FFFFFFF


cdef inline double score_in(int64_t entry) noexcept:
    return 1 - <double>loss_in(entry) / <int>WHOLE


@cython.final
cdef class Matrix:
    """Whoever takes a viewer or a row from an entry, to index with it, checks it."""

    cdef const int64_t[::1] row_starts, viewer_starts, ranked
    cdef const int32_t[::1] viewers
    cdef const double[::1] scores
    cdef Py_ssize_t row_count, viewer_count

    def __init__(self, matrix):
        self.row_starts, self.viewers, self.scores, self.viewer_starts, self.ranked = matrix
        self.row_count = self.row_starts.shape[0] - 1
        self.viewer_count = self.viewer_starts.shape[0] - 1
        check_starts(self.row_starts, min(self.viewers.shape[0], self.scores.shape[0]))
        check_starts(self.viewer_starts, self.ranked.shape[0])

    cdef inline double score(self, Py_ssize_t viewer, Py_ssize_t row) noexcept:
        cdef Py_ssize_t first = self.row_starts[row], end = self.row_starts[row + 1], middle
        if end - first == self.viewer_count:
            return self.scores[first + viewer]
        while first < end:
            middle = (first + end) >> 1
            if self.viewers[middle] == viewer:
                return self.scores[middle]
            if self.viewers[middle] < viewer:
                first = middle + 1
            else:
                end = middle
        return 0
