"""A WHERE condition that drops rows beaten by a few strong ones, before they are sent anywhere."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Poll
from kregret_py.front.points import LARGEST, as_points
from kregret_py.front.pruning_limits import cover_greedily, limits_below, most_varied
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.pg.link.syntax import BELOW
from kregret_py.pg.schema.measures import Measure

FEWEST_PAGES_TO_PRUNE = 256
MOST_STRONG_ROWS = 32
CANDIDATES = 96
JUDGING_VALUES = 36_000  # how much of the sample the candidates are tried on
LEAST_GAIN = 0.035  # testing a row against a strong one costs about this share of sending it
MOST_SURVIVORS = 0.7
PROMISING_SHARE = 0.03  # of the rows, which count as nowhere weak


class Pruning(NamedTuple):
    strong: Floats
    beaten: str  # true for a row that a strong one beats, unless it has a missing value
    surviving_share: float = 0

    @property
    def condition(self) -> str:
        return f"({self.beaten}) IS NOT TRUE"

    def shippable_condition(self, measures: Sequence[Measure]) -> str:
        """The same, a little slower, in a form that every version of postgres_fdw sends on."""
        known = [f"({measure.operand}) IS NOT NULL" for measure in measures]
        return f"({' AND '.join([self.beaten, *known])}) {BELOW} true"


def plan_pruning(
    measures: Sequence[Measure],
    found: AnyArray,
    sample: AnyArray,
    depth: Depth,
    poll: Poll,
    most_candidates: int = CANDIDATES,
) -> Pruning | None:
    """Chooses strong rows from those `found`, by what they drop of a fair sample.

    Both hold raw values. Gives None if the strong rows would not pay.
    """
    sampled = RunningSkyline(
        [measure.criterion for measure in measures],
        "skip",
        depth._replace(keeps_sample=False),
        poll,
    )
    sampled.add(found, np.zeros(len(found), np.int8))
    candidates = sampled.deepest_points()
    if not len(candidates):
        return None
    step = math.ceil(sample.size / JUDGING_VALUES)
    judges = np.ascontiguousarray(as_points(sample[::step], sampled.criteria).T)
    ordered = np.sort(judges, axis=1)
    strict = most_varied(ordered)
    limits = limits_below(candidates, strict)
    passed = np.array(
        [np.searchsorted(*pair, "right") for pair in zip(ordered, limits.T, strict=True)]
    )
    likely = np.argsort(-np.log(passed + 0.5).sum(axis=0))[:most_candidates]
    picks, surviving_share = cover_greedily(
        limits[likely], judges, MOST_STRONG_ROWS, LEAST_GAIN, poll
    )
    if surviving_share > MOST_SURVIVORS:
        return None
    # Cheap tests come first, and of those the likeliest to fail.
    is_converted = np.array([not measure.kind.compares_unconverted for measure in measures])
    orders = [np.lexsort((passed[:, row], is_converted)) for row in likely[picks]]
    pruning = pruning_below(measures, limits[likely[picks]], strict, orders)
    return pruning._replace(surviving_share=surviving_share)


def nowhere_weak(measures: Sequence[Measure], sample: AnyArray) -> str:
    """A condition for the few rows that rank well in every column, as strong rows do.

    Most others fail its first or second test. The sample must have a usable row.
    """
    points = as_points(sample, [measure.criterion for measure in measures])
    columns = np.ascontiguousarray(points[np.isfinite(points).all(axis=1)].T)
    ordered = np.sort(columns, axis=1)

    def leaves_too_few(rank: int) -> bool:
        share = (columns >= ordered[:, rank, np.newaxis]).all(axis=0).mean()
        return bool(share < PROMISING_SHARE)

    rank = bisect(range(ordered.shape[1]), False, key=leaves_too_few) - 1
    weak = np.nextafter(ordered[:, rank], -LARGEST).tolist()
    return " AND ".join(f"NOT {m.no_better_than(v)}" for m, v in zip(measures, weak, strict=True))


def pruning_below(
    measures: Sequence[Measure], limits: Floats, strict: int, orders: Iterable[Iterable[int]]
) -> Pruning:
    """Drops what lies within any row of `limits`. Each has its order of testing the columns."""
    clauses = [
        f"({' AND '.join(measures[j].no_better_than(row[j]) for j in order)})"
        for row, order in zip(limits.tolist(), orders, strict=True)
    ]
    beaten = [f"({' OR '.join(clauses)})"]
    beaten += [m.not_infinitely_bad() for m in measures if m.kind.can_be_infinite]
    strong = limits.copy()
    strong[:, strict] = np.nextafter(strong[:, strict], np.inf)
    return Pruning(strong, " AND ".join(beaten))
