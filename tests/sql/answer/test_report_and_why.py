"""kregret_report and kregret_why in SQL and in the client. tests/core judges their figures."""

import json

import numpy as np
import pytest

import kregret_py
from kregret_py import client
from tests.contract import Case
from tests.core.test_why import check_why
from tests.sql.helpers import column, refusal, rows

COLS = ["a min", "b", "c"]
GEMS = ["price min", "cut", "sold"]


@pytest.fixture
def table(db):
    """Gives the values of table t, by id."""
    db.execute("""CREATE TABLE t AS SELECT id, id % 3 AS team, id % 4 AS brand,
                    (10 + id * 37 % 23)::numeric AS a, (id * 37 % 23 + id % 7)::float4 AS b,
                    1 + id * 11 % 13 AS c FROM generate_series(0, 59) id""")
    return np.array(rows(db, "SELECT a, b, c FROM t ORDER BY id"), float)


@pytest.fixture
def gems(db):
    db.execute("""
        CREATE TYPE cut AS ENUM ('fair', 'good', 'ideal');
        CREATE TABLE gems (id int PRIMARY KEY, price money, cut cut, sold date);
        INSERT INTO gems VALUES (1, 100, 'fair', '2020-01-11'), (2, 200, 'ideal', '2020-01-01'),
          (3, 150, 'good', '2020-01-05'), (4, 160, 'good', '2020-01-04'),
          (5, 90, NULL, '2020-01-01'), (6, 110, 'fair', '2020-01-10'),
          (7, 150, 'good', '2020-01-05')""")
    return {gem["id"]: gem for gem in column(db, "SELECT to_jsonb(g) FROM gems g")}


def why(db, source, cols, chosen, item, **options):
    """From SQL, once the client has agreed."""
    query = "SELECT * FROM kregret_why(%s, %s, %s, %s, %s)"
    found = rows(db, query, source, cols, *map(json.dumps, (chosen, item, options)))
    assert client.kregret_why(db, source, cols, chosen, item, **options) == found
    return [client.Why(*row) for row in found]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tastes": "any", "certify": False},
        {"weights": {"a": 0.2}, "scales": {"c": {"log": True}}},
        {"prefer": [[{"a": 20, "b": 20, "c": 5}, {"a": 20, "b": 12, "c": 9}]]},
        {"include": [{"id": 7}], "quotas": {"by": "brand", "at_most": 2}, "fill": "spread"},
    ],
)
@pytest.mark.filterwarnings("ignore:option .include")
def test_a_report_has_the_rows_of_kregret_and_each_group_as_if_alone(db, table, options):
    call = "%s, %s, 6, group_by => '{team}', seed => 3, options => %s"
    arguments = "t", COLS, json.dumps(options)
    report = rows(db, f"SELECT * FROM kregret_report({call})", *arguments)
    picks = rows(db, f"SELECT rank, item, regret FROM kregret({call})", *arguments)
    assert [row[:3] for row in report] == picks
    alone = [
        client.kregret_report(db, "t", COLS, 6, seed=3, where={"team": team}, **options)
        for team in range(3)
    ]
    assert report == [row for group in alone for row in group]
    for group in alone:
        assert sum(row.share for row in group) == pytest.approx(1)
        assert {name for row in group for name in row.best_in} == {"a", "b", "c"}
        for row in group:
            assert (row.typical_weights is None) == ("tastes" in options or not row.share)


def test_a_report_has_the_figures_of_the_array_function(db, table):
    found = client.kregret_report(db, "t", COLS, 3)
    expected = kregret_py.kregret_report(table, 3, [0])
    assert [row.mean_regret for row in found] == pytest.approx(expected.mean_regrets)
    assert [row.share for row in found] == pytest.approx(expected.shares)
    typical = [[row.typical_weights[name] for name in "abc"] for row in found]
    assert typical == pytest.approx(expected.typical_weights)
    assert [["abc".index(name) for name in row.best_in] for row in found] == expected.best_in


