"""Under max_regret, a list has no more rows than it needs."""

import numpy as np

from kregret_py import kregret
from tests.contract import random_table
from tests.degenerate import TinyCase


def assert_fewest(values, target, labels=None, **options):
    case = TinyCase(values, [], labels, **options)
    rows = kregret(values, max_regret=target, **options).indices.tolist()
    assert case.keeps_rules(rows)
    assert case.regret(rows) <= target + 1e-9
    assert all(case.regret(other) > target + 1e-9 for other in case.lists(len(rows) - 1))


def test_a_regret_of_1_needs_only_the_rows_that_are_owed():
    labels = ["a", "b", "b"]
    quotas = {"by": labels, "at_least": {"b": 1}}
    assert_fewest([[9, 1], [0, 9], [5, 5]], 1, labels, quotas=quotas)


def test_a_regret_of_0_is_reached_by_the_rows_that_are_owed():
    labels, scales = ["a", "b", "a", "b"], {0: {"best": 6}, 1: {"best": 6}}
    quotas = {"by": labels, "at_least": 1}
    assert_fewest([[2, 8], [8, 1], [7, 1], [3, 6]], 0, labels, quotas=quotas, scales=scales)


def test_a_regret_of_0_needs_no_row_that_a_best_makes_useless():
    scales = {0: {"best": 4}, 1: {"best": 6}, 2: {"best": 5}}
    assert_fewest([[1, 3, 5], [5, 6, 3], [6, 1, 5], [6, 3, 4]], 0, scales=scales)


def test_auto_seldom_finds_a_shorter_list_when_it_is_given_k():
    too_long = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        values = random_table(random, 1500, 3 + seed % 2)
        quotas = {"by": random.integers(2, size=len(values)).tolist(), "at_least": 1}
        size = len(kregret(values, max_regret=0.1, quotas=quotas).indices)
        too_long += kregret(values, size - 1, quotas=quotas).regret <= 0.1
    assert too_long <= 2
