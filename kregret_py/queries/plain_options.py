"""Writes values and scales as a caller would in the options, for advice and `details.options`."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from kregret_py.request.checks import Written
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion

DAY = 86_400


def plain_options(asked: Comparison, fitted: Comparison) -> dict[str, Any]:
    """The call's options, with its preset spelled out as it was `fitted` to one group."""
    options = asked.options
    plain = {key: value for key, value in options.given.items() if key != "preset"}
    if options.preset:
        plain |= {"tastes": options.tastes} | ({"fill": options.fill} if options.fill else {})
    for j, (before, criterion) in enumerate(zip(asked.criteria, fitted.criteria, strict=True)):
        change = {
            key: value if key == "log" else written(value, criterion)
            for key, value in criterion.scale._asdict().items()
            if value != getattr(before.scale, key)
        }
        plain = with_scale(asked, plain, j, change) if change else plain
    return exact(plain)


def with_scale(
    comparison: Comparison, options: Mapping[str, Any], at: int, change: Mapping[str, object]
) -> dict[str, Any]:
    """These options, with a change to the scale of the column at this place of `cols`."""
    name = comparison.scale_names.get(at, comparison.criteria[at].name)
    scales = options.get("scales", {})
    return {**options, "scales": {**scales, name: {**scales.get(name, {}), **change}}}


def exact(options: Mapping[str, Any]) -> dict[str, Any]:
    """Values of rows with more digits than a double become text, which a column reads alike."""

    def spelled(given: object) -> object:
        if isinstance(given, dict):
            return {key: spelled(value) for key, value in given.items()}
        if isinstance(given, list):
            return list(map(spelled, given))
        return given.text if isinstance(given, Written) and given.has_more_digits else given

    return {**options, **{k: spelled(options[k]) for k in ("where", "include") if k in options}}


def written(value: float, criterion: Criterion) -> Any:
    """One of a column's values, as an option takes it."""
    if criterion.unit == "date" and abs(value) < 9e12:
        text = str(np.datetime64(round(Fraction(value) * 10**6), "us")).removesuffix(".000000")
        year, rest = int(text[: text.index("-", 1)]), text[text.index("-", 1) :]
        return f"{year:04}{rest}+00:00" if year > 0 else f"{1 - year:04}{rest}+00:00 BC"
    if criterion.unit == "time":
        return _time_of_day(value)
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def in_words(value: float, criterion: Criterion) -> str:
    """One of a column's values, as a sentence shows it."""
    shown = written(value, criterion)
    text = f"{shown:.7g}" if isinstance(shown, float) else str(shown)
    if criterion.unit == "date":
        return text.replace("+00:00", "").replace("T00:00:00", "").replace("T", " ")
    return text + " s" * (criterion.unit == "duration")


def _time_of_day(seconds: float) -> str:
    """In UTC, a time that has a zone can lie outside the day. It is then written with one."""
    if seconds == DAY:
        return "24:00:00"
    hours = 0 if 0 <= seconds < DAY else int(-seconds // 3600 + (1 if seconds < 0 else 23))
    clock = (datetime.min + timedelta(seconds=seconds, hours=hours)).time().isoformat()
    return f"{clock}{hours:+03}:00" if hours else clock
