"""Maps a skyline's points to utilities from 0 to 1."""

import math
import sys
from typing import TypeVar

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll
from kregret_py.base.errors import KregretError, shown
from kregret_py.kernels import scaling
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion, Scale, signs

HIGHEST_UTILITY = 1e100  # for a point from outside the table, which may pass its best

_Values = TypeVar("_Values", float, Floats)


class UtilityScale:
    """Each column's zero and best, from a skyline in which a missing value is -inf.

    A column whose best equals its zero is ignored, unless some point lacks that value: one of the
    skyline, or of the `others` that are to be scored. The methods work on *inner* utilities: those
    of the other columns, each divided by its peak. If no column is left, a constant one stands in.
    Where options narrow the weights, an ignored column still takes its share, and stays as zeros.
    """

    def __init__(
        self, skyline: Floats, comparison: Comparison, poll: Poll, others: Floats | None = None
    ) -> None:
        self._criteria, self._poll = comparison.criteria, poll
        normalize = comparison.options.normalize
        self._shaped = [j for j, c in enumerate(self._criteria) if c.scale.shapes_utilities]
        self._floors = {
            j: _least_positive(skyline[:, j], self._criteria[j])
            for j in self._shaped
            if self._criteria[j].scale.log
        }
        # Where lower is better and the skyline has a 0, no value may count as lower than that does.
        self._bottomed = {
            j for j in self._floors if self._criteria[j].minimize and (skyline[:, j] == 0).any()
        }
        worst, tops = scaling.column_ranges(self._straightened(skyline), poll)
        self._bests = tops.copy()
        for j in self._shaped:
            if (best := self._criteria[j].scale.best) is not None:
                self._bests[j] = self._straightened_value(j, best)
        self._zeros = [self._zero(j, worst[j], normalize) for j in range(len(tops))]
        self._scored = [
            j
            for j, top in enumerate(tops)
            if top > self._zeros[j]
            or (self._criteria[j].scale.best is not None and top >= self._bests[j])
            or (
                normalize != "none"
                and self._criteria[j].scale.zero is None
                and _is_partly_missing(j, skyline, others, poll)
            )
        ]
        self._peaks = self._units = None
        if self._shaped and self._scored:
            peaks = self._outer(skyline).max(axis=0)
            self._scored = [j for j, peak in zip(self._scored, peaks, strict=True) if peak > 1e-100]
            self._peaks = self._units = peaks[peaks > 1e-100]
        # Without normalising, users weigh raw values, and so their weights differ from ours.
        if normalize == "none" and self._scored:
            self._units = np.array(tops)[self._scored] / max(tops)
        self._used = self._scored
        if comparison.narrowing and len(self._scored) < len(tops):
            self._used = list(range(len(tops)))
            if self._units is not None:
                # With a larger unit, an ignored column would leave the others only a trace.
                self._units = self._widened(self._units[np.newaxis], self._units.min(initial=1))[0]

    @property
    def width(self) -> int:
        """The number of columns that the inner utilities have."""
        return len(self._used) or 1

    @property
    def is_scored(self) -> AnyArray:
        """For each column, whether it is not ignored."""
        return np.bincount(np.array(self._scored, np.int64), minlength=len(self._criteria)) > 0

    def ends(self) -> list[tuple[float, float]]:
        """Each column's zero and best, as values of the column."""
        ends = np.clip([self._zeros, self._bests], -sys.float_info.max, None) * signs(
            self._criteria
        )
        ends[:, list(self._floors)] = np.exp(np.minimum(ends[:, list(self._floors)], 709))
        return [(zero + 0.0, best + 0.0) for zero, best in ends.T.tolist()]

    def utilities(self, points: Floats) -> Floats:
        """Maps points to the inner utilities, on which the methods work."""
        if not self._used:
            return np.ones((len(points), 1))
        utilities = self._outer(points)
        if self._peaks is not None:
            utilities /= self._peaks
        return utilities if self._used is self._scored else self._widened(utilities, 0.0)

    def outer_utilities(self, points: Floats) -> Floats:
        """Maps points to the utilities that users see, with 0 in each ignored column."""
        return self._widened(self._outer(points), 0.0)

    def _outer(self, points: Floats) -> Floats:
        points = self._straightened(points)
        utilities = scaling.rescaled(points, self._scored, self._zeros, self._bests, self._poll)
        for at, j in enumerate(self._scored):  # the kernel needs a span above 0, from a finite zero
            if self._zeros[j] >= self._bests[j]:
                utilities[:, at] = points[:, j] >= self._bests[j]
                self._poll()
            elif math.isinf(self._zeros[j]):
                utilities[:, at] = np.maximum(2 - points[:, j] / self._bests[j], 0)
                self._poll()
            if j in self._shaped:
                utilities[:, at] = _shaped(utilities[:, at], self._criteria[j].scale)
                self._poll()
        return utilities

    def _widened(self, scored: Floats, rest: float) -> Floats:
        wide = np.full((len(scored), len(self._criteria)), rest)
        wide[:, self._scored] = scored
        return wide

    def _straightened(self, points: Floats) -> Floats:
        """Gives the points with logarithms in each column whose scale has "log"."""
        if self._floors:
            points = points.copy()
        for j, floor in self._floors.items():
            sign, known = -1 if self._criteria[j].minimize else 1, np.isfinite(points[:, j])
            values = sign * points[known, j]
            is_floored = values <= (floor if j in self._bottomed else 0)
            logs = sign * np.log(np.where(is_floored, floor, values))
            # The skyline has no negative value, but a row that it beats may.
            points[known, j] = np.where((values < 0) & (sign > 0), -np.inf, logs)
            self._poll()
        return points

    def _straightened_value(self, j: int, value: float) -> float:
        if j in self._floors:
            value = float(np.log(value or self._floors[j]))
        return -value if self._criteria[j].minimize else value

    def _zero(self, j: int, worst: float, normalize: str) -> float:
        """The point in column j whose utility is 0, or -inf if that lies beyond the doubles."""
        criterion, best = self._criteria[j], self._bests[j]
        if normalize == "none" and worst < 0:
            raise KregretError(
                f"column {shown(criterion.name)} holds {worst:g}, "
                'but "normalize": "none" allows no negative value',
                'Use "normalize": "ratio" or "range".',
            )
        if criterion.scale.zero is not None:
            return self._straightened_value(j, criterion.scale.zero)
        if normalize == "range" or criterion.scale.zero_is_worst:
            return worst
        if criterion.scale.log:
            return min(worst, best - math.log(2))
        if normalize == "none" or criterion.natural_zero:
            return min(worst, _natural_zero(best))
        return worst

    def inner_walls(self, walls: Floats) -> Floats:
        """Conditions walls @ w <= 0 on users' weightings, as conditions on inner ones."""
        return walls if self._units is None else walls / np.maximum(self._units, 1e-300)

    def inner_weights(self, weights: Floats) -> Floats:
        """Users' weightings, one a row, as weightings of the columns of `utilities`."""
        if not self._used:
            return np.ones((len(weights), 1))
        inner: Floats = (weights / weights.max(axis=1, keepdims=True)).take(self._used, axis=1)
        return inner if self._units is None else inner * self._units

    def outer_weights(self, weights: Floats) -> Floats:
        """Turns inner weightings that sum to 1 into users' weightings, of all columns.

        One that is all 0 has its weight on the ignored columns.
        """
        if self._units is None and len(self._scored) == len(self._criteria):
            return weights
        outer = np.zeros((len(weights), len(self._criteria)))
        outer[~weights.any(axis=1)] = 1
        if self._units is not None:
            weights = weights / np.maximum(self._units, 1e-300)
        outer[:, self._used] = weights
        return summing_to_one(outer)


