# The best k rows of a small skyline, by branch and bound.
#
# For a target regret, one of the rows has to serve the witness who is hardest to serve, so each of
# those is tried. A set that serves all witnesses is measured by LPs. It then either lowers the
# target, or brings a new witness against itself. The tree grows quickly with the target, so that
# starts too low, and rises until a set is found. The cost can reach rows^k, and has a budget.

cdef enum:
    MOST_PLACES = 64
    MOST_LPS_IN_VAIN = 6  # of likely rows, before all rows are gone through
    # With no more rows and sets than these, a last pass in dictionary order settles ties.
    MOST_ORDERED_ROWS = 64  # search/ties.py has a bit of one word for each
    MOST_ORDERED_SETS = 5000

cdef double FIRST_TARGET = 0.4  # as a share of the regret that greedy rounds leave
cdef double RISE = 1.2
# Utilities are rounded to so many parts, so that the search takes the same way in dollars as in
# cents. All numbers up to 25 divide it: noise in ratings would make their tied LPs hard to prove.
cdef double PARTS = 26_771_144_400

SMALL_ROWS, SMALL_PLACES = MOST_SMALL_ROWS, MOST_PLACES
ORDERED_ROWS, ORDERED_SETS = MOST_ORDERED_ROWS, MOST_ORDERED_SETS


@cython.final
cdef class SmallSets:
    cdef double[:, ::1] rounded
    cdef LinearRegret meter  # of those
    cdef Polytope polytope
    cdef Witnesses witnesses
    cdef Py_ssize_t size, best_size
    cdef Py_ssize_t missed  # the favourite of the witness whom the last measured set serves worst
    cdef bint in_order, is_settled  # is it looking for the first of the best sets; has it found it?
    cdef long long last_work
    cdef int64_t picks[MOST_PLACES]
    cdef int64_t best[MOST_PLACES]
    cdef double regret  # of the best set

    def __init__(self, Py_ssize_t most_rows, Py_ssize_t width, poll, fallback):
        self.rounded = np.empty((most_rows, width))
        self.meter = LinearRegret(self.rounded, poll, fallback)
        self.polytope = self.meter.polytope
        self.witnesses = Witnesses(most_rows, width, self.polytope)

    cdef bint find(self, const double[:, ::1] points, Py_ssize_t size, long long budget) except -1:
        """Leaves the rows in `best`, ranked. False if the budget does not do to prove them."""
        cdef Block everyone
        cdef Py_ssize_t count = points.shape[0], row, j
        memset(everyone, 0, BLOCK_BYTES)
        for row in range(count):
            everyone[row >> 6] |= bit(row)
            for j in range(points.shape[1]):
                self.rounded[row, j] = rint(points[row, j] * PARTS) / PARTS
        self.meter.start_on(self.rounded[:count])
        self.witnesses.start_on(self.meter.points)
        self.size, self.last_work = min(size, count), self.polytope.work + budget
        self.in_order = self.is_settled = False
        self.start_greedily()
        cdef double highest = self.regret - tie / 2, target = FIRST_TARGET * highest
        while self.goes_on():
            self.witnesses.aim(min(target, highest))
            self.descend(0, everyone)
            if target >= min(highest, self.regret):
                break
            target *= RISE
        if self.goes_on() and (size == 1 or has_few_sets(count, self.size)):
            self.in_order = True
            self.witnesses.aim(self.regret + tie / 2)
            self.descend(0, everyone)
        self.witnesses.rank(self.best, self.best_size)
        return not self.is_exhausted()

    cdef inline bint is_exhausted(self) noexcept:
        return self.polytope.work > self.last_work or self.witnesses.count == MOST_WITNESSES

    cdef inline bint goes_on(self) noexcept:
        return self.regret > 0 and not self.is_settled and not self.is_exhausted()

    cdef int start_greedily(self) except -1:
        """Until the last place, it is enough to know that some regret is left."""
        self.best_size, self.missed, self.regret = 0, 0, 1
        while self.regret and self.best_size < self.size:
            self.best[self.best_size] = self.missed
            self.best_size += 1
            self.regret = self.measure(self.best, self.best_size, 2 if self.best_size == self.size else tie)
        return 0

    cdef int descend(self, Py_ssize_t depth, const uint64_t *inherited) except -1:
        """Tries all sets that start with `depth` of the picks, and go on with `inherited` rows."""
        cdef Block allowed, unserved
        cdef Py_ssize_t row
        memcpy(allowed, inherited, BLOCK_BYTES)
        while self.goes_on():
            row = self.picks[depth] = self.next_row(depth, allowed)
            if row < 0:
                break
            allowed[row >> 6] &= ~bit(row)
            if depth + 1 == self.size:
                self.judge_picks()
            else:
                self.descend(depth + 1, allowed)
                # That row has failed, and so would any that serves nobody else.
                self.witnesses.find_unserved(self.picks, depth + 1, unserved)
                self.witnesses.keep_servers_of_any(unserved, allowed)
        return 0

    cdef Py_ssize_t next_row(self, Py_ssize_t depth, uint64_t *allowed) except -2:
        """One to try at this depth, or -1. Rows that cannot be of use are no longer allowed."""
        cdef Block unserved, choices
        cdef Py_ssize_t places = self.size - depth, word
        cdef const uint64_t *needed = allowed
        self.witnesses.find_unserved(self.picks, depth, unserved)
        if places > 1:
            needed = self.witnesses.hardest(unserved, allowed, places)
        if needed == NULL or places == 1 and not self.witnesses.keep_servers_of_all(unserved, -1, allowed):
            return -1
        memcpy(choices, allowed, BLOCK_BYTES)
        if not self.in_order:
            keep_common(choices, needed)
        if places == 2:
            self.drop_choices_without_partner(unserved, choices, allowed)
        for word in range(BLOCK_WORDS if self.in_order else 0):
            if choices[word]:
                return 64 * word + lowest_bit(choices[word])
        return self.witnesses.most_helpful(unserved, choices, places == 1)

    cdef int drop_choices_without_partner(self, const uint64_t *unserved, uint64_t *choices,
                                          uint64_t *allowed) except -1:
        """Most of the tree is its last two places, which this goes through in one loop."""
        cdef Block partners
        cdef Py_ssize_t word, row
        cdef uint64_t bits
        for word in range(word_count(self.witnesses.rows)):
            bits = choices[word]
            while bits:
                row = 64 * word + lowest_bit(bits)
                memcpy(partners, allowed, BLOCK_BYTES)
                if not self.witnesses.keep_servers_of_all(unserved, row, partners):
                    choices[word] &= ~bit(row)
                    allowed[word] &= ~bit(row)
                bits &= bits - 1
        return 0

    cdef int judge_picks(self) except -1:
        cdef double regret = self.regret
        if not self.picks_are_best():
            regret = self.measure(self.picks, self.size, self.witnesses.target)
        if regret < self.witnesses.target:
            memcpy(self.best, self.picks, self.size * sizeof(int64_t))
            self.regret, self.is_settled = regret, self.in_order
            if not self.is_settled:
                self.witnesses.aim(regret - tie / 2)
        return 0

    cdef bint picks_are_best(self) noexcept:
        cdef Py_ssize_t common = 0, at, other
        for at in range(self.size):
            for other in range(self.size):
                common += self.picks[at] == self.best[other]
        return common == self.size

    cdef double measure(self, const int64_t *rows, Py_ssize_t size, double hopeless) except -1:
        """A set's regret, or any that it has of at least `hopeless`. Some witness shows it."""
        cdef double shown = self.estimate(rows, size, hopeless), regret
        if shown >= min(hopeless, 1 - tie):
            return shown
        cdef Py_ssize_t row = self.meter.find_worst(None, 1 / (1 - shown), &regret)
        if regret > shown + tie / 8:
            self.polytope.solve(&self.rounded[row, 0])
            self.meet_vertex()
            self.missed = self.witnesses.favourites[self.witnesses.count - 1]
        return max(regret, shown)

    cdef double estimate(self, const int64_t *rows, Py_ssize_t size, double hopeless) except -1:
        """The witnesses' highest regret, once the LPs of the rows that they miss most have brought
        further witnesses. That exposes most sets at a fraction of the cost of all rows' LPs."""
        cdef double regrets[MOST_WITNESSES]
        cdef Block tried
        cdef Witnesses witnesses = self.witnesses
        cdef Py_ssize_t seen = 0, in_vain = 0, at, row, favourite
        cdef double highest = 0, most
        memset(tried, 0, BLOCK_BYTES)
        self.meter.start_with(rows, size)
        while True:
            for at in range(seen, witnesses.count):
                regrets[at] = witnesses.regret_of(at, rows, size)
                if regrets[at] > max(highest, tie):
                    highest, self.missed = regrets[at], witnesses.favourites[at]
            self.polytope.spend(size * (witnesses.count - seen) + 2 * witnesses.count)
            if highest >= min(hopeless, 1 - tie) or in_vain == MOST_LPS_IN_VAIN:
                return highest
            row, most, seen = -1, tie, witnesses.count
            for at in range(seen):
                favourite = witnesses.favourites[at]
                if regrets[at] > most and not tried[favourite >> 6] & bit(favourite):
                    row, most = favourite, regrets[at]
            if row < 0:
                return highest
            tried[row >> 6] |= bit(row)
            self.meter.load()
            self.polytope.solve(&self.rounded[row, 0], 1 / (1 - highest))
            self.meter.bounds[row] = self.polytope.lead_bound
            if self.polytope.lead > 1 / (1 - highest - tie / 8):
                self.meet_vertex()
            else:
                in_vain += 1

    cdef int meet_vertex(self) except -1:
        cdef double weights[MAX_WIDTH]
        self.polytope.write_weights(weights)
        return self.witnesses.meet(weights)


