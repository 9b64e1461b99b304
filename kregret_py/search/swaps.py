"""Lowers the regret of a set of rows, by covering the viewers that it has failed so far.

For a target regret, swap search finds rows that cover a pool of viewers. The meter then finds
viewers whom those rows fail. They join the pool, and so on until there are none. Where swaps find
no cover, branch and bound may, or may prove that there is none.
"""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.kernels import cover_search, exact_cover
from kregret_py.regret.linear import AllWeightings, WeightedSums

from .coarse import FINEST_REGRET, CoarseProblem

FIRST_STEP = 0.4  # from the best regret to the next target, as a share of it
FINEST_STEP = 0.002
LAST_STEP = 0.03  # below this, any gain at all is the target, if a failure may be a proof
PROMISING_IF_SMALL = 0.85
PROMISING = 0.6  # how far from the target to the best so far a set may seem, to be evaluated
FAILURES = 16  # and two for each row, join the pool at a time
PATIENCE = 4  # swaps for each chosen row, before a target is given up
WIDE = 6  # in more columns, LPs are dear, and good sets are hard to find
FEW_CANDIDATES = 256
MOST_CANDIDATES = 4096
FIRST_VIEWERS_PER_ROW = 5
MOST_VIEWERS_PER_ROW = 400
MOST_VIEWERS = 16_384
ROUND_WORK = 20_000  # what the Python of one round costs
EXACT_SHARE = 0.03  # of the budget that is left, for one try of branch and bound
LAST_EXACT_SHARE = 0.5  # the same, for the try that would prove the rows optimal


