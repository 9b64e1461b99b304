"""Groups that are solved together get just what each would get alone."""

import numpy as np
import pytest

from kregret_py.base.arrays import never_cancel
from kregret_py.front import running_skyline
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.memory.calls import call_of
from kregret_py.queries.lists import chosen_lists, list_of
from kregret_py.queries.selection import select
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion
from kregret_py.search import small
from tests.strategies import STYLES

CRITERIA = [Criterion("a"), Criterion("b", minimize=True), Criterion("c", unit="date")]
ODDITIES = [
    lambda values: values * [0, 1, 1],
    lambda values: np.where(values == values.max(), np.nan, values),
    lambda values: values * np.nan,
    lambda values: np.sign(values - values.mean()) * 1.5e308,
    lambda values: np.concatenate([values, values]),
]


def mixed_groups(random):
    for number in range(90):
        style = STYLES[random.choice(sorted(STYLES))]
        values = style(random, (random.choice([1, 4, 30, 150]), 3)) * [1.0, -1, 1]
        yield ODDITIES[number // 3 % len(ODDITIES)](values) if number % 3 == 0 else values
    yield STYLES["round front"](random, (700, 3)) * [1, -1, 1]


def lines(batches):
    return [
        (runs.handles[runs.starts[at] : runs.starts[at + 1]].tolist(), *figures)
        for columns, runs in batches
        for at, figures in enumerate(
            zip(runs.copies, *(np.array(c).tolist() for c in columns.values()), strict=True)
        )
    ]


@pytest.mark.parametrize("is_cramped", [False, True])
@pytest.mark.parametrize(
    ("k", "options"),
    [
        (1, {}),
        (3, {"nulls": "worst"}),
        (6, {"normalize": "range"}),
        (80, {}),
        (3, {"max_regret": 0.1}),
        (3, {"method": "presgreed"}),
        (3, {"utilities": [[1, 2, 3], [3, 0, 1]]}),
    ],
)
def test_together_as_alone(k, options, is_cramped, monkeypatch):
    if is_cramped:
        monkeypatch.setattr(running_skyline, "BUNDLE_VALUES", 200)
        monkeypatch.setattr(small, "LEAST_WORK", 20_000)
        monkeypatch.setattr(small, "WORK_PER_LOAD", 0)
    groups = list(mixed_groups(np.random.default_rng(k)))
    request = call_of("kregret", options, cols=["a", "b", "c"], k=k).request
    comparison = Comparison(CRITERIA, request.options)
    running = RunningSkyline(CRITERIA, request.options.nulls, Depth(), never_cancel)
    numbers = np.arange(len(groups)).repeat(list(map(len, groups)))
    running.add(np.concatenate(groups), np.arange(len(numbers)), numbers)
    alone = [
        list_of(group, select(group, comparison, request, never_cancel))
        for group in running.groups()
        if len(group.points)
    ]
    together = list(chosen_lists(running, comparison, request, never_cancel))
    assert lines(together) == lines(alone)
    assert (len(together) < len(alone)) == (options.keys() <= {"nulls", "normalize"})
