"""The option "where": which rows are read at all."""

from collections.abc import Mapping
from typing import NamedTuple

from .checks import MOST_VALUES, Name, by_column, check_length, wrong_entry

EXAMPLE = (
    '{"city": "Paris", "stars": [4, 5], "price": {"min": 50, "below": 200}, '
    '"chain": {"not": "Acme"}, "closed": null}'
)
BOUNDS = {"min": ">=", "max": "<=", "above": ">", "below": "<"}


class Filter(NamedTuple):
    """The tests that one column must pass. In a list of values, None is NULL."""

    column: Name
    one_of: tuple[object, ...] | None = None
    none_of: tuple[object, ...] = ()
    bounds: tuple[tuple[str, object], ...] = ()  # each an operator of BOUNDS, and its right side


def parse_where(key: str, value: object) -> tuple[Filter, ...]:
    return tuple(_filter(key, *entry) for entry in by_column(key, value, EXAMPLE).items())


def _filter(key: str, column: Name, wanted: object) -> Filter:
    if not isinstance(wanted, Mapping):
        return Filter(column, one_of=_values(key, wanted))
    if not wanted or not wanted.keys() <= {*BOUNDS, "not"}:
        reason = 'the keys are "min", "max", "above", "below" and "not"'
        raise wrong_entry(key, {column: wanted}, reason, EXAMPLE)
    if isinstance(wanted.get("not"), Mapping):
        raise wrong_entry(key, {column: wanted}, '"not" takes a value or a list', EXAMPLE)
    return Filter(
        column,
        none_of=(*_values(key, wanted["not"]), None) if "not" in wanted else (),
        bounds=tuple((sign, wanted[k]) for k, sign in BOUNDS.items() if wanted.get(k) is not None),
    )


def _values(key: str, given: object) -> tuple[object, ...]:
    if not isinstance(given, list | tuple | set | frozenset):
        return (given,)
    check_length(key, given, MOST_VALUES)
    return tuple(given)
