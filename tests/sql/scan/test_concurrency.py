"""A call sees what a plain SELECT beside it sees, whatever other sessions do meanwhile."""

import itertools

import psycopg
import pytest
from psycopg.errors import LockNotAvailable, SerializationFailure

from kregret_py import client
from tests.sql.helpers import column, rows, value
from tests.sql.locks import Sessions, add_gates

# The best row is the one whose x is highest, and each way of asking gives that x.
WAYS = {
    "kregret": "SELECT (item->>'x')::float8 FROM kregret('h', '{x}', 1)",
    "typed": "SELECT (item).x::float8 FROM kregret_rows(NULL::h, '{x}', 1)",
    "view": "SELECT (item->>'x')::float8 FROM kregret('v', '{x}', 1)",
    "typed view": "SELECT (item).x::float8 FROM skyline_rows(NULL::v, '{x}')",
    "skyline": "SELECT (item->>'x')::float8 FROM skyline('h', '{x}', group_by => '{team}')",
    "explain": """SELECT (details #>> '{columns, x, best}')::float8
                  FROM kregret_explain('h', '{x}', 1)""",
    "score": """SELECT (missed->>'x')::float8 FROM kregret_score('h', '{x}', '[{"x": 0.5}]')""",
}
LONG = 14_000
COLUMNS = "(id int, team int DEFAULT 0, x float4)"
FILL = "INSERT INTO h (id, x) VALUES (1, 1), (2, 2), (11, 3); CREATE VIEW v AS TABLE h"
TABLE = f"CREATE TABLE h {COLUMNS}; {FILL}"
TREE = f"""CREATE TABLE h {COLUMNS} PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF h FOR VALUES FROM (0) TO (10);
    CREATE TABLE high PARTITION OF h FOR VALUES FROM (10) TO (20); {FILL}"""
FAMILY = f"CREATE TABLE h {COLUMNS}; CREATE TABLE low () INHERITS (h); {FILL}"
STORED = f"""CREATE TABLE base {COLUMNS}; INSERT INTO base VALUES (1, 0, 3);
    CREATE MATERIALIZED VIEW h AS TABLE base; CREATE VIEW v AS TABLE h"""

RELOAD = "TRUNCATE h; INSERT INTO h VALUES (1, 0, 7), (2, 0, 9)"
RELOAD_LOW = "TRUNCATE low; INSERT INTO low VALUES (1, 0, 9)"
SWAP = f"""CREATE TABLE fresh {COLUMNS}; INSERT INTO fresh VALUES (1, 0, 9);
    ALTER TABLE h RENAME TO stale; ALTER TABLE fresh RENAME TO h"""
# Each changes the best x from 3 to 9.
CHANGES = {
    "reload": (TABLE, RELOAD),
    "delete under a lock": (TABLE, "LOCK h; DELETE FROM h; INSERT INTO h VALUES (1, 0, 9)"),
    "rewrite": (TABLE, "ALTER TABLE h ADD u float8 DEFAULT random(); UPDATE h SET x = 3 * x"),
    "new column": (TABLE, "ALTER TABLE h ADD u int; UPDATE h SET x = 3 * x"),
    "reload of a partition": (TREE, RELOAD_LOW),
    "reload of a child": (FAMILY, RELOAD_LOW),
    "exchange of a partition": (
        TREE,
        """DROP TABLE low; CREATE TABLE low (LIKE h); INSERT INTO low VALUES (1, 0, 9);
           ALTER TABLE h ATTACH PARTITION low FOR VALUES FROM (0) TO (10)""",
    ),
    "refresh": (STORED, "UPDATE base SET x = 9; REFRESH MATERIALIZED VIEW h"),
}


def asking(query):
    return lambda session: column(session, query)


def asking_the_client(source):
    return lambda session: [pick.item["x"] for pick in client.kregret(session, source, ["x"], 1)]


PLAIN = asking("SELECT x::float8 FROM h ORDER BY x DESC LIMIT 1")
IN_SQL = {name: asking(query) for name, query in WAYS.items()}
ALL_WAYS = IN_SQL | {"client": asking_the_client("h"), "client, view": asking_the_client("v")}


@pytest.fixture
def sessions(cluster, db):
    with Sessions(cluster, db) as opened:
        yield opened


@pytest.fixture(scope="module")
def spare(cluster):
    """Connections that outlive a test, as each one's first call takes long."""
    connections = []
    yield connections
    for connection in connections:
        connection.close()


