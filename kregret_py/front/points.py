"""Turns a column's values into those that are compared, and back again for pruning."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats
from kregret_py.request.criteria import Criterion, Scale, signs

LARGEST = sys.float_info.max


def as_points(values: AnyArray, criteria: Sequence[Criterion]) -> Floats:
    """In a point, higher is better in every column. What is not finite is missing."""
    points = np.array(values, np.float64, order="C")
    for j, criterion in enumerate(criteria):
        if criterion.scale.step is not None or criterion.scale.target is not None:
            points[:, j] = _compared(points[:, j], criterion.scale)
    if any(criterion.minimize for criterion in criteria):
        points *= signs(criteria)
    for j, criterion in enumerate(criteria):
        if criterion.scale.best is not None:  # which gives an endlessly good value a utility
            np.minimum(points[:, j], LARGEST, out=points[:, j])
    return points


def values_no_better(limit: float, criterion: Criterion) -> tuple[float | None, float | None]:
    """Two values: at or below the first, and at or above the second, a point is at most `limit`.

    Either may be None. They err on the side of taking in too few values.
    """
    scale = criterion.scale
    if scale.step is None and scale.target is None:
        return (None, -limit) if criterion.minimize else (limit, None)

    def edge(value: float, outwards: float) -> float | None:
        nudge = max((scale.step or 0) / 8, math.ulp(value), math.ulp(limit))
        for _ in range(12):
            if math.isfinite(value) and as_points(np.array([[value]]), [criterion])[0, 0] <= limit:
                return value
            value += outwards * nudge
        return None

    if scale.target is None:
        return (None, edge(-limit, 1)) if criterion.minimize else (edge(limit, -1), None)
    away = max(-limit, 0.0) + (scale.step or 0)
    return edge(scale.target - away, -1), edge(scale.target + away, 1)


def _compared(values: Floats, scale: Scale) -> Floats:
    step, target = scale.step, scale.target
    with np.errstate(over="ignore", invalid="ignore"):
        plain = values if target is None else np.abs(values - target)
        if step is None:
            return plain
        steps = np.rint(values / step)
        if target is not None:
            # Counted in steps, values equally far to either side come out exactly equal.
            steps = np.abs(steps - np.round(target / step, 9))
        stepped = steps * step
    return np.where(np.isfinite(stepped), stepped, plain)
