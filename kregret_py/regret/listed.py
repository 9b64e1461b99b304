"""Regret over a given list of weightings, for the `utilities` option."""

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll, slices

from .linear import WeightedSums
from .viewers import TIE, Meter, Viewers
from .weightings import favourite_scores


class ListedWeightings(WeightedSums):
    def __init__(self, points: Floats, weightings: Floats, poll: Poll) -> None:
        super().__init__(points, poll)
        self._weightings = weightings

    def meter(self) -> Meter:
        return _ListMeter(self.points, self._weightings, self.poll)

    def sample(self, count: int, seed: int) -> Floats:
        return self._weightings[:: len(self._weightings) // count + 1].copy()

    def rounded(self) -> Viewers:
        highest = self._weightings.max(axis=1, keepdims=True)
        weightings = self._rounded(self._weightings / np.where(highest, highest, 1))
        return ListedWeightings(self._rounded(self.points), weightings, self.poll)


class _ListMeter:
    """A Meter that needs only dot products."""

    lp_count = 0
    work = 0

    def __init__(self, points: Floats, weightings: Floats, poll: Poll) -> None:
        self._points, self._weightings, self._poll = points, weightings, poll
        self._chosen: list[Floats] = []
        self._served = np.zeros(len(weightings))  # each weighting's best score in the shortlist
        self._best = favourite_scores(weightings, points, poll)

    def start_over(self, rows: Indices) -> None:
        self._chosen, self._served = [], np.zeros(len(self._weightings))
        for row in rows:
            self.add(self._points[row])

    def viewers_above(self, regret: float, most: int, among: Indices | None = None) -> Floats:
        """The worst served weightings with at least this regret, whichever rows are `among`."""
        regrets = _regret(self._served, self._best)
        worst = np.argsort(-regrets, kind="stable")[:most]
        self.work += 20 * len(regrets)
        return self._weightings[worst[regrets[worst] >= regret]]

    def add(self, point: Floats) -> None:
        self._chosen.append(point)
        self.work += self._weightings.size + 2000
        self._poll()
        np.maximum(self._served, self._weightings @ point, out=self._served)

    def worst_served(self, among: Indices | None = None) -> tuple[int, float]:
        at_best = _regret(self._served, self._best)
        floor = at_best.max() - 2 * TIE if among is None else 0.0
        relevant = at_best >= floor
        weightings, served = self._weightings[relevant], self._served[relevant]
        rows = np.arange(len(self._points)) if among is None else np.sort(among)
        regrets = np.zeros(len(rows))
        self.work += len(rows) * (weightings.size + 8 * len(served))
        self._poll()
        for part in slices(len(rows), len(served) + self._points.shape[1], self._poll):
            scores = self._points[rows[part]] @ weightings.T
            regrets[part] = _regret(served, scores).max(axis=1)
        worst = float(regrets.max(initial=0.0))
        if worst <= TIE:
            return -1, 0.0
        return int(rows[np.argmax(regrets >= worst - TIE)]), worst

    def viewer_for(self, row: int) -> Floats:
        return self._best_against(self._points[row], self._served)

    def best_for(self) -> Floats:
        runner_up, top = np.zeros((2, len(self._weightings)))
        for point in self._chosen:
            self._poll()
            scores = self._weightings @ point
            runner_up = np.maximum(runner_up, np.minimum(top, scores))
            top = np.maximum(top, scores)
        weights = []
        for point in self._chosen:
            self._poll()
            others = np.where(self._weightings @ point >= top, runner_up, top)
            weights.append(self._best_against(point, others))
        return np.array(weights)

    def _best_against(self, point: Floats, rival_scores: Floats) -> Floats:
        """The weighting with the highest ratio to the rivals, and of those the best served."""
        scores = self._weightings @ point
        ratio = _ratio(rival_scores, scores)
        share_of_best = 1 - _regret(scores, self._best)
        tied = ratio <= ratio.min() + TIE
        weighting: Floats = self._weightings[np.argmax(np.where(tied, share_of_best, -1))]
        return weighting / (float(weighting.sum()) or 1.0)


def _ratio(scores: Floats, wanted: Floats) -> Floats:
    """scores / wanted, and endless where nothing is wanted."""
    with np.errstate(all="ignore"):
        return np.where(wanted > 0, scores / wanted, np.inf)


def _regret(scores: Floats, wanted: Floats) -> Floats:
    return np.maximum(1 - _ratio(scores, wanted), 0.0)
