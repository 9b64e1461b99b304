"""Viewers that are spread evenly, against distributions that are known or drawn by rejection."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

from kregret_py.base.arrays import never_cancel
from kregret_py.memory.table import ArrayTable
from kregret_py.regret import sampler
from kregret_py.regret.audience import Audience
from kregret_py.request.comparison import resolve_comparison
from kregret_py.request.names import Names
from kregret_py.request.options import VIEWERS, parse_options

COUNT = 20_000


def audience_of(points, poll=never_cancel, **given):
    options = parse_options(given, (*VIEWERS, "normalize"), "the test")
    names = Names("points", list(map(str, range(points.shape[1]))), numbered=True)
    cols = [(j, None) for j in range(points.shape[1])]
    return Audience(points, resolve_comparison(ArrayTable(names, points.T), cols, options), poll)


def simplex(width, count=COUNT):
    return np.random.default_rng(0).dirichlet(np.ones(width), count)


def boxed(width, low, high):
    free = np.random.default_rng(0).uniform(low, high, (10 * COUNT, width - 1))
    shares = np.c_[free, 1 - free.sum(axis=1)]
    return shares[(low <= shares[:, -1]) & (shares[:, -1] <= high)]


def first_at(share, rest):
    return np.c_[np.full(len(rest), share), (1 - share) * rest]


def tied_pair():
    shares = simplex(3)
    return np.c_[shares[:, :1] / 2, shares[:, :1] / 2, shares[:, 1:]]


def where(shares, holds):
    return shares[holds(shares.T)]


CASES = {
    "all": (4, {}, lambda: simplex(4)),
    "all of 64": (64, {}, lambda: simplex(64)),
    "exact": (4, {"weights": {0: 0.3}}, lambda: first_at(0.3, simplex(3))),
    "thin": (4, {"weights": {0: [0.3, 0.3000001]}}, lambda: first_at(0.3, simplex(3))),
    "thin of 64": (64, {"weights": {0: [0.3, 0.30001]}}, lambda: first_at(0.3, simplex(63))),
    "tied": (4, {"importance": [[0, 1], [1, 0]]}, tied_pair),
    "chain of 64": (64, {"importance": list(range(64))}, lambda: -np.sort(-simplex(64))),
    "box": (4, {"weights": dict.fromkeys(range(4), (0.2, 0.3))}, lambda: boxed(4, 0.2, 0.3)),
    "box of 64": (
        64,
        {"weights": dict.fromkeys(range(64), (0.01, 0.022))},
        lambda: boxed(64, 0.01, 0.022),
    ),
    "prefer": (
        3,
        {"prefer": [[[4, 0, 0], [0, 1, 0.5]]], "normalize": "none"},
        lambda: where(simplex(3), lambda w: 4 * w[0] >= w[1] + w[2] / 2),
    ),
}


@pytest.mark.parametrize("walks", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_shares_are_uniform_over_those_allowed(case, walks, monkeypatch):
    width, options, referee = CASES[case]
    if walks:
        monkeypatch.setattr(sampler, "MOST_TRIES", 0)
    drawn = audience_of(np.diag(np.arange(width, 0.0, -1)), **options).even_weights(COUNT, 5)
    expected = referee()
    assert drawn.shape == (COUNT, width)
    assert np.abs(drawn.sum(axis=1) - 1).max() < 1e-9
    assert drawn.min() >= 0
    assert drawn.mean(axis=0) == pytest.approx(expected.mean(axis=0), abs=0.006)
    for direction in [*np.eye(width)[[1, -1]], *np.random.default_rng(1).normal(size=(3, width))]:
        assert ks_2samp(drawn @ direction, expected @ direction, method="asymp").statistic < 0.025


def test_exact_shares_for_every_column_leave_one_weighting():
    drawn = audience_of(np.eye(3), weights={0: 0.1, 1: 0.2, 2: 0.7}).even_weights(9, 0)
    assert drawn == pytest.approx(np.tile([0.1, 0.2, 0.7], (9, 1)), abs=1e-9)


@pytest.mark.parametrize("case", ["all", "box", "box of 64"])
def test_a_seed_repeats_its_viewers_and_a_cancel_is_heard(case):
    width, options, _ = CASES[case]
    polls = []
    audience = audience_of(np.eye(width), lambda: polls.append(1), **options)
    first, again, other = (audience.even_weights(50, seed) for seed in (2**64 - 1, 2**64 - 1, 3))
    assert (first == again).all()
    assert (first != other).any()
    polls.clear()
    audience.even_weights(50, 0)
    assert polls


def test_viewers_weigh_what_users_weigh():
    points = np.array([[100.0, 0, 0], [0, 1, 0]])
    audience = audience_of(points, normalize="none")
    viewers = audience.viewers(points)
    scores = viewers.scores(audience.evenly(viewers, COUNT, 0), slice(None))
    assert (scores[:, 1] > scores[:, 0]).mean() == pytest.approx(1 / 101, abs=0.001)


def test_a_list_comes_whole_and_numbered_viewers_up_to_the_count():
    points = simplex(2, 100)
    listed = audience_of(points, utilities=[[1, 3], [2, 0], [1, 1]], importance=[1, 0])
    assert listed.even_weights(1, 0).tolist() == [[0.25, 0.75], [0.5, 0.5]]
    audience = audience_of(points, tastes="any")
    viewers = audience.viewers(points)
    assert audience.evenly(viewers, 100, 0).ravel().tolist() == list(range(100))
    assert (audience.evenly(viewers, 10, 0).ravel() // 10).tolist() == list(range(10))
