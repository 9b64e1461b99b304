"""The values of k that the page offers besides the one that was asked for."""

import numpy as np

from kregret_py.base.limits import MAX_K

MOST_SIZES = 12


def largest_size(k: int) -> int:
    return min(max(10, 2 * k), MAX_K)


def sizes_around(k: int) -> list[int]:
    largest = largest_size(k)
    if largest <= MOST_SIZES:
        return list(range(1, largest + 1))
    return sorted({k, *np.geomspace(1, largest, MOST_SIZES).round().astype(int).tolist()})