@pytest.fixture
def callers(cluster, db, spare):
    """A connection for each way of asking, and one for the plain SELECT."""
    while len(spare) <= len(ALL_WAYS):
        spare.append(psycopg.connect(db.info.dsn, autocommit=True, prepare_threshold=None))
    for session in spare:
        session.execute(f"SET search_path = {value(db, 'SHOW search_path')}")
    yield spare
    for session in spare:
        session.cancel()
        session.rollback()
        session.execute("RESET ALL")


def everywhere(ways, answer):
    return dict.fromkeys(ways, answer)


def outcome(future):
    try:
        return future.result()
    except psycopg.Error as error:
        return error.sqlstate


def behind(sessions, callers, change, ways, begin=None):
    """What each way gives after it has waited for the change."""
    writer, futures = sessions.open(f"BEGIN; {change}"), {}
    for caller, (name, ask) in zip(callers, ways.items(), strict=False):
        if begin:
            caller.execute(f"BEGIN ISOLATION LEVEL {begin}")
        futures[name] = sessions.blocked(caller, ask)
    writer.execute("COMMIT")
    return {name: outcome(future) for name, future in futures.items()}


@pytest.mark.parametrize("change", CHANGES)
def test_a_call_that_waited_sees_the_change(db, sessions, callers, change):
    setup, script = CHANGES[change]
    db.execute(setup)
    ways = ALL_WAYS | {"plain": PLAIN}
    assert behind(sessions, callers, script, ways) == everywhere(ways, [9])


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize("change", ["reload", "delete under a lock", "reload of a partition"])
def test_a_call_that_waited_in_a_transaction_sees_what_select_does(
    db, sessions, callers, change, level
):
    setup, script = CHANGES[change]
    db.execute(setup)
    ways = {name: ALL_WAYS[name] for name in ("kregret", "typed", "view", "client")}
    found = behind(sessions, callers, script, ways | {"plain": PLAIN}, level)
    assert found == everywhere(found, found["plain"])
    assert (found["plain"] == [9]) == (level == "READ COMMITTED")


def test_a_call_that_waited_reads_a_column_as_its_new_type(db, sessions, callers):
    db.execute(f"{TABLE}; DROP VIEW v")
    ways = {name: ask for name, ask in ALL_WAYS.items() if "view" not in name}
    found = behind(sessions, callers, "ALTER TABLE h ALTER x TYPE numeric USING 3 * x", ways)
    assert found == everywhere(found, [9])


@pytest.mark.parametrize("way", ["kregret", "typed view"])
def test_the_first_call_of_a_connection_waits_likewise(db, sessions, way):
    db.execute(TABLE)
    assert behind(sessions, [sessions.open()], RELOAD, {way: IN_SQL[way]}) == {way: [9]}


@pytest.mark.parametrize("columns", ["*", "x, name"])
def test_a_wait_for_a_partition_that_only_a_column_of_a_view_reads(db, sessions, callers, columns):
    db.execute(f"""{TREE}; CREATE VIEW best AS
        SELECT (SELECT max(x) FROM h) AS x, 'all'::text AS name, 0 AS secret""")
    if columns != "*":
        db.execute(f"REVOKE ALL ON best FROM analyst; GRANT SELECT ({columns}) ON best TO analyst")
    ways = {
        "server": asking(WAYS["explain"].replace("'h'", "'best'")),
        "client": lambda session: [
            client.kregret_explain(session, "best", ["x"], 1)[0].details["columns"]["x"]["best"]
        ],
    }
    assert behind(sessions, callers, RELOAD_LOW, ways) == everywhere(ways, [9])


@pytest.mark.parametrize("then", ["", "TRUNCATE stale", "DROP TABLE stale"])
def test_after_a_swap_the_name_is_followed(db, sessions, callers, then):
    db.execute(f"{TABLE}; DROP VIEW v")
    names = ("kregret", "skyline", "explain", "score", "client")
    ways = {name: ALL_WAYS[name] for name in names} | {"plain": PLAIN}
    assert behind(sessions, callers, f"{SWAP}; {then}", ways) == everywhere(ways, [9])


@pytest.mark.parametrize("level", [None, "REPEATABLE READ"])
def test_a_swap_during_the_wait_refuses_a_type(db, sessions, callers, level):
    db.execute(TABLE)
    assert IN_SQL["typed"](callers[0]) == [3]  # or it would wait in the parser
    assert behind(sessions, callers, SWAP, {"typed": IN_SQL["typed"]}, level) == {"typed": "40001"}
    callers[0].rollback()
    assert IN_SQL["typed"](callers[0]) == [9]


