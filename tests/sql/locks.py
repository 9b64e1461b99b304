"""Puts the steps of several sessions in order, by the locks that they wait for."""

import time
from concurrent.futures import ThreadPoolExecutor, wait

from tests.sql.helpers import second_session, value

PATIENCE_SECONDS = 60
# A call first asks for its locks for a millisecond only, which is not the wait that we are after.
IS_WAITING = """SELECT EXISTS (SELECT FROM pg_locks WHERE pid = %s AND NOT granted
                               AND waitstart < clock_timestamp() - interval '10 ms')"""

# The planner works out a table's statistics expressions whenever it plans a query of that table.
# So this stops a session before its nth such query, whatever the route, while gate n is shut.
GATES = """
    CREATE SEQUENCE steps;
    CREATE FUNCTION gate() RETURNS int LANGUAGE plpgsql IMMUTABLE SET lock_timeout = 0 AS $$
    BEGIN
      IF current_setting('application_name') = 'gated' THEN
        PERFORM pg_advisory_xact_lock_shared(nextval('steps'));
      END IF;
      RETURN 0;
    END $$"""


def add_gates(db, table):
    db.execute(f"{GATES}; CREATE STATISTICS gates ON (id + gate()) FROM {table}")


class Sessions:
    """Connections like `db`, and the work that they do in the background."""

    def __init__(self, cluster, db):
        self._cluster, self._db = cluster, db
        self._pool, self._opened = ThreadPoolExecutor(16), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._db.execute("SELECT pg_advisory_unlock_all()")
        for session in self._opened:
            session.cancel()
        self._pool.shutdown()
        for session in self._opened:
            session.close()

    def open(self, script=None, **role):
        self._opened.append(second_session(self._cluster, self._db, **role))
        if script:
            self._opened[-1].execute(script)
        return self._opened[-1]

    def start(self, session, work):
        """Gives the future of work(session), once that is done or waits for a lock."""
        pid, deadline = session.info.backend_pid, time.monotonic() + PATIENCE_SECONDS
        future = self._pool.submit(work, session)
        while not wait([future], 0.003).done and not value(self._db, IS_WAITING, pid):
            assert time.monotonic() < deadline
        return future

    def blocked(self, session, work):
        """As `start`, for work that must wait."""
        future = self.start(session, work)
        assert not future.done(), future.result()
        return future

    def start_gated(self, session, work, step):
        """As `start`, with the gate before this step shut."""
        self._db.execute("SELECT setval('steps', 1, false), pg_advisory_lock(%s)", [step])
        session.execute("SET application_name = gated")
        return self.start(session, work)

    def open_gate(self):
        self._db.execute("SELECT pg_advisory_unlock_all()")
