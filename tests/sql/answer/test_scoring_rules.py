"""Where a column's zero lies, as kregret, kregret_score and kregret_explain each see it."""

import json
import sys

import pytest

from tests.sql.helpers import column, rows, value

WORST = {"nulls": "worst"}


def create(db, values, type_name="float8"):
    db.execute(f"CREATE TABLE t (id int, x {type_name}, y float8)")
    for id_, row in enumerate(values):
        db.execute("INSERT INTO t VALUES (%s, %s, %s)", (id_, *row))


def chosen(db, cols, k, **options):
    query = "SELECT item->'id', regret FROM kregret('t', %s, %s, options => %s)"
    return rows(db, query, cols, k, json.dumps(options))


def score(db, cols, id_, **options):
    query = (
        "SELECT regret FROM kregret_score('t', %s, (SELECT jsonb_agg(t) FROM t WHERE id = %s), %s)"
    )
    return value(db, query, cols, id_, json.dumps(options))


def ends_of_x(db, cols, **options):
    query = "SELECT details->'columns'->'x' FROM kregret_explain('t', %s, 1, options => %s)"
    found = value(db, query, cols, json.dumps(options))
    return float(found["zero"]), float(found["best"])


@pytest.mark.parametrize(
    ("type_name", "written", "direction", "sign"),
    [
        ("int", "{}", "min", 1),
        ("money", "{}", "min", 1),
        ("interval", "{} seconds", "min", 1),
        ("numeric", "-{}", "max", -1),
    ],
)
def test_one_percent_worse_costs_one_percent(db, type_name, written, direction, sign):
    create(db, [(written.format(x), y) for x, y in [(99, 1.0), (100, 5.0), (900, 4.9)]], type_name)
    cols = [f"x {direction}", "y"]
    assert chosen(db, cols, 1) == [(1, pytest.approx(1 / 99))]
    assert [score(db, cols, id_) for id_ in range(3)] == pytest.approx([0.8, 1 / 99, 1])
    assert ends_of_x(db, cols) == (sign * 198, sign * 99)


@pytest.mark.parametrize(
    ("direction", "best", "worst", "normalize", "zero"),
    [
        ("min", 10, 15, "ratio", 20),
        ("min", 10, 35, "ratio", 35),
        ("min", 0, 3, "ratio", 3),
        ("min", -10, -8, "ratio", 0),
        ("min", -10, 4, "ratio", 4),
        ("max", 10, 8, "ratio", 0),
        ("max", 10, -4, "ratio", -4),
        ("max", -10, -15, "ratio", -20),
        ("min", 10, 15, "range", 15),
    ],
)
def test_the_reported_zero_is_the_one_that_scores(db, direction, best, worst, normalize, zero):
    create(db, [(best, 1), (worst, 2)])
    cols = [f"x {direction}", "y"]
    assert ends_of_x(db, cols, normalize=normalize) == (zero, best)
    lost = (best - worst) / (best - zero)
    assert score(db, cols, 1, normalize=normalize) == pytest.approx(lost)


def test_a_date_still_counts_from_the_worst_of_the_skyline(db):
    create(db, [("2020-01-01", 1), ("2020-01-02", 2)], "date")
    assert score(db, ["x min", "y"], 1) == 1


def test_a_row_is_scored_against_a_skyline_of_one(db):
    create(db, [(100, 1), (110, 1)])
    assert score(db, ["x min"], 1) == pytest.approx(0.1)


def test_a_zero_beyond_the_largest_double(db):
    create(db, [(1.5e308, 1), (1.65e308, 2)])
    assert chosen(db, ["x min", "y"], 1) == [(1, pytest.approx(0.1))]
    assert ends_of_x(db, ["x min", "y"]) == (sys.float_info.max, 1.5e308)


@pytest.mark.parametrize("normalize", ["ratio", "range"])
@pytest.mark.parametrize("direction", ["min", "max"])
@pytest.mark.parametrize(
    ("type_name", "only"), [("int", "100"), ("int", "0"), ("bool", "f"), ("date", "2020-01-01")]
)
def test_a_lone_value_is_worth_more_than_a_missing_one(db, type_name, only, direction, normalize):
    create(db, [(only, 4.0), (None, 4.1), (None, 3.0)], type_name)
    cols, options = [f"x {direction}", "y"], WORST | {"normalize": normalize}
    assert sorted(id_ for id_, _ in chosen(db, cols, 2, **options)) == [0, 1]
    assert score(db, cols, 1, **options) == 1
    db.execute("DELETE FROM t WHERE id = 1")  # the skyline now lacks nothing
    assert score(db, cols, 2, **options) == 1


def test_values_from_outside_are_worth_all_or_nothing_beside_a_lone_value(db):
    create(db, [(0, 4), (None, 5)])
    query = """SELECT regret FROM kregret_score('t', '{x min, y}', %s,
                                                '{"nulls": "worst", "utilities": [[1, 1]]}')"""
    regrets = [value(db, query, json.dumps([{"x": x, "y": 0}])) for x in (-9, 0, 1)]
    assert regrets == pytest.approx([1 - 1 / 1.8, 1 - 1 / 1.8, 1])


def test_a_column_without_any_value_is_ignored(db):
    create(db, [(None, 4), (None, 5)])
    assert score(db, ["x min", "y"], 0, **WORST) == pytest.approx(0.2)
    assert column(
        db, "SELECT regret FROM kregret('t', '{x}', 2, options => %s)", json.dumps(WORST)
    ) == [0]
