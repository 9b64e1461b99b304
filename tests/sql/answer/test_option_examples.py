"""The options on small inputs whose answers a person can check, and what is refused."""

import json

import pyarrow as pa
import pytest

from kregret_py import KregretError, frames, kregret
from tests.sql.helpers import column, notices, refusal, rows, skyline_ids, value


def table(db, types, values):
    names = [entry.split()[0] for entry in types.split(", ")]
    db.execute(f"CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, {types})")
    db.execute(f"INSERT INTO t ({', '.join(names)}) VALUES {values}")


def given(options):
    return f"options => $${json.dumps(options)}$$"


def chosen(db, cols, k, options, source="t"):
    call = f"kregret(%s, %s, %s, {given(options)})"
    query = f"SELECT item->'id', round(regret::numeric, 6)::float8 FROM {call}"
    found = rows(db, query, source, cols, k)
    return [row[0] for row in found], found[-1][1] if found else None


def advice(db, cols, k, options=None):
    query = "SELECT details->'advice' FROM kregret_explain('t', %s, %s, options => %s)"
    return value(db, query, cols, k, json.dumps(options or {}))


def test_any_tastes_see_the_rows_in_a_dent(db):
    table(db, "a int, b int", "(40, 100000), (75, 20000), (85, 3000), (90, 100)")
    assert sorted(chosen(db, "{a, b}", 3, {})[0]) == [1, 4]
    ids, regret = chosen(db, "{a, b}", 3, {"tastes": "any"})
    assert (sorted(ids), regret) == ([1, 2, 3], 0.055556)
    query = f"SELECT DISTINCT best_for FROM kregret('t', '{{a, b}}', 3, {given({'tastes': 'any'})})"
    assert column(db, query) == [None]


def test_a_free_row_is_usable_under_log(db):
    table(db, "price numeric, size int", "(0, 1), (0.05, 2), (0.5, 3), (5, 4), (150, 5)")
    options = {"scales": {"price": {"log": True}}, "utilities": [[1, 0]]}
    score = "SELECT regret FROM kregret_score('t', '{price min, size}', %s, %s)"
    regrets = [
        value(db, score, json.dumps([{"price": price, "size": 1}]), json.dumps(options))
        for price in (0, 0.05, 0.5, 150)
    ]
    assert regrets == pytest.approx([0, 0, 1 / 3.4771213, 1])


@pytest.mark.parametrize(
    ("kind", "usual", "best"),
    [("float8", "100", 1000), ("numeric", "100", 1000), ("date", "'2026-01-01'", "2030-01-01")],
)
def test_a_best_makes_the_good_infinity_usable(db, kind, usual, best):
    table(db, f"quota {kind}, price int", f"('Infinity', 20), ({usual}, 25), ('-Infinity', 1)")
    assert skyline_ids(db, "t", "{quota, price min}") == [2]
    options = {"scales": {"quota": {"best": best}}}
    assert skyline_ids(db, "t", "{quota, price min}", given(options)) == [1]
    assert chosen(db, "{quota, price min}", 2, options) == ([1], 0)


def test_a_step_keeps_noise_from_deciding(db):
    table(db, "a float8, b int", "(0.1::float8 + 0.2::float8, 1), (0.3, 5)")
    assert skyline_ids(db, "t", "{a, b}") == [1, 2]
    assert skyline_ids(db, "t", "{a, b}", given({"scales": {"a": {"step": 0.01}}})) == [2]


def test_times_take_iso_strings_and_intervals(db):
    table(db, "day date", "('2026-03-01'), ('2026-03-09'), ('2026-03-11'), ('2026-03-14')")
    assert skyline_ids(db, "t", "{day}", given({"scales": {"day": {"target": "2026-03-10"}}})) == [
        2,
        3,
    ]
    scale = {"target": "2026-03-09", "best": "1 day", "zero": "9 days"}
    score = "SELECT regret FROM kregret_score('t', '{day}', %s, %s)"
    for options, regret in ((scale, 0.5), ({"zero": "2026-03-04", "best": "2026-03-24"}, 0)):
        found = value(
            db, score, '[{"day": "2026-03-14"}]', json.dumps({"scales": {"day": options}})
        )
        assert found == pytest.approx(regret)


