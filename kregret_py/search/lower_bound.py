"""Proves that no k rows reach a regret.

A row covers the viewers for whom it is within a regret r of the best. Give some viewers a
mass, such that no row of the whole skyline covers more than 1. If their total is above k, then any
k rows leave one of them uncovered. The masses are a dual solution of the fractional set cover.
Viewers whom a pinned row covers get no mass, and the pinned rows are taken off k.
"""

import numpy as np

from kregret_py.base.arrays import Floats, slices
from kregret_py.kernels import set_cover

from .coarse import FINEST_REGRET, MOST_FAILURES, CoarseProblem

MOST_PAIRS = 2_000_000  # of a viewer and a row that may cover it
FINEST_STEP = 0.002  # from the bound to the next try, as a share of the regret that was reached
RESTARTS = 4  # of the LP for one try
IDLE_TRIES = 12  # failures in a row at the finest step, after which the LP is taken to be spent
ROUNDINGS = 3
ROUND_WORK = 200_000


def prove_lower_bound(
    coarse: CoarseProblem, viewers: Floats, k: int, reached: float, budget: float
) -> float:
    """Climbs towards a regret that k rows have reached. `viewers` are those to begin with."""
    if reached <= FINEST_REGRET:
        return 0.0
    relaxation = _Relaxation(coarse, reached)
    relaxation.add(viewers, budget / 4)
    proven, step, idle = 0.0, reached / 2, 0
    while relaxation.work < budget and idle < IDLE_TRIES and proven < reached * (1 - FINEST_STEP):
        regret = proven + min(step, 0.75 * (reached - proven))
        if relaxation.needs_more_than(k - len(coarse.rules.pinned), regret):
            proven, step, idle = regret, 1.5 * step, 0
        else:
            relaxation.add_thinly_covered(regret)
            idle += step <= FINEST_STEP * reached
            step = max(step / 2, FINEST_STEP * reached)
    return max(0.0, proven - coarse.margin)


class _Relaxation:
    """Holds, viewer by viewer, each row that has less than the highest regret there."""

    def __init__(self, coarse: CoarseProblem, highest_regret: float) -> None:
        self._coarse, self._highest_regret = coarse, highest_regret
        self._random = coarse.random()
        self._sizes = np.zeros(0, np.int64)
        self._rows, self._regrets = np.zeros(0, np.int32), np.zeros(0)
        self._shares = np.zeros(len(coarse.points))  # of each row in the fractional cover
        self._masses = np.zeros(0)
        self.work = 0

    def needs_more_than(self, k: int, regret: float) -> bool:
        """Is it proven that no k rows, beside the pinned, reach this regret?"""
        if not len(self._sizes):
            return False
        covering = (self._regrets <= regret).nonzero()[0]
        starts = covering.searchsorted(np.append(0, self._sizes.cumsum()))
        self._coarse.poll()
        lp = set_cover.FractionalCover(
            starts, self._rows[covering], self._shares, self._masses, self._coarse.poll
        )
        for _ in range(RESTARTS):
            at_least, at_most = lp.improve()
            if at_least > k + 1e-6 or at_most <= k:
                break
        self.work += lp.work + 6 * len(self._rows) + ROUND_WORK
        return at_least > k + 1e-6

    def add_thinly_covered(self, regret: float) -> None:
        """Rounds the fractional cover at random. Where such a set fails, the cover is thin."""
        coarse, before = self._coarse, self._coarse.meter.work
        for _ in range(ROUNDINGS):
            drawn = self._random.random_sample(len(self._shares)) < 1.5 * self._shares
            drawn[list(coarse.rules.pinned)] = True
            coarse.meter.start_over(drawn.nonzero()[0])
            self.add(coarse.failed_viewers(regret, MOST_FAILURES), np.inf, thin_at=regret)
        self.work += coarse.meter.work - before

    def add(self, viewers: Floats, budget: float, thin_at: float | None = None) -> None:
        """Adds viewers: with `thin_at`, only those whom the cover misses at that regret."""
        points = self._coarse.points
        if len(self._rows) > MOST_PAIRS / 2:
            self._drop_massless()
        sizes, rows, regrets = [self._sizes], [self._rows], [self._regrets]
        room = MOST_PAIRS - len(self._rows)
        for part in slices(len(viewers), len(points), self._coarse.poll):
            scores = self._coarse.viewers.scores(viewers[part], slice(None))
            self.work += scores.size * (4 + points.shape[1] // 4)
            found = 1 - scores / np.maximum(scores.max(axis=1, keepdims=True), 1e-300)
            pinned = found[:, list(self._coarse.rules.pinned)]
            wanted = scores.any(axis=1) & (pinned >= self._highest_regret).all(axis=1)
            if thin_at is not None:
                in_cover = self._shares.nonzero()[0]
                wanted &= (found[:, in_cover] <= thin_at) @ self._shares[in_cover] < 0.98
            found = found[wanted]
            near = found < self._highest_regret
            room -= int(np.count_nonzero(near))
            if room < 0:
                break
            sizes.append(np.count_nonzero(near, axis=1))
            rows.append(near.nonzero()[1].astype(np.int32))
            regrets.append(found[near])
            if self.work > budget:
                break
        self._sizes, self._rows = np.concatenate(sizes), np.concatenate(rows)
        self._regrets = np.concatenate(regrets)
        self._masses = np.append(self._masses, np.zeros(len(self._sizes) - len(self._masses)))
        self.work += 4 * len(self._rows)

    def _drop_massless(self) -> None:
        kept = self._masses > 0
        pairs = kept.repeat(self._sizes)
        self._sizes, self._masses = self._sizes[kept], self._masses[kept]
        self._rows, self._regrets = self._rows[pairs], self._regrets[pairs]
