"""Finds columns whose scale makes them count for too much or too little."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.queries.plain_options import DAY, in_words, written
from kregret_py.regret.audience import Audience
from kregret_py.request.criteria import Criterion, Scale

MOST_ROWS = 20_000  # a longer skyline is sampled
FEWEST_ROWS = 4  # with fewer, no value is usual
FENCE = 3  # an outlier lies so many times the middle half's span beyond that half
SQUEEZED = 0.35  # the most of a column's scale that is left to the usual values
HARDLY_COUNTS = 0.9  # the least utility in such a column
SKEWED = 0.8  # the middle row's utility, in a min column that spans a factor of 10
SPANS_OF_TIME = {"30 days": 30 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
NARROW = 4  # times as wide as a skyline's times must their new scale be


def scale_problems(
    skyline: Floats, sample: Floats, audience: Audience, poll: Poll
) -> Iterator[tuple[int, str, dict[str, object], Scale]]:
    """For each column with a problem: its place, the problem, and a cure as options and a scale."""
    count, step, tastes = (
        len(skyline),
        len(skyline) // MOST_ROWS + 1,
        audience.comparison.options.tastes,
    )
    skyline = skyline[np.union1d(np.arange(0, count, step), skyline.argmax(axis=0))]
    utilities = audience.scale.outer_utilities(skyline)
    for j, criterion in enumerate(audience.comparison.criteria):
        poll()
        known = np.isfinite(skyline[:, j])
        if criterion.unit == "label" or criterion.scale.shapes_utilities or known.sum() < 2:
            continue
        order = skyline[known, j].argsort(kind="stable")
        points = skyline[known, j][order]
        found = _problems(criterion, points, utilities[known, j][order], tastes)
        for problem, key, value in chain(found, _close_times(criterion, points, sample[:, j])):
            part: Any = {"zero_is_worst": True} if value == "worst" else {key: value}
            given = written(value, criterion) if isinstance(value, float) else value
            yield j, problem, {key: given}, criterion.scale._replace(**part)
            break


def _close_times(
    criterion: Criterion, points: Floats, sample: Floats
) -> Iterator[tuple[str, str, Any]]:
    """A time's scale runs from the skyline's worst to its best, however near those are."""
    span, known = float(points[-1] - points[0]), sample[np.isfinite(sample)]
    wider = [length for length in SPANS_OF_TIME.values() if length >= max(NARROW * span, 3600)]
    if criterion.is_moment and span and wider and len(known):
        zero = float(points[-1]) - max(
            min(wider), float(points[-1] - np.quantile(known, 0.1, method="lower"))
        )
        zero = -zero if criterion.minimize else zero
        name = next((name for name, length in SPANS_OF_TIME.items() if length <= span), "second")
        units = span / SPANS_OF_TIME[name]
        yield (
            f"a gap of {units:.3g} {name}{'s' * (units != 1)} decides everything: its worst "
            "value is worth 0, and its best 1",
            "zero",
            min(max(zero, 0.0), float(DAY)) if criterion.unit == "time" else zero,
        )


def _problems(
    criterion: Criterion, points: Floats, utilities: Floats, tastes: str
) -> Iterator[tuple[str, str, Any]]:
    """Each with a key of a scale and its value, the gravest first.

    `points` rise, and `utilities` with them.
    """
    if points[0] == points[-1]:
        return
    sign, count = -1 if criterion.minimize else 1, len(points)
    low, high = float(points[count // 4]), float(points[-1 - count // 4])
    first = int(points.searchsorted(low - FENCE * (high - low)))
    last = int(points.searchsorted(high + FENCE * (high - low), "right")) - 1
    has_spread = count >= FEWEST_ROWS and high > low
    if (
        has_spread
        and last < count - 1
        and utilities[last] < SQUEEZED
        and (tastes == "linear" or sign > 0)
    ):
        usual, extreme = (in_words(sign * points[at], criterion) for at in (last, -1))
        yield (
            f"{_outliers(count - 1 - last)} the best value, {extreme}, so that the best of the "
            f"others, {usual}, is worth only {utilities[last]:.0%}. If they are errors, leave them "
            'out with "where"',
            "best",
            sign * float(points[last]),
        )
    if tastes != "linear":
        return
    middle = count // 2
    is_skewed = criterion.minimize and points[-1] < 0 and points[0] / 10 <= points[-1]
    if has_spread and first > 0 and utilities[first] > 1 - SQUEEZED:
        usual, extreme = (in_words(sign * points[at], criterion) for at in (first, 0))
        by_log = is_skewed and criterion.natural_zero
        yield (
            f"{_outliers(first)} the worst value, {extreme}, so that the worst of the others, "
            f"{usual}, is still worth {utilities[first]:.0%}",
            "log" if by_log else "zero",
            by_log or sign * float(points[first]),
        )
    if is_skewed and criterion.natural_zero and count >= FEWEST_ROWS:
        at = min(middle, int(points.searchsorted(3 * float(points[-1]), "right")) - 1)
        if utilities[at] > SKEWED:
            value, best = (in_words(-points[place], criterion) for place in (at, -1))
            yield (
                f"a few large values set its scale, so that {value} is worth "
                f"{utilities[at]:.0%} of {best}",
                "log",
                True,
            )
    if utilities[0] > HARDLY_COUNTS:
        worst, best = (in_words(sign * points[at], criterion) for at in (0, -1))
        yield (
            f"it hardly counts: its worst value, {worst}, is worth "
            f"{math.floor(100 * utilities[0])}% of its best, {best}",
            "zero",
            "worst",
        )


def _outliers(count: int) -> str:
    return "an outlier sets" if count == 1 else f"{count} outliers set"
