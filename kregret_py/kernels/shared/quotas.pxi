# How many chosen rows may be of each kind. Without quotas, all rows are of one kind.


@cython.final
cdef class Quotas:
    cdef const int64_t[::1] kinds  # by row
    cdef const int64_t[::1] least, most  # by kind
    cdef int64_t[::1] counts
    cdef bint binding
    cdef Py_ssize_t pinned  # so many rows come first in every set, and stay

    def __init__(self, rules, Py_ssize_t rows):
        cdef Py_ssize_t row
        self.pinned, self.binding = len(rules.pinned), rules.kinds is not None
        if self.binding:
            self.kinds, self.least, self.most = rules.kinds, rules.least, rules.most
            self.counts = np.zeros(self.least.shape[0], np.int64)
            if self.kinds.shape[0] != rows or self.most.shape[0] != self.least.shape[0]:
                raise ValueError("the quotas need a kind for each row, and two bounds for each kind")
            for row in range(rows):
                check_index(self.kinds[row], self.least.shape[0])

    cdef inline int clear(self) except -1:
        if self.binding:
            self.counts[:] = 0
        return 0

    cdef inline int count(self, Py_ssize_t row, int change) except -1:
        if self.binding:
            self.counts[self.kinds[row]] += change
        return 0

    cdef inline bint is_owed(self, Py_ssize_t row) except -1:
        """Has its kind too few rows so far?"""
        return self.binding and self.counts[self.kinds[row]] < self.least[self.kinds[row]]

    cdef inline bint has_room_for(self, Py_ssize_t row) except -1:
        return not self.binding or self.counts[self.kinds[row]] < self.most[self.kinds[row]]

    cdef inline bint are_alike(self, Py_ssize_t row, Py_ssize_t other) except -1:
        return not self.binding or self.kinds[row] == self.kinds[other]

    cdef inline bint allow_swap(self, Py_ssize_t leaving, Py_ssize_t coming) except -1:
        return self.are_alike(leaving, coming) or (
            self.has_room_for(coming)
            and self.counts[self.kinds[leaving]] > self.least[self.kinds[leaving]])
