"""A call reads what a plain SELECT reads, and fails only where that fails."""

import json

import pytest

from kregret_py import client
from tests.conftest import ROLE
from tests.sql.helpers import column, notices, picks, refusal, rows, skyline_ids, value

LOSSY = """SET DateStyle = 'German'; SET extra_float_digits = -14; SET array_nulls = off;
           SET TimeZone = 'Asia/Kolkata'; SET xmloption = document"""


def typed_rows(db, source, cols, more=""):
    """The skyline's rows as text, by the typed form and by looking their ids up."""
    call = f"skyline_rows(NULL::{source}, '{cols}'{more}) s"
    found = column(db, f"SELECT (s.item)::text FROM {call} ORDER BY (s.item).id")
    ids = f"SELECT (s.item).id FROM {call}"
    return found, column(db, f"SELECT v::text FROM {source} v WHERE id IN ({ids}) ORDER BY id")


def test_a_policy_sees_the_callers_settings(db):
    db.execute("""
        CREATE TABLE t (id, day) AS SELECT g, date '2026-01-01' + g FROM generate_series(0, 2) g;
        ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY p ON t USING (day::text <> '03.01.2026'); SET DateStyle = German""")
    assert picks(db, "t", ["id"]) == [1]
    assert column(db, "SELECT (item).id FROM skyline_rows(NULL::t, '{day}')") == [1]
    assert [row.item["id"] for row in client.skyline(db, "t", ["id"])] == [1]


@pytest.mark.parametrize("size", [3, 20_000])
def test_a_view_sees_the_callers_settings_in_every_row_and_no_digit_is_lost(db, size):
    db.execute(f"""
        CREATE TABLE t AS SELECT g AS id, g / 7::float8 AS x, ARRAY[NULL, g] AS list,
          timestamptz '2026-01-03 00:00Z' + g * interval '1 s' AS at, xml '<a/><b/>' AS page
        FROM generate_series(1, {size}) g;
        CREATE VIEW v AS SELECT *, at::text AS said, x::text AS rounded,
          current_setting('array_nulls') || current_setting('lock_timeout') AS setting FROM t""")
    db.execute(LOSSY)
    all_settings = "SELECT name, setting FROM pg_settings WHERE name NOT LIKE 'plpgsql.%'"
    settings = rows(db, all_settings)
    expected = f"SELECT said, rounded, setting, true FROM v WHERE id = {size}"
    exact = "(SELECT ((item).x, (item).at, (item).list) = (x, at, list) FROM t WHERE id = %s)"
    typed = f"SELECT (item).said, (item).rounded, (item).setting, {exact} FROM skyline_rows"
    with db.transaction():
        assert rows(db, f"{typed}(NULL::v, '{{x}}')", size) == rows(db, expected)
        (remote,) = client.skyline(db, "v", ["x"])
        for item in (value(db, "SELECT item FROM skyline('v', '{x}')"), remote.item):
            found = (item["said"], item["rounded"], item["setting"], item["x"] == size / 7)
            assert [found] == rows(db, expected)
        assert rows(db, all_settings) == settings


@pytest.mark.parametrize("source", ["t", "v"])
@pytest.mark.parametrize("key", ["1 + id % 3 * 1e-9::float8", "ARRAY[NULL, id % 3]"])
def test_groups_do_not_depend_on_settings(db, source, key):
    db.execute(f"""CREATE TABLE t AS SELECT id, {key} AS g FROM generate_series(1, 12) id;
                   CREATE VIEW v AS TABLE t; {LOSSY}""")
    assert picks(db, source, ["id"], 1, "group_by => '{g}'") == [12, 10, 11]


def test_intervals_are_ordered_as_sql_orders_them(db):
    db.execute("""
        CREATE TABLE t AS SELECT row_number() OVER () AS id, x FROM unnest(ARRAY[
          '1 year', '364 days', '360 days', '12 mons 0.1 s', '8640:00:00.1', '-1 year 361 days',
          '24 hours', '1 mon -1 hour', '-13 mons', '-391 days', '100 years', '36001 days'
        ]::interval[]) x""")
    ranks = "SELECT id, dense_rank() OVER (ORDER BY x DESC) FROM t ORDER BY id"
    levels = "SELECT (item).id, level FROM skyline_rows(NULL::t, '{x}', 99) ORDER BY 1"
    assert rows(db, levels) == rows(db, ranks)


