"""Which rows beat which. Higher is better in every column, and no value is NaN.

With three or more columns, each value gets the code of its quantile bucket, and rows are sorted so
that none is beaten by a later one. The first 512 are then indexed by bitmaps of "code at least b in
column j": one intersection finds the few of them that could beat a row, and the values decide. What
that block beats is dropped, and the next 512 follow. One or two columns need only the sort.

The cost is a sort, n log n, plus at most n × skyline / 512 intersections of one bitmap a column.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from simd cimport (
    BLOCK_WORDS, STRONG_ROWS, beaten_by_strong, intersect_bitmaps, lowest_bit,
)

import numpy as np

include "paced.pxi"
include "sorting.pxi"

cdef enum:
    BLOCK_ROWS = 64 * BLOCK_WORDS
    MAX_BUCKETS = 64
    WIDEST_WITH_ALL_BUCKETS = 8  # wider tables get half, so that their bitmaps stay in cache
    MAX_QUANTILE_SAMPLE = 1024
    FEWEST_ROWS_TO_PREFILTER = 4096
    STRONG_SAMPLE_STEP = 31

# Summed over a row's codes, this grows with the share of the table that the row should beat.
cdef uint64_t LOG_SHARE[MAX_BUCKETS]
for _code in range(MAX_BUCKETS):
    LOG_SHARE[_code] = <uint64_t>(200 * log(2 * _code + 1))


@cython.final
cdef class LevelFinder(RowSorter):
    cdef int32_t[::1] levels  # by row: the answer
    cdef int32_t most_beaters  # a row that more beat is dropped
    cdef int32_t[::1] beaters  # by place: those found so far
    cdef Py_ssize_t buckets
    cdef double[:, ::1] cuts
    cdef int32_t[::1] rows  # the rows still in play, later their places in sorted order
    cdef int32_t[::1] waiting  # places of rows that have no level yet
    cdef double[:, ::1] values  # by place
    cdef uint8_t[:, ::1] codes  # by place
    cdef uint8_t[:, ::1] unsorted_codes  # by row, counted from the first in play
    cdef uint64_t[::1] bitmap_storage
    cdef uint64_t *bitmaps
    cdef double[:, ::1] block_values

    def __init__(self, const double[:, ::1] points, Py_ssize_t largest_group, poll):
        RowSorter.__init__(self, points, poll)
        self.reserve(largest_group)
        self.buckets = MAX_BUCKETS if self.width <= WIDEST_WITH_ALL_BUCKETS else MAX_BUCKETS // 2
        self.levels = np.zeros(points.shape[0], np.int32)
        self.cuts = np.empty((self.width, self.buckets))
        self.rows = np.empty(largest_group, np.int32)
        self.waiting = np.empty(largest_group, np.int32)
        self.beaters = np.empty(largest_group, np.int32)
        self.values = np.empty((largest_group, self.width))
        self.codes = np.empty((largest_group, self.width), np.uint8)
        self.unsorted_codes = np.empty((largest_group, self.width), np.uint8)
        self.block_values = np.empty((BLOCK_ROWS, self.width))
        self.bitmap_storage = np.empty((self.width * self.buckets + 1) * BLOCK_WORDS, np.uint64)
        self.bitmaps = <uint64_t *>((<size_t>&self.bitmap_storage[0] + 63) & ~<size_t>63)

    cdef int find(self, Py_ssize_t first, Py_ssize_t end, int deepest) except -1:
        cdef Py_ssize_t count = end - first, at
        if count == 0:
            return 0
        for at in range(count):
            self.rows[at] = first + at
        if self.most_beaters:
            return self.peel(count, 1)
        if deepest == 1 and count >= FEWEST_ROWS_TO_PREFILTER:
            count = self.drop_rows_beaten_by_strong(count)
        if self.width <= 2 or count == 1:
            return self.sweep(count, deepest)
        return self.peel(count, deepest)

    cdef int choose_cuts(self, Py_ssize_t count) except -1:
        """Takes each column's bucket boundaries from an even sample of `rows`."""
        cdef Py_ssize_t size = min(count, max(self.buckets, min(count // 16, MAX_QUANTILE_SAMPLE)))
        cdef Py_ssize_t at, j, bucket
        for j in range(self.width):
            for at in range(size):
                self.entries[at].row = self.rows[at * count // size]
                self.entries[at].key = ~order_key(self.points[self.entries[at].row, j])
            self.sort(size, 0)
            for bucket in range(self.buckets):
                self.cuts[j, bucket] = self.points[self.entries[bucket * size // self.buckets].row, j]
        return self.spend(self.width * self.buckets)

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

    cdef Py_ssize_t drop_rows_beaten_by_strong(self, Py_ssize_t count) except -1:
        """Filters `rows` by the strongest few of a sample, before anything costly is done."""
        cdef double strong[MAX_WIDTH * STRONG_ROWS]
        cdef uint8_t codes[MAX_WIDTH]
        cdef Py_ssize_t size = count // STRONG_SAMPLE_STEP, kept = 0, at, j
        cdef int32_t row
        self.choose_cuts(count)
        for at in range(size):
            row = self.rows[at * STRONG_SAMPLE_STEP]
            self.entries[at] = Entry(self.encode(&self.points[row, 0], codes), row)
            self.spend(16 * self.width)
        self.sort(size, 0)
        for at in range(STRONG_ROWS):
            for j in range(self.width):
                strong[j * STRONG_ROWS + at] = self.points[self.entries[at].row, j]
        for at in range(count):
            row = self.rows[at]
            self.rows[kept] = row
            kept += not beaten_by_strong(strong, &self.points[row, 0], self.width)
            self.spend(4 * self.width)
        return kept

    cdef int sweep(self, Py_ssize_t count, int deepest) except -1:
        """Going down the first column, a row joins the first level that it tops in the last."""
        cdef Py_ssize_t depth = 0, low = 0, high, middle, at
        cdef double value
        for at in range(count):
            self.entries[at] = Entry(order_key(self.points[self.rows[at], 0]), self.rows[at])
        self.sort(count, self.width)
        for at in range(count):
            if not self.repeats(at):
                value = self.points[self.entries[at].row, self.width - 1]
                low, high = 0, depth
                while low < high:
                    middle = (low + high) // 2
                    if self.values[middle, 0] >= value:
                        low = middle + 1
                    else:
                        high = middle
                if low < deepest:
                    self.values[low, 0] = value
                    depth = max(depth, low + 1)
            self.levels[self.entries[at].row] = low + 1 if low < deepest else 0
            self.spend(64)
        return 0

    cdef int peel(self, Py_ssize_t count, int deepest) except -1:
        cdef Py_ssize_t waiting = self.arrange(count), left, at
        cdef int level = 0
        while waiting and level < deepest:
            level += 1
            memcpy(&self.rows[0], &self.waiting[0], waiting * sizeof(int32_t))
            memset(&self.beaters[0], 0, count * sizeof(int32_t))
            self.mark_unbeaten(waiting, level)
            left = 0
            for at in range(waiting):
                self.waiting[left] = self.waiting[at]
                left += self.levels[self.entries[self.waiting[at]].row] == 0
            self.spend(16 * waiting)
            waiting = left
        for at in range(count):
            if self.repeats(at):
                self.levels[self.entries[at].row] = self.levels[self.entries[at - 1].row]
            self.spend(self.width)
        return 0

    cdef Py_ssize_t arrange(self, Py_ssize_t count) except -1:
        """Sorts `rows` strongest first, and lists the places of the distinct ones in `waiting`."""
        cdef Py_ssize_t first = self.rows[0], distinct = 0, at, row
        cdef uint64_t strength
        self.choose_cuts(count)
        for at in range(count):
            row = self.rows[at]
            strength = self.encode(&self.points[row, 0], &self.unsorted_codes[row - first, 0])
            self.entries[at] = Entry(strength << 48 | order_key(self.points[row, 0]) >> 16, row)
            self.spend(8 * self.width)
        self.sort(count, self.width)
        for at in range(count):
            row = self.entries[at].row
            memcpy(&self.values[at, 0], &self.points[row, 0], self.width * sizeof(double))
            memcpy(&self.codes[at, 0], &self.unsorted_codes[row - first, 0], self.width)
            self.waiting[distinct] = at
            distinct += not self.repeats(at)
            self.spend(8 * self.width)
        return distinct

    cdef int mark_unbeaten(self, Py_ssize_t count, int level) except -1:
        """Gives `level` to the skyline of the places in `rows`, using that list up."""
        cdef Py_ssize_t size, kept, at
        cdef int32_t place
        while count:
            size = min(count, BLOCK_ROWS)
            self.index_block(size)
            for at in range(size):
                place = self.rows[at]
                if not self.beaten_by_block(place, at):
                    self.levels[self.entries[place].row] = level + self.beaters[place]
            kept = 0
            for at in range(size, count):
                place = self.rows[at]
                if not self.beaten_by_block(place, BLOCK_ROWS):
                    self.rows[kept] = place
                    kept += 1
                if at % BLOCK_ROWS == 0:
                    self.spend(2 * BLOCK_ROWS * self.width)
            count = kept
        return 0

    cdef int index_block(self, Py_ssize_t size) except -1:
        cdef Py_ssize_t column_words = self.buckets * BLOCK_WORDS, at, j, word
        cdef uint64_t *column
        memset(self.bitmaps, 0, self.width * column_words * sizeof(uint64_t))
        for at in range(size):
            for j in range(self.width):
                self.block_values[at, j] = self.values[self.rows[at], j]
                word = j * column_words + self.codes[self.rows[at], j] * BLOCK_WORDS + (at >> 6)
                self.bitmaps[word] |= <uint64_t>1 << (at & 63)
        for j in range(self.width):
            column = self.bitmaps + j * column_words
            for word in range(column_words - BLOCK_WORDS - 1, -1, -1):
                column[word] |= column[word + BLOCK_WORDS]
        return self.spend(self.width * (column_words + 8 * size))

    cdef inline bint beaten_by_block(self, Py_ssize_t place, Py_ssize_t before) except -1:
        """Counts its beaters among the block's first `before` rows, which are all distinct.

        Returns whether it now has too many.
        """
        cdef uint64_t hits[BLOCK_WORDS]
        cdef uint64_t bits
        cdef Py_ssize_t word, rival, j
        cdef bint no_worse
        if not intersect_bitmaps(self.bitmaps, self.buckets, &self.codes[place, 0], self.width, hits):
            return False
        for word in range(BLOCK_WORDS):
            bits = hits[word]
            while bits:
                rival = 64 * word + lowest_bit(bits)
                if rival >= before:
                    return False
                no_worse = True
                for j in range(self.width):
                    no_worse &= self.block_values[rival, j] >= self.values[place, j]
                if no_worse:
                    if not self.most_beaters or self.beaters[place] == self.most_beaters:
                        return True
                    self.beaters[place] += 1
                bits &= bits - 1
                self.spend(2 * self.width)
        return False


def skyline_levels(const double[:, ::1] points, const int64_t[::1] starts, int deepest, poll,
                   bint by_beaters=False):
    """Each row's skyline level within its group, or 0 if that is below `deepest`.

    With `by_beaters`, a row's level is instead one more than the distinct rows that beat it.
    Group g is the rows from starts[g] up to starts[g + 1].
    """
    cdef Py_ssize_t largest_group = 0, group
    for group in range(starts.shape[0] - 1):
        if not 0 <= starts[group] <= starts[group + 1] <= points.shape[0]:
            raise ValueError("group starts must rise and stay within the rows")
        largest_group = max(largest_group, starts[group + 1] - starts[group])
    cdef LevelFinder finder = LevelFinder(points, largest_group, poll)
    finder.most_beaters = deepest - 1 if by_beaters else 0
    for group in range(starts.shape[0] - 1):
        finder.find(starts[group], starts[group + 1], deepest)
    return np.asarray(finder.levels)


def best_first(const double[:, ::1] points, poll):
    """The rows in order of the first column, then the second and so on, highest first.

    Also gives where in that order each distinct point starts, and last the number of rows.
    """
    cdef RowSorter sorter = RowSorter(points, poll)
    cdef Py_ssize_t count = points.shape[0], distinct = 0, at
    order_array, starts_array = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    cdef int64_t[::1] order = order_array, starts = starts_array
    sorter.reserve(count)
    for at in range(count):
        sorter.entries[at] = Entry(order_key(points[at, 0]), at)
    sorter.sort(count, sorter.width)
    for at in range(count):
        order[at] = sorter.entries[at].row
        starts[distinct] = at
        distinct += not sorter.repeats(at)
        sorter.spend(8 + sorter.width)
    starts[distinct] = count
    return order_array, starts_array[:distinct + 1]


def places_by_group(const int64_t[::1] groups, Py_ssize_t group_count, poll):
    """Where each row goes in a stable sort by group number."""
    cdef Paced pace = paced(poll)
    places_array = np.empty(groups.shape[0], np.int64)
    cdef int64_t[::1] places = places_array, next_place = np.zeros(group_count + 1, np.int64)
    cdef Py_ssize_t at
    for at in range(groups.shape[0]):
        if not 0 <= groups[at] < group_count:
            raise ValueError(f"no group {groups[at]}")
        next_place[groups[at] + 1] += 1
    for at in range(group_count):
        next_place[at + 1] += next_place[at]
    for at in range(groups.shape[0]):
        places[at] = next_place[groups[at]]
        next_place[groups[at]] += 1
        pace.spend(8)
    return places_array