cdef bint has_few_sets(Py_ssize_t rows, Py_ssize_t size) noexcept:
    cdef double sets = 1
    cdef Py_ssize_t at
    for at in range(size):
        sets = sets * (rows - at) / (at + 1)
    return rows <= MOST_ORDERED_ROWS and sets <= MOST_ORDERED_SETS


def best_small_sets(const double[:, ::1] points, const int64_t[::1] starts, Py_ssize_t size,
                    const int64_t[::1] budgets, poll, fallback):
    """For each skyline, a line with the best rows, ranked, and then -1; and the LPs of all.

    Skyline s is the points from starts[s] up to starts[s + 1], from which its rows count. It gets
    no rows if its budget of work does not do to prove them.
    """
    cdef Py_ssize_t count = budgets.shape[0], most_rows = 1, at, place
    check_starts(starts, points.shape[0])
    if count != starts.shape[0] - 1:
        raise ValueError("there must be a budget for each skyline")
    for at in range(count):
        most_rows = max(most_rows, starts[at + 1] - starts[at])
    if not 1 <= size <= MOST_PLACES or most_rows > MOST_SMALL_ROWS:
        raise ValueError("these skylines or sets are not small")
    cdef SmallSets sets = SmallSets(most_rows, points.shape[1], poll, fallback)
    array = np.full((count, size), -1)
    cdef int64_t[:, ::1] rows = array
    for at in range(count):
        if starts[at] < starts[at + 1] and sets.find(points[starts[at]:starts[at + 1]], size, budgets[at]):
            for place in range(sets.best_size):
                rows[at, place] = sets.best[place]
    return array, sets.polytope.solves
