"""An index changes how long a call takes, and nothing else."""

import json
import random
import subprocess

import psycopg
import pytest
from psycopg import sql

from kregret_py import client
from kregret_py.tools.cluster import throwaway_cluster
from tests.sql.helpers import rows, second_session, value

from .indexes import COLS, ROWS, SPARSE, add_index, answer, delete_skyline, index_used, make_table


@pytest.fixture
def index(db):
    make_table(db)
    return add_index(db)


def test_a_call_reads_few_rows(db, index):
    read = """SELECT pg_stat_get_xact_tuples_returned('t'::regclass)
                     + pg_stat_get_xact_tuples_returned(%s::regclass)"""
    with db.transaction():
        before = value(db, read, index)
        answer(db, "t")
        assert 0 < value(db, read, index) - before < ROWS / 15
    assert index_used(db) == index
    assert client.kregret_explain(db, "t", COLS, 6)[0].details["index"] == index


def test_options_use_it_where_they_can(db, index):
    db.execute("ALTER TABLE t ADD brand int; UPDATE t SET brand = id % 3 WHERE id < 100")
    db.execute("DROP VIEW v; CREATE VIEW v AS TABLE t OFFSET 0")
    db.execute("INSERT INTO t VALUES (-1, 2, NULL, 0), (-2, 0, 'NaN', 0), (-3, '-inf', 1, 0)")
    best = value(db, "SELECT id FROM t WHERE id > 0 ORDER BY a1 - a2 + a3 DESC LIMIT 1")
    assert index_used(db, COLS[::-1]) == index
    for options in (
        {"nulls": "worst"},
        {"include": [{"id": 17}, {"id": best}]},
        {"scales": {"a1": {"power": 2, "best": 0.9}}},
    ):
        assert index_used(db, **options) == index
    for options in (
        {"cols": ["a1", "a2", "a3"]},
        {"cols": COLS[:2]},
        {"group_by": ["brand"]},
        {"quotas": {"by": "brand", "at_least": 1}},
        {"scales": {"a1": {"step": 0.25}}},
    ):
        assert index_used(db, **options) is None
    with pytest.raises(psycopg.errors.NullValueNotAllowed, match='"a1" holds a NULL'):
        answer(db, "t", nulls="error")


def test_a_filter_that_leaves_many_rows(db, index):
    db.execute("INSERT INTO t SELECT id, 0, 1, 0 FROM generate_series(20000, 55000) id")
    assert index_used(db, where={"id": {"min": 200}}) == index
    assert index_used(db, where={"a1": {"max": 0.8}}) is None


def test_rows_below_the_skyline(db, index):
    for levels in (2, 9):
        ours, plain = (rows(db, "SELECT * FROM skyline(%s, %s, %s)", s, COLS, levels) for s in "tv")
        assert ours == plain
    # With a row that beats all others, the list is filled from the levels below.
    db.execute("INSERT INTO t VALUES (-1, 2, -1, 2)")
    call = """SELECT * FROM kregret(%s, %s, 150, options => '{"fill": "spread"}')"""
    assert rows(db, call, "t", COLS) == rows(db, call, "v", COLS)


def test_random_writes(db, index):
    draw, used = random.Random(0), []
    near_the_top = "a1 - a2 + a3 > 1.7 AND id %% 7 = {}"

    def cell():
        odd = draw.choice([None, float("nan"), float("inf"), -float("inf"), 0.0, 1.0])
        return odd if draw.random() < 0.15 else draw.choice([0, 1]) + draw.uniform(-0.1, 0.1)

    for step in range(8):
        for row in range(3):
            db.execute(
                "INSERT INTO t VALUES (%s, %s, %s, %s)",
                [-1 - 3 * step - row, *(cell() for _ in COLS)],
            )
        db.execute(f"DELETE FROM t WHERE {near_the_top.format(draw.randrange(7))}", [])
        for chosen in (near_the_top.format(draw.randrange(7)), f"id %% 9000 = {step}"):
            db.execute(f"UPDATE t SET a{draw.randint(1, 3)} = %s WHERE {chosen}", [cell()])
        used.append(index_used(db, nulls=draw.choice(["skip", "worst"])))
    assert index in used


def test_after_the_best_rows_are_deleted(db, index):
    delete_skyline(db)
    delete_skyline(db)
    assert index_used(db) == index
    db.execute("DELETE FROM t WHERE a1 - a2 + a3 > 1.5")
    assert index_used(db) is None
    newer = add_index(db)
    assert index_used(db) == newer
    assert value(db, "SELECT to_regclass(%s)", index) is None


def test_an_index_that_has_outgrown_its_use(db, index):
    """The row that matters comes after as many as a call will take from an index."""
    db.execute("ALTER TABLE t RESET (fillfactor); INSERT INTO t SELECT -id, a1 + 1, a2, a3 FROM t")
    db.execute("INSERT INTO t VALUES (-1, 9, 0.5, 0.5)")
    assert index_used(db) is None


