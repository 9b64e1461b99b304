# The weightings that a search over a small skyline has met, and the rows that serve each of them.
#
# A set of rows, or of witnesses, is a block of 512 bits.

cdef enum:
    MOST_SMALL_ROWS = 64 * BLOCK_WORDS
    MOST_WITNESSES = 64 * BLOCK_WORDS
    ROWS_PER_WITNESS = 5  # at the start
    BLOCK_BYTES = 8 * BLOCK_WORDS

ctypedef uint64_t Block[BLOCK_WORDS]


@cython.final
cdef class Witnesses:
    """A row serves a witness if it leaves them less regret than the `target`."""

    cdef Paced pace
    cdef Py_ssize_t rows, padded_rows, width, count
    cdef double target
    cdef double[::1] columns  # the points, transposed
    cdef double[:, ::1] shares  # of the favourite's score, by witness and row
    cdef int32_t favourites[MOST_WITNESSES]
    cdef Block servers[MOST_WITNESSES]
    cdef Block served_by[MOST_SMALL_ROWS]

    def __init__(self, Py_ssize_t most_rows, Py_ssize_t width, Paced pace):
        self.width, self.pace = width, pace
        self.columns = np.empty(width * pad(most_rows))
        self.shares = np.empty((MOST_WITNESSES, pad(most_rows)))

    cdef int start_on(self, const double[:, ::1] points) except -1:
        """Begins with each column alone, then with pairs and so on, the further the more rows."""
        cdef double weights[MAX_WIDTH]
        cdef Py_ssize_t row, j, size
        self.rows, self.padded_rows = points.shape[0], pad(points.shape[0])
        self.count, self.target = 0, -1
        memset(self.served_by, 0, self.rows * BLOCK_BYTES)
        for j in range(self.width):
            for row in range(self.padded_rows):
                self.columns[j * self.padded_rows + row] = points[row, j] if row < self.rows else 0
        memset(weights, 0, self.width * sizeof(double))
        for size in range(1, self.width + 1):
            self.meet_subsets(weights, 0, size, min(2 * self.width + self.rows // ROWS_PER_WITNESS, 128))
        return 0

    cdef int meet_subsets(self, double *weights, Py_ssize_t first, Py_ssize_t size,
                          Py_ssize_t most) except -1:
        """Adds to `weights` each choice of so many columns from the first on, up to `most` in all."""
        cdef Py_ssize_t j
        if not size:
            return self.meet(weights)
        for j in range(first, self.width - size + 1):
            if self.count < most:
                weights[j] = 1
                self.meet_subsets(weights, j + 1, size - 1, most)
                weights[j] = 0
        return 0

    cdef int meet(self, const double *weights) except -1:
        """Does nothing once there is no room."""
        if self.count == MOST_WITNESSES:
            return 0
        cdef double *shares = &self.shares[self.count, 0]
        cdef Py_ssize_t row
        combine(weights, self.width, &self.columns[0], self.padded_rows, shares)
        cdef double top = largest(shares, self.padded_rows), per_top = 1 / top if top > 0 else 0
        for row in range(self.padded_rows):
            shares[row] *= per_top
        row = 0
        while row < self.rows - 1 and shares[row] < 1 - tie / 8:
            row += 1
        self.favourites[self.count] = row
        memset(self.servers[self.count], 0, BLOCK_BYTES)
        self.mark(self.count)
        self.count += 1
        return self.pace.spend(self.rows * (self.width + 4) // 6 + 32)

    cdef int aim(self, double target) except -1:
        cdef Py_ssize_t witness
        self.target = target
        for witness in range(self.count):
            self.mark(witness)
        return self.pace.spend(self.count * (self.rows // 4 + 4))

    cdef inline void mark(self, Py_ssize_t witness) noexcept:
        cdef Block servers
        cdef uint64_t changed
        cdef Py_ssize_t word
        # The padding's shares are 0, and must not be marked.
        mark_above(&self.shares[witness, 0], self.padded_rows, max(1 - self.target, 0.0), servers)
        for word in range(word_count(self.rows)):
            changed = self.servers[witness][word] ^ servers[word]
            self.servers[witness][word] = servers[word]
            while changed:
                self.served_by[64 * word + lowest_bit(changed)][witness >> 6] ^= bit(witness)
                changed &= changed - 1

    cdef inline double regret_of(self, Py_ssize_t witness, const int64_t *rows,
                                 Py_ssize_t count) noexcept:
        cdef double best = 0
        cdef Py_ssize_t at
        for at in range(count):
            best = max(best, self.shares[witness, rows[at]])
        return 1 - best

    cdef inline void find_unserved(self, const int64_t *rows, Py_ssize_t count,
                                   uint64_t *unserved) noexcept:
        cdef Py_ssize_t word, at
        for word in range(word_count(self.count)):
            unserved[word] = ~<uint64_t>0 if word < self.count >> 6 else bit(self.count) - 1
            for at in range(count):
                unserved[word] &= ~self.served_by[rows[at]][word]

    cdef inline bint keep_servers_of_all(self, const uint64_t *listed, Py_ssize_t partner,
                                         uint64_t *rows) except -1:
        """Keeps the rows that serve all listed witnesses whom the `partner`, if that is not -1,
        does not. Returns whether any is left."""
        cdef Py_ssize_t steps = 0, word
        cdef bint is_left = keep_common(rows, rows)
        cdef uint64_t bits
        for word in range(word_count(self.count)):
            bits = listed[word] & ~self.served_by[partner][word] if partner >= 0 else listed[word]
            while bits and is_left:
                is_left = keep_common(rows, self.servers[64 * word + lowest_bit(bits)])
                bits &= bits - 1
                steps += 1
        self.pace.spend(2 * steps + 8)
        return is_left

    cdef int keep_servers_of_any(self, const uint64_t *listed, uint64_t *rows) except -1:
        cdef Block servers
        cdef Py_ssize_t steps = 0, word, part
        cdef uint64_t bits
        memset(servers, 0, BLOCK_BYTES)
        for word in range(word_count(self.count)):
            bits = listed[word]
            while bits:
                for part in range(BLOCK_WORDS):
                    servers[part] |= self.servers[64 * word + lowest_bit(bits)][part]
                bits &= bits - 1
                steps += 1
        keep_common(rows, servers)
        return self.pace.spend(2 * steps + 8)

    cdef const uint64_t *hardest(self, const uint64_t *listed, uint64_t *rows,
                                 Py_ssize_t places) except? NULL:
        """The servers of the listed witness who has fewest among these rows.

        NULL if more witnesses than places have no server in common. If just as many have none, only
        their servers are kept.
        """
        cdef Block taken
        cdef Py_ssize_t words = word_count(self.rows), fewest = MOST_SMALL_ROWS + 1
        cdef Py_ssize_t apart = 0, steps = 0, word, part, count
        cdef const uint64_t *servers
        cdef const uint64_t *hardest = rows
        cdef uint64_t shared, bits
        memset(taken, 0, BLOCK_BYTES)
        for word in range(word_count(self.count)):
            bits = listed[word]
            while bits and fewest and apart <= places:
                servers = self.servers[64 * word + lowest_bit(bits)]
                count, shared = 0, 0
                for part in range(words):
                    count += bit_count(servers[part] & rows[part])
                    shared |= servers[part] & taken[part]
                if count < fewest:
                    hardest, fewest = servers, count
                if not shared:
                    apart += 1
                    for part in range(words):
                        taken[part] |= servers[part] & rows[part]
                bits &= bits - 1
                steps += 1
        self.pace.spend(steps * (words + 2) + 8)
        if apart == places:
            keep_common(rows, taken)
        return hardest if fewest and apart <= places else NULL

    cdef Py_ssize_t most_helpful(self, const uint64_t *listed, const uint64_t *rows,
                                 bint serve_all) except -2:
        """The row that serves most of the listed witnesses; or, if each of these rows serves them
        all, the one that leaves them the least regret."""
        cdef Py_ssize_t best = -1, words = word_count(self.count), steps = 0, word, part, row
        cdef double most = -1, merit
        cdef uint64_t bits, left
        for word in range(word_count(self.rows)):
            bits = rows[word]
            while bits:
                row, merit = 64 * word + lowest_bit(bits), serve_all
                for part in range(words):
                    left = self.served_by[row][part] & listed[part]
                    merit += 0 if serve_all else bit_count(left)
                    while left and serve_all:
                        merit = min(merit, self.shares[64 * part + lowest_bit(left), row])
                        left &= left - 1
                        steps += 1
                if merit > most:
                    best, most = row, merit
                bits &= bits - 1
                steps += words + 2
        self.pace.spend(steps)
        return best

    cdef int rank(self, int64_t *rows, Py_ssize_t count) except -1:
        """Orders rows so that each next one leaves the least regret. Ties go to the lowest."""
        cdef double served[MOST_WITNESSES]
        cdef double shares[MOST_WITNESSES]
        cdef double to_beat[2]
        cdef Py_ssize_t place, pick, at, witness
        for place in range(1, count):
            for at in range(place, 0, -1):
                rows[at - 1], rows[at] = min(rows[at - 1], rows[at]), max(rows[at - 1], rows[at])
        memset(served, 0, self.count * sizeof(double))
        for place in range(count - 1):
            to_beat[0], to_beat[1], pick = 2, 0, place
            for at in range(place, count):
                for witness in range(self.count):
                    shares[witness] = self.shares[witness, rows[at]]
                if ranks_before(shares, served, self.count, to_beat):
                    pick = at
            for at in range(pick, place, -1):
                rows[at], rows[at - 1] = rows[at - 1], rows[at]
            for witness in range(self.count):
                served[witness] = max(served[witness], self.shares[witness, rows[place]])
            self.pace.spend(2 * (count - place) * self.count)
        return 0
