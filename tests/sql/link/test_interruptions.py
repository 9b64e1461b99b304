"""Whenever and however a call is interrupted, its backend comes to no harm.

A server error that jumps over Python's frames leaves those on the interpreter's stack. That is
looked for after each interruption, since the crash that it leads to may come much later.
"""

import random
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress

import psycopg
import pytest

from bench.tables import load
from kregret_py import generators
from kregret_py.tools.cluster import throwaway_cluster
from tests.sql.helpers import refusal, rows, value

pytestmark = pytest.mark.local

ROWS = 40_000
SOUND = "1 / (id - (TABLE trap)) IS NOT NULL"  # unless the trap holds this row's id
COMMON = "CREATE ROLE caller LOGIN; CREATE TABLE trap AS SELECT -1 AS id"
ON_SHARD = f"""
    CREATE VIEW low AS SELECT * FROM t WHERE id < {ROWS // 2} AND {SOUND};
    CREATE VIEW high AS SELECT * FROM t WHERE id >= {ROWS // 2} AND {SOUND};
    CREATE VIEW sleepy AS SELECT t.* FROM (SELECT pg_sleep(3) OFFSET 0) s, high t"""
SETUP = f"""
    CREATE EXTENSION kregret CASCADE; CREATE EXTENSION postgres_fdw;
    ALTER TABLE t ADD team int, ADD name text; UPDATE t SET team = id % 20, name = id % 30;
    CREATE TABLE guarded AS TABLE t; CREATE TABLE indexed AS TABLE t;
    CREATE TABLE tree (LIKE t) PARTITION BY HASH (id);
    CREATE TABLE even PARTITION OF tree FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE odd PARTITION OF tree FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO tree TABLE t;
    ALTER TABLE guarded ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON guarded USING ({SOUND});
    ALTER TABLE tree ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON tree USING ({SOUND});
    ANALYZE t, guarded, indexed, tree;
    CREATE VIEW v AS SELECT * FROM t WHERE {SOUND};
    CREATE FUNCTION frames() RETURNS int LANGUAGE plpython3u
      AS 'import traceback; return len(traceback.extract_stack())'"""
SHARDED = """
    CREATE TABLE {0} (id int, a1 float8, a2 float8, a3 float8) PARTITION BY RANGE (id);
    CREATE FOREIGN TABLE {0}_low PARTITION OF {0} FOR VALUES FROM (0) TO ({2})
      SERVER first OPTIONS (table_name 'low');
    CREATE FOREIGN TABLE {0}_high PARTITION OF {0} DEFAULT
      SERVER second OPTIONS (table_name '{1}')"""

COLS = "'{a1, a2, a3}'"
CHOSEN = """'[{"a1": 0.5, "a2": 0.5, "a3": 0.5}]'"""
ROUTES = {
    "table": f"kregret('t', {COLS}, 5)",
    "table with a policy": f"kregret_rows(NULL::guarded, {COLS}, 5)",
    "whole groups": f"kregret('guarded', {COLS}, 3, group_by => '{{team}}')",
    "text groups": f"skyline('guarded', {COLS}, group_by => '{{name}}')",
    "few rows": f"""kregret('guarded', {COLS}, 3, options => '{{"where": {{"team": 3}}}}')""",
    "index": f"kregret('indexed', {COLS}, 5)",
    "partitions": f"kregret('tree', {COLS}, 5)",
    "serializable": f"kregret('guarded', {COLS}, 5)",
    "view": f"""kregret('v', {COLS}, 5, options => '{{"columns": ["id"]}}')""",
    "typed view": f"kregret_rows(NULL::v, {COLS}, 5)",
    "groups of a view": f"kregret('v', {COLS}, 2, group_by => '{{name}}')",
    "array": f"kregret_rows(ARRAY(SELECT v FROM v WHERE id < 20000), {COLS}, 5)",
    "objects": f"kregret_rows(ARRAY(SELECT to_jsonb(v) FROM v WHERE id < 4000), {COLS}, 5)",
    "explain": f"(SELECT regret FROM kregret_explain('v', {COLS}, 5))",
    "report": f"kregret_report('guarded', {COLS}, 4)",
    "score": f"kregret_score('v', {COLS}, {CHOSEN})",
    "why": f"""kregret_why('guarded', {COLS}, {CHOSEN}, '{{"a1": 1, "a2": 0, "a3": 0}}')""",
    "portfolio": "kregret_portfolio('guarded', 'name', 'team', 'a1', 3)",
    "portfolio of a view": "kregret_portfolio('v', 'name', 'team', 'a1', 3)",
    "shards": f"kregret('sharded', {COLS}, 5)",
    "typed shards": f"skyline_rows(NULL::sharded, {COLS})",
    "portfolio of shards": "kregret_portfolio('sharded', 'id', 'a2', 'a1', 1, options => "
    """'{"where": {"a3": {"max": 0.005}}}')""",
}
CAUSES = {"cancel": "57", "timeout": "57", "error": "22012", "kill": ("57P01", "08")}


