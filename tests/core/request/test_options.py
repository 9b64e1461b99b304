import sys
import traceback

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kregret_py import KregretError, kregret, skyline
from tests import referee
from tests.strategies import tables


@settings(max_examples=60)
@given(
    tables(max_rows=30), st.integers(1, 5), st.sampled_from(["presgreed", "stocpresgreed", "auto"])
)
def test_regret_over_listed_weightings(table, k, method):
    values, minimize = table
    weightings = np.random.default_rng(k).integers(0, 3, (6, values.shape[1]))
    weightings[:, 0] += ~weightings.any(axis=1)
    result = kregret(values, k, minimize, method, utilities=weightings)
    utilities = referee.utilities(values, minimize)
    for rank, regret in enumerate(result.regrets, 1):
        each = [referee.regret_at(utilities, result.indices[:rank], w) for w in weightings]
        assert regret == pytest.approx(max(each), abs=1e-9)


@given(tables(min_rows=5, min_columns=2))
def test_without_normalising_weights_apply_to_the_raw_values(table):
    values = np.abs(table[0]) * 10.0 ** np.arange(table[0].shape[1])
    result = kregret(values, 2, normalize="none")
    assert result.regret == pytest.approx(referee.regret(values, result.indices), abs=1e-7)
    if result.regret:
        reached = referee.regret_at(values, result.indices, result.worst_weights)
        assert reached == pytest.approx(result.regret, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_without_normalising_listed_weightings_apply_to_the_raw_values(seed):
    random = np.random.default_rng(seed)
    units = np.array([1, 30, 1000])
    values, weightings = random.dirichlet(np.ones(3), 20) * units, random.random((9, 3)) / units
    result = kregret(values, 1, normalize="none", utilities=weightings)
    worst = max(referee.regret_at(values, result.indices, weights) for weights in weightings)
    assert result.regret == pytest.approx(worst)
    assert referee.regret_at(values, result.indices, result.worst_weights) == pytest.approx(worst)


@pytest.mark.parametrize("seed", range(5))
def test_best_for_is_the_listed_weighting_at_which_a_row_leads_the_other_chosen_most(seed):
    random = np.random.default_rng(seed)
    values, weightings = random.dirichlet(np.ones(4), 30), random.dirichlet([9] * 4, 40)
    result = kregret(values, 4, method="presgreed", utilities=weightings)
    scores = referee.utilities(values)[result.indices] @ weightings.T
    for at, found in enumerate(result.best_for):
        leads = scores[at] / np.delete(scores, at, axis=0).max(axis=0)
        assert found == pytest.approx(weightings[leads.argmax()])


def test_a_row_that_leads_nowhere_is_best_for_where_it_comes_nearest_to_the_top():
    values, weightings = [[10, 0, 0], [9, 10, 0], [9, 0, 10]], [[20, 6, 5], [2, 0, 1]]
    result = kregret(values, 3, method="presgreed", utilities=weightings)
    assert result.indices.tolist() == [0, 2, 1]
    assert result.best_for[0] == pytest.approx(np.divide(weightings[0], 31))


def test_fill_goes_on_by_mean_utility_with_ties_to_the_first_column():
    values = [[10, 0], [0, 10], [1, 7], [5, 4], [4, 5], [7, 1], [1, 1]]
    assert kregret(values, 9).indices.tolist() == [0, 1]
    filled = kregret(values, 9, fill=True)
    assert filled.indices.tolist() == [0, 1, 3, 4, 5, 2]
    assert filled.regrets.tolist() == [1, 0, 0, 0, 0, 0]
    assert kregret(values, 3, fill=True, certify=False).indices.tolist() == [0, 1, 3]


def test_a_missing_value_ranked_worst_has_no_utility():
    result = kregret([[4, np.nan], [2, 10], [3, 20]], 3, [1], "presgreed", nulls="worst")
    assert result.indices.tolist() == [0, 1]
    assert result.regrets.tolist() == [1, 0]


@settings(max_examples=60)
@given(tables(max_rows=6), st.sampled_from(["ratio", "range"]), st.integers(0, 99))
def test_regret_is_exact_with_missing_values_ranked_worst(table, normalize, seed):
    values, minimize = table
    values = np.where(np.random.default_rng(seed).random(values.shape) < 0.4, np.nan, values)
    result = kregret(values, 2, minimize, nulls="worst", normalize=normalize)
    utilities = referee.utilities(values, minimize, normalize)
    assert result.regret == pytest.approx(referee.regret(utilities, result.indices), abs=1e-7)


@settings(max_examples=30)
@given(tables())
def test_maximising_is_minimising_the_negative(table):
    values, minimize = table
    first, second = kregret(values, 2, minimize), kregret(referee.oriented(values, minimize), 2)
    assert first.indices.tolist() == second.indices.tolist()
    assert first.regrets.tolist() == second.regrets.tolist()


@pytest.mark.parametrize("factor", [1.7e308, 1e-300, 5e-324 * 2**20])
def test_values_at_the_ends_of_the_range_of_doubles(factor):
    values = np.array([[1, -1], [-1, 1], [0.5, 0.5], [0.75, -0.25]])
    expected, result = kregret(values, 2), kregret(values * factor, 2)
    assert result.indices.tolist() == expected.indices.tolist()
    assert result.regrets == pytest.approx(expected.regrets)


def test_an_empty_table_gives_no_rows():
    assert kregret([], 3).indices.tolist() == []
    assert kregret([[np.nan, 1]], 3).indices.tolist() == []
    assert skyline(np.empty((0, 3))).tolist() == []


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"points": [1, 2]}, "shape"),
        ({"points": [["a"]]}, "table of numbers"),
        ({"points": np.ones((2, 65))}, "65 columns"),
        ({"points": [[1, np.nan]], "nulls": "error"}, 'column "1"'),
        ({"points": [[1, -1]], "normalize": "none"}, "holds -1"),
        ({"k": 2.5}, "2.5"),
        ({"k": True}, "true"),
        ({"minimize": [2]}, "column 2"),
        ({"minimize": 1}, "list column indices"),
        ({"minimize": [False, True]}, "cannot be false"),
        ({"columns": ["a"]}, "does not apply"),
    ],
)
def test_bad_input_is_named(arguments, complaint):
    with pytest.raises(KregretError, match=complaint):
        kregret(**{"points": [[1, 2], [2, 1]], "k": 1, **arguments})


