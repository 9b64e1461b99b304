"""A call has its caller's rights and no more, and nothing can stand in for what it calls."""

import json

import pytest

from tests.conftest import ROLE
from tests.sql.helpers import column, picks, refusal, rows, second_session, skyline_ids, value

COLS = ["x", "y"]


@pytest.fixture(params=[200, 60_000], ids=["small", "pruned"])
def visitor(request, cluster, admin, db):
    """Another role's connection. ROLE owns table t, whose best rows are in team 0."""
    schema = value(db, "SELECT current_schema")
    admin.execute(f"CREATE ROLE visitor LOGIN; GRANT visitor TO {ROLE}")
    db.execute(f"""
        GRANT USAGE ON SCHEMA {schema} TO visitor;
        CREATE TABLE t (id int PRIMARY KEY, team int, secret text, x float8, y float8);
        INSERT INTO t
        SELECT g, g % 2, 'hidden', g * 37 % 1009 * (2 - g % 2), g * 53 % 997 * (2 - g % 2)
        FROM generate_series(1, {request.param}) g;
        CREATE TABLE team_1 AS SELECT * FROM t WHERE team = 1""")
    with second_session(cluster, db, "visitor") as session:
        yield session
    admin.execute("DROP OWNED BY visitor; DROP ROLE visitor")


def test_no_grant_no_rows(visitor):
    for call in ("kregret('t', '{x}', 1)", "skyline_rows(NULL::t, '{x}')"):
        assert refusal(visitor, f"SELECT * FROM {call}").sqlstate == "42501"


def test_column_grants(db, visitor):
    db.execute("GRANT SELECT (id, x, y) ON t TO visitor")
    granted = """options => '{"columns": ["id"]}'"""
    assert picks(visitor, "t", COLS, 3, granted) == picks(db, "t", COLS, 3)
    assert value(visitor, "SELECT rows_chosen FROM kregret_explain('t', '{x}', 1)") == 1
    for call in (
        "'{x}', 1",
        f"'{{team}}', 1, {granted}",
        f"'{{x}}', 1, group_by => '{{team}}', {granted}",
    ):
        assert refusal(visitor, f"SELECT * FROM kregret('t', {call})").sqlstate == "42501"


def test_row_level_security(db, visitor):
    db.execute("""GRANT SELECT ON t TO visitor; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
                  CREATE POLICY own ON t TO visitor USING (team = 1)""")
    assert picks(visitor, "t", COLS) == picks(db, "team_1", COLS) != picks(db, "t", COLS)
    figures = "SELECT rows_read, details->'columns' FROM kregret_explain(%s, '{x, y}', 2)"
    assert rows(visitor, figures, "t") == rows(db, figures, "team_1")


POLICIES = {
    "a setting": ("team = current_setting('app.team')::int", True),
    "a subquery": ("team IN (SELECT team FROM members WHERE name = current_user)", True),
    "a subquery with a limit": ("team = (SELECT team FROM members LIMIT 1)", False),
    "a volatile function": ("team = 1 AND clock_timestamp() IS NOT NULL", False),
}
SKYLINE = {"function": "skyline", "form": "relation", "cols": COLS, "levels": 1, "options": {}}
FETCH = "SELECT query FROM _kregret_ask(%s, _kregret_lock('t', NULL), false, 0, 0, '{}')"


@pytest.mark.parametrize("kind", POLICIES)
def test_a_policy_is_applied_again_only_if_it_must_give_the_same_rows(db, visitor, kind):
    policy, is_repeatable = POLICIES[kind]
    db.execute(f"""CREATE TABLE members AS SELECT 'visitor'::name AS name, 1 AS team;
                   GRANT SELECT ON t, members TO visitor; ANALYZE t, members;
                   ALTER TABLE t ENABLE ROW LEVEL SECURITY;
                   CREATE POLICY own ON t USING ({policy})""")
    visitor.execute("SET app.team = 1")
    for more in ("", "group_by => '{secret}'"):
        assert picks(visitor, "t", COLS, 5, more) == picks(db, "team_1", COLS, 5, more)
    if value(db, "SELECT count(*) > 200 FROM t"):
        assert ("ctid" in value(visitor, FETCH, json.dumps(SKYLINE))) == is_repeatable


