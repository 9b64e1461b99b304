"""The optimum over all weightings for small skylines, any number of them at a time."""

from functools import partial

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.kernels import regret_lp
from kregret_py.regret import highs

# The tree grows with the rows, the columns and k. Beyond these limits it seldom fits its budget.
FEW_PLACES = 3  # for which the columns do not matter
MOST_ROWS_BY_SQUARED_WIDTH = 14_400
FEW_ROWS = 100  # for which k does not matter
MOST_PLACES_BY_WIDTH = 160
LEAST_WORK, WORK_PER_LOAD = 2_000_000, 200


def most_rows(width: int, k: int) -> int:
    """Of a skyline that counts as small."""
    most = regret_lp.SMALL_ROWS
    if k > FEW_PLACES:
        most = min(most, max(MOST_ROWS_BY_SQUARED_WIDTH // width**2, 16))
        most = most if k * width <= MOST_PLACES_BY_WIDTH else min(most, FEW_ROWS)
    return most if k <= regret_lp.SMALL_PLACES else min(most, regret_lp.SMALL_PLACES)


def best_sets(utilities: Floats, starts: Indices, k: int, poll: Poll) -> tuple[Indices, int]:
    """For each skyline, a line with its best rows, ranked, and then -1; and the LPs of all.

    Skyline s is the rows from starts[s] up to starts[s + 1]. It must be small, and gets no rows
    if they cannot be proven within a budget of work.
    """
    sizes = starts[1:] - starts[:-1]
    places = min(k, int(sizes.max()))
    budgets = LEAST_WORK + WORK_PER_LOAD * utilities.shape[1] * sizes * np.minimum(sizes, k)
    fallback = partial(highs.maximize, poll=poll)
    return regret_lp.best_small_sets(utilities, starts, places, budgets, poll, fallback)


def measured(
    utilities: Floats, starts: Indices, lists: Indices, poll: Poll
) -> tuple[Floats, Floats]:
    """For such lists, the regret of each prefix up to the first of 0, then -1; and `best_for`."""
    return regret_lp.measure_lists(
        utilities, starts, lists, poll, partial(highs.maximize, poll=poll)
    )
