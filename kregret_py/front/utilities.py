"""Maps a skyline's points to utilities from 0 to 1."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.base.errors import KregretError, shown
from kregret_py.kernels import scaling
from kregret_py.request.criteria import Criterion


class UtilityScale:
    """Each column's zero and best, from a skyline in which a missing value is -inf.

    A column whose best equals its zero is dropped, unless some point lacks that value: one of the
    skyline, or of the `others` that are to be scored. If no column is left, a constant one stands
    in, for which every row is as good as any other.
    """

    def __init__(
        self,
        skyline: Floats,
        criteria: Sequence[Criterion],
        normalize: str,
        poll: Poll,
        others: Floats | None = None,
    ) -> None:
        self._poll = poll
        worst, self.best = scaling.column_ranges(skyline, poll)
        columns = zip(criteria, worst, self.best, strict=True)
        self._zeros = [_zero(*column, normalize) for column in columns]  # -inf on overflow
        self.zero = [max(zero, -sys.float_info.max) for zero in self._zeros]
        self._used = [
            j
            for j, best in enumerate(self.best)
            if best > self._zeros[j]
            or (normalize != "none" and _is_partly_missing(j, skyline, others, poll))
        ]
        # Without normalising, users weigh raw values, and so their weights differ from ours.
        self._units = None
        if normalize == "none" and self._used:
            self._units = np.array(self.best)[self._used] / max(self.best)

    def utilities(self, points: Floats) -> Floats:
        if not self._used:
            return np.ones((len(points), 1))
        utilities = scaling.rescaled(points, self._used, self._zeros, self.best, self._poll)
        for at, j in enumerate(self._used):  # the kernel needs a span above 0, from a finite zero
            if self._zeros[j] == self.best[j]:
                utilities[:, at] = points[:, j] >= self.best[j]
                self._poll()
            elif math.isinf(self._zeros[j]):
                utilities[:, at] = np.maximum(2 - points[:, j] / self.best[j], 0)
                self._poll()
        return utilities

    def inner_weights(self, weights: Floats) -> Floats:
        """Users' weightings, one a row, as weightings of the columns of `utilities`."""
        if not self._used:
            return np.ones((len(weights), 1))
        inner: Floats = (weights / weights.max(axis=1, keepdims=True)).take(self._used, axis=1)
        return inner if self._units is None else inner * self._units

    def outer_weights(self, weights: Floats) -> Floats:
        """The reverse of `inner_weights`, for weightings that sum to 1."""
        if self._units is None and len(self._used) == len(self.best):
            return weights
        outer = np.zeros((len(weights), len(self.best)))
        if self._units is not None:
            weights = weights / np.maximum(self._units, 1e-300)
        outer[:, self._used] = weights
        return summing_to_one(outer)


def summing_to_one(weights: Floats) -> Floats:
    """A weighting that cares for nothing becomes an even one."""
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, 1.0)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def _is_partly_missing(column: int, skyline: Floats, others: Floats | None, poll: Poll) -> bool:
    poll()
    missing = np.isinf(skyline[:, column])
    if missing.any():
        return not missing.all()
    return others is not None and bool(np.isinf(others[:, column]).any())


def _zero(criterion: Criterion, worst: float, best: float, normalize: str) -> float:
    if normalize == "none" and worst < 0:
        raise KregretError(
            f"column {shown(criterion.name)} holds {worst:g}, "
            'but "normalize": "none" allows no negative value',
            'Use "normalize": "ratio" or "range".',
        )
    if normalize == "none" or (normalize == "ratio" and criterion.natural_zero):
        return min(worst, best - abs(best))  # so that being 1% worse never costs more than 1%
    return worst
