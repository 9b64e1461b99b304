# Divides rows into regions, so that most pairs of rows need never be compared.
#
# The first region holds the strongest rows, which in most tables beat most others. The rest are the
# leaves of a k-d tree, which halves the rows at a median of each column in turn, upper half first.
# Ties go by the other columns. So no row is beaten from a later region, and equal rows share one.
#
# Each value gets a grade, which is a fine quantile of its column. Grades take little room, so it is
# quick to split rows by them, to find those under a corner, and to give those a region's codes.

from libc.stdint cimport int16_t, uint32_t

cdef enum:
    MEDIAN_SAMPLE = 63
    MOST_SPLITS = 48  # in a row: bounds the stack, however badly the samples mislead
    GRADES = 2048
    STRENGTHS = 1024  # more than any LOG_SHARE
    DROPPED = GRADES  # as a row's first grade, keeps it from under every corner


@cython.final
cdef class Regions(RowSorter):
    """Each row has a slot. Region r has the slots from starts[r] up to starts[r + 1]."""

    cdef Py_ssize_t count
    cdef int64_t[::1] starts
    cdef int32_t[::1] rows  # by slot
    cdef int16_t[:, ::1] grades  # by column and slot
    cdef int16_t[:, ::1] floors  # by region: the lowest grade in each column
    cdef double[:, ::1] cuts  # a value of grade g > 0 is above cuts[column, g]
    cdef uint8_t[:, ::1] code_of_grade  # by column
    cdef int32_t[::1] order  # the slots as they will be, while they are being divided
    cdef int32_t[::1] lower_half

    def __init__(self, const double[:, ::1] points, int32_t[::1] rows, Py_ssize_t region_rows, poll):
        RowSorter.__init__(self, points, poll)
        self.reserve(GRADES)
        self.rows = rows
        self.order, self.lower_half = np.empty((2, len(rows)), np.int32)
        self.code_of_grade = np.empty((self.width, GRADES), np.uint8)
        self.grade_rows()
        starts = [0, self.put_strongest_first(region_rows // 4)]
        self.divide(starts[1], len(rows), region_rows, 0, starts)
        self.count, self.starts = len(starts) - 1, np.array(starts, np.int64)
        self.move_into_order()

    cdef int grade_rows(self) except -1:
        cdef double values[BLOCK_ROWS]
        cdef Py_ssize_t count = self.rows.shape[0], first, size, at, j
        self.cuts = np.empty((self.width, GRADES))
        self.quantiles(&self.rows[0], count, min(count, GRADES), self.cuts)
        self.grades = np.empty((self.width, count), np.int16)
        for first in range(0, count, BLOCK_ROWS):
            size = min(count - first, BLOCK_ROWS)
            for j in range(self.width):
                for at in range(size):
                    values[at] = self.points[self.rows[first + at], j]
                self.grade(j, values, size, &self.grades[j, first])
            self.spend(16 * size * self.width)
        return 0

    cdef void grade(self, Py_ssize_t column, const double *values, Py_ssize_t count,
                    int16_t *grades) noexcept:
        """Binary searches that take each step together, so that none waits for its last."""
        cdef const double *cuts = &self.cuts[column, 0]
        cdef Py_ssize_t step = GRADES // 2, at
        memset(grades, 0, count * sizeof(int16_t))
        while step:
            for at in range(count):
                grades[at] += step * (cuts[grades[at] + step] < values[at])
            step //= 2

    cdef Py_ssize_t put_strongest_first(self, Py_ssize_t most) except -1:
        """Starts `order` with at most this many slots, all stronger than the rest. Counts them."""
        cdef int32_t[::1] strengths = self.lower_half, tally = np.zeros(STRENGTHS, np.int32)
        cdef Py_ssize_t count = self.rows.shape[0], bar = STRENGTHS - 1, strongest = 0, slot, j
        cdef Py_ssize_t upper = 0, lower
        cdef uint32_t total
        for slot in range(count):
            total = 0
            for j in range(self.width):
                total += LOG_SHARE[self.grades[j, slot] // (GRADES // MAX_BUCKETS)]
            strengths[slot] = total // <uint32_t>self.width
            tally[strengths[slot]] += 1
            self.spend(4 * self.width)
        while bar and strongest + tally[bar] <= most:
            strongest += tally[bar]
            bar -= 1
        lower = strongest
        for slot in range(count):
            if strengths[slot] > bar:
                self.order[upper] = slot
                upper += 1
            else:
                self.order[lower] = slot
                lower += 1
        return strongest

    cdef int divide(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t region_rows, int splits,
                    list starts) except -1:
        """Splits order[first:end] into regions, and adds the end of each to `starts`."""
        cdef Py_ssize_t column = splits % self.width, middle = end, median
        if end - first > region_rows and splits < MOST_SPLITS:
            median = self.median(first, end, column)
            middle = self.split(first, end, column, median, False)
            if middle == first:
                middle = self.split(first, end, column, median, True)
        if middle == end:
            starts.append(end)
            return 0
        self.divide(first, middle, region_rows, splits + 1, starts)
        return self.divide(middle, end, region_rows, splits + 1, starts)

    cdef Py_ssize_t median(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t column) except -1:
        """The row in the middle of a sample."""
        cdef Py_ssize_t at, row
        for at in range(MEDIAN_SAMPLE):
            row = self.rows[self.order[first + at * (end - first) // MEDIAN_SAMPLE]]
            self.entries[at] = Entry(order_key(self.points[row, column]), row)
        self.sort(MEDIAN_SAMPLE, self.width)
        return self.entries[MEDIAN_SAMPLE // 2].row

    cdef Py_ssize_t split(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t column,
                          Py_ssize_t median_row, bint with_equal) except -1:
        """Moves the slots above the median to the front, and returns where they end."""
        cdef const double *median = &self.points[median_row, 0]
        cdef const double *point
        cdef int16_t[::1] grades = self.grades[column]
        cdef int32_t *order = &self.order[0]
        cdef int32_t *lower_half = &self.lower_half[0]
        cdef Py_ssize_t middle = first, lower = 0, at
        cdef int32_t slot, is_upper
        cdef int16_t median_grade
        self.grade(column, &median[column], 1, &median_grade)
        for at in range(first, end):  # which borrows `lower_half`, ahead of where it will be filled
            lower_half[at] = grades[order[at]] - median_grade
        for at in range(first, end):
            slot, is_upper = order[at], lower_half[at] > 0
            if lower_half[at] == 0:
                point = &self.points[self.rows[slot], 0]
                is_upper = point[column] > median[column] or point[column] == median[column] and (
                    compare_points(point, median, self.width) + with_equal > 0)
                self.spend(16 + self.width)
            order[middle] = lower_half[lower] = slot  # no branch to mispredict
            middle += is_upper
            lower += 1 - is_upper
        memcpy(order + middle, lower_half, lower * sizeof(int32_t))
        self.spend(4 * (end - first))
        return middle

    cdef int move_into_order(self) except -1:
        cdef int16_t[:, ::1] moved = np.empty_like(self.grades)
        cdef Py_ssize_t region, slot, j
        cdef int16_t lowest
        self.floors = np.empty((self.count, self.width), np.int16)
        for j in range(self.width):
            for region in range(self.count):
                lowest = GRADES
                for slot in range(self.starts[region], self.starts[region + 1]):
                    moved[j, slot] = self.grades[j, self.order[slot]]
                    lowest = min(lowest, moved[j, slot])
                self.floors[region, j] = lowest
                self.spend(8 * (self.starts[region + 1] - self.starts[region]))
        for slot in range(self.rows.shape[0]):
            self.order[slot] = self.rows[self.order[slot]]
            self.spend(8)
        self.rows, self.grades = self.order, moved
        return 0

    cdef Py_ssize_t list_under(self, Py_ssize_t region, const int16_t *corner,
                               int32_t *slots) except -1:
        """Lists the region's slots whose grades are nowhere above `corner`, and counts them."""
        cdef int16_t is_under[BLOCK_ROWS]
        cdef const int16_t *grades
        cdef Py_ssize_t end = self.starts[region + 1], listed = 0, first, size, at, j
        self.spend(8 + self.width)
        for j in range(self.width):
            if self.floors[region, j] > corner[j]:
                return 0
        for first in range(self.starts[region], end, BLOCK_ROWS):
            size = min(end - first, BLOCK_ROWS)
            for at in range(size):
                is_under[at] = 1
            for j in range(self.width):
                grades = &self.grades[j, first]
                for at in range(size):
                    is_under[at] &= grades[at] <= corner[j]
            for at in range(size):
                slots[listed] = first + at
                listed += is_under[at]
            self.spend(size * (2 + self.width))
        return listed

    cdef int encode(self, const int32_t *slots, Py_ssize_t count, const double[:, ::1] buckets,
                    uint8_t[:, ::1] codes) except -1:
        """Gives each slot the codes, among these buckets, of the lowest values of its grades."""
        cdef Py_ssize_t width = self.width, stride = self.grades.shape[1], first, code, at, j
        cdef int16_t last_grades[MAX_BUCKETS]  # by bucket
        cdef uint8_t *table = &self.code_of_grade[0, 0]
        cdef const int16_t *grades
        cdef uint8_t *out
        for j in range(width):
            self.grade(j, &buckets[j, 1], buckets.shape[1] - 1, last_grades)
            last_grades[buckets.shape[1] - 1] = GRADES - 1
            first = 0
            for code in range(buckets.shape[1]):
                memset(table + j * GRADES + first, code, last_grades[code] + 1 - first)
                first = last_grades[code] + 1
        for at in range(count):
            grades, out = &self.grades[0, slots[at]], &codes[slots[at], 0]
            for j in range(width):
                out[j] = table[j * GRADES + grades[j * stride]]
            if at % BLOCK_ROWS == 0:
                self.spend(4 * BLOCK_ROWS * width)
        return self.spend(GRADES * width)