class System:
    """A coordinator, whose one `caller` takes every interruption, and a cluster of shards."""

    def __init__(self, prefix, stack):
        self.clusters = [stack.enter_context(throwaway_cluster(prefix)) for _ in range(2)]

        def connect(cluster, user="postgres"):
            return stack.enter_context(
                psycopg.connect(cluster.dsn(user=user), autocommit=True, prepare_threshold=None)
            )

        self.admin, self.shard = map(connect, self.clusters)
        for db, script in {self.admin: SETUP, self.shard: ON_SHARD}.items():
            load(db, "t", generators.independent(ROWS, 3))
            db.execute(f"{COMMON}; {script}")
        for server in ("first", "second"):
            self.admin.execute(f"""
                CREATE SERVER {server} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                  host '{self.clusters[1].directory}', async_capable 'true', fetch_size '2000');
                CREATE USER MAPPING FOR caller SERVER {server}
                  OPTIONS (user 'postgres', password_required 'false')""")
        for table, remote in {"sharded": "high", "slow": "sleepy"}.items():
            self.admin.execute(SHARDED.format(table, remote, ROWS // 2))
        for (statement,) in rows(self.admin, f"SELECT * FROM kregret_index('indexed', {COLS})"):
            self.admin.execute(statement)
        self.admin.execute("GRANT SELECT ON ALL TABLES IN SCHEMA public TO caller")
        self.caller = connect(self.clusters[0], "caller")
        self.frames = value(self.caller, "SELECT frames()")

    def answer(self, route, setting="statement_timeout = 0", arm=list):
        """Asked under a savepoint, so that an error leaves the transaction to be looked at."""
        db = self.caller
        level = "ISOLATION LEVEL SERIALIZABLE" * (route == "serializable")
        db.execute(f"BEGIN {level}; SAVEPOINT s")
        arm()  # only now, or a cancel could take the savepoint's place
        try:
            found = db.execute(f"SET LOCAL {setting}; SELECT r::text FROM {ROUTES[route]} r")
            while found.nextset():
                pass
            return found.fetchall()
        except psycopg.Error:
            with suppress(psycopg.errors.QueryCanceled):  # which may be meant for the call
                db.execute("ROLLBACK TO s")
                assert value(db, "SELECT count(*) FROM pg_cursors WHERE name <> ''") == 0
            raise
        finally:
            self.settle()

    def settle(self):
        while self.caller.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
            with suppress(psycopg.errors.QueryCanceled):
                self.caller.execute("ROLLBACK")

    def interrupted(self, route, cause, share, seconds):
        """The answer, or the SQLSTATE. The blow falls after this share of the time or the rows."""
        timeout = max(1, round(1000 * share * seconds)) * (cause == "timeout")
        blow = {"cancel": self.caller.cancel_safe, "kill": self.kill_shards}.get(cause, list)
        self.set_trap(int(share * ROWS) if cause == "error" else -1)
        timer = threading.Timer(share * seconds, blow)
        try:
            return self.answer(route, f"statement_timeout = {timeout}", timer.start)
        except psycopg.Error as error:
            return error.sqlstate
        finally:
            timer.join()
            self.settle()
            self.set_trap(-1)

    def set_trap(self, row):
        for db in (self.admin, self.shard):
            db.execute("UPDATE trap SET id = %s WHERE id <> %s", [row, row])

    def kill_shards(self):
        others = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                    WHERE application_name = 'postgres_fdw'"""
        while rows(self.shard, others):
            time.sleep(0.001)

    def assert_unharmed(self):
        assert value(self.caller, "SELECT frames()") == self.frames

    def assert_quiet_logs(self):
        for sign in ("terminated by", "PANIC", "internal error", "leak", "still active"):
            assert not any(sign in cluster.log() for cluster in self.clusters)


@pytest.fixture(scope="module")
def system(prefix):
    with ExitStack() as stack:
        yield System(prefix, stack)


def test_a_timeout_while_one_shard_sleeps(system):
    expected = system.answer("table")
    for call in (f"kregret('slow', {COLS}, 5)", f"skyline_rows(NULL::slow, {COLS})"):
        query = f"SET LOCAL statement_timeout = '1s'; SELECT * FROM {call}"
        assert refusal(system.caller, query).sqlstate == "57014"
        system.assert_unharmed()
        assert system.answer("table") == expected
    system.assert_quiet_logs()


@pytest.mark.parametrize(
    "wanted", [250, pytest.param(10_000, marks=pytest.mark.long)], ids=["quick", "long"]
)
def test_interruptions_on_every_route(system, wanted):
    expected, seconds = {}, {}
    for route in [*ROUTES, *ROUTES]:
        started = time.monotonic()
        expected[route], seconds[route] = system.answer(route), time.monotonic() - started
        assert expected[route]
    pairs = [(r, cause) for r in ROUTES for cause in CAUSES if cause != "kill" or "shards" in r]
    pairs += [pair for pair in pairs if "shards" in pair[0]]
    chance, struck = random.Random(wanted), []
    while len(struck) < wanted:
        for route, cause in chance.sample(pairs, len(pairs)):
            found = system.interrupted(route, cause, chance.random(), seconds[route])
            if found != expected[route]:
                assert str(found).startswith(CAUSES[cause]), (route, cause, found)
                struck.append((route, cause))
            system.assert_unharmed()
            assert system.answer(route) == expected[route], (route, cause)
    print(f"\n{len(struck)} interruptions:", dict(Counter(cause for _, cause in struck)))
    assert [{*side} for side in zip(*struck, strict=True)] == [{*ROUTES}, {*CAUSES}]
    system.assert_quiet_logs()
