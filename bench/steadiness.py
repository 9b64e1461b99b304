"""How steady `auto` is, on generated tables that no constant of the search was chosen on."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import geometric_mean, mean

import numpy as np

from kregret_py import generators, kregret, skyline
from kregret_py.base.arrays import Floats

from .report import Scoreboard, Target
from .setting import Setting

FIRST_SEED = 500
KINDS: list[Callable[[int, int, int], Floats]] = [generators.independent, generators.anticorrelated]


def steadiness(setting: Setting) -> None:
    board: Scoreboard = setting.scoreboard
    board.start("The steadiness of auto")
    rise = max(rises(FIRST_SEED))
    board.add("worst rise from k to k + 1, 4 to 13 columns", "", "", 100 * rise, Target(2, 0, "%"))
    spread = mean(rotations(FIRST_SEED))
    board.add("highest over lowest as cols is rotated", "", "", spread, Target(1.03, 1, "×"))
    gap = geometric_mean(against_thorough(FIRST_SEED))
    board.add("against thorough, 4 to 15 columns", "", "", gap, Target(1.04, 1.01, "×"))
    missed = list(misses(FIRST_SEED))
    work = f"small tables not proven within 1% of the optimum, of {len(missed)}"
    board.add(work, "", "", 100 * mean(missed), Target(5, 0, "%"))


def rises(seed: int) -> Iterator[float]:
    """For each table, over k from 2 to 16."""
    for columns in (4, 6, 8, 10, 13):
        for kind in KINDS:
            values = _front(kind(1000, columns, seed + columns))
            regrets = [_regret(values, k) for k in range(2, 17)]
            yield max(after / before - 1 for before, after in pairwise(regrets) if before)


def rotations(seed: int) -> Iterator[float]:
    for columns, k in ((4, 12), (5, 6), (6, 10), (8, 8), (10, 12)):
        for kind in KINDS:
            values = _front(kind(2000, columns, seed + columns))
            regrets = [_regret(np.roll(values, shift, axis=1), k) for shift in range(columns)]
            yield max(regrets) / min(regrets)


def against_thorough(seed: int) -> Iterator[float]:
    for columns, k in ((4, 15), (5, 8), (6, 20), (8, 10), (10, 20), (12, 6), (15, 12)):
        for kind in KINDS:
            values = _front(kind(2000, columns, seed + columns))
            yield _regret(values, k) / _regret(values, k, "thorough")


def misses(seed: int) -> Iterator[bool]:
    """On up to 250 skyline rows and 6 columns, by the lower bound of `thorough`."""
    for columns, rows in ((3, 3000), (3, 300), (4, 1000), (4, 200), (5, 300), (6, 200), (6, 80)):
        for kind in KINDS:
            for k in (2, 3, 5, 8):
                values = _front(kind(rows, columns, seed + k))[:250]
                bound = kregret(values, k, method="thorough").lower_bound or 0.0
                yield _regret(values, k) > 1.01 * bound + 1e-9


def _front(values: Floats) -> Floats:
    return values.take(skyline(values), axis=0)


def _regret(values: Floats, k: int, method: str = "auto") -> float:
    return kregret(values, k, method=method).regret or 0.0
