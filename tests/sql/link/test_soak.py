"""Eight pgbench clients for a minute, cancelled at random. Run by `make soak`."""

import math
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bench.tables import load
from kregret_py import generators
from tests.sql.helpers import rows, value

CLIENTS, SECONDS = 8, 60
CALLS = [
    "kregret('t', '{a1, a2, a3, a4}', 10, method => 'presgreed')",
    "kregret('t', '{a1, a2 min, a3}', 6)",
    "kregret('v', '{a1, a2, a3, a4}', 10, 0.1, 1.1)",
    "kregret_rows(NULL::t, '{a1, a2, a3}', 3, group_by => '{team}')",
    "kregret_rows(ARRAY(SELECT t FROM t WHERE id < 3000), '{a1, a2, a4}', 5)",
    "skyline('t', '{a1, a2, a3}', 2)",
]
SETUP = """
    ALTER TABLE t ADD team int; UPDATE t SET team = id % 20; CREATE VIEW v AS TABLE t;
    CREATE SEQUENCE answered; CREATE SEQUENCE cancelled;
    CREATE TABLE expected (number int, call text, answer text);
    CREATE FUNCTION answer(call text, OUT answer text) LANGUAGE plpgsql AS $$
    BEGIN EXECUTE 'SELECT array_agg(r)::text FROM ' || call || ' r' INTO answer; END $$;
    CREATE FUNCTION verify(wanted int) RETURNS void LANGUAGE plpgsql AS $$
    BEGIN
      IF (SELECT answer(call) IS DISTINCT FROM answer FROM expected WHERE number = wanted) THEN
        RAISE 'wrong answer';
      END IF;
      PERFORM nextval('answered');
    EXCEPTION WHEN query_canceled THEN PERFORM nextval('cancelled');
    END $$"""
CANCEL_ONE = """
    SELECT pg_cancel_backend(pid) FROM (
      SELECT pid FROM pg_stat_activity WHERE application_name = 'pgbench' AND state = 'active'
        AND backend_type = 'client backend' ORDER BY random() LIMIT 1) one"""


@pytest.mark.long
@pytest.mark.local
def test_random_cancels_leave_no_crash_and_no_wrong_answer(
    cluster, new_database, connect, tmp_path
):
    db = connect(new_database())
    load(db, "t", generators.anticorrelated(40_000, 4))
    db.execute(SETUP)
    for number, call in enumerate(CALLS):
        db.execute("INSERT INTO expected VALUES (%s, %s, answer(%s))", [number, call, call])
    script = tmp_path / "script.sql"
    script.write_text(f"\\set n random(0, {len(CALLS) - 1})\nSELECT verify(:n);\n")
    pgbench = [cluster.server.bindir / "pgbench", "-n", "-f", script]
    end = time.monotonic() + SECONDS

    def client():
        """A cancel that lands outside verify() ends pgbench, which is then started again."""
        while (left := math.ceil(end - time.monotonic())) > 0:
            command = [*pgbench, "-T", str(left), cluster.dsn(db.info.dbname)]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            assert done.returncode == 0 or "canceling statement" in done.stderr, done.stderr

    admin, pauses = connect(db.info.dbname, "postgres"), random.Random(0)
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client) for _ in range(CLIENTS)]
        while time.monotonic() < end:
            time.sleep(pauses.expovariate(15))
            rows(admin, CANCEL_ONE)
        for finished in clients:
            finished.result()

    answered, cancelled = (
        value(db, f"SELECT nextval('{s}') - 1") for s in ("answered", "cancelled")
    )
    print(f"\n{answered} answers were right, and {cancelled} calls were cancelled.")
    assert min(answered, cancelled) > 100
    for sign in ("wrong answer", "terminated by", "PANIC", "FATAL", "internal error", "WARNING"):
        assert sign not in cluster.log()
