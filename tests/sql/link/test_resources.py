"""Memory and threads of the backend."""

import pytest

from bench.backend_process import peak_private_megabytes, status
from tests.sql.helpers import refusal, second_session, value

pytestmark = pytest.mark.local

MIXED_CALLS = """
DO $$ BEGIN
  FOR n IN 1..%s LOOP
    BEGIN
      CASE n %% 8
        WHEN 0 THEN PERFORM kregret('players', '{points, steals}', 2, method => 'presgreed');
        WHEN 1 THEN PERFORM kregret_rows(NULL::v, '{points, steals}', 2, 0.1, seed => n);
        WHEN 2 THEN PERFORM skyline_rows(ARRAY(SELECT p FROM players p), '{points}');
        WHEN 3 THEN PERFORM kregret('players', '{points, rebounds, steals}', 1);
        WHEN 4 THEN PERFORM kregret('players', '{pionts}', 2);
        WHEN 5 THEN PERFORM kregret('players', '{points}', -n);
        WHEN 6 THEN PERFORM skyline('failing', '{x}');
        ELSE PERFORM kregret('players', '{points}', 2, options => '{"nulls": 1}');
      END CASE;
    EXCEPTION WHEN undefined_column OR invalid_parameter_value OR division_by_zero THEN NULL;
    END;
  END LOOP;
END $$"""


def test_memory_is_flat_over_ten_thousand_calls(players):
    players.execute("""CREATE VIEW v AS TABLE players;
                       CREATE VIEW failing AS SELECT 1 / (id - 9) AS x FROM players""")
    sizes = []
    for _ in range(11):
        players.execute(MIXED_CALLS % 1000)
        sizes.append(status(players, "RssAnon"))
    assert sizes[-1] - sizes[0] < 1024, sizes
    assert status(players, "Threads") == 1


CYCLES = """
CREATE FUNCTION pg_temp.left_in_cycles(query text) RETURNS text[] LANGUAGE plpython3u AS $$
import gc
gc.collect()
gc.set_debug(gc.DEBUG_SAVEALL)
try:
    plpy.execute(query)
except plpy.SPIError as error:
    assert "more than k" in str(error), error  # the one call that is meant to fail
gc.collect()
return sorted({str(type(left)) for left in gc.garbage if "kregret" in str(type(left))})
$$"""
PLAYERS = "'players', '{points, rebounds, steals}'"
SCORES = "'id', 'steals', 'points'"


@pytest.mark.parametrize(
    "call",
    [
        f"kregret_portfolio('players', {SCORES}, 2)",
        f"""kregret_portfolio('v', {SCORES}, 2, options => '{{"objective": "average"}}')""",
        f"""kregret_portfolio('v', {SCORES}, 1, options => '{{"include": [1, 2]}}')""",
        "kregret('v', '{points, steals}', 2, group_by => '{rebounds}')",
        f"kregret({PLAYERS}, 2, method => 'thorough')",
        f"""kregret({PLAYERS}, 2, options => '{{"objective": "average", "fill": "spread"}}')""",
        f"""kregret({PLAYERS}, 2, options => '{{"importance": ["points", "steals"]}}')""",
        f"""kregret({PLAYERS}, 2, options => '{{"quotas": {{"by": "id", "at_most": 1}}}}')""",
        f"""kregret({PLAYERS}, 2, options => '{{"tastes": "any"}}')""",
        f"kregret_report({PLAYERS}, 2)",
        f"kregret_explain({PLAYERS}, 2)",
        f"skyline({PLAYERS}, 2)",
    ],
)
def test_a_call_frees_its_memory_without_the_collector(cluster, players, call):
    """Python's collector counts objects, not bytes, and so can let large ones pile up."""
    players.execute("CREATE VIEW v AS TABLE players")
    with second_session(cluster, players, "postgres") as session:
        session.execute(CYCLES)
        assert value(session, "SELECT pg_temp.left_in_cycles(%s)", f"SELECT {call}") == []


def test_one_thread_after_highs_and_matrix_products(players):
    players.execute("SELECT kregret_check()")
    many = "jsonb_build_object('utilities', array_fill(1, '{5000, 2}'))"
    players.execute(f"SELECT kregret('players', '{{points, steals}}', 2, options => {many})")
    assert status(players, "Threads") == 1


@pytest.mark.parametrize(
    "arguments", ["'{x}', 10001", "(SELECT array_agg('x' || g) FROM generate_series(1, 65) g), 1"]
)
def test_limits_are_refused_before_the_source_is_read(db, arguments):
    db.execute("CREATE VIEW failing AS SELECT 1 / g AS x FROM generate_series(0, 0) g")
    assert refusal(db, f"SELECT kregret('failing', {arguments})").sqlstate == "54000"


@pytest.mark.parametrize("padding", [20_000, 3_000_000])
def test_a_skyline_too_large_to_hold_is_refused_in_bounded_memory(db, padding):
    db.execute(f"""CREATE VIEW v AS SELECT g AS x, -g AS y, repeat('x', {padding} + g % 2) AS pad
                   FROM generate_series(1, 1000000) g""")
    assert value(db, "SELECT bool_and(ok) FROM kregret_check()")
    caught = """DO $$ BEGIN PERFORM skyline('v', '{x, y}'); RAISE 'not refused';
                EXCEPTION WHEN program_limit_exceeded THEN NULL; END $$"""
    assert peak_private_megabytes(db, caught) < 1024


def test_many_partitions_take_no_more_memory_than_a_view_of_them(cluster, db):
    db.execute("CREATE TABLE t (id int, x float8, y float8) PARTITION BY LIST ((id % 600))")
    for first in range(0, 600, 100):
        part = "CREATE TABLE t{0} PARTITION OF t FOR VALUES IN ({0});"
        db.execute("".join(map(part.format, range(first, first + 100))))
    db.execute("""
        INSERT INTO t SELECT g, g * 37 % 1009, g * 53 % 997 FROM generate_series(1, 20000) g;
        CREATE VIEW v AS TABLE t""")
    peaks = []
    for source in "tv":
        with second_session(cluster, db) as session:
            session.execute("SELECT kregret_check()")
            peaks.append(peak_private_megabytes(session, f"SELECT skyline('{source}', '{{x, y}}')"))
    assert peaks[0] < 1.5 * peaks[1]
