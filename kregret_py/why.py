"""Says why an item is not among the chosen rows."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from kregret_py.base.arrays import Floats, Poll, slices
from kregret_py.front.given_rows import Given
from kregret_py.front.utilities import HIGHEST_UTILITY
from kregret_py.regret.audience import Audience
from kregret_py.regret.viewers import TIE
from kregret_py.request.comparison import Comparison

Verdict: TypeAlias = Literal["unusable", "chosen", "beaten", "covered", "missed"]


class Reason(NamedTuple):
    """The row that is there instead, if any, is given by one of the last two."""

    verdict: Verdict
    lead: float | None = None
    weights: Floats | None = None
    chosen_place: int | None = None  # in the list as it was given
    skyline_point: int | None = None


def why(skyline: Floats, given: Given, comparison: Comparison, poll: Poll) -> Reason | None:
    """There is no reason where the source has no usable row to set the scales."""
    chosen, places, item = given
    if item is None:
        return Reason("unusable")
    if not len(skyline):
        return None
    points = np.concatenate([[item], chosen])
    audience = Audience(skyline, comparison, poll, others=points)  # which checks the options
    if (equal := (chosen == item).all(axis=1)).any():
        return Reason("chosen", 0.0, None, int(places[equal.argmax()]))
    lead, viewer, rival = _lead(audience, points)
    weights = None
    if comparison.options.tastes == "linear":
        weights = audience.scale.outer_weights(viewer[np.newaxis])[0]
    if (beater := _first_beating(skyline, item, poll)) is None:
        place = None if rival is None else int(places[rival])
        return Reason("missed" if lead else "covered", lead, weights, place)
    if (rival := _first_beating(chosen, item, poll)) is None:
        return Reason("beaten", lead, weights, skyline_point=beater)
    return Reason("beaten", lead, weights, int(places[rival]))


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
