"""What kregret_index gives."""

import hashlib
import re

import pytest

from bench.tables import load
from kregret_py import client, generators
from tests.sql.helpers import column, notices, refusal, value
from tests.sql.scan.indexes import COLS, SPARSE, add_index, index_used, make_table, statements

LABELS = [hashlib.sha256(bytes([number])).hexdigest()[:24] for number in range(12)]


def test_it_runs_nothing_and_the_client_gives_the_same(db):
    make_table(db)
    db.execute("INSERT INTO t VALUES (-1, NULL, 0, 0); SET default_transaction_read_only = on")
    with notices(db) as heard:
        made = statements(db)
    assert [statement.split()[0] for statement in made] == ["CREATE", "COMMENT"]
    assert heard == []
    assert client.kregret_index(db, "t", COLS) == made
    db.execute("SET default_transaction_read_only = off")
    db.execute(made[0].replace("CREATE INDEX", "CREATE INDEX CONCURRENTLY"))
    db.execute(made[1])
    assert index_used(db)


def test_the_predicate_holds_no_value_of_a_row(db):
    make_table(db)
    limits = set(map(float, re.findall(r"'(0\.\d+)'", statements(db)[0])))
    assert len(limits) > 50
    assert limits.isdisjoint(column(db, "SELECT unnest(ARRAY[a1, a2, a3]) FROM t"))


def test_every_type_and_scale(db):
    db.execute(f"""
        SELECT setseed(0); CREATE TYPE grade AS ENUM ({str(LABELS)[1:-1]});
        CREATE DOMAIN price AS numeric(9, 2);
        CREATE TABLE t AS SELECT id, random()::real AS "it's %", (random() * 1e17)::int8 AS big,
          (random() * 900)::price AS price, (random() * 900)::numeric::money AS fee,
          random() < 0.5 AS flag, random() * interval '900 days' AS wait,
          date '1960-01-01' + (random() * 9000)::int AS day,
          timestamp '2400-01-01' + random() * interval '900 days' AS due,
          timestamptz '2026-01-01' + random() * interval '2 s' AS seen,
          (enum_range(NULL::grade))[1 + id % 12] AS grade,
          (enum_range(NULL::grade))[1 + id % 11]::text AS word
        FROM generate_series(1, 18000) id;
        CREATE VIEW v AS TABLE t OFFSET 0""")
    cases = [
        (["it's %", "big min", "price min"], {}),
        (["fee min", "wait", "flag"], {}),
        (["day", "due min", "seen"], {}),
        (["day min", "grade", "fee"], {}),
        (["word", "price", "due"], {"scales": {"word": {"order": LABELS}}}),
        (["price", "big"], {"scales": {"price": {"target": 400, "step": 0.5}}}),
        (["price", "big"], {"where": {"flag": True, "grade": LABELS[:3]}}),
    ]
    names = [add_index(db, cols, **options) for cols, options in cases]
    for odd in ("infinity", "-infinity", "0100-01-01 BC", "20000-01-01", None):
        db.execute(
            """INSERT INTO t SELECT -id, "it's %%", big, 'NaN', fee, flag, wait, %s::date,
                 %s::timestamp, seen, grade, 'unlisted' FROM t WHERE id = 1""",
            [odd, odd],
        )
    assert [index_used(db, cols, **options) for cols, options in cases] == names


def test_a_materialized_view_with_a_long_odd_name(db):
    make_table(db)
    name = f'''"a'b ""{"é" * 29}"'''
    db.execute(f"CREATE MATERIALIZED VIEW {name} WITH {SPARSE} AS TABLE t")
    index = add_index(db, source=name)
    db.execute(f"REFRESH MATERIALIZED VIEW {name}")
    assert index_used(db, source=name) == index


def test_a_notice_where_none_would_pay(db):
    make_table(db)
    load(db, "opposed", generators.anticorrelated(24_000, 6))
    db.execute(f"""
        CREATE TABLE small AS TABLE t LIMIT 1000;
        CREATE TABLE holed WITH {SPARSE} AS
          SELECT id, a1, a2, CASE WHEN id % 5 > 0 THEN a3 END AS a3 FROM t;
        CREATE TABLE blank WITH {SPARSE} AS SELECT id, a1, a2, NULL::int AS a3 FROM t;
        CREATE TABLE parent (LIKE t); ALTER TABLE t INHERIT parent""")
    for source in ("v", "small", "holed", "blank", "parent", "opposed"):
        cols = [f"a{j}" for j in range(1, 7)] if source == "opposed" else COLS
        with notices(db) as heard:
            assert statements(db, cols, source) == []
        assert heard == [f"no index on {source} would pay"]
    with pytest.warns(client.NoIndexWarning, match="small"):
        assert client.kregret_index(db, "small", COLS) == []


@pytest.mark.parametrize(
    ("arguments", "sqlstate"),
    [
        ("'players', '{nothing}'", "42703"),
        ("'players', '{name}'", "42804"),
        ("'players', '{}'", "22023"),
        ("NULL, '{points}'", "22023"),
        ("""'players', '{points}', '{"effort": 2}'""", "22023"),
    ],
)
def test_bad_arguments(players, arguments, sqlstate):
    assert refusal(players, f"SELECT kregret_index({arguments})").sqlstate == sqlstate
    assert value(players, "SELECT count(*) FROM kregret_index('players', '{points}')") == 0
