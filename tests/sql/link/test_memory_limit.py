"""Neither the source nor the arguments can take a backend far past its limit of 1 GB."""

import json

import pytest

from bench.backend_process import peak_private_megabytes
from tests.sql.helpers import column, refusal, second_session, value

pytestmark = pytest.mark.local

MOST_MEGABYTES = 1280
WIDE = "repeat(md5(i::text), {})"


def peak_of_refusal(db, call):
    assert value(db, "SELECT bool_and(ok) FROM kregret_check()")
    caught = f"""DO $do$ BEGIN PERFORM {call}; RAISE 'not refused';
                 EXCEPTION WHEN program_limit_exceeded THEN NULL; END $do$"""
    return peak_private_megabytes(db, caught)


@pytest.mark.parametrize(
    "call",
    [
        "skyline('w', '{a, b}', group_by => '{g}')",
        "kregret_rows(NULL::w, '{a, b}', 1)",
        "kregret_portfolio('w', 'g', 'b', 'a', 1)",
    ],
)
def test_rows_that_suddenly_grow_take_no_more_memory(db, call):
    db.execute(f"""CREATE VIEW w AS
        SELECT i a, -i b, CASE WHEN i < 512 THEN 'x' ELSE {WIDE.format(131072)} END g
        FROM generate_series(1, 800) i""")
    assert peak_of_refusal(db, call) < MOST_MEGABYTES


def test_long_groups_of_a_table_take_no_more_memory(db):
    db.execute(f"""CREATE TABLE t AS SELECT i a, -i b, {WIDE.format(1875)} g
                   FROM generate_series(1, 16000) i""")
    call = """SELECT count(*) FROM kregret('t', '{a, b}', 1, group_by => '{g}',
                                           options => '{"columns": ["a"]}')"""
    assert peak_private_megabytes(db, call) < MOST_MEGABYTES


def wide_table(db, count):
    db.execute(f"CREATE TABLE t ({', '.join(f'c{n} int' for n in range(count))})")


@pytest.mark.parametrize(
    "options",
    [
        "jsonb_build_object('where', jsonb_object_agg('c' || n, array_fill(n, '{10000}')))",
        "jsonb_build_object('where', jsonb_object_agg('c' || n, repeat('1', 100000)))",
        """jsonb_build_object('include',
             to_jsonb(array_fill(jsonb_object_agg('c' || n, n), '{1000}')))""",
    ],
    ids=["values", "text", "include"],
)
def test_options_as_a_whole_take_no_more_memory(db, options):
    wide_table(db, 300)
    db.execute(f"CREATE TABLE given AS SELECT {options} AS o FROM generate_series(0, 299) n")
    assert peak_of_refusal(db, "kregret('t', '{c0}', 1, options => (TABLE given))") < 400


def test_options_within_the_limit_take_no_more_memory(db):
    wide_table(db, 24)
    db.execute(f"INSERT INTO t SELECT {', '.join('g' * 24)} FROM generate_series(1, 100000) g")
    where = json.dumps({"where": {f"c{n}": list(range(10_000)) for n in range(24)}})
    call = f"SELECT kregret('t', '{{c0}}', 1, group_by => '{{c1}}', options => '{where}')"
    assert peak_private_megabytes(db, call) < MOST_MEGABYTES


@pytest.mark.parametrize(
    "arguments", ["group_by => n", "options => jsonb_build_object('columns', n)"]
)
def test_too_many_names_are_refused_at_once(db, arguments):
    wide_table(db, 1600)
    db.execute("SET statement_timeout = '10s'")
    query = f"""SELECT kregret('t', '{{c0}}', 1, {arguments})
                FROM array_fill(' C1599'::text, '{{100000}}') n"""
    assert refusal(db, query).sqlstate == "54000"


TIED = """INSERT INTO t SELECT i, 1, CASE i WHEN 1 THEN '1' ELSE '"\\u0000"' END::json, {}
          FROM generate_series(200, 1, -1) i"""
BY_KEY = "SELECT to_jsonb(item)->'id' FROM {} '{{x}}', 1)"


@pytest.mark.parametrize("source", ["kregret('t',", "kregret_rows(NULL::t,"])
@pytest.mark.parametrize("stored", ["", "PARTITION BY RANGE (id)"])
def test_the_key_decides_a_tie_and_no_losing_row_is_read_whole(cluster, db, source, stored):
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, x int, note json, body text) {stored}")
    for part, bounds in {"low": "(0) TO (100)", "high": "(100) TO (999)"}.items() if stored else ():
        db.execute(f"CREATE TABLE {part} PARTITION OF t FOR VALUES FROM {bounds}")
    db.execute(TIED.format(WIDE.format(15_000)))
    with second_session(cluster, db, "postgres") as session:
        session.execute("SET temp_file_limit = 0; SELECT kregret_check()")
        assert peak_private_megabytes(session, BY_KEY.format(source)) < 30  # of 96 MB
        assert column(session, BY_KEY.format(source)) == [1]


@pytest.mark.parametrize(
    "source", ["kregret('t',", "kregret_rows(NULL::t,", "kregret_rows(ARRAY(SELECT t FROM t),"]
)
def test_a_losing_row_need_not_be_valid_jsonb_on_any_route(db, source):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, x int, note json, body text)")
    db.execute(TIED.format("''"))
    db.execute("SET default_transaction_isolation = serializable")
    assert column(db, BY_KEY.format(source)) == [1]
