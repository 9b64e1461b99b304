"""kregret_why: why an item is not among the chosen rows."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from kregret_py.base.arrays import Floats, Poll, slices
from kregret_py.base.errors import KregretError, shown
from kregret_py.front.points import keep_usable
from kregret_py.front.utilities import HIGHEST_UTILITY
from kregret_py.regret.audience import Audience
from kregret_py.regret.viewers import TIE

from . import score
from .scan import Scan
from .source import Answer, Batch, Opener, Row, Runs, Weights

Verdict: TypeAlias = Literal["unusable", "chosen", "beaten", "covered", "missed"]


class Why(NamedTuple):
    verdict: str
    lead: float | None
    weights: Weights
    instead: Row


class _Reason(NamedTuple):
    """The row that is there instead, if any, is given by one of the last two."""

    verdict: Verdict
    lead: float | None = None
    weights: Floats | None = None
    chosen_point: int | None = None
    skyline_point: int | None = None


class WhyCall(NamedTuple):
    """Where `instead` is a chosen row, the answer has its place from 1 as a figure called rank."""

    scoring: score.ScoreCall
    item: Mapping[str, Any]

    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.scoring.reading)
        chosen, places = self.scoring.usable_points(scan)
        item = score.points_of([self.item], "item", scan)
        is_usable = keep_usable(item, scan.running.nulls).all()

        def batches() -> Iterator[Batch]:
            # A usable item needs a usable row of the source, to set the scales.
            for group in scan.usable_groups() if is_usable else scan.running.groups():
                verdict, lead, weights, rival, point = (
                    _why(group.points, chosen, item[0], scan) if is_usable else _Reason("unusable")
                )
                rank = 0 if rival is None else int(places[rival]) + 1
                yield Batch(
                    {"verdict": [verdict], "lead": [lead], "weights": [weights], "rank": [rank]},
                    None if point is None else Runs.first_of(group.handles_of(point)),
                )

        return scan.answer(Why, batches())


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> WhyCall:
    scoring = score.parse(given, door_options, "kregret_why")
    if not isinstance(given["item"], dict):
        raise KregretError(
            f"item must be an object, not {shown(given['item'])}",
            "Pass one that holds the columns of cols, such as to_jsonb(h).",
            in_python=score.ROW_IN_PYTHON,
        )
    return WhyCall(scoring, given["item"])


def _why(skyline: Floats, chosen: Floats, item: Floats, scan: Scan) -> _Reason:
    points = np.concatenate([[item], chosen])
    audience = Audience(skyline, scan.comparison, scan.poll, others=points)  # checks the options
    if (equal := (chosen == item).all(axis=1)).any():
        return _Reason("chosen", 0.0, None, int(equal.argmax()))
    lead, viewer, rival = _lead(audience, points)
    weights = audience.outer(viewer) if scan.comparison.options.tastes == "linear" else None
    if (beater := _first_beating(skyline, item, scan.poll)) is None:
        return _Reason("missed" if lead else "covered", lead, weights, rival)
    rival = _first_beating(chosen, item, scan.poll)
    return _Reason("beaten", lead, weights, rival, beater if rival is None else None)


def _lead(audience: Audience, points: Floats) -> tuple[float, Floats, int | None]:
    """The regret that the first point causes against the rest, the viewer for whom it does best,
    and that viewer's favourite among the rest: of several, the most like it."""
    viewers = audience.viewers_of(np.minimum(audience.values(points), HIGHEST_UTILITY))
    meter = viewers.meter()
    meter.start_over(np.arange(1, len(points)))
    viewer = meter.viewer_for(0)
    scores = viewers.scores(viewer[np.newaxis], slice(None))[0]
    wanted, served = float(scores[0]), float(scores[1:].max(initial=0.0))
    lead = 1 - served / wanted if wanted > TIE else 0.0
    tied = (scores[1:] >= served * (1 - TIE)).nonzero()[0]
    distances = np.abs(viewers.points[1 + tied] - viewers.points[0]).sum(axis=1)
    rival = int(tied[(distances <= distances.min() + TIE).argmax()]) if len(tied) else None
    return lead if lead > TIE else 0.0, viewer, rival


def _first_beating(points: Floats, item: Floats, poll: Poll) -> int | None:
    for part in slices(len(points), len(item), poll):
        beats = (points[part] >= item).all(axis=1) & (points[part] > item).any(axis=1)
        if beats.any():
            return int(part.start + beats.argmax())
    return None
