"""The suite that every method inherits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kregret_py import KregretError, kregret
from kregret_py.methods import METHODS
from tests import referee
from tests.strategies import tables

pytestmark = pytest.mark.parametrize("method", sorted(set(METHODS) - {"rdpgreed"}))


def allowed(k, values, method):
    """Two methods need a place for each column's best row."""
    return max(k, values.shape[1]) if method in ("sphere", "impgreedy") else k


@settings(max_examples=20)
@given(tables(), st.integers(1, 7), st.sampled_from(["ratio", "range"]))
def test_rows_are_distinct_skyline_rows_and_every_regret_is_exact(method, table, k, normalize):
    values, minimize = table
    k = allowed(k, values, method)
    result = kregret(values, k, minimize, method, normalize=normalize)
    chosen, utilities = result.indices.tolist(), referee.utilities(values, minimize, normalize)

    assert 1 <= len(set(chosen)) == len(chosen) <= k
    assert set(chosen) <= set(referee.candidates(values, minimize))
    expected = [referee.regret(utilities, chosen[: rank + 1]) for rank in range(len(chosen))]
    assert result.regrets == pytest.approx(expected, abs=1e-7)
    assert all(result.regrets[:-1] > 0)
    if result.regret:
        reached = referee.regret_at(utilities, chosen, result.worst_weights)
        assert reached == pytest.approx(result.regret, abs=1e-7)


@settings(max_examples=20)
@given(tables(max_rows=60), st.integers(1, 9), st.integers(0, 99))
def test_order_scale_and_beaten_rows_change_nothing(method, table, k, seed):
    values, minimize = table
    k, random = allowed(k, values, method), np.random.default_rng(seed)
    beaten = referee.oriented(referee.oriented(values, minimize) - 3, minimize)
    other = random.permutation(np.r_[values, beaten])
    scaled = other * random.choice([100, 0.01, 3], values.shape[1])

    first, second = kregret(values, k, minimize, method), kregret(scaled, k, minimize, method)
    assert values[first.indices].tolist() == other[second.indices].tolist()
    assert first.regrets == pytest.approx(second.regrets, abs=1e-9)


@settings(max_examples=20)
@given(tables(max_rows=40), st.sampled_from([0, 0.02, 0.2, 1]))
def test_max_regret_is_reached_and_no_row_is_added_after(method, table, target):
    values, minimize = table
    result = kregret(values, None, minimize, method, max_regret=target)
    assert result.regret <= target + 1e-9
    assert all(result.regrets[:-1] > target)


def test_k_caps_the_rows_that_max_regret_asks_for(method):
    angles = np.linspace(0, np.pi / 2, 40)
    result = kregret(np.c_[np.cos(angles), np.sin(angles)], 4, method=method, max_regret=0)
    assert len(result.indices) <= 4
    assert result.regret > 0


def test_without_certifying_the_rows_are_the_same(method):
    values = np.random.default_rng(1).random((500, 4))
    result = kregret(values, 6, method=method, certify=False)
    assert result.indices.tolist() == kregret(values, 6, method=method).indices.tolist()
    assert result.regret is None
    assert result.best_for is None


def test_a_seed_repeats(method):
    values = np.random.default_rng(2).dirichlet(np.ones(4), 300) ** 0.5
    first, again = (kregret(values, 5, method=method, seed=-3) for _ in range(2))
    assert first.indices.tolist() == again.indices.tolist()


def test_limits(method):
    for values, k in [(np.ones((1, 65)), 70), ([[1]], 10_001)]:
        with pytest.raises(KregretError) as caught:
            kregret(values, k, method=method)
        assert caught.value.sqlstate == "54000"
    assert kregret([[1, 2], [2, 1]], 10_000, method=method).regret == 0
