"""The recipes through the drivers that BI tools use: `make test-drivers`."""

import socket
import subprocess
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.sample_data import demo_sql
from tests.pages import blocks, psql_blocks
from tests.sql.helpers import rows

pytestmark = pytest.mark.long

RECIPES = "docs/recipes.md"
(BOUND,) = (code for code, _ in blocks(RECIPES, "sql") if code.startswith("-- Through a driver"))
ARGUMENTS = ["Japan", "{mpg, horsepower}", 3, '{"normalize": "range"}']
QUERIES = {
    "view": ("SELECT * FROM car_picks ORDER BY rank", []),
    "materialized view": ("SELECT * FROM picks_by_origin WHERE origin = ? ORDER BY rank", ["USA"]),
    "lent rights": ("SELECT * FROM public_picks", []),
    "groups": (
        "SELECT rank, (item).* FROM kregret_rows(NULL::cars, '{mpg}', ?, group_by => '{origin}')",
        [2],
    ),
    "bound source": (
        "SELECT rank, item->>'name' AS name FROM kregret(?, ARRAY[?, 'mpg'], ?, method => ?)",
        ["cars", "weight min", 2, "presgreed"],
    ),
    "bound filter": (BOUND, ARGUMENTS),
}
PASSWORD = "for-this-test"


@pytest.fixture(scope="module")
def db(prefix):
    """JDBC cannot use a socket file, so this cluster also listens on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with throwaway_cluster(prefix, loopback_port=port) as cluster:
        cluster.psql(demo_sql() + "".join(code for code, _ in psql_blocks(RECIPES)))
        cluster.psql(f"CREATE ROLE reader LOGIN PASSWORD '{PASSWORD}' IN ROLE pg_read_all_data")
        with psycopg.connect(cluster.dsn(), autocommit=True) as connection:
            yield connection


def expected(db, query, parameters):
    return rows(db, f"SELECT rank, name FROM ({query.replace('?', '%s')}) q", *parameters)


def jdbc(db, query, parameters):
    url = f"jdbc:postgresql://127.0.0.1:{db.info.port}/postgres?user=reader&password={PASSWORD}"
    java = [
        "java",
        "-cp",
        "/usr/share/java/postgresql.jar",
        Path(__file__).with_name("RunQuery.java"),
    ]
    return subprocess.run(
        [*java, url, query, *map(str, parameters)], capture_output=True, text=True
    )


@pytest.fixture
def odbc(db):
    import pyodbc

    connection = pyodbc.connect(
        f"Driver={{PostgreSQL Unicode}};Server=127.0.0.1;Port={db.info.port};Database=postgres;"
        f"Uid=reader;Pwd={PASSWORD}"
    )
    connection.execute("SET TRANSACTION READ ONLY")
    yield connection
    connection.close()


@pytest.mark.parametrize("name", QUERIES)
def test_jdbc(db, name):
    done = jdbc(db, *QUERIES[name])
    assert done.stderr == ""
    types, *found = done.stdout.splitlines()
    assert found == [f"{rank} {name}" for rank, name in expected(db, *QUERIES[name])] != []
    assert types.startswith("rank int4|")
    assert "mpg" not in types or "mpg numeric|horsepower int4" in types


@pytest.mark.parametrize("name", QUERIES)
def test_odbc(db, odbc, name):
    cursor = odbc.execute(*QUERIES[name])
    types = {column[0]: column[1] for column in cursor.description}
    assert [(row.rank, row.name) for row in cursor] == expected(db, *QUERIES[name]) != []
    assert (types["rank"], types["name"], types.get("mpg", Decimal)) == (int, str, Decimal)


@pytest.mark.parametrize("cast", ["CAST(? AS text[])", "CAST(? AS jsonb)"])
def test_the_casts_that_the_recipe_asks_for_are_needed(db, cast):
    assert "does not exist" in jdbc(db, BOUND.replace(cast, "?"), ARGUMENTS).stderr