def plain_utilities(
    points: Floats, firsts: Indices, comparison: Comparison
) -> tuple[Floats, AnyArray]:
    """What UtilityScale gives for many skylines, which start at `firsts`, if no option shapes it.

    Also says for which that holds: those that ignore no column, miss no value and do not overflow.
    The others' utilities are all 1.
    """
    worst, best = np.minimum.reduceat(points, firsts[:-1]), np.maximum.reduceat(points, firsts[:-1])
    by_ratio = comparison.options.normalize == "ratio"
    is_natural = [by_ratio and criterion.natural_zero for criterion in comparison.criteria]
    sizes = firsts[1:] - firsts[:-1]
    with np.errstate(all="ignore"):
        zeros = np.minimum(worst, _natural_zero(best), out=worst, where=is_natural)
        spans = best - zeros
        utilities = (points - zeros.repeat(sizes, axis=0)) / spans.repeat(sizes, axis=0)
    is_scaled = np.asarray(((spans > 0) & (spans < np.inf)).all(axis=1))
    if not is_scaled.all():
        utilities[~is_scaled.repeat(sizes)] = 1
    return utilities, is_scaled


def _natural_zero(best: _Values) -> _Values:
    """The zero for a column's best, such that being 1% worse never costs more than 1%."""
    return best - abs(best)


def summing_to_one(weights: Floats) -> Floats:
    """Scales each weighting to sum to 1. One that is all 0 becomes even."""
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, 1.0)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def _is_partly_missing(column: int, skyline: Floats, others: Floats | None, poll: Poll) -> bool:
    poll()
    missing = np.isinf(skyline[:, column])
    if missing.any():
        return not missing.all()
    return others is not None and bool(np.isinf(others[:, column]).any())


def _least_positive(points: Floats, criterion: Criterion) -> float:
    """What a 0 counts as under "log"."""
    values = (-points if criterion.minimize else points)[np.isfinite(points)]
    if values.min(initial=0.0) < 0:
        raise KregretError(
            f'column {shown(criterion.name)} holds {values.min():g}, but "log" in option "scales" '
            "allows no negative value",
            f'Leave such rows out with {{"where": {{{shown(criterion.name)}: {{"min": 0}}}}}}.',
        )
    if values.any():
        return float(values[values > 0].min())
    return criterion.scale.best or (criterion.scale.zero or 2) / 2


def _shaped(utilities: Floats, scale: Scale) -> Floats:
    highest = HIGHEST_UTILITY if scale.best is None else 1.0
    with np.errstate(over="ignore", under="ignore"):
        return np.minimum(utilities ** (scale.power or 1), highest)