def test_a_prepared_type_keeps_to_its_table_and_a_name_follows_a_swap(db, sessions):
    db.execute(TABLE)
    queries = (WAYS["typed"], WAYS["kregret"])
    assert [db.execute(query, prepare=True).fetchall() for query in queries] == [[(3,)], [(3,)]]
    sessions.open(SWAP)
    assert [db.execute(query, prepare=True).fetchall() for query in queries] == [[(3,)], [(9,)]]


def test_long_after_a_swap_a_stored_type_and_a_new_one_are_both_read(db):
    db.execute(f"{TABLE}; CREATE VIEW stored AS SELECT * FROM kregret_rows(NULL::h, '{{x}}', 1)")
    db.execute(SWAP)
    assert column(db, f"SELECT (item).x FROM stored UNION ALL {WAYS['typed']}") == [3, 9]


def test_after_a_swap_a_view_keeps_to_its_table_or_is_refused(db, sessions, callers):
    db.execute(f"{TABLE}; CREATE VIEW stored AS {WAYS['kregret']}")
    ways = {"over": IN_SQL["view"], "stored": asking("TABLE stored")}
    assert behind(sessions, callers, SWAP, ways) == {"over": [3], "stored": "40001"}
    assert column(db, "TABLE stored") == [3]


@pytest.mark.parametrize(("prepared", "drop"), [(False, False), (True, False), (False, True)])
def test_a_swap_between_two_statements_of_a_transaction(db, callers, prepared, drop):
    """A session hears of a new name only when it takes a lock, and to name a source takes none."""
    db.execute(f"{TABLE}; DROP VIEW v")
    ways = {name: ALL_WAYS[name] for name in ("kregret", "client")} | {"plain": PLAIN}
    ways |= {} if drop else {"typed": IN_SQL["typed"]}
    for caller, ask in zip(callers, ways.values(), strict=False):
        caller.prepare_threshold = 0 if prepared else None
        for _ in range(8):
            assert ask(caller) == [3]
        caller.execute("BEGIN")
    db.execute(SWAP + "; DROP TABLE stale" * drop)
    found = {}
    for caller, (name, ask) in zip(callers, ways.items(), strict=False):
        try:
            found[name] = ask(caller)
        except SerializationFailure:
            found[name] = "40001"
        caller.prepare_threshold = None
    assert found == {name: "40001" if name == "typed" else [9] for name in ways}


def late(query):
    """The query, whose statement takes its snapshot and then waits for an advisory lock."""
    return asking(f"SELECT ({query}) FROM pg_advisory_xact_lock_shared(0)")


def after_the_snapshot(db, sessions, callers, change):
    db.execute("SELECT pg_advisory_lock(0)")
    ways = ("kregret", "typed", "view")
    futures = [sessions.blocked(c, late(WAYS[w])) for c, w in zip(callers, ways, strict=False)]
    db.execute(change)
    sessions.open_gate()
    return [outcome(future) for future in futures]


def test_a_call_that_did_not_wait_keeps_the_statements_snapshot(db, sessions, callers):
    db.execute(TREE)
    assert after_the_snapshot(db, sessions, callers, "UPDATE h SET x = 3 * x") == [[3]] * 3


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_between_the_snapshot_and_the_locks(db, sessions, callers, change):
    setup, script = CHANGES[change]
    db.execute(setup)
    expected = [3] if change == "delete under a lock" else [9]
    assert after_the_snapshot(db, sessions, callers, script) == [expected] * 3


@pytest.mark.parametrize("removal", ["DROP TABLE high", "ALTER TABLE h DETACH PARTITION high"])
def test_rows_that_move_out_of_a_partition_are_not_lost(db, sessions, callers, removal):
    db.execute(TREE)
    change = f"INSERT INTO low VALUES (3, 0, 3); {removal}"
    assert after_the_snapshot(db, sessions, callers, change) == [[3]] * 3


def test_a_swap_between_the_snapshot_and_the_locks(db, sessions, callers):
    db.execute(TABLE)
    by_name, by_type, _ = after_the_snapshot(db, sessions, callers, f"{SWAP}; TRUNCATE stale")
    assert by_name in ([9], "40001")
    assert by_type == "40001"


def test_a_partition_that_is_attached_while_a_call_waits_for_another(db, sessions, callers):
    db.execute(TREE)
    change = """LOCK low; CREATE TABLE fresh (LIKE h); DELETE FROM low;
        ALTER TABLE h ATTACH PARTITION fresh FOR VALUES FROM (20) TO (30);
        INSERT INTO h VALUES (20, 0, 9)"""
    db.execute("INSERT INTO low SELECT 1, 0, 1 FROM generate_series(1, 15000)")  # to read by pages
    assert behind(sessions, callers, change, ALL_WAYS) == everywhere(ALL_WAYS, [9])


