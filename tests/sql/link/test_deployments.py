"""The places that a call is made from: standbys, poolers, dumps, other schemas."""

import os
import shutil
import subprocess
import threading
import time

import psycopg
import pytest

from bench.tables import load
from kregret_py import generators
from kregret_py.tools.cleanup import scratch_directory
from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.sample_data import PLAYERS_SQL
from tests.conftest import DATABASE, ROLE
from tests.sql.helpers import (
    STORED_VIEWS,
    column,
    notices,
    picks,
    rows,
    second_session,
    skyline_ids,
    stored_rows,
    value,
)

COLS = ["a1", "a2", "a3"]


@pytest.fixture
def large(db):
    """`db`, with a table t and a view v that are large enough to be pruned."""
    load(db, "t", generators.independent(60_000, 3))
    db.execute("CREATE VIEW v AS TABLE t")
    return db


def answers(db, schema=""):
    call = "SELECT item FROM public.kregret(%s, %s, 4)"
    return [rows(db, call, schema + source, COLS) for source in "tv"]


def test_a_read_only_transaction_writes_nothing(large):
    expected = answers(large)
    with large.transaction():
        large.execute("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY")
        settings = rows(large, "SELECT name, setting FROM pg_settings")
        assert answers(large) == expected
        assert value(large, "SELECT pg_current_xact_id_if_assigned()") is None
        assert rows(large, "SELECT name, setting FROM pg_settings") == settings
        assert rows(large, "SELECT name FROM pg_cursors WHERE name <> ''") == []


@pytest.mark.local
def test_a_hot_standby(prefix, cluster, large):
    with (
        throwaway_cluster(prefix, standby_of=cluster) as standby,
        second_session(standby, large) as session,
    ):
        assert value(session, "SELECT pg_is_in_recovery()")
        assert answers(session) == answers(large)


@pytest.fixture
def pooled_dsn(cluster):
    """PgBouncer in transaction mode, with one backend for all its clients."""
    with scratch_directory() as directory:
        (directory / "pgbouncer.ini").write_text(f"""[databases]
{DATABASE} = host={cluster.directory} port=5432 user={ROLE}
[pgbouncer]
unix_socket_dir = {directory}
listen_port = 6432
auth_type = any
pool_mode = transaction
default_pool_size = 1
""")
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(directory, user)
        with subprocess.Popen(
            ["pgbouncer", "-q", "pgbouncer.ini"], cwd=directory, user=user
        ) as pool:
            try:
                while pool.poll() is None and not (directory / ".s.PGSQL.6432").exists():
                    time.sleep(0.01)
                yield f"host={directory} port=6432 dbname={DATABASE} user={ROLE}"
            finally:
                pool.terminate()


@pytest.mark.local
def test_pgbouncer_in_transaction_mode(large, pooled_dsn):
    schema, expected = value(large, "SELECT current_schema") + ".", answers(large)
    settings = {"autocommit": True, "prepare_threshold": None}
    with psycopg.connect(pooled_dsn, **settings) as a, psycopg.connect(pooled_dsn, **settings) as b:
        assert value(a, "SELECT pg_backend_pid()") == value(b, "SELECT pg_backend_pid()")
        for client in (a, b, a):
            assert answers(client, schema) == expected
            with pytest.raises(psycopg.errors.UndefinedColumn):
                picks(client, schema + "t", ["none"])


FREE_PARALLELISM = """
    SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
    SELECT set_config(name, 'on', false) FROM pg_settings
    WHERE name IN ('force_parallel_mode', 'debug_parallel_query')"""


def test_a_query_that_would_be_planned_as_parallel(large):
    query = (
        "SELECT id FROM t JOIN kregret_rows(NULL::t, %s, 4) k ON (k.item).id = t.id ORDER BY rank"
    )
    expected = answers(large), rows(large, query, COLS)
    large.execute(FREE_PARALLELISM)
    assert "Gather" in value(large, "EXPLAIN (FORMAT YAML) SELECT sum(a1) FROM t")
    assert (answers(large), rows(large, query, COLS)) == expected


def test_an_empty_search_path(large):
    schema, expected = value(large, "SELECT current_schema") + ".", answers(large)
    large.execute("SET search_path = ''")
    assert answers(large, schema) == expected


