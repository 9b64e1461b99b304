"""Maps a skyline's points to utilities from 0 to 1."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Poll, slices
from .criteria import Criterion
from .errors import KregretError, shown

HIGHEST_UTILITY = 1e100  # for a point from outside the table, which may pass the table's best


class UtilityScale:
    """Each column's zero and best, from a skyline in which a missing value is -inf.

    Columns whose best equals their zero are dropped. If that leaves none, one constant column
    stands in, for which every row is as good as any other.
    """

    def __init__(
        self, skyline: Floats, criteria: Sequence[Criterion], normalize: str, poll: Poll
    ) -> None:
        self._poll = poll
        worst, best = _column_ranges(skyline, poll)
        if normalize == "none":
            _refuse_negative(worst, criteria)
            self.zero = np.zeros(len(criteria))
        else:
            from_0 = [normalize == "ratio" and c.natural_zero and not c.minimize for c in criteria]
            self.zero = np.where(from_0, np.minimum(worst, 0.0), worst)
        self.best = best
        self._used = (best > self.zero).nonzero()[0]
        # Without normalising, users weigh raw values, and so their weights differ from ours.
        self._units = best[self._used] / best.max(initial=5e-324) if normalize == "none" else None

    def utilities(self, points: Floats) -> Floats:
        if not len(self._used):
            return np.ones((len(points), 1))
        zero, best = self.zero[self._used], self.best[self._used]
        result = np.empty((len(points), len(self._used)))
        with np.errstate(over="ignore", under="ignore"):
            shrink = np.where(np.isinf(best - zero), 0.5, 1.0)
            zero, best = zero * shrink, best * shrink
            for part in slices(len(points), points.shape[1], self._poll):
                values = points[part].take(self._used, axis=1)
                values *= shrink
                values -= zero
                values /= best - zero
                np.minimum(np.maximum(values, 0.0, out=values), HIGHEST_UTILITY, out=result[part])
        return result

    def inner_weights(self, weights: Floats) -> Floats:
        """Users' weightings, one a row, as weightings of the columns of `utilities`."""
        if not len(self._used):
            return np.ones((len(weights), 1))
        inner: Floats = (weights / weights.max(axis=1, keepdims=True))[:, self._used]
        return inner if self._units is None else inner * self._units

    def outer_weights(self, weights: Floats) -> Floats:
        """The reverse of `inner_weights`, each row summing to 1."""
        outer = np.zeros((len(weights), len(self.best)))
        if self._units is not None and len(self._used):
            weights = weights / np.maximum(self._units, 1e-300)
        outer[:, self._used] = weights
        outer[~outer.any(axis=1)] = 1.0
        outer /= outer.sum(axis=1, keepdims=True)
        return outer


def _column_ranges(points: Floats, poll: Poll) -> tuple[Floats, Floats]:
    """Each column's lowest and highest value that is not missing, or 0 and 0 if all are."""
    width = points.shape[1]
    worst, best = np.full(width, np.inf), np.full(width, -np.inf)
    for part in slices(len(points), width, poll):
        columns = points[part].T.copy()  # NumPy reduces along rows many times faster
        np.maximum(best, columns.max(axis=1), out=best)
        columns[columns == -np.inf] = np.inf
        np.minimum(worst, columns.min(axis=1), out=worst)
    absent = best == -np.inf
    worst[absent] = best[absent] = 0.0
    return worst, best


def _refuse_negative(worst: Floats, criteria: Sequence[Criterion]) -> None:
    for criterion, value in zip(criteria, worst.tolist(), strict=True):
        if value < 0:
            raise KregretError(
                f"column {shown(criterion.name)} holds {value:g}, "
                'but "normalize": "none" allows no negative value',
                'Use "normalize": "ratio" or "range".',
            )
