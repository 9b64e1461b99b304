"""`auto` and `thorough`, against brute force and against PresGreed."""

from itertools import combinations, cycle, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kregret_py import KregretError, generators, kregret
from kregret_py.base.arrays import never_cancel
from kregret_py.front.rules import NO_RULES
from kregret_py.kernels import cover_search
from kregret_py.regret import linear
from kregret_py.search import swaps, ties
from tests import referee
from tests.strategies import tables


@settings(max_examples=50)
@given(tables(min_rows=5, max_rows=11, min_columns=3), st.integers(1, 4))
def test_the_bound_is_at_most_the_optimum_and_thorough_finds_that(table, k):
    values, minimize = table
    optimum = referee.optimum(referee.utilities(values, minimize), k)
    result = kregret(values, k, minimize, "thorough")
    assert 0 <= result.lower_bound <= optimum + 1e-9
    assert optimum - 1e-7 <= result.regret <= 1.01 * optimum + 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_and_is_close_on_a_larger_table(seed):
    directions = np.abs(np.random.default_rng(seed).normal(size=(22, 3)))
    values = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    table = values / values.max(axis=0)
    optimum = min(referee.regret_by_vertices(table, rows) for rows in combinations(range(22), 3))
    assert 0.7 * optimum <= kregret(values, 3, method="thorough").lower_bound <= optimum


@settings(max_examples=60)
@given(tables(max_rows=25, max_columns=2), st.integers(1, 4), st.sampled_from(["auto", "thorough"]))
def test_one_or_two_columns_give_the_optimum(table, k, method):
    values, minimize = table
    optimum = referee.optimum(referee.utilities(values, minimize), k)
    result = kregret(values, k, minimize, method)
    assert result.regret == pytest.approx(optimum, abs=1e-8)
    assert optimum - 1e-8 <= result.lower_bound <= optimum + 1e-10


@pytest.mark.parametrize("k", [2, 3, 10, 100])
def test_a_quarter_circle_is_split_evenly(k):
    angles = np.linspace(0, np.pi / 2, 40_001)
    result = kregret(np.c_[np.cos(angles), np.sin(angles)], k)
    assert result.regret == pytest.approx(1 - np.cos(np.pi / 4 / k), rel=0.02)


def test_the_best_pair_may_hold_no_row_of_the_hull():
    result = kregret([[1, 0], [0, 1], [0.75, 0.75], [0.9, 0.29], [0.29, 0.9]], 2)
    assert sorted(result.indices.tolist()) == [3, 4]


def test_two_columns_that_are_left_by_a_constant_third():
    values = [[7, 1, 0], [7, 0, 1], [7, 0.7, 0.7], [7, 0.9, 0.9]]
    result = kregret(values, 2, normalize="range", method="thorough")
    assert result.regret == pytest.approx(result.lower_bound, abs=1e-8)
    assert 3 in result.indices


@settings(max_examples=60)
@given(tables(max_rows=150, max_columns=9), st.integers(1, 14))
def test_auto_is_never_worse_than_presgreed_and_uses_all_places(table, k):
    values, minimize = table
    result = kregret(values, k, minimize)
    assert result.regret <= kregret(values, k, minimize, "presgreed").regret + 1e-9
    assert len(result.indices) == k or result.regret == 0


@pytest.mark.parametrize(("seed", "k"), [(40, 3), (44, 3), (68, 2)])
def test_nor_is_it_worse_where_presgreed_replaces_a_needless_row(seed, k):
    random = np.random.default_rng(seed)
    values = random.integers(0, 3, (30, 5)) + 1e-9 * random.random((30, 5))
    options = {"normalize": "range", "weights": {0: [0.2, 0.5]}}
    greedy = kregret(values, k, method="presgreed", **options)
    assert kregret(values, k, effort=0.01, **options).regret <= greedy.regret + 1e-9