def test_installed_in_its_own_schema(large, new_database, connect):
    db = connect(
        new_database("""
            CREATE SCHEMA "Our Tools"; GRANT USAGE ON SCHEMA "Our Tools" TO PUBLIC;
            CREATE EXTENSION kregret SCHEMA "Our Tools" CASCADE""")
    )
    load(db, "t", generators.independent(60_000, 3))
    db.execute("CREATE VIEW v AS TABLE t")
    call = 'SELECT item FROM "Our Tools".kregret(%s, %s, 4)'
    assert [rows(db, call, source, COLS) for source in "tv"] == answers(large)


@pytest.mark.parametrize("call", ["'t', %s", "'v', %s", "'t', %s, group_by => '{team}'"])
def test_concurrent_writers_never_give_a_mix_of_two_states(cluster, db, call):
    """Each write moves the two best rows, at the table's two ends, to a new generation."""
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, team int, x float8, y float8) WITH (fillfactor = 50);
        INSERT INTO t SELECT g, 0, random(), random() FROM generate_series(1, 60000) g;
        CREATE VIEW v AS TABLE t""")
    write = """UPDATE t SET x = CASE id WHEN 1 THEN %(n)s ELSE 1 END,
                            y = CASE id WHEN 1 THEN 1 ELSE %(n)s END WHERE id IN (1, 60000)"""
    db.execute(write, {"n": 2})
    stop = threading.Event()

    def keep_writing():
        with second_session(cluster, db) as writer:
            generation = 2
            while not stop.wait(0.002):
                generation += 1
                writer.execute(write, {"n": generation})

    thread = threading.Thread(target=keep_writing)
    thread.start()
    try:
        seen = set()
        for _ in range(8):
            first, second = column(db, f"SELECT item FROM skyline({call})", ["x", "y"])
            assert first["x"] == second["y"]
            seen.add(first["x"])
    finally:
        stop.set()
        thread.join()
    assert len(seen) > 1


@pytest.mark.local
def test_views_survive_a_rename_a_dump_and_a_concurrent_refresh(cluster, new_database, connect):
    db = connect(new_database())
    db.execute(PLAYERS_SQL + STORED_VIEWS)
    expected = stored_rows(db)
    assert all(expected.values())
    db.execute("ALTER TABLE players RENAME TO stars")
    assert stored_rows(db) == expected

    dump = [cluster.server.bindir / "pg_dump", cluster.dsn(db.info.dbname)]
    restored = connect(new_database(subprocess.check_output(dump, text=True)))
    assert stored_rows(restored) == expected

    restored.execute("INSERT INTO stars VALUES (17, 'Newcomer', 9999, 0, 0)")
    restored.execute("REFRESH MATERIALIZED VIEW CONCURRENTLY kept")
    assert rows(restored, "TABLE kept") == [(1, "Newcomer")]


def test_a_call_inside_a_source_of_another(large):
    large.execute("CREATE VIEW front AS SELECT (item).* FROM skyline_rows(NULL::v, '{a1, a2, a3}')")
    with notices(large) as heard:
        assert picks(large, "front", COLS) == picks(large, "t", COLS)
        assert skyline_ids(large, "front", ["a1"]) == skyline_ids(large, "t", ["a1"])
    assert heard == []


def test_a_call_from_a_function_that_claims_to_be_parallel_safe(large, admin):
    """PL/Python cannot start its subtransaction there, before PostgreSQL 17."""
    schema = value(large, "SELECT current_schema")
    admin.execute(f"""CREATE FUNCTION {schema}.frames() RETURNS int LANGUAGE plpython3u
                      AS 'import traceback; return len(traceback.extract_stack())'""")
    large.execute("""CREATE FUNCTION best() RETURNS bigint PARALLEL SAFE LANGUAGE plpgsql AS $$
        BEGIN RETURN (SELECT step IS NULL FROM _kregret_ask('{}', '{}', false, 0, 0, '{}'))::int;
        END $$; SET max_parallel_workers = 0; SET parallel_setup_cost = 0;
        SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0""")
    frames = value(large, "SELECT frames()")
    assert value(large, "SELECT max(best()) FROM t WHERE id < 3") == 0
    assert value(large, "SELECT frames()") == frames