class SwapSearch:
    """`rows` are the best so far, the pinned first. Work is in the kernels' units."""

    def __init__(self, coarse: CoarseProblem, rows: list[int]) -> None:
        self._coarse, self._meter, self._rules = coarse, coarse.meter, coarse.rules
        capacity = min(MOST_VIEWERS_PER_ROW * (len(rows) + 1), MOST_VIEWERS)
        self._pool = cover_search.CoverSearch(
            coarse.viewers.scorer(), coarse.rules, capacity, coarse.seed, coarse.poll
        )
        # Under weighted sums only rows near a favourite matter, and in many columns fewer do best.
        count = MOST_CANDIDATES // 2
        if isinstance(coarse.viewers, WeightedSums):
            count = FEW_CANDIDATES * (1 if coarse.viewers.width > WIDE else 2)
        self._candidate_count = max(count, 4 * len(rows))
        self._patience = PATIENCE * (len(rows) + 4)
        self._own_work, self._exact_budget_tried = 0, 0.0
        self._exact_share = EXACT_SHARE
        self._proven: dict[int, float] = {}  # by size: no set has less regret
        self.rows: Indices = np.array(rows, np.int64)
        self._meter.start_over(self.rows)
        self.regret = self._meter.worst_served()[1]
        first_count = min(FIRST_VIEWERS_PER_ROW * len(rows), 1024)
        self._pool.add(coarse.viewers.sample(first_count, coarse.seed)[: capacity // 2])
        self._add_failures(self.regret / 2)

    @property
    def work(self) -> int:
        return self._pool.total_work + self._meter.work + self._own_work

    @property
    def lower_bound(self) -> float:
        """Proven for as many rows as it has."""
        return self._proven.get(len(self.rows), 0.0)

    @property
    def is_optimal(self) -> bool:
        """As far as single precision can tell."""
        return self.lower_bound >= self.regret - 5 * self._coarse.margin

    def viewers(self) -> Floats:
        """The pool, each scaled so that their favourite scores 1."""
        return self._pool.viewers()

    def lower_regret(self, budget: float, enough: float = 0.0) -> bool:
        """Bisects the target. Returns whether trying harder might help."""
        out_of_reach = max(enough, self.lower_bound)
        while self.work < budget and self.regret > max(enough, FINEST_REGRET):
            if self.is_optimal:
                break
            if out_of_reach >= self.regret:  # giving up proved nothing
                out_of_reach = self.regret * (1 - 16 * FINEST_STEP)
            target = max(self.regret * (1 - FIRST_STEP), (self.regret + out_of_reach) / 2)
            may_prove = self._has_all_in_play() and not self._exact_budget_tried
            if is_last := target > self.regret * (
                1 - (LAST_STEP if may_prove else FINEST_STEP / 2)
            ):
                target = self.regret - 2 * self._coarse.margin
            self._exact_share = LAST_EXACT_SHARE if is_last else EXACT_SHARE
            if not self._reach(target, self.rows, self.regret, budget):
                if is_last:
                    return not self.is_optimal
                out_of_reach = target
        return False

    def shed_rows(self, budget: float, target: float) -> bool:
        """Reaches the target with ever fewer rows. Returns whether trying harder might help."""
        # Over all weightings, greedy rounds reach a regret of 0 with no row to spare.
        is_all = isinstance(self._coarse.viewers, AllWeightings)
        if not (FINEST_REGRET if is_all else self._coarse.margin) < target < 1:
            return False
        if self.regret > target and not self._reach(target, self.rows, self.regret, budget):
            return self._may_reach(target, len(self.rows), budget)
        while len(self.rows) > 1 and self.work < budget:
            self._aim(target, self.rows)
            places = self._pool.losses().argsort(kind="stable").tolist()
            sets = (np.delete(self.rows, at) for at in places if at >= len(self._rules.pinned))
            fewer = next((rows for rows in sets if not self._rules.owed(rows.tolist())), None)
            if fewer is None:
                break
            if not self._reach(target, fewer, target, budget):
                return self._may_reach(target, len(fewer), budget)
        return False

    def try_harder(self) -> None:
        self._patience *= 4
        if self._candidate_count < MOST_CANDIDATES:
            self._candidate_count = min(2 * self._candidate_count, MOST_CANDIDATES)

    def _has_all_in_play(self) -> bool:
        """Only then can branch and bound prove anything."""
        return len(self._coarse.points) <= 1.25 * self._candidate_count

    def _may_reach(self, target: float, size: int, budget: float) -> bool:
        return self.work < budget and self._proven.get(size, -1) < target - 2 * self._coarse.margin

    def _reach(self, target: float, start: Indices, acceptable: float, budget: float) -> bool:
        """On the way, any set with less than the acceptable regret becomes the best so far."""
        self._aim(target, start)
        while self.work < budget and self._cover(target, budget):
            self._coarse.poll()
            self._own_work += ROUND_WORK
            rows = self._pool.rows()
            self._meter.start_over(rows)
            promising = PROMISING_IF_SMALL if self._has_all_in_play() else PROMISING
            if self._is_exposed(target, target + promising * (acceptable - target)):
                continue
            self._add_failures(target)
            regret = self._meter.worst_served()[1]
            if regret < acceptable:
                self.rows, self.regret, acceptable = rows, regret, regret
            if regret < target:
                return True
        return False

    def _is_exposed(self, target: float, regret: float) -> bool:
        """Where each row costs an LP, the pool's own favourites show up most sets far sooner."""
        if not self._meter.lp_count:
            return False
        if len(self._coarse.points) <= 2 * FEW_CANDIDATES:
            return self._add_failures(target, (self._pool.nearness > 1.5).nonzero()[0]) >= regret
        suspects, few = self._pool.suspects(), self._failures_wanted()
        parts = (suspects[:few], suspects[few:]) if len(suspects) > 2 * few else (suspects,)
        return any(self._add_failures(target, part) >= regret for part in parts)

    def _cover(self, target: float, budget: float) -> bool:
        """Makes the pool's rows cover it, if it can. A few swaps come before branch and bound."""
        allowance = self._exact_share * (budget - self.work)
        may_decide = self._has_all_in_play() and allowance > 2 * self._exact_budget_tried
        if self._pool.cover(
            len(self.rows) if may_decide else self._patience, int(budget - self.work)
        ):
            return True
        if not may_decide:
            return False
        coarse, held, pinned = self._coarse, self._pool.rows(), list(self._rules.pinned)
        exact = exact_cover.ExactCover(
            self._pool.coverer_bits(),
            self._candidates,
            self._rules,
            len(coarse.points),
            coarse.poll,
        )
        picks = exact.solve(self._candidates.searchsorted(pinned), len(held), int(allowance))
        self._own_work += exact.work + ROUND_WORK
        if picks is not None:
            rows = np.array(self._rules.completed(pinned + picks, held, len(held)))
            self._pool.aim(
                self._candidates, self._candidates.searchsorted(rows), target - coarse.margin
            )
        elif not exact.decided:
            self._exact_budget_tried = allowance
            return self._pool.cover(self._patience, int(budget - self.work))
        else:
            proven = self._proven.get(len(held), 0.0)
            self._proven[len(held)] = max(proven, target - 2 * coarse.margin)
        return picks is not None

    def _add_failures(self, regret: float, among: Indices | None = None) -> float:
        """Returns the highest regret of the viewers who were added."""
        return self._pool.add(self._coarse.failed_viewers(regret, self._failures_wanted(), among))

    def _failures_wanted(self) -> int:
        return FAILURES + 2 * len(self.rows)

    def _aim(self, target: float, start: Indices) -> None:
        """The rows in play are those that have come nearest to being someone's favourite."""
        self._own_work += ROUND_WORK
        candidates = np.arange(len(self._coarse.points), dtype=np.int64)
        if not self._has_all_in_play():
            nearness = self._pool.nearness.copy()
            if self._rules.kinds is not None:
                _favour_kinds(nearness, self._rules.kinds, start, self._candidate_count)
            nearness[start] = math.inf
            candidates = _highest(nearness, self._candidate_count)
        self._candidates = candidates
        # The margin sees to it that a viewer who is covered is not found failed again.
        self._pool.aim(candidates, candidates.searchsorted(start), target - self._coarse.margin)


def _highest(merits: np.ndarray, count: int) -> Indices:
    """So many places, in order. Among equal merits they are spread evenly."""
    cut = np.partition(merits, -count)[-count]
    inside, tied = (merits > cut).nonzero()[0], (merits == cut).nonzero()[0]
    places = count - len(inside)
    return np.sort(np.concatenate([inside, tied[np.arange(places) * len(tied) // places]]))


def _favour_kinds(nearness: np.ndarray, kinds: Indices, start: Indices, count: int) -> None:
    """Gives half of the places to the chosen rows' own kinds, which a quota may force on them."""
    held = np.unique(kinds[start])
    each = max(1, count // 2 // len(held))
    for kind in held:
        rows = (kinds == kind).nonzero()[0]
        nearness[rows[_highest(nearness[rows], min(each, len(rows)))]] += 4
