"""Every kind of relation gives the answer that the same rows give as an array."""

import numpy as np
import pytest

from bench.tables import load
from kregret_py import generators, kregret, skyline
from tests.conftest import DATABASE, ROLE
from tests.sql.helpers import column, notices, picks, rows, skyline_ids, value

SMALL, LARGE = 300, 60_000  # the large table is pruned, and read in several batches
PARTITIONED = """
    CREATE TABLE s (LIKE t) PARTITION BY HASH (id);
    CREATE TABLE s0 PARTITION OF s FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE s1 (a3 float8, gone int, a2 float8, a1 float8, id int) PARTITION BY RANGE (id);
    ALTER TABLE s1 DROP gone;
    CREATE TABLE s10 PARTITION OF s1 DEFAULT;
    ALTER TABLE s ATTACH PARTITION s1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO s TABLE t"""
SOURCES = {
    "table": "CREATE TABLE s AS TABLE t",
    "keyed table": "CREATE TABLE s AS TABLE t; ALTER TABLE s ADD PRIMARY KEY (id)",
    "unlogged table": "CREATE UNLOGGED TABLE s AS TABLE t",
    "temporary table": "CREATE TEMP TABLE s AS TABLE t",
    "worst row first": "CREATE TABLE s AS SELECT * FROM t ORDER BY a1 + a2 + a3",
    "dead rows": """CREATE TABLE s AS SELECT id, a1 + 1 AS a1, a2, a3 FROM t;
        DELETE FROM s; INSERT INTO s TABLE t""",
    "dropped column": "CREATE TABLE s AS SELECT 0 AS gone, * FROM t; ALTER TABLE s DROP gone",
    "view": "CREATE VIEW s AS TABLE t",
    "grouping view": "CREATE VIEW s AS SELECT id, max(a1) a1, a2, a3 FROM t GROUP BY 1, 3, 4",
    "barrier view": "CREATE VIEW s WITH (security_barrier) AS TABLE t",
    "materialized view": "CREATE MATERIALIZED VIEW s AS TABLE t",
    "partitioned": PARTITIONED,
    "inherited": """CREATE TABLE s AS SELECT * FROM t WHERE id % 2 = 0;
        CREATE TABLE child (more text) INHERITS (s);
        INSERT INTO child SELECT *, 'more' FROM t WHERE id % 2 = 1""",
}


def assert_answers_as_the_array_does(db, values):
    cols, expected = ["a1", "a2 min", "a3"], kregret(values, 6, [1], "presgreed").indices.tolist()
    assert picks(db, "s", cols, 6) == expected
    assert skyline_ids(db, "s", cols) == skyline(values, [1]).tolist()
    typed = "SELECT (item).* FROM kregret_rows(NULL::s, %s, 6, method => 'presgreed')"
    assert rows(db, typed, cols) == [(row, *values[row]) for row in expected]
    counts = "SELECT rows_read, rows_skipped FROM kregret_explain('s', %s, 1)"
    assert rows(db, counts, cols) == [(len(values), np.isnan(values).any(axis=1).sum())]


@pytest.mark.parametrize("size", [SMALL, LARGE])
@pytest.mark.parametrize("kind", SOURCES)
def test_source(db, kind, size):
    values = generators.independent(size, 3)
    values[::97, 1] = np.nan
    load(db, "t", values)
    db.execute(SOURCES[kind])
    assert_answers_as_the_array_does(db, values)


