"""Looks for the k rows of a matrix of scores that have the lowest mean regret.

All is made of two moves: drop a row, and add the one that gains most. Adding alone is the greedy
method. A drop and an add are the best swap for that row. A kick drops a few rows and adds others at
random, which leads out of a local optimum.

A move costs its row's entries, the rows, and for each viewer whose best row changes, the rows that
they prefer to it. So trying all swaps of k rows reads about 2 / k of the matrix.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memmove

from heapq import heappop, heappush

import numpy as np

include "paced.pxi"
include "random.pxi"
include "quotas.pxi"
include "matrix.pxi"
include "gains.pxi"

cdef enum:
    MOST_KICKED = 4  # rows at once
    DRAWS = 8  # of a viewer, to find a row for a kick


@cython.final
cdef class MeanSearch(Gains):
    """Every set starts with the pinned rows and keeps the quotas. None has a row for nothing."""

    cdef Quotas quotas
    cdef int64_t[::1] held  # the pinned, then the others, longest held first
    cdef uint8_t[::1] is_held
    cdef int64_t[::1] affected  # entries of the row that is being added or dropped
    cdef Py_ssize_t size, k, owed
    cdef uint64_t random_state
    cdef int64_t best_total
    cdef readonly object rows  # the best set so far
    cdef readonly object visits  # by row: in how many local optima it has been

    def __init__(self, matrix, rules, Py_ssize_t k, uint64_t seed, poll, double tolerated=1):
        """Sets that leave fewer viewers above the `tolerated` regret come before all others."""
        cdef Py_ssize_t viewer
        Gains.__init__(self, matrix, tolerated, poll)
        self.quotas, self.k, self.random_state = Quotas(rules, self.matrix.row_count), k, seed
        self.held, self.is_held = np.empty(k, np.int64), np.zeros(self.matrix.row_count, np.uint8)
        self.visits = np.zeros(self.matrix.row_count, np.int64)
        self.affected = np.empty(np.diff(self.matrix.row_starts).max(), np.int64)
        self.owed = rules.owed([])
        for viewer in range(self.matrix.viewer_count):
            self.set_cost(viewer, self.cost_of(WHOLE))
        for row in rules.pinned:
            self.add(row)

    @property
    def mean(self):
        """The mean regret of `rows`, with their penalties."""
        return <double>self.best_total / <int>WHOLE / self.matrix.viewer_count

    def descend_from(self, start, double budget):
        """Fills these rows up greedily, then swaps until that gains nothing or `work` is spent."""
        self.move_to(start)
        self.descend(budget)

    def kick(self, double patience, double budget):
        """Kicks the best set and descends, until that has failed so many times in a row."""
        cdef long long failures = 0
        cdef Py_ssize_t free, count, _
        while failures < patience and self.work < budget and self.best_total:
            self.move_to(self.rows)
            free = self.size - self.quotas.pinned
            if free < 2:  # a swap has tried all there is
                return
            count = 1 + random_below(&self.random_state, min(free, MOST_KICKED))
            for _ in range(count):
                self.drop(self.size - 1 - random_below(&self.random_state, self.size - self.quotas.pinned))
            for _ in range(count):
                self.add_at_random()
            failures = 0 if self.descend(budget) else failures + 1

    def ranked(self):
        """The best set: after the pinned, each time the row that lowers the mean most."""
        cdef Py_ssize_t pinned = self.quotas.pinned
        cdef int64_t[::1] costs = np.full(self.matrix.viewer_count, self.cost_of(WHOLE))
        order = self.rows[:pinned]
        for row in order:
            self.saving(row, costs, True)
        # Savings only shrink, so a row that leads when it is judged anew is the next.
        waiting = sorted([(-self.saving(row, costs, False), row) for row in self.rows[pinned:]])
        while waiting:
            row = heappop(waiting)[1]
            judged = (-self.saving(row, costs, False), row)
            if waiting and judged > waiting[0]:
                heappush(waiting, judged)
            else:
                self.saving(row, costs, True)
                order.append(row)
        return order

    cdef int64_t saving(self, Py_ssize_t row, int64_t[::1] costs, bint is_taken) except -1:
        """By how much the row would lower these costs. If it is taken, it does."""
        cdef Py_ssize_t at
        cdef int64_t total = 0, saved
        check_index(row, self.matrix.row_count)
        for at in range(self.matrix.row_starts[row], self.matrix.row_starts[row + 1]):
            saved = costs[self.matrix.viewers[at]] - self.cost_of(loss_for(self.matrix.scores[at]))
            saved = max(saved, 0)
            total += saved
            costs[self.matrix.viewers[at]] -= saved * is_taken
        self.spend(2 * (self.matrix.row_starts[row + 1] - self.matrix.row_starts[row]) + 400)
        return total

    cdef int move_to(self, rows) except -1:
        cdef Py_ssize_t place, row
        wanted = set(rows)
        for place in reversed(range(self.quotas.pinned, self.size)):
            if self.held[place] not in wanted:
                self.drop(place)
        for row in rows:
            check_index(row, self.matrix.row_count)
            if not self.is_held[row]:
                self.add(row)
        return self.spend(100 * self.size + 1000)

    cdef bint descend(self, double budget) except -1:
        """Returns whether it has found a better set than the best so far."""
        cdef Py_ssize_t in_vain = 0, row
        cdef int64_t before
        self.fill(-1)
        while in_vain < self.size - self.quotas.pinned and self.work < budget:
            row, before = self.held[self.quotas.pinned], self.total
            self.drop(self.quotas.pinned)
            self.fill(row)
            in_vain = in_vain + 1 if self.is_held[row] and self.total == before else 0
        rows = np.asarray(self.held[:self.size]).tolist()
        self.visits[rows] += 1
        self.spend(100 * self.size + 3000)
        if self.rows is not None and self.total >= self.best_total:
            return False
        self.rows, self.best_total = rows, self.total
        return True

    cdef int fill(self, Py_ssize_t dropped) except -1:
        """Adds the open row that gains most, while one gains or is owed. Ties go to `dropped`."""
        cdef Py_ssize_t best, row
        cdef int64_t most
        while self.size < self.k:
            best, most = -1, -1
            if dropped >= 0 and self.is_wanted(dropped):
                best, most = dropped, self.gains[dropped]
            for row in range(self.matrix.row_count):
                if self.gains[row] > most and self.is_wanted(row):
                    best, most = row, self.gains[row]
            self.spend(self.matrix.row_count * (1 + self.quotas.binding))
            if best < 0:
                break
            self.add(best)
        return 0

    cdef inline bint is_wanted(self, Py_ssize_t row) except -1:
        return not self.is_held[row] and (self.quotas.is_owed(row) or (
            self.gains[row] > 0 and self.size + self.owed < self.k and self.quotas.has_room_for(row)))

    cdef int add_at_random(self) except -1:
        """One of the rows that some viewer prefers to those held, more often one of their first."""
        cdef Py_ssize_t viewer, first, end, row, _
        for _ in range(DRAWS):
            viewer = random_below(&self.random_state, self.matrix.viewer_count)
            first = end = self.matrix.viewer_starts[viewer]
            while end < self.matrix.viewer_starts[viewer + 1] and (
                    not self.is_held[row_in(self.matrix.ranked[end])]):
                end += 1
            self.spend(end - first + 24)
            if end > first:
                end = first + 1 + random_below(&self.random_state, end - first)
                row = row_in(self.matrix.ranked[first + random_below(&self.random_state, end - first)])
                if self.is_wanted(row):
                    return self.add(row)
        return 0

    cdef int add(self, Py_ssize_t row) except -1:
        cdef Py_ssize_t count, place, at
        check_index(row, self.matrix.row_count)
        if self.size == self.k:
            raise ValueError("a set cannot have more than k rows")
        self.owed -= self.quotas.is_owed(row)
        self.quotas.count(row, 1)
        self.held[self.size], self.is_held[row] = row, True
        self.size += 1
        count = self.list_affected(row, False)
        for place in range(count):
            self.expect(self.matrix.viewers[self.affected[min(place + AHEAD, count - 1)]])
            at = self.affected[place]
            self.set_cost(self.matrix.viewers[at], self.cost_of(loss_for(self.matrix.scores[at])))
        return 0

    cdef int drop(self, Py_ssize_t place) except -1:
        cdef Py_ssize_t row = self.held[place], count, at
        self.size -= 1
        memmove(&self.held[place], &self.held[place] + 1, (self.size - place) * sizeof(int64_t))
        self.is_held[row] = False
        self.quotas.count(row, -1)
        self.owed += self.quotas.is_owed(row)
        count = self.list_affected(row, True)
        for at in range(count):
            self.expect(self.matrix.viewers[self.affected[min(at + AHEAD, count - 1)]])
            self.serve_anew(self.matrix.viewers[self.affected[at]])
        return 0

    cdef Py_ssize_t list_affected(self, Py_ssize_t row, bint is_dropped) except -1:
        """Lists the row's entries that give a viewer their cost, or else those that lower it."""
        cdef Py_ssize_t first = self.matrix.row_starts[row], end = self.matrix.row_starts[row + 1]
        cdef Py_ssize_t count = 0, at
        cdef int64_t cost, borne
        for at in range(first, end):
            cost = self.cost_of(loss_for(self.matrix.scores[at]))
            borne = self.costs[self.matrix.viewers[at]]
            self.affected[count] = at
            count += cost == borne if is_dropped else cost < borne
        self.spend(2 * (end - first) + 16)
        return count

    cdef inline int serve_anew(self, Py_ssize_t viewer) except -1:
        cdef Py_ssize_t first = self.matrix.viewer_starts[viewer], at = first
        cdef Py_ssize_t end = self.matrix.viewer_starts[viewer + 1]
        while at < end and not self.is_held[row_in(self.matrix.ranked[at])]:
            at += 1
        self.spend(at - first + 24)
        return self.set_cost(viewer, self.cost_of(loss_in(self.matrix.ranked[at]) if at < end else WHOLE))
