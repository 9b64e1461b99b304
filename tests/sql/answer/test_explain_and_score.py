import json

import numpy as np
import pytest

from bench.tables import load
from kregret_py import generators, skyline
from tests import referee
from tests.sql.helpers import column, refusal, rows, value

PLAYERS = "'players', '{points, rebounds, steals}'"


def explain(db, arguments, *parameters):
    return column(db, f"SELECT to_jsonb(e) FROM kregret_explain({arguments}) e", *parameters)


def test_auto_finds_the_best_pair_of_players(players):
    found = rows(players, f"SELECT item->>'name', regret FROM kregret({PLAYERS}, 2)")
    assert {name for name, _ in found} == {"Dwyane Wade", "Zach Randolph"}
    assert round(found[-1][1], 6) == 0.248677


def test_one_row_is_the_compromise(db):
    cols = load(db, "t", [(1, 0), (0, 1), (0.7, 0.7)])
    assert column(db, "SELECT item->'id' FROM kregret('t', %s, 1)", cols) == [2]


def test_max_regret_alone_and_capped(players):
    query = f"SELECT count(*), min(regret) <= 0.25 FROM kregret({PLAYERS}, %s, max_regret => 0.25)"
    assert [rows(players, query, k) for k in (None, 9, 1)] == [[(2, True)]] * 2 + [[(1, False)]]


def test_explain_describes_the_answer_that_kregret_gives(db):
    values = generators.anticorrelated(400, 3)
    load(db, "t", np.r_[values, values[:50], [[np.nan, 1, 1]]])
    arguments = "'t', '{a1, a2 min, a3}', 4, method => 'thorough'"
    (found,) = explain(db, arguments)
    ids = [id_ % 400 for id_ in column(db, f"SELECT item->'id' FROM kregret({arguments})")]
    table, front = referee.utilities(values, [1]), skyline(values, [1])

    counts = [found[key] for key in ("rows_read", "rows_skipped", "skyline_rows", "rows_chosen")]
    assert counts == [451, 1, len(front) + (front < 50).sum(), 4]
    assert (found["group_key"], found["method"]) == (None, "thorough")
    assert found["regret"] == pytest.approx(referee.regret(table, ids), abs=1e-7)
    reached = referee.regret_at(table, ids, list(found["worst_weights"].values()))
    assert reached == pytest.approx(found["regret"], abs=1e-7)
    assert 0.5 * found["regret"] < found["lower_bound"] <= found["regret"]
    details = found["details"]
    assert details["columns"]["a1"] == {"zero": 0, "best": values[:, 0].max()}
    assert details["columns"]["a2"] == {"zero": values[front, 1].max(), "best": values[:, 1].min()}
    assert details["seconds"].keys() == {"scan", "skyline", "select", "certify"}
    assert details["lp_count"] > 0


def test_explain_has_a_row_for_each_group_and_no_bound_unless_one_was_computed(players):
    players.execute("ALTER TABLE players ADD odd bool; UPDATE players SET odd = id % 2 = 1")
    found = explain(players, f"{PLAYERS}, 2, group_by => '{{odd}}', method => 'presgreed'")
    assert [(g["group_key"], g["rows_read"], g["lower_bound"]) for g in found] == [
        ({"odd": False}, 8, None),
        ({"odd": True}, 8, None),
    ]


def test_theory_is_for_explain_alone(players):
    arguments = f"""{PLAYERS}, 3, method => 'presgreed', options => '{{"theory": true}}'"""
    theory = explain(players, arguments)[0]["details"]["theory"]
    assert (theory["subsets"], theory["exhaustive"]) == (560, True)
    assert theory["sphere_bound"] == pytest.approx(2 / 3)
    assert "kregret_explain" in refusal(players, f"SELECT kregret({arguments})").message_hint


@pytest.mark.parametrize("source", ["t", "v"])
def test_score_names_who_is_served_worst_and_the_row_that_they_miss(db, source):
    values = generators.anticorrelated(300, 3)
    load(db, "t", values)
    db.execute("CREATE VIEW v AS TABLE t")
    query = """SELECT * FROM kregret_score(%s, '{a1 min, a2, a3}',
                                           (SELECT jsonb_agg(to_jsonb(t)) FROM t WHERE id < 5))"""
    ((regret, weights, missed),) = rows(db, query, source)
    table, weights = referee.utilities(values, [0]), list(weights.values())
    assert regret == pytest.approx(referee.regret(table, range(5)), abs=1e-7)
    assert referee.regret_at(table, range(5), weights) == pytest.approx(regret, abs=1e-7)
    assert (table @ weights)[missed["id"]] == pytest.approx((table @ weights).max())


def test_score_of_nothing_and_of_a_row_better_than_any(players):
    query = f"SELECT regret, missed->'id' FROM kregret_score({PLAYERS}, %s)"
    assert rows(players, query, "[]") == [(1, 1)]
    dream = json.dumps([{"points": 1e9, "rebounds": 1e4, "steals": 200}])
    assert rows(players, query, dream) == [(0, None)]


def test_a_thousand_groups(db):
    load(db, "t", generators.independent(30_000, 3))
    db.execute("CREATE VIEW v AS SELECT *, id % 1000 AS g FROM t")
    call = "kregret_explain('v', '{{a1, a2, a3}}', 3, method => '{}', group_by => '{{g}}')"
    query = f"""SELECT count(*) FILTER (WHERE a.regret <= p.regret + 1e-9)
                FROM {call.format("auto")} a JOIN {call.format("presgreed")} p USING (group_key)"""
    assert value(db, query) == 1000
