"""An even sample of all the rows of a scan, beaten or not, by which advice tells what is usual."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices

MOST_ROWS = 100_000


def step_for(count: int) -> int:
    """Of so many rows, the sample has the first, and then every one that is this far on."""
    return 1 << (max(count - 1, 0) // MOST_ROWS).bit_length()


class Sample:
    def __init__(self, width: int) -> None:
        self._parts = [(np.empty((0, width)), np.empty(0, np.int64))]
        self._seen, self._is_sorted = 0, False

    def add(self, points: Floats, cells: Indices) -> None:
        step, wider = step_for(self._seen), step_for(self._seen + len(points))
        if wider > step:
            kept_points, kept_cells = self._joined()
            self._parts = [(kept_points[:: wider // step], kept_cells[:: wider // step])]
        taken = slice(-self._seen % wider, None, wider)
        self._parts.append((points[taken].copy(), cells[taken].copy()))
        self._seen += len(points)

    def regroup(self, numbers: Indices) -> None:
        self._parts = [(points, numbers[cells]) for points, cells in self._parts]

    def of_cells(self, first: int, end: int) -> Floats:
        """The sampled points of these cells. No more can be added afterwards."""
        if not self._is_sorted:
            points, cells = self._joined()
            order = cells.argsort(kind="stable")
            self._parts, self._is_sorted = [(points[order], cells[order])], True
        points, cells = self._parts[0]
        return points[slice(*cells.searchsorted([first, end]))]

    def _joined(self) -> tuple[Floats, Indices]:
        points, cells = map(np.concatenate, zip(*self._parts, strict=True))
        return points, cells
