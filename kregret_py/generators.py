"""The synthetic tables of Börzsönyi, Kossmann and Stocker (2001). Every value is in [0, 1)."""

from collections.abc import Callable

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.request.arguments import whole_number

_BATCH_VALUES = 1 << 18


def independent(rows: int, columns: int, seed: int = 0) -> Floats:
    """Every value is uniform."""
    return _start(rows, columns, seed).random_sample((rows, columns))


def correlated(rows: int, columns: int, seed: int = 0) -> Floats:
    """A row that is good in one column tends to be good in all, so the skyline is small."""
    random = _start(rows, columns, seed)

    def draw(count: int) -> Floats:
        level = random.random_sample((count, columns)).mean(axis=1)
        return _shifted(level, _bell(random, (count, columns)))

    return _inside_the_cube(draw, rows, columns)


def anticorrelated(rows: int, columns: int, seed: int = 0) -> Floats:
    """A row that is good in one column tends to be bad in another, so the skyline is large."""
    random = _start(rows, columns, seed)

    def draw(count: int) -> Floats:
        level = 0.5 + 0.25 * _bell(random, (count,))
        return _shifted(level, random.uniform(-1, 1, (count, columns)))

    return _inside_the_cube(draw, rows, columns)


def _start(rows: int, columns: int, seed: int) -> np.random.RandomState:
    whole_number("rows", rows, lowest=0)
    whole_number("columns", columns, lowest=1)
    return np.random.RandomState(np.random.PCG64(whole_number("seed", seed) % 2**64))


def _bell(random: np.random.RandomState, shape: tuple[int, ...]) -> Floats:
    """Means of 12 uniform draws from -1 to 1."""
    means: Floats = random.uniform(-1, 1, (12, *shape)).mean(axis=0)
    return means


def _shifted(level: Floats, shares: Floats) -> Floats:
    """Rows of one value each, in which every column takes a share of the room from the next."""
    level = level[:, np.newaxis]
    moved = shares * np.minimum(level, 1 - level)
    return level + moved - np.roll(moved, 1, axis=1)


def _inside_the_cube(draw: Callable[[int], Floats], rows: int, columns: int) -> Floats:
    table, filled = np.empty((rows, columns)), 0
    while filled < rows:
        drawn = draw(_BATCH_VALUES // columns + 1)
        kept = drawn[((drawn >= 0) & (drawn < 1)).all(axis=1)][: rows - filled]
        table[filled : filled + len(kept)] = kept
        filled += len(kept)
    return table
