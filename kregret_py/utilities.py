"""Maps a skyline's points to utilities from 0 to 1."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Poll
from .criteria import Criterion
from .errors import KregretError, shown
from .kernels import scaling


class UtilityScale:
    """Each column's zero and best, from a skyline in which a missing value is -inf.

    Columns whose best equals their zero are dropped. If that leaves none, one constant column
    stands in, for which every row is as good as any other.
    """

    def __init__(
        self, skyline: Floats, criteria: Sequence[Criterion], normalize: str, poll: Poll
    ) -> None:
        self._poll = poll
        worst, self.best = scaling.column_ranges(skyline, poll)
        self.zero = [_zero(*column, normalize) for column in zip(criteria, worst, strict=True)]
        self._used = [j for j, best in enumerate(self.best) if best > self.zero[j]]
        # Without normalising, users weigh raw values, and so their weights differ from ours.
        self._units = None
        if normalize == "none" and self._used:
            self._units = np.array(self.best)[self._used] / max(self.best)

    def utilities(self, points: Floats) -> Floats:
        if not self._used:
            return np.ones((len(points), 1))
        return scaling.rescaled(points, self._used, self.zero, self.best, self._poll)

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


def _zero(criterion: Criterion, worst: float, normalize: str) -> float:
    if normalize == "none" and worst < 0:
        raise KregretError(
            f"column {shown(criterion.name)} holds {worst:g}, "
            'but "normalize": "none" allows no negative value',
            'Use "normalize": "ratio" or "range".',
        )
    from_0 = normalize == "ratio" and criterion.natural_zero and not criterion.minimize
    return min(worst, 0.0) if from_0 or normalize == "none" else worst
