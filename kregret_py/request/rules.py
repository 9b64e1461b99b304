"""The options "include" and "quotas": rules that the returned list keeps."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from kregret_py.base.limits import MAX_K

from .checks import Name, a_list, as_number, check_length, is_name, wrong_entry, wrong_value

INCLUDE = '[{"id": 17}, {"sponsored": true}]'
QUOTAS = '{"by": "brand", "at_most": 2, "at_least": {"Acme": 1}}'

Bound: TypeAlias = int | Mapping[Any, int]


class Quotas(NamedTuple):
    by: Name
    at_least: Bound = 0
    at_most: Bound = MAX_K

    @property
    def highest_least(self) -> int:
        bound = self.at_least
        return bound if isinstance(bound, int) else max(bound.values(), default=0)

    @property
    def highest_most(self) -> int:
        return self.at_most if isinstance(self.at_most, int) else MAX_K


def parse_include(key: str, value: object) -> tuple[Mapping[Name, object], ...]:
    for entry in (entries := a_list(key, value, INCLUDE)):
        if not (isinstance(entry, Mapping) and entry and all(map(is_name, entry))):
            raise wrong_entry(key, entry, "an entry is an object of columns and values", INCLUDE)
    return tuple(entries)


def parse_quotas(key: str, value: object) -> Quotas:
    if not (
        isinstance(value, Mapping)
        and is_name(value.get("by"))
        and {"by"} < value.keys() <= set(Quotas._fields)
    ):
        raise wrong_value(key, value, f'"by" with "at_most", "at_least" or both, as in {QUOTAS}')
    bounds = {side: _bound(key, side, given) for side, given in value.items() if side != "by"}
    quotas = Quotas(value["by"], **bounds)
    if isinstance(quotas.at_most, int) and quotas.highest_least > quotas.at_most:
        raise wrong_entry(key, bounds, '"at_least" is above "at_most"', QUOTAS)
    return quotas


def _bound(key: str, side: str, given: object) -> Bound:
    def count(number: object) -> int:
        if not (as_number(number) >= 0 and as_number(number).is_integer()):
            reason = "a bound is a whole number from 0, or an object of those by value"
            raise wrong_entry(key, {side: given}, reason, QUOTAS)
        return int(min(as_number(number), MAX_K))

    if not isinstance(given, Mapping):
        return count(given)
    check_length(key, given)
    return {value: count(number) for value, number in given.items()}