@pytest.mark.parametrize("source", ["NULL::t", "ARRAY(SELECT to_jsonb(t) FROM t)"])
def test_an_order_scores_labels_and_an_unlisted_one_is_missing(db, source):
    table(db, "cut varchar(9), size int", "('Fair', 9), ('it''s {0}', 5), ('Good', 4), ('Odd', 99)")
    options = {"scales": {"cut": {"order": ["Fair", "Good", "it's {0}"]}}}
    call = f"skyline_rows({source}, '{{cut, size}}', {given(options)})"
    query = f"SELECT to_jsonb(item)->'id' FROM {call}"
    with notices(db) as heard:
        assert column(db, query) == [2, 1]
    assert heard == [
        'skipped 1 row with a missing value: the "order" of column "cut" does not list "Odd"'
    ]


def test_spread_fills_the_gaps_and_then_the_next_level(db):
    table(
        db, "x int, y int", ", ".join(f"({x}, {10 - x})" for x in [*range(1, 11), 0]) + ", (1, 1)"
    )
    query = f"SELECT item->'x' FROM kregret('t', '{{x, y}}', %s, {given({'fill': 'spread'})})"
    assert column(db, query, 5) == [10, 0, 5, 8, 3]
    assert chosen(db, "{x, y}", 99, {"fill": "spread"})[0][11:] == [12]


def test_the_restricted_skyline(db):
    table(db, "a int, b int", "(10,35), (18,25), (20,30), (20,15), (25,20), (35,10), (40,5)")
    scale = {"best": 0, "zero": 50}
    options = {"scales": {"a": scale, "b": scale}, "importance": ["a", "b"]}
    assert skyline_ids(db, "t", "{a min, b min}", given(options)) == [1, 2, 4]
    assert skyline_ids(db, "t", "{a min, b min}", given(options | {"favourites": True})) == [1, 4]


def test_a_quota_changes_the_best_pair(db):
    people = "(164,3.31,'F'), (163,3.55,'M'), (165,3.09,'F'), (160,3.83,'M'), (170,2.79,'M'), "
    table(
        db, "a int, b numeric, sex text", f"{people} (161,3.69,'F'), (153,3.89,'M'), (156,3.87,'F')"
    )
    for options, ids, regret in (
        ({}, [4, 5], 0.01542),
        ({"quotas": {"by": "sex", "at_least": 1}}, [5, 8], 0.01661),
    ):
        found = chosen(db, "{a, b}", 2, options)
        assert (sorted(found[0]), round(found[1], 5)) == (ids, regret)


def test_null_is_a_value_of_a_quota(db):
    table(db, "a int, brand int", "(9, 1), (8, 1), (7, 1), (2, NULL), (1, NULL), (0, 2)")
    quotas = {"by": "brand", "at_least": {"null": 2}, "at_most": {"1": 2, "2": 0}}
    options = given({"quotas": quotas, "fill": "spread"})
    db.execute("CREATE VIEW v AS TABLE t")
    for source in ("NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"):
        query = f"SELECT (item).id FROM kregret_rows({source}, '{{a}}', 9, {options}) ORDER BY 1"
        assert column(db, query) == [1, 2, 4, 5]


@pytest.mark.filterwarnings("ignore:skipped 2 rows")
@pytest.mark.parametrize("second", ["g", "-g", "g / 4", "0"])
@pytest.mark.parametrize(("at_least", "needed"), [(4, 4), (5, 5), ({"1": 99}, 10)])
def test_a_quota_above_k_is_refused_whichever_rows_beat_which(db, second, at_least, needed):
    """Ten rows can be chosen, and two lack a value."""
    db.execute(f"""CREATE TABLE t AS SELECT CASE WHEN g <= 10 THEN g END AS a, {second} AS b,
                   1 AS brand, '1' AS label FROM generate_series(1, 12) g;
                   CREATE VIEW v AS TABLE t""")
    message = f'option "quotas" needs at least {needed} rows but k is 3'
    for by in ("brand", "label"):
        options = given({"quotas": {"by": by, "at_least": at_least}})
        for source in ("NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"):
            query = f"SELECT * FROM kregret_rows({source}, '{{a, b}}', 3, {options})"
            assert refusal(db, query).message_primary == message
    a, b, labels = zip(*rows(db, "SELECT a, b, label FROM t"), strict=True)
    with pytest.raises(KregretError, match=message):
        kregret(list(zip(a, b, strict=True)), 3, quotas={"by": labels, "at_least": at_least})
    frame = pa.table({"a": a, "b": b, "label": labels})
    with pytest.raises(KregretError, match=message):
        frames.kregret(frame, ["a", "b"], 3, quotas={"by": "label", "at_least": at_least})


