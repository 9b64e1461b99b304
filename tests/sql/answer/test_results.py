"""What the functions return, judged by the referee."""

import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import kregret_py
from bench.tables import load
from tests import referee
from tests.sql.helpers import column, picks, rows, value
from tests.strategies import tables

PLAYER_COLS = ["points", "rebounds", "steals"]
shares_a_connection = settings(
    max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


def reload(db, values, minimize):
    db.execute("DROP TABLE IF EXISTS t CASCADE")
    names = load(db, "t", values)
    db.execute("ALTER TABLE t ADD PRIMARY KEY (id); CREATE VIEW v AS TABLE t")
    return [f"{name} min" if j in minimize else name for j, name in enumerate(names)]


@shares_a_connection
@given(tables(max_rows=20), st.integers(1, 6))
def test_every_form_of_source_gives_the_referees_picks(db, table, k):
    values, minimize = table
    cols = reload(db, values, minimize)
    expected = referee.presgreed(values, k, minimize)
    regret = referee.regret(referee.utilities(values, minimize), expected)
    for function, source in [
        ("kregret", "'t'"),
        ("kregret", "'v'"),
        ("kregret_rows", "NULL::t"),
        ("kregret_rows", "NULL::v"),
        ("kregret_rows", "ARRAY(SELECT t FROM t ORDER BY id DESC)"),
        ("kregret_rows", "ARRAY(SELECT to_jsonb(t) FROM t)"),
    ]:
        call = f"{function}({source}, %s, %s, method => 'presgreed')"
        found = rows(db, f"SELECT rank, to_jsonb(item)->'id', regret FROM {call}", cols, k)
        ranks, ids, regrets = zip(*found, strict=True)
        assert list(ranks) == list(range(1, len(expected) + 1))
        assert values[list(ids)].tolist() == values[expected].tolist()
        assert regrets[-1] == pytest.approx(regret, abs=1e-7)


@shares_a_connection
@given(tables(max_rows=60), st.integers(1, 4))
def test_levels_of_every_form_of_source(db, table, deepest):
    values, minimize = table
    cols = reload(db, values, minimize)
    levels = referee.levels(referee.oriented(values, minimize)).tolist()
    expected = sorted((level, row) for row, level in enumerate(levels) if level <= deepest)
    for call in ("skyline('t'", "skyline_rows(NULL::v", "skyline_rows(ARRAY(SELECT t FROM t)"):
        found = rows(db, f"SELECT level, to_jsonb(item)->'id' FROM {call}, %s, %s)", cols, deepest)
        assert sorted(found) == expected
        assert [level for level, _ in found] == [level for level, _ in expected]


@pytest.mark.parametrize("source", ["NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"])
def test_each_group_is_answered_as_if_alone_and_null_is_a_group(db, source):
    cols = load(db, "t", np.random.default_rng(0).random((600, 3)))
    db.execute("""
        ALTER TABLE t ADD city text, ADD size numeric;
        UPDATE t SET city = (ARRAY['b', 'a', NULL])[id % 3 + 1],
                     size = (ARRAY[10, 1.0, 1.00])[id / 3 % 3 + 1];
        CREATE VIEW v AS TABLE t""")
    call = "kregret_rows({}, %s, 4{})"
    fields = "SELECT rank, (item).id, regret FROM "
    expected = []
    for city in ("= 'a'", "= 'b'", "IS NULL"):
        for size in (1, 10):
            alone = f"ARRAY(SELECT t FROM t WHERE city {city} AND size = {size})"
            expected += rows(db, fields + call.format(alone, ""), cols)
    assert rows(db, fields + call.format(source, ", group_by => '{city, size}'"), cols) == expected


def test_a_view_has_the_tables_own_typed_columns(db):
    db.execute("""
        CREATE TABLE hotels (name varchar(40), price numeric(8, 2), rating real, opened date);
        INSERT INTO hotels VALUES ('Ritz', 500, 4.5, '1906-05-24'), ('Inn', 40, 3, NULL);
        CREATE VIEW chosen AS
        SELECT rank, regret, (item).* FROM kregret_rows(NULL::hotels, '{price min, rating}', 5)""")
    types = """SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute
               WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum"""
    own = [("rank", "integer"), ("regret", "double precision")]
    assert rows(db, types, "chosen") == own + rows(db, types, "hotels")
    chosen = rows(db, "SELECT name, price, rating, opened FROM chosen ORDER BY name")
    assert chosen == rows(db, "SELECT * FROM hotels ORDER BY name")


def test_best_for_is_where_a_row_leads_the_other_chosen_rows_most(players):
    found = rows(players, "SELECT item, best_for FROM kregret('players', %s, 3)", PLAYER_COLS)
    best = rows(players, "SELECT max(points), max(rebounds), max(steals) FROM players")[0]
    chosen = np.array([[item[name] for name in PLAYER_COLS] for item, _ in found]) / best
    for at, (_, best_for) in enumerate(found):
        weights = np.array([best_for[name] for name in PLAYER_COLS])
        others = np.delete(chosen, at, axis=0)
        assert weights.sum() == pytest.approx(1)
        reached = 1 - (others @ weights).max() / (chosen[at] @ weights)
        assert reached == pytest.approx(referee.regret_caused_by(chosen[at], others), abs=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        "kregret('t', '{a1}', 3)",
        "kregret('v', '{a1}', 3, group_by => '{id}')",
        "kregret_rows(NULL::t, '{a1}', 3)",
        "kregret_rows('{}'::t[], '{a1}', 3)",
        "kregret_rows(NULL::t[], '{a1}', 3)",
        "kregret_rows(NULL::jsonb[], '{a1}', 3)",
        "skyline('t', '{a1}')",
        "skyline_rows('{}'::jsonb[], '{a1}')",
        "kregret_explain('t', '{a1}', 3)",
        "kregret_score('t', '{a1}', '[]')",
    ],
)
def test_an_empty_source_gives_no_rows(db, call):
    reload(db, np.empty((0, 1)), ())
    assert rows(db, f"SELECT * FROM {call}") == []


