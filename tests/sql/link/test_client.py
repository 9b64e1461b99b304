"""kregret_py.client, as a read-only role on a server that lacks the extension."""

import psycopg
import pytest
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row

from bench.tables import load
from kregret_py import KregretError, client, generators
from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.prefix import private_prefix
from tests.conftest import DATABASE, ROLE
from tests.sql.helpers import rows, value

COLS = ["a1", "a2 min", "größe 100%"]


def fill(db):
    load(db, "t", generators.independent(60_000, 3))
    db.execute("""
        ALTER TABLE t RENAME a3 TO "größe 100%"; ALTER TABLE t ADD team int, ADD day date;
        UPDATE t SET team = id % 3, day = date '2020-01-13' + id % 9;
        CREATE VIEW v AS TABLE t; CREATE TABLE gaps (x) AS VALUES (1), (NULL)""")


@pytest.fixture(scope="module")
def bare_dsn(server):
    with private_prefix(server, extension=False) as prefix, throwaway_cluster(prefix) as cluster:
        with psycopg.connect(cluster.dsn(), autocommit=True) as owner:
            fill(owner)
            assert not rows(owner, "SELECT FROM pg_available_extensions WHERE name = 'kregret'")
            owner.execute("""
                CREATE ROLE reader LOGIN; GRANT SELECT ON t, v, gaps TO reader;
                ALTER ROLE reader SET default_transaction_read_only = on;
                ALTER ROLE reader SET extra_float_digits = -10; CREATE TABLE closed (x int)""")
        yield cluster.dsn(user="reader")


@pytest.fixture(scope="module")
def inside(cluster):
    """The same tables on a server with the extension."""
    cluster.psql(f"CREATE SCHEMA twin AUTHORIZATION {ROLE}", DATABASE)
    options = "-c search_path=twin,public"
    with psycopg.connect(cluster.dsn(DATABASE, ROLE), autocommit=True, options=options) as db:
        fill(db)
        yield db
        db.execute("DROP SCHEMA twin CASCADE")


@pytest.fixture(params=["autocommit", "idle", "in a transaction"])
def outside(request, bare_dsn):
    autocommit = request.param == "autocommit"
    with psycopg.connect(bare_dsn, autocommit=autocommit, row_factory=dict_row) as connection:
        if request.param == "in a transaction":
            connection.execute("SELECT 1")
        before = connection.info.transaction_status
        yield connection
        assert connection.info.transaction_status == before != TransactionStatus.INERROR
        assert connection.execute("SHOW extra_float_digits").fetchone() == {
            "extra_float_digits": "-10"
        }


@pytest.mark.parametrize("source", ["t", "v"])
def test_the_answers_are_the_extensions(inside, outside, source):
    def in_sql(function, rest, columns="*"):
        return rows(inside, f"SELECT {columns} FROM {function}(%s, %s, {rest})", source, COLS)

    picks = client.kregret(outside, source, COLS, 5)
    assert picks == in_sql("kregret", "5")
    assert client.kregret(
        outside, source, COLS, 3, lambda_=1.2, seed=4, group_by=["team"], columns=["id"]
    ) == in_sql("kregret", """3, NULL, 1.2, NULL, '{team}', NULL, 4, '{"columns": ["id"]}'""")
    assert client.skyline(outside, source, COLS, 2) == in_sql("skyline", "2")

    (explained,) = client.kregret_explain(outside, source, COLS, max_regret=0.1)
    assert explained[:-1] == in_sql("kregret_explain", "max_regret => 0.1")[0][:-1]
    (score,) = client.kregret_score(outside, source, COLS, [pick.item for pick in picks[:2]])
    assert score.regret == pytest.approx(picks[1].regret)
    assert score.missed["day"].startswith("2020-01-")


def test_errors_leave_the_connection_as_it_was(outside):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        client.kregret(outside, "closed", ["x"], 1)
    with pytest.raises(psycopg.errors.UndefinedTable):
        client.skyline(outside, "t';--", ["x"])
    with pytest.raises(KregretError, match="a9"):
        client.skyline(outside, "t", ["a9"])
    with pytest.raises(KregretError, match="metod"):
        client.kregret(outside, "t", ["a1"], 1, metod="auto")
    with pytest.raises(KregretError, match="chosen"):
        client.kregret_score(outside, "t", ["a1"], [{"a1": "much"}])


def test_skipped_rows_give_a_warning(outside):
    with pytest.warns(client.SkippedRowsWarning, match="skipped 1 row") as caught:
        assert client.kregret(outside, "gaps", ["x"], 1) == [(1, {"x": 1}, 0, {"x": 1})]
    assert caught[0].filename == __file__


def test_a_row_that_changes_during_the_call_is_returned_as_it_was_scored(
    outside, bare_dsn, monkeypatch
):
    choose = client.answer_from_relation
    with psycopg.connect(bare_dsn, user="postgres", autocommit=True) as owner:
        best = value(owner, "SELECT id FROM t ORDER BY a1 DESC LIMIT 1")

        def choose_then_write(*arguments, **keywords):
            reply = choose(*arguments, **keywords)
            owner.execute("UPDATE t SET a1 = -a1 WHERE id = %s", [best])
            return reply

        monkeypatch.setattr(client, "answer_from_relation", choose_then_write)
        (pick,) = client.kregret(outside, "t", ["a1"], 1)
        owner.execute("UPDATE t SET a1 = -a1 WHERE id = %s", [best])
    assert (pick.item["id"], pick.item["a1"] > 0.99) == (best, True)