def test_a_value_with_too_few_usable_rows_gives_what_it_has(db):
    table(db, "a int, brand int", "(3, 1), (2, 1), (NULL, 1), (1, 1), (NULL, 1)")
    assert chosen(db, "{a}", 3, {"quotas": {"by": "brand", "at_least": 5}}) == ([1, 2, 4], 0)


def test_a_pin_comes_first_and_one_that_is_gone_only_gives_a_notice(db):
    table(db, "a int, ad bool", "(9, false), (1, true), (2, true), (3, false), (NULL, false)")
    pins = [{"id": 4}, {"ad": True}, {"id": 99}, {"id": 2}, {"a": 1, "ad": True}, {"id": 5}]
    with notices(db) as heard:
        assert chosen(db, "{a}", 4, {"include": pins}) == ([4, 3, 2, 1], 0)
    assert heard[1] == 'option "include" matches no usable row with {"id": 99}, {"id": 5}'


def test_pages_complement_each_other_and_never_repeat(db):
    db.execute("""CREATE TABLE t AS SELECT g AS id, g * 37 % 101 / 7::float8 AS a, g * 53 % 97 AS b,
      ARRAY[g] AS list, point(g, g) AS place, now() AS at FROM generate_series(1, 23) g""")
    query, seen = "SELECT item FROM kregret('t', '{a, b}', %s, options => %s)", []
    for _ in range(5):
        items = column(db, query, len(seen) + 5, json.dumps({"include": seen, "fill": "spread"}))
        assert items[: len(seen)] == seen
        seen = items
    assert sorted(item["id"] for item in seen) == list(range(1, 24))


TYPES = {
    "float4": ("0.1", "0.2"),
    "numeric": ("0.1000000000000000000001", "0.1000000000000000000002"),
    "bigint": ("9007199254740992", "9007199254740993"),
    "text": ('"a\'; --"', '"b\\\\"'),
    "char(4)": ('"a"', '"b"'),
    "bool": ("false", "true"),
    "uuid": ('"00000000-0000-0000-0000-000000000001"', '"00000000-0000-0000-0000-000000000002"'),
    "timestamptz": ('"2026-01-01T00:00:00Z"', '"2026-01-01T00:00:00-01:00"'),
    "interval": ('"1 day"', '"25 hours"'),
    "mood": ('"sad"', '"glad"'),
    "moody": ('"sad"', '"glad"'),
    "public.citext": ('"a"', '"B"'),
    "int[]": ('"{1,2}"', '"{1,3}"'),
    "inet": ('"10.0.0.9"', '"10.0.0.10"'),
}


@pytest.mark.parametrize("kind", TYPES)
def test_where_reads_values_as_the_columns_type(admin, db, kind):
    admin.execute("CREATE EXTENSION IF NOT EXISTS citext")
    db.execute("CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN moody AS mood")
    low, high = TYPES[kind]
    db.execute(f"CREATE TABLE t (id int, a int DEFAULT 1, x {kind}); CREATE VIEW v AS TABLE t")
    for number, text in enumerate([low, high, "null"]):
        insert = f"INSERT INTO t (id, x) SELECT %s, (%s::jsonb #>> '{{}}')::{kind}"
        db.execute(insert, [number, text])
    wanted = {
        low.upper() if "citext" in kind else low: [0],
        f"[{high}, null]": [1, 2],
        f"[{low}, {high}]": [0, 1],
        f'{{"min": {high}}}': [1],
        f'{{"min": {low}, "max": {low}}}': [0],
        "null": [2],
        "[]": [],
    }
    query = "SELECT (item).id FROM skyline_rows({}, '{{a}}', options => %s) ORDER BY 1"
    for source in ("NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"):
        for entry, ids in wanted.items():
            assert column(db, query.format(source), f'{{"where": {{"x": {entry}}}}}') == ids


@pytest.mark.parametrize("grouped", ["NULL", "'{part}'"])
def test_where_uses_an_index_and_prunes_partitions(db, grouped):
    db.execute("""
        CREATE TABLE t (id int, part int, a int) PARTITION BY LIST (part);
        CREATE TABLE t0 PARTITION OF t FOR VALUES IN (0);
        CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
        INSERT INTO t SELECT g, g % 2, g FROM generate_series(1, 60000) g;
        CREATE INDEX ON t (id); ANALYZE t""")
    counts = """SELECT seq_tup_read, idx_scan > 0 FROM pg_stat_xact_user_tables
                WHERE relid IN ('t0'::regclass, 't1'::regclass) ORDER BY relname"""
    options = given({"where": {"part": 1, "id": {"min": 100, "max": 200}}})
    with db.transaction():
        before = rows(db, counts)
        assert skyline_ids(db, "t", "{a}", f"group_by => {grouped}, {options}") == [199]
        assert rows(db, counts) == [before[0], (before[1][0], True)]


