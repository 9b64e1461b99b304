"""kregret_report: whom each chosen row serves, and how well the list does on average."""

from collections.abc import Collection, Iterator, Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Poll, slices, take
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.regret.audience import Audience
from kregret_py.regret.best_scores import best_scores
from kregret_py.regret.numbered import NumberedViewers
from kregret_py.regret.viewers import TIE, Viewers
from kregret_py.request.comparison import Comparison

from . import choose
from .lists import list_of
from .scan import Scan
from .selection import Selection, select
from .source import Answer, Batch, Opener, Row, Weights

MEAN_ERROR, LEAST_MEAN_ERROR = 0.02, 0.0002  # the first is relative
STANDARD_ERRORS = 3.5  # so many must fit into that
FIRST_VIEWERS = 2048
MOST_VIEWERS = 1 << 17  # for independent draws, a share's standard error is then 0.0014


class ReportRow(NamedTuple):
    rank: int
    item: Row
    regret: float | None
    mean_regret: float
    share: float
    typical_weights: Weights
    best_in: list[str]


class ReportCall(choose.ChooseCall):
    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.reading)
        reporter = Reporter(scan.comparison, self.request.seed, scan.poll)
        names = [criterion.name for criterion in scan.comparison.criteria]

        def batches() -> Iterator[Batch]:
            for group in scan.usable_groups():
                if (selection := select(group, scan.comparison, self.request, scan.poll)).rows:
                    means, shares, typical, is_best = reporter.describe(group, selection)
                    best_in = [list(compress(names, row)) for row in is_best.tolist()]
                    figures, runs = list_of(group, selection)
                    more = {
                        "mean_regret": means.round(10),
                        "share": shares,
                        "typical_weights": typical,
                    }
                    yield Batch({**figures, **more, "best_in": best_in}, runs)

        return scan.answer(ReportRow, batches())


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> ReportCall:
    return ReportCall(*choose.parse(given, door_options))


class Description(NamedTuple):
    """Each has an entry for each chosen row."""

    mean_regrets: Floats  # of each prefix
    shares: Floats
    typical_weights: Floats | None  # NaN where a share is 0
    is_best: AnyArray  # in each of `cols`


class Reporter:
    """For the groups of one call, which share their viewers where they can."""

    def __init__(self, comparison: Comparison, seed: int, poll: Poll) -> None:
        self._comparison, self._poll = comparison, poll
        self._seed = seed ^ 1 << 63  # not the viewers whom the rows may have been chosen for
        self._weights: Floats | None = None

    def describe(self, group: GroupSkyline, selection: Selection) -> Description:
        audience, chosen = selection.audience, group.points[selection.rows]
        is_best = (chosen == chosen.max(axis=0)) & (chosen > -np.inf)
        is_top = is_on_skyline(group, self._poll)
        tops, is_beaten = is_top.nonzero()[0], _beaten(chosen, ~is_top[selection.rows], self._poll)
        skyline = take(group.points, tops, self._poll)
        if self._comparison.options.tastes == "any":
            counts, values = np.diff(group.starts)[tops], audience.values(chosen)
            figures = _by_rows(audience.viewers(skyline), counts, values, is_beaten)
            return Description(*figures, None, is_best)

        if self._weights is None or self._comparison.options.prefer:
            self._weights = audience.even_weights(_viewers_needed(audience), self._seed)
        weights, is_sample = self._weights, audience.listed is None
        utilities = self._as_weighed(audience, chosen)
        offered = self._as_weighed(audience, skyline)
        means = _mean_regrets(weights, offered, utilities, is_sample, self._poll)
        return Description(means, *_followings(weights, utilities, is_beaten, self._poll), is_best)

    def _as_weighed(self, audience: Audience, points: Floats) -> Floats:
        """The utilities that users' weights apply to, so that those need no copy for each group."""
        units = audience.scale.inner_weights(np.eye(points.shape[1])).T
        utilities = np.empty_like(points)
        for part in slices(len(points), points.shape[1], self._poll):
            utilities[part] = audience.values(points[part]) @ units
        return utilities


