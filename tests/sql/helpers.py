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
