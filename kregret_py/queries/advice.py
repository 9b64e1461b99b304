"""`details.advice`: signs that an exact answer will look silly, each with options to try."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats, Poll
from kregret_py.front.utilities import UtilityScale
from kregret_py.request.checks import Written
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion

DAY = 86_400
MOST_ROWS = 20_000  # a longer skyline is sampled
FEWEST_ROWS = 4  # with fewer, no value is usual
FENCE = 3  # an outlier lies so many times the middle half's span beyond that half
SQUEEZED = 0.35  # the most of a column's scale that is left to the usual values
HARDLY_COUNTS = 0.9  # the least utility in such a column
SKEWED = 0.8  # the middle row's utility, in a min column that spans a factor of 10


def advice_for(
    skyline: Floats,
    comparison: Comparison,
    scale: UtilityScale,
    rows_to_no_regret: int | None,
    poll: Poll,
) -> list[dict[str, Any]]:
    """`rows_to_no_regret` is how many of the answer's rows bring its regret to 0, if any do."""
    options, advice = comparison.options, list[dict[str, Any]]()
    count, step = len(skyline), len(skyline) // MOST_ROWS + 1
    skyline = skyline[np.union1d(np.arange(0, count, step), skyline.argmax(axis=0))]
    utilities = scale.outer_utilities(skyline)
    for j, criterion in enumerate(comparison.criteria if options.normalize != "none" else ()):
        poll()
        known = np.isfinite(skyline[:, j])
        if criterion.unit == "label" or criterion.scale.shapes_utilities or known.sum() < 2:
            continue
        order = skyline[known, j].argsort(kind="stable")
        found = _problems(
            criterion, skyline[known, j][order], utilities[known, j][order], options.tastes
        )
        for problem, change in found:
            tried = _with_scale(comparison, j, change)
            advice.append({"column": criterion.name, "problem": problem, "try": tried})
            break
    allows_any_weights = options.tastes == "linear" and not (options.narrows or options.utilities)
    allows_any_weights &= "tastes" in options.allowed
    few = rows_to_no_regret or count
    if (
        allows_any_weights
        and 1 < few <= len(comparison.criteria)
        and count > max(2 * few, FEWEST_ROWS)
    ):
        problem = (
            f"{few} extreme rows have a regret of 0, though the skyline has {count}: "
            "no weighted sum favours the rows between them"
        )
        kept = {key: v for key, v in options.given.items() if key not in ("theory", "objective")}
        advice.append({"column": None, "problem": problem, "try": kept | {"tastes": "any"}})
    for entry in advice:
        entry["try"] |= {
            k: _exact(options.given[k]) for k in ("where", "include") if k in entry["try"]
        }
    return advice


def _exact(given: object) -> object:
    """Numbers with more digits than a double become strings, which their column reads alike."""
    if isinstance(given, dict):
        return {key: _exact(value) for key, value in given.items()}
    if isinstance(given, list):
        return list(map(_exact, given))
    if isinstance(given, Written) and given.has_more_digits:
        return given.text
    return given


def _problems(
    criterion: Criterion, points: Floats, utilities: Floats, tastes: str
) -> Iterator[tuple[str, dict[str, object]]]:
    """The gravest first. `points` rise, and `utilities` with them."""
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
        usual, extreme = (_written(sign * points[at], criterion) for at in (last, -1))
        yield (
            f"{_outliers(count - 1 - last)} the best value, {extreme}, so that the best of the "
            f"others, {usual}, is worth only {utilities[last]:.0%}. If they are errors, leave them "
            'out with "where"',
            {"best": usual},
        )
    if tastes != "linear":
        return
    middle = count // 2
    is_skewed = criterion.minimize and points[-1] < 0 and points[0] / 10 <= points[-1]
    if has_spread and first > 0 and utilities[first] > 1 - SQUEEZED:
        usual, extreme = (_written(sign * points[at], criterion) for at in (first, 0))
        yield (
            f"{_outliers(first)} the worst value, {extreme}, so that the worst of the others, "
            f"{usual}, is still worth {utilities[first]:.0%}",
            {"log": True} if is_skewed and criterion.natural_zero else {"zero": usual},
        )
    if is_skewed and criterion.natural_zero and count >= FEWEST_ROWS:
        at = min(middle, int(points.searchsorted(3 * float(points[-1]), "right")) - 1)
        if utilities[at] > SKEWED:
            value, best = (_written(-points[place], criterion) for place in (at, -1))
            yield (
                f"a few large values set its scale, so that {value} is worth "
                f"{utilities[at]:.0%} of {best}",
                {"log": True},
            )
    if utilities[0] > HARDLY_COUNTS:
        worst, best = (_written(sign * points[at], criterion) for at in (0, -1))
        yield (
            f"it hardly counts: its worst value, {worst}, is worth "
            f"{math.floor(100 * utilities[0])}% of its best, {best}",
            {"zero": "worst"},
        )


def _outliers(count: int) -> str:
    return "an outlier sets" if count == 1 else f"{count} outliers set"


def _written(value: float, criterion: Criterion) -> object:
    """As an option takes it."""
    if criterion.unit == "date" and -6e10 < value < 2.5e11:
        return (datetime.fromtimestamp(0, timezone.utc) + timedelta(seconds=value)).isoformat()
    if criterion.unit == "time":
        return _time_of_day(value)
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(f"{value:.7g}")


def _time_of_day(seconds: float) -> str:
    """In UTC, a time that has a zone can lie outside the day. It is then written with one."""
    if seconds == DAY:
        return "24:00:00"
    hours = 0 if 0 <= seconds < DAY else int(-seconds // 3600 + (1 if seconds < 0 else 23))
    clock = (datetime.min + timedelta(seconds=seconds, hours=hours)).time().isoformat()
    return f"{clock}{hours:+03}:00" if hours else clock


def _with_scale(comparison: Comparison, j: int, change: dict[str, object]) -> dict[str, object]:
    """The call's options, with this change to one column's scale."""
    options = comparison.options
    name = comparison.scale_names.get(j, comparison.criteria[j].name)
    return {
        **options.given,
        "scales": {**options.scales, name: {**options.scales.get(name, {}), **change}},
    }
