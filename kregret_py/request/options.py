"""The `options` argument: its keys, and the check of each value."""

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple

from kregret_py.base.errors import KregretError, shown

MOST_EFFORT = 1_000_000
MOST_GAMMA = 100_000


class Options(NamedTuple):
    nulls: str = "skip"
    normalize: str = "ratio"
    columns: tuple[str, ...] | None = None
    fill: bool = False
    utilities: tuple[tuple[float, ...], ...] | None = None
    certify: bool = True
    effort: float = 1.0
    gamma: int = 4
    theory: bool = False


def parse_options(given: object, allowed: Collection[str], owner: str) -> Options:
    """Checks what the user gave against the keys that `owner`, a function or method, honours."""
    listing = f"Options of {owner}: {', '.join(sorted(allowed))}."
    if not isinstance(given, Mapping):
        raise KregretError(f"options must be a JSON object, not {shown(given)}", listing)
    for key in given:
        if key not in _PARSERS:
            raise KregretError(f"unknown option {shown(key)}", listing)
        if key not in allowed:
            raise KregretError(f"option {shown(key)} does not apply to {owner}", listing)
    return Options(**{key: _PARSERS[key](key, value) for key, value in given.items()})


def as_number(value: object) -> float:
    """The value as a finite float, else NaN, which fails every range check."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value) if math.isfinite(value) else math.nan
    except OverflowError:
        return math.nan


def _wrong_value(key: str, value: object, allowed: str) -> KregretError:
    return KregretError(f'option "{key}" cannot be {shown(value)}', f"Allowed: {allowed}.")


def _one_of(*choices: object) -> Callable[[str, object], object]:
    def parse(key: str, value: object) -> object:
        if type(value) is not type(choices[0]) or value not in choices:
            raise _wrong_value(key, value, ", ".join(map(shown, choices)))
        return value

    return parse


def _effort(key: str, value: object) -> float:
    if not 0 < as_number(value) <= MOST_EFFORT:
        raise _wrong_value(key, value, f"a number above 0, up to {MOST_EFFORT}")
    return as_number(value)


def _gamma(key: str, value: object) -> int:
    number = as_number(value)
    if not (1 <= number <= MOST_GAMMA and number.is_integer()):
        raise _wrong_value(key, value, f"a whole number from 1 to {MOST_GAMMA}")
    return int(number)


def _names(key: str, value: object) -> tuple[str, ...]:
    if not (isinstance(value, list | tuple) and value and all(isinstance(v, str) for v in value)):
        raise _wrong_value(key, value, 'a list of column names, such as ["id", "name"]')
    return tuple(value)


def _weight_vectors(key: str, value: object) -> tuple[tuple[float, ...], ...]:
    allowed = "a list of weight vectors, none negative or all zero, such as [[1, 0], [0.5, 0.5]]"
    if not (isinstance(value, list | tuple) and value):
        raise _wrong_value(key, value, allowed)
    vectors = []
    for given in value:
        vector = tuple(map(as_number, given)) if isinstance(given, list | tuple) else ()
        if not (all(weight >= 0 for weight in vector) and any(vector)):
            raise KregretError(f'option "{key}" cannot hold {shown(given)}', f"Allowed: {allowed}.")
        vectors.append(vector)
    return tuple(vectors)


_PARSERS: dict[str, Callable[[str, object], Any]] = {
    "nulls": _one_of("skip", "worst", "error"),
    "normalize": _one_of("ratio", "range", "none"),
    "columns": _names,
    "fill": _one_of(True, False),
    "utilities": _weight_vectors,
    "certify": _one_of(True, False),
    "effort": _effort,
    "gamma": _gamma,
    "theory": _one_of(True, False),
}
