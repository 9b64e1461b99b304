"""Picks the kind of viewers that the options ask for, and turns points into what they score."""

from collections.abc import Callable

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.base.errors import KregretError
from kregret_py.front.utilities import UtilityScale
from kregret_py.request.comparison import Comparison

from .linear import AllWeightings
from .viewers import Viewers


class Audience:
    """Of one group, whose `skyline` sets the scales. Modules are imported as calls need them."""

    values: Callable[[Floats], Floats]  # from points to what viewers score
    _viewers: Callable[[Floats], Viewers]

    def __init__(
        self, skyline: Floats, comparison: Comparison, poll: Poll, others: Floats | None = None
    ) -> None:
        options = comparison.options
        self.scale = scale = UtilityScale(skyline, comparison, poll, others)
        self.values = scale.utilities
        if options.tastes == "any":
            from .any_tastes import AnyTastes, GapScale

            gap_scale = GapScale(skyline, comparison, scale)
            self.values = gap_scale.values
            self._viewers = lambda values: AnyTastes(values, gap_scale.is_ratio, poll)
        elif options.utilities is not None:
            from .listed import ListedWeightings

            weightings = _listed(comparison, scale, poll)
            self._viewers = lambda values: ListedWeightings(values, weightings, poll)
        elif comparison.narrowing:
            from .cone import cone_of
            from .narrowed import NarrowedWeightings

            cone = cone_of(comparison, scale, poll)
            self._viewers = lambda values: NarrowedWeightings(values, cone, poll)
        else:
            self._viewers = lambda values: AllWeightings(values, poll)

    def viewers(self, points: Floats) -> Viewers:
        """With these points, which must include the skyline's, as their rows."""
        return self._viewers(self.values(points))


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


def _listed(comparison: Comparison, scale: UtilityScale, poll: Poll) -> Floats:
    weightings = scale.inner_weights(np.array(comparison.options.utilities))
    if not comparison.narrowing:
        return weightings
    from .cone import cone_of

    is_allowed = cone_of(comparison, scale, poll).allows(weightings)
    if not is_allowed.any():
        raise KregretError(
            'no weighting of option "utilities" is allowed by "weights", "importance" and "prefer"',
            "List one that they allow, or leave one of these options out.",
        )
    return weightings.compress(is_allowed, axis=0)
