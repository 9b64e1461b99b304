"""One coordinator and two shards: three clusters."""

from contextlib import ExitStack

import psycopg
import pytest

from bench.shards import SHARD_SETTINGS, add_skyline_view, gather, rows_sent, spread
from bench.tables import load
from kregret_py import generators, skyline
from kregret_py.tools.cluster import throwaway_cluster
from tests.sql.helpers import column, refusal, rows, value

VALUES = generators.independent(200_000, 6)
COLS = "'{a1, a2, a3, a4, a5, a6}'"


@pytest.fixture(scope="module")
def system(prefix):
    """Gives the coordinator, the shards, and what stops the last shard."""
    with ExitStack() as stack:
        connections = []
        for _ in range(3):
            last = stack.enter_context(ExitStack())
            cluster = last.enter_context(throwaway_cluster(prefix, SHARD_SETTINGS))
            connections.append(psycopg.connect(cluster.dsn(), autocommit=True))
            stack.callback(connections[-1].close)
        coordinator, *shards = connections
        coordinator.execute("CREATE EXTENSION kregret CASCADE")
        load(coordinator, "single", VALUES)
        spread(coordinator, shards, VALUES)
        gather(coordinator, "sharded", "t", VALUES.shape, 2)
        gather(coordinator, "fronts", "front", VALUES.shape, 2)
        yield coordinator, shards, last.close


def answer(db, source):
    return rows(db, f"SELECT * FROM kregret('{source}', {COLS}, 10)")


def test_shards_without_the_extension_prune_their_rows(system):
    db, shards, _ = system
    assert [
        column(shard, "SELECT proname FROM pg_proc WHERE proname = 'kregret'") for shard in shards
    ] == [[], []]
    rows_sent(shards)
    assert answer(db, "sharded") == answer(db, "single")
    assert len(skyline(VALUES)) < rows_sent(shards) < 0.3 * len(VALUES)


def test_the_preset_on_shards(system):
    db, shards, _ = system
    call = f"""SELECT * FROM kregret(%s, {COLS}, 4, options => '{{"preset": "varied"}}')"""
    rows_sent(shards)
    assert rows(db, call, "sharded") == rows(db, call, "single")
    assert rows_sent(shards) < 0.3 * len(VALUES)


def test_shards_are_scanned_concurrently(system):
    db, shards, _ = system
    for shard in shards:
        shard.execute("""CREATE VIEW slow AS
            SELECT 0 AS id, extract(epoch FROM began)::float8 AS a1,
                   extract(epoch FROM clock_timestamp())::float8 AS a2
            FROM (SELECT clock_timestamp() AS began, pg_sleep(0.5) OFFSET 0) s""")
    gather(db, "slow", "slow", (2, 2), 2)
    spans = rows(db, "SELECT (item).a1, (item).a2 FROM skyline_rows(NULL::slow, '{a1, a2}', 2)")
    assert len(spans) == 2
    assert max(began for began, _ in spans) < min(ended for _, ended in spans)

    db.execute("SET statement_timeout = 100")
    assert refusal(db, "SELECT skyline('slow', '{a1}')").sqlstate == "57014"
    db.execute("RESET statement_timeout")
    assert value(db, "SELECT count(*) FROM skyline('sharded', '{a1}')") == 1


def test_shards_with_the_extension_send_only_their_skylines(system):
    db, shards, _ = system
    for shard in shards:
        add_skyline_view(shard, 6)
    rows_sent(shards)
    assert answer(db, "fronts") == answer(db, "single")
    assert rows_sent(shards) == sum(value(shard, "SELECT count(*) FROM front") for shard in shards)


def test_a_remote_views_conditions_may_guard_its_columns(system):
    """The shard can test our filter first, and so divide by zero."""
    db, shards, _ = system
    for shard in shards:
        shard.execute("""CREATE FUNCTION is_sound(id int) RETURNS bool LANGUAGE plpgsql STABLE
              COST 10000 AS 'BEGIN RETURN id % 50000 < 49999; END';
            CREATE VIEW guarded AS SELECT id, a1 / sign(49999 - id % 50000)::float8 AS a1, a2
              FROM t WHERE is_sound(id)""")
    gather(db, "guarded", "guarded", (len(VALUES), 2), 2)
    db.execute("CREATE TABLE copied AS TABLE guarded")
    query = "SELECT item FROM skyline('{}', '{{a1, a2}}')"
    assert rows(db, query.format("guarded")) == rows(db, query.format("copied"))


def test_shards_prune_under_open_bounds_and_decimal_scales(system):
    db, shards, _ = system
    options = """{"where": {"a3": {"above": 0.1, "not": 0.5}},
                  "scales": {"a1": {"step": 0.1, "target": 0.35}, "a2": {"step": 0.01}}}"""
    query = "SELECT item->'id' FROM skyline(%s, '{a1, a2, a3}', options => %s) ORDER BY 1"
    rows_sent(shards)
    assert column(db, query, "sharded", options) == column(db, query, "single", options) != []
    assert rows_sent(shards) < 0.5 * len(VALUES)


def test_a_shard_that_is_down_gives_an_error(system):
    db, _, stop_last_shard = system
    stop_last_shard()
    for source in ("sharded", "fronts"):
        assert refusal(db, f"SELECT kregret('{source}', {COLS}, 3)").sqlstate.startswith("08")
