import json

import pytest

from tests.sql.helpers import column, rows, value

NORMALISED = """
CREATE TABLE nine (id, x, y, z) AS VALUES
  (1, 1.00, 0.58, 0.59), (2, 0.91, 0.51, 0.66), (3, 0.83, 0.34, 0.75), (4, 0.77, 0.68, 0.28),
  (5, 0.68, 0.88, 0.42), (6, 0.67, 0.37, 0.70), (7, 0.66, 0.88, 0.45), (8, 0.66, 0.24, 0.76),
  (9, 0.61, 1.00, 0.40)"""
FOUR_USERS = [[0.9, 0.05, 0.05], [0.05, 0.9, 0.05], [0.05, 0.05, 0.9], [0.33, 0.33, 0.34]]
PLAYERS = "'players', '{points, rebounds, steals}'"


def test_nine_players_and_four_users(db):
    db.execute(NORMALISED)
    found = rows(
        db,
        """SELECT item->'id', round(regret::numeric, 6)::float8
           FROM kregret('nine', '{x, y, z}', 3, method => 'presgreed', options => %s)""",
        json.dumps({"utilities": FOUR_USERS, "normalize": "none"}),
    )
    assert found == [(1, 0.367175), (9, 0.168371), (3, 0)]


def test_all_sixteen_players_are_skyline(players):
    assert value(players, f"SELECT count(*) FROM skyline({PLAYERS})") == 16


def test_presgreed_stops_at_four_players(players):
    found = rows(
        players,
        f"""SELECT rank, item->>'name', round(regret::numeric, 6)::float8
            FROM kregret({PLAYERS}, 10, method => 'presgreed')""",
    )
    assert found == [
        (1, "Kevin Durant", 0.424214),
        (2, "Dwight Howard", 0.407407),
        (3, "Rajon Rondo", 0.022746),
        (4, "Dwyane Wade", 0),
    ]


def test_the_top_three_by_points_serve_no_better_than_the_first_alone(players):
    top = "(SELECT jsonb_agg(p) FROM (SELECT * FROM players ORDER BY points DESC LIMIT 3) p)"
    ((regret, weights, missed),) = rows(players, f"SELECT * FROM kregret_score({PLAYERS}, {top})")
    assert regret == pytest.approx(0.424214, abs=5e-7)
    assert weights == {"points": 0, "rebounds": 1, "steals": 0}
    assert missed["name"] == "Dwight Howard"


def test_eps_and_lambda_choose_the_sampled_method(players):
    query = f"SELECT method FROM kregret_explain({PLAYERS}, 3, 0.1, 1.1)"
    assert column(players, query) == ["stocpresgreed"]
