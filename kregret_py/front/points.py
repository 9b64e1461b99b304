"""Turns a column's values into those that are compared, and back again for pruning."""

import math
import sys
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.request.criteria import Criterion, Scale, signs

LARGEST = sys.float_info.max
MOST_NUDGES = 11

Edges: TypeAlias = tuple[float | None, float | None]


def as_points(values: AnyArray, criteria: Sequence[Criterion]) -> Floats:
    """Turns rows of values into points, in which higher is better. Not finite means missing."""
    points = np.array(values, np.float64, order="C")
    for j, criterion in enumerate(criteria):
        if criterion.scale.changes_values:
            points[:, j] = _compared(points[:, j], criterion)
    if any(criterion.minimize for criterion in criteria):
        points *= signs(criteria)
    for j, criterion in enumerate(criteria):
        if criterion.scale.best is not None or criterion.awaits_best:  # so infinity has a utility
            np.minimum(points[:, j], LARGEST, out=points[:, j])
    return points


def keep_usable(points: Floats, nulls: str) -> AnyArray:
    """Says which points can be used under the option "nulls". Under "worst", it sets their missing
    values to -inf. An infinity on the good side is never the worst, so its point is not usable."""
    if nulls != "worst":
        return np.asarray(np.isfinite(points).all(axis=1))
    points[np.isnan(points)] = -np.inf
    return np.asarray((points < np.inf).all(axis=1))


def values_no_better(limit: float, criterion: Criterion) -> Edges:
    """Two values: at or below the first, and at or above the second, a point is at most `limit`.

    Either may be None. They err on the side of taking in too few values.
    """
    return edges_of(limit, criterion, lambda values: as_points(values[:, None], [criterion])[:, 0])


def edges_of(limit: float, criterion: Criterion, points_of: Callable[[Floats], Floats]) -> Edges:
    """Finds `values_no_better` for one way of making points: by a guess, and nudges outwards."""
    scale = criterion.scale
    if not scale.changes_values:
        return (None, -limit) if criterion.minimize else (limit, None)

    def edge(value: float, outwards: float) -> float | None:
        spacing = max(math.ulp(value), math.ulp(limit)) * (2**29 if criterion.is_single else 1)
        nudge = outwards * max((scale.step or 0) / 8, spacing)
        tries = np.array([*accumulate([value, *[nudge] * MOST_NUDGES])])
        return next(iter(tries[np.isfinite(tries) & (points_of(tries) <= limit)].tolist()), None)

    if scale.target is None:
        return (None, edge(-limit, 1)) if criterion.minimize else (edge(limit, -1), None)
    away = max(-limit, 0.0) + (scale.step or 0)
    return edge(scale.target - away, -1), edge(scale.target + away, 1)


def in_binary(values: Floats, scale: Scale) -> Floats:
    """Applies a step and a target without regard to decimals, as suits a step such as 1 / 3."""
    step, target = scale.step, scale.target
    with np.errstate(all="ignore"):
        plain = values if target is None else np.abs(values - target)
        if not step:
            return plain
        steps = np.rint(values / step)
        if target is not None:
            # Counted in steps, values equally far to either side come out exactly equal.
            steps = np.abs(steps - np.round(target / step, 9))
        stepped = steps * step
    return np.where(np.isfinite(stepped), stepped, plain)


def _compared(values: Floats, criterion: Criterion) -> Floats:
    from . import decimals

    step, target = criterion.scale.step, criterion.scale.target
    with np.errstate(all="ignore"):
        if criterion.is_single:
            values = decimals.from_singles(values)
        if step is not None:
            if not decimals.is_short(step):
                return in_binary(values, criterion.scale)
            values = decimals.rounded(values, step)
        return values if target is None else decimals.distances(values, target)
