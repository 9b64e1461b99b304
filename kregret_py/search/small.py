"""The optimum over all weightings for small skylines, any number of them at a time."""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.kernels import regret_lp
from kregret_py.regret import highs

# The tree grows with the rows, the columns and k. Beyond these limits on the rows times the cube
# of the columns, each for a k up to some value, it is seldom done as soon as the swap search.
_MOST_BULK = {3: math.inf, 5: 80_000, math.inf: 30_000}
FEW_ROWS = 32  # which are small in any number of columns
LEAST_WORK, WORK_PER_LOAD = 1_500_000, 100


def most_rows(width: int, k: int) -> int:
    """The most rows that a skyline may have to count as small."""
    bulk = next(bulk for most_k, bulk in _MOST_BULK.items() if k <= most_k)
    room = regret_lp.SMALL_ROWS if k <= regret_lp.SMALL_PLACES else regret_lp.SMALL_PLACES
    return int(min(max(bulk / width**3, FEW_ROWS), room))


def best_sets(utilities: Floats, starts: Indices, k: int, poll: Poll) -> tuple[Indices, int]:
    """For each skyline, a line with its best rows, ranked, and then -1; and the LPs of all.

    Skyline s is the rows from starts[s] up to starts[s + 1]. It must be small, and gets no rows
    if they cannot be proven within a budget of work.
    """
    sizes = starts[1:] - starts[:-1]
    places = min(k, int(sizes.max()))
    budgets = LEAST_WORK + WORK_PER_LOAD * utilities.shape[1] * sizes * np.minimum(sizes, k)
    return regret_lp.best_small_sets(utilities, starts, places, budgets, poll, highs.fallback(poll))


def measured(
    utilities: Floats, starts: Indices, lists: Indices, poll: Poll
) -> tuple[Floats, Floats]:
    """Each ranked list's regret by prefix, up to the first of 0 and then -1; and its `best_for`."""
    return regret_lp.measure_lists(utilities, starts, lists, poll, highs.fallback(poll))
