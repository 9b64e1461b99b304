"""A cancel or a timeout takes effect within 250 ms, whatever the call is doing."""

import json
import threading
import time

import numpy as np
import psycopg
import pytest

from bench.backend_process import status
from bench.tables import load
from kregret_py import generators
from kregret_py.methods import METHODS
from tests.conftest import DATABASE, ROLE
from tests.sql.helpers import value

pytestmark = pytest.mark.local

DEADLINE = 0.25
WIDE = "'{" + ", ".join(f"a{j}" for j in range(1, 25)) + "}'"
SEVEN = "'{a1, a2, a3, a4, a5, a6, a7}'"
RANKED = '{"importance": ["a1", "a2", "a3"]}'
MEAN, EFFORT = '{"objective": "average"}', '{"effort": 100}'
ONE_EACH = '{"quotas": {"by": "id", "at_most": 1}}'
BOX = json.dumps({"weights": {f"a{j}": [0.03, 0.055] for j in range(1, 25)}})

# Each spends most of a second, or far longer, in its phase.
PHASES = {
    "scanning a table": f"kregret('tall', {SEVEN}, 5000)",
    "scanning a view": f"kregret('tall_view', {SEVEN}, 5000)",
    "scanning an array": f"kregret_rows(ARRAY(SELECT t FROM tall t), {SEVEN}, 5000)",
    "many groups": f"kregret('tall', {SEVEN}, 5, group_by => '{{id}}')",
    "skyline levels": f"skyline('tall', {SEVEN}, 1000)",
    "certifying": f"kregret('wide', {WIDE}, 3000, 0.9, 100)",
    "the theory": f"""kregret_explain('round', {SEVEN}, 9, 0.1, options => '{{"theory": true}}')""",
    "the search": f"""kregret('round', {SEVEN}, 20, options => '{{"effort": 1000}}')""",
    "the lower bound": "kregret('round', '{a1, a2, a3, a4, a5}', 3, method => 'thorough')",
    "the report": f"kregret_report('wide', {WIDE}, 2, method => 'presgreed', options => '{BOX}')",
    "scoring": f"kregret_score('wide', {WIDE}, (SELECT jsonb_agg(w) FROM wide w WHERE id < 900))",
    "narrowed weights": f"kregret('wide', {WIDE}, 500, options => '{RANKED}')",
    "the restricted skyline": f"skyline('round', {SEVEN}, options => '{RANKED}')",
    "favourites": f"""skyline('round', {SEVEN}, options => '{{"favourites": true}}')""",
    "any tastes": f"""kregret('round', {SEVEN}, 5000, options => '{{"tastes": "any"}}')""",
    "quotas": f"kregret('tall', {SEVEN}, 500, options => '{ONE_EACH}')",
    "the mean": f"kregret('round', {SEVEN}, 200, method => 'thorough', options => '{MEAN}')",
    "a portfolio": f"kregret_portfolio('runs', 'item', 'task', 'a1', 15, options => '{EFFORT}')",
    "spreading": """kregret('tall', '{a1}', 10000, options => '{"fill": "spread"}')""",
}


@pytest.fixture(scope="module")
def session(cluster):
    cluster.psql(f"CREATE SCHEMA slow AUTHORIZATION {ROLE}", DATABASE)
    dsn, options = cluster.dsn(DATABASE, ROLE), "-c search_path=slow,public"
    with psycopg.connect(dsn, autocommit=True, options=options) as db:
        load(db, "tall", generators.anticorrelated(400_000, 7))
        for name, shape in {"wide": (20_000, 24), "round": (40_000, 7)}.items():
            directions = np.abs(np.random.default_rng(0).normal(size=shape))
            load(db, name, directions / np.linalg.norm(directions, axis=1, keepdims=True))
        db.execute("CREATE TABLE runs AS SELECT id % 400 AS item, id / 400 AS task, a1 FROM tall")
        db.execute("CREATE VIEW tall_view AS TABLE tall; SELECT kregret_check()")
        yield db
        db.execute("DROP SCHEMA slow CASCADE")


def assert_times_out(db, call, moments):
    # Repeated, so that a fast machine cannot finish before the last moment.
    query = " UNION ALL ".join([f"SELECT count(*) FROM {call}"] * 8)
    for moment in moments:
        db.execute(f"SET statement_timeout = {int(1000 * moment)}")
        started = time.monotonic()
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            db.execute(query)
        assert time.monotonic() - started < moment + DEADLINE
    db.execute("RESET statement_timeout")
    assert status(db, "Threads") == 1


@pytest.mark.parametrize("phase", PHASES)
def test_timeout_in_each_phase(session, phase):
    assert_times_out(session, PHASES[phase], (0.05, 0.3, 0.8))


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"rdpgreed"}))
def test_timeout_in_each_method(session, method):
    # Run again and again, so that not even the quickest can finish in time.
    call = f"generate_series(5000, 9000) k, kregret('round', {SEVEN}, k, method => '{method}')"
    assert_times_out(session, call, (0.3, 0.9))


def test_a_cancel_request(session):
    timer = threading.Timer(0.5, session.cancel)
    started = time.monotonic()
    timer.start()
    with pytest.raises(psycopg.errors.QueryCanceled, match="user request"):
        session.execute(f"SELECT * FROM kregret('wide', {WIDE}, 5000)")
    assert time.monotonic() - started < 0.5 + DEADLINE
    assert value(session, "SELECT count(*) FROM kregret('round', '{a1}', 1)") == 1


def test_timeout_while_the_arguments_are_parsed(session):
    session.execute("""CREATE TABLE given AS SELECT
        jsonb_build_object('utilities', array_fill(0.5::float8, '{400000, 2}')) AS options""")
    assert_times_out(session, "kregret('round', '{a1, a2}', 1, options => (TABLE given))", [0.5])
