"""Viewers whose weightings lie in a cone, and the rows of a skyline that matter to them."""

from typing import TYPE_CHECKING

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll

from .cone import Cone
from .linear import WeightedSums
from .viewers import TIE, Meter, Viewers
from .weightings import scattered

if TYPE_CHECKING:
    from kregret_py.kernels import cover_search

ROWS_PER_DEPTH = 16  # with fewer rows for each wall, measuring the depths does not pay
MORE_VERTICES = 4  # for each column, in a sample


class NarrowedWeightings(WeightedSums):
    def __init__(self, points: Floats, cone: Cone, poll: Poll, *, is_new: bool = True) -> None:
        super().__init__(points, poll)
        self.cone = cone
        if is_new and len(points) >= ROWS_PER_DEPTH * (len(cone.walls) + self.width):
            cone.measure_depths()

    def meter(self) -> Meter:
        return self.cone.meter(self.points)

    def prober(self) -> "cover_search.Prober":
        return self.cone.prober(self.points)

    def first_row(self) -> int:
        """The favourite of whoever weighs the first column most, or the next if they have none."""
        for vertex in self.cone.vertices:
            self.poll()
            if (scores := self.points @ vertex).any():
                return int((scores >= scores.max() * (1 - TIE)).argmax())
        return 0

    def sample(self, count: int, seed: int) -> Floats:
        """Vertices of the cone, then lopsided mixes of those."""
        directions = scattered(min(count, MORE_VERTICES * self.width), self.width, seed)
        vertices = np.array([*self.cone.vertices, *(self.cone.highest(d)[1] for d in directions)])
        vertices = vertices[np.unique(vertices.round(9), axis=0, return_index=True)[1]]
        mixes = np.log(scattered(count, len(vertices), seed)) ** 4
        return np.concatenate([vertices, mixes @ vertices])

    def rounded(self) -> Viewers:
        return NarrowedWeightings(self._rounded(self.points), self.cone, self.poll, is_new=False)


def unmatched_rows(utilities: Floats, cone: Cone, poll: Poll) -> Indices:
    """The rows that no other row matches at every allowed weighting and beats at one.

    Rows are taken best first at the mean of some vertices, and only the rows kept so far, that are
    no worse at any of those vertices, need an LP (after Ciaccia and Martinenghi 2017).
    """

    def is_matched(row: int, rivals: Indices) -> bool:
        while len(rivals):
            lead, weighting = cone.highest(utilities[row] - utilities[rivals[0]])
            if lead <= TIE:
                if cone.highest(utilities[rivals[0]] - utilities[row])[0] > TIE:
                    return True
                if is_kept[rivals[0]]:  # they tie everywhere, and so fare alike
                    return False
            poll()
            rivals = rivals[1:][
                utilities[rivals[1:]] @ weighting >= utilities[row] @ weighting - TIE
            ]
        return False

    scores = utilities @ np.unique(cone.vertices, axis=0).T
    means = scores.mean(axis=1)
    order = (-means).argsort(kind="stable")
    tie_ends = (-means[order]).searchsorted(TIE - means[order], "right")
    kept, kept_scores, count = np.empty_like(order), np.empty_like(scores.T, order="C"), 0
    is_kept = np.zeros(len(order), bool)
    for place, row in enumerate(order.tolist()):
        poll()
        floor, later = scores[row] - TIE, order[place + 1 : tie_ends[place]]
        rivals = kept[:count][(kept_scores[:, :count] >= floor[:, np.newaxis]).all(axis=0)]
        if not is_matched(row, np.append(rivals, later[(scores[later] >= floor).all(axis=1)])):
            kept[count], kept_scores[:, count], is_kept[row] = row, scores[row], True
            count += 1
    return is_kept.nonzero()[0]


def favourite_rows(utilities: Floats, rows: Indices, cone: Cone, poll: Poll) -> Indices:
    """Narrows `rows` to the ones that are best at some allowed weighting, alone or in a tie.

    A row is held against the favourites known so far, and where it leads those, the real favourite
    joins them (Clarkson 1994).
    """
    points, meter, is_favourite = utilities[rows], cone.meter(utilities), np.zeros(len(rows), bool)
    if (cone.vertices @ points.T).max() <= TIE:  # no row is worth anything, so all tie
        return rows
    for at, point in enumerate(points):
        while not is_favourite[at]:
            poll()
            lead, weighting = meter.lead_of(point)
            if lead < 1 - TIE:
                break
            scores = points @ weighting
            best = int(scores.argmax())
            if is_favourite[best] or scores[at] >= scores[best] * (1 - TIE):
                best = at
            is_favourite[best] = True
            meter.add(points[best])
    return rows[is_favourite]