@settings(max_examples=30)
@given(tables(max_rows=10, max_columns=4), st.sampled_from([0.01, 0.1, 0.3, 0.6]))
def test_max_regret_takes_the_fewest_rows(table, target):
    values, minimize = table
    result = kregret(values, None, minimize, "thorough", max_regret=target)
    utilities, size = referee.utilities(values, minimize), len(result.indices)
    assert result.lower_bound <= referee.optimum(utilities, size) + 1e-9
    assert size == 1 or referee.optimum(utilities, size - 1) > target - 1e-5


def regrets_of_all_sets(values, size, weightings=None):
    """By set, in the order that breaks ties."""
    table, sets = referee.utilities(values), combinations(referee.candidates(values), size)
    if weightings is None:
        return {rows: referee.regret_by_vertices(table, rows) for rows in sets}
    return {rows: max(referee.regret_at(table, rows, w) for w in weightings) for rows in sets}


def ratings(seed):
    """Whole numbers from 1 to 5, among which regrets often tie. Gives (values, options)."""
    random = np.random.default_rng(seed)
    width = 2 + seed % 4
    values = 1 + np.minimum(random.multinomial(2 * width, [1 / width] * width, 9), 4)
    return values, {} if seed % 3 else {"utilities": 0.1 + 3 * np.eye(width) + np.eye(width, k=1)}


@pytest.mark.parametrize("method", ["auto", "thorough"])
def test_a_regret_equal_to_max_regret_is_enough(method):
    result = kregret([[5, 3, 4], [1, 5, 2], [1, 4, 5]], method=method, max_regret=0.2)
    assert (len(result.indices), result.regret) == (2, pytest.approx(0.2))


@pytest.mark.parametrize("seed", range(24))
def test_max_regret_at_the_optimum_of_a_size_and_a_hair_below(seed):
    values, options = ratings(seed)
    sizes = range(1, len(referee.candidates(values)) + 1)
    optima = [min(regrets_of_all_sets(values, n, options.get("utilities")).values()) for n in sizes]
    for target in np.maximum([*optima[:4], *np.subtract(optima[:4], 1e-7)], 0):
        result = kregret(values, max_regret=target, **options)
        assert result.regret <= target + 1e-9
        assert len(result.indices) == 1 + sum(optimum > target + 1e-9 for optimum in optima)


def test_no_regret_under_listed_weightings_takes_the_fewest_rows():
    values, weightings = [[5, 1, 1], [4, 5, 1], [4, 1, 5]], [[4, 1, 0], [0, 1, 0], [0, 0, 1]]
    assert sorted(kregret(values, max_regret=0, utilities=weightings).indices) == [1, 2]


def test_a_tie_between_sets_that_differ_in_two_rows():
    assert sorted(kregret([[5, 3, 3], [4, 4, 3], [3, 4, 4], [3, 3, 5]], 2).indices) == [0, 2]


@pytest.mark.parametrize("seed", range(36))
def test_of_sets_with_equal_regret_the_first_is_returned(seed):
    values, options = ratings(seed)
    for asked in [{"k": 1}, {"k": 2}, {"k": 3}, {"k": 4}, {"max_regret": 0.2}]:
        result = kregret(values, **asked, **options)
        regrets = regrets_of_all_sets(values, len(result.indices), options.get("utilities"))
        first = next(rows for rows in regrets if regrets[rows] <= result.regret + 1e-9)
        assert set(result.indices) == set(first) or result.regret == 0


def test_rows_that_are_all_but_equal_cost_few_lps():
    values = 1 + 1e-6 * np.random.default_rng(0).random((64, 20))
    greedy = kregret(values, 25, method="presgreed")
    assert kregret(values, 25).details["lp_count"] < 6 * greedy.details["lp_count"]


def test_settling_ties_stops_at_its_budget(monkeypatch):
    values = 1 + 1e-6 * np.random.default_rng(0).random((14, 20))
    settled = kregret(values, 7)
    monkeypatch.setattr(ties, "MOST_WORK", 0)
    assert kregret(values, 7).details["lp_count"] < settled.details["lp_count"]


