"""A batch of rows as parallel arrays, and the ways in which the running skyline reorders them."""

from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices, take
from kregret_py.kernels import dominance

TEXT_COPIES = 6  # a row carried as text is copied on its way back to the server


class Skylines(NamedTuple):
    """The points of some groups that follow each other, each group's best first."""

    first_group: int
    firsts: Indices  # each group's first point, and last the number of points
    points: Floats
    starts: Indices  # of each point's run of `handles`, and last their end
    handles: AnyArray


class Rows(NamedTuple):
    points: Floats
    cells: Indices
    handles: AnyArray  # whatever finds a row again
    pins: AnyArray  # the first entry of "include" that a row matches, from 1; else 0

    def only(self, kept: Indices, poll: Poll) -> "Rows":
        """The batch with just the rows at the places `kept`, which must rise."""
        if len(kept) == len(self.points):
            return self
        return Rows._make(take(array, kept, poll) for array in self)

    def footprint(self) -> int:
        """An upper estimate of the bytes needed to reduce these rows and answer from them."""
        size: int = len(self.points) * (25 * self.points.shape[1] + 120)
        if self.handles.dtype == object:
            size += TEXT_COPIES * sum(map(len, self.handles))
        return size

    def runs(self, first: int, end: int, by_label: bool, poll: Poll) -> tuple[Indices, Indices]:
        """Orders some of the rows best first, and says where each run of equal ones starts.

        With `by_label`, the rows of a run also share their cell and their pin.
        """
        if not by_label:
            order, starts = dominance.best_first(self.points[first:end], poll)
            return order + first, starts
        labels = self.cells[first:end] << 16 | self.pins[first:end]
        labelled = labels.argsort(kind="stable")
        order, starts = dominance.best_first(take(self.points, first + labelled, poll), poll)
        order = labelled[order]
        return order + first, np.union1d(starts, np.diff(labels[order]).nonzero()[0] + 1)

    def skylines(self, first_group: int, edges: Indices, poll: Poll) -> Skylines:
        """Bundles the skylines of the groups whose rows start at `edges`, and end at the last."""
        span, edges = slice(edges[0], edges[-1]), edges - edges[0]
        order, starts = dominance.best_first(self.points[span], poll, edges)
        points = self.points[span].take(order[starts[:-1]], axis=0)
        return Skylines(
            first_group, starts.searchsorted(edges), points, starts, self.handles[span][order]
        )


def merged_by_cell(batches: list[Rows], cell_count: int, poll: Poll) -> Rows:
    """Moves the batches out of the list and into one, in which a cell's rows keep their order."""
    if len(batches) == 1 and cell_count == 1:
        return batches.pop()
    end, places = sum(len(rows.cells) for rows in batches), None
    if cell_count > 1:
        cells = np.concatenate([rows.cells for rows in batches])
        places = dominance.places_by_group(cells, cell_count, poll)
    whole = Rows._make(np.empty_like(a, shape=(end, *a.shape[1:])) for a in batches[0])
    while batches:
        rows = batches.pop()
        span = slice(end - len(rows.cells), end)
        for part in slices(len(rows.cells), rows.points.shape[1], poll):
            for target, source in zip(whole, rows, strict=True):
                if places is None:
                    target[span][part] = source[part]
                else:
                    _as_items(target)[places[span][part]] = _as_items(source[part])
        end = span.start
        poll()
    return whole


def _as_items(array: AnyArray) -> AnyArray:
    """Views each row of an array as one item, which NumPy scatters twice as fast."""
    return array if array.ndim == 1 else array.view(f"V{array.itemsize * array.shape[1]}")[:, 0]
