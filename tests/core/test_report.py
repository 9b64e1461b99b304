"""kregret_report on arrays, against viewers that a referee draws at random."""

import numpy as np
import pytest

from kregret_py import generators, kregret, kregret_report
from kregret_py.base.arrays import never_cancel
from kregret_py.regret.best_scores import best_scores
from tests.contract import Case
from tests.core.test_contract import random_call

DRAWS = 400_000


def drawn_weights(case):
    """Uniform over the allowed shares. Exact ones are set first, and the rest is by rejection."""
    exact = {j: s for j, s in case.options.get("weights", {}).items() if np.isscalar(s)}
    free = [j for j in range(case.width) if j not in exact]
    weights = np.zeros((DRAWS, case.width))
    weights[:, list(exact)] = list(exact.values())
    if free:
        shares = np.random.default_rng(0).dirichlet(np.ones(len(free)), DRAWS)
        weights[:, free] = shares * (1 - sum(exact.values()))
    return weights[(case.walls @ weights.T <= 1e-12).all(axis=0) & (weights.sum(axis=1) > 0.999)]


def check_figures(report, scores, best, weights=None, *, exact=False, beaten=()):
    """`scores` has a line for each chosen row. The referee's own error is allowed for."""
    regrets = np.where(best > 0, 1 - np.maximum.accumulate(scores) / best.clip(1e-300), 0)
    means, noise = regrets.mean(axis=1), 3 / np.sqrt(len(best))
    allowed = np.maximum(0.02 * means, 0.0002) + noise * regrets.std(axis=1)
    assert (np.abs(report.mean_regrets - means) <= (1e-8 if exact else allowed)).all()
    scores = np.where(np.isin(np.arange(len(scores)), beaten)[:, np.newaxis], -1, scores)
    favourites = (scores >= scores.max(axis=0) - 1e-12).argmax(axis=0)
    shares = np.bincount(favourites, minlength=len(scores)) / len(best)
    assert report.shares == pytest.approx(shares, abs=1e-9 if exact else 0.005 + noise / 4)
    assert report.shares.sum() == pytest.approx(1)
    if weights is None:
        assert report.typical_weights is None
        return
    assert (np.isnan(report.typical_weights).all(axis=1) == (report.shares == 0)).all()
    for at in np.flatnonzero(shares > 0.05):
        typical = weights[favourites == at].mean(axis=0)
        assert report.typical_weights[at] == pytest.approx(typical, abs=1e-9 if exact else 0.01)


def check_linear(report, utilities, weights, **how):
    best = np.concatenate([(utilities @ w.T).max(axis=0) for w in np.array_split(weights, 99)])
    check_figures(report, utilities[report.indices] @ weights.T, best, weights, **how)


def check_random_call(seed):
    """Says whether the referee could judge it."""
    values, minimize, options, case = random_call(seed, 25, rules=seed % 2)
    options |= {"fill": "spread"} if seed % 3 == 0 else {}
    is_any = options.get("tastes") == "any"
    weights = None if is_any else drawn_weights(case)
    if not is_any and len(weights) < 20_000:
        return False
    report = kregret_report(values, 6, minimize, seed=seed, **options)
    plain = kregret(values, 6, minimize, seed=seed, **options)
    assert report.indices.tolist() == plain.indices.tolist()
    assert report.regrets.tolist() == plain.regrets.tolist()
    assert (report.mean_regrets <= report.regrets + 1e-7).all()
    points = case.points[report.indices]
    assert report.best_in == [np.flatnonzero(p == points.max(axis=0)).tolist() for p in points]
    beats = (points[:, None] >= points).all(axis=2) & (points[:, None] > points).any(axis=2)
    beaten = np.flatnonzero(beats.any(axis=0))
    if is_any:
        gaps = [[case.caused_by(row, [pick]) for row in case.front] for pick in report.indices]
        check_figures(
            report, 1 - np.array(gaps), np.ones(len(case.front)), exact=True, beaten=beaten
        )
    else:
        check_linear(report, case.utilities, weights, beaten=beaten)
    return True


def test_figures_under_random_options():
    assert sum(map(check_random_call, range(24))) > 15


@pytest.mark.long
def test_figures_under_many_more():
    assert sum(map(check_random_call, range(24, 300))) > 200


@pytest.mark.parametrize("width", [6, 64])
def test_figures_in_many_columns(width):
    values = generators.independent(40, width, seed=1)
    weights = np.random.default_rng(0).dirichlet(np.ones(width), DRAWS // 2)
    check_linear(kregret_report(values, 4, method="presgreed"), Case(values).utilities, weights)


def test_a_list_of_utilities_gives_exact_figures():
    random = np.random.default_rng(0)
    values, listed = random.random((200, 3)), random.random((5000, 3)) ** 3
    listed = listed[(listed[:, 0] / listed.sum(axis=1)).argsort()]
    report = kregret_report(values, 3, method="presgreed", utilities=listed, normalize="none")
    check_linear(report, values, listed / listed.sum(axis=1, keepdims=True), exact=True)


def test_a_seed_repeats_its_figures():
    values = generators.anticorrelated(100, 4)
    first, again, other = (kregret_report(values, 3, seed=s).shares.tolist() for s in (1, 1, 2))
    assert first == again != other


def test_nobody_is_typical_of_a_row_that_nobody_prefers():
    report = kregret_report([[1, None], [2, None], [2, None]], 3, nulls="worst", fill="spread")
    assert report.shares.tolist() == [1, 0, 0]
    assert report.typical_weights[0] == pytest.approx([0.5, 0.5], abs=0.001)
    assert np.isnan(report.typical_weights[1:]).all()
    assert (report.mean_regrets.tolist(), report.best_in) == ([0, 0, 0], [[0], [0], []])


@pytest.mark.parametrize("values", [[], [[None, 1]]])
def test_no_rows_give_an_empty_report(values):
    report = kregret_report(values, 2)
    assert (len(report.indices), len(report.shares), report.best_in) == (0, 0, [])


@pytest.mark.parametrize("width", [2, 4, 9])
def test_dropping_points_loses_no_best_score(width):
    random = np.random.default_rng(width)
    points, weightings = random.random((3000, width)), random.random((2000, width)) ** 2
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    weightings[0] = 0
    expected = (points @ weightings.T).max(axis=0)
    assert best_scores(weightings, points, never_cancel) == pytest.approx(expected, rel=1e-6)
