"""Regret for "tastes": "any": how far some chosen row is from each row, in its worst column."""

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll
from kregret_py.base.limits import check_memory
from kregret_py.front.utilities import UtilityScale
from kregret_py.kernels import cover_search, gaps
from kregret_py.request.comparison import Comparison

from .numbered import NumberedViewers, as_numbers, as_vectors
from .viewers import Viewers

FREE = 1e-12  # a best of 0 in a min column counts as this share of the next value


class GapScale:
    """Maps points to values of which a gap is one less a ratio, or else a difference."""

    def __init__(self, skyline: Floats, comparison: Comparison, scale: UtilityScale) -> None:
        self._scale, self._units = scale, dict[int, float]()
        self._criteria = comparison.criteria
        for j, criterion in enumerate(comparison.criteria):
            values = skyline[np.isfinite(skyline[:, j]), j] * (-1 if criterion.minimize else 1)
            if (
                criterion.natural_zero
                and not criterion.scale.shapes_utilities
                and comparison.options.normalize != "range"
                and values.min(initial=0.0) >= 0
            ):
                least = values[values > 0].min(initial=1e280) * (1 if values.all() else FREE)
                self._units[j] = max(least if criterion.minimize else values.max(initial=0), 5e-324)
        self.is_ratio = np.array([j in self._units for j in range(len(comparison.criteria))])

    def values(self, points: Floats) -> Floats:
        values = self._scale.outer_utilities(points)
        with np.errstate(over="ignore", under="ignore"):
            for j, unit in self._units.items():
                if self._criteria[j].minimize:
                    values[:, j] = unit / np.maximum(-points[:, j], unit)
                else:
                    values[:, j] = np.clip(points[:, j] / unit, 0, 1)
        return values


class AnyTastes(NumberedViewers):
    """Viewer i wants row i, and scores a point by the column in which it falls shortest of that."""

    def __init__(self, points: Floats, is_ratio: AnyArray, poll: Poll) -> None:
        check_memory(10 * points.nbytes, 'option "tastes": "any"')
        super().__init__(points, np.arange(len(points)), poll)
        self._is_ratio = is_ratio
        self._slopes, self._offsets = np.ones((2, self.width, len(points)))
        for j, wanted in enumerate(points.T):
            poll()
            if is_ratio[j]:
                self._offsets[j] = wanted < 1e-300
                self._slopes[j] = (1 - self._offsets[j]) / np.maximum(wanted, 1e-300)
            else:
                self._offsets[j] -= wanted

    def raise_scores(self, chosen: Floats, best: Floats) -> int:
        gaps.raise_scores(self._slopes, self._offsets, chosen, best, self.poll)
        return self._slopes.size * len(chosen) // 3

    def scores(self, viewers: Floats, rows: Indices | slice) -> Floats:
        numbers, points = as_numbers(viewers), self.points[rows]
        least = np.ones((len(viewers), len(points)))
        for slopes, offsets, values in zip(self._slopes, self._offsets, points.T, strict=True):
            np.minimum(least, np.outer(slopes[numbers], values) + offsets[numbers, None], out=least)
        np.maximum(least, 0, out=least)
        return least

    def scorer(self) -> cover_search.Scorer:
        return cover_search.GapScorer(self.points, self._slopes, self._offsets, self.poll)

    def extremes(self) -> Floats:
        return as_vectors(self.points.argmax(axis=0))

    def rounded(self) -> Viewers:
        """Rounds to singles. Raising tiny values keeps inverses in range, and adds no regret."""
        points = np.maximum(self.points, 1e-30 * (self.points > 0)).astype(np.float32)
        return AnyTastes(points.astype(np.float64), self._is_ratio, self.poll)