@pytest.mark.skipif(sys.version_info < (3, 11), reason="older tracebacks show no notes")
def test_a_traceback_shows_the_hint():
    with pytest.raises(KregretError) as caught:
        kregret([[1, 2]], 1, method="quick")
    assert caught.value.hint in "".join(traceback.format_exception(caught.value, limit=0))


def test_under_log_a_beaten_negative_value_is_worth_nothing():
    points, scales = [[100, 1], [110, 0.9], [-5, 1]], {0: {"log": True}}
    assert kregret(points, 1, scales=scales, include=[2]).regret == 1


def test_advice_offers_only_options_that_the_method_takes():
    points = [[g, 100 // g] for g in range(1, 10)]
    for method, is_offered in (("auto", True), ("impgreedy", False)):
        advice = kregret(points, 5, method=method).details["advice"]
        assert any("tastes" in entry["try"] for entry in advice) == is_offered


@pytest.mark.filterwarnings("error")
def test_advice_does_not_overflow():
    assert kregret([[1e308, 1], [1.7e308, 2]], 1, [0]).details["advice"] == []


def test_advice_on_an_array_keeps_its_labels_and_open_bounds_keep_missing_values():
    values = [[2000 + age, 10 - age, np.nan] for age in range(8)]
    options = {"quotas": {"by": list("abababab"), "at_most": 1}, "where": {2: {"min": None}}}
    (advice,) = kregret(values, 2, nulls="worst", **options).details["advice"][:1]
    assert len(kregret(values, 2, **advice["try"]).indices) == 2