def test_a_policy_whose_index_guards_its_other_condition(db, visitor):
    db.execute("""GRANT SELECT ON t TO visitor; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
                  ANALYZE t; CREATE POLICY own ON t USING (
                    id <= current_setting('app.last')::int AND 1 / (9 / id) IS NOT NULL)""")
    visitor.execute("SET app.last = 9; SET enable_seqscan = off")
    db.execute("CREATE TABLE seen AS SELECT * FROM t WHERE id <= 9")
    assert len(rows(visitor, "TABLE t")) == 9
    assert picks(visitor, "t", COLS) == picks(db, "seen", COLS)


def test_a_kept_plan_keeps_no_right_and_no_column(db, visitor):
    db.execute("GRANT SELECT ON t TO visitor")
    best = "SELECT item FROM skyline('t', '{id}')"
    for _ in range(7):
        assert set(value(visitor, best)) == {"id", "team", "secret", "x", "y"}
    db.execute("ALTER TABLE t RENAME x TO z")
    assert skyline_ids(visitor, "t", ["z", "y"]) == skyline_ids(db, "t", ["z", "y"])
    db.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t USING (id < 9)")
    assert value(visitor, best)["id"] == 8
    db.execute("REVOKE SELECT ON t FROM visitor")
    assert refusal(visitor, best).sqlstate == "42501"


def test_no_plan_is_kept_that_holds_a_setting(db, visitor):
    db.execute("""
        CREATE FUNCTION my_team() RETURNS int IMMUTABLE LANGUAGE plpgsql
          AS $$ BEGIN RETURN current_setting('app.team'); END $$;
        GRANT SELECT ON t TO visitor; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON t USING (team = my_team())""")
    for team in (0, 1, 0):
        visitor.execute(f"SET app.team = {team}")
        assert {id_ % 2 for id_ in skyline_ids(visitor, "t", COLS)} == {team}


def test_roles_that_share_a_backend_see_only_their_own(db, visitor):
    db.execute("""GRANT SELECT ON t TO visitor; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
                  CREATE POLICY own ON t USING (team = 1)""")
    for _ in range(2):
        assert {id_ % 2 for id_ in skyline_ids(db, "t", COLS)} == {0}
        db.execute("SET ROLE visitor")
        assert {id_ % 2 for id_ in skyline_ids(db, "t", COLS)} == {1}
        assert refusal(db, "SELECT * FROM skyline('team_1', '{x}')").sqlstate == "42501"
        db.execute("RESET ROLE")


def test_a_view_lends_its_owners_rights_to_the_array_form_only(db, visitor):
    db.execute("""
        CREATE VIEW lent AS SELECT (item).id FROM kregret_rows(ARRAY(SELECT t FROM t), '{x, y}', 3);
        CREATE VIEW named AS SELECT (item).id FROM kregret_rows(NULL::t, '{x, y}', 3);
        GRANT SELECT ON lent, named TO visitor""")
    assert rows(visitor, "TABLE lent") == rows(db, "TABLE named")
    assert refusal(visitor, "TABLE named").sqlstate == "42501"


def test_a_grant_on_a_parent_covers_its_partitions(db, visitor):
    db.execute("""
        CREATE TABLE whole (LIKE team_1) PARTITION BY LIST (team);
        ALTER TABLE whole ATTACH PARTITION team_1 DEFAULT; GRANT SELECT ON whole TO visitor""")
    assert picks(visitor, "whole", COLS) == picks(db, "team_1", COLS)


# Each would raise if it were called. There is one for every function and operator of the catalog
# that a user can declare, and for every private function of ours.
DECOYS = """
DO $do$
DECLARE found record;
BEGIN
  FOR found IN
    SELECT p.proname, pg_get_function_identity_arguments(p.oid) AS arguments FROM pg_proc p
    WHERE p.proname LIKE '\\_kregret%' OR p.pronamespace = 'pg_catalog'::regnamespace
      AND p.prokind <> 'p'
      AND pg_get_function_identity_arguments(p.oid) !~ 'OUT |ORDER|internal|cstring'
  LOOP
    BEGIN
      EXECUTE format(
        'CREATE FUNCTION %I(%s) RETURNS bool LANGUAGE plpgsql AS $$BEGIN RAISE ''decoy''; END$$',
        found.proname, regexp_replace(replace(found.arguments, '"any"', 'anyelement'),
                                      'VARIADIC anyelement|, OUT .*', '', 'g'));
    EXCEPTION WHEN OTHERS THEN NULL;
    END;
  END LOOP;
  FOR found IN
    SELECT o.oprname, o.oprleft::regtype AS l, o.oprright::regtype AS r, p.proname
    FROM pg_operator o JOIN pg_proc p ON p.oid = o.oprcode WHERE o.oprkind = 'b'
  LOOP
    BEGIN
      EXECUTE format('CREATE OPERATOR %s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = %I.%I)',
        found.oprname, found.l, found.r, current_schema, found.proname);
    EXCEPTION WHEN OTHERS THEN NULL;
    END;
  END LOOP;
  FOR found IN
    SELECT unnest('{text, float8, int4, int8, oid, tid, json, jsonb, bytea, numeric, regclass,
                    bool, record, pg_class, pg_attribute, pg_type, pg_constraint,
                    pg_enum}'::name[]) AS name
  LOOP
    EXECUTE format('CREATE TABLE %I (decoy int)', found.name);
  END LOOP;
END $do$"""