@pytest.mark.parametrize(("columns", "k"), [(3, 7), (5, 3), (6, 12), (10, 6), (15, 10)])
def test_auto_beats_presgreed_in_rows_regret_and_prefixes(columns, k):
    values = generators.anticorrelated(1500, columns, seed=columns)
    greedy, auto = kregret(values, k, method="presgreed"), kregret(values, k)
    assert auto.regret < 0.9 * greedy.regret
    assert auto.regrets.mean() < greedy.regrets.mean()
    assert len(kregret(values, max_regret=greedy.regret).indices) < k


def test_the_first_row_is_the_best_of_the_chosen_on_its_own():
    values = generators.anticorrelated(2000, 4)
    result = kregret(values, 9)
    alone = 1 - (values / values.max(axis=0))[result.indices].min(axis=1)
    assert result.regrets[0] == pytest.approx(alone.min())


def test_k_beyond_what_the_pool_ranks():
    values = np.random.default_rng(1).dirichlet(np.ones(3), 1500) ** 0.5
    result = kregret(values, 260, effort=0.2)
    assert len(set(result.indices.tolist())) == 260
    exact = referee.regret_by_vertices(values / values.max(axis=0), result.indices)
    assert result.regret == pytest.approx(exact, abs=1e-7)


def test_a_pool_that_fills_up_forgets_and_goes_on(monkeypatch):
    values = generators.anticorrelated(2000, 6)
    monkeypatch.setattr(swaps, "MOST_VIEWERS_PER_ROW", 20)
    assert kregret(values, 8).regret < 0.9 * kregret(values, 8, method="presgreed").regret


def test_effort_scales_the_work():
    values = generators.anticorrelated(2000, 8)
    little, much = (kregret(values, 15, effort=effort) for effort in (0.01, 2))
    assert little.details["lp_count"] < much.details["lp_count"] / 3
    assert little.regret > much.regret


@pytest.mark.parametrize("effort", [0, -1, "high", True, float("inf")])
def test_bad_effort(effort):
    with pytest.raises(KregretError, match="effort"):
        kregret([[1]], 1, effort=effort)


@pytest.mark.parametrize(
    ("values", "target", "size"),
    [
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.6, 0.6, 0.6]], 0.5, 1),
        ([[1, 0], [0.9, 0.6], [0.6, 0.9], [0, 1]], 0.2, 2),
        ([[1, 0, 0], [0, 1, 0], [0.8, 0.8, 0], [0, 0, 1]], 0.3, 2),
    ],
    ids=["one row", "two columns", "the search"],
)
def test_the_bound_is_for_k_rows_though_max_regret_needs_fewer(values, target, size):
    capped = kregret(values, 4, method="thorough", max_regret=target)
    assert len(capped.indices) == size
    assert capped.lower_bound == referee.optimum(referee.utilities(values), 4) == 0
    assert kregret(values, method="thorough", max_regret=target).lower_bound > 0


def test_a_search_that_rounding_misleads_is_no_worse_than_presgreed(monkeypatch):
    monkeypatch.setattr(linear.WeightedSums, "_rounded", lambda _, values: np.ceil(2 * values) / 2)
    for seed in range(10):
        values = generators.anticorrelated(200, 5, seed=seed)
        assert kregret(values, 6).regret <= kregret(values, 6, method="presgreed").regret + 1e-9


def test_the_bound_under_listed_weightings():
    random = np.random.default_rng(2)
    values, weightings = random.dirichlet(np.ones(4), 14), random.random((30, 4))
    table = values / values.max(axis=0)
    optimum = min(
        max(referee.regret_at(table, rows, weights) for weights in weightings)
        for rows in combinations(range(14), 2)
    )
    result = kregret(values, 2, method="thorough", utilities=weightings)
    assert 0 < result.lower_bound <= optimum == pytest.approx(result.regret)


@pytest.mark.parametrize("k", [2, 3])
def test_a_few_rows_are_never_worse_than_the_best_single_one(k):
    values = generators.anticorrelated(30_000, 6)
    assert kregret(values, k, effort=1e-6).regret <= kregret(values, 1).regret


