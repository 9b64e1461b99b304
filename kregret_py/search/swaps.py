"""Lowers the regret of a set of rows, by covering the weightings that it has failed so far.

For a target regret, swap search finds rows that cover a pool of weightings. The regret LP then
finds weightings that those rows fail. They join the pool, and so on until there are none.
"""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.kernels import cover_search
from kregret_py.regret.linear import AllWeightings

from .coarse import FINEST_REGRET, CoarseProblem

FIRST_STEP = 0.3  # from the best regret to the next target, as a share of it
FINEST_STEP = 0.002
PROMISING = 0.5  # how far from the target to the best so far a set may seem, to be evaluated
PATIENCE = 4  # swaps for each chosen row, before a target is given up
FEWEST_CANDIDATES = 400
MOST_CANDIDATES = 4096
FIRST_WEIGHTINGS_PER_ROW = 10
MOST_WEIGHTINGS_PER_ROW = 400
MOST_WEIGHTINGS = 16_384
ROUND_WORK = 20_000  # what the Python of one round costs


class SwapSearch:
    """`rows` are the best so far. Work is in the kernels' units, of about a nanosecond."""

    def __init__(self, coarse: CoarseProblem, rows: list[int]) -> None:
        self._coarse, self._meter, self._rounds = coarse, coarse.meter, 0
        capacity = min(MOST_WEIGHTINGS_PER_ROW * len(rows), MOST_WEIGHTINGS)
        self._pool = cover_search.CoverSearch(coarse.points, capacity, coarse.seed, coarse.poll)
        self._candidate_count = max(FEWEST_CANDIDATES, 4 * len(rows))
        self._patience = PATIENCE * (len(rows) + 4)
        self.rows: Indices = np.array(rows, np.int64)
        self._meter.start_over(self.rows)
        self.regret = self._meter.worst_served()[1]
        first_count = min(FIRST_WEIGHTINGS_PER_ROW * len(rows), 1024)
        self._pool.add(coarse.viewers.sample(first_count, coarse.seed))
        self._add_failures(self.regret / 2)

    @property
    def work(self) -> int:
        return self._pool.work + self._meter.work + ROUND_WORK * self._rounds

    def weightings(self) -> Floats:
        """The pool, each weighting scaled so that its favourite scores 1."""
        return self._pool.weightings()

    def lower_regret(self, budget: float, enough: float = 0.0) -> bool:
        """Bisects the target. Returns whether trying harder might help."""
        out_of_reach = enough
        while self.work < budget and self.regret > max(enough, FINEST_REGRET):
            if out_of_reach >= self.regret:  # giving up proved nothing
                out_of_reach = self.regret * (1 - 16 * FINEST_STEP)
            target = max(self.regret * (1 - FIRST_STEP), (self.regret + out_of_reach) / 2)
            if target > self.regret * (1 - FINEST_STEP / 2):
                return True
            if not self._reach(target, self.rows, self.regret, budget):
                out_of_reach = target
        return False

    def shed_rows(self, budget: float, target: float) -> bool:
        """Reaches the target with ever fewer rows. Returns whether trying harder might help."""
        # Over all weightings, greedy rounds reach a regret of 0 with no row to spare.
        is_all = isinstance(self._coarse.viewers, AllWeightings)
        finest = FINEST_REGRET if is_all else self._coarse.margin
        if not finest < target < 1:
            return False
        if self.regret > target and not self._reach(target, self.rows, self.regret, budget):
            return self.work < budget
        while len(self.rows) > 1 and self.work < budget:
            self._aim(target, self.rows)
            fewer = np.delete(self.rows, self._pool.losses().argmin())
            if not self._reach(target, fewer, target, budget):
                return self.work < budget
        return False

    def try_harder(self) -> None:
        self._patience *= 4
        if self._candidate_count < MOST_CANDIDATES:
            self._candidate_count = min(2 * self._candidate_count, MOST_CANDIDATES)

    def _reach(self, target: float, start: Indices, acceptable: float, budget: float) -> bool:
        """On the way, any set with less than the acceptable regret becomes the best so far."""
        self._aim(target, start)
        while self.work < budget and self._pool.cover(self._patience, int(budget - self.work)):
            self._coarse.poll()
            self._rounds += 1
            rows = self._pool.rows()
            self._meter.start_over(rows)
            # Rows that have been someone's favourite are few, and expose most sets on their own.
            favourites = (self._pool.nearness > 1.5).nonzero()[0]
            if self._add_failures(target, favourites) >= target + PROMISING * (acceptable - target):
                continue
            self._add_failures(target)
            regret = self._meter.worst_served()[1]
            if regret < acceptable:
                self.rows, self.regret, acceptable = rows, regret, regret
            if regret < target:
                return True
        return False

    def _add_failures(self, regret: float, among: Indices | None = None) -> float:
        """Returns the highest regret under the weightings that were added."""
        most = 16 + 2 * len(self.rows)
        return self._pool.add(self._coarse.failed_weightings(regret, most, among))

    def _aim(self, target: float, start: Indices) -> None:
        """The rows in play are those that have come nearest to being someone's favourite."""
        self._rounds += 1
        candidates = np.arange(len(self._coarse.points), dtype=np.int64)
        if len(candidates) > self._candidate_count:
            nearness = self._pool.nearness.copy()
            nearness[start] = math.inf
            cut = np.partition(nearness, -self._candidate_count)[-self._candidate_count]
            inside, tied = candidates[nearness > cut], candidates[nearness == cut]
            places = self._candidate_count - len(inside)
            spread = tied[np.arange(places) * len(tied) // places]
            candidates = np.sort(np.concatenate([inside, spread]))
        # The margin sees to it that a weighting which is covered is not found failed again.
        self._pool.aim(candidates, candidates.searchsorted(start), target - self._coarse.margin)
