"""Set cover: the greedy rule, and the LP relaxation that bounds every rule from below.

A greedy pick costs at most sets × elements / 64, and less as stale gains rule sets out. A step of the
LP's first-order method costs one pass over the pairs of a set and an element.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from simd cimport bit_count

import numpy as np

include "paced.pxi"

cdef enum:
    STEPS_PER_RESTART = 50


def greedy_cover(const uint64_t[:, ::1] sets, Py_ssize_t size, Py_ssize_t most,
                 double least_share, poll):
    """Keeps picking the first of the bitsets that covers most of what is left of `size` elements.

    Returns the picks, and how many elements they cover. Ends after `most`, or at a pick that would
    cover less than `least_share` of what is left.
    """
    cdef Py_ssize_t count = sets.shape[0], words = sets.shape[1], covered = 0
    cdef Py_ssize_t best, best_gain, row, word, gain
    cdef uint64_t[::1] left = ~np.zeros(words, np.uint64)
    cdef int64_t[::1] last_gains = np.full(count, 64 * words, np.int64)  # a gain never rises
    cdef Paced pace = paced(poll)
    picks = []
    while len(picks) < most:
        best = best_gain = 0
        for row in range(count):
            if last_gains[row] > best_gain:
                gain = 0
                for word in range(words):
                    gain += bit_count(sets[row, word] & left[word])
                last_gains[row] = gain
                if gain > best_gain:
                    best, best_gain = row, gain
                pace.spend(2 * words)
        if best_gain == 0 or best_gain < least_share * (size - covered):
            break
        for word in range(words):
            left[word] &= ~sets[best, word]
        picks.append(best)
        covered += best_gain
        pace.spend(count)
    return picks, covered


@cython.final
cdef class FractionalCover(Paced):
    """min sum(x), with x >= 0 summing to 1 or more over each element's sets, and its dual y.

    Element e lies in the sets members[starts[e]:starts[e + 1]]. The steps are those of the
    preconditioned primal-dual method of Pock and Chambolle (2011), restarted from their average.
    """

    cdef const int64_t[::1] starts
    cdef const int32_t[::1] members
    cdef double[::1] x, y, x_sum, y_sum, ahead, loads, degrees
    cdef double balance  # between the two step sizes

    def __init__(self, const int64_t[::1] starts, const int32_t[::1] members, double[::1] x,
                 double[::1] y, poll):
        """Works on `x` and `y` in place."""
        cdef Py_ssize_t at
        self.starts, self.members, self.x, self.y, self.poll = starts, members, x, y, poll
        if starts.shape[0] != y.shape[0] + 1 or starts[0] or starts[y.shape[0]] > members.shape[0]:
            raise ValueError("starts must span the members, with an entry for each element")
        for at in range(y.shape[0]):
            if starts[at] >= starts[at + 1]:
                raise ValueError("every element must lie in a set")
        self.x_sum, self.ahead, self.loads, self.degrees = np.zeros((4, x.shape[0]))
        self.y_sum = np.zeros(y.shape[0])
        for at in range(starts[y.shape[0]]):
            check_index(members[at], x.shape[0])
            self.degrees[members[at]] += 1
            self.spend(4)
        self.balance = 1

    def improve(self):
        """Takes some steps. Returns a value that the LP reaches at least, and one at most."""
        cdef Py_ssize_t at
        self.x_sum[:] = 0
        self.y_sum[:] = 0
        self.sum_loads()
        for at in range(STEPS_PER_RESTART):
            self.step()
        for at in range(self.x.shape[0]):
            self.x[at] = self.x_sum[at] / STEPS_PER_RESTART
        for at in range(self.y.shape[0]):
            self.y[at] = self.y_sum[at] / STEPS_PER_RESTART
        return self.feasible_dual_value(), self.feasible_primal_value()

    cdef int sum_loads(self) except -1:
        cdef Py_ssize_t element, at
        self.loads[:] = 0
        for element in range(self.y.shape[0]):
            if self.y[element] > 0:
                for at in range(self.starts[element], self.starts[element + 1]):
                    self.loads[self.members[at]] += self.y[element]
                self.spend(self.starts[element + 1] - self.starts[element])
        return self.spend(self.x.shape[0] + self.y.shape[0])

    cdef inline double coverage(self, Py_ssize_t element, const double *x) except? -1:
        cdef Py_ssize_t at = self.starts[element], end = self.starts[element + 1]
        cdef double even = 0, odd = 0
        self.spend(end - at + 16)
        while at + 1 < end:
            even += x[self.members[at]]
            odd += x[self.members[at + 1]]
            at += 2
        return even + odd + (x[self.members[at]] if at < end else 0)

    cdef int step(self) except -1:
        cdef Py_ssize_t at
        cdef double moved
        for at in range(self.x.shape[0]):
            moved = self.x[at] + self.balance * (self.loads[at] - 1) / max(self.degrees[at], 1.0)
            moved = max(moved, 0.0)
            self.ahead[at] = 2 * moved - self.x[at]
            self.x[at] = moved
            self.x_sum[at] += moved
        for at in range(self.y.shape[0]):
            moved = (1 - self.coverage(at, &self.ahead[0])) / (self.starts[at + 1] - self.starts[at])
            self.y[at] = max(self.y[at] + moved / self.balance, 0.0)
            self.y_sum[at] += self.y[at]
        self.spend(4 * self.x.shape[0])
        return self.sum_loads()

    cdef double feasible_dual_value(self) except -1:
        """With each y divided by the highest load of its sets, no set has a load above 1."""
        cdef Py_ssize_t element, at
        cdef double total = 0, highest
        self.sum_loads()
        for element in range(self.y.shape[0]):
            if self.y[element] > 0:
                highest = 0
                for at in range(self.starts[element], self.starts[element + 1]):
                    highest = max(highest, self.loads[self.members[at]])
                total += self.y[element] / highest
                self.spend(self.starts[element + 1] - self.starts[element])
        return total

    cdef double feasible_primal_value(self) except -1:
        """The sum of x, once it is scaled up to cover every element."""
        cdef Py_ssize_t at
        cdef double total = 0, least = 1
        for at in range(self.x.shape[0]):
            total += self.x[at]
        for at in range(self.y.shape[0]):
            least = min(least, self.coverage(at, &self.x[0]))
        return max(total, 1.0) / max(least, 1e-9)
