"""The exact search over small skylines, where the sets are too many to be tried in order."""

from itertools import combinations

import numpy as np
import pytest

from kregret_py import generators, kregret, skyline
from kregret_py.base.arrays import never_cancel
from kregret_py.kernels import regret_lp
from kregret_py.regret import highs
from kregret_py.search import small
from tests import referee
from tests.strategies import STYLES


def least_regret(table, k):
    """Every set is judged by the weightings that others have failed, and measured if it passes."""
    sets = np.array(list(combinations(range(len(table)), k)))
    at_least, least = np.zeros(len(sets)), 1.0
    while at_least.min() < least - 1e-10:
        rows = sets[at_least.argmin()]
        regret = at_least[at_least.argmin()] = referee.regret_by_vertices(table, rows)
        least = min(least, regret)
        for weights in np.random.default_rng(rows).dirichlet([0.3] * table.shape[1], 40):
            scores = table @ weights
            np.maximum(at_least, 1 - scores[sets].max(axis=1) / scores.max(), out=at_least)
    return least


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("style", "shape", "k"),
    [("round front", (22, 3), 4), ("round front", (70, 4), 2), ("flat front", (24, 5), 4)],
)
def test_it_finds_the_optimum_and_says_so(style, shape, k, seed):
    values = STYLES[style](np.random.default_rng(seed), shape) + 1.0
    optimum = least_regret(values / values.max(axis=0), k)
    result = kregret(values, k)
    assert result.regret == pytest.approx(optimum, abs=1e-9)
    assert optimum - 2e-9 <= result.lower_bound <= optimum


@pytest.mark.parametrize(("rows", "columns"), [(250, 6), (3000, 4), (60, 8), (300, 3)])
def test_the_swap_search_finds_nothing_better(rows, columns, monkeypatch):
    cases = [(generators.independent(rows, columns, seed), 2 + seed % 11) for seed in range(33)]
    bounds = [kregret(values, k).lower_bound for values, k in cases]
    assert bounds.count(None) <= 3
    monkeypatch.setattr(small, "most_rows", lambda *_: 0)
    for (values, k), bound in zip(cases, bounds, strict=True):
        assert (bound or 0) <= kregret(values, k).regret


@pytest.mark.parametrize("stars", [3, 5, 10])
def test_ratings_give_the_same_rows_in_any_unit_and_need_no_general_solver(stars, monkeypatch):
    monkeypatch.setattr(highs, "maximize", lambda *_, **__: pytest.fail("HiGHS was called"))
    for seed in range(40):
        values, k = np.round(stars * generators.anticorrelated(90, 6, seed)), 2 + seed % 7
        in_other_units = values * [0.01, 1 / 3, 7.3, 1, 0.7, 1.1]
        assert list(kregret(values, k).indices) == list(kregret(in_other_units, k).indices)


def test_beyond_its_budget_it_leaves_the_work_to_the_swap_search(monkeypatch):
    values = generators.anticorrelated(200, 5, 1)
    front = values[skyline(values)]
    monkeypatch.setattr(small, "LEAST_WORK", 50_000)
    monkeypatch.setattr(small, "WORK_PER_LOAD", 0)
    rows, _ = small.best_sets(front / front.max(axis=0), np.array([0, len(front)]), 6, never_cancel)
    assert (rows == -1).all()
    assert kregret(values, 6).regret < kregret(values, 6, method="presgreed").regret


@pytest.mark.parametrize(
    ("rows", "starts", "size"), [(513, [0, 513], 3), (9, [0, 9], 65), (9, [0, 10], 3), (9, [0], 3)]
)
def test_the_kernel_refuses_what_it_has_no_room_for(rows, starts, size):
    with pytest.raises(ValueError, match=r"not small|must"):
        regret_lp.best_small_sets(
            np.ones((rows, 2)), np.array(starts), size, np.array([1000]), never_cancel, None
        )
