"""Settles the choice between sets of equal regret, where the skyline is small enough to notice."""

import numpy as np

from ..arrays import Floats
from ..kernels import minimax
from ..problem import TIE, Problem, regret_meter

MOST_ROWS = 64
SLACK = 1e-5  # the weightings may be in single precision


def with_ties_settled(problem: Problem, rows: list[int], weightings: Floats) -> list[int]:
    """Swaps each row for the first that does as well. `weightings` rule out most, unmeasured."""
    points = problem.utilities
    if len(points) > MOST_ROWS:
        return rows
    meter, chosen = regret_meter(points, problem.weightings, problem.poll), np.array(sorted(rows))
    meter.start_over(chosen)
    regret = meter.worst_served()[1]
    for slot in range(len(chosen) if regret else 0):
        problem.poll()
        own, scores = chosen[slot], points[chosen] @ weightings.T
        scores[slot] = 0
        left = minimax.worst_left(points[:own], weightings, 1 - scores.max(axis=0), problem.poll)
        for row in (left <= regret + SLACK).nonzero()[0]:
            if row not in chosen:
                chosen[slot] = row
                meter.start_over(chosen)
                if meter.worst_served()[1] <= regret + TIE / 2:
                    break
                chosen[slot] = own
    problem.lp_count += meter.lp_count
    return [int(row) for row in chosen]