@pytest.mark.parametrize("size", [SMALL, LARGE])
@pytest.mark.local
def test_foreign_table(cluster, admin, db, size):
    values = generators.independent(size, 3)
    load(db, "t", values)
    schema = value(db, "SELECT current_schema")
    admin.execute(f"""
        CREATE EXTENSION IF NOT EXISTS postgres_fdw;
        CREATE SERVER {schema} FOREIGN DATA WRAPPER postgres_fdw
          OPTIONS (host '{cluster.directory}', port '5432', dbname '{DATABASE}');
        CREATE USER MAPPING FOR {ROLE} SERVER {schema}
          OPTIONS (user '{ROLE}', password_required 'false');
        GRANT USAGE ON FOREIGN SERVER {schema} TO {ROLE}""")
    db.execute(f"""CREATE FOREIGN TABLE s (id int, a1 float8, a2 float8, a3 float8)
                   SERVER {schema} OPTIONS (table_name 't')""")
    assert_answers_as_the_array_does(db, values)


def test_a_table_off_the_search_path(admin, players):
    admin.execute(f'CREATE SCHEMA "Far.Away" AUTHORIZATION {ROLE}')
    expected = picks(players, "players", ["points", "steals"])
    players.execute('ALTER TABLE players SET SCHEMA "Far.Away"')
    assert picks(players, '"Far.Away".players', ["points", "steals"]) == expected
    admin.execute('DROP SCHEMA "Far.Away" CASCADE')


@pytest.mark.parametrize("size", [SMALL, LARGE])
def test_a_volatile_view_is_run_once_and_returns_the_row_that_was_scored(db, size):
    db.execute(f"""
        CREATE SEQUENCE runs;
        CREATE VIEW s AS SELECT nextval('runs') AS id, x, 1 - x AS mirror, random() AS y
        FROM (SELECT random() AS x FROM generate_series(1, {size})) r""")
    items = column(db, "SELECT item FROM skyline('s', '{x, y}')")
    assert value(db, "SELECT last_value FROM runs") == size
    assert all(item["mirror"] == 1 - item["x"] for item in items)
    assert len(skyline([[item["x"], item["y"]] for item in items])) == len(items)


def test_a_costly_view_is_run_once(db):
    load(db, "t", generators.independent(LARGE, 2))
    db.execute("""
        CREATE FUNCTION slow() RETURNS SETOF t STABLE COST 1e7 LANGUAGE plpgsql
        AS $$ BEGIN RAISE NOTICE 'started'; RETURN QUERY TABLE t; END $$;
        CREATE VIEW s AS SELECT * FROM slow()""")
    with notices(db) as heard:
        assert picks(db, "s", ["a1", "a2"]) == picks(db, "t", ["a1", "a2"])
    assert heard == ["started"]


def test_a_view_with_a_null_in_a_not_null_domain(db):
    db.execute("""
        CREATE DOMAIN label AS text NOT NULL;
        CREATE TABLE labels (id int, name label);
        CREATE VIEW s AS SELECT * FROM (VALUES (1, 5)) v(id, x) LEFT JOIN labels USING (id)""")
    assert column(db, "SELECT item FROM kregret('s', '{x}', 1)") == [
        {"id": 1, "x": 5, "name": None}
    ]


@pytest.mark.parametrize("source", ["t", "v"])
def test_columns_keeps_wide_rows_out_of_the_result(db, source):
    wide = ", ".join(f"repeat('x', 50) AS c{j}" for j in range(140))
    db.execute(f"""CREATE TABLE t AS SELECT g AS id, g AS x, {wide} FROM generate_series(1, 50) g;
                   CREATE VIEW v AS TABLE t""")
    query = "SELECT item FROM kregret(%s, '{x}', 1, options => %s)"
    assert value(db, query, source, '{"columns": ["ID", "c7"]}') == {"id": 50, "c7": "x" * 50}
    assert len(value(db, query, source, "{}")) == 142


def test_deeper_levels_of_a_pruned_table(db):
    values = generators.independent(LARGE, 2)
    load(db, "t", values)
    db.execute("CREATE VIEW v AS TABLE t")
    left, expected = np.arange(LARGE), []
    for _ in range(3):
        expected += left[skyline(values[left])].tolist()
        left = np.setdiff1d(left, expected)
    for source in ("t", "v"):
        assert skyline_ids(db, source, ["a1", "a2"], "levels => 3") == sorted(expected)
