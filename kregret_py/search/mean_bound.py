"""Proves that no k rows of a matrix of scores reach a mean regret.

Give each viewer a price, no higher than their regret under the pinned rows. A row's gain is the sum
of the amounts by which its regrets are below the prices. Any set's total regret is then at least
the sum of the prices less the gains of its rows, and so less the highest gains of all (Cornuéjols,
Fisher and Nemhauser 1977). That holds for any prices, and good ones are found by the volume
algorithm (Barahona and Anbil 2000). The rows that gain most are also good starts for the search.
"""

from collections.abc import Sequence

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.front.matrix import ScoreMatrix
from kregret_py.kernels import mean_search, score_matrix

PARTS = score_matrix.PARTS
FIRST_STEP, LONGEST_STEP, FINEST_STEP = 0.3, 2.0, 1e-4  # as shares of the gap to the best mean
PATIENCE = 10  # steps in vain, before they are shortened
NEWNESS = 0.1  # the share of the latest slope in a step's direction
STEPS_PER_START = 25
STEP_WORK = 50_000


def prove_mean_bound(
    matrix: ScoreMatrix,
    pinned: Sequence[int],
    k: int,
    search: mean_search.MeanSearch,
    budget: float,
    poll: Poll,
) -> float:
    """Climbs towards the mean that `search` has reached, which it may lower on the way."""
    relaxation, whole = mean_search.Relaxation(matrix, poll), PARTS * matrix.viewer_count
    ceilings, places = _losses(matrix, pinned, poll), min(k - len(pinned), matrix.row_count)
    best_prices = prices = _losses(matrix, search.rows, poll)
    direction, best, step, in_vain, steps = np.zeros(len(prices)), -np.inf, FIRST_STEP, 0, 0
    work = -search.work
    while True:
        poll()
        whole_prices = np.rint(prices).astype(np.int64)
        gains = relaxation.gains_at(whole_prices)
        rows = _highest(gains, places)
        bound = int(whole_prices.sum() - gains[rows].sum())
        slope = 1 - relaxation.offers(rows)
        direction += (NEWNESS if steps else 1) * (slope - direction)
        if bound > best:
            best, best_prices, in_vain = bound, prices, 0
            step = min(step * (1.1 if (slope * direction).sum() >= 0 else 1), LONGEST_STEP)
        elif (in_vain := in_vain + 1) % PATIENCE == 0:
            step *= 0.66
        steps, work = steps + 1, work + STEP_WORK + 20 * len(prices) + 10 * len(gains)
        left = budget - work - relaxation.work - search.work
        if steps % STEPS_PER_START == 0:
            search.descend_from(rows.tolist(), search.work + left)
        gap = search.mean * whole - best
        is_free = np.where(direction > 0, best_prices < ceilings, best_prices > 0)
        length = (direction[is_free] ** 2).sum()
        if left <= 0 or step < FINEST_STEP or gap < len(prices) / 2 or not length:
            return max(0.0, best / whole - 1 / PARTS)  # each loss was rounded
        prices = (best_prices + step * gap / length * direction).clip(0, ceilings)


def _losses(matrix: ScoreMatrix, rows: Sequence[int], poll: Poll) -> Floats:
    served = np.zeros(matrix.viewer_count)
    score_matrix.Reader(matrix, poll).raise_scores(np.array(rows, np.int64), served)
    return np.rint((1 - served) * PARTS)


def _highest(gains: Indices, count: int) -> Indices:
    """The places of the `count` highest gains. Ties go to the first, however NumPy partitions."""
    if not count:
        return np.zeros(0, np.int64)
    cut = np.partition(gains, -count)[-count]
    return np.concatenate([(gains > cut).nonzero()[0], (gains == cut).nonzero()[0]])[:count]
