"""Lowers the regret of a set of rows, by covering the viewers that it has failed so far.

For a target regret, swap search finds rows that cover a pool of viewers. The prober or the meter
then finds viewers whom those rows fail. They join the pool, and so on until there are none. Where
swaps find no cover, branch and bound may, or may prove that there is none.

Only a few rows are in play at first. Among many, countless sets cover the pool by luck, and each
takes a round to expose.
"""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.kernels import cover_search, exact_cover
from kregret_py.regret.viewers import TIE

from .coarse import FINEST_REGRET, CoarseProblem

FIRST_STEP = 0.4  # from the best regret to the next target, as a share of it
NEXT_STEP = 0.01  # the same, at the start of a further pass
FINEST_STEP = 0.004
LAST_STEP = 0.03  # below this, any gain at all is the target, if a failure may be a proof
LIKELY_SHARE = 0.7  # of the first regret: the target at which the first viewers give merit
FAILURES = 8  # and one for each row, join the pool from one evaluation
PATIENCE = 2  # swaps for each chosen row, before a target is given up
FEW_ROWS = 100  # so many are all in play
CANDIDATES_PER_ROW = 7  # at first, and fewer in many columns
CANDIDATE_VALUES = 44  # for each row: candidates times columns
CANDIDATES_UNDER_QUOTAS = 320
MOST_CANDIDATES = 4096
FIRST_VIEWERS_PER_ROW = 5
GLANCES_PER_ROW = 16  # further viewers, who only show which rows to play and to probe
MOST_FIRST_VIEWERS = 1024
MOST_VIEWERS_PER_ROW = 400
MOST_VIEWERS = 16_384
ROUND_WORK = 20_000  # what the Python of one round costs
METER_SHARE = 0.25  # of the work so far, beyond which probed rows must wait to be evaluated
EXACT_SHARE = 0.03  # of the budget that is left, for one try of branch and bound
LAST_EXACT_SHARE = 0.5  # the same, for the try that would prove the rows optimal


