"""The scales of "preset": "varied", which a group's skyline alone decides."""

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion

from .points import LARGEST

BEYOND_ZERO = 0.1  # of the skyline's rows, which are worse than a column's zero
# Those better than its best. Where more is better, the extremes are further from the usual.
BEYOND_LOWEST, BEYOND_HIGHEST = 0.1, 0.2
LOG_RATIO = 4  # between a scale's ends, from which each doubling counts the same


def with_preset(skyline: Floats, comparison: Comparison, poll: Poll) -> Comparison:
    """Gives each column the parts of the preset's scale that the caller has not given."""
    if not comparison.options.preset:
        return comparison
    criteria, is_new = [], np.ones(len(skyline), bool)
    is_new[1:] = (skyline[1:] != skyline[:-1]).any(axis=1)  # equal points are neighbours
    for j, criterion in enumerate(comparison.criteria):
        poll()
        points = np.sort(skyline[is_new & np.isfinite(skyline[:, j]), j])
        says_log = "log" in comparison.options.scales.get(comparison.scale_names.get(j, -1), {})
        fits = len(points) and criterion.unit != "label"  # labels have no extremes
        criteria.append(_fitted(criterion, points, says_log) if fits else criterion)
    return comparison._replace(criteria=criteria)


def _fitted(criterion: Criterion, points: Floats, says_log: bool) -> Criterion:
    """The ends are values that occur, so that an option can name them in any column's type."""
    given, sign = criterion.scale, -1 if criterion.minimize else 1
    has_infinity, is_positive = points[-1] == LARGEST, (sign * points).min() >= 0
    points = points[points < LARGEST] if points[0] < LARGEST else np.zeros(1)
    last, beyond_best = len(points) - 1, BEYOND_LOWEST if criterion.minimize else BEYOND_HIGHEST
    zero = sign * float(points[0 if given.zero_is_worst else int(BEYOND_ZERO * last)])
    best = sign * float(points[last - int(beyond_best * last)])
    zero = zero if given.zero is None else given.zero
    best = best if given.best is None else given.best
    if sign * zero >= sign * best:
        return criterion._replace(scale=given._replace(best=best)) if has_infinity else criterion
    low, high = sorted([zero, best])
    can_log = criterion.natural_zero and low > 0 and is_positive
    log = given.log if says_log else bool(can_log and high >= LOG_RATIO * low)
    scale = given._replace(zero=None if given.zero_is_worst else zero, best=best, log=log)
    return criterion._replace(scale=scale)