def test_in_many_columns_their_order_does_not_change_the_regret():
    values = generators.independent(600, 9)
    regrets = [kregret(np.roll(values, shift, axis=1), 7).regret for shift in range(3)]
    assert regrets == pytest.approx([regrets[0]] * 3, abs=1e-9)


def test_in_many_columns_no_regret_takes_no_row_to_spare():
    random = np.random.default_rng(0)
    corners = 0.1 + np.eye(8)
    values = np.concatenate([0.999 * random.dirichlet(np.ones(8), 400) @ corners, corners])
    assert sorted(kregret(values, 20).indices) == list(range(400, 408))


def test_a_further_row_does_not_raise_the_regret():
    values = generators.independent(1000, 10, 5)
    regrets = [kregret(values, k).regret for k in range(2, 13)]
    assert all(after <= 1.02 * before for before, after in pairwise(regrets))


def test_an_all_rounder_far_from_any_favourite_is_found():
    """1,500 rows are nearly some column's best. Any two of them leave a column all but unserved."""
    random = np.random.default_rng(0)
    specialists = np.eye(5)[np.arange(1500) % 5] + 0.03 * random.dirichlet(np.ones(5), 1500)
    partial = 0.55 * np.array([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]])
    result = kregret(np.concatenate([specialists, partial]), 2)
    assert sorted(result.indices) == [1500, 1501]


def probed(values, rows, target, enough):
    """Gives (the regret that a probe met, the regrets of the viewers that it added)."""
    viewers = linear.AllWeightings(values, never_cancel)
    pool = cover_search.CoverSearch(viewers.scorer(), NO_RULES, 100, target, 0, never_cancel)
    pool.add(viewers.sample(200, 0), to_keep=False)
    pool.aim(np.arange(len(values)), rows, target)
    regret = pool.probe(viewers.prober(), target, enough)
    return regret, 1 - (pool.viewers() @ values[rows].T).max(axis=1)


@pytest.mark.parametrize("columns", [3, 5, 7])
def test_a_probe_finds_real_regrets_and_nearly_the_worst(columns):
    values = generators.anticorrelated(150, columns)
    values /= values.max(axis=0)
    rows = np.sort(kregret(values, 6, method="presgreed").indices)
    worst = referee.regret_by_vertices(values, rows)
    regret, added = probed(values, rows, worst / 2, enough=1)
    assert 0.95 * worst <= regret <= worst + 1e-9
    assert added.max() == pytest.approx(regret, abs=1e-6)
    assert added.min() >= worst / 2 - 1e-6
    assert not len(probed(values, rows, worst + 1e-6, enough=1)[1])


@pytest.mark.parametrize("asked", [{"k": 8}, {"max_regret": 0.17}])
def test_a_probe_that_misses_the_worst_is_found_out(monkeypatch, asked):
    class Careless:
        def __init__(self, *arguments):
            self.pool = real(*arguments)

        def __getattr__(self, name):
            return getattr(self.pool, name)

        def probe(self, prober, target, enough):
            return self.pool.probe(prober, target, enough) if next(is_careful) else target / 2

    values, real = generators.anticorrelated(1500, 5), cover_search.CoverSearch
    careful, is_careful = kregret(values, **asked), cycle([True] * 30 + [False])
    monkeypatch.setattr(cover_search, "CoverSearch", Careless)
    result = kregret(values, **asked, effort=10)
    assert len(result.indices) <= len(careful.indices)
    assert result.regret <= asked.get("max_regret", 1.02 * careful.regret)


def test_a_viewer_whom_no_row_in_play_covers_brings_in_their_favourite(monkeypatch):
    values = generators.anticorrelated(5000, 4)
    monkeypatch.setattr(swaps, "CANDIDATES_PER_ROW", 1)
    monkeypatch.setattr(linear.WeightedSums, "first_candidates", 1)
    monkeypatch.setattr(swaps.SwapSearch, "try_harder", lambda _: None)
    assert kregret(values, 12).regret < 0.99 * kregret(values, 12, method="presgreed").regret