class SwapSearch:
    """`rows` are the best so far, the pinned first. Work is in the kernels' units."""

    def __init__(self, coarse: CoarseProblem, rows: list[int]) -> None:
        self._coarse, self._meter, self._rules = coarse, coarse.meter, coarse.rules
        self._prober = coarse.viewers.prober()
        per_row = min(max(CANDIDATE_VALUES // coarse.viewers.width, 3), CANDIDATES_PER_ROW)
        # A long skyline in few columns has many rows of like merit, which must all get a try.
        count = max(per_row * len(rows), len(coarse.points) // coarse.viewers.width**2)
        count = min(count, MOST_CANDIDATES + 2 * len(rows))
        self.candidate_count = max(coarse.viewers.first_candidates, count)
        if self._rules.kinds is not None:
            self.candidate_count = max(self.candidate_count, CANDIDATES_UNDER_QUOTAS)
        if len(coarse.points) <= FEW_ROWS:
            self.candidate_count = max(self.candidate_count, FEW_ROWS)
        self._step = FIRST_STEP
        self._patience = PATIENCE * (len(rows) + 4)
        self._own_work, self._exact_budget_tried = 0, 0.0
        self._exact_share = EXACT_SHARE
        self._proven: dict[int, float] = {}  # by size: no set has less regret
        self.rows: Indices = np.array(rows, np.int64)
        self._meter.start_over(self.rows)
        self.regret = self._meter.worst_served()[1]
        self.evaluation_work, self.evaluation_lps = self._meter.work, self._meter.lp_count
        # While `rows` are only probed: the best that were measured, and their regret.
        self._measured: tuple[Indices, float] | None = None
        self._start_pool()

    def _start_pool(self) -> None:
        coarse, size = self._coarse, len(self.rows)
        capacity = min(MOST_VIEWERS_PER_ROW * (size + 1), MOST_VIEWERS)
        likely = LIKELY_SHARE * self.regret
        self._pool = cover_search.CoverSearch(
            coarse.viewers.scorer(), coarse.rules, capacity, likely, coarse.seed, coarse.poll
        )
        kept = min(FIRST_VIEWERS_PER_ROW * size, MOST_FIRST_VIEWERS)
        glances = min(GLANCES_PER_ROW * size, MOST_FIRST_VIEWERS) if self._prober else 0
        sample = coarse.viewers.sample(kept + glances, coarse.seed)
        kept = min(len(sample) - glances, capacity // 2)
        self._pool.add(sample[:kept])
        self._pool.add(sample[len(sample) - glances :], to_keep=False)
        self._add_failures(self.regret / 2)

    @property
    def lp_count(self) -> int:
        return self._meter.lp_count + (self._prober.lp_count if self._prober else 0)

    @property
    def work(self) -> int:
        return self._pool.total_work + self._meter.work + self._own_work

    @property
    def lower_bound(self) -> float:
        """The regret below which no set of as many rows can go, as far as is proven."""
        return self._proven.get(len(self.rows), 0.0)

    @property
    def is_optimal(self) -> bool:
        """Are the rows proven optimal, as far as single precision can tell?"""
        return self.lower_bound >= self.regret - 5 * self._coarse.margin

    def viewers(self) -> Floats:
        """The pool, each scaled so that their favourite scores 1."""
        return self._pool.viewers()

    def lower_regret(self, budget: float, enough: float = 0.0) -> bool:
        """Bisects the target. Returns whether trying harder might help. `confirm` must follow."""
        out_of_reach = max(enough, self.lower_bound, self.regret * (1 - 2 * self._step))
        self._step = NEXT_STEP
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
            if not self._reach(target, self.rows, self.regret, budget, trusting=True):
                if is_last:
                    return not self.is_optimal
                out_of_reach = target
            if self._is_due(budget):
                self.confirm()
        return False

    def shed_rows(self, budget: float, target: float) -> bool:
        """Reaches the target with ever fewer rows. Returns whether trying harder might help."""
        while target >= 1 and (fewer := self._less_one(target)) is not None:  # any rows will do
            self.rows, self.regret = fewer, self._evaluate(fewer, 0.0, 1 - TIE)
        if not self._coarse.margin < target < 1:
            return False
        if self.regret > target and not self._reach(target, self.rows, self.regret, budget):
            return self._may_reach(target, len(self.rows), budget)
        while True:
            fewer = self._less_one(target) if self.work < budget else None
            if fewer is not None and self._reach(target, fewer, target, budget, trusting=True):
                if self._is_due(budget):
                    self.confirm(target)
            elif self.confirm(target) or self.work >= budget:
                return fewer is not None and self._may_reach(target, len(fewer), budget)

    def confirm(self, allowed: float = 0.0) -> bool:
        """Measures rows that were only probed, and returns whether the probe was right.

        If not, the rows last measured come back if they are better, or if these have more than the
        `allowed` regret.
        """
        if self._measured is None:
            return True
        probed, measured, self._measured = self.regret, self._measured, None
        self.regret = self._evaluate(self.rows, probed, probed)
        is_right = self.regret == probed or self.regret < allowed
        if not is_right and (allowed or self.regret > measured[1]):
            self.rows, self.regret = measured
        return is_right

    def try_harder(self) -> None:
        """Adds patience and rows in play, so that the next pass takes about four times the work."""
        self._patience *= 4 if self._has_all_in_play() else 2
        if self.candidate_count < MOST_CANDIDATES:
            self.candidate_count = min(2 * self.candidate_count, MOST_CANDIDATES)

    def _has_all_in_play(self) -> bool:
        """Are all rows in play? Only then can branch and bound prove anything."""
        return len(self._coarse.points) <= 1.25 * self.candidate_count

    def _may_reach(self, target: float, size: int, budget: float) -> bool:
        return self.work < budget and self._proven.get(size, -1) < target - 2 * self._coarse.margin

    def _reach(
        self,
        target: float,
        start: Indices,
        acceptable: float,
        budget: float,
        trusting: bool = False,
    ) -> bool:
        """Seeks rows below the target regret. Any below `acceptable` become the best so far.

        If it is `trusting`, it may take the prober's word for a regret, until `confirm`.
        """
        self._aim(target, start)
        while self.work < budget and self._cover(target, budget):
            self._coarse.poll()
            self._own_work += ROUND_WORK
            rows, regret = self._pool.rows(), 0.0
            if self._lacks_candidates():
                self._aim(target, rows)
                continue
            if self._prober:
                regret = self._pool.probe(self._prober, target, acceptable)
                if regret >= acceptable:
                    continue
            measured = self._measured or (self.rows, self.regret)
            is_trusted = trusting and regret and not self._is_due(budget)
            if not is_trusted:
                regret = self._evaluate(rows, regret, target)
            if regret < acceptable:
                self._measured = measured if is_trusted else None
                self.rows, self.regret, acceptable = rows, regret, regret
            if regret < target:
                return True
        return False

    def _is_due(self, budget: float) -> bool:
        """Is an evaluation due? They get a share of the work, and one in time to mend a miss."""
        is_late = self.work + 2 * self.evaluation_work > budget
        return is_late or self._meter.work < METER_SHARE * self.work

    def _less_one(self, target: float) -> Indices | None:
        """The rows without the one that is needed least, if the rules can spare any."""
        if len(self.rows) == 1:
            return None
        self._aim(target, self.rows)
        places = self._pool.losses().argsort(kind="stable").tolist()
        sets = (np.delete(self.rows, at) for at in places if at >= len(self._rules.pinned))
        return next((rows for rows in sets if not self._rules.owed(rows.tolist())), None)

    def _evaluate(self, rows: Indices, probed: float, target: float) -> float:
        """The true regret. To show that no viewer has more than was probed is the quickest way."""
        self._meter.start_over(rows)
        missed = self._add_failures(min(probed + TIE, 1 - TIE) if probed else target)
        if probed and not missed:
            return probed
        row, regret = self._meter.worst_served()
        if probed and row >= 0:
            self._pool.add(self._meter.viewer_for(row)[np.newaxis])
        return regret

    def _lacks_candidates(self) -> bool:
        """Is there a viewer whom only rows that are out of play cover?"""
        return bool(self._pool.wanted) and not self._pool.wanted <= set(self._candidates.tolist())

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
            self._put_in_play(self._candidates, rows, target)
        elif not exact.decided:
            self._exact_budget_tried = allowance
            return self._pool.cover(self._patience, int(budget - self.work))
        else:
            proven = self._proven.get(len(held), 0.0)
            self._proven[len(held)] = max(proven, target - 2 * coarse.margin)
        return picks is not None

    def _add_failures(self, regret: float) -> int:
        """Returns how many viewers it found with at least this regret."""
        failed = self._coarse.failed_viewers(regret, FAILURES + len(self.rows))
        self._pool.add(failed)
        return len(failed)

    def _aim(self, target: float, start: Indices) -> None:
        """The rows in play are those of most merit, and enough others to cover each viewer."""
        self._own_work += ROUND_WORK
        if self._has_all_in_play():
            self._put_in_play(np.arange(len(self._coarse.points), dtype=np.int64), start, target)
            return
        merits = self._pool.merits.copy()
        if self._rules.kinds is not None:
            _favour_kinds(merits, self._rules.kinds, start, self.candidate_count)
        merits[start] = math.inf
        self._own_work += 4 * len(merits)
        self._put_in_play(_highest(merits, self.candidate_count), start, target)
        if self._lacks_candidates():
            rows = sorted(self._pool.wanted.union(self._candidates.tolist()))
            self._put_in_play(np.array(rows, np.int64), start, target)

    def _put_in_play(self, candidates: Indices, start: Indices, target: float) -> None:
        self._candidates = candidates
        # The margin sees to it that a viewer who is covered is not found failed again.
        self._pool.aim(candidates, candidates.searchsorted(start), target - self._coarse.margin)


def _highest(merits: np.ndarray, count: int) -> Indices:
    """The places of the `count` highest merits, in order. Ties are taken at even intervals."""
    cut = np.partition(merits, -count)[-count]
    inside, tied = (merits > cut).nonzero()[0], (merits == cut).nonzero()[0]
    places = count - len(inside)
    return np.sort(np.concatenate([inside, tied[np.arange(places) * len(tied) // places]]))


def _favour_kinds(merits: np.ndarray, kinds: Indices, start: Indices, count: int) -> None:
    """Gives half of the places to the chosen rows' own kinds, which a quota may force on them."""
    held = np.unique(kinds[start])
    each = max(1, count // 2 // len(held))
    for kind in held:
        rows = (kinds == kind).nonzero()[0]
        merits[rows[_highest(merits[rows], min(each, len(rows)))]] = math.inf
