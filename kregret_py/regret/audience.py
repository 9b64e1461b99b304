"""Picks the kind of viewers that the options ask for, and turns points into what they score."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll, slices
from kregret_py.base.errors import KregretError
from kregret_py.front.preset import with_preset
from kregret_py.front.utilities import UtilityScale, summing_to_one
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import signs

from .linear import AllWeightings
from .viewers import Viewers
from .weightings import even_numbers

if TYPE_CHECKING:
    from .sampler import EvenSampler


class Audience:
    """Whose regret counts in one group, whose `skyline` sets the scales. Imports are lazy."""

    values: Callable[[Floats], Floats]  # from points to what viewers score
    is_ratio: AnyArray  # under "tastes": "any", whether each column's gap is one of values
    listed: Floats | None = None  # the weightings of "utilities" that are allowed, as given
    viewers_of: Callable[[Floats], Viewers]  # with any such values as their rows

    def __init__(
        self, skyline: Floats, comparison: Comparison, poll: Poll, others: Floats | None = None
    ) -> None:
        self.comparison = comparison = with_preset(skyline, comparison, poll)
        options, self._poll = comparison.options, poll
        self.scale = scale = UtilityScale(skyline, comparison, poll, others)
        self.values = scale.utilities
        if options.tastes == "any":
            from .any_tastes import AnyTastes, GapScale

            gap_scale = GapScale(_reaching(skyline, others, comparison), comparison, scale)
            self.values, self.is_ratio = gap_scale.values, gap_scale.is_ratio
            self.viewers_of = lambda values: AnyTastes(values, gap_scale.is_ratio, poll)
        elif options.utilities is not None:
            from .listed import ListedWeightings

            self.listed = _listed(comparison, scale, poll)
            weightings = scale.inner_weights(self.listed)
            self.viewers_of = lambda values: ListedWeightings(values, weightings, poll)
        elif comparison.narrowing:
            from .cone import cone_of, leaves_no_share
            from .narrowed import NarrowedWeightings

            cone = cone_of(comparison, scale, poll)
            if leaves_no_share(comparison.narrowing.walls, scale.is_scored, poll):
                # An LP would blow up the give in the walls until it made a taste.
                self.values = lambda points: np.zeros((len(points), scale.width))
            self.viewers_of = lambda values: NarrowedWeightings(values, cone, poll)
        else:
            self.viewers_of = lambda values: AllWeightings(values, poll)

    def outer(self, viewer: Floats) -> Floats:
        """One viewer's weighting, as the caller would write it."""
        return self.scale.outer_weights(viewer[np.newaxis]).ravel()

    def viewers(self, points: Floats) -> Viewers:
        """Makes the viewers who score these points, which must include the skyline's."""
        return self.viewers_of(self.values(points))

    def evenly(self, viewers: Viewers, count: int, seed: int) -> Floats:
        """`count` of these viewers, for their `scores`, who stand for all in equal parts.

        Numbered viewers come all, if they are no more. A list of "utilities" always comes whole.
        """
        from .numbered import NumberedViewers, as_vectors

        if isinstance(viewers, NumberedViewers):
            return as_vectors(even_numbers(len(viewers.favourites), count, seed))
        weights = self.even_weights(count, seed)
        inner = np.empty((len(weights), self.scale.width))
        for part in slices(len(weights), weights.shape[1], self._poll):
            inner[part] = self.scale.inner_weights(weights[part])
        return inner

    def even_weights(self, count: int, seed: int) -> Floats:
        """Evenly spread weightings, or all listed ones, with a share for each of `cols`."""
        if self.listed is None:
            return self.sampler.draw(count, seed)
        return summing_to_one(self.listed / self.listed.max(axis=1, keepdims=True))

    @cached_property
    def sampler(self) -> "EvenSampler":
        """The sampler of users' weightings. Only under "prefer" does it differ between groups."""
        from .cone import WIDENING, Cone, cone_of
        from .sampler import EvenSampler

        comparison, width = self.comparison, len(self.comparison.criteria)
        if comparison.narrowing is None:
            return EvenSampler(width, None, self._poll)
        walls = comparison.narrowing.walls
        if comparison.options.prefer:
            inner_walls = cone_of(comparison, self.scale, self._poll).walls + WIDENING
            walls = inner_walls @ self.scale.inner_weights(np.eye(width))
        return EvenSampler(width, Cone(walls, self._poll), self._poll)


def check_narrowing(comparison: Comparison, poll: Poll) -> None:
    """Finds, before any row is read, the conflicts that do not depend on the rows."""
    if comparison.narrowing:
        from .cone import checked_cone

        checked_cone(comparison.narrowing.walls, comparison.narrowing.entries, poll)


def skyline_for(skyline: Floats, comparison: Comparison, poll: Poll) -> Indices:
    """The points of a skyline that narrowed weightings and "favourites" leave."""
    from .cone import cone_of
    from .narrowed import favourite_rows, unmatched_rows

    scale = UtilityScale(skyline, comparison, poll)
    utilities, cone = scale.utilities(skyline), cone_of(comparison, scale, poll)
    rows = (
        unmatched_rows(utilities, cone, poll) if comparison.narrowing else np.arange(len(skyline))
    )
    return favourite_rows(utilities, rows, cone, poll) if comparison.options.favourites else rows


def _reaching(skyline: Floats, others: Floats | None, comparison: Comparison) -> Floats:
    """Appends `others`, which may pass the skyline's best, with their negative values as 0."""
    if others is None:
        return skyline
    is_negative = others * signs(comparison.criteria) < 0
    return np.concatenate([skyline, np.where(is_negative, 0, others)])


def _listed(comparison: Comparison, scale: UtilityScale, poll: Poll) -> Floats:
    weightings = np.array(comparison.options.utilities)
    if not comparison.narrowing:
        return weightings
    from .cone import cone_of

    is_allowed = cone_of(comparison, scale, poll).allows(scale.inner_weights(weightings))
    if not is_allowed.any():
        raise KregretError(
            'no weighting of option "utilities" is allowed by "weights", "importance" and "prefer"',
            "List one that they allow, or leave one of these options out.",
        )
    return weightings.compress(is_allowed, axis=0)
