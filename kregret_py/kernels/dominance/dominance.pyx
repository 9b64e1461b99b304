"""Which rows beat which. Higher is better in every column, and no value is NaN.

One or two columns need only a sort and a sweep. With more, the rows are sorted so that none is
beaten by a later one, as in the sort-filter skyline of Chomicki, Godfrey, Gryz and Liang (2003). The
first 512 form a block (blocks.pxi), what the block beats is dropped, and the next 512 follow. That
costs n log n, plus at most n × skyline / 512 intersections of one bitmap a column.

So a large table is first divided into regions, by a k-d tree (regions.pxi). Each is
filtered as above. Its skyline then meets only the later rows that lie under its corner, the point
with its highest value in each column. If the rows all lie on one smooth front in a few columns,
those are in a few neighbouring regions, and the cost stays near n log n. The more columns there
are, the less a corner shuts out, and the nearer the cost comes to that without regions.
"""

cimport cython
from libc.math cimport INFINITY

from simd cimport STRONG_ROWS, beaten_by_strong

import numpy as np

include "paced.pxi"
include "sorting.pxi"
include "blocks.pxi"
include "regions.pxi"

cdef enum:
    FEWEST_ROWS_TO_PREFILTER = 4096
    STRONG_SAMPLE_STEP = 31
    FEWEST_REGIONS = 16  # fewer do not repay the dividing
    SUSPECT_ROWS = 256  # screened by their codes at a time, before any of their values is read


cdef inline bint exceeds(const double *point, const double *corner, Py_ssize_t width) noexcept:
    cdef bint is_above = False
    cdef Py_ssize_t j
    for j in range(width):
        is_above |= point[j] > corner[j]
    return is_above


