"""The greedy submodularity ratio and greedy curvature (Bian et al. 2017) of the happiness.

The happiness H of a set is 1 minus its regret, and 0 for no rows. With S_i the first i of `rows`,
q_i the i-th, and T any k skyline rows:

  ratio      the least (sum of the gains of T's rows, each alone) / (gain of all T), over S_0..S_k-1
  curvature  the most by which adding T shrinks the gain of q_i over S_i-1, for i below k

Both are kept within 0 and 1, as in the paper.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.regret.problem import Problem
from kregret_py.regret.viewers import TIE

MOST_EXHAUSTIVE_SETS = 100_000  # the subsets T, times k
MOST_EXHAUSTIVE_ROWS = 1e8  # the same, times the rows that each evaluation looks at
MOST_SAMPLES = 1000
SAMPLING_WORK = 1e9
EXHAUSTIVE_WORK = 5e9
EVALUATION_WORK = 5000  # what the Python of one evaluation costs
CACHED_ROWS = 400_000


class Ratios(NamedTuple):
    submodularity: float
    curvature: float
    subsets: int  # how many T were tried
    exhaustive: bool
    best_happiness: float  # of the T that were tried while the ratio was above 0


class _OutOfWorkError(Exception):
    pass


def greedy_ratios(problem: Problem, rows: list[int], k: int) -> Ratios:
    count = len(problem.utilities)
    sets = math.comb(count, k) * k if min(k, count - k) < 20 else math.inf
    exhaustive = sets <= MOST_EXHAUSTIVE_SETS and sets * count <= MOST_EXHAUSTIVE_ROWS
    meter = _Happiness(problem, k, EXHAUSTIVE_WORK if exhaustive else SAMPLING_WORK)
    subsets: Iterable[Iterable[int]] = (
        combinations(range(count), k) if exhaustive else _sample(problem, k)
    )
    ratio, curvature, tried, best = 1.0, 0.0, 0, 0.0
    try:
        for subset in map(frozenset, subsets):
            best = max(best, meter.of(subset)) if ratio > 0 else best
            tried += 1
            for size in range(min(k, len(rows) + 1)):
                problem.poll()
                prefix = frozenset(rows[:size])
                if ratio > 0 and (together := meter.gain(prefix, subset)):
                    alone = sum(meter.gain(prefix, {row}) for row in meter.helpful(prefix, subset))
                    ratio = min(ratio, alone / together)
                if curvature < 1 and size < min(k - 1, len(rows)) and rows[size] not in subset:
                    pick = {rows[size]}
                    if own := meter.gain(prefix, pick):
                        curvature = max(curvature, 1 - meter.gain(prefix | subset, pick) / own)
    except _OutOfWorkError:
        exhaustive = False
    return Ratios(ratio, curvature, tried, exhaustive, best)


def _sample(problem: Problem, k: int) -> Iterator[list[int]]:
    random = problem.random()
    for _ in range(MOST_SAMPLES):
        subset: set[int] = set()
        while len(subset) < k:
            subset.update(random.randint(len(problem.utilities), size=k - len(subset)).tolist())
        yield list(subset)


class _Happiness:
    def __init__(self, problem: Problem, k: int, budget: float) -> None:
        self._meter = problem.viewers.meter()
        self._points, self._evaluations, self._budget = problem.utilities, 0, budget
        self._worst: dict[frozenset[int], tuple[Floats, float]] = {}
        self._cache: dict[frozenset[int], float] = {}
        self._most_cached = CACHED_ROWS // (2 * k)

    def gain(self, rows: frozenset[int], added: Iterable[int]) -> float:
        """The happiness that `added` brings to `rows`, or 0 if that may be rounding."""
        gain = self.of(rows.union(added)) - self.of(rows)
        return gain if gain > TIE else 0.0

    def helpful(self, prefix: frozenset[int], rows: frozenset[int]) -> list[int]:
        """The rows that serve the prefix's worst weighting better. No other can gain alone."""
        if prefix and prefix not in self._worst:
            self._meter.start_over(np.array(sorted(prefix)))
            weights = self._meter.viewer_for(self._meter.worst_served()[0])
            self._worst[prefix] = weights, (self._points[list(prefix)] @ weights).max()
        weights, served = self._worst.get(prefix) or (np.ones(self._points.shape[1]), -1.0)
        return [row for row in sorted(rows - prefix) if self._points[row] @ weights > served]

    def of(self, rows: frozenset[int]) -> float:
        if rows and rows not in self._cache:
            if self._meter.work + EVALUATION_WORK * self._evaluations > self._budget:
                raise _OutOfWorkError
            if len(self._cache) > self._most_cached:
                self._cache.clear()
            self._evaluations += 1
            self._meter.start_over(np.array(sorted(rows)))
            self._cache[rows] = 1 - self._meter.worst_served()[1]
        return self._cache.get(rows, 0.0)
