"""The paper's theory, worked out for one answer: what the option "theory" adds to `details`."""

from kregret_py.methods.presgreed import presgreed
from kregret_py.methods.sizing import measured
from kregret_py.methods.stocpresgreed import sample_size
from kregret_py.regret.problem import Problem
from kregret_py.regret.viewers import TIE
from kregret_py.regret.weightings import (
    MOST_DIRECTIONS,
    grid_size,
    polar_grid,
    regret_under,
    scaled_to_favourites,
)

from . import bounds
from .ratios import greedy_ratios

MOST_GRID_SCORES = 2e9


def theory_of(problem: Problem, rows: list[int]) -> dict[str, object]:
    request, (count, width) = problem.request, problem.utilities.shape
    k = request.k or len(rows)
    # The theorems are about PresGreed's k rounds, whichever rows the answer has.
    rounds = request._replace(k=k, max_regret=None)
    greedy = presgreed(Problem(problem.viewers, rounds))
    ratio, curvature, subsets, exhaustive, best = greedy_ratios(problem, greedy.rows, min(k, count))
    reached = 1 - greedy.worst_served().regret

    def figure(value: float, errs: str, is_exact: bool = False) -> dict[str, object]:
        estimate = not (exhaustive or is_exact)
        return {"value": value, "estimate": estimate, "errs": errs if estimate else None}

    def theorem(share: float, least: float, most: float) -> dict[str, object]:
        """A promised share, and whether it holds for a happiness from `least` to `most`."""
        holds = None
        if least >= share * (best if exhaustive else 1) - TIE:
            holds = True
        elif most < share * best - TIE:
            holds = False
        return figure(share, "high", ratio == 0) | {"holds": holds}

    # StocPresGreed picks as PresGreed does if it samples all rows. Else only its first is known.
    if sample_size(count, k, request.eps, request.lambda_) >= count - 1:
        sampled = reached, reached
    else:
        sampled = 1 - measured(problem, greedy.rows[:1]).regret, 1.0

    # A sample that has met the end of a figure's range has found the figure itself.
    return {
        "subsets": subsets,
        "exhaustive": exhaustive,
        "submodularity_ratio": figure(ratio, "high", ratio == 0),
        "curvature": figure(curvature, "low", curvature == 1),
        "theorem_1": theorem(bounds.theorem_1(k, ratio, curvature), reached, reached),
        "theorem_2": theorem(bounds.theorem_2(k, ratio, request.eps, request.lambda_), *sampled),
        "sphere_bound": bounds.sphere(width, k) if k >= width else None,
        "hd_rrms_bound": _hd_rrms_bound(problem, rows),
    }


def _hd_rrms_bound(problem: Problem, rows: list[int]) -> float | None:
    """HD-RRMS's bound, from these rows' regret on the grid, unless that grid is too large.

    The published formula can be wrong, as it is for gamma = 1. So it is held to the exact regret.
    """
    points, gamma = problem.utilities, problem.request.options.gamma
    size = grid_size(points.shape[1], gamma)
    if size > MOST_DIRECTIONS or size * len(points) > MOST_GRID_SCORES:
        return None
    grid = scaled_to_favourites(polar_grid(points.shape[1], gamma), points, problem.poll)
    on_the_grid = max(0.0, float(regret_under(grid, points[rows], problem.poll).max()))
    bound = bounds.hd_rrms(points.shape[1], gamma, on_the_grid)
    return bound if measured(problem, rows).regret <= bound + TIE else None