def test_an_enum_in_a_schema_that_the_caller_may_not_use(admin, db):
    schema = value(db, "SELECT current_schema")
    admin.execute(f"""
        CREATE SCHEMA hidden; CREATE TYPE hidden.grade AS ENUM ('low', 'high');
        CREATE DOMAIN hidden.graded AS hidden.grade NOT NULL;
        CREATE VIEW {schema}.v AS SELECT id, e::hidden.graded, g::hidden.grade
          FROM (VALUES (1, 'low', 'high'), (2, 'high', 'high'), (3, 'low', 'low')) t(id, e, g);
        GRANT SELECT ON {schema}.v TO {ROLE}""")
    try:
        assert picks(db, "v", ["e"], 1, "group_by => '{g}'") == [3, 2]
        assert typed_rows(db, "v", "{e}")[0] == ["(2,high,high)"]
        score = "SELECT regret FROM kregret_score('v', '{e, id min}', %s)"
        lists = [json.dumps([{"e": e, "id": 1}]) for e in ("low", "high", "none")]
        assert [value(db, score, chosen) for chosen in lists[:2]] == [1, 0]
        assert refusal(db, score, lists[2]).sqlstate == "22023"
    finally:
        admin.execute("DROP SCHEMA hidden CASCADE")


@pytest.mark.parametrize(
    "call",
    [
        "kregret('m', '{x}', 1)",
        "kregret('m', '{x}', 1, group_by => '{x}')",
        "kregret_explain('m', '{x}', 1)",
        "kregret_score('m', '{x}', '[]')",
        "skyline_rows(NULL::m, '{x}')",
    ],
)
def test_a_materialized_view_without_data_gives_the_servers_error(db, call):
    db.execute("CREATE MATERIALIZED VIEW m AS SELECT 1 AS x WITH NO DATA")
    expected = refusal(db, "TABLE m")
    error = refusal(db, f"SELECT * FROM {call}")
    assert (error.sqlstate, error.message_primary) == (expected.sqlstate, expected.message_primary)


GUARDED = {
    "by a join": "revenue / units AS price, rating FROM sale JOIN shop USING (shop) WHERE open",
    "by a subquery": """ln(units) AS price, rating FROM sale
                        WHERE shop NOT IN (SELECT shop FROM shop WHERE NOT open)""",
    "from a cast": """label::float8 AS price, rating FROM sale
                      WHERE shop IN (SELECT shop FROM shop WHERE open)""",
}


@pytest.mark.parametrize("guard", GUARDED)
def test_a_view_whose_conditions_guard_its_columns(db, guard):
    db.execute(f"""
        CREATE TABLE shop AS SELECT shop, shop > 0 AS open FROM generate_series(0, 9) shop;
        CREATE TABLE sale AS
          SELECT id, id % 10 AS shop, id * 37 % 1009 + 1.0 AS revenue, id * 53 % 997 AS rating,
                 sign(id % 10) * (1 + id % 101) AS units,
                 CASE id % 10 WHEN 0 THEN 'closed' ELSE (id % 991)::text END AS label
          FROM generate_series(1, 30000) id;
        ANALYZE shop, sale;
        CREATE VIEW v AS SELECT id, {GUARDED[guard]}; CREATE TABLE t AS TABLE v""")
    cols = ["price min", "rating"]
    assert skyline_ids(db, "v", cols) == skyline_ids(db, "t", cols)
    assert client.skyline(db, "v", cols) == client.skyline(db, "t", cols)
    assert value(db, "SELECT rows_read FROM kregret_explain('v', %s, 1)", cols) == 27_000


def test_a_cancel_in_the_filtered_scan_is_not_taken_for_a_failed_filter(db):
    db.execute("""
        CREATE FUNCTION checked(n int) RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN
          IF n = 1 THEN RAISE NOTICE 'started'; END IF;
          IF n = 29999 THEN RAISE query_canceled; END IF;
          RETURN n % 1000; END $$;
        CREATE TABLE t AS SELECT g FROM generate_series(1, 30000) g;
        CREATE VIEW v AS SELECT g % 1000 AS x FROM t WHERE checked(g) >= 0""")
    with notices(db) as heard:
        assert refusal(db, "SELECT skyline('v', '{x}')").sqlstate == "57014"
    assert len(heard) <= 2


# Values that the server holds, but would refuse as text.
AWKWARD = {
    "NULL in a NOT NULL domain": "(SELECT name FROM labels WHERE false)",
    "the same, within a row": "(SELECT l FROM (VALUES (1)) one LEFT JOIN labels l ON false)",
    "a broken NOT VALID constraint": "(SELECT size FROM labels)",
    "an array of those": "(SELECT ARRAY[size] FROM labels)",
    "an overloaded function's name": "'abs(int)'::regprocedure::regproc",
    "a type without input": "(SELECT ev_action FROM pg_rewrite ORDER BY oid LIMIT 1)",
}


