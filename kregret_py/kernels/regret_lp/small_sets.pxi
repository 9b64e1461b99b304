# The best set of k rows from a small skyline, by going through the sets in dictionary order.
#
# A set is a word, with a bit for each row. Each weighting at which one has failed becomes a word
# too: the rows that serve it better than the best set so far serves everyone. A set that shares no
# bit with one of those is skipped unmeasured, along with all that start as it does. The cost is at
# most rows^k steps, and the LPs of a few dozen sets.

cdef extern from *:
    int leading_zeros "__builtin_clzll"(uint64_t)

cdef enum:
    MOST_SMALL_ROWS = 64
    MOST_MET = 256  # weightings


@cython.final
cdef class SmallSets:
    cdef const double[:, ::1] points
    cdef double[:, ::1] chosen
    cdef Polytope polytope
    cdef Py_ssize_t count, width, size, met, suspect
    cdef long long budget
    cdef double (*shares)[MOST_MET]  # of the favourite's score, by row and weighting
    cdef object share_storage
    cdef uint64_t serving[MOST_MET]
    cdef uint64_t best
    cdef double regret  # of the best set
    cdef double to_beat

    cdef int find(self, LinearRegret meter, Py_ssize_t size, long long budget) except -1:
        """Starts from greedy rounds, whose regret the first set in order need only equal."""
        cdef double weights[MAX_WIDTH]
        cdef Py_ssize_t row = 0, j, other
        self.points, self.chosen, self.polytope = meter.points, meter.chosen, meter.polytope
        self.count, self.width, self.size = self.points.shape[0], meter.width, size
        cdef double[:, ::1] shares = np.empty((self.count, MOST_MET))
        self.share_storage, self.shares = shares, <double (*)[MOST_MET]>&shares[0, 0]
        self.budget, self.to_beat = self.polytope.work + budget, 2
        for j in range(self.width):  # each column alone, and with some of the others
            for other in range(j, min(j + 4, self.width)):
                memset(weights, 0, self.width * sizeof(double))
                weights[j] = weights[other] = 1
                if self.met < MOST_MET // 2 or other == j:
                    self.meet(weights)
        while bit_count(self.best) < size and row >= 0:
            self.best |= bit(row)
            self.regret = self.measure(self.best, 2)
            row = self.suspect if self.regret else -1
        if self.regret:
            self.aim(self.regret + tie / 2)
            self.descend(0, 0, size)
        return 0

    cdef int descend(self, uint64_t rows, Py_ssize_t first, Py_ssize_t places) except -1:
        cdef uint64_t possible = (~<uint64_t>0 >> (64 - (self.count - places + 1))) >> first << first
        cdef Py_ssize_t seen = 0, row
        cdef double regret, to_beat = self.to_beat
        while self.regret and self.polytope.work <= self.budget:
            if to_beat != self.to_beat:
                seen, to_beat = 0, self.to_beat
            self.polytope.spend(2 * (self.met - seen) + 8)
            while seen < self.met and possible:
                if not self.serving[seen] & rows:  # the next row serves it, or leaves one that does
                    possible &= self.serving[seen] if places == 1 else up_to_last(self.serving[seen])
                seen += 1
            if not possible:
                break
            row = lowest_bit(possible)
            possible &= possible - 1
            if places > 1:
                self.descend(rows | bit(row), row + 1, places - 1)
                continue
            regret = self.measure(rows | bit(row), self.to_beat)
            if regret < self.to_beat:
                self.best, self.regret = rows | bit(row), regret
                self.aim(regret - tie / 2)
        return 0

    cdef double measure(self, uint64_t rows, double hopeless) except -1:
        """The set's regret, or any regret that it has of at least `hopeless`. Meets its cause."""
        cdef double weights[MAX_WIDTH]
        cdef Py_ssize_t size = 0, start = self.suspect, at, row, j
        cdef double highest = 1 / (1 - tie), regret = 0
        for row in range(self.count):
            if rows & bit(row):
                memcpy(&self.chosen[size, 0], &self.points[row, 0], self.width * sizeof(double))
                size += 1
        self.polytope.load(self.chosen, size, -1)
        for j in range(self.width):
            if self.polytope.scale[j] == 0:
                self.suspect = 0
                for row in range(self.count):
                    if self.points[row, j] > self.points[self.suspect, j]:
                        self.suspect = row
                return 1
        for at in range(self.count):
            row = (start + at) % self.count
            if not rows & bit(row):
                self.polytope.solve(&self.points[row, 0], highest)
                if self.polytope.lead > highest:
                    highest, regret, self.suspect = self.polytope.lead, 1 - 1 / self.polytope.lead, row
                    self.polytope.write_weights(weights)
                    if regret >= hopeless:
                        break
        if regret:
            self.meet(weights)
        return regret

    cdef int meet(self, const double *weights) except -1:
        cdef double top = 0, score
        cdef Py_ssize_t row, j
        if self.met == MOST_MET:
            self.budget = -1
            return 0
        for row in range(self.count):
            score = 0
            for j in range(self.width):
                score += weights[j] * self.points[row, j]
            self.shares[row][self.met], top = score, max(top, score)
        for row in range(self.count):
            self.shares[row][self.met] /= top
        self.mark(self.met)
        self.met += 1
        return self.polytope.spend(self.count * (self.width + 4))

    cdef int aim(self, double to_beat) except -1:
        cdef Py_ssize_t at
        self.to_beat = to_beat
        for at in range(self.met):
            self.mark(at)
        return self.polytope.spend(self.met * self.count)

    cdef inline void mark(self, Py_ssize_t at) noexcept:
        cdef uint64_t rows = 0
        cdef Py_ssize_t row
        for row in range(self.count):
            rows |= <uint64_t>(1 - self.shares[row][at] < self.to_beat) << row
        self.serving[at] = rows

    cdef list ranked(self):
        cdef double served[MOST_MET]
        cdef double to_beat[2]
        cdef uint64_t waiting = self.best
        cdef Py_ssize_t pick, row, at
        memset(served, 0, self.met * sizeof(double))
        rows = []
        while waiting:
            to_beat[0], to_beat[1], pick = 2, 0, lowest_bit(waiting)
            for row in range(self.count):
                if waiting & bit(row) and ranks_before(self.shares[row], served, self.met, to_beat):
                    pick = row
            for at in range(self.met):
                served[at] = max(served[at], self.shares[pick][at])
            waiting &= ~bit(pick)
            rows.append(pick)
        return rows


cdef inline uint64_t up_to_last(uint64_t rows) noexcept:
    """All rows up to the last of these."""
    return ~<uint64_t>0 >> leading_zeros(rows) if rows else 0
