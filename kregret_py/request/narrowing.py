"""The options "weights", "importance" and "prefer": which weightings are allowed."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.base.errors import shown

from .checks import Name, a_list, as_number, by_column, check_length, is_name, wrong_entry
from .criteria import Columns

WEIGHTS = '{"price": [0.3, 0.6], "km": 0.1}'
IMPORTANCE = '["price", "rating"]'
PREFER = '[[{"price": 80, "rating": 4.2}, {"price": 40, "rating": 3.6}]]'


class Narrowing(NamedTuple):
    """A weighting w is allowed if walls @ w <= 0, and if it scores no pair's second row higher."""

    walls: Floats
    pairs: Floats  # the values of the first pair's better row, then its worse row, and so on
    entries: list[str]  # what each wall, then each pair, comes from


def parse_weights(key: str, value: object) -> Mapping[Name, tuple[float, float]]:
    ranges = {}
    for column, given in by_column(key, value, WEIGHTS).items():
        ends = list(map(as_number, given if isinstance(given, list | tuple) else [given, given]))
        if not (len(ends) == 2 and 0 <= ends[0] <= ends[1] <= 1):
            reason = "a weight is a share from 0 to 1, or the lowest and the highest share"
            raise wrong_entry(key, {column: given}, reason, WEIGHTS)
        ranges[column] = ends[0], ends[1]
    return ranges


def parse_importance(key: str, value: object) -> Sequence[Sequence[Name]]:
    listed = a_list(key, value, IMPORTANCE)
    chains = [listed] if listed and is_name(listed[0]) else listed
    for chain in chains:
        if not (isinstance(chain, list | tuple) and len(chain) > 1 and all(map(is_name, chain))):
            reason = "a chain names two or more columns, the most important first"
            raise wrong_entry(key, chain, reason, IMPORTANCE)
    check_length(key, [name for chain in chains for name in chain])
    return chains


def parse_prefer(key: str, value: object) -> Sequence[Sequence[Any]]:
    pairs = a_list(key, value, PREFER)
    for pair in pairs:
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2
        if not (is_pair and all(isinstance(row, Mapping | list | tuple) for row in pair)):
            raise wrong_entry(key, pair, "an entry is a pair of rows, the better first", PREFER)
    return pairs


def walls_of(
    weights: Mapping[Name, tuple[float, float]],
    importance: Sequence[Sequence[Name]],
    places: Callable[[Sequence[Name], str], list[int]],
    width: int,
) -> list[tuple[Floats, str]]:
    """`places` finds names in `cols`."""
    alone, walls = np.eye(width), []
    for at, (name, (low, high)) in zip(places([*weights], "weights"), weights.items(), strict=True):
        entry = f'"weights" {shown({name: low if low == high else [low, high]})}'
        walls += [(low - alone[at], entry), (alone[at] - high, entry)]
    for chain in importance:
        links = zip(pairwise(places(chain, "importance")), pairwise(chain), strict=True)
        walls += [(alone[b] - alone[a], f'"importance" {shown(names)}') for (a, b), names in links]
    return walls


def values_of(
    rows: Sequence[Any], compared: Sequence[int], columns: Columns, option: str
) -> Floats:
    """Reads rows that are objects which hold the compared columns, or lists of just those."""
    cells = [_cells(row, compared, columns, option) for row in rows]
    values = np.empty((len(rows), len(compared)))
    for at in range(len(compared) if rows else 0):
        values[:, at] = columns.doubles(at, [row[at] for row in cells], option)
    return values


def _cells(row: Any, compared: Sequence[int], columns: Columns, option: str) -> Sequence[object]:
    if not isinstance(row, Mapping):
        if len(row) != len(compared):
            raise wrong_entry(option, row, "a row has a value for each compared column", PREFER)
        return list(row)
    names = [columns.names.all[column] for column in compared]
    if all(name in row for name in names):
        return [row[name] for name in names]
    found = {columns.names.find(key): value for key, value in row.items() if is_name(key)}
    for column, name in zip(compared, names, strict=True):
        if column not in found:
            raise wrong_entry(option, row, f"it lacks column {shown(name)}", PREFER)
    return [found[column] for column in compared]