@pytest.mark.parametrize("more", ["", ", group_by => '{odd}'"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_a_view_with_a_value_that_cannot_be_read_from_text(db, kind, more):
    db.execute(f"""
        CREATE DOMAIN label AS text NOT NULL; CREATE DOMAIN size AS int;
        CREATE TABLE labels (name label, size size); INSERT INTO labels VALUES ('a', -1);
        ALTER DOMAIN size ADD CHECK (VALUE > 0) NOT VALID;
        CREATE VIEW v AS SELECT id, id % 2 AS odd, id / 4 AS x, {AWKWARD[kind]} AS awkward
                         FROM generate_series(1, 7) id""")
    found, expected = typed_rows(db, "v", "{x}", more)
    assert (len(found), found) == (4, expected)
    items = column(db, f"SELECT item FROM skyline('v', '{{x}}'{more}) ORDER BY item->'id'")
    assert items == column(db, "SELECT to_jsonb(v) FROM v WHERE x = 1 ORDER BY id")


def test_a_volatile_view_with_such_a_value_is_returned_as_jsonb_only(db):
    db.execute("""
        CREATE DOMAIN label AS text NOT NULL; CREATE TABLE labels (name label);
        CREATE VIEW v AS SELECT random() AS x, (SELECT name FROM labels)""")
    assert "jsonb" in refusal(db, "SELECT skyline_rows(NULL::v, '{x}')").message_hint
    assert value(db, "SELECT item FROM skyline('v', '{x}')")["name"] is None


@pytest.mark.parametrize("call", ["skyline('pg_stats'", "skyline_rows(NULL::pg_stats"])
def test_a_system_view_with_pseudo_types(players, call):
    players.execute("ANALYZE players")
    found = f"SELECT to_jsonb(item) FROM {call}, '{{avg_width, null_frac}}') ORDER BY 1"
    unbeaten = """SELECT to_jsonb(s) FROM pg_stats s WHERE NOT EXISTS (SELECT FROM pg_stats o
                    WHERE o.avg_width >= s.avg_width AND o.null_frac >= s.null_frac
                      AND (o.avg_width, o.null_frac) <> (s.avg_width, s.null_frac)) ORDER BY 1"""
    with players.transaction():
        players.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        assert column(players, found) == column(players, unbeaten) != []


@pytest.mark.parametrize("text", ["1234-56-78", "2020-01-01 99:99", "0000-00-00T00:00+99"])
def test_tied_objects_with_text_that_looks_like_a_time(db, text):
    objects = [json.dumps({"x": 1, "id": id_, "sku": text}) for id_ in (2, 1)]
    assert column(db, "SELECT item->'id' FROM kregret_rows(%s::jsonb[], '{x}', 1)", objects) == [1]


@pytest.fixture
def namesakes(cluster, new_database, connect):
    """Two tables called offers, whose types have since been changed in one transaction."""
    script = f"""CREATE EXTENSION kregret CASCADE; CREATE ROLE leaver; CREATE SCHEMA hr;
        CREATE SCHEMA shop; CREATE TABLE hr.offers AS SELECT 1 AS x, '' AS note;
        CREATE TABLE shop.offers AS SELECT 2 AS x, 'null::hr.x' AS note;
        ALTER TABLE hr.offers OWNER TO leaver; ALTER TABLE shop.offers OWNER TO leaver;
        REASSIGN OWNED BY leaver TO {ROLE}; DROP ROLE leaver;
        GRANT USAGE ON SCHEMA shop TO {ROLE}"""
    name = new_database(script)
    return connect(name, "postgres"), connect(name)


def test_another_type_in_the_statement_changes_nothing(namesakes):
    query = """SELECT (item).x FROM kregret_rows(CAST(NULL AS shop.offers), '{x}', 1),
                 (SELECT NULL::hr.offers) z"""
    assert value(namesakes[0], query) == 2


def test_a_text_that_looks_like_a_type_changes_nothing(namesakes):
    query = """SELECT (item).x FROM kregret_rows(NULL::shop.offers, '{x}', 1,
                 options => '{"where": {"note": "null::hr.x"}}')"""
    assert value(namesakes[1], query) == 2


def test_a_views_unused_column_may_call_a_forbidden_function(db):
    db.execute("""CREATE FUNCTION secret() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
        CREATE VIEW v AS SELECT g AS x, secret() AS hidden FROM generate_series(1, 3) g;
        ALTER FUNCTION secret STABLE; REVOKE ALL ON FUNCTION secret FROM PUBLIC, CURRENT_USER""")
    assert value(db, "SELECT max(x) FROM v") == 3
    query = """SELECT item FROM kregret('v', '{x}', 1, options => '{"columns": ["x"]}')"""
    assert value(db, query) == {"x": 3}
    assert client.kregret(db, "v", ["x"], 1, columns=["x"])[0].item == {"x": 3}
