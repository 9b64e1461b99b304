"""What the checks of all options share."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

from kregret_py.base.errors import KregretError, LimitError, shown

MOST_ENTRIES = 1000  # in any list or object of an option
MOST_VALUES = 10_000  # in a list of values under "where", or of column names
MOST_VALUES_IN_ALL = 250_000  # each costs a server over a kilobyte, in every copy of a condition
MOST_TEXT_IN_ALL = 16 << 20

Parser: TypeAlias = Callable[[str, object], Any]
"""From an option's key and the user's value to the checked value."""

Name: TypeAlias = str | int
"""Of a column. An array's columns may be given by number."""


class Written(float):
    """A number that keeps the digits it was written with, for columns that have more than it."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, text: str) -> "Written":
        number = super().__new__(cls, text)
        number.text = text
        return number

    @property
    def has_more_digits(self) -> bool:
        from decimal import Decimal

        return Decimal(self.text) != Decimal(repr(self))


def as_number(value: object) -> float:
    """The value as a finite float, else NaN, which fails every range check."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):  # Real is slow
        return math.nan
    try:
        return float(value) if math.isfinite(value) else math.nan
    except OverflowError:
        return math.nan


def is_name(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def wrong_value(key: str, value: object, allowed: str) -> KregretError:
    return KregretError(f'option "{key}" cannot be {shown(value)}', f"Allowed: {allowed}.")


def wrong_entry(key: str, entry: object, reason: str, example: str) -> KregretError:
    return KregretError(
        f'option "{key}" cannot hold {shown(entry)}: {reason}',
        f'This works: {{"{key}": {example}}}.',
    )


def one_of(*choices: object) -> Parser:
    def parse(key: str, value: object) -> object:
        if not any(type(value) is type(choice) and value == choice for choice in choices):
            raise wrong_value(key, value, ", ".join(map(shown, choices)))
        return value

    return parse


def a_list(key: str, value: object, example: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise wrong_value(key, value, f"a list, such as {example}")
    check_length(key, value)
    return value


def by_column(key: str, value: object, example: str) -> Mapping[Name, Any]:
    if not (isinstance(value, Mapping) and all(map(is_name, value))):
        raise wrong_value(key, value, f"an object with columns for its keys, such as {example}")
    check_length(key, value)
    return value


def check_length(key: str, entries: Collection[object], most: int = MOST_ENTRIES) -> None:
    if len(entries) > most:
        raise LimitError(
            f'option "{key}" lists {len(entries)} entries, more than the limit of {most}',
            "List fewer.",
        )


def check_total(options: Mapping[str, object]) -> None:
    """Limits what some options hold between them, however deeply it is nested."""
    waiting, values, text = list(options.values()), 0, 0
    while waiting:
        if isinstance(value := waiting.pop(), str | Written):
            text += len(value if isinstance(value, str) else value.text)
        elif isinstance(value, int):
            text += value.bit_length() // 3
        elif isinstance(value, dict | list | tuple | set | frozenset):
            held = [*value, *value.values()] if isinstance(value, dict) else value
            waiting += held
            values += len(held)
        if values > MOST_VALUES_IN_ALL or text > MOST_TEXT_IN_ALL:
            raise LimitError(
                f"the options hold more than the limit of {MOST_VALUES_IN_ALL} values, "
                f"or {MOST_TEXT_IN_ALL >> 20} MB of text, in all",
                "Put the values into a table, and filter by a view that joins it.",
            )
