"""The option "scales": what the values of a column are worth."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from kregret_py.base.errors import KregretError, shown

from .checks import Name, as_number, by_column, check_length, wrong_entry
from .criteria import Columns, Criterion, Scale

EXAMPLE = (
    '{"price": {"log": true}, "rating": {"zero": 3, "best": 5}, "temp": {"target": 21}, '
    '"cut": {"order": ["Fair", "Good"]}}'
)
KEYS = ("order", "step", "target", "best", "zero", "log", "power")


def parse_scales(key: str, value: object) -> Mapping[Name, Mapping[str, Any]]:
    scales = by_column(key, value, EXAMPLE)
    for column, scale in scales.items():
        if not isinstance(scale, Mapping):
            raise wrong_entry(key, {column: scale}, "a scale is an object", EXAMPLE)
        for part, given in scale.items():
            if reason := _fault(part, given):
                raise wrong_entry(key, {column: {part: given}}, reason, EXAMPLE)
    return scales


def _fault(part: object, given: object) -> str | None:
    if part not in KEYS:
        return f"the keys of a scale are {', '.join(KEYS)}"
    if part == "log":
        return None if isinstance(given, bool) else "it is true or false"
    if part == "power":
        return None if as_number(given) > 0 else "it is a number above 0"
    if part != "order":
        return "it is one value" if given is None or isinstance(given, list | Mapping) else None
    if not (isinstance(given, list | tuple) and given) or None in given:
        return "it lists the column's values, worst first"
    check_length("scales", given)
    return "a value is listed twice" if len(set(map(repr, given))) < len(given) else None


def scaled(
    criterion: Criterion, given: Mapping[str, Any], at: int, directed: bool, columns: Columns
) -> Criterion:
    """The criterion at this place of `cols`, with the values of its scale read as doubles."""

    def refusal(part: str, reason: str) -> KregretError:
        return wrong_entry("scales", {criterion.name: {part: given[part]}}, reason, EXAMPLE)

    def read(part: str, is_distance: bool) -> float | None:
        if part not in given or (part == "zero" and given[part] == "worst"):
            return None
        value = given[part]
        if is_distance and as_number(value) == value:
            return as_number(value)
        if criterion.unit == "label" and as_number(value) == value:
            return _place_of(value, at, columns)
        if is_distance and criterion.unit == "label":
            raise refusal(part, "it is a number of places in the order")
        as_duration = is_distance and criterion.is_moment
        (number,) = columns.doubles(at, [value], "scales", as_duration=as_duration)
        if as_number(number) != number:
            raise refusal(part, "it is not a usable value of the column")
        return _as_written(value, number) if is_single else number

    has_target = "target" in given
    is_single = (has_target or "step" in given) and columns.is_single(at)
    scale = Scale(
        step=read("step", True),
        target=read("target", False),
        best=read("best", has_target),
        zero=read("zero", has_target),
        zero_is_worst=given.get("zero") == "worst",
        log=given.get("log", False),
        power=as_number(given["power"]) if "power" in given else None,
    )
    if has_target and directed:
        raise KregretError(
            f'column {shown(criterion.name)} has a "target", and so takes no min or max in cols',
            "Nearer to the target is better. Name the column without a direction.",
        )
    if has_target:  # a distance, unlike a date, has a natural zero
        unit = "duration" if criterion.is_moment else criterion.unit
        criterion = criterion._replace(minimize=True, unit=unit)
    if scale.step is not None and scale.step <= 0:
        raise refusal("step", "it is above 0")
    if scale.log and criterion.is_moment:
        raise refusal("log", "a time has no logarithm")
    for part, end in (("best", scale.best), ("zero", scale.zero)):
        if end is not None and end < 0 and (scale.log or has_target):
            raise refusal(part, f"it cannot be negative with {'log' if scale.log else 'a target'}")
    if scale.best is not None and scale.zero is not None:
        is_worse = scale.zero > scale.best if criterion.minimize else scale.zero < scale.best
        if not is_worse:
            side = "higher" if criterion.minimize else "lower"
            raise refusal("zero", f"it must be worse than its best, and so {side}")
    return criterion._replace(scale=scale, has_order="order" in given, is_single=is_single)


def _place_of(number: float, at: int, columns: Columns) -> float:
    """The place of the label that a number names. A number that names none is itself a place."""
    for label in (number, int(number)) if number == int(number) else (number,):
        with suppress(KregretError):
            if (place := columns.doubles(at, [label], "scales")[0]) >= 1:
                return place
    return float(number)


def _as_written(given: object, single: float) -> float:
    """Undoes a column's rounding of a user's value to single precision."""
    number = as_number(given)
    return number if number == given and number != single else float(str(np.float32(single)))