def test_partitions(db):
    make_table(db)
    db.execute(f"""
        CREATE TABLE p (LIKE t) PARTITION BY RANGE (id);
        CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (9000) WITH {SPARSE};
        CREATE TABLE p2 (a3 float8, a2 float8, a1 float8, id int) WITH {SPARSE};
        ALTER TABLE p ATTACH PARTITION p2 FOR VALUES FROM (9000) TO (50000);
        INSERT INTO p TABLE t; CREATE OR REPLACE VIEW v AS TABLE p OFFSET 0""")
    index = add_index(db, source="p")
    assert index_used(db, source="p") == index
    db.execute("""
        CREATE TABLE p3 (LIKE t); INSERT INTO p3 VALUES (-1, 3, 0.5, 0), (-2, NULL, 1, 0);
        ALTER TABLE p ATTACH PARTITION p3 DEFAULT""")
    assert index_used(db, source="p") == index


def test_a_child_table_that_the_index_does_not_cover(db, index):
    db.execute("CREATE TABLE child () INHERITS (t); INSERT INTO child VALUES (-1, 3, 0.5, 0)")
    assert index_used(db) is None


@pytest.mark.local
def test_a_standby(prefix, cluster, db, index):
    delete_skyline(db)
    with (
        throwaway_cluster(prefix, standby_of=cluster) as standby,
        second_session(standby, db) as session,
    ):
        assert value(session, "SELECT pg_is_in_recovery()")
        assert index_used(session) == index


def test_row_level_security(db, index):
    db.execute("""ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                  CREATE POLICY shown ON t USING (id % 50 > 0)""")
    assert index_used(db) == index
    db.execute("ALTER POLICY shown ON t USING (a1 - a2 + a3 < 1.2)")
    assert index_used(db) is None
    assert all(item["a1"] - item["a2"] + item["a3"] < 1.2 for _, item, *_ in answer(db, "t")[0])


def test_a_serializable_transaction(db, index):
    db.execute("SET default_transaction_isolation = serializable")
    assert index_used(db) == index


@pytest.mark.local
def test_dump_and_restore(server, cluster, new_database, connect):
    first, second, cols = new_database(), new_database("SELECT"), ["a1", "price min", "seen"]
    db = connect(first)
    db.execute(f"""
        CREATE TABLE t WITH {SPARSE} AS
        SELECT id, random() AS a1, (random() * 900)::numeric(9, 3) AS price,
          now() - random() * interval '9 days' AS seen FROM generate_series(1, {ROWS}) id;
        CREATE VIEW v AS TABLE t OFFSET 0""")
    index = add_index(db, cols)
    dump = subprocess.check_output([server.bindir / "pg_dump", cluster.dsn(first)], text=True)
    cluster.psql(dump, second)
    restored = connect(second)
    restored.execute("SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = 'SQL, DMY'")
    assert index_used(restored, cols) == index


def comment_on(db, index, text):
    db.execute(sql.SQL(f"COMMENT ON INDEX {index} IS {{}}").format(text))


def test_a_false_comment(db, index):
    true = json.loads(value(db, "SELECT obj_description(%s::regclass, 'pg_class')", index))
    names, expected = true["kregret"], answer(db, "v")
    corners = [[[9, 9, 9]], [], [[]], [[1, 1]], [[1, 1, 1], [1]], [["1); DROP TABLE t; --"] * 3]]
    corners += [[[None] * 3], [[1e999] * 3], [[10**400] * 3], [[[1]] * 3], {}, [[0.5] * 3] * 900]
    comments = [true | {"corners": false} for false in corners]
    comments += [true | {"kregret": false} for false in (names[::-1], names[:1] * 3, 7, [1, "a1"])]
    texts = [None, "mine", "[" * 9000, "null", '"é"', "[1]", *map(json.dumps, comments)]
    explain = "SELECT details->'index' FROM kregret_explain('t', %s, 1)"
    for text in texts:
        comment_on(db, index, text)
        assert answer(db, "t") == expected
        assert value(db, explain, COLS) is None


@pytest.mark.parametrize("predicate", ["a1 < 0.5", "false"])
def test_a_forged_index(db, index, predicate):
    """It has the true one's key and comment, and lacks the best rows."""
    described = """SELECT pg_get_expr(indexprs, indrelid), obj_description(indexrelid, 'pg_class')
                   FROM pg_index WHERE indexrelid = %s::regclass"""
    ((key, comment),) = rows(db, described, index)
    db.execute(f"DROP INDEX {index}; CREATE INDEX forged ON t (({key})) WHERE {predicate}")
    comment_on(db, "forged", comment)
    assert answer(db, "t") == answer(db, "v")


def test_an_altered_index_or_table(db, admin, index):
    odd = '"x""; DROP TABLE t; --"'
    db.execute(f"ALTER INDEX {index} RENAME TO {odd}")
    assert index_used(db) == odd
    oid = value(db, "SELECT %s::regclass::oid", odd)
    validity = "UPDATE pg_index SET indisvalid = %s WHERE indexrelid = %s"
    admin.execute(validity, [False, oid])
    assert index_used(db) is None
    admin.execute(validity, [True, oid])
    db.execute("""DROP VIEW v; ALTER TABLE t ALTER a1 TYPE numeric(9, 6);
                  CREATE VIEW v AS TABLE t OFFSET 0""")
    assert index_used(db) is None
    db.execute("""DROP VIEW v; ALTER TABLE t ALTER a1 TYPE float8; ALTER TABLE t RENAME a1 TO x;
                  ALTER TABLE t RENAME a2 TO a1; ALTER TABLE t RENAME x TO a2;
                  CREATE VIEW v AS TABLE t OFFSET 0""")
    assert answer(db, "t") == answer(db, "v")
