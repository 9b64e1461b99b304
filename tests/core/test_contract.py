"""The options in random combinations, against their definitions and brute force."""

import numpy as np
import pytest

from kregret_py import KregretError, kregret, skyline
from tests import referee
from tests.contract import Case, random_rules, random_scales, random_table, random_viewers

NO_VIEWERS = "no weighting is left"


def random_call(seed, rows, *, rules=False):
    random = np.random.default_rng(seed)
    columns = int(random.integers(2, 5))
    values = random_table(random, rows, columns)
    minimize = np.flatnonzero(random.random(columns) < 0.25).tolist()
    values[:, minimize] = 10 - values[:, minimize]
    labels = random.choice(["a", "b", "c"], rows).tolist()
    options = {"scales": random_scales(random, columns, minimize), **random_viewers(random, values)}
    options |= {"normalize": "range"} if random.random() < 0.15 else {}
    options |= random_rules(random, labels) if rules else {}
    return values, minimize, options, Case(values, minimize, labels, **options)


def has_viewers(case):
    return case.highest(np.ones(case.width)) is not None


def is_refused_rightly(values, k, minimize, options, case):
    if has_viewers(case) and case.lists(k):
        return False
    try:
        assert not len(kregret(values, k, minimize, **options).indices)  # every value is forbidden
    except KregretError as error:
        assert NO_VIEWERS in str(error) or has_viewers(case)  # noqa: PT017
    return True


def check_answer(result, case):
    rows = result.indices.tolist()
    exact = [case.regret(rows[:length]) for length in range(1, len(rows) + 1)]
    assert result.regrets == pytest.approx(exact, abs=1e-7)
    assert case.keeps_rules(rows)
    pinned = case.options.get("include", [])
    assert rows[: len(pinned)] == pinned
    if case.options.get("tastes") == "any":
        assert (result.best_for, result.worst_weights) == (None, None)
        return
    assert result.best_for.sum(axis=1) == pytest.approx(1)
    assert (result.best_for @ case.walls.T).max() <= 1e-7
    if result.regret:
        assert (case.walls @ result.worst_weights).max() <= 1e-7
        reached = referee.regret_at(case.utilities, rows, result.worst_weights)
        assert reached == pytest.approx(result.regret, abs=1e-6)


def check_optimal(seed, rules):
    values, minimize, options, case = random_call(seed, 7, rules=rules)
    k = 1 + seed % 3 + rules
    if is_refused_rightly(values, k, minimize, options, case):
        return
    optimum = case.optimum(k)
    for method in ("auto", "thorough"):
        result = kregret(values, k, minimize, method, **options)
        check_answer(result, case)
        assert result.regret <= optimum + 6e-5
        assert (result.lower_bound or 0) <= optimum + 1e-9
    assert result.lower_bound >= optimum - 1e-4


@pytest.mark.parametrize("seed", range(40))
def test_scales_and_viewers_give_the_optimum(seed):
    check_optimal(seed, rules=False)


@pytest.mark.parametrize("seed", range(40))
def test_rules_are_kept_and_give_the_optimum_under_them(seed):
    check_optimal(seed, rules=True)


@pytest.mark.parametrize("seed", range(16))
def test_regret_is_exact_on_a_larger_table(seed):
    values, minimize, options, case = random_call(seed + 100, 60)
    method = ["auto", "presgreed", "stocpresgreed"][seed % 3]
    if has_viewers(case):
        check_answer(kregret(values, 3, minimize, method, **options), case)
    else:
        with pytest.raises(KregretError, match=NO_VIEWERS):
            kregret(values, 3, minimize, method, **options)


@pytest.mark.parametrize("seed", range(30))
def test_max_regret_takes_the_fewest_rows_that_keep_the_rules(seed):
    values, minimize, options, case = random_call(seed + 200, 6, rules=True)
    if not is_refused_rightly(values, 6, minimize, options, case):
        result = kregret(values, None, minimize, max_regret=0.15, **options)
        check_answer(result, case)
        enough = (rows for rows in case.lists(6) if case.regret(rows) <= 0.15 + 1e-9)
        if fewest := next(enough, None):
            assert result.regret <= 0.15 + 1e-7
            assert len(result.indices) == len(fewest)


@pytest.mark.parametrize("seed", range(30))
def test_spread_gives_as_many_rows_as_the_rules_allow(seed):
    values, minimize, options, case = random_call(seed + 300, 8, rules=seed % 2)
    k = 4 + seed % 6
    if not is_refused_rightly(values, k, minimize, options, case):
        result = kregret(values, k, minimize, fill="spread", **options)
        check_answer(result, case)
        assert len(result.indices) == max(map(len, case.lists(k)))


@pytest.mark.parametrize("seed", range(40))
def test_the_restricted_skyline_and_its_favourites(seed):
    values, minimize, options, _ = random_call(seed + 400, 10)
    options = {key: given for key, given in options.items() if key != "tastes"}
    options["favourites"] = seed % 2 == 0
    case = Case(values, minimize, **options)
    if has_viewers(case):
        assert skyline(values, minimize, **options).tolist() == case.skyline()
    else:
        with pytest.raises(KregretError, match=NO_VIEWERS):
            skyline(values, minimize, **options)


def test_under_log_no_value_is_better_than_the_lowest_of_zero():
    """The last row is beaten by the one before, and lies between its 0 and the first row's 4."""
    values = [[4, 10], [0, 5], [1, 4]]
    result = kregret(values, 3, [0], fill="spread", scales={0: {"log": True}})
    assert result.indices.tolist() == [0, 1, 2]
    assert result.regrets.tolist() == [0, 0, 0]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1000, 1600))
def test_many_more(seed):
    check_optimal(seed, rules=seed % 2 == 1)
    test_the_restricted_skyline_and_its_favourites(seed)
    test_spread_gives_as_many_rows_as_the_rules_allow(seed)
    test_max_regret_takes_the_fewest_rows_that_keep_the_rules(seed)