def test_the_callers_lock_timeout_holds(db, sessions, callers):
    db.execute(TREE)
    writer, caller = sessions.open("BEGIN; LOCK low"), callers[0]
    caller.execute("SET lock_timeout = '20ms'")
    for ask in ALL_WAYS.values():
        with pytest.raises(LockNotAvailable):
            ask(caller)
    caller.execute("BEGIN; SET LOCAL lock_timeout = '1min'")
    future = sessions.blocked(caller, IN_SQL["kregret"])
    writer.execute("COMMIT")
    assert future.result() == IN_SQL["view"](caller) == [3]
    assert value(caller, "SHOW lock_timeout") == "1min"


def test_a_wait_can_be_cancelled(db, sessions, callers):
    db.execute(TABLE)
    sessions.open("BEGIN; LOCK h")
    future = sessions.blocked(callers[0], IN_SQL["kregret"])
    callers[0].cancel()
    assert outcome(future) == "57014"


def test_a_call_keeps_the_locks_that_select_keeps(db, callers):
    db.execute(TREE)
    held = """SELECT relation::regclass::text, mode
              FROM pg_locks JOIN pg_class c ON c.oid = relation
              WHERE pid = pg_backend_pid() AND relname IN ('h', 'low', 'high') ORDER BY 1"""
    found = []
    for ask in (PLAIN, *IN_SQL.values()):
        with callers[0].transaction():
            ask(callers[0])
            found.append(rows(callers[0], held))
    assert len(found[0]) == 3
    assert found == [found[0]] * len(found)


@pytest.fixture
def long_table(db, callers):
    """It takes more than one range of pages to read by groups, and its best row is its last."""
    for session in callers:
        session.execute("SET max_parallel_workers_per_gather = 0")
    db.execute(f"""CREATE TABLE h {COLUMNS} WITH (fillfactor = 15);
        ALTER TABLE h ADD pad text DEFAULT repeat('.', 500);
        INSERT INTO h SELECT i, 0, i FROM generate_series(1, {LONG}) i;
        CREATE VIEW v AS SELECT id, team, x FROM h""")


def test_a_table_that_grows_by_a_rewrite_queued_behind_the_call(db, long_table, sessions, callers):
    db.execute("ALTER TABLE h SET (fillfactor = 10)")
    holder = sessions.open("BEGIN; LOCK h")
    call = sessions.blocked(callers[0], IN_SQL["skyline"])
    vacuum = sessions.blocked(sessions.open(), lambda session: session.execute("VACUUM FULL h"))
    holder.execute("COMMIT")
    vacuum.result()
    assert call.result() == [LONG]


def write_skew(first, second, ask):
    """Each reads the best row, then inserts a better one. They cannot both have been first."""
    for session in (first, second):
        assert ask(session) == [LONG]
    for session in (first, second):
        session.execute(f"INSERT INTO h VALUES (0, 0, {LONG + 1})")
    first.commit()
    second.commit()


def test_serializable_calls_conflict_as_selects_do(db, long_table, callers):
    first, second = callers[:2]
    for name, ask in ALL_WAYS.items():
        for session in (first, second):
            session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE")
        with pytest.raises(SerializationFailure):
            write_skew(first, second, ask)
        second.rollback()
        assert db.execute("DELETE FROM h WHERE id = 0").rowcount == 1, name


@pytest.mark.parametrize("level", ["REPEATABLE_READ", "SERIALIZABLE"])
def test_the_client_begins_the_callers_transaction_as_a_select_does(db, sessions, level):
    db.execute(TABLE)
    session = sessions.open()
    session.autocommit, session.isolation_level = False, psycopg.IsolationLevel[level]
    assert ALL_WAYS["client"](session) == [3]
    db.execute("UPDATE h SET x = 3 * x")
    assert ALL_WAYS["client"](session) == PLAIN(session) == [3]


def test_the_client_leaves_its_locks_with_the_callers_transaction(db, sessions):
    db.execute(TABLE)
    session = sessions.open("BEGIN ISOLATION LEVEL REPEATABLE READ")
    assert ALL_WAYS["client"](session) == [3]
    reload = sessions.blocked(sessions.open(), lambda writer: writer.execute(RELOAD))
    assert ALL_WAYS["client"](session) == [3]
    session.commit()
    reload.result()


