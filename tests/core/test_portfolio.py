"""kregret_portfolio on matrices and long tables."""

import doctest
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings

from bench.portfolios import OPTIMA, latent_scores, least_regret, runs
from bench.reference import DATA
from kregret_py import KregretError, kregret_portfolio
from kregret_py.base import limits
from kregret_py.base.errors import LimitError, UnmatchedIncludeWarning
from tests import portfolios
from tests.pages import blocks

BY_PLACE = {"items": 0, "tasks": 1, "score": 2}


def picks_of(result):
    figures = (result.regrets, result.mean_regrets, result.tasks_won)
    return list(zip(result.items, *(column.tolist() for column in figures), strict=True))


@settings(max_examples=250)
@given(portfolios.calls())
def test_small_tables_get_the_optimum_in_any_order(call):
    rows, minimize, k, options = call
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnmatchedIncludeWarning)
        found, reverse = (
            kregret_portfolio(table, k, **BY_PLACE, minimize=minimize, **options)
            for table in (rows, rows[::-1])
        )
    portfolios.check(picks_of(found), found.lower_bound, *call)
    assert picks_of(reverse) == picks_of(found)


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the public tables")
@pytest.mark.parametrize("case", OPTIMA, ids=str)
def test_the_public_tables_get_their_proven_optima(case):
    table, objective, k, least = case
    found = kregret_portfolio(
        runs(table), k, items=1, tasks=0, score=2, minimize=table == "sat_runs", objective=objective
    )
    reached = found.regrets if objective == "worst" else found.mean_regrets
    assert reached[-1] == pytest.approx(least, abs=1e-6)
    assert 0.95 * least <= found.lower_bound <= reached[-1]


@pytest.mark.parametrize("objective", ["worst", "average"])
@pytest.mark.parametrize("seed", range(2))
def test_a_sparse_matrix_gets_what_an_integer_solver_proves(objective, seed):
    scores = latent_scores(40, 50, seed)
    scores[np.random.default_rng(seed).random(scores.shape) < 0.4] = np.nan
    regrets = np.nan_to_num(1 - scores / np.nanmax(scores, axis=0), nan=1)
    least, proven = least_regret(regrets, 6, objective, seconds=60)
    assert least == pytest.approx(proven, abs=1e-5)
    found = kregret_portfolio(scores, 6, objective=objective)
    over_tasks = np.max if objective == "worst" else np.mean
    assert over_tasks(regrets[found.items].min(axis=0)) == pytest.approx(least, abs=1e-5)
    assert 0.9 * least <= found.lower_bound <= least + 1e-9


def test_the_bound_holds_where_the_search_is_cut_short():
    scores = np.random.default_rng(0).random((60, 80))
    for objective, reached in (("worst", "regrets"), ("average", "mean_regrets")):
        hasty = kregret_portfolio(scores, 5, objective=objective, effort=0.002)
        better = getattr(kregret_portfolio(scores, 5, objective=objective), reached)[-1]
        assert hasty.lower_bound <= better < getattr(hasty, reached)[-1]


@pytest.mark.parametrize("target", [0, 0.05, 0.2, 1])
def test_max_regret_gives_the_fewest_items(target):
    scores = latent_scores(12, 30, 3)
    found = kregret_portfolio(scores, max_regret=target)
    assert found.regrets[-1] <= target
    if len(found.items) > 1:
        regrets = 1 - scores / scores.max(axis=0)
        assert least_regret(regrets, len(found.items) - 1, "worst", seconds=60)[0] > target


def test_every_form_of_a_table_gives_the_same():
    scores = latent_scores(9, 70, 0)
    item, task = np.indices(scores.shape).reshape(2, -1)
    columns = {"item": item, "task": task, "cost": scores.ravel()}
    expected = picks_of(kregret_portfolio(scores, 3, minimize=True, include=[8]))
    assert expected[0][0] == 8
    for table in (columns, pd.DataFrame(columns), pl.DataFrame(columns)):
        named = {"items": "item", "tasks": "Task", "score": "cost min"}
        assert picks_of(kregret_portfolio(table, 3, **named, include=[8])) == expected
    some = kregret_portfolio(columns, 3, **BY_PLACE, where={"task": {"max": 9}})
    assert picks_of(some) == picks_of(kregret_portfolio(scores[:, :10], 3))


