"""Inputs that have broken other tools, each in shuffled orders."""

import numpy as np
import pytest

from bench.tables import load
from tests import referee
from tests.sql.helpers import column, notices, rows, value

NAN = float("nan")


@pytest.fixture(params=range(4))
def table(db, request):
    """Loads points as table t, in an order of its own."""

    def make(points):
        db.execute("DROP TABLE IF EXISTS t")
        return load(db, "t", np.random.default_rng(request.param).permutation(np.array(points)))

    return make


def front(db, cols, more=""):
    query = f"SELECT (item).a1, (item).a2 FROM skyline_rows(NULL::t, %s{more})"
    return sorted(rows(db, query, cols))


def answer(db, cols, k):
    found = rows(db, "SELECT item - 'id', regret FROM kregret('t', %s, %s)", cols, k)
    return [(*item.values(), regret) for item, regret in found]


def test_grouping_keeps_the_direction(db, table):
    table([(2, 0), (1, 0), (0, 1)])
    assert front(db, ["a1"], ", group_by => '{a2}'") == [(0, 1), (2, 0)]


def test_nan_beats_nothing(db, table):
    cols = table([(NAN, NAN), (1, 2), (2, 1)])
    with notices(db) as heard:
        assert front(db, cols) == [(1, 2), (2, 1)]
    assert heard == ["skipped 1 row with a missing value"]


def test_equal_in_one_column_and_worse_in_another_is_beaten(db, table):
    assert front(db, table([(1, 1), (2, 1)])) == [(2, 1)]


def test_ties_when_minimising(db, table):
    table([(1, 0.5), (1, 0.4), (1, 0.3), (2, 0.45), (2, 0.2), (3, 0.1)])
    assert front(db, ["a1 min", "a2 min"]) == [(1, 0.3), (2, 0.2), (3, 0.1)]


def test_one_column(db, table):
    table([[0.5], [0.6], [0.3], [0.1], [0], [0.9]])
    assert answer(db, ["a1 min"], 3) == [(0, 0)]


@pytest.mark.parametrize(
    ("points", "best"),
    [
        ([(1, 7), (2, 7)], (2, 7)),
        ([(3, 4)], (3, 4)),
        ([(0, 1), (0, 2)], (0, 2)),
        ([(0, 0), (0, 0)], (0, 0)),
    ],
)
def test_one_row_is_enough(db, table, points, best):
    assert answer(db, table(points), 3) == [(*best, 0)]


def test_nearly_all_rows_repeated(db, table):
    random = np.random.default_rng(8)
    points = random.integers(0, 5, (12, 5))[random.integers(0, 12, 400)].astype(float)
    cols = table(points)
    assert value(db, "SELECT count(*) FROM skyline('t', %s)", cols) == len(referee.skyline(points))
    found = column(db, "SELECT item FROM kregret('t', %s, 4, method => 'presgreed')", cols)
    expected = points[referee.presgreed(points, 4)].tolist()
    assert [[item[name] for name in cols] for item in found] == expected


def test_dollars_and_cents(db, table):
    points = np.random.default_rng(9).integers(100, 10_000, (300, 3))
    table(points)
    in_cents = np.array(answer(db, ["a1 min", "a2", "a3"], 4))
    table(points / [100, 1, 1])
    in_dollars = np.array(answer(db, ["a1 min", "a2", "a3"], 4))
    assert in_dollars * [100, 1, 1, 1] == pytest.approx(in_cents, abs=1e-9)


def test_fifty_thousand_rows_on_a_line(db, table):
    along = np.linspace(0, 1, 50_000)
    cols = table(np.c_[along, 1 - along])
    assert value(db, "SELECT count(*) FROM skyline('t', %s)", cols) == 50_000
    assert answer(db, cols, 2) == [(1, 0, 1), (0, 1, 0)]