@pytest.mark.parametrize(
    "options",
    [{}, {"tastes": "any"}, {"weights": {1: [0.3, 0.6]}, "scales": {2: {"target": 6}}}],
)
def test_why_for_each_row_that_a_filter_leaves(db, table, options):
    case = Case(table[::3], [0], **options)
    named = {
        key: {"abc"[j]: entry for j, entry in given.items()} if key != "tastes" else given
        for key, given in options.items()
    }
    items = column(db, "SELECT to_jsonb(t) FROM t WHERE team = 0 ORDER BY id")
    chosen = [0, *case.front[-2:]]
    for at, item in enumerate(items):
        (found,) = why(db, "t", COLS, [items[c] for c in chosen], item, where={"team": 0}, **named)
        weights = found.weights and np.array([found.weights[name] for name in "abc"])
        instead = items.index(found.instead)
        check_why(case, chosen, at, found._replace(weights=weights, instead=instead))


@pytest.mark.filterwarnings("ignore:skipped")
def test_why_with_money_enums_dates_and_nulls(db, gems):
    def verdict(chosen, item, **options):
        (found,) = why(db, "gems", GEMS, [gems[c] for c in chosen], item, **options)
        return found.verdict, found.instead and found.instead["id"]

    assert why(db, "gems", GEMS, [], gems[5]) == [("unusable", None, None, None)]
    assert verdict([5, 1, 7], gems[3]) == ("chosen", 7)
    assert verdict([1, 2], gems[4]) == ("beaten", 3)
    assert verdict([1, 7], gems[4]) == ("beaten", 7)
    assert verdict([1, 2], gems[3]) == ("covered", 2)
    assert verdict([1], gems[2]) == ("missed", 1)
    assert verdict([], gems[2]) == ("missed", None)
    assert verdict([1], gems[5], nulls="worst") == ("missed", 1)
    assert verdict([2], gems[6], where={"id": [2, 6]}) == ("missed", 2)
    assert why(db, "gems", GEMS, [], gems[6], columns=["id"])[0].instead == {"id": 1}
    assert why(db, "gems", GEMS, [], gems[6], where={"id": 0}) == []
    newer = {"price": 100, "cut": "fair", "sold": "2020-01-21"}
    (found,) = why(db, "gems", GEMS, [gems[1], gems[2]], newer)
    assert found == ("missed", pytest.approx(0.5), {"price": 0, "cut": 0, "sold": 1}, gems[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("NULL, '{}'", "chosen must not be NULL"),
        ("'{}', '{}'", "chosen must be an array"),
        ("'[]', NULL", "item must be an object"),
        ("'[]', '[1]'", "item must be an object"),
        ("""'[]', '{"cut": "fair"}'""", 'item cannot hold {"cut": "fair"}: it lacks column "sold"'),
        ("""'[]', '{"cut": "new", "sold": null}'""", 'item holds a value that column "cut"'),
        ("""'[{"cut": "fair", "sold": 1}]', '{}'""", 'chosen holds a value that column "sold"'),
        ("""'[]', '{}', '{"fill": true}'""", 'option "fill" does not apply to kregret_why'),
    ],
)
def test_why_refuses(db, gems, arguments, message):
    error = refusal(db, f"SELECT * FROM kregret_why('gems', '{{cut, sold}}', {arguments})")
    assert error.sqlstate == "22023"
    assert error.message_primary.startswith(message)
    assert error.message_hint


@pytest.mark.parametrize(
    "options",
    [
        {"scales": {"rating": {"best": 4}}},
        {"scales": {"rating": {"best": 4}}, "tastes": "any"},
        {"utilities": [[1, 0]]},
    ],
)
def test_a_beaten_row_has_no_share_even_where_utilities_tie(db, options):
    db.execute("CREATE TABLE t (id, price, rating) AS VALUES (1, 100, 4.2), (2, 100, 4.9)")
    pinned = [{"id": 1}, {"id": 2}]
    report = client.kregret_report(db, "t", ["price min", "rating"], 2, include=pinned, **options)
    assert [(row.item["id"], row.share) for row in report] == [(1, 0), (2, 1)]
