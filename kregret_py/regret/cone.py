"""The weightings that "weights", "importance" and "prefer" allow: those with walls @ v <= 0."""

from functools import cached_property

import numpy as np

from kregret_py import kernels
from kregret_py.base.arrays import AnyArray, Floats, Poll
from kregret_py.base.errors import KregretError
from kregret_py.front.points import as_points, keep_usable
from kregret_py.front.utilities import UtilityScale
from kregret_py.kernels import regret_lp
from kregret_py.request.comparison import Comparison

from . import highs

WIDENING = 1e-11  # so that an exact share leaves room
MOST_SHORTFALL = 1e-7  # walls that conflict by less, as three shares of 0.33333333 do, give way
ROUNDING = 1e-13
TRACE = 1e-9  # a share this small comes from the give in the walls
MOST_NAMED = 6


class Cone:
    def __init__(self, walls: Floats, poll: Poll) -> None:
        sizes = np.abs(walls).max(axis=1, keepdims=True)
        binding = walls.max(axis=1) > 0
        walls = walls[binding] / sizes[binding]
        shortfall = _shortfall(walls, poll)
        self.is_empty = shortfall > MOST_SHORTFALL
        # Zeros stay zeros, or an endless weight on a worthless column would push a wall far out.
        self.walls: Floats = walls - shortfall - WIDENING * np.abs(walls)
        self.width, self._poll = walls.shape[1], poll
        # The most that -wall @ v can be where v sums to 1: for each v >= 0, and then each wall.
        self._depths = np.append(np.ones(self.width), np.maximum(-self.walls.min(axis=1), 0))
        self._flat = self.meter(np.ones((1, self.width)))
        self._flat.add(np.ones(self.width))

    def meter(self, points: Floats) -> regret_lp.LinearRegret:
        fallback = highs.fallback(self._poll, self.walls)
        return regret_lp.LinearRegret(points, self._poll, fallback, self.walls, self._depths)

    def prober(self, points: Floats) -> "kernels.cover_search.Prober":
        fallback = highs.fallback(self._poll, self.walls)
        return kernels.cover_search.Prober(points, self._poll, fallback, self.walls, self._depths)

    def highest(self, direction: Floats) -> tuple[float, Floats]:
        """The most that direction @ v is among those that sum to 1, and a vertex where it is."""
        lift = np.abs(direction).max() or 1.0  # the LP takes no negative values
        lead, vertex = self._flat.lead_of(direction / lift + 2)
        return (lead - 2) * lift, without_traces(vertex)

    @cached_property
    def vertices(self) -> Floats:
        """The vertices where each weight is highest, and lowest. All of them can be thousands."""
        directions = np.concatenate([np.eye(self.width), -np.eye(self.width)])
        return np.array([self.highest(direction)[1] for direction in directions])

    def measure_depths(self) -> None:
        """Takes an LP for each wall, and lets later meters rule out more rows unsolved."""
        walls = [self.highest(-wall)[0] for wall in self.walls]
        self._depths = np.append(self.vertices.max(axis=0), np.maximum(walls, 0)) + 1e-9

    def allows(self, weightings: Floats) -> np.ndarray:
        sums = weightings.sum(axis=1, keepdims=True)
        return np.asarray((weightings @ self.walls.T <= 1e-9 * sums).all(axis=1))


def without_traces(weightings: Floats) -> Floats:
    """Zeroes tiny weights: regret is a ratio, so beside worthless columns they would be tastes."""
    return np.where(np.abs(weightings) < TRACE, 0.0, weightings)


def _shortfall(walls: Floats, poll: Poll) -> float:
    """How far the walls must give way to let a weighting in.

    An LP within the walls cannot tell a thin cone from one that is only just empty. This one has
    none: it finds the weighting at which the highest of walls @ v is lowest.
    """
    if not len(walls) or walls.sum(axis=1).max() <= 0:  # the even weighting is in
        return 0.0
    meter = regret_lp.LinearRegret(walls + 2, poll, highs.fallback(poll))
    meter.start_over(np.arange(len(walls)))
    weighting = meter.lead_of(np.ones(walls.shape[1]))[1]
    shortfall = float((walls @ weighting).max())
    return shortfall if shortfall > ROUNDING else 0.0


def cone_of(comparison: Comparison, scale: UtilityScale, poll: Poll) -> Cone:
    """The cone of the scale's inner weightings that the options allow."""
    narrowing = comparison.narrowing
    if narrowing is None:
        return Cone(np.empty((0, scale.width)), poll)
    points = as_points(narrowing.pairs, comparison.criteria)
    if not (is_usable := keep_usable(points, comparison.options.nulls)).all():
        raise KregretError(
            f'option "prefer" has a missing value in pair {is_usable.argmin() // 2 + 1}',
            'Give both rows a value for each of cols, or use "nulls": "worst". An infinity on the '
            'good side needs a "best" in "scales".',
        )
    utilities = scale.utilities(points)
    walls = np.concatenate([scale.inner_walls(narrowing.walls), utilities[1::2] - utilities[::2]])
    return checked_cone(walls, narrowing.entries, poll)


def leaves_no_share(walls: Floats, columns: AnyArray, poll: Poll) -> bool:
    """Do the walls give all the weight to the columns outside this mask?"""
    if columns.all():
        return False
    return not Cone(walls, poll).highest(columns.astype(np.float64))[1][columns].any()


def checked_cone(walls: Floats, entries: list[str], poll: Poll) -> Cone:
    """Makes the cone, or if it is empty raises with a conflict of which no entry can be spared."""
    cone = Cone(walls, poll)
    if not cone.is_empty:
        return cone
    owners, conflict = np.array(entries[: len(walls)]), list(dict.fromkeys(entries[: len(walls)]))
    step = len(conflict)
    while step := step // 2:
        for part in [conflict[first : first + step] for first in range(0, len(conflict), step)]:
            poll()
            rest = [entry for entry in conflict if entry not in part]
            if Cone(walls[np.isin(owners, rest)], poll).is_empty:
                conflict = rest
    more = f", and {len(conflict) - MOST_NAMED} more" if len(conflict) > MOST_NAMED else ""
    raise KregretError(
        f"no weighting is left by {' with '.join(conflict[:MOST_NAMED])}{more}",
        "Loosen or leave out one of these. The weights of all of cols sum to 1, so this works "
        'for two or more columns: {"weights": {"price": [0.3, 0.6]}}.',
    )
