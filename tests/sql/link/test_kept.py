"""What a backend keeps of earlier calls never shows in a later one, and holds no value of a row."""

import pytest

from kregret_py.pg.link.kept import MOST_KEPT
from tests.sql.helpers import column, refusal, second_session, value

BEST = "SELECT item->'id' FROM kregret('t', '{x}', 1)"


@pytest.fixture
def session(cluster, admin, db):
    """A fresh backend, in which kept() shows the calls and the layouts that it keeps."""
    schema = value(db, "SELECT current_schema")
    admin.execute(f"""
        CREATE FUNCTION {schema}.kept(OUT calls text[], OUT layouts text[])
        LANGUAGE plpython3u AS $$
from kregret_py.pg import server
from kregret_py.pg.schema import layout
return [list(map(repr, kept.items())) for kept in (server._CALLS, layout._LAYOUTS)]$$""")
    with second_session(cluster, db) as fresh:
        yield fresh


def test_the_same_call_follows_the_columns(db):
    db.execute("CREATE TABLE t (id, x, y) AS VALUES (1, 9, false), (2, 1, true), (3, 9, false)")
    assert value(db, BEST) == 1
    db.execute("ALTER TABLE t ADD place int; UPDATE t SET place = -id")
    assert value(db, BEST) == 1
    db.execute("ALTER TABLE t ADD PRIMARY KEY (place)")
    assert value(db, BEST) == 3
    db.execute("ALTER TABLE t DROP x; ALTER TABLE t RENAME y TO x")
    assert value(db, BEST) == 2
    db.execute("ALTER TABLE t ALTER x TYPE text")
    assert "cannot be scored" in refusal(db, BEST).message_primary


def test_the_same_call_follows_an_enum(db):
    db.execute("""CREATE TYPE grade AS ENUM ('fair', 'good');
                  CREATE TABLE t (id, x) AS VALUES (1, 'good'::grade)""")
    assert value(db, BEST) == 1
    db.execute("ALTER TYPE grade ADD VALUE 'best'")
    db.execute("INSERT INTO t VALUES (2, 'best')")
    assert value(db, BEST) == 2


def test_no_value_of_a_row_is_kept(session):
    session.execute("""
        CREATE TABLE t (id, x, name) AS VALUES (1, 2, 'secret');
        SELECT kregret('t', '{x}', 1, options => '{"where": {"name": "secret"}}');
        SELECT kregret_score('t', '{x}', '[{"x": 2, "name": "secret"}]');
        SELECT kregret_rows(ARRAY['{"x": 1, "secret": 2}'::jsonb], '{x}', 1)""")
    assert "secret" not in value(session, "SELECT kept()::text")


def test_only_so_many_short_calls_are_kept(session):
    session.execute("""
        CREATE TABLE t (id, x) AS VALUES (1, 2);
        SELECT kregret('t', '{x}', k) FROM generate_series(1, 100) k;
        SELECT kregret('t', ARRAY['x' || repeat(' ', 100000)], 1)""")
    for kept in column(session, "SELECT calls FROM kept() UNION ALL SELECT layouts FROM kept()"):
        assert len(kept) == MOST_KEPT
        assert max(map(len, kept)) < 10_000
