"""The problem as the search sees it: in single precision.

Any difference at all would send a search another way. Rounded like this, a table has the same
utilities in dollars as in cents. No regret that is reported comes from here.
"""

from kregret_py.base.arrays import Floats
from kregret_py.regret.problem import Problem

FINEST_REGRET = 5e-5  # rounding drowns anything less
MOST_FAILURES = 256


class CoarseProblem:
    def __init__(self, problem: Problem) -> None:
        self.poll, self.seed, self.random = problem.poll, problem.request.seed, problem.random
        self.rules, self.k = problem.rules, problem.k
        self.viewers = problem.viewers.rounded()
        self.points, self.meter = self.viewers.points, self.viewers.meter()
        self.margin = 3e-7 * self.viewers.width  # the most by which rounding changes a regret

    def failed_viewers(self, regret: float, most: int) -> Floats:
        """Viewers for whom the meter's shortlist has at least this regret."""
        return self.meter.viewers_above(regret, min(most, MOST_FAILURES))