def from_objects(db, cols, options):
    call = f"skyline_rows(ARRAY(SELECT to_jsonb(t) FROM t), %s, {given(options)})"
    return column(db, f"SELECT item->'id' FROM {call} ORDER BY 1", cols)


def test_a_field_of_strings_reads_a_number_as_text_does(db):
    table(db, "a int, zip text", "(1, '75001'), (2, '75002')")
    for wanted in (75001, {"max": 75001}):
        options = {"where": {"zip": wanted}}
        assert from_objects(db, "{a}", options) == chosen(db, "{a}", 1, options)[0] == [1]


def test_a_field_that_is_always_null_takes_an_order(db):
    table(db, "a int, cut text", "(1, NULL), (2, NULL)")
    options = {"scales": {"cut": {"order": ["Fair", "Good"]}}, "nulls": "worst"}
    assert from_objects(db, "{a, cut}", options) == [2]


@pytest.mark.parametrize("kind", ["json", "jsonb"])
def test_an_item_that_holds_a_json_null_can_be_included(db, kind):
    table(db, f"a int, extra {kind}", "(1, 'null'), (2, NULL), (3, '1')")
    items = column(db, "SELECT to_jsonb(t) FROM t WHERE id < 3 ORDER BY id")
    assert chosen(db, "{a}", 2, {"include": items})[0] == [1, 2]


def test_a_bound_too_small_for_its_column_is_refused_by_name(db):
    table(db, "a float8", "(1)")
    error = refusal(db, "SELECT skyline('t', '{a}', options => %s)", '{"where": {"a": 1e-400}}')
    assert (error.sqlstate, '"where"' in error.message_primary) == ("22023", True)


def test_advice_can_be_pasted_and_then_falls_silent(db):
    db.execute("""CREATE TABLE t AS SELECT g AS id, 100 + 5 * g AS power, 2017 - g / 2 AS year,
      90 - 4 * g AS mpg FROM generate_series(1, 20) g UNION ALL SELECT 0, 19211, 2005, 5""")
    cols, options = "{power, year, mpg}", {"nulls": "skip"}
    assert [entry["column"] for entry in advice(db, cols, 1)] == ["power", None, "year"]
    options = advice(db, cols, 1, options)[0]["try"]
    assert options == {"nulls": "skip", "where": {"power": {"max": 390}}}
    assert advice(db, cols, 1, options) == []


def test_advice_keeps_every_digit_of_an_included_item(db):
    table(db, "year int, a numeric", "(2001, 2), (2000, 3), (2000, 1.0 / 3)")
    query = """SELECT details->'advice'->0->'try' FROM t, kregret_explain('t', '{year, a}', 2,
                 options => jsonb_build_object('include', jsonb_build_array(t))) WHERE id = 3"""
    assert chosen(db, "{year, a}", 2, value(db, query))[0][0] == 3


def test_advice_on_two_extremes(db):
    db.execute(
        "CREATE TABLE t AS SELECT g AS id, g AS a, 100 / g AS b FROM generate_series(1, 9) g"
    )
    (entry,) = [entry for entry in advice(db, "{a, b}", 5) if "tastes" in entry["try"]]
    assert len(chosen(db, "{a, b}", 5, entry["try"])[0]) == 5


