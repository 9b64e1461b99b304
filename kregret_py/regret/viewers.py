"""The one interface between a kind of regret and the methods that lower it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.kernels import regret_lp

if TYPE_CHECKING:
    from kregret_py.kernels import cover_search

TIE = regret_lp.TIE


class Meter(Protocol):
    """Measures the exact regret of a shortlist, which starts empty."""

    @property
    def lp_count(self) -> int: ...

    @property
    def work(self) -> int:
        """The work done so far, in the kernels' units of about a nanosecond."""

    def start_over(self, rows: Indices) -> None:
        """Makes these rows the whole shortlist."""

    def add(self, point: Floats) -> None:
        """Adds a point, which need not be one of the rows."""

    def worst_served(self, among: Indices | None = None) -> tuple[int, float]:
        """The first row that causes most regret, or -1 if none causes any, and that regret."""

    def viewers_above(self, regret: float, most: int, among: Indices | None = None) -> Floats:
        """Up to `most` viewers to whom one of these rows causes at least this regret."""

    def viewer_for(self, row: int) -> Floats:
        """The viewer for whom this row does best against the shortlist."""


class Viewers(ABC):
    """The people or tasks whose regret counts, and what each row of `points` is worth to them.

    A viewer is a vector, such as a weighting. Their regret is the share of their favourite's score
    that the best chosen row lacks.
    """

    are_all_weightings = False
    first_candidates = 2048  # how many rows the swap search should start with

    def __init__(self, points: Floats, poll: Poll) -> None:
        self.points, self.poll = points, poll
        self.width: int = points.shape[1]

    @abstractmethod
    def meter(self) -> Meter: ...

    @abstractmethod
    def scores(self, viewers: Floats, rows: Indices | slice) -> Floats:
        """A line for each of these viewers, with their score for each of these rows."""

    @abstractmethod
    def scorer(self) -> "cover_search.Scorer":
        """Makes what the swap search's kernel uses to work out viewers' scores for rows."""

    def prober(self) -> "cover_search.Prober | None":
        """A quick way to viewers who are served badly, where the meter is slow."""
        return None

    def first_row(self) -> int:
        """Where a greedy method starts."""
        return 0

    def best_for(self, meter: Meter) -> Floats | None:
        """For each of a meter's points, the weighting at which it does best against the rest.

        Viewers who have no weightings give None.
        """
        return None

    def extremes(self) -> Floats:
        """A few viewers whose favourites score 1, among them whoever any one row serves worst.

        There are none if no such few are known.
        """
        return np.empty((0, self.width))

    @abstractmethod
    def sample(self, count: int, seed: int) -> Floats:
        """About so many viewers to start a search with. They should be hard to please."""

    @abstractmethod
    def rounded(self) -> "Viewers":
        """Gives these viewers with their points rounded to single precision."""