def test_of_equal_rows_the_lowest_key_or_else_the_lowest_jsonb_is_returned(db):
    db.execute("""
        CREATE TABLE keyed (a text, id int PRIMARY KEY, x int);
        INSERT INTO keyed VALUES ('a', 3, 1), ('z', 1, 1), ('b', 2, 1);
        CREATE TABLE bare AS TABLE keyed""")
    assert picks(db, "keyed", ["x"]) == [1]
    assert picks(db, "bare", ["x"]) == [3]
    assert value(db, "SELECT count(*) FROM skyline('bare', '{x}')") == 3


@pytest.mark.parametrize("source", ["NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"])
def test_equal_rows_in_only_some_groups(db, source):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, g int, x int);
        INSERT INTO t VALUES (1, 1, 5), (2, 1, 4), (5, 2, 7), (4, 2, 7), (3, 2, 7), (6, 3, 1),
                             (9, 4, 2), (8, 4, 2), (7, 5, 1);
        CREATE VIEW v AS TABLE t""")
    call = f"SELECT (item).id FROM kregret_rows({source}, '{{x}}', 2, group_by => '{{g}}'"
    assert column(db, f"{call})") == [1, 3, 6, 8, 7]
    filled = column(db, f"{call}, options => %s)", json.dumps({"fill": "spread"}))
    assert filled == [1, 2, 3, 4, 6, 8, 9, 7]


def test_regrets_keep_every_digit_whatever_the_settings(db):
    values = np.random.default_rng(0).random((200, 3))
    cols = load(db, "t", values)
    db.execute("SET extra_float_digits = -15")
    found = db.execute("SELECT regret FROM kregret('t', %s, 4)", [cols], binary=True)
    assert [regret for (regret,) in found] == list(kregret_py.kregret(values, 4).regrets)


def test_fill_goes_on_with_the_highest_mean_utility(players):
    filled = picks(players, "players", PLAYER_COLS, 7, """options => '{"fill": true}'""")
    assert filled[:4] == picks(players, "players", PLAYER_COLS, 7)
    by_mean = (
        "SELECT id FROM players ORDER BY points / 2472. + rebounds / 1082. + steals / 189. DESC"
    )
    assert filled[4:] == [id_ for id_ in column(players, by_mean) if id_ not in filled[:4]][:3]


def test_without_certify_regret_and_best_for_are_null(players):
    query = "SELECT regret, best_for FROM kregret('players', %s, 2, 0.1, options => %s)"
    assert rows(players, query, PLAYER_COLS, json.dumps({"certify": False})) == [(None, None)] * 2


def test_check_finds_all_well(db):
    found = rows(db, "SELECT name, ok FROM kregret_check()")
    assert {"extension", "python", "package", "numpy", "kernels", "highs"} <= dict(found).keys()
    assert all(ok for _, ok in found)


def test_rows_that_are_all_but_equal_get_their_true_regret(db):
    for seed in range(8):
        random = np.random.default_rng(seed)
        values = random.random((4, 20))[np.arange(60) % 4] + 1e-8 * random.random((60, 20))
        found = rows(
            db, "SELECT item->'id', regret FROM kregret('t', %s, 20)", reload(db, values, [0])
        )
        lowest, highest = referee.regret_range(
            referee.utilities(values, [0]), [id for id, _ in found]
        )
        assert lowest - 1e-7 <= found[-1][1] <= highest + 1e-7 < lowest + 1e-6