def test_nothing_on_the_search_path_stands_in(new_database, connect):
    db = connect(new_database())
    db.execute("""
        CREATE TYPE grade AS ENUM ('low', 'high');
        CREATE TABLE t (id int PRIMARY KEY, x float8, n numeric, d date, e grade, m money, g uuid)
          PARTITION BY RANGE (id);
        CREATE TABLE part PARTITION OF t DEFAULT;
        INSERT INTO t SELECT g, g % 101, g % 103, date '2020-01-01' + g % 107, 'low', g % 3,
                             md5((g % 2)::text)::uuid FROM generate_series(1, 30000) g;
        CREATE VIEW v AS TABLE t; CREATE SCHEMA decoys""")
    cols = "'{x, n min, d, e, m}'"
    calls = [
        *(f"kregret('{s}', {cols}, 3, group_by => '{g}')" for s in "tv" for g in ("{}", "{g}")),
        f"kregret_rows(NULL::t, {cols}, 3)",
        f"skyline_rows(ARRAY(SELECT t FROM t LIMIT 99), {cols}, group_by => '{{g}}')",
        "skyline_rows(ARRAY(SELECT pg_catalog.to_jsonb(t) FROM t LIMIT 99), '{x, d}')",
        """kregret_score('t', '{x, d}', '[{"x": 3, "d": "2020-02-02"}]')""",
    ]
    queries = [f"SELECT * FROM public.{call}" for call in calls]
    queries.append(f"SELECT rows_read, regret FROM public.kregret_explain('t', {cols}, 3)")
    expected = [rows(db, query) for query in queries]

    db.execute("SET search_path = decoys, public")
    db.execute(DECOYS)
    db = connect(db.info.dbname)
    db.execute("SET search_path = decoys, pg_catalog, public")
    for exposed in ("SELECT 1 = 1", "SELECT cardinality(ARRAY[1])"):
        with pytest.raises(Exception, match="decoy"):
            db.execute(exposed)
    assert [rows(db, query) for query in queries] == expected


def test_a_view_may_call_helpers_by_their_bare_names(players):
    players.execute("""
        CREATE FUNCTION inner_helper(int) RETURNS int LANGUAGE sql AS 'SELECT -$1';
        CREATE FUNCTION helper(int) RETURNS int LANGUAGE plpgsql
          AS 'BEGIN RETURN inner_helper($1); END';
        CREATE VIEW v AS SELECT id, helper(points) AS x FROM players""")
    assert picks(players, "v", ["x"]) == [16]


def test_every_function_is_the_callers_own_and_parallel_unsafe(db):
    found = rows(
        db,
        """SELECT p.proname, p.prosecdef, p.proparallel, obj_description(p.oid) IS NOT NULL
           FROM pg_depend d JOIN pg_proc p ON p.oid = d.objid AND d.classid = 'pg_proc'::regclass
           JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'""",
    )
    assert {tuple(row[1:]) for row in found} == {(False, "u", True)}
    members = """SELECT DISTINCT classid::regclass::text FROM pg_depend d
                 JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'"""
    assert column(db, members + " WHERE deptype = 'e'") == ["pg_proc"]


def test_under_a_policy_no_row_is_fetched_by_a_scan_of_its_own(db):
    """PostgreSQL 18 looks a row up by its ctid only if that is compared with a plain value."""
    db.execute("""CREATE TABLE line AS SELECT g AS x, -g AS y FROM generate_series(1, 3000) g;
        ALTER TABLE line ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY p ON line USING (x % 100 = 0); ANALYZE line""")
    with db.transaction():
        assert value(db, "SELECT count(*) FROM skyline('line', '{x, y}')") == 30
        assert value(db, "SELECT pg_stat_get_xact_numscans('line'::regclass)") < 10
