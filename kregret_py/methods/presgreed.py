"""PresGreed: Algorithm 1 of Zheng et al., which picks as RDPGreed (Nanongkai et al. 2010) does."""

from kregret_py.regret.problem import Problem, Shortlist


def presgreed(problem: Problem) -> Shortlist:
    """Starts from the best row in the first column, and keeps adding the row served worst."""
    shortlist = Shortlist(problem)
    shortlist.add(0)
    return extend_greedily(shortlist)


def extend_greedily(shortlist: Shortlist) -> Shortlist:
    while not shortlist.is_enough():
        row = shortlist.worst_served().row
        if row is None:
            break
        shortlist.add(row)
    return shortlist