def _viewers_needed(audience: Audience) -> int:
    """For shares good to 0.005. An even sequence beats chance most in few dimensions."""
    if audience.listed is not None:
        return len(audience.listed)
    if audience.sampler.is_random:
        return MOST_VIEWERS
    return min(FIRST_VIEWERS << audience.sampler.dimension, MOST_VIEWERS)


def _beaten(chosen: Floats, may_be: AnyArray, poll: Poll) -> AnyArray:
    """Which of the rows another beats. Those are nobody's favourite, even where utilities tie."""
    is_beaten = np.zeros(len(chosen), bool)
    for at in may_be.nonzero()[0]:
        poll()
        is_beaten[at] = (chosen[(chosen >= chosen[at]).all(axis=1)] > chosen[at]).any()
    return is_beaten


def _by_rows(
    viewers: Viewers, counts: AnyArray, chosen: Floats, is_beaten: AnyArray
) -> tuple[Floats, Floats]:
    """The exact mean regrets and shares of numbered viewers, each of whom counts so many times."""
    assert isinstance(viewers, NumberedViewers)
    parts, means = counts / counts.sum(), np.empty(len(chosen))
    served, liked = np.zeros((2, len(parts)))  # the best of all rows so far, and of the unbeaten
    favourites = np.full(len(parts), is_beaten.argmin())
    for at in range(len(chosen)):
        viewers.poll()
        scores = np.zeros(len(parts))
        viewers.raise_scores(chosen[at : at + 1], scores)
        np.maximum(served, scores, out=served)
        if not is_beaten[at]:
            favourites[scores > liked + TIE] = at
            np.maximum(liked, scores, out=liked)
        means[at] = _without_noise(1 - served) @ parts
    return means, np.bincount(favourites, counts, len(chosen)) / counts.sum()


def _mean_regrets(
    viewers: Floats, skyline: Floats, chosen: Floats, is_sample: bool, poll: Poll
) -> Floats:
    """A viewer costs a pass over the skyline, so of a sample no more are asked than are needed."""
    sums, squares = np.zeros((2, len(chosen)))
    asked, wanted = 0, FIRST_VIEWERS if is_sample else len(viewers)
    while asked < min(wanted, len(viewers)):
        batch = viewers[asked:wanted]
        best = best_scores(batch, skyline, poll)
        asked += len(batch)
        batch = batch[best > 0] / best[best > 0, np.newaxis]  # the others have no regret
        served = np.zeros(len(batch))
        for part in slices(len(chosen), len(batch), poll):
            scores = chosen[part] @ batch.T
            for line in scores:
                served = np.maximum(served, line, out=line)
            regrets = _without_noise(1 - scores)
            sums[part] += regrets.sum(axis=1)
            squares[part] += np.einsum("ij,ij->i", regrets, regrets)
        means = sums / asked
        errors = np.maximum(MEAN_ERROR * means, LEAST_MEAN_ERROR) / STANDARD_ERRORS
        wanted = int(((squares / asked - means**2) / errors**2).max())
        if wanted > asked:
            wanted += FIRST_VIEWERS // 2
    return sums / asked


def _followings(
    viewers: Floats, chosen: Floats, is_beaten: AnyArray, poll: Poll
) -> tuple[Floats, Floats]:
    """Each row's share of the viewers, and their mean weights. A tie goes to the earlier row."""
    handicapped = chosen.T * (1 - TIE / 10 * np.arange(len(chosen)))
    handicapped[:, is_beaten] = -1
    favourites = np.empty(len(viewers), np.int64)
    for part in slices(len(viewers), len(chosen) + len(handicapped), poll):
        favourites[part] = (viewers[part] @ handicapped).argmax(axis=1)
    counts = np.bincount(favourites, minlength=len(chosen))
    sums = np.empty((len(chosen), viewers.shape[1]))
    for j, column in enumerate(viewers.T):
        poll()
        sums[:, j] = np.bincount(favourites, column, len(chosen))
    return counts / len(viewers), sums / np.where(counts, counts, np.nan)[:, np.newaxis]


def _without_noise(regrets: Floats) -> Floats:
    regrets *= regrets > TIE
    return regrets
