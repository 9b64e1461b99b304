"""kregret_py.client, as a read-only role on a server that lacks the extension."""

from contextlib import nullcontext

import psycopg
import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row

from bench.tables import load
from kregret_py import KregretError, client, generators
from kregret_py.pg.link.remote import is_idle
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


QUERY = """SELECT *, "größe 100%%" AS size FROM t WHERE team <> %(team)s AND %(note)s > '' -- end"""


def test_a_query_is_read_as_a_view_of_it_would_be(inside, outside):
    parameters, cols = {"team": 1, "note": "'); DROP TABLE t; -- \\ $1 %s"}, ["a1", "size", "day"]
    query = client.Query(QUERY, parameters)
    psycopg.ClientCursor(inside).execute(f"CREATE OR REPLACE VIEW q AS {QUERY}", parameters)
    assert client.kregret(outside, query, cols, 4) == rows(
        inside, "SELECT * FROM kregret('q', %s, 4)", cols
    )
    assert client.skyline(outside, query, cols, group_by=["team"]) == rows(
        inside, "SELECT * FROM skyline('q', %s, group_by => '{team}')", cols
    )
    (explained,) = client.kregret_explain(outside, client.Query("TABLE t;\n"), COLS, 2)
    assert explained.rows_read == 60_000


def test_a_view_may_have_nulls_in_a_domain_that_forbids_them(db):
    db.execute("""
        CREATE DOMAIN code AS int NOT NULL; CREATE TABLE codes (x int, code code);
        CREATE VIEW v AS SELECT * FROM generate_series(1, 3) x LEFT JOIN codes USING (x)""")
    assert [pick.item for pick in client.kregret(db, "v", ["x"], 1)] == [{"x": 3, "code": None}]


def test_a_querys_columns_keep_their_types(db):
    db.execute("""
        CREATE TYPE grade AS ENUM ('low', 'fair', 'high'); CREATE DOMAIN mark AS grade;
        CREATE VIEW v AS SELECT n, (enum_range(NULL::grade))[1 + n % 3]::mark AS grade,
          n * interval '1 hour' AS wait, ('ab' || n % 2)::char(3) AS code, ARRAY[n % 2] AS tags,
          md5(n::text)::uuid AS key FROM generate_series(1, 30) n""")
    cols, where = ["grade", "wait min"], {"grade": {"min": "fair"}}
    for function, rest, options in [
        (client.kregret, [2], {"group_by": ["code", "tags"], "where": where}),
        (client.kregret, [3], {"quotas": {"by": "grade", "at_least": 1}, "include": [{"n": 9}]}),
        (client.skyline, [2], {"where": {"key": "c4ca4238a0b923820dcc509a6f75849b"}}),
        (client.kregret_score, [[{"grade": "fair", "wait": "2 hours"}]], {}),
    ]:
        expected = function(db, "v", cols, *rest, **options)
        assert function(db, client.Query("TABLE v"), cols, *rest, **options) == expected != []


@pytest.mark.parametrize("in_transaction", [False, True])
def test_a_query_cannot_write(db, in_transaction):
    db.execute("CREATE TABLE t (x serial); INSERT INTO t VALUES (7)")
    with db.transaction() if in_transaction else nullcontext():
        for sql, error in [
            ("SELECT nextval('t_x_seq') AS x", psycopg.errors.ReadOnlySqlTransaction),
            ("DELETE FROM t RETURNING x", psycopg.errors.SyntaxError),
            ("WITH d AS (DELETE FROM t RETURNING x) TABLE d", psycopg.errors.FeatureNotSupported),
            ("TABLE t; DELETE FROM t", psycopg.errors.SyntaxError),
            ("SELECT x, x FROM t", KregretError),
        ]:
            with pytest.raises(error):
                client.skyline(db, client.Query(sql), ["x"])
        assert client.skyline(db, client.Query("TABLE t"), ["x"]) == [(1, {"x": 7})]
        assert value(db, "SELECT nextval('t_x_seq')") == 1


def test_a_url_or_sqlalchemy_serves_as_the_connection(bare_dsn):
    query = conninfo_to_dict(bare_dsn)
    url = sqlalchemy.URL.create("postgresql+psycopg", query=query)
    with psycopg.connect(bare_dsn) as connection:
        expected = client.kregret(connection, "t", COLS, 2)
    engine = sqlalchemy.create_engine(url, isolation_level="REPEATABLE READ")
    other_driver = url.set(drivername="postgresql+psycopg2")
    for given in (bare_dsn, str(other_driver), other_driver, engine):
        assert client.kregret(given, "t", COLS, 2) == expected
    assert engine.pool.checkedout() == 0
    with engine.connect() as connection:
        assert client.kregret(connection, "t", COLS, 2) == expected
        connection.commit()
        assert is_idle(connection.connection.driver_connection)
    engine.dispose()
    with pytest.raises(KregretError, match="driver is pysqlite"):
        client.kregret(sqlalchemy.create_engine("sqlite://"), "t", COLS, 2)


def test_pipeline_mode_is_refused_by_name(players):
    with players.pipeline(), pytest.raises(KregretError, match="pipeline mode"):
        client.kregret(players, "players", ["points"], 1)
    assert len(client.kregret(players, "players", ["points"], 1)) == 1