ROW = {"a": 1, "b": 1}
REFUSED = [
    ({"where": [1]}, "22023", "where"),
    ({"where": {"a": {"least": 1}}}, "22023", "least"),
    ({"where": {"a": "1; DROP TABLE t"}}, "22023", "DROP TABLE"),
    ({"where": {"a": [[1]]}}, "22023", "[1]"),
    ({"where": {"nope": 1}}, "42703", "nope"),
    ({"where": {"a": list(range(10_001))}}, "54000", "10000"),
    ({"scales": {"c": {"log": True}}}, "22023", "not in cols"),
    ({"scales": {"a": {"logs": True}}}, "22023", "logs"),
    ({"scales": {"a": {"power": 0}}}, "22023", "power"),
    ({"scales": {"a": {"step": 0}}}, "22023", "step"),
    ({"scales": {"a": {"best": "high"}}}, "22023", "high"),
    ({"scales": {"a": {"best": 1, "zero": 1}}}, "22023", "worse than"),
    ({"scales": {"a": {"log": True}}}, "22023", "-1"),
    ({"scales": {"b": {"target": 1}}}, "22023", "target"),
    ({"scales": {"a": {"order": [1, 1]}}}, "22023", "twice"),
    ({"weights": {"a": [0.6, 0.3]}}, "22023", "[0.6, 0.3]"),
    ({"weights": {"a": 0.6, "b": 0.6}}, "22023", '{"a": 0.6} with "weights" {"b": 0.6}'),
    (
        {"weights": {"a": [0, 0.4], "b": [0, 1]}, "importance": ["a", "b"]},
        "22023",
        '0.4]} with "imp',
    ),
    ({"importance": ["a"]}, "22023", "two or more"),
    ({"prefer": [[ROW, ROW], [{"a": 0, "b": 0}, ROW]]}, "22023", 'by "prefer" pair 2'),
    ({"prefer": [[ROW, {"a": 1}]]}, "22023", 'lacks column "b"'),
    ({"prefer": [[ROW, {"a": 1, "b": None}]]}, "22023", "missing value"),
    ({"prefer": [[ROW, ROW]] * 1001}, "54000", "1000"),
    ({"tastes": "any", "importance": ["a", "b"]}, "22023", "importance"),
    ({"utilities": [[0, 1]], "importance": ["a", "b"]}, "22023", "utilities"),
    ({"favourites": True}, "22023", "favourites"),
    ({"include": [{}]}, "22023", "include"),
    ({"include": [{"id": 1}, {"id": 2}, {"id": 3}]}, "22023", "more than k"),
    ({"quotas": {"by": "c"}}, "22023", "quotas"),
    ({"quotas": {"by": "c", "at_least": 1}}, "22023", "at least 3 rows"),
    ({"quotas": {"by": "c", "at_least": 2, "at_most": 1}}, "22023", "above"),
    ({"quotas": {"by": "c", "at_most": -1}}, "22023", "-1"),
    ({"fill": "all"}, "22023", "fill"),
]


def test_bad_options_are_refused_by_name_with_a_hint(db):
    table(db, "a int, b int, c text", "(-1, 3, 'x'), (2, 2, 'y'), (3, 1, 'z')")
    query = "SELECT kregret('t', '{a, b max}', 2, method => %s, options => %s)"
    for options, sqlstate, named in REFUSED:
        error = refusal(db, query, "auto", json.dumps(options))
        assert (error.sqlstate, named in error.message_primary) == (sqlstate, True), (
            error.message_primary
        )
        assert error.message_hint
    for method, options in (
        ("presgreed", {"quotas": {"by": "c", "at_most": 1}}),
        ("sphere", {"tastes": "any"}),
    ):
        assert method in refusal(db, query, method, json.dumps(options)).message_primary
    deep = "SELECT skyline('t', '{a, b}', 2, options => '{\"favourites\": true}')"
    assert "levels" in refusal(db, deep).message_primary


def test_a_pinned_row_that_lacks_a_columns_only_value_has_regret(db):
    table(db, "y int, d date", "(5, '2020-01-01'), (5, NULL)")
    assert chosen(db, "{y, d}", 1, {"nulls": "worst", "include": [{"id": 2}]}) == ([2], 1)


def test_spread_goes_below_the_short_skyline_of_a_table_that_is_pruned(db):
    db.execute("CREATE TABLE t AS SELECT g AS id, g AS a, g AS b FROM generate_series(1, 90000) g")
    assert chosen(db, "{a, b}", 2000, {"fill": "spread"})[0] == list(range(90_000, 88_000, -1))


def test_a_label_that_an_order_lacks_is_told_from_a_null(db):
    table(db, "cut text", "('Fair'), ('Odd')")
    options = {"scales": {"cut": {"order": ["Fair", "Good"]}}, "nulls": "error"}
    error = refusal(db, f"SELECT skyline('t', '{{cut}}', {given(options)})")
    assert 'a label that its "order" lacks' in error.message_primary


def test_a_slow_view_is_not_run_again_to_name_a_label(db):
    table(db, "cut text", "('Fair'), ('Odd')")
    db.execute("""CREATE FUNCTION seen(cut text) RETURNS text STABLE LANGUAGE plpgsql COST 9999
                    AS $$ BEGIN RAISE NOTICE 'run'; RETURN cut; END $$;
                  CREATE VIEW slow AS SELECT max(seen(cut)) AS cut FROM t""")
    options = {"scales": {"cut": {"order": ["Fair", "Good"]}}}
    with notices(db) as heard:
        db.execute(f"SELECT skyline('slow', '{{cut}}', {given(options)})")
    assert heard == ["run", "run", "skipped 1 row with a missing value"]