def test_serializable_transactions_that_begin_with_the_client_conflict(db, sessions):
    db.execute(f"{TABLE}; UPDATE h SET x = {LONG} WHERE id = 1")
    pair = [sessions.open("SET default_transaction_isolation = serializable") for _ in range(2)]
    for session in pair:
        session.autocommit = False
    with pytest.raises(SerializationFailure):
        write_skew(*pair, ALL_WAYS["client"])


ENUM = """CREATE TYPE grade AS ENUM ('poor', 'fair', 'good');
    CREATE TABLE g (id int, grade grade);
    INSERT INTO g VALUES (1, 'fair'), (2, 'good'), (3, 'poor');
    CREATE VIEW gv AS TABLE g"""


def best_grades(session):
    calls = [
        "item->>'grade' FROM kregret('g', '{grade}', 1)",
        "item->>'grade' FROM skyline('gv', '{grade}')",
        "(item).grade::text FROM kregret_rows(NULL::gv, '{grade}', 1)",
        "(item).grade::text FROM skyline_rows(ARRAY(SELECT g FROM g), '{grade}')",
    ]
    found = [value(session, f"SELECT {call}") for call in calls]
    return {*found, client.kregret(session, "g", ["grade"], 1)[0].item["grade"]}


def test_an_enums_label_that_is_renamed_after_the_snapshot(db, callers):
    db.execute(ENUM)
    callers[0].execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    db.execute("ALTER TYPE grade RENAME VALUE 'good' TO 'great'")
    assert best_grades(callers[0]) == {"great"}


def test_an_enums_value_that_is_added_after_the_snapshot(db, callers):
    db.execute(ENUM)
    callers[0].execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    db.execute("ALTER TYPE grade ADD VALUE 'superb'")
    callers[0].execute("INSERT INTO g VALUES (4, 'superb')")
    assert best_grades(callers[0]) == {"superb"}


def test_an_enums_value_that_is_not_committed_yet(db, callers):
    db.execute(ENUM)
    callers[0].execute("BEGIN; ALTER TYPE grade ADD VALUE 'superb'")
    assert best_grades(callers[0]) == {"good"}


@pytest.mark.parametrize("source", ["h", "v"])
@pytest.mark.parametrize("way", ["server", "client"])
def test_a_partition_attached_during_a_call_is_seen_whole_or_not_at_all(
    db, sessions, callers, source, way
):
    """Its rows are cleaned as it is attached: 50000 was never in h, and 40000 is from then on."""
    db.execute(f"""CREATE TABLE h {COLUMNS} PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF h FOR VALUES FROM (0) TO (20000) WITH (fillfactor = 30);
        INSERT INTO h SELECT i, 0, 17000 - i FROM generate_series(0, 17000) i;
        CREATE VIEW v AS TABLE h; CREATE TABLE fresh (LIKE h)""")
    add_gates(db, "h")
    query = WAYS["kregret"].replace("'h'", f"'{source}'")
    ask = asking(query) if way == "server" else asking_the_client(source)
    writer = sessions.open()
    for step in itertools.count(1):
        db.execute("TRUNCATE fresh; INSERT INTO fresh VALUES (20000, 0, 50000)")
        call = sessions.start_gated(callers[0], ask, step)
        if call.done():
            break
        writer.execute("""UPDATE fresh SET x = 40000;
            ALTER TABLE h ATTACH PARTITION fresh FOR VALUES FROM (20000) TO (30000)""")
        sessions.open_gate()
        assert call.result() in ([17000], [40000]), step
        db.execute("ALTER TABLE h DETACH PARTITION fresh")
    assert step > 3
    assert call.result() == [17000]


def test_a_policy_that_picks_the_partition_is_read_under_the_statements_snapshot(
    db, sessions, callers
):
    db.execute(f"""CREATE TABLE h {COLUMNS} PARTITION BY LIST (team);
        CREATE TABLE old PARTITION OF h FOR VALUES IN (0);
        CREATE TABLE new PARTITION OF h FOR VALUES IN (1); {FILL}; INSERT INTO h VALUES (1, 1, 9);
        CREATE TABLE live AS SELECT 0 AS team;
        CREATE FUNCTION live_team() RETURNS int STABLE LANGUAGE sql AS 'TABLE live';
        ALTER TABLE h ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY p ON h USING (team = live_team())""")
    assert after_the_snapshot(db, sessions, callers, "UPDATE live SET team = 1") == [[3]] * 3
