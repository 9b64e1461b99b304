"""Short ways to ask the server things."""

from contextlib import contextmanager

import psycopg
import pytest

from tests.conftest import DATABASE, ROLE


def rows(db, query, *parameters):
    return db.execute(query, parameters or None).fetchall()


def column(db, query, *parameters):
    return [row[0] for row in rows(db, query, *parameters)]


def value(db, query, *parameters):
    ((found,),) = rows(db, query, *parameters)
    return found


def picks(db, source, cols, k=5, more=""):
    """The ids that presgreed chooses, by rank. `more` holds further arguments, as SQL."""
    call = f"kregret(%s, %s, %s, method => 'presgreed'{more and ', '}{more})"
    return column(db, f"SELECT item->'id' FROM {call}", source, cols, k)


def skyline_ids(db, source, cols, more=""):
    call = f"skyline(%s, %s{more and ', '}{more})"
    return sorted(column(db, f"SELECT item->'id' FROM {call}", source, cols))


def refusal(db, query, *parameters):
    """The error that a query gets. It has no traceback, and the connection works afterwards."""
    with pytest.raises(psycopg.Error) as caught:
        db.execute(query, parameters or None)
    assert "Traceback" not in str(caught.value)
    assert value(db, "SELECT 1") == 1
    return caught.value.diag


@contextmanager
def notices(db):
    heard = []

    def listen(notice):
        heard.append(notice.message_primary)

    db.add_notice_handler(listen)
    yield heard
    db.remove_notice_handler(listen)


def second_session(cluster, db, user=ROLE):
    """A new connection with the search_path of `db`."""
    session = psycopg.connect(cluster.dsn(DATABASE, user), autocommit=True)
    session.execute("SELECT set_config('search_path', %s, false)", [value(db, "SHOW search_path")])
    return session


STORED_VIEWS = """
    CREATE VIEW as_json AS SELECT * FROM kregret('players', '{points, rebounds}', 2);
    CREATE VIEW typed AS
      SELECT rank, (item).* FROM kregret_rows(NULL::players, '{steals, points}', 2);
    CREATE VIEW filtered AS
      SELECT level, (item).id
      FROM skyline_rows(ARRAY(SELECT p FROM players p WHERE id > 9), '{points}');
    CREATE VIEW explained AS SELECT regret FROM kregret_explain('players', '{points, steals}', 1);
    CREATE VIEW scored AS SELECT * FROM kregret_score('players', '{points}', '[{"points": 9}]');
    CREATE MATERIALIZED VIEW kept AS
      SELECT rank, (item).name FROM kregret_rows(NULL::players, '{points}', 1);
    CREATE MATERIALIZED VIEW kept_json AS SELECT * FROM skyline('players', '{points, rebounds}');
    CREATE UNIQUE INDEX ON kept (rank)"""


def stored_rows(db):
    views = ("as_json", "typed", "filtered", "explained", "scored", "kept", "kept_json")
    return {view: rows(db, f"TABLE {view}") for view in views}
