"""Names as spreadsheet imports leave them, and sessions as applications set them up."""

import json

import pytest
from psycopg import sql

from tests.sql.helpers import column, picks, refusal, rows, skyline_ids, value

NAMES = [
    *("Price ($)", "größe", "a\"b'c\\d", "100%s %(x)s", "$1 $$ $python$", "select", "temp max"),
    *("t", "w", "e", "h", "r", "x", "whole", "handle", "record", "text", "label", "place", "slot"),
    *("rank", "item", "regret", "best_for", "level", "extra", "source", "null", "{a,b}", " pad "),
    *('x"; DROP TABLE t; --', "@extschema@", "x" * 63),
]


def create(db, table, name):
    statement = sql.SQL("""
        CREATE TABLE {table} (id int, {name} int, other int, {group} text);
        INSERT INTO {table} VALUES (1, 1, 5, 'g'), (2, 5, 1, 'g'), (3, 0, 0, 'g'), (4, 5, 1, 'g');
        CREATE VIEW v AS TABLE {table}""")
    names = {"table": table, "name": name, "group": f"_{name}"[:63]}
    db.execute(statement.format(**{key: sql.Identifier(text) for key, text in names.items()}))


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_only_ever_a_name(db, name):
    create(db, name, name)
    table, group = sql.Identifier(name).as_string(db), f"_{name}"[:63]
    in_query = table.replace("%", "%%")
    for function, source in [
        ("kregret", sql.Literal(table).as_string(db).replace("%", "%%")),
        ("kregret", "'v'"),
        ("kregret_rows", f"NULL::{value(db, 'SELECT current_schema')}.{in_query}"),
        ("kregret_rows", "NULL::v"),
        ("kregret_rows", "ARRAY(SELECT v FROM v)"),
        ("kregret_rows", "ARRAY(SELECT to_jsonb(v) FROM v)"),
    ]:
        query = f"SELECT to_jsonb(item), best_for FROM {function}({source}, %s, 2, group_by => %s)"
        found = rows(db, query, [name, "other"], [group])
        assert sorted(found, key=lambda row: row[0]["id"]) == [
            ({"id": 1, name: 1, "other": 5, group: "g"}, {name: 0, "other": 1}),
            ({"id": 2, name: 5, "other": 1, group: "g"}, {name: 1, "other": 0}),
        ]
    query = "SELECT item FROM skyline(%s, %s, options => %s)"
    for source in (table, "v"):
        only = json.dumps({"columns": [name]})
        assert column(db, query, source, [f"{name} min"], only) == [{name: 0}]
    scored = "SELECT regret FROM kregret_score(%s, %s, %s)"
    assert value(db, scored, table, [name], json.dumps([{name: 4}])) == pytest.approx(0.2)


@pytest.mark.parametrize("entry", ["Price ($) min", '"Price ($)" MIN', " price ($)  Min "])
def test_spellings_of_one_entry(db, entry):
    create(db, "t", "Price ($)")
    assert picks(db, "t", [entry]) == [3]


def test_the_exact_name_wins_then_the_identifier_then_any_case(db):
    db.execute("""CREATE TABLE t (id, ab, "AB", "Cd", "cD") AS
                  VALUES (1, 1, 0, 0, 0), (2, 0, 1, 0, 0), (3, 0, 0, 1, 0)""")
    assert [picks(db, "t", [name]) for name in ("ab", "AB", "Ab", "Cd")] == [[1], [2], [1], [3]]
    error = refusal(db, "SELECT * FROM kregret('t', '{CD}', 1)")
    assert error.sqlstate == "42702"
    assert '"Cd", "cD"' in error.message_hint


MIXED = """
    CREATE TABLE t AS
    SELECT g AS id, (g * 37 % 101 / 7.0)::money AS "coût", sqrt(g % 89) / 3 AS größe,
           timestamptz '2021-10-31 00:00Z' + g % 83 * interval '17 minutes' AS seen,
           date '2020-01-01' + g % 79 AS day, g % 73 * interval '1 day -3 hours' AS wait,
           (ARRAY['é', 'z'])[g % 2 + 1] AS "où"
    FROM generate_series(1, 40000) g;
    CREATE VIEW v AS TABLE t"""
MIXED_COLS = ["coût min", "Größe", "seen", "day", "wait min"]


def mixed_answers(db):
    query = """SELECT (item).id, (item).größe::float8 = sqrt((item).id %% 89) / 3,
                      float8send(regret), best_for
               FROM kregret_rows({}, %s, 5, method => 'presgreed', group_by => %s)"""
    return [
        rows(db, query.format(source), MIXED_COLS, group_by)
        for source in ("NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)")
        for group_by in (None, ["où"])
    ]


@pytest.mark.parametrize(
    "settings",
    [
        "SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Asia/Kolkata'; SET extra_float_digits = -15",
        "SET DateStyle = German; SET TimeZone = 'Europe/Berlin'; SET IntervalStyle = sql_standard",
        "SET standard_conforming_strings = off; SET array_nulls = off; SET bytea_output = escape",
        "SET lc_monetary = 'POSIX'; SET transform_null_equals = on; SET quote_all_identifiers = on",
    ],
)
def test_settings_do_not_change_the_rows(db, settings):
    db.execute(MIXED)
    expected = mixed_answers(db)
    db.execute(settings)
    assert mixed_answers(db) == expected
    assert all(row[1] for answer in expected for row in answer)


def test_a_latin1_database_chooses_the_same_rows(db, new_database, connect):
    latin1 = connect(new_database(clauses="ENCODING LATIN1 LOCALE 'C' TEMPLATE template0"))
    db.execute(MIXED)
    latin1.execute(MIXED)
    assert mixed_answers(latin1) == mixed_answers(db)
    as_jsonb = (
        "SELECT item->'id' FROM skyline_rows(ARRAY(SELECT to_jsonb(t) FROM t), '{größe, id}')"
    )
    assert sorted(column(latin1, as_jsonb)) == skyline_ids(db, "t", ["größe", "id"])
    assert '"größe"' in refusal(latin1, "SELECT * FROM skyline('t', '{größer}')").message_hint


def test_an_error_in_a_latin1_database_keeps_its_text(new_database, connect):
    latin1 = connect(new_database(clauses="ENCODING LATIN1 LOCALE 'C' TEMPLATE template0"))
    latin1.execute(
        """CREATE VIEW "vué\\" AS SELECT ('é' || g)::int AS x FROM generate_series(1, 2) g"""
    )
    for _ in range(3):
        error = refusal(latin1, """SELECT * FROM skyline('"vué\\"', '{x}')""")
        assert (error.sqlstate, '"é1"' in error.message_primary) == ("22P02", True)
