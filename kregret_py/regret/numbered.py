"""Viewers who are few enough to be numbered, so that their regret needs no LP."""

from abc import abstractmethod

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll

from .viewers import TIE, Meter, Viewers


class NumberedViewers(Viewers):
    """A viewer is a vector of just their number. Their row in `favourites` scores 1."""

    def __init__(self, points: Floats, favourites: Indices, poll: Poll) -> None:
        super().__init__(points, poll)
        self.favourites = favourites

    @abstractmethod
    def raise_scores(self, chosen: Floats, best: Floats) -> int:
        """Raises each viewer's `best` to their score for these points. Returns the work done."""

    def meter(self) -> Meter:
        return _NumberedMeter(self)

    def sample(self, count: int, seed: int) -> Floats:
        numbers = np.arange(0, len(self.favourites), len(self.favourites) // count + 1)
        return np.concatenate([self.extremes(), as_vectors(numbers)])


class _NumberedMeter:
    """A row causes the regret of the viewers whose favourite it is."""

    lp_count = 0

    def __init__(self, viewers: NumberedViewers) -> None:
        self._viewers, self._favourites, self.work = viewers, viewers.favourites, 0
        self._served = np.zeros(len(viewers.favourites))

    def start_over(self, rows: Indices) -> None:
        self._served[:] = 0
        self.work += self._viewers.raise_scores(self._viewers.points[rows], self._served)

    def add(self, point: Floats) -> None:
        self.work += self._viewers.raise_scores(point[np.newaxis], self._served)

    def worst_served(self, among: Indices | None = None) -> tuple[int, float]:
        regrets = self._regrets(among)
        worst = float(regrets.max())
        if worst <= TIE:
            return -1, 0.0
        return int(self._favourites[regrets >= worst - TIE].min()), worst

    def viewers_above(self, regret: float, most: int, among: Indices | None = None) -> Floats:
        """The worst served, and others spread over the rest: near equals would teach little."""
        regrets = self._regrets(among)
        failed = (regrets >= max(regret, TIE)).nonzero()[0]
        failed = failed[np.negative(regrets[failed]).argsort(kind="stable")]
        self.work += 60 * len(failed)
        if len(failed) > most:
            places = np.linspace(0, 1, most, endpoint=False) ** 2 * (len(failed) - most)
            failed = failed[places.astype(np.int64) + np.arange(most)]
        return as_vectors(failed)

    def viewer_for(self, row: int) -> Floats:
        return np.array([self._regrets(np.array([row])).argmax()], np.float64)

    def _regrets(self, among: Indices | None) -> Floats:
        self._viewers.poll()
        self.work += 4 * len(self._served) + 3000
        if among is None:
            return 1 - self._served
        is_among = np.zeros(len(self._viewers.points), bool)
        is_among[among] = True
        return np.where(is_among[self._favourites], 1 - self._served, -1.0)


def as_vectors(numbers: Indices) -> Floats:
    return numbers[:, np.newaxis].astype(np.float64)


def as_numbers(vectors: Floats) -> Indices:
    return vectors[:, 0].astype(np.int64)
