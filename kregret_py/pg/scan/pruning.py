"""A WHERE condition that drops rows beaten by a few strong ones, before they are sent anywhere."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Poll, bitsets
from kregret_py.front.points import as_points
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.kernels import set_cover
from kregret_py.pg.link.syntax import BELOW
from kregret_py.pg.schema.measures import Measure

MOST_STRONG_ROWS = 32
CANDIDATES = 96
JUDGING_VALUES = 36_000  # how much of the sample the candidates are tried on
LEAST_GAIN = 0.035  # testing a row against a strong one costs about this share of sending it
MOST_SURVIVORS = 0.7


class Pruning(NamedTuple):
    strong: Floats
    beaten: str  # true for a row that a strong one beats, unless it has a missing value
    surviving_share: float

    @property
    def condition(self) -> str:
        return f"({self.beaten}) IS NOT TRUE"

    def shippable_condition(self, measures: Sequence[Measure]) -> str:
        """The same, a little slower, in a form that every version of postgres_fdw sends on."""
        known = [f"({measure.operand}) IS NOT NULL" for measure in measures]
        return f"({' AND '.join([self.beaten, *known])}) {BELOW} true"


def plan_pruning(
    measures: Sequence[Measure], found: AnyArray, sample: AnyArray, depth: Depth, poll: Poll
) -> Pruning | None:
    """Chooses strong rows from those `found`, by what they drop of a fair sample.

    Both hold raw values. Gives None if the strong rows would not pay.
    """
    sampled = RunningSkyline([measure.criterion for measure in measures], "skip", depth, poll)
    sampled.add(found, np.zeros(len(found), np.int8))
    candidates = sampled.deepest_points()
    if not len(candidates):
        return None
    step = math.ceil(sample.size / JUDGING_VALUES)
    judges = np.ascontiguousarray(as_points(sample[::step], sampled.criteria).T)
    ordered = np.sort(judges, axis=1)

    # To be beaten, a row must be worse in some column: ask that of the one with most values.
    strict = int((ordered[:, 1:] > ordered[:, :-1]).sum(axis=1).argmax())
    candidates = candidates[candidates[:, strict] > np.finfo(np.float64).min]
    limits = candidates.copy()
    limits[:, strict] = np.nextafter(limits[:, strict], -np.inf)

    passed = np.array(
        [np.searchsorted(*pair, "right") for pair in zip(ordered, limits.T, strict=True)]
    )
    likely = np.argsort(-np.log(passed + 0.5).sum(axis=0))[:CANDIDATES]
    picks, surviving_share = _cover_greedily(limits[likely], judges, poll)
    if surviving_share > MOST_SURVIVORS:
        return None
    clauses, is_converted = [], np.array([m.kind.constant_type is None for m in measures])
    for row in likely[picks]:
        # Cheap tests come first, and of those the likeliest to fail.
        order = np.lexsort((passed[:, row], is_converted))
        tests = [measures[j].no_better_than(float(limits[row, j])) for j in order]
        clauses.append(f"({' AND '.join(tests)})")
    beaten = [f"({' OR '.join(clauses)})"]
    beaten += [m.not_infinitely_bad() for m in measures if m.kind.can_be_infinite]
    return Pruning(candidates[likely[picks]], " AND ".join(beaten), surviving_share)


def _cover_greedily(limits: Floats, judges: Floats, poll: Poll) -> tuple[list[int], float]:
    """Picks the rows of `limits` that drop most of the judges, which are given column by column."""
    drops = np.isfinite(judges).all(axis=0) & np.ones((len(limits), 1), bool)
    for limit, values in zip(limits.T, judges, strict=True):
        drops &= values <= limit[:, np.newaxis]
    count = judges.shape[1]
    picks, dropped = set_cover.greedy_cover(
        bitsets(drops), count, MOST_STRONG_ROWS, LEAST_GAIN, poll
    )
    return picks, 1 - dropped / count
