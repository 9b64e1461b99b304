"""Worthless columns, ties and single rows, under options in random combinations."""

import numpy as np
import pytest

from kregret_py import KregretError, kregret, kregret_report, kregret_why
from kregret_py.methods import METHODS
from kregret_py.request.options import VIEWERS
from tests.core.test_contract import check_answer
from tests.degenerate import random_case

RULES = ("include", "quotas")


@pytest.mark.parametrize("method", ["auto", "thorough", "presgreed", "stocpresgreed"])
@pytest.mark.parametrize("options", [{"weights": {0: 0}}, {"prefer": [[[0, 0, 0], [1, 0, 0]]]}])
def test_a_column_that_nobody_may_weigh_decides_nothing_beside_a_worthless_one(method, options):
    result = kregret([[1, 0, 0], [0, 0, 1]], 1, method=method, **options)
    assert (result.indices.tolist(), result.regret, result.lower_bound or 0) == ([1], 0, 0)


@pytest.mark.parametrize("objective", ["worst", "average"])
def test_a_list_has_a_row_if_the_first_is_forbidden_and_none_is_worth_anything(objective):
    quotas = {"by": ["A", "B"], "at_most": {"A": 0}}
    options = {"normalize": "range", "importance": [0, 1], "objective": objective}
    result = kregret([[3, 2], [3, 1]], 1, quotas=quotas, **options)
    assert (result.indices.tolist(), result.regret) == ([1], 0)


def test_listed_viewers_who_value_nothing_get_a_row_and_miss_none():
    values = [[1, 2, 0], [2, 1, 0]]
    result = kregret(values, 2, utilities=[[0, 0, 1]])
    assert (result.indices.tolist(), result.regret) == ([1], 0)
    assert result.best_for.tolist() == [[0, 0, 1]]
    assert kregret_why(values, [1], 0, utilities=[[0, 0, 1]]).verdict == "covered"


def test_a_worthless_column_does_not_hide_that_a_row_is_missed():
    why = kregret_why([[4, 6, 7, 0], [5, 0, 5, 0]], [1], 0, importance=[2, 1], normalize="none")
    assert (why.verdict, why.lead) == ("missed", pytest.approx(8 / 13))


def test_viewers_who_value_nothing_have_no_mean_regret():
    options = {"weights": {1: 0}, "importance": [1, 0], "prefer": [[[2, 0, 0], [0, 0, 0]]]}
    for values in ([[2, 0, 0], [0, 3, 0]], [[2, 1, 0], [1, 3, 0]]):
        for normalize in ("ratio", "none"):
            report = kregret_report(values, 1, normalize=normalize, **options)
            assert report.mean_regrets.tolist() == [0]


def test_shares_that_all_go_to_worthless_columns_leave_no_regret():
    values = [[100, 0, 0, 0, 1], [0, 0, 0, 0, 0], [0, 0, 0, 0, 1]]
    weights = dict.fromkeys([1, 2, 3], 1 / 3)
    for row in range(3):
        assert kregret(values, 1, weights=weights, normalize="none", include=[row]).regret == 0


def test_regret_is_exact_for_a_small_column_between_a_worthless_and_a_large_one():
    values, weights = [[1, 0, 0], [0, 0, 1e6]], {1: 0.9}
    result = kregret(values, 1, weights=weights, normalize="none", include=[1])
    assert result.regret == pytest.approx(1, abs=1e-7)


def calls_for(case, k, target):
    given = case.options.keys() & {*VIEWERS, *RULES}
    methods = [name for name, method in METHODS.items() if given <= set(method.options)]
    yield from ({"k": k, "method": method} for method in methods)
    yield from ({"k": k, "fill": fill} for fill in (True, "spread"))
    yield {"k": k, "max_regret": target, "method": "thorough"}
    yield from ({"k": None, "max_regret": target, "method": m} for m in ("auto", methods[-1]))
    if "tastes" not in given:
        yield {"k": k, "objective": "average"}


def check_call(values, minimize, case, call):
    lists = case.lists(call["k"] or len(values))
    try:
        result = kregret(values, minimize=minimize, **call, **case.options)
    except KregretError as error:
        assert not lists or "starts from each column's best row" in str(error)  # noqa: PT017
        return
    rows = result.indices.tolist()
    assert bool(rows) == bool(lists)
    if not rows:
        return
    check_answer(result, case)
    assert len(rows) <= len(lists[-1])
    optimum = min(case.regret(other) for other in lists if call["k"] or len(other) <= len(rows))
    assert (result.lower_bound or 0) <= optimum + 1e-9
    if call.get("method", "auto") in ("auto", "thorough") and "objective" not in call:
        target = call.get("max_regret", -1) + 1e-9
        if fewest := next((other for other in lists if case.regret(other) <= target), None):
            assert (len(rows), result.regret <= target) == (len(fewest), True)
        else:
            assert result.regret <= optimum + 1e-4


@pytest.mark.parametrize("seed", range(300))
def test_random_calls_agree_with_brute_force(seed):
    values, minimize, case = random_case(seed)
    viewers = {key: given for key, given in case.options.items() if key not in RULES}
    if not len(case.viewers):
        with pytest.raises(KregretError, match="no weighting"):
            kregret(values, 1, minimize, **viewers)
        return
    random = np.random.default_rng([seed, 1])
    for call in calls_for(case, int(random.integers(1, 5)), random.choice([0, 0.1, 0.25, 0.5])):
        check_call(values, minimize, case, call)
    chosen, item = int(random.integers(len(values))), int(random.choice(case.front))
    lead = kregret_why(values, [chosen], item, minimize, **viewers).lead
    assert lead == pytest.approx(case.caused_by(item, [chosen]), abs=1e-7)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1000, 5000))
def test_many_more(seed):
    test_random_calls_agree_with_brute_force(seed)
