import pytest

from tests.sql.helpers import refusal

T = "'players', '{points, steals}'"

# The call, the SQLSTATE, a piece of the message and a piece of the hint.
REFUSALS = [
    ("kregret(NULL, '{points}', 1)", "22023", "source", "table"),
    ("kregret('players_pkey', '{id}', 1)", "22023", "players_pkey", "table"),
    ("kregret(0, '{id}', 1)", "22023", "OID 0", "table"),
    ("kregret('players', NULL, 1)", "22023", "cols", "{a, b}"),
    ("kregret('players', '{}', 1)", "22023", "cols", "price min"),
    ("kregret('players', '{points, NULL}', 1)", "22023", "cols", "quotes"),
    ("kregret('players', '{{points}, {steals}}', 1)", "22023", "list of column names", "{a, b}"),
    ("kregret('players', '{points, POINTS min}', 1)", "22023", '"points"', "once"),
    ("kregret('players', '{pionts}', 1)", "42703", '"pionts"', '"points"'),
    ("kregret('players', '{points desc}', 1)", "42703", "points desc", '"min" or "max"'),
    ("kregret('players', '{ctid}', 1)", "42703", "ctid", '"id"'),
    ("kregret('players', '{name}', 1)", "42804", "text", 'regexp_replace("name"'),
    (f"kregret({T})", "22023", "k or max_regret", "k => 5"),
    (f"kregret({T}, 0)", "22023", "not 0", "1 or more"),
    (f"kregret({T}, 10001)", "54000", "10001", "skyline()"),
    (f"kregret({T}, 1, 1)", "22023", "eps", "0.1"),
    (f"kregret({T}, 1, 'NaN')", "22023", "eps", "0.1"),
    (f"kregret({T}, 1, lambda => 0.5)", "22023", "0.5", "1.1"),
    (f"kregret({T}, 1, 0.1, method => 'auto')", "22023", "eps", "stocpresgreed"),
    (f"kregret({T}, 1, method => 'best')", "22023", '"best"', "presgreed"),
    (f"kregret({T}, max_regret => 5)", "22023", "max_regret", "0.05"),
    (f"kregret({T}, 1, seed => NULL)", "22023", "seed", "whole number"),
    (f"kregret({T}, 1, group_by => '{{team}}')", "42703", '"team"', "nearest"),
    (f"kregret({T}, 1, options => NULL)", "22023", "options", "nulls"),
    (f"kregret({T}, 1, options => '[]')", "22023", "object", "nulls"),
    (f"""kregret({T}, 1, options => '{{"null": "skip"}}')""", "22023", '"null"', "nulls"),
    (f"""kregret({T}, 1, options => '{{"nulls": "drop"}}')""", "22023", '"drop"', '"skip"'),
    (f"""kregret({T}, 1, options => '{{"fill": 1}}')""", "22023", '"fill"', "true"),
    (f"""kregret({T}, 1, options => '{{"utilities": [[1]]}}')""", "22023", "2 columns", "weight"),
    (f"""kregret({T}, 1, options => '{{"columns": ["nam"]}}')""", "42703", '"nam"', '"name"'),
    (f"""skyline({T}, options => '{{"fill": true}}')""", "22023", "skyline", "nulls"),
    (f"skyline({T}, 0)", "22023", "levels", "1 or more"),
    (f"skyline({T}, NULL)", "22023", "levels", "whole number"),
    ("kregret_rows(1, '{a}', 1)", "22023", "integer", "NULL::my_table"),
    ("kregret_rows('players'::text, '{a}', 1)", "22023", "text", "NULL::my_table"),
    ("kregret_rows(ARRAY[1], '{a}', 1)", "22023", "integer", "array of its rows"),
    ("kregret_rows(ARRAY['1'::jsonb], '{a}', 1)", "22023", "number", "to_jsonb"),
    ("""kregret_rows(ARRAY['{"a": "b"}'::jsonb], '{a}', 1)""", "42804", "string", "Cast"),
    (f"kregret_score({T}, NULL)", "22023", "chosen", "[]"),
    (f"kregret_score({T}, '{{}}')", "22023", "array", "jsonb_agg"),
    (f"""kregret_score({T}, '[{{"points": 1}}]')""", "22023", '"steals"', "jsonb_agg"),
    (f"""kregret_score({T}, '[{{"points": 1, "steals": "x"}}]')""", "22023", '"x"', "jsonb_agg"),
    ("kregret('players', array_fill('a'::text, '{65}'), 1)", "54000", "65", "fewer"),
]


@pytest.mark.parametrize(
    ("call", "sqlstate", "cause", "hint"), REFUSALS, ids=[r[0] for r in REFUSALS]
)
def test_refusal(players, call, sqlstate, cause, hint):
    error = refusal(players, f"SELECT * FROM {call}")
    assert error.sqlstate == sqlstate
    assert cause in error.message_primary
    assert hint in error.message_hint


def test_a_type_without_equality_cannot_be_grouped_by(db):
    db.execute("CREATE TABLE t (x int, g json)")
    error = refusal(db, "SELECT * FROM skyline('t', '{x}', group_by => '{g}')")
    assert (error.sqlstate, "json" in error.message_primary) == ("42804", True)


@pytest.mark.parametrize("failing_row", [1, 30_000])
def test_a_failing_view_keeps_its_own_error(db, failing_row):
    db.execute(f"""CREATE VIEW v AS
        SELECT 1 / (g - {failing_row}) AS x FROM generate_series(1, 40000) g""")
    error = refusal(db, "SELECT * FROM kregret('v', '{x}', 1)")
    assert (error.sqlstate, error.message_primary) == ("22012", "division by zero")
