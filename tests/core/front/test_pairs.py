"""A long table of scores becomes the matrix that pandas makes of it."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from kregret_py.base.arrays import never_cancel
from kregret_py.front.pairs import Pairs
from kregret_py.kernels import score_matrix
from kregret_py.request.criteria import Criterion


def scores_of(items, tasks, values):
    pairs = Pairs(never_cancel)
    pairs.add(items, tasks, values)
    ranks = np.arange(items.max() + 1), np.arange(tasks.max() + 1)
    return pairs.scores(*ranks, Criterion("score", False), "ratio")


@pytest.mark.parametrize("order", ["item", "task", "score"])
@pytest.mark.parametrize(
    ("item_count", "task_count", "size"),
    [(700, 400, 200_000), (3, 90_000, 150_000), (300_000, 2, 150_000), (3000, 5000, 150_000)],
    ids=["full", "few items", "few tasks", "sparse"],
)
def test_both_halves_of_the_matrix_hold_the_scores(item_count, task_count, size, order):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "item": random.integers(item_count, size=size),
            "task": random.integers(task_count, size=size),
            "score": random.random(size) * (random.random(size) < 0.9),
        }
    ).sort_values(order)
    matrix, items = scores_of(*(table[name].to_numpy() for name in table))

    means = table.groupby(["item", "task"], as_index=False).mean()
    scores = (means.score / means.groupby("task").score.transform("max")).fillna(1)
    ranks, rows = np.unique(means["item"], return_inverse=True)
    viewers = np.unique(means["task"], return_inverse=True)[1]
    assert np.array_equal(items, ranks)
    assert np.array_equal(np.diff(matrix.row_starts), np.bincount(rows))
    assert np.array_equal(matrix.viewers, viewers)
    np.testing.assert_allclose(matrix.scores, scores, rtol=1e-12)

    losses = np.floor((1 - matrix.scores) * score_matrix.PARTS + 0.5).astype(np.int64)
    best_first = np.lexsort((rows, losses, viewers))
    assert np.array_equal(np.diff(matrix.viewer_starts), np.bincount(viewers))
    assert np.array_equal(matrix.ranked, (losses << 32 | rows)[best_first])


def mean_of(values, poll=never_cancel):
    values = values.copy()
    starts, viewers = np.array([0, len(values)]), np.zeros(len(values), np.int32)
    score_matrix.average_repeats(starts, viewers, values, 1, poll)
    return values[0]


@pytest.mark.parametrize("lowest", [-0.5, 0, 0.999])
@pytest.mark.parametrize("size", [1e-321, 1e-300, 1, 1.7e308])
def test_the_mean_of_repeats_is_close_and_the_same_in_any_order(lowest, size):
    values = np.random.default_rng(0).uniform(lowest, 1, 1000) * size
    exact = float(sum(map(Fraction, values)) / len(values))
    assert mean_of(values) == pytest.approx(exact, rel=1e-15, abs=0)
    assert mean_of(values) == mean_of(np.sort(values))


def test_a_cancel_is_seen_all_through_the_repeats_of_one_pair():
    polls = []
    mean_of(np.random.default_rng(0).random(2_000_000), lambda: polls.append(1))
    assert len(polls) >= 20


def test_building_the_matrix_takes_little_more_memory_than_it_holds():
    items, tasks = np.divmod(np.random.default_rng(0).permutation(4_000_000), 2000)
    values = np.ones(len(items))
    tracemalloc.start()
    scores_of(items, tasks, values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 23 * len(items)
