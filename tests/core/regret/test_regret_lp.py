"""The simplex kernel on its own, on larger and nastier input than brute force allows."""

import numpy as np
import pytest
from hypothesis import given, settings

from kregret_py import generators, kregret, skyline
from kregret_py.base.arrays import never_cancel
from kregret_py.kernels import regret_lp
from kregret_py.regret import highs
from tests import referee
from tests.strategies import tables

BY_HIGHS = highs.fallback(never_cancel)


def meter_of(points, chosen, fallback=BY_HIGHS):
    meter = regret_lp.LinearRegret(points, never_cancel, fallback)
    for row in chosen:
        meter.add(points[row])
    return meter


def peaking_at_1(values):
    points = np.abs(values) + 1e-3 * (np.arange(len(values)) == 0)[:, np.newaxis]
    return points / points.max(axis=0)


@settings(max_examples=40)
@given(tables(min_rows=40, max_rows=60, max_columns=24))
def test_each_rows_regret_matches_highs(table):
    points = peaking_at_1(table[0])
    meter = meter_of(points, range(25))
    for row in range(25, 40):
        expected = referee.regret_caused_by(points[row], points[:25])
        assert meter.worst_served(np.array([row]))[1] == pytest.approx(expected, abs=1e-8)


@settings(max_examples=40)
@given(tables(min_rows=300, max_rows=1500, max_columns=9))
def test_skipping_by_bounds_finds_what_solving_every_row_finds(table):
    points = peaking_at_1(table[0])
    chosen = [0]
    lazy = meter_of(points, chosen)
    for _ in range(12):
        eager = meter_of(points, chosen)
        regrets = np.array([eager.worst_served(row)[1] for row in np.arange(len(points))[:, None]])
        row, regret = lazy.worst_served()
        assert regret == pytest.approx(regrets.max(), abs=1e-9)
        if row < 0:
            break
        assert row == np.argmax(regrets >= regrets.max() - 1e-9)
        chosen.append(row)
        lazy.add(points[row])


@settings(max_examples=40)
@given(tables(min_rows=3, max_rows=10))
def test_best_for_is_where_a_row_leads_the_others_by_most(table):
    points = peaking_at_1(table[0])
    for row, weights in enumerate(meter_of(points, range(len(points))).best_for()):
        others = np.delete(np.arange(len(points)), row)
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)
        expected = referee.regret_caused_by(points[row], points[others])
        assert referee.regret_at(points, others, weights) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=20)
@given(tables(min_rows=80, max_rows=200, min_columns=2, max_columns=40))
def test_the_fallback_matches_the_referee(table):
    points = peaking_at_1(table[0])
    chosen = points[1:] / np.maximum(points[1:].max(axis=0), 1e-9)
    vertex = BY_HIGHS(np.ones(points.shape[1]), chosen)
    if chosen.max(axis=0).min() == 1:
        expected = referee.regret_caused_by(np.ones(points.shape[1]), chosen)
        assert 1 - 1 / vertex.sum() == pytest.approx(expected, abs=1e-8)
    assert (chosen @ vertex).max() <= 1 + 1e-9


ILL_CONDITIONED = {
    "four rows, blurred": lambda random, blur: random.random((4, 20))[np.arange(60) % 4] + blur,
    "rank two, blurred": lambda random, blur: (
        random.random((60, 2)) @ random.random((2, 20)) + blur
    ),
    "one row, blurred": lambda random, blur: 1 + blur,
    "heavy tails": lambda random, blur: random.lognormal(0, 8, (60, 20)),
}


@pytest.mark.parametrize("style", ILL_CONDITIONED)
def test_ill_conditioned_tables_get_their_true_regret(style):
    for seed in range(24):
        random = np.random.default_rng(seed)
        values = ILL_CONDITIONED[style](random, 0.1 ** (5 + seed % 6) * random.random((60, 20)))
        answer = kregret(values, 20, minimize=[0, 1, 2], method="presgreed")
        table = referee.utilities(values, [0, 1, 2])
        lowest, highest = referee.regret_range(table, answer.indices)
        assert highest - lowest < 1e-6
        assert lowest - 1e-7 <= answer.regret <= highest + 1e-7


@pytest.mark.parametrize("algorithm", highs.ALGORITHMS, ids=str)
def test_each_fallback_algorithm_solves_and_can_be_cancelled(algorithm, monkeypatch):
    monkeypatch.setattr(highs, "ALGORITHMS", [algorithm])
    chosen = peaking_at_1(np.random.default_rng(0).random((100, 12)))
    vertex = BY_HIGHS(np.ones(12), chosen)
    assert 1 - 1 / vertex.sum() == pytest.approx(referee.regret_caused_by(np.ones(12), chosen))

    def cancel():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        highs.maximize(np.ones(12), chosen, cancel)


def test_an_unproven_fallback_solution_is_refused(monkeypatch):
    monkeypatch.setattr(highs, "ALGORITHMS", [{"simplex_iteration_limit": 1}])
    with pytest.raises(ArithmeticError):
        BY_HIGHS(np.ones(12), peaking_at_1(np.random.default_rng(0).random((100, 12))))


def test_rows_outside_the_table_are_refused():
    meter = meter_of(np.eye(3), [0, 1, 2])
    with pytest.raises(IndexError):
        meter.worst_served(np.array([3]))
    with pytest.raises(IndexError):
        meter.viewer_for(-1)


def test_pairs_of_chosen_rows_spare_most_lps_where_those_rows_are_alike():
    values = generators.independent(200_000, 6)
    points = peaking_at_1(values[skyline(values)])
    chosen = kregret(points, 20).indices
    meter = meter_of(points, chosen)
    regret = meter.worst_served()[1]
    assert meter.lp_count < len(points) / 8
    one_by_one = meter_of(points, chosen)
    assert 1 - 1 / max(one_by_one.lead_of(point)[0] for point in points) == pytest.approx(regret)
