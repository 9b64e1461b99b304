import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kregret_py import generators, kregret
from kregret_py.theory import bounds, ratios
from tests import referee
from tests.strategies import tables


def theory(values, k, minimize=(), method="presgreed", **options):
    result = kregret(values, k, minimize, method, theory=True, **options)
    return result, result.details["theory"]


def ratios_by_definition(table, candidates, chosen, k):
    @cache
    def happiness(rows):
        return 1 - referee.regret(table, rows) if rows else 0

    def gain(rows, added):
        return happiness(frozenset({*rows, *added})) - happiness(frozenset(rows))

    submodularity, curvature = [1], [0]
    for subset in combinations(candidates, k):
        for i in range(k):
            prefix = chosen[:i]
            if gain(prefix, subset) > 1e-9:
                alone = sum(gain(prefix, [row]) for row in subset)
                submodularity.append(alone / gain(prefix, subset))
        for i, row in enumerate(chosen[: k - 1]):
            if row not in subset and gain(chosen[:i], [row]) > 1e-9:
                curvature.append(1 - gain([*chosen[:i], *subset], [row]) / gain(chosen[:i], [row]))
    return min(submodularity), max(curvature)


@settings(max_examples=25)
@given(tables(min_rows=4, max_rows=8, min_columns=2, max_columns=4), st.integers(1, 3))
def test_both_ratios_match_their_definitions(table, k):
    values, minimize = table
    result, found = theory(values, k, minimize)
    candidates, chosen = referee.candidates(values, minimize), result.indices.tolist()
    utilities = referee.utilities(values, minimize)
    if not utilities.any():
        return
    expected = ratios_by_definition(utilities, candidates, chosen, min(k, len(candidates)))
    assert found["exhaustive"]
    for name, value in zip(("submodularity_ratio", "curvature"), expected, strict=True):
        assert found[name] == {
            "value": pytest.approx(value, abs=1e-5),
            "estimate": False,
            "errs": None,
        }


def test_the_papers_counterexample_has_a_ratio_of_zero_and_so_empty_bounds():
    _, found = theory([[1, 0], [0, 1]], 2)
    assert [found[name]["value"] for name in ("submodularity_ratio", "theorem_1", "theorem_2")] == [
        0
    ] * 3


def test_a_sample_is_marked_repeats_and_errs_on_the_side_that_it_says(monkeypatch):
    values = 1 + np.random.default_rng(3).dirichlet(np.ones(3), 25) ** 0.5
    _, exact = theory(values, 2, method="greedy")
    monkeypatch.setattr(ratios, "MOST_EXHAUSTIVE_SETS", 0)
    monkeypatch.setattr(ratios, "MOST_SAMPLES", 2)
    _, sampled = theory(values, 2, method="greedy")
    assert sampled == theory(values, 2, method="greedy")[1]
    assert (exact["subsets"], sampled["subsets"], sampled["exhaustive"]) == (300, 2, False)
    for name in ("submodularity_ratio", "theorem_1", "theorem_2"):
        assert (sampled[name]["estimate"], sampled[name]["errs"]) == (True, "high")
        assert sampled[name]["value"] > exact[name]["value"]
    assert sampled["curvature"]["value"] <= exact["curvature"]["value"]


def test_a_theorem_that_fails_is_marked():
    values = [[10, 2, 1], [8, 10, 7], [2, 3, 8]]
    result, found = theory(values, 2)
    share = (1 - result.regret) / (1 - referee.optimum(referee.utilities(values), 2))
    assert (round(share, 3), found["theorem_1"]["value"]) == (0.338, pytest.approx(0.5))
    assert (found["theorem_1"]["holds"], found["theorem_2"]["holds"]) == (False, True)
    sampling_all = kregret(values, 2, eps=0.001, lambda_=1, theory=True)
    assert sampling_all.regret == result.regret
    assert sampling_all.details["theory"]["theorem_2"]["holds"] is False
    sampling_one = kregret(values, 2, eps=0.55, lambda_=1, theory=True)
    assert sampling_one.details["theory"]["theorem_2"]["holds"] is None


@settings(max_examples=25)
@given(tables(min_rows=3, max_rows=7, min_columns=2, max_columns=4), st.integers(1, 3))
def test_theorem_1_is_checked_against_the_optimum(table, k):
    values, minimize = table
    result, found = theory(values, k, minimize)
    best = 1 - referee.optimum(referee.utilities(values, minimize), k)
    promise = found["theorem_1"]
    assert promise["holds"] is (1 - result.regret >= promise["value"] * float(best) - 1e-9)


@pytest.mark.parametrize(
    "arguments",
    [{"method": name} for name in ("auto", "greedy", "sphere", "stocpresgreed")]
    + [{"max_regret": 0.9}],
    ids=str,
)
def test_the_papers_figures_follow_presgreed_whatever_was_chosen(arguments):
    values = 1 + np.random.default_rng(3).dirichlet(np.ones(3), 12) ** 0.5
    expected, found = theory(values, 3)[1], theory(values, 3, **arguments)[1]
    for name in ("submodularity_ratio", "curvature", "theorem_1", "theorem_2"):
        assert found[name] == expected[name]


def test_trying_all_subsets_has_a_budget_too(monkeypatch):
    values = 1 + np.random.default_rng(3).dirichlet(np.ones(3), 25) ** 0.5
    monkeypatch.setattr(ratios, "EXHAUSTIVE_WORK", 1e6)
    _, found = theory(values, 2)
    assert found["subsets"] < 300
    assert (found["exhaustive"], found["theorem_1"]["estimate"]) == (False, True)


def test_the_theorems_approach_the_classical_bound():
    assert bounds.theorem_1(10**6, 1, 1) == pytest.approx(1 - 1 / math.e, abs=1e-5)
    assert bounds.theorem_2(10**6, 1, 0, 1) == pytest.approx(1 - 1 / math.e, abs=1e-5)
    assert bounds.theorem_1(4, 0.5, 0) == pytest.approx(bounds.theorem_1(4, 0.5, 1e-6), abs=1e-6)


@settings(max_examples=60)
@given(tables(max_rows=60, max_columns=4), st.integers(4, 45), st.integers(2, 6))
def test_the_rivals_bounds_hold(table, k, gamma):
    values, minimize = table
    assert kregret(values, k, minimize, "sphere").regret <= bounds.sphere(values.shape[1], k) + 1e-9
    result = kregret(values, k, minimize, "hd_rrms", gamma=gamma)
    assert result.regret <= bounds.hd_rrms(values.shape[1], gamma, result.details["grid_regret"])


def test_a_published_bound_that_fails_is_not_shown():
    values = np.r_[np.eye(3), [[0.99, 0.99, 0.99]]]
    result, found = theory(values, 3, method="hd_rrms", gamma=1)
    assert result.regret > bounds.hd_rrms(3, 1, result.details["grid_regret"])
    assert found["hd_rrms_bound"] is None
    result, found = theory(generators.independent(50, 3), 3, method="hd_rrms")
    assert result.regret < found["hd_rrms_bound"] < 1
