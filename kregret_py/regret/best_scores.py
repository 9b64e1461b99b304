"""Each weighting's highest score, without trying every point at every weighting.

The weightings are halved again and again. A point is dropped from a half once it loses to that
half's champion throughout the box around it. In few columns, this soon leaves few points.
"""

import numpy as np

from kregret_py.base.arrays import Floats, Poll, slices, take

BLOCK_POINTS = 2048
FEW_PAIRS = 1 << 18
FEW_WEIGHTINGS = 32  # for each column: below this, dropping points costs more than scoring them


def best_scores(weightings: Floats, points: Floats, poll: Poll) -> Floats:
    best = np.zeros(len(weightings))
    directions = np.array((weightings / weightings.sum(axis=1, keepdims=True).clip(1e-300)).T)
    halves = [(np.arange(len(weightings)), points)]
    while halves:
        poll()
        some, rivals = halves.pop()
        if len(some) * len(rivals) <= FEW_PAIRS or len(some) <= FEW_WEIGHTINGS * len(directions):
            best[some] = _highest(weightings[some], rivals, poll)
            continue
        sides = directions.take(some, axis=1)
        low, high = sides.min(axis=1), sides.max(axis=1)
        rivals = _contenders(rivals, low, high, poll)
        order = some[sides[(high - low).argmax()].argpartition(len(some) // 2)]
        halves += [(order[: len(some) // 2], rivals), (order[len(some) // 2 :], rivals)]
    return best


def _highest(weightings: Floats, points: Floats, poll: Poll) -> Floats:
    """Each weighting's best score, or one within 1e-6: winners are found in single precision."""
    best, singles = np.zeros(len(weightings)), weightings.astype(np.float32)
    for first in range(0, len(points), BLOCK_POINTS):
        poll()
        block = points[first : first + BLOCK_POINTS]
        columns = np.array(block.T, np.float32, order="C")
        for part in slices(len(weightings), 2 * len(block), poll):
            winners = block[(singles[part] @ columns).argmax(axis=1)]
            best[part] = np.maximum(best[part], np.einsum("ij,ij->i", weightings[part], winners))
    return best


def _contenders(points: Floats, low: Floats, high: Floats, poll: Poll) -> Floats:
    scores = points @ ((low + high) / 2)
    champion = scores.argmax()
    leads = scores - scores[champion]
    for part in slices(len(points), len(low), poll):
        leads[part] += np.abs(points[part] - points[champion]) @ ((high - low) / 2)
    # Copying costs time and memory, and so is only done to drop many.
    kept = (leads >= 0).nonzero()[0]
    return take(points, kept, poll) if 4 * len(kept) < 3 * len(points) else points
