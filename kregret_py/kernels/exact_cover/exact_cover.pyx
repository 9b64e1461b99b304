"""Decides whether k rows can cover a list of viewers, by branch and bound.

A node branches on the viewer with the fewest rows left to cover them. It skips a row if another of
its kind covers all that it does, and it ends once more viewers than free places have no row in
common. A node costs about viewers × rows / 64. Their number can grow as rows^k, so the search has a
budget of work, and may end undecided.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from simd cimport bit_count, lowest_bit

import numpy as np

include "paced.pxi"
include "bits.pxi"
include "quotas.pxi"

cdef enum:
    MOST_PLACES = 64


cdef inline bint is_subset(const uint64_t *part, const uint64_t *whole, Py_ssize_t words) noexcept:
    cdef Py_ssize_t word
    for word in range(words):
        if part[word] & ~whole[word]:
            return False
    return True


@cython.final
cdef class ExactCover(Paced):
    """`coverers` has for each viewer a bit for each of `candidates`, which are rows."""

    cdef const uint64_t[:, ::1] coverers
    cdef const int64_t[::1] candidates
    cdef Quotas quotas
    cdef Py_ssize_t words, places, found_depth
    cdef long long budget
    cdef int32_t[:, ::1] uncovered, branches  # by depth
    cdef uint64_t[:, ::1] allowed  # by depth: the candidates that may still be picked
    cdef uint64_t[:, ::1] covers  # by branch, a bit for each uncovered viewer
    cdef uint64_t[::1] packed
    cdef int64_t[::1] order
    cdef int32_t picks[MOST_PLACES]

    def __init__(self, const uint64_t[:, ::1] coverers, const int64_t[::1] candidates, rules,
                 Py_ssize_t rows, poll):
        cdef Py_ssize_t count = candidates.shape[0], at, viewer
        self.coverers, self.candidates, self.poll = coverers, candidates, poll
        self.quotas, self.words = Quotas(rules, rows), word_count(count)
        if not count or coverers.shape[1] != self.words:
            raise ValueError("there must be candidates, and a bit for each")
        for at in range(count):
            check_index(candidates[at], rows)
        for viewer in range(coverers.shape[0] if count & 63 else 0):
            if coverers[viewer, self.words - 1] >= bit(count):
                raise ValueError("a bit stands for no candidate")

    def solve(self, const int64_t[::1] pinned, Py_ssize_t size, long long budget):
        """Further rows that cover all with the `pinned` candidates; or None if there are none.

        They leave room, within `size` rows, for those that the quotas still ask for. If `decided`
        is false afterwards, None proves nothing.
        """
        cdef Py_ssize_t count = self.candidates.shape[0], owed = 0, at
        self.places, self.budget = size - pinned.shape[0], budget
        if not 0 <= self.places < MOST_PLACES:
            self.budget = -1
            return None
        self.uncovered = np.empty((self.places + 1, self.coverers.shape[0] + 1), np.int32)
        self.branches = np.empty((self.places + 1, count), np.int32)
        self.allowed = np.zeros((self.places + 1, self.words), np.uint64)
        self.packed = np.zeros(self.words, np.uint64)
        self.order = np.empty(max(count, self.coverers.shape[0]) + 1, np.int64)
        for at in range(pinned.shape[0]):
            check_index(pinned[at], count)
            self.packed[pinned[at] >> 6] |= bit(pinned[at])
            self.quotas.count(self.candidates[pinned[at]], 1)
        for at in range(count):
            self.allowed[0, at >> 6] |= bit(at) & ~self.packed[at >> 6]
        for at in range(self.quotas.least.shape[0] if self.quotas.binding else 0):
            owed += max(0, self.quotas.least[at] - self.quotas.counts[at])
        cdef Py_ssize_t viewers = self.list_hardest_viewers()
        self.covers = np.empty((count, word_count(viewers) + 1), np.uint64)
        if not (self.work <= budget and self.descend(0, viewers, self.places - owed)):
            return None
        return [self.candidates[self.picks[at]] for at in range(self.found_depth)]

    @property
    def decided(self):
        return self.work <= self.budget

    cdef Py_ssize_t list_hardest_viewers(self) except -1:
        """Fewest coverers first, less those that `packed` covers or that another stands in for."""
        cdef Py_ssize_t total = 0, kept = 0, viewer, at, other, word, count
        cdef uint64_t pinned
        for viewer in range(self.coverers.shape[0]):
            count = pinned = 0
            for word in range(self.words):
                count += bit_count(self.coverers[viewer, word])
                pinned |= self.coverers[viewer, word] & self.packed[word]
            self.order[total] = count << 32 | viewer
            total += count > 0 and pinned == 0
        np.asarray(self.order[:total]).sort()
        self.spend(self.coverers.shape[0] * (2 * self.words + 32))
        for at in range(total):
            viewer, other = self.order[at] & 0xFFFFFFFF, 0
            while other < kept and not is_subset(
                    &self.coverers[self.uncovered[0, other], 0], &self.coverers[viewer, 0], self.words):
                other += 1
            self.uncovered[0, kept] = viewer
            kept += other == kept
            self.spend(3 * other)
            if self.work > self.budget:
                break
        return kept

    cdef bint descend(self, Py_ssize_t depth, Py_ssize_t viewers, Py_ssize_t spare) except -1:
        """`spare` places are not needed for a quota's lower bound."""
        cdef Py_ssize_t hardest, at, other, left, candidate, row
        cdef bint is_owed
        self.found_depth = depth
        if not viewers or depth == self.places:
            return not viewers
        self.close_full_kinds(depth, spare)
        if depth + 1 == self.places:
            return self.finish(depth, viewers)
        hardest = self.hardest_viewer(depth, viewers)
        for at in range(self.list_branches(depth, viewers, hardest) if hardest >= 0 else 0):
            candidate, left = self.branches[depth, at], 0
            for other in range(viewers):
                self.uncovered[depth + 1, left] = self.uncovered[depth, other]
                left += not self.coverers[self.uncovered[depth, other], candidate >> 6] & bit(candidate)
            self.allowed[depth, candidate >> 6] &= ~bit(candidate)
            memcpy(&self.allowed[depth + 1, 0], &self.allowed[depth, 0], 8 * self.words)
            self.spend(2 * viewers + 16)
            row, self.picks[depth] = self.candidates[candidate], candidate
            is_owed = self.quotas.is_owed(row)
            self.quotas.count(row, 1)
            if self.descend(depth + 1, left, spare - (not is_owed)):
                return True
            self.quotas.count(row, -1)
            if self.work > self.budget:
                break
        return False

    cdef int close_full_kinds(self, Py_ssize_t depth, Py_ssize_t spare) except -1:
        cdef Py_ssize_t word, row
        cdef uint64_t bits
        for word in range(self.words if self.quotas.binding else 0):
            bits = self.allowed[depth, word]
            self.spend(4 * bit_count(bits))
            while bits:
                row = self.candidates[64 * word + lowest_bit(bits)]
                if not (self.quotas.is_owed(row) or (spare > 0 and self.quotas.has_room_for(row))):
                    self.allowed[depth, word] &= ~bit(lowest_bit(bits))
                bits &= bits - 1
        return 0

    cdef bint finish(self, Py_ssize_t depth, Py_ssize_t viewers) except -1:
        """The last row has to cover all that is left."""
        cdef Py_ssize_t word, at
        cdef uint64_t bits
        for word in range(self.words):
            bits, at = self.allowed[depth, word], 0
            while bits and at < viewers:
                bits &= self.coverers[self.uncovered[depth, at], word]
                at += 1
            self.spend(at + 4)
            if bits:
                self.picks[depth], self.found_depth = 64 * word + lowest_bit(bits), depth + 1
                return True
        return False

    cdef Py_ssize_t hardest_viewer(self, Py_ssize_t depth, Py_ssize_t viewers) except -2:
        """The one with the fewest coverers, or -1 if the free places are too few for all."""
        cdef Py_ssize_t apart = 0, fewest = 1 << 30, hardest = -1, at, word, count
        cdef uint64_t *allowed = &self.allowed[depth, 0]
        cdef uint64_t *packed = &self.packed[0]
        cdef const uint64_t *coverers
        cdef uint64_t shared
        memset(packed, 0, 8 * self.words)
        for at in range(viewers):
            coverers, count, shared = &self.coverers[self.uncovered[depth, at], 0], 0, 0
            for word in range(self.words):
                count += bit_count(coverers[word] & allowed[word])
                shared |= coverers[word] & packed[word]
            if count < fewest:
                hardest, fewest = self.uncovered[depth, at], count
            if not shared:
                apart += 1
                for word in range(self.words):
                    packed[word] |= coverers[word] & allowed[word]
            if not count or apart > self.places - depth:
                self.spend(at * (self.words + 3))
                return -1
        if apart == self.places - depth:  # each place is needed for one of those viewers
            memcpy(allowed, packed, 8 * self.words)
        self.spend(viewers * (self.words + 3))
        return hardest

    cdef Py_ssize_t list_branches(self, Py_ssize_t depth, Py_ssize_t viewers,
                                  Py_ssize_t hardest) except -1:
        """The viewer's coverers, those that cover most first. Needless ones are disallowed."""
        cdef Py_ssize_t words = word_count(viewers), total = 0, kept = 0, word, at, other, candidate
        cdef uint64_t bits
        cdef int64_t key
        for word in range(self.words):
            bits = self.coverers[hardest, word] & self.allowed[depth, word]
            while bits:
                candidate, at = 64 * word + lowest_bit(bits), total
                key = (viewers - self.write_covers(depth, viewers, candidate)) << 32 | candidate
                while at and self.order[at - 1] > key:
                    self.order[at] = self.order[at - 1]
                    at -= 1
                self.order[at] = key
                self.spend(viewers + total - at)
                total += 1
                bits &= bits - 1
        for at in range(total):
            candidate, other = self.order[at] & 0xFFFFFFFF, 0
            while other < kept and not (
                    is_subset(&self.covers[candidate, 0], &self.covers[self.branches[depth, other], 0], words)
                    and self.quotas.are_alike(
                        self.candidates[candidate], self.candidates[self.branches[depth, other]])):
                other += 1
            if other == kept:
                self.branches[depth, kept] = candidate
                kept += 1
            else:
                self.allowed[depth, candidate >> 6] &= ~bit(candidate)
            self.spend(3 * other + 4)
        return kept

    cdef inline Py_ssize_t write_covers(self, Py_ssize_t depth, Py_ssize_t viewers,
                                        Py_ssize_t candidate) except -1:
        cdef Py_ssize_t covered = 0, word, at
        cdef uint64_t bits
        for word in range(word_count(viewers)):
            bits = 0
            for at in range(64 * word, min(viewers, 64 * word + 64)):
                bits |= (self.coverers[self.uncovered[depth, at], candidate >> 6]
                         >> (candidate & 63) & 1) << (at & 63)
            self.covers[candidate, word] = bits
            covered += bit_count(bits)
        return covered
