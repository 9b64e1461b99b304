"""The problem as the search sees it: in single precision.

Any difference at all would send a search another way. Rounded like this, a table has the same
utilities in dollars as in cents. No regret that is reported comes from here.
"""

import numpy as np

from kregret_py.base.arrays import Floats, Indices, slices
from kregret_py.regret.problem import Problem, regret_meter

FINEST_REGRET = 5e-5  # rounding drowns anything less
MOST_FAILURES = 256
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class CoarseProblem:
    def __init__(self, problem: Problem) -> None:
        self.poll, self.seed, self.random = problem.poll, problem.request.seed, problem.random
        self.points = self._rounded(problem.utilities)
        self.width = self.points.shape[1]
        self.margin = 3e-7 * self.width  # the most by which rounding changes a regret
        self.weightings = None
        if problem.weightings is not None:
            highest = problem.weightings.max(axis=1, keepdims=True)
            self.weightings = self._rounded(problem.weightings / np.where(highest, highest, 1))
        self.meter = regret_meter(self.points, self.weightings, self.poll)

    def some_weightings(self, count: int) -> Floats:
        """Each column alone, then a sample that favours lopsided ones, as worst cases are."""
        if self.weightings is not None:
            return self.weightings[:: len(self.weightings) // count + 1].copy()
        sample = np.log(_scattered(count * self.width, self.seed)).reshape(count, self.width) ** 2
        return np.concatenate([np.eye(self.width), sample])

    def failed_weightings(self, regret: float, most: int, among: Indices | None = None) -> Floats:
        """Weightings at which the meter's shortlist has at least this regret."""
        return self.meter.weightings_above(regret, min(most, MOST_FAILURES), among)

    def _rounded(self, values: Floats) -> Floats:
        rounded = np.empty_like(values)
        for part in slices(len(values), values.shape[1], self.poll):
            rounded[part] = np.rint(values[part] * 2.0**24) * 2.0**-24
        return rounded


def _scattered(count: int, seed: int) -> Floats:
    """Hashes within (0, 1). Importing numpy.random would slow a connection's first call."""
    bits = (np.arange(1, count + 1, dtype=np.uint64) + np.uint64(seed)) * _GOLDEN
    for _ in range(2):
        bits = (bits ^ bits >> np.uint64(32)) * _GOLDEN
    return ((bits >> np.uint64(32)) + 0.5) / 2**32
