"""Mistakes that come naturally get advice that works."""

import subprocess
from pathlib import Path

import pytest

from kregret_py import KregretError, client
from tests.pages import ROOT, blocks
from tests.sql.helpers import column, picks, refusal, rows


@pytest.mark.parametrize("function", ["kregret_rows", "skyline_rows"])
@pytest.mark.parametrize("source", ["ARRAY(SELECT x FROM (SELECT 1 AS a) x)", "ROW(1, 2)"])
def test_rows_of_a_subquery(db, function, source):
    error = refusal(db, f"SELECT * FROM {function}({source}, '{{a}}', 1)")
    advised = error.message_hint.partition(": ")[2].rstrip(".").replace("...", "1 AS a")
    assert error.sqlstate == "22023"
    assert column(db, f"SELECT item FROM {function}({advised}, '{{a}}', 1)") == [{"a": 1}]


@pytest.mark.parametrize(
    ("type_name", "values"),
    [
        ("text", ["$1,299.00", "$999.99", " 1,000,300", None]),
        ("varchar(9)", ["1.2e1", "-$1500", "13.5", ""]),
    ],
)
def test_the_view_that_a_hint_gives_for_an_unusable_column(db, type_name, values):
    db.execute(f'CREATE TABLE "Shop" (id serial, "Price" {type_name})')
    db.execute(f'INSERT INTO "Shop" ("Price") SELECT unnest(%s::{type_name}[])', [values])
    hint = refusal(db, """SELECT skyline('"Shop"', '{price}')""").message_hint
    db.execute(hint[hint.index("CREATE VIEW") :])
    assert column(db, "SELECT item->'id' FROM skyline('v', '{number}', 9)") == [3, 1, 2]


def test_that_view_fails_on_what_it_cannot_read(db):
    db.execute("CREATE TABLE t (size) AS VALUES ('1')")
    hint = refusal(db, "SELECT skyline('t', '{size}')").message_hint
    db.execute(hint[hint.index("CREATE VIEW") :])
    for text in (
        "1TB",
        "4,5",
        "1.299,00 €",
        "1.2M",
        "0,125",
        "1.299,000",
        "12,34,567",
        "1$2",
        "(5)",
    ):
        db.execute("UPDATE t SET size = %s", [text])
        assert refusal(db, "SELECT number FROM v").sqlstate == "22P02", text


@pytest.mark.parametrize("connection", [object(), None])
def test_the_client_wants_a_connection(connection):
    with pytest.raises(KregretError, match="psycopg 3") as caught:
        client.kregret(connection, "t", ["x"], 1)
    assert "psycopg.connect(url)" in caught.value.hint


@pytest.mark.parametrize("query", ["SELECT * FROM t", " (select 1)", "WITH x AS (TABLE t) TABLE x"])
def test_the_client_wants_a_name_for_its_source(db, query):
    with pytest.raises(KregretError, match="source") as caught:
        client.skyline(db, query, ["x"])
    assert "client.Query" in caught.value.hint
    db.execute("CREATE TABLE selected (id, x) AS VALUES (1, 1)")
    assert client.skyline(db, "selected", ["x"])[0].item["id"] == picks(db, "selected", ["x"])[0]


@pytest.mark.local
def test_the_recipe_for_a_materialized_view_over_another_restores(cluster, new_database, connect):
    (recipe,) = (code for code, _ in blocks("docs/recipes.md", "sql") if "LIMIT 0" in code)
    cars = "CREATE TABLE cars (name, mpg, horsepower, year) AS VALUES ('a', 1, 2, 1982);"
    original = new_database(f"CREATE EXTENSION kregret CASCADE; {cars} {recipe}")
    dump = subprocess.check_output([cluster.server.bindir / "pg_dump", cluster.dsn(original)])
    restored = connect(new_database(dump.decode()), "postgres")
    assert rows(restored, "SELECT rank, name FROM best_recent_cars") == [(1, "a")]


@pytest.mark.parametrize("page", ["README.md", "docs/reference.md"])
def test_the_manual_quotes_the_error_for_a_name_in_place_of_a_type(players, page):
    """The server raises it before any function runs, so it can have no hint of ours."""
    error = refusal(players, "SELECT * FROM kregret_rows('players', '{points}', 1)")
    assert error.message_primary in " ".join(Path(ROOT, page).read_text().split())
