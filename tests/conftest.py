"""Fixtures that give a test a real server. A run that asks for none of them starts none."""

import itertools
import os
from pathlib import Path

import psycopg
import pytest
from hypothesis import settings

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.sample_data import PLAYERS_SQL
from kregret_py.tools.server import find_server
from tests.container import container_cluster

pytest_plugins = ["tests.turns"]

DATABASE = "kregret_test"
ROLE = "analyst"
IMAGE = os.environ.get("KREGRET_TEST_IMAGE")
VERSION_BOUND_CLIENTS = ("pg_dump", "pg_restore", "pg_basebackup")

settings.register_profile("kregret", derandomize=True, deadline=None, database=None)
settings.load_profile("kregret")

# libpq would apply the developer's PGHOSTADDR, PGOPTIONS and so on to the tests' connections.
for variable in list(os.environ):
    if variable.startswith("PG") and variable != "PG_CONFIG":
        del os.environ[variable]

schema_numbers, database_numbers = itertools.count(1), itertools.count(1)


def pytest_runtest_setup(item):
    if IMAGE and item.get_closest_marker("local"):
        pytest.skip("needs the cluster's own files or processes, which a container hides")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """The servers of `make test-versions` come without clients, and ours may be too old."""
    try:
        return (yield)
    except FileNotFoundError as error:
        program = Path(error.filename or "").name
        if program in VERSION_BOUND_CLIENTS and not (find_server().bindir / program).exists():
            pytest.skip(f"this server comes without {program}")
        raise


@pytest.fixture(scope="session")
def server():
    """The machine's own PostgreSQL installation, which no test may change."""
    return find_server()


@pytest.fixture(scope="session")
def prefix(server):
    """A private installation with the extension. throwaway_cluster(prefix) starts a cluster."""
    with private_prefix(server) as mirror:
        yield mirror


@pytest.fixture(scope="session")
def cluster(server, request):
    """A cluster with the ordinary role ROLE, and the extension in DATABASE's public schema."""
    if IMAGE:
        starting = container_cluster(server, IMAGE)
    else:
        starting = throwaway_cluster(request.getfixturevalue("prefix"))
    with starting as running:
        running.psql(f"CREATE ROLE {ROLE} LOGIN; CREATE DATABASE {DATABASE};")
        running.psql("CREATE EXTENSION kregret CASCADE", DATABASE)
        yield running


@pytest.fixture
def admin(cluster):
    """A superuser's autocommit connection to DATABASE."""
    with psycopg.connect(cluster.dsn(DATABASE), autocommit=True) as connection:
        yield connection


@pytest.fixture
def db(cluster, admin):
    """An ordinary role's autocommit connection, with a new schema first on its search_path."""
    schema = f"test_{next(schema_numbers)}"
    admin.execute(f"CREATE SCHEMA {schema} AUTHORIZATION {ROLE}")
    options = f"-c search_path={schema},public"
    with psycopg.connect(cluster.dsn(DATABASE, ROLE), autocommit=True, options=options) as session:
        yield session
    admin.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE")


@pytest.fixture
def players(db):
    """`db`, with the paper's table of players."""
    db.execute(PLAYERS_SQL)
    return db


@pytest.fixture
def new_database(cluster, admin):
    """Makes a database that ROLE owns, runs a script in it as superuser, and gives its name."""
    made = []

    def make(script="CREATE EXTENSION kregret CASCADE", clauses=""):
        made.append(f"database_{next(database_numbers)}")
        admin.execute(f"CREATE DATABASE {made[-1]} OWNER {ROLE} {clauses}")
        cluster.psql(script, made[-1])
        return made[-1]

    yield make
    for name in made:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def connect(cluster):
    """Opens autocommit connections, which are closed after the test."""
    opened = []

    def open_connection(database, user=ROLE):
        dsn = cluster.dsn(database, user)
        opened.append(psycopg.connect(dsn, autocommit=True, client_encoding="utf8"))
        return opened[-1]

    yield open_connection
    for connection in opened:
        connection.close()
