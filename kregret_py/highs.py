"""Linear programs solved by HiGHS. It is imported on first use, which most calls never reach."""

import numpy as np

from .arrays import Floats, Poll

ITERATIONS_PER_POLL = 50


def maximize(objective: Floats, constraints: Floats, poll: Poll) -> Floats:
    """The v in the unit box that maximises objective.v, subject to constraints @ v <= 1."""
    import highspy

    rows, width = constraints.shape
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "presolve": "off",
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
        "small_matrix_value": 1e-12,
        "simplex_iteration_limit": ITERATIONS_PER_POLL,
    }.items():
        solver.setOptionValue(option, value)  # type: ignore[arg-type]
    columns = np.arange(width, dtype=np.int32)
    solver.addVars(width, np.zeros(width), np.ones(width))
    solver.changeColsCost(width, columns, -objective)
    solver.addRows(
        rows,
        np.full(rows, -np.inf),
        np.ones(rows),
        constraints.size,
        np.arange(rows, dtype=np.int32) * width,
        np.tile(columns, rows),
        constraints.ravel(),
    )
    solver.run()
    while solver.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
        poll()
        solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ArithmeticError(f"HiGHS could not solve a regret LP: {solver.getModelStatus().name}")
    return np.maximum(solver.getSolution().col_value, 0.0)
