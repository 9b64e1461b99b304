import itertools

import psycopg
import pytest

from kregret_py.tools.sample_data import PLAYERS_SQL
from tests.conftest import ROLE

database_numbers = itertools.count(1)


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
