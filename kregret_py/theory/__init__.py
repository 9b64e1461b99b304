"""The paper's theory, worked out for one answer: what the option "theory" adds to `details`."""

from ..methods.sizing import measured
from ..problem import TIE, Problem
from ..weightings import (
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
    ratio, curvature, subsets, exhaustive = greedy_ratios(problem, rows, min(k, count))

    def figure(value: float, errs: str, is_exact: bool = False) -> dict[str, object]:
        estimate = not (exhaustive or is_exact)
        return {"value": value, "estimate": estimate, "errs": errs if estimate else None}

    # A sample that has met the end of a figure's range has found the figure itself.
    return {
        "subsets": subsets,
        "exhaustive": exhaustive,
        "submodularity_ratio": figure(ratio, "high", ratio == 0),
        "curvature": figure(curvature, "low", curvature == 1),
        "theorem_1": figure(bounds.theorem_1(k, ratio, curvature), "high", ratio == 0),
        "theorem_2": figure(
            bounds.theorem_2(k, ratio, request.eps, request.lambda_), "high", ratio == 0
        ),
        "sphere_bound": bounds.sphere(width, k) if k >= width else None,
        "hd_rrms_bound": _hd_rrms_bound(problem, rows),
    }


def _hd_rrms_bound(problem: Problem, rows: list[int]) -> float | None:
    """From these rows' regret on the grid, unless that grid is too large.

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
