"""kregret_score: the regret of a list that the caller brings."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll
from kregret_py.base.errors import KregretError, LimitError, shown
from kregret_py.base.limits import MAX_K
from kregret_py.front.points import as_points
from kregret_py.regret.audience import Audience
from kregret_py.request.arguments import parse_columns
from kregret_py.request.comparison import Comparison
from kregret_py.request.narrowing import values_of
from kregret_py.request.options import ScoreOptions, parse_options

from .scan import Scan
from .source import Answer, Batch, Opener, Reading, Row, Runs, Weights

ROW_IN_PYTHON = 'A row has a value for each of cols, as in {"price": 80, "rating": 4.2}.'


class Score(NamedTuple):
    regret: float
    worst_weights: Weights
    missed: Row


class ScoreCall(NamedTuple):
    reading: Reading
    chosen: Sequence[Any]

    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.reading)
        chosen, _ = self.usable_points(scan)

        def batches() -> Iterator[Batch]:
            for group in scan.usable_groups():
                regret, weights, missed = score(group.points, chosen, scan.comparison, scan.poll)
                run = None if missed is None else Runs.first_of(group.handles_of(missed))
                yield Batch({"regret": [regret], "worst_weights": [weights]}, run)

        return scan.answer(Score, batches())

    def usable_points(self, scan: Scan) -> tuple[Floats, Indices]:
        """The chosen points that the rule for missing values keeps, and their places."""
        points = points_of(self.chosen, "chosen", scan)
        usable = scan.running.usable(points)
        places = np.arange(len(points)) if usable is None else usable
        return points[places], places


def parse(
    given: Mapping[str, Any], door_options: Collection[str], function: str = "kregret_score"
) -> ScoreCall:
    columns, chosen = parse_columns(given), given["chosen"]
    if chosen is None:
        raise KregretError("chosen must not be NULL", "For an empty shortlist, pass '[]'.")
    if not isinstance(chosen, list) or not all(isinstance(row, dict) for row in chosen):
        raise KregretError(
            f"chosen must be an array of objects, not {shown(chosen)}",
            "Pass objects that hold the columns of cols, such as jsonb_agg(to_jsonb(h)).",
            in_python=ROW_IN_PYTHON,
        )
    if len(chosen) > MAX_K:
        raise LimitError(f"chosen holds {len(chosen)} rows, more than the limit of {MAX_K}")
    allowed = (*ScoreOptions.__annotations__, *door_options)
    return ScoreCall(Reading(*columns, parse_options(given["options"], allowed, function)), chosen)


def points_of(rows: Sequence[Any], argument: str, scan: Scan) -> Floats:
    """Reads rows that need not be the source's, as those of the option "prefer" are read."""
    try:
        values = values_of(rows, scan.comparison.compared, scan.source.columns, argument)
    except KregretError as error:  # which speaks of an option
        raise type(error)(
            str(error).replace(f'option "{argument}"', argument, 1),
            "A row has a value for each of cols, of its type, as in jsonb_agg(to_jsonb(h)).",
            in_python=ROW_IN_PYTHON,
        ) from None
    return as_points(values, scan.comparison.criteria)


def score(
    skyline: Floats, chosen: Floats, comparison: Comparison, poll: Poll
) -> tuple[float, Floats | None, int | None]:
    """The regret of any points against a skyline, the worst weighting, and the point it misses."""
    audience = Audience(skyline, comparison, poll, others=chosen)
    meter = audience.viewers(skyline).meter()
    for point in audience.values(chosen):
        meter.add(point)
        poll()
    row, regret = meter.worst_served()
    if row < 0:
        return 0.0, None, None
    has_weights = comparison.options.tastes == "linear"
    return regret, audience.outer(meter.viewer_for(row)) if has_weights else None, row
