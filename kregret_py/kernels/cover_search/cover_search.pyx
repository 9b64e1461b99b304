"""Looks for k rows that cover a pool of viewers, by swapping one row at a time.

A row covers the viewers for whom it is within the target regret of their favourite. Each step
takes an uncovered viewer and makes the best swap that covers them. Whatever is left uncovered then
weighs more, which is what leads the search out of a local optimum.

Covers are bitsets. A step tries up to 96 rows, each at a cost of pool / 64 words plus the members
that it shares with no other chosen row. A new member of the pool costs rows × columns, and an LP
or two if it comes from a probe.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from simd cimport lowest_bit

import numpy as np

include "paced.pxi"
include "bits.pxi"
include "quotas.pxi"
include "random.pxi"
include "simplex.pxi"
include "tiles.pxi"
include "scorers.pxi"
include "pool.pxi"
include "prober.pxi"

cdef enum:
    MOST_TRIED = 96  # rows in one step
    PROBED_VIEWERS = 3  # those that one set fails are much alike, so a probe adds few
    PROBED_ROWS = 8

cdef double FOOTHILL = 0.8  # a climb starts from this share of the highest regret so far


cdef struct Demand:  # what the search keeps for a viewer
    int32_t weight
    int32_t slot_sum  # of the slots that cover it, so the slot itself if that is one
    int32_t covered_by  # how many slots
    int32_t place  # in `uncovered`, while it is there


@cython.final
cdef class CoverSearch(Pool):
    """The chosen rows sit in slots, numbered from 1. Slot 0 stands for being uncovered."""

    cdef const int64_t[::1] candidates
    cdef Quotas quotas
    cdef uint64_t[:, ::1] coverers  # by viewer, a bit for each candidate
    cdef uint64_t[:, ::1] covers  # by candidate, a bit for each viewer
    cdef uint64_t[::1] thin  # a bit for each viewer that at most one slot covers
    cdef int32_t[:, ::1] demand_storage
    cdef Demand *demands
    cdef int32_t[::1] uncovered, tried
    cdef Py_ssize_t uncovered_count, slots
    cdef int64_t[::1] held  # by slot: its candidate
    cdef int64_t[::1] loss  # by slot: the weight that it alone covers
    cdef int64_t[::1] kept  # by slot: how much of that the candidate on trial covers too
    cdef int64_t[::1] moved_at  # by candidate: the step at which it last came or went
    cdef int64_t step
    cdef float[::1] suspicions  # by row: 0 for one that is no favourite, -1 once it is probed
    cdef readonly set wanted  # the favourites of viewers whom no candidate covers
    cdef uint64_t random_state

    def __init__(self, Scorer scorer, rules, Py_ssize_t capacity, double regret, uint64_t seed, poll):
        Pool.__init__(self, scorer, capacity, regret, poll)
        self.quotas, self.random_state = Quotas(rules, scorer.count), seed
        self.demand_storage = np.empty((capacity, 4), np.int32)
        self.demands = <Demand *>&self.demand_storage[0, 0]
        self.thin = np.zeros(word_count(capacity), np.uint64)
        self.uncovered = np.empty(capacity, np.int32)
        self.suspicions = zeros_by_tile(scorer.count, 1)

    @property
    def total_work(self):
        return self.work + self.scorer.work

    def aim(self, const int64_t[::1] candidates, const int64_t[::1] start, double regret):
        """Sets the target and the rows in play. `start` holds the places of some of those.

        It must keep the rules, and so will every later set.
        """
        cdef Py_ssize_t count = candidates.shape[0], capacity = self.scaled.shape[0], at
        if not start.shape[0]:
            raise ValueError("there must be a row to start from")
        for at in range(count):
            check_index(candidates[at], self.scorer.count)
        for at in range(start.shape[0]):
            check_index(start[at], count)
        if not self.slots or count != self.candidates.shape[0]:
            self.coverers = np.empty((capacity, word_count(count)), np.uint64)
            self.covers = np.empty((count, word_count(capacity)), np.uint64)
            self.tried, self.moved_at = np.empty(count, np.int32), np.empty(count, np.int64)
        if self.slots != start.shape[0]:
            self.held, self.loss, self.kept = np.zeros((3, start.shape[0] + 1), np.int64)
        self.candidates, self.slots, self.floor = candidates, start.shape[0], 1 - regret
        self.held[1:] = start
        self.scorer.aim(candidates)
        self.quotas.clear()
        for at in range(start.shape[0]):
            self.quotas.count(candidates[start[at]], 1)
        self.moved_at[:] = self.step - 100
        self.index_pool()

    def add(self, const double[:, ::1] viewers, bint to_keep=True):
        """Viewers that are not to be kept still show their favourites, and give merit."""
        cdef Py_ssize_t at
        if viewers.shape[1] != self.scorer.viewer_width:
            raise ValueError("these viewers are of another kind than the scorer's")
        for at in range(viewers.shape[0]):
            self.make_room()
            if self.meet(&viewers[at, 0]) >= 0:
                self.credit_coverers()
                if to_keep:
                    self.keep()

    def cover(self, long long steps, long long work):
        """Swaps until all is covered, unless a limit comes first. Returns whether all is."""
        cdef long long end = self.work + work
        while self.uncovered_count:
            if steps <= 0 or self.work >= end:
                return False
            self.swap_for(self.uncovered[random_below(&self.random_state, self.uncovered_count)])
            self.weigh_up_uncovered()
            steps -= 1
        return True

    def rows(self):
        array = np.empty(self.slots, np.int64)
        cdef int64_t[::1] rows = array
        cdef Py_ssize_t slot
        for slot in range(self.slots):
            rows[slot] = self.candidates[self.held[slot + 1]]
        return array

    def probe(self, Prober prober not None, double target, double enough):
        """Adds a few viewers whom the chosen rows fail. Returns the highest regret that it met.

        From a row it climbs to the viewer who misses that most, on to that viewer's favourite, and
        so on. Unless it meets `enough` regret, it starts from every favourite that is known.
        """
        if not self.slots or (prober.points.shape[0], prober.points.shape[1]) != (
                self.scorer.count, self.scorer.viewer_width):
            raise ValueError("there must be chosen rows, and the prober must have the scorer's")
        cdef Py_ssize_t tiles = tile_count(self.scorer.count), added = 0, tried = 0, row
        cdef long long before = prober.polytope.work
        cdef float *suspicions = &self.suspicions[0]
        cdef double worst = 0, least, regret
        cdef float highest
        prober.hold(self.candidates, self.held[1:])
        self.suspect_favourites(prober)
        while worst < enough or (added < PROBED_VIEWERS and tried < PROBED_ROWS):
            if not count_reaching(suspicions, tiles, 1, &highest):
                break
            row = first_reaching(suspicions, tiles, highest)
            self.spend(3 * tiles + 200)
            while row >= 0 and suspicions[row] >= 0:
                suspicions[row], tried = -1, tried + 1
                least = target if worst >= enough else FOOTHILL * worst
                regret = prober.regret_from(row, max(least, target) if worst >= target else least)
                if not regret:
                    break
                self.make_room()
                row, worst = self.meet(prober.weights), max(worst, regret)
                if row >= 0 and regret >= target and (added < PROBED_VIEWERS or regret == worst):
                    self.credit_coverers()
                    self.keep()
                    added += 1
        self.spend(prober.polytope.work - before)
        return worst

    def coverer_bits(self):
        """For each viewer, a bit for each candidate that covers them."""
        return self.coverers[:self.size]

    def losses(self):
        """For each of `rows`, the weight that it alone covers."""
        return np.array(self.loss[1:])

    cdef int suspect_favourites(self, Prober prober) except -1:
        """Gives each favourite 1 plus the highest regret of its thinly covered viewers."""
        cdef float *suspicions = &self.suspicions[0]
        cdef Py_ssize_t word, viewer, row
        cdef uint64_t bits
        memcpy(suspicions, &self.is_favourite[0], self.suspicions.shape[0] * sizeof(float))
        for word in range(word_count(self.size)):
            bits = self.thin[word]
            while bits:
                viewer = 64 * word + lowest_bit(bits)
                row = self.favourites[viewer]
                suspicions[row] = max(suspicions[row], 2 - prober.served(&self.scaled[viewer, 0]))
                bits &= bits - 1
        return self.spend(self.scorer.count // 8)

    cdef int keep(self) except -1:
        """Takes in the viewer who was last met."""
        self.size += 1
        return self.index(self.size - 1) if self.slots else 0

    cdef int make_room(self) except -1:
        """A full pool keeps the half that the chosen rows serve worst, or that was hard to cover."""
        cdef Py_ssize_t kept = 0, at, slot
        if self.size < self.scaled.shape[0]:
            return 0
        if not self.slots:
            raise ValueError("the pool is full before the search has begun")
        array = np.zeros(self.size)
        cdef double[::1] ease = array
        for at in range(self.size):
            for slot in range(1, self.slots + 1):
                ease[at] = max(ease[at], self.score(at, self.candidates[self.held[slot]]))
            ease[at] -= self.demands[at].weight
            self.spend(self.slots * self.scorer.viewer_width + 64)
        for at in np.sort(array.argsort(kind="stable")[:self.size // 2]):
            self.scaled[kept, :] = self.scaled[at, :]
            self.favourites[kept] = self.favourites[at]
            kept += 1
        self.size = kept
        return self.index_pool()

    cdef int index_pool(self) except -1:
        cdef Py_ssize_t viewer
        self.uncovered_count, self.wanted = 0, set()
        self.loss[:] = 0
        for viewer in range(self.size):
            self.index(viewer)
        return 0

    cdef int index(self, Py_ssize_t viewer) except -1:
        """Works out who covers a viewer. Every earlier one must have been indexed."""
        cdef Py_ssize_t count = self.candidates.shape[0], word = viewer >> 6, found = 0, at
        cdef uint64_t *coverers = &self.coverers[viewer, 0]
        cdef Demand *demand = &self.demands[viewer]
        cdef uint64_t bits
        if viewer & 63 == 0:
            self.covers[:, word] = 0
            self.thin[word] = 0
        self.scorer.mark(&self.scaled[viewer, 0], max(self.floor, 1e-9), coverers)
        if count & 63:
            coverers[count >> 6] &= bit(count) - 1
        for at in range(word_count(count)):
            bits = coverers[at]
            while bits:
                self.covers[64 * at + lowest_bit(bits), word] |= bit(viewer)
                bits &= bits - 1
                found += 1
        # One that no candidate covers counts as covered twice, and so is left out.
        demand[0] = Demand(1, 0, 0 if found else 2, 0)
        if not found:
            self.wanted.add(self.favourites[viewer])
        for at in range(1, self.slots + 1):
            if coverers[self.held[at] >> 6] & bit(self.held[at]):
                demand.covered_by += 1
                demand.slot_sum += at
        self.enter(viewer)
        return self.spend(3 * found + 2 * self.slots + 32)

    cdef inline int enter(self, Py_ssize_t viewer) except -1:
        """Books a viewer under its present cover. `leave` undoes that."""
        cdef Demand *demand = &self.demands[viewer]
        cdef int64_t is_thin = demand.covered_by <= 1  # a factor, as a branch on it would be a guess
        self.thin[viewer >> 6] |= bit(viewer) * is_thin
        self.loss[demand.slot_sum * is_thin] += demand.weight * is_thin
        if demand.covered_by == 0:
            demand.place = self.uncovered_count
            self.uncovered[demand.place] = viewer
            self.uncovered_count += 1
        return 0

    cdef inline int leave(self, Py_ssize_t viewer) except -1:
        cdef Demand *demand = &self.demands[viewer]
        cdef int64_t is_thin = demand.covered_by <= 1
        self.thin[viewer >> 6] &= ~bit(viewer)
        self.loss[demand.slot_sum * is_thin] -= demand.weight * is_thin
        if demand.covered_by == 0:
            self.uncovered_count -= 1
            self.uncovered[demand.place] = self.uncovered[self.uncovered_count]
            self.demands[self.uncovered[demand.place]].place = demand.place
        return 0

    cdef int replace(self, Py_ssize_t slot, Py_ssize_t candidate) except -1:
        """Nothing changes for a viewer whom both the old and the new candidate cover."""
        cdef Py_ssize_t old = self.held[slot], found = 0, word, viewer
        cdef uint64_t bits, covered
        cdef int change
        for word in range(word_count(self.size)):
            covered = self.covers[candidate, word]
            bits = self.covers[old, word] ^ covered
            while bits:
                viewer = 64 * word + lowest_bit(bits)
                change = 1 if covered & bit(viewer) else -1
                self.leave(viewer)
                self.demands[viewer].covered_by += change
                self.demands[viewer].slot_sum += change * slot
                self.enter(viewer)
                bits &= bits - 1
                found += 1
        self.held[slot] = candidate
        self.moved_at[old] = self.moved_at[candidate] = self.step
        self.quotas.count(self.candidates[old], -1)
        self.quotas.count(self.candidates[candidate], 1)
        return self.spend(12 * found + 4 * word_count(self.size))

    cdef int swap_for(self, Py_ssize_t viewer) except -1:
        """Makes the best swap that covers this viewer. A row that just moved must wait."""
        cdef Py_ssize_t count = self.list_coverers(viewer), best_slot = 0, best = 0
        cdef Py_ssize_t candidate, slot, at
        cdef int64_t best_gain = INT64_MIN, gain, settled = self.step - random_below(&self.random_state, 2)
        self.step += 1
        for at in range(min(count, MOST_TRIED)):
            if count > MOST_TRIED:
                slot = at + random_below(&self.random_state, count - at)
                self.tried[at], self.tried[slot] = self.tried[slot], self.tried[at]
            candidate = self.tried[at]
            if self.moved_at[candidate] >= settled:
                continue
            self.tally(candidate)
            for slot in range(1 + self.quotas.pinned, self.slots + 1):
                gain = self.kept[0] + self.kept[slot] - self.loss[slot]
                if gain >= best_gain and self.moved_at[self.held[slot]] < settled and (
                        gain > best_gain or self.moved_at[candidate] < self.moved_at[best]
                ) and self.quotas.allow_swap(self.candidates[self.held[slot]], self.candidates[candidate]):
                    best_gain, best, best_slot = gain, candidate, slot
        if best_slot:
            self.replace(best_slot, best)
        return self.spend(64 + 4 * count)

    cdef Py_ssize_t list_coverers(self, Py_ssize_t viewer) except -1:
        cdef Py_ssize_t count = 0, word
        cdef uint64_t bits
        for word in range(self.coverers.shape[1]):
            bits = self.coverers[viewer, word]
            while bits:
                self.tried[count] = 64 * word + lowest_bit(bits)
                count += 1
                bits &= bits - 1
        return count

    cdef inline int tally(self, Py_ssize_t candidate) except -1:
        """Fills `kept`."""
        cdef const uint64_t *covers = &self.covers[candidate, 0]
        cdef const uint64_t *thin = &self.thin[0]
        cdef int64_t *kept = &self.kept[0]
        cdef Py_ssize_t words = word_count(self.size), found = 0, word
        cdef Demand *demand
        cdef uint64_t bits
        memset(kept, 0, (self.slots + 1) * sizeof(int64_t))
        for word in range(words):
            bits = covers[word] & thin[word]
            while bits:
                demand = &self.demands[64 * word + lowest_bit(bits)]
                kept[demand.slot_sum] += demand.weight
                bits &= bits - 1
                found += 1
        return self.spend(2 * found + 8 * words + 2 * self.slots + 16)

    cdef int weigh_up_uncovered(self) except -1:
        cdef Py_ssize_t at
        for at in range(self.uncovered_count):
            self.demands[self.uncovered[at]].weight += 1
        self.loss[0] += self.uncovered_count
        return self.spend(2 * self.uncovered_count)
