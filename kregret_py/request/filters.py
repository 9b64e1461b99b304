"""The option "where": which rows are read at all."""

from collections.abc import Mapping
from typing import NamedTuple

from .checks import MOST_VALUES, Name, by_column, check_length, wrong_entry

EXAMPLE = '{"city": "Paris", "stars": [4, 5], "price": {"min": 50, "max": 200}, "closed": null}'


class Filter(NamedTuple):
    """A column is one of `values`, where None is NULL; without those, it is within the bounds."""

    column: Name
    values: tuple[object, ...] | None = None
    low: object = None
    high: object = None


def parse_where(key: str, value: object) -> tuple[Filter, ...]:
    return tuple(_filter(key, *entry) for entry in by_column(key, value, EXAMPLE).items())


def _filter(key: str, column: Name, wanted: object) -> Filter:
    if isinstance(wanted, list | tuple | set | frozenset):
        check_length(key, wanted, MOST_VALUES)
        return Filter(column, tuple(wanted))
    if not isinstance(wanted, Mapping):
        return Filter(column, (wanted,))
    if not wanted or not wanted.keys() <= {"min", "max"}:
        raise wrong_entry(key, {column: wanted}, 'bounds are "min" and "max"', EXAMPLE)
    return Filter(column, low=wanted.get("min"), high=wanted.get("max"))
