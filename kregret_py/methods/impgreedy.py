"""ImpGreedy (Xie et al. 2018), which picks as GeoGreedy (Peng and Wong 2014) does."""

from kregret_py.base.errors import KregretError
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.search.greedy import extend_greedily


def impgreedy(problem: Problem) -> Shortlist:
    """Starts from each column's best row, and goes on as PresGreed."""
    rows = boundary_rows(problem)
    require_k(problem, len(rows))
    return extend_greedily(Shortlist.of(problem, rows))


def boundary_rows(problem: Problem) -> list[int]:
    """Each column's best row. One that is best in two is listed once."""
    rows = []
    for column in problem.utilities.T:
        problem.poll()
        rows.append(int((column >= 1 - TIE).argmax()))
    return list(dict.fromkeys(rows))


def require_k(problem: Problem, least: int) -> None:
    if problem.k < least:
        raise KregretError(
            f"method {problem.request.method} starts from each column's best row, "
            f"and so needs k of at least {least}, not {problem.k}",
            "Use method auto, which works for any k.",
        )
