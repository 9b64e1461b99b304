# Compares a row with 512 others at once.
#
# Each value gets the code of its quantile bucket. A block of rows is indexed by bitmaps of "code at
# least b in column j", so one intersection finds the few that could beat a row. The values decide.

from libc.math cimport log
from libc.stdint cimport uint8_t
from libc.string cimport memset

from simd cimport BLOCK_WORDS, intersect_bitmaps, lowest_bit

cdef enum:
    BLOCK_ROWS = 64 * BLOCK_WORDS
    MAX_BUCKETS = 64
    WIDEST_WITH_ALL_BUCKETS = 8  # wider tables get half, so that their bitmaps stay in cache
    MAX_QUANTILE_SAMPLE = 1024

# Summed over a row's codes, this grows with the share of the table that the row should beat.
cdef uint64_t LOG_SHARE[MAX_BUCKETS]
for _code in range(MAX_BUCKETS):
    LOG_SHARE[_code] = <uint64_t>(200 * log(2 * _code + 1))


cdef class BlockComparer(RowSorter):
    """Works on copies of rows, each at a place. `entries` says which row is at which place."""

    cdef int32_t most_beaters  # a row that more beat is dropped
    cdef int32_t[::1] beaters  # by row: those found so far
    cdef int32_t[::1] rows  # the rows still in play, later their places
    cdef double[:, ::1] values  # by place
    cdef uint8_t[:, ::1] codes  # by place
    cdef Py_ssize_t buckets
    cdef double[:, ::1] cuts
    cdef uint64_t[::1] bitmap_storage
    cdef uint64_t *bitmaps
    cdef double[:, ::1] block_values

    def __init__(self, const double[:, ::1] points, Py_ssize_t places, poll):
        RowSorter.__init__(self, points, poll)
        self.reserve(places)
        self.rows = np.empty(places, np.int32)
        self.values = np.empty((places, self.width))
        self.codes = np.empty((places, self.width), np.uint8)
        self.beaters = np.zeros(points.shape[0], np.int32)
        self.buckets = MAX_BUCKETS if self.width <= WIDEST_WITH_ALL_BUCKETS else MAX_BUCKETS // 2
        self.cuts = np.empty((self.width, self.buckets))
        self.block_values = np.empty((BLOCK_ROWS, self.width))
        self.bitmap_storage = np.empty((self.width * self.buckets + 1) * BLOCK_WORDS, np.uint64)
        self.bitmaps = <uint64_t *>((<size_t>&self.bitmap_storage[0] + 63) & ~<size_t>63)

    @cython.final
    cdef int choose_cuts(self, Py_ssize_t count) except -1:
        """Takes each column's bucket boundaries from an even sample of `rows`."""
        cdef Py_ssize_t size = max(min(count // 8 + 1, self.buckets), count // 16)
        return self.quantiles(&self.rows[0], count, min(size, MAX_QUANTILE_SAMPLE), self.cuts)

    @cython.final
    cdef inline uint64_t encode(self, const double *point, uint8_t *codes) noexcept:
        """Writes a point's codes and returns its strength, which no point it beats can exceed."""
        cdef const double *cuts = &self.cuts[0, 0]
        cdef Py_ssize_t buckets = self.buckets, j, code
        cdef uint64_t strength = 0
        cdef double value
        for j in range(self.width):
            value = point[j]
            code = 32 * (cuts[32] < value) if buckets > 32 else 0
            code += 16 * (cuts[code + 16] < value)
            code += 8 * (cuts[code + 8] < value)
            code += 4 * (cuts[code + 4] < value)
            code += 2 * (cuts[code + 2] < value)
            code += cuts[code + 1] < value
            codes[j] = code
            strength += LOG_SHARE[code]
            cuts += buckets
        return strength

    @cython.final
    cdef int index_block(self, const int32_t *places, Py_ssize_t size) except -1:
        cdef Py_ssize_t column_words = self.buckets * BLOCK_WORDS, at, j, word
        cdef uint64_t *column
        memset(self.bitmaps, 0, self.width * column_words * sizeof(uint64_t))
        for at in range(size):
            for j in range(self.width):
                self.block_values[at, j] = self.values[places[at], j]
                word = j * column_words + self.codes[places[at], j] * BLOCK_WORDS + (at >> 6)
                self.bitmaps[word] |= <uint64_t>1 << (at & 63)
        for j in range(self.width):
            column = self.bitmaps + j * column_words
            for word in range(column_words - BLOCK_WORDS - 1, -1, -1):
                column[word] |= column[word + BLOCK_WORDS]
        return self.spend(self.width * (column_words + 8 * size))

    @cython.final
    cdef inline bint block_could_beat(self, const uint8_t *codes) noexcept:
        cdef uint64_t hits[BLOCK_WORDS]
        return intersect_bitmaps(self.bitmaps, self.buckets, codes, self.width, hits)

    @cython.final
    cdef inline bint beaten_by_block(self, Py_ssize_t row, const double *point,
                                     const uint8_t *codes, Py_ssize_t before) except -1:
        """Counts a row's beaters among the block's first `before` rows, which are all distinct.

        Returns whether it now has too many. Codes that are too low only cost time.
        """
        cdef uint64_t hits[BLOCK_WORDS]
        cdef uint64_t bits
        cdef Py_ssize_t word, rival, j
        cdef bint no_worse
        if not intersect_bitmaps(self.bitmaps, self.buckets, codes, self.width, hits):
            return False
        for word in range(BLOCK_WORDS):
            bits = hits[word]
            while bits:
                rival = 64 * word + lowest_bit(bits)
                if rival >= before:
                    return False
                no_worse = True
                for j in range(self.width):
                    no_worse &= self.block_values[rival, j] >= point[j]
                if no_worse:
                    if not self.most_beaters or self.beaters[row] == self.most_beaters:
                        return True
                    self.beaters[row] += 1
                bits &= bits - 1
                self.spend(2 * self.width)
        return False