@pytest.mark.parametrize(
    ("repeats", "other", "regret"),
    [([0.1] * 3, 0.1, 0), ([0.1, 0.2], 0.15, 0), ([1.7e308, 1.7e308, -1.7e308], -1.7e308, 1)],
)
def test_a_mean_of_repeats_neither_overflows_nor_breaks_a_tie(repeats, other, regret):
    rows = [*(("a", 1, score) for score in repeats), ("b", 1, other)]
    for item, expected in (("a", 0), ("b", regret)):
        found = kregret_portfolio(rows, 1, **BY_PLACE, normalize="range", include=[item])
        assert found.regrets.tolist() == [expected]


@pytest.mark.parametrize("objective", ["worst", "average"])
def test_a_sparse_table_stays_sparse(objective):
    """As a dense matrix it would take 3 GB. Items 0 to 4 share all the tasks between them."""
    tasks = np.arange(20_000)
    table = {
        "i": np.r_[tasks % 5, 5 + tasks],
        "t": np.r_[tasks, tasks],
        "s": np.repeat([9, 10], 20_000),
    }
    tracemalloc.start()
    found = kregret_portfolio(table, 5, **BY_PLACE, objective=objective, effort=0.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.items, found.regrets[-1]) == ([0, 1, 2, 3, 4], pytest.approx(0.1))
    assert peak < 50e6


def test_too_many_scores_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMORY", 100_000)
    with pytest.raises(LimitError, match="the scores would need"):
        kregret_portfolio(np.ones((100, 100)), 2)


def test_an_item_without_a_score_cannot_be_included():
    with pytest.warns(UnmatchedIncludeWarning, match="with 1, 5"):
        assert kregret_portfolio([[1, 2], [np.nan, None]], 2, include=[1, 5]).items == [0]


@pytest.mark.parametrize(
    ("scores", "arguments", "message"),
    [
        ([1, 2], {}, "rows and columns"),
        ([["a", "b"]], {}, "matrix of numbers"),
        ([[1, 2], [3]], {}, "matrix of numbers"),
        ([[1]], {"minimize": [0]}, "minimize"),
        ([[1]], {"where": {"a": 1}}, "long form"),
        ([[1], [2]], {"include": [0, 1]}, "more than k"),
        ([[1, 2, 3]], {"items": 0, "tasks": 1}, "score must name a column"),
        ({"a": [1], "b": [1, 2], "c": [1]}, BY_PLACE, "one length"),
    ],
)
def test_bad_input_is_refused(scores, arguments, message):
    with pytest.raises(KregretError, match=message):
        kregret_portfolio(scores, 1, **arguments)


def test_the_examples_print_what_they_show():
    code = "".join(code for code, _ in blocks("docs/portfolio.md", "pycon"))
    example = doctest.DocTestParser().get_doctest(code, {}, "portfolio.md", None, 0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > results.failed == 0


def test_a_dict_of_columns_may_name_its_items_by_tuples():
    table = {"grid": [(1, 2), (1, 2), (3, 4)], "task": [1, 2, 1], "score": [5, 5, 1]}
    assert kregret_portfolio(table, 1, items="grid", tasks="task", score="score").items == [(1, 2)]


def test_minimize_cannot_contradict_the_score():
    table = {"item": ["a", "b"], "task": [1, 1], "ms": [5, 1]}
    named = {"items": "item", "tasks": "task", "minimize": True}
    assert kregret_portfolio(table, 1, score="ms min", **named).items == ["b"]
    with pytest.raises(KregretError, match='contradicts the score "ms max"'):
        kregret_portfolio(table, 1, score="ms max", **named)


def test_repeats_that_cancel_out_tie_with_a_score_of_zero():
    rows = [("a", 1, score) for score in (-3, -3, 0, 2, 2, 2)] + [("b", 1, 0)]
    for item in "ab":
        result = kregret_portfolio(rows, 1, items=0, tasks=1, score=2, include=[item])
        assert result.regrets.tolist() == [0]
