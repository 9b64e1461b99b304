"""Databases whose text is not UTF-8, and may not survive the way there and back."""

import psycopg
import pytest

from kregret_py import client
from tests.conftest import ROLE
from tests.sql.helpers import column, refusal, rows, value

FRAMES = """CREATE FUNCTION frames() RETURNS int LANGUAGE plpython3u
            AS 'import traceback; return len(traceback.extract_stack())'"""


@pytest.fixture
def database_in(new_database, connect):
    def make(encoding):
        script = f"CREATE EXTENSION kregret CASCADE; {FRAMES}"
        return connect(new_database(script, f"TEMPLATE template0 ENCODING {encoding} LOCALE 'C'"))

    return make


def raw(hexadecimal):
    return f"convert_from('\\x{hexadecimal}', getdatabaseencoding())"


# In EUC_JP, two characters that both become U+2252. The others have no way into UTF-8 at all.
@pytest.mark.parametrize(
    ("encoding", "texts"),
    [("EUC_JP", ["a2e2", "adf0"]), ("SQL_ASCII", ["e8", "e9"]), ("WIN1252", ["81", "8d"])],
)
@pytest.mark.parametrize("source", ["t", "v"])
def test_different_characters_are_different_labels(database_in, encoding, texts, source):
    db = database_in(encoding)
    db.execute(f"""CREATE TABLE t (g text, task int, x int);
        INSERT INTO t VALUES ({raw(texts[0])}, 1, 1), ({raw(texts[1])}, 2, 2);
        CREATE VIEW v AS TABLE t""")
    calls = {
        f"kregret('{source}', '{{x}}', 1, group_by => '{{g}}')": "item->>'g'",
        f"skyline_rows(NULL::{source}, '{{x}}', group_by => '{{g}}')": "(item).g",
        f"kregret_portfolio('{source}', 'g', 'task', 'x', 2)": "item #>> '{}'",
    }
    for call, label in calls.items():
        query = f"SELECT encode(convert_to({label}, 'SQL_ASCII'), 'hex') FROM {call} ORDER BY 1"
        assert column(db, query) == texts


@pytest.mark.parametrize("call", ["kregret('t',", "kregret_rows(NULL::t,"])
def test_a_name_that_is_not_utf8_leaves_the_interpreter_whole(database_in, call):
    db = database_in("SQL_ASCII")
    db.execute(f"""CREATE TABLE sound AS SELECT 1 AS x;
        DO $$ BEGIN EXECUTE format('CREATE TABLE t (x int, %I int)', {raw("e9")}); END $$""")
    frames = value(db, "SELECT frames()")
    assert refusal(db, f"SELECT {call} '{{x}}', 1)").sqlstate == "22021"
    assert value(db, "SELECT frames()") == frames
    assert column(db, "SELECT item FROM kregret('sound', '{x}', 1)") == [{"x": 1}]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "EUC_JP"])
def test_an_error_that_is_not_utf8_leaves_the_interpreter_whole(database_in, encoding):
    db = database_in(encoding)
    db.execute(f"CREATE VIEW v AS SELECT ({raw('a4a2')} || g)::int x FROM generate_series(1, 2) g")
    frames = value(db, "SELECT frames()")
    assert refusal(db, "SELECT kregret('v', '{x}', 1)").sqlstate == "22P02"
    assert value(db, "SELECT frames()") == frames


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
@pytest.mark.parametrize("source", ["plain", "v"])
def test_the_client_in_the_databases_own_encoding(cluster, database_in, encoding, source):
    db = database_in(encoding)
    db.execute("""CREATE TABLE plain AS SELECT 'café' AS name, g AS x FROM generate_series(1, 3) g;
                  CREATE VIEW v AS TABLE plain""")
    with psycopg.connect(cluster.dsn(db.info.dbname, ROLE)) as connection:
        rows(connection, "SELECT 1")
        (pick,) = client.kregret(connection, source, ["x"], 1, group_by=["name"])
        assert pick.item == {"name": "café", "x": 3}
        assert connection.info.parameter_status("client_encoding") == encoding


def test_the_client_keeps_an_encoding_that_only_it_knows_of(cluster, database_in):
    dsn = cluster.dsn(database_in("SQL_ASCII").info.dbname, ROLE)
    with psycopg.connect(dsn, autocommit=True, client_encoding="latin1") as db:
        db.execute("CREATE TABLE t AS SELECT * FROM (VALUES (2, 'café'), (1, 'thé')) v(x, name)")
        for where, name in [("café", "café"), ({"not": "café"}, "thé")]:
            (pick,) = client.kregret(db, "t", ["x"], 1, where={"name": where})
            assert pick.item["name"] == name
