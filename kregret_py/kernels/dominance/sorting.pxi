# A merge sort of rows that can be cancelled, which the libraries' sorts cannot.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from simd cimport touch


cdef struct Entry:
    uint64_t key
    int64_t row


cdef inline uint64_t order_key(double value) noexcept:
    """An integer that orders as the value does."""
    cdef uint64_t bits
    value += 0.0  # -0.0 equals 0.0
    memcpy(&bits, &value, 8)
    return bits ^ (<uint64_t>(<int64_t>bits >> 63) | (<uint64_t>1 << 63))


cdef inline int compare_points(const double *a, const double *b, Py_ssize_t width) noexcept:
    """1, 0 or -1 as `a` is higher than, equal to or lower than `b`, column by column."""
    cdef Py_ssize_t j
    for j in range(width):
        if a[j] != b[j]:
            return 1 if a[j] > b[j] else -1
    return 0


cdef class RowSorter(Paced):
    cdef const double[:, ::1] points
    cdef Py_ssize_t width
    cdef uint64_t[:, :, ::1] storage
    cdef Entry *entries
    cdef Entry *spare

    def __init__(self, const double[:, ::1] points, poll):
        check_shape(points)
        self.points, self.width, self.poll = points, points.shape[1], poll

    cdef int reserve(self, Py_ssize_t count) except -1:
        self.storage = np.empty((2, count + 1, 2), np.uint64)
        self.entries = <Entry *>&self.storage[0, 0, 0]
        self.spare = <Entry *>&self.storage[1, 0, 0]
        return 0

    cdef int sort(self, Py_ssize_t count, Py_ssize_t tie_columns) except -1:
        """Sorts `entries`, highest first: by key, then by the rows' first `tie_columns`."""
        cdef Py_ssize_t run = 1, first
        while run < count:
            first = 0
            while first < count:
                self.merge(first, min(first + run, count), min(first + 2 * run, count), tie_columns)
                first += 2 * run
            self.entries, self.spare = self.spare, self.entries
            run *= 2
        return 0

    @cython.final
    cdef inline int merge(self, Py_ssize_t first, Py_ssize_t middle, Py_ssize_t end,
                          Py_ssize_t tie_columns) except -1:
        cdef Entry *entries = self.entries
        cdef Entry *out = self.spare + first
        cdef Entry *back = self.spare + end
        cdef Py_ssize_t left = first, right = middle, take_right, take_left, _
        self.spend(4 * (end - first))
        # Each step waits for the one before, so working from both ends is nearly twice as quick.
        for _ in range(min(middle - first, end - middle)):
            take_right = self.is_higher(entries + right, entries + left, tie_columns)
            out[0] = entries[left + ((right - left) & -take_right)]  # no branch to mispredict
            out += 1
            right += take_right
            left += 1 - take_right
            take_left = self.is_higher(entries + end - 1, entries + middle - 1, tie_columns)
            back -= 1
            back[0] = entries[end - 1 + ((middle - end) & -take_left)]
            middle -= take_left
            end -= 1 - take_left
        while left < middle and right < end:
            take_right = self.is_higher(entries + right, entries + left, tie_columns)
            out[0] = entries[left + ((right - left) & -take_right)]
            out += 1
            right += take_right
            left += 1 - take_right
        if left == middle:
            left, middle = right, end
        while left < middle:
            out[0] = entries[left]
            out += 1
            left += 1
        return 0

    @cython.final
    cdef inline bint is_higher(self, Entry *a, Entry *b, Py_ssize_t tie_columns) except -1:
        if a.key == b.key and tie_columns:
            self.spend(16 + tie_columns)
            return compare_points(&self.points[a.row, 0], &self.points[b.row, 0], tie_columns) > 0
        return a.key > b.key

    @cython.final
    cdef inline bint repeats(self, Py_ssize_t at) except -1:
        """After a sort: is this entry's point the same as the one before it?"""
        return at > 0 and self.entries[at].key == self.entries[at - 1].key and compare_points(
            &self.points[self.entries[at].row, 0], &self.points[self.entries[at - 1].row, 0],
            self.width) == 0

    @cython.final
    cdef int quantiles(self, const int32_t *rows, Py_ssize_t count, Py_ssize_t sample,
                       double[:, ::1] cuts) except -1:
        """Fills cuts[j] with the rising quantiles of column j, from an even sample of `rows`."""
        cdef Py_ssize_t parts = cuts.shape[1], at, j
        for j in range(self.width):
            for at in range(sample):
                self.entries[at].row = rows[at * count // sample]
                self.entries[at].key = ~order_key(self.points[self.entries[at].row, j])
            self.sort(sample, 0)
            for at in range(parts):
                cuts[j, at] = self.points[self.entries[at * sample // parts].row, j]
        return self.spend(self.width * parts)

    @cython.final
    cdef inline void fetch_early(self, Py_ssize_t row) noexcept:
        """Has the processor load a row, so that the waits for scattered rows overlap."""
        touch(&self.points[row, 0])
        touch(&self.points[row, self.width - 1])
