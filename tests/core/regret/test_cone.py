"""Narrowed weightings at their edges: cones that are all but empty, and worthless columns."""

import numpy as np
import pytest

from kregret_py import KregretError, generators, kregret, skyline
from kregret_py.regret import highs
from kregret_py.regret.cone import Cone
from tests.contract import Case, random_table, random_viewers
from tests.core.test_contract import check_answer, is_refused_rightly

TABLE = random_table(np.random.default_rng(1), 30, 3)


@pytest.mark.parametrize("off", [1e-8, -1e-8, 1e-9, -1e-9, 1e-10, -1e-10])
def test_shares_that_miss_a_sum_of_1_by_rounding_are_taken(off):
    weights = dict.fromkeys(range(3), 1 / 3 + off)
    best = Case(TABLE).utilities.sum(axis=1).argmax()
    assert kregret(TABLE, 3, weights=weights).indices.tolist() == [best]
    assert skyline(TABLE, weights=weights).tolist() == [best]


@pytest.mark.parametrize("off", [3e-7, -3e-7, 1e-3])
def test_shares_that_miss_it_by_more_are_refused(off):
    with pytest.raises(KregretError, match="no weighting is left"):
        kregret(TABLE, 3, weights=dict.fromkeys(range(3), 1 / 3 + off))


def test_a_worthless_column_neither_loosens_a_wall_nor_hides_the_worst_viewer():
    result = kregret([[10, 1, 0], [6, 6, 0], [1, 10, 0]], 1, importance=[1, 0])
    assert result.regret == pytest.approx(1 / 12, abs=1e-9)
    assert result.worst_weights == pytest.approx([0.5, 0.5, 0])


@pytest.mark.parametrize("seed", range(40))
def test_regret_is_exact_beside_a_worthless_column(seed):
    random = np.random.default_rng(seed)
    values = random_table(random, 7, 3 + seed % 2)
    values[:, random.integers(3)] = 0
    options = random_viewers(random, values)
    case = Case(values, **options)
    if not is_refused_rightly(values, 1, [], options, case):
        check_answer(kregret(values, 1, **options), case)


@pytest.mark.parametrize("method", ["auto", "thorough"])
def test_viewers_who_value_nothing_have_no_regret(method):
    alone = kregret([[1, 2]], 1, method=method, normalize="range", importance=[0, 1])
    assert (alone.indices.tolist(), alone.regret) == ([0], 0)
    assert kregret([[1, 2, 0], [2, 1, 0]], 1, method=method, weights={2: 1}).regret == 0


def test_every_row_is_a_favourite_of_viewers_who_value_nothing():
    assert skyline([[1, 2, 0], [2, 1, 0]], weights={2: 1}, favourites=True).tolist() == [0, 1]


def test_rows_that_tie_everywhere_take_a_few_lps_each(monkeypatch):
    solved, highest = [], Cone.highest
    monkeypatch.setattr(Cone, "highest", lambda *given: solved.append(1) or highest(*given))
    line = np.c_[np.arange(1, 101), np.arange(100, 0, -1)]
    assert len(skyline(line, importance=[0, 1], scales={0: {"best": 1}, 1: {"best": 1}})) == 100
    assert len(solved) < 500


@pytest.mark.parametrize(
    ("columns", "shares"), [(4, [0.1, 0.4]), (4, [0.2, 0.3]), (6, [0.05, 0.4])]
)
def test_bounds_that_meet_in_corners_need_no_second_solver(columns, shares, monkeypatch):
    monkeypatch.setattr(highs, "maximize", lambda *_, **__: pytest.fail("HiGHS was called"))
    values = generators.anticorrelated(1500, columns)
    assert kregret(values, 5, weights=dict.fromkeys(range(columns), shares)).regret > 0


@pytest.mark.parametrize("seed", [6, 17, 22, 52])
def test_rows_that_are_all_but_equal_get_an_answer(seed):
    values = 1 + 1e-7 * np.random.default_rng(seed).random((20, 5))
    result = kregret(values, 6, importance=[0, 1, 2], method="presgreed")
    check_answer(result, Case(values, importance=[0, 1, 2]))
