"""Viewers who score a row by a weighted sum of its utilities, whose columns peak at 1."""

from typing import Protocol, cast

import numpy as np

from kregret_py import kernels
from kregret_py.base.arrays import Floats, Indices, slices
from kregret_py.kernels import regret_lp

from . import highs
from .viewers import Meter, Viewers
from .weightings import scattered


class WeightsMeter(Meter, Protocol):
    def best_for(self) -> Floats: ...


class WeightedSums(Viewers):
    first_candidates = 40

    def scorer(self) -> "kernels.cover_search.Scorer":
        return kernels.cover_search.SumScorer(self.points, self.poll)

    def best_for(self, meter: Meter) -> Floats:
        return cast(WeightsMeter, meter).best_for()

    def scores(self, viewers: Floats, rows: Indices | slice) -> Floats:
        return viewers @ self.points[rows].T

    def _rounded(self, values: Floats) -> Floats:
        rounded = np.empty_like(values)
        for part in slices(len(values), values.shape[1], self.poll):
            rounded[part] = np.rint(values[part] * 2.0**24) * 2.0**-24
        return rounded


class AllWeightings(WeightedSums):
    """Every weighting with no negative weight, as in the paper."""

    are_all_weightings = True

    def meter(self) -> Meter:
        return regret_lp.LinearRegret(self.points, self.poll, highs.fallback(self.poll))

    def prober(self) -> "kernels.cover_search.Prober":
        return kernels.cover_search.Prober(self.points, self.poll, highs.fallback(self.poll))

    def extremes(self) -> Floats:
        return np.eye(self.width)

    def sample(self, count: int, seed: int) -> Floats:
        """Each column alone, then mostly lopsided weightings, as worst cases are."""
        return np.concatenate([self.extremes(), np.log(scattered(count, self.width, seed)) ** 2])

    def rounded(self) -> Viewers:
        return AllWeightings(self._rounded(self.points), self.poll)
