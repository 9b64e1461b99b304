"""PresGreed: Algorithm 1 of Zheng et al., which picks as RDPGreed (Nanongkai et al. 2010) does."""

from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.search.greedy import extend_greedily, started


def presgreed(problem: Problem) -> Shortlist:
    """Starts from the best row in the first column, and keeps adding the row served worst."""
    return extend_greedily(started(problem))