@cython.final
cdef class LevelFinder(BlockComparer):
    cdef int32_t[::1] levels  # by row: the answer
    cdef int32_t[::1] waiting  # places of distinct rows
    cdef uint8_t[:, ::1] unsorted_codes  # by row from the group's first, or by slot
    cdef Py_ssize_t first  # the group's first row
    cdef Py_ssize_t region_rows

    def __init__(self, const double[:, ::1] points, Py_ssize_t largest_group, poll):
        BlockComparer.__init__(self, points, largest_group, poll)
        self.levels = np.zeros(points.shape[0], np.int32)
        self.waiting = np.empty(largest_group, np.int32)
        self.unsorted_codes = np.empty((largest_group, self.width), np.uint8)
        # A corner shuts out less with each column, so regions must be larger to be worth it.
        self.region_rows = 128 << min(self.width, 20)

    cdef int find(self, Py_ssize_t first, Py_ssize_t end, int deepest) except -1:
        cdef Py_ssize_t count = self.list_unmarked(first, end), before
        cdef Py_ssize_t many = FEWEST_REGIONS * self.region_rows
        cdef int level = 0
        self.first = first
        if deepest == 1 and count >= FEWEST_ROWS_TO_PREFILTER:
            count = self.drop_rows_beaten_by_strong(count)
        if count <= 1 or self.width <= 2 and not self.most_beaters:
            return self.sweep(count, deepest)
        # Regions are made anew for each level. Small levels are quicker to peel off one sort.
        while count > many and (deepest == 1 or self.looks_like_a_front(first, end, count)):
            level += 1
            self.mark_by_regions(count, level)
            if level == deepest:
                return 0
            before, count = count, self.list_unmarked(first, end)
            if before - count < many:
                break
        return self.peel(count, level, deepest) if count else 0

    cdef bint looks_like_a_front(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t count) except -1:
        """Do the strongest few beat hardly any of the unmarked rows?"""
        cdef Py_ssize_t beaten = count - self.drop_rows_beaten_by_strong(count)
        return 16 * beaten < self.list_unmarked(first, end)

    cdef Py_ssize_t list_unmarked(self, Py_ssize_t first, Py_ssize_t end) except -1:
        cdef Py_ssize_t count = 0, row
        for row in range(first, end):
            self.rows[count] = row
            count += self.levels[row] == 0
        self.spend(2 * (end - first))
        return count

    cdef Py_ssize_t drop_rows_beaten_by_strong(self, Py_ssize_t count) except -1:
        """Filters `rows` by the strongest few of a sample, before anything costly is done."""
        cdef double strong[MAX_WIDTH * STRONG_ROWS]
        cdef Py_ssize_t kept = 0, at
        cdef int32_t row
        if not self.choose_strong(count, strong):
            return count
        for at in range(count):
            row = self.rows[at]
            self.rows[kept] = row
            kept += not beaten_by_strong(strong, &self.points[row, 0], self.width)
            self.spend(4 * self.width)
        return kept

    cdef bint choose_strong(self, Py_ssize_t count, double *strong) except -1:
        """Fills `strong` with points such that whatever one beats has too many beaters.

        Each is the lowest values of just enough distinct strong rows. False if there are too few.
        """
        cdef uint8_t codes[MAX_WIDTH]
        cdef Py_ssize_t size = count // STRONG_SAMPLE_STEP, taken = 0, at, j, slot
        cdef Py_ssize_t needed = self.most_beaters + 1
        cdef int32_t row
        if needed > size:
            return False
        self.choose_cuts(count)
        for at in range(size):
            row = self.rows[at * STRONG_SAMPLE_STEP]
            self.entries[at] = Entry(self.sort_key(row, codes), row)
            self.spend(16 * self.width)
        self.sort(size, self.width)
        for at in range(STRONG_ROWS * self.width):
            strong[at] = INFINITY
        for at in range(size):
            if taken < needed * STRONG_ROWS and not self.repeats(at):
                for j in range(self.width):
                    slot = j * STRONG_ROWS + taken // needed
                    strong[slot] = min(strong[slot], self.points[self.entries[at].row, j])
                taken += 1
            self.spend(self.width)
        for slot in range(taken // needed, STRONG_ROWS):
            for j in range(self.width):
                strong[j * STRONG_ROWS + slot] = -INFINITY
        return taken >= needed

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

    cdef int peel(self, Py_ssize_t count, int level, int deepest) except -1:
        """Marks the levels of `rows` that follow `level`, as one region."""
        cdef Py_ssize_t waiting = self.arrange(count), left, at
        while waiting and level < deepest:
            level += 1
            self.mark_unbeaten(waiting, level)
            left = 0
            for at in range(waiting):
                self.waiting[left] = self.waiting[at]
                left += self.levels[self.entries[self.waiting[at]].row] == 0
            self.spend(16 * waiting)
            waiting = left
        return self.mark_repeats(count)

    cdef int mark_by_regions(self, Py_ssize_t count, int level) except -1:
        """Gives `level` to the skyline of `rows`, a region at a time."""
        cdef Regions regions = Regions(self.points, self.rows[:count], self.region_rows, self.poll)
        cdef Py_ssize_t region, distinct, at
        cdef int16_t top[MAX_WIDTH]
        for at in range(self.width):
            top[at] = GRADES - 1
        for region in range(regions.count):
            count = regions.list_under(region, top, &self.rows[0])
            if count:
                for at in range(count):
                    self.rows[at] = regions.rows[self.rows[at]]
                    self.fetch_early(self.rows[at])
                distinct = self.arrange(count)
                self.mark_unbeaten(distinct, level)
                self.mark_repeats(count)
                self.beat_later_regions(regions, region, distinct)
        return 0

    cdef int beat_later_regions(self, Regions regions, Py_ssize_t region,
                                Py_ssize_t distinct) except -1:
        """Counts the rows just marked as beaters. They can beat only what is under their corner."""
        cdef double highest[MAX_WIDTH]
        cdef int16_t corner[MAX_WIDTH]
        cdef Py_ssize_t marked = 0, under = 0, later, first, at, j
        cdef int32_t place
        for j in range(self.width):
            highest[j] = -INFINITY
        for at in range(distinct):
            place = self.waiting[at]
            if self.levels[self.entries[place].row]:
                self.waiting[marked] = place
                marked += 1
                for j in range(self.width):
                    highest[j] = max(highest[j], self.values[place, j])
            self.spend(16 + self.width)
        for j in range(self.width):
            regions.grade(j, &highest[j], 1, &corner[j])
        for later in range(region + 1, regions.count):
            under += regions.list_under(later, corner, &self.rows[0] + under)
        regions.encode(&self.rows[0], under, self.cuts, self.unsorted_codes)
        for first in range(0, marked, BLOCK_ROWS):
            self.index_block(&self.waiting[first], min(marked - first, BLOCK_ROWS))
            under = self.drop_beaten_slots(regions, under, highest)
        return 0

    cdef Py_ssize_t drop_beaten_slots(self, Regions regions, Py_ssize_t count,
                                      const double *highest) except -1:
        """Filters the slots in `rows` by the block, which has no value above `highest`."""
        cdef int32_t suspects[SUSPECT_ROWS]
        cdef Py_ssize_t kept = 0, found, first, at
        cdef int32_t slot, row
        cdef bint is_suspect
        for first in range(0, count, SUSPECT_ROWS):
            found = 0
            for at in range(first, min(first + SUSPECT_ROWS, count)):
                slot = self.rows[at]
                is_suspect = self.block_could_beat(&self.unsorted_codes[slot, 0])
                self.rows[kept] = suspects[found] = slot
                kept += 1 - is_suspect
                found += is_suspect
            for at in range(found):
                self.fetch_early(regions.rows[suspects[at]])
            for at in range(found):
                slot = suspects[at]
                row = regions.rows[slot]
                if exceeds(&self.points[row, 0], highest, self.width):
                    continue  # only its grades are under the corner
                if self.beaten_by_block(row, &self.points[row, 0], &self.unsorted_codes[slot, 0],
                                        BLOCK_ROWS):
                    regions.grades[0, slot] = DROPPED
                else:
                    self.rows[kept] = slot
                    kept += 1
            self.spend(2 * SUSPECT_ROWS * self.width)
        return kept

    cdef inline uint64_t sort_key(self, Py_ssize_t row, uint8_t *codes) noexcept:
        """Writes a row's codes, and returns a key that no row it beats can exceed."""
        return self.encode(&self.points[row, 0], codes) << 48 | order_key(self.points[row, 0]) >> 16

    cdef Py_ssize_t arrange(self, Py_ssize_t count) except -1:
        """Places `rows` strongest first, and lists the places of the distinct ones in `waiting`."""
        cdef Py_ssize_t distinct = 0, at, row
        cdef uint64_t key
        self.choose_cuts(count)
        for at in range(count):
            row = self.rows[at]
            key = self.sort_key(row, &self.unsorted_codes[row - self.first, 0])
            self.entries[at] = Entry(key, row)
            self.spend(8 * self.width)
        self.sort(count, self.width)
        for at in range(count):
            row = self.entries[at].row
            memcpy(&self.values[at, 0], &self.points[row, 0], self.width * sizeof(double))
            memcpy(&self.codes[at, 0], &self.unsorted_codes[row - self.first, 0], self.width)
            self.waiting[distinct] = at
            distinct += not self.repeats(at)
            self.spend(8 * self.width)
        return distinct

    cdef int mark_unbeaten(self, Py_ssize_t count, int level) except -1:
        """Gives `level` to the skyline of the places in `waiting`."""
        cdef Py_ssize_t size, kept, row, at
        cdef int32_t place
        memcpy(&self.rows[0], &self.waiting[0], count * sizeof(int32_t))
        while count:
            size = min(count, BLOCK_ROWS)
            self.index_block(&self.rows[0], size)
            for at in range(size):
                if not self.place_is_beaten(self.rows[at], at):
                    row = self.entries[self.rows[at]].row
                    self.levels[row] = level + (self.beaters[row] if self.most_beaters else 0)
            kept = 0
            for at in range(size, count):
                place = self.rows[at]
                if not self.place_is_beaten(place, BLOCK_ROWS):
                    self.rows[kept] = place
                    kept += 1
                if at % BLOCK_ROWS == 0:
                    self.spend(2 * BLOCK_ROWS * self.width)
            count = kept
        return 0

    cdef inline bint place_is_beaten(self, Py_ssize_t place, Py_ssize_t before) except -1:
        return self.beaten_by_block(self.entries[place].row, &self.values[place, 0],
                                    &self.codes[place, 0], before)

    cdef int mark_repeats(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t at
        for at in range(count):
            if self.repeats(at):
                self.levels[self.entries[at].row] = self.levels[self.entries[at - 1].row]
            self.spend(self.width)
        return 0


def skyline_levels(const double[:, ::1] points, const int64_t[::1] starts, int deepest, poll,
                   bint by_beaters=False, int region_rows=0):
    """Each row's skyline level within its group, or 0 if that is below `deepest`.

    With `by_beaters`, a row's level is instead one more than the distinct rows that beat it.
    Group g is the rows from starts[g] up to starts[g + 1].
    `region_rows` overrides the size of a region, which changes only the speed.
    """
    if deepest < 1:
        raise ValueError("the deepest level must be at least 1")
    cdef Py_ssize_t largest_group = 0, group
    check_starts(starts, points.shape[0])
    for group in range(starts.shape[0] - 1):
        largest_group = max(largest_group, starts[group + 1] - starts[group])
    cdef LevelFinder finder = LevelFinder(points, largest_group, poll)
    finder.most_beaters = deepest - 1 if by_beaters else 0
    if region_rows > 0:
        finder.region_rows = region_rows
    for group in range(starts.shape[0] - 1):
        finder.find(starts[group], starts[group + 1], 1 if by_beaters else deepest)
    return np.asarray(finder.levels)


def best_first(const double[:, ::1] points, poll, const int64_t[::1] groups=None):
    """The rows in order of the first column, then the second and so on, highest first.

    Also gives where in that order each distinct point starts, and last the number of rows.
    With `groups`, which holds their starts and the end, the rows of each keep to themselves.
    """
    cdef RowSorter sorter = RowSorter(points, poll)
    cdef Py_ssize_t count = points.shape[0], distinct = 0, group, first, size, at
    groups = np.array([0, count]) if groups is None else groups
    check_starts(groups, count)
    if groups[groups.shape[0] - 1] != count:
        raise ValueError("the groups must have all rows")
    order_array, starts_array = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    cdef int64_t[::1] order = order_array, starts = starts_array
    sorter.reserve(count)
    for group in range(groups.shape[0] - 1):
        first, size = groups[group], groups[group + 1] - groups[group]
        for at in range(size):
            sorter.entries[at] = Entry(order_key(points[first + at, 0]), first + at)
        sorter.sort(size, sorter.width)
        for at in range(size):
            order[first + at] = sorter.entries[at].row
            starts[distinct] = first + at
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
