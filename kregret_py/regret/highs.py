"""Linear programs solved by HiGHS. It is imported on first use, which most calls never reach.

Only LPs that defeated our own simplex come here, and their rows are often all but equal. On those
each of HiGHS's algorithms now and then stalls, gives up or calls a wrong point optimal. So they are
tried in turn, and what counts is the gap between the best primal and the best dual solution.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats, Poll

CLOSE_ENOUGH = 1e-9  # a gap at which no further algorithm is tried
WIDEST_GAP = 1e-7  # the accuracy promised for a regret
ENDLESS = 1e9

COMMON_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "simplex_iteration_limit": 5000,
    "ipm_iteration_limit": 200,
}
PRIMAL_SIMPLEX = {"simplex_strategy": 4}
UNSCALED = {"simplex_scale_strategy": 0}
INTERIOR_POINT = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-11}
ALGORITHMS = (PRIMAL_SIMPLEX | UNSCALED, PRIMAL_SIMPLEX, UNSCALED, INTERIOR_POINT)


def fallback(poll: Poll, walls: Floats | None = None) -> Callable[[Floats, Floats], Floats]:
    """`maximize`, as a kernel calls it when its own simplex fails."""
    return partial(maximize, poll=poll, walls=walls)


def maximize(
    objective: Floats, constraints: Floats, poll: Poll, walls: Floats | None = None
) -> Floats:
    """The v >= 0 that maximises objective.v, subject to constraints @ v <= 1 and walls @ v <= 0.

    Without walls it lies in the unit box. With them it may be all but endless, and a gap counts by
    what it means for a regret.
    """
    best, bound, gap = np.zeros(len(objective)), np.inf, np.inf
    reach = 1.0 if walls is None else ENDLESS
    extents = 1 / constraints.max(axis=0, initial=1 / reach)  # which no part of v can pass
    rows = constraints if walls is None else np.concatenate([constraints, walls])
    limits = (np.arange(len(rows)) < len(constraints)).astype(np.float64)
    for algorithm in ALGORITHMS:
        point, mix = _solve(objective, rows, limits, reach, COMMON_OPTIONS | algorithm, poll)
        point /= max(1.0, point.max() / reach, (constraints @ point).max(initial=0.0))
        is_inside = (rows @ point - limits).max(initial=0.0) <= CLOSE_ENOUGH * max(1, point.sum())
        if is_inside and objective @ point > objective @ best:
            best = point
        shortfall = np.maximum(objective - mix @ rows, 0)
        bound = min(bound, mix @ limits + shortfall @ np.where(shortfall > 1e-10, extents, 1))
        reached = float(objective @ best)
        gap = float(bound - reached) / (1 if walls is None else max(1, reached**2))
        if gap <= CLOSE_ENOUGH:
            break
    if gap > WIDEST_GAP:
        raise ArithmeticError("HiGHS could not solve a regret LP")
    return best


def _solve(
    objective: Floats,
    constraints: Floats,
    limits: Floats,
    reach: float,
    options: dict[str, Any],
    poll: Poll,
) -> tuple[Floats, Floats]:
    """The primal and dual values at which HiGHS stopped, right or wrong, and at least 0."""
    import highspy

    rows, width = constraints.shape
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in options.items():
        solver.setOptionValue(option, value)
    columns = np.arange(width, dtype=np.int32)
    solver.addVars(width, np.zeros(width), np.full(width, reach))
    solver.changeColsCost(width, columns, -objective)
    solver.addRows(
        rows,
        np.full(rows, -np.inf),
        limits,
        constraints.size,
        np.arange(rows, dtype=np.int32) * width,
        np.tile(columns, rows),
        constraints.ravel(),
    )
    _run(solver, poll)
    solution = solver.getSolution()
    if not (solution.value_valid and solution.dual_valid):
        return np.zeros(width), np.zeros(rows)
    return np.maximum(solution.col_value, 0.0), np.maximum(np.negative(solution.row_dual), 0.0)


def _run(solver: Any, poll: Poll) -> None:
    """Runs HiGHS, polling at each iteration. A cancel is raised only once HiGHS has returned."""
    raised: list[BaseException] = []

    def interrupt_if_cancelled(event: Any) -> None:
        try:
            if not raised:
                poll()
        except BaseException as cancel:
            raised.append(cancel)
        if raised:
            event.data_in.user_interrupt = True

    solver.cbSimplexInterrupt.subscribe(interrupt_if_cancelled)
    solver.cbIpmInterrupt.subscribe(interrupt_if_cancelled)
    solver.run()
    if raised:
        raise raised.pop()
