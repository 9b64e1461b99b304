"""kregret_portfolio in SQL and through the client, on both routes."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings

from bench.portfolios import latent_scores
from kregret_py import client, kregret_portfolio
from kregret_py.pg.scan import labels, pair_sources
from tests import portfolios
from tests.conftest import ROLE
from tests.sql.helpers import column, notices, refusal, rows, value

CALL = "SELECT * FROM kregret_portfolio(%s, 'item', 'task', %s, %s, options => %s)"
SOURCES = ("runs", "runs_view")


def create(db, item="text", task="int", score="float8"):
    db.execute(f"""CREATE TABLE runs (item {item}, task {task}, score {score});
                   CREATE VIEW runs_view AS TABLE runs""")


def fill(db, table):
    db.execute("TRUNCATE runs")
    with db.cursor().copy("COPY runs FROM STDIN") as copy:
        for row in table:
            copy.write_row(row)


def portfolio(db, k, source="runs", score="score", **options):
    return rows(db, CALL, source, score, k, json.dumps(options))


def test_small_tables_get_the_optimum_by_every_way(db):
    create(db)

    @settings(max_examples=40, suppress_health_check=list(HealthCheck))
    @given(portfolios.calls())
    def check(call):
        table, minimize, k, options = call
        fill(db, table)
        score = "score min" if minimize else "score"
        found = portfolio(db, k, "runs", score, **options)
        assert [row[0] for row in found] == list(range(1, len(found) + 1))
        assert all(row[5] is None for row in found[:-1])
        portfolios.check([row[1:5] for row in found], found[-1][5] if found else None, *call)
        fill(db, table[::-1])
        assert portfolio(db, k, "runs_view", score, **options) == found
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            assert (
                client.kregret_portfolio(db, "runs", "item", "task", score, k, **options) == found
            )

    check()


@pytest.mark.parametrize("partitioned", [False, True])
def test_many_batches_give_what_python_gives(db, monkeypatch, partitioned):
    scores = latent_scores(60, 700)
    create(db, item="int", task="text")
    pairs = np.random.default_rng(0).permutation(np.indices(scores.shape).reshape(2, -1).T)
    fill(db, [(item, f"{task:03}", scores[item, task]) for item, task in pairs.tolist()])
    table = "runs"
    if partitioned:
        db.execute("""CREATE TABLE parts (LIKE runs) PARTITION BY HASH (score);
            CREATE TABLE even PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE odd PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            INSERT INTO parts TABLE runs""")
        table = "parts"
    monkeypatch.setattr(pair_sources, "ROWS_PER_RANGE", 8192)
    for tasks in (700, 600, 20):  # the filter leaves many rows, or few
        where = {} if tasks == 700 else {"task": {"max": f"{tasks - 1:03}"}}
        expected = kregret_portfolio(scores[:, :tasks], 5, objective="average")
        options = {"objective": "average", "where": where}
        for found in (
            portfolio(db, 5, table, **options),
            portfolio(db, 5, "runs_view", **options),
            client.kregret_portfolio(db, table, "item", "task", "score", 5, **options),
        ):
            assert [row[1] for row in found] == expected.items
            assert [row[3] for row in found] == expected.mean_regrets.tolist()


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("type_name", "one", "the_same", "other"),
    [
        ("numeric", "1.0", "1.00", "2"),
        ("int8", "9007199254740993", "9007199254740993", "9007199254740992"),
        ("float8", "0.30000000000000004", "0.30000000000000004", "0.3"),
        ("text", "", "", 'é"\\ \n'),
        pytest.param("varchar", "x" * 300, "x" * 300, "x" * 301, id="long"),
        ("bool", "t", "true", "f"),
        ("interval", "1 day", "24 hours", "1 hour"),
        ("timestamptz", "2026-02-01 12:00Z", "2026-02-01 13:00+01", "2026-01-02 12:00Z"),
        ("uuid", "a" * 32, "A" * 32, "b" * 32),
        ("jsonb", '{"a": 1.0}', '{"a": 1}', '"x"'),
        ("int[]", "{1,NULL}", "{1,NULL}", "{}"),
        ("mood", "sad", "sad", "glad"),
        ("spot", "(1,)", "(1.0,)", "(,)"),
        ("code", "a", "a", "b"),
        ("xid", "5", "5", "6"),
    ],
)
def test_items_and_tasks_are_of_any_type_with_equality(db, source, type_name, one, the_same, other):
    db.execute("""CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE TYPE spot AS (x numeric, y int);
                  CREATE DOMAIN code AS text NOT NULL""")
    create(db, type_name, type_name)
    fill(db, [(one, one, 6), (the_same, the_same, 10), (other, the_same, 2), (one, other, 3),
              (other, other, 4)])  # fmt: skip
    expected = column(db, "SELECT to_jsonb(item) FROM runs WHERE score IN (6, 10, 4)")
    db.execute("SET extra_float_digits = 0; SET DateStyle = 'SQL, DMY'")
    first, second = portfolio(db, 2, source)
    assert first[1] in expected[:2]
    assert (first[2:5], second[1:5]) == ((0.25, 0.125, 1), (expected[2], 0, 0, 1))
    assert portfolio(db, 1, source, include=[other if type_name != "jsonb" else "x"])[0][2] == 0.75


WHOLE_LABELS = {
    "int2": [None, 0, -1, -(2**15), 2**15 - 1],
    "int4": [None, 0, -1, labels.RECENT_LABELS, -labels.RECENT_LABELS, -(2**31), 2**31 - 1],
    "int8": [None, 0, -1, labels.RECENT_LABELS, 2**32, 2**32 - 1, -(2**63), 2**63 - 1, 2**63 - 2],
    "bool": [None, False, True],
    "text": [None, "", "0"],
}


@pytest.mark.parametrize(
    ("item", "task"), [("int8", "int8"), ("int4", "int2"), ("text", "int8"), ("bool", "text")]
)
def test_whole_labels_stay_apart_from_range_to_range(db, monkeypatch, item, task):
    """Each item is the best for one task, in turn. Some labels share a place among the recent."""
    items, tasks = WHOLE_LABELS[item], WHOLE_LABELS[task]
    table = [
        (one, other, 10 if at % len(tasks) == place else 1 + at / 10)
        for at, one in enumerate(items)
        for place, other in enumerate(tasks)
    ]
    create(db, item, task)
    fill(db, [row for row in table for _ in range(50)] + table * 10)
    monkeypatch.setattr(pair_sources, "ROWS_PER_RANGE", 300)
    found = client.kregret_portfolio(db, "runs", "item", "task", "score", 9)
    assert found == portfolio(db, 9) == portfolio(db, 9, "runs_view")
    assert len({row.item for row in found} & set(items)) == min(len(items), len(tasks))
    assert sum(row.tasks_won for row in found) == len(tasks)


@pytest.mark.parametrize(
    ("type_name", "scores", "regret"),
    [
        ("interval", ["1 hour", "2 hours", "8 hours"], 0.5),
        ("date", ["2026-01-01", "2026-01-02", "2026-01-05"], 0.25),
    ],
)
def test_a_duration_has_a_ratio_and_a_date_a_range(db, type_name, scores, regret):
    create(db, score=type_name)
    fill(db, [(item, 1, score) for item, score in zip("abc", scores, strict=True)])
    assert portfolio(db, 1, score="score min", include=["b"])[0][2] == regret


def test_max_regret_and_notices(db):
    create(db)
    fill(db, [("a", 1, 10), ("a", 2, 9), ("b", 1, 1), ("b", 2, 10), ("c", 1, None)])
    query = "SELECT item FROM kregret_portfolio('runs', 'item', 'task', 'score', max_regret => %s)"
    assert [column(db, query, allowed) for allowed in (0.1, 0.09)] == [["a"], ["a", "b"]]
    later = client.Query("SELECT * FROM runs WHERE task > %s", [1])
    assert client.kregret_portfolio(db, later, "item", "task", "score", 1)[0].item == "b"
    with notices(db) as heard:
        assert portfolio(db, 1, include=["c", "b", "z"])[0][1] == "b"
    assert heard == [
        "skipped 1 row with a missing value",
        'option "include" matches no usable row with "c", "z"',
    ]


@pytest.mark.local
def test_it_needs_only_the_three_columns_and_sees_only_what_a_policy_shows(db, admin):
    table = f"{value(db, 'SELECT current_schema()')}.runs"
    admin.execute(f"""
        CREATE TABLE {table} (item text, task int, score int, secret text);
        INSERT INTO {table} VALUES ('a', 1, 1), ('b', 1, 2), ('hidden', 1, 3);
        ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
        CREATE POLICY shown ON {table} USING (score < 3);
        GRANT SELECT (item, task) ON {table} TO {ROLE}""")
    assert refusal(db, CALL, "runs", "score", 1, "{}").sqlstate == "42501"
    admin.execute(f"GRANT SELECT (score) ON {table} TO {ROLE}")
    assert portfolio(db, 1) == [(1, "b", 0, 0, 1, 0)]


@pytest.mark.parametrize(
    ("arguments", "sqlstate", "message"),
    [
        ("'item', 'task', 'score'", "22023", "k or max_regret is required"),
        ("NULL, 'task', 'score', 1", "22023", "items must name a column"),
        ("'item', 'task', NULL, 1", "22023", "score must name a column"),
        ("'item', 'ITEM', 'score', 1", "22023", "is both items and tasks"),
        ("'item', 'score', 'score min', 1", "22023", "is both tasks and score"),
        ("'item', 'task; DROP TABLE runs', 'score', 1", "42703", "does not exist"),
        ("'item', 'note', 'score', 1", "42804", "has no equality"),
        ("'score', 'task', 'item', 1", "42804", "cannot be scored"),
        ("'item', 'task', 'score', 10001", "54000", "above the limit"),
        ("'item', 'task', 'score', 1, NULL, NULL", "22023", "must be a JSON object"),
        ("""'item', 'task', 'score', 1, 0.1, '{"objective": "average"}'""", "22023", "max_regret"),
        ("""'item', 'task', 'score', 1, NULL, '{"fill": true}'""", "22023", "to kregret_portfolio"),
        ("""'item', 'task', 'score', 1, NULL, '{"normalize": "none"}'""", "22023", '"none"'),
        ("""'item', 'task', 'score', 1, NULL, '{"include": "a"}'""", "22023", "include"),
        ("""'task', 'item', 'score', 1, NULL, '{"include": ["a"]}'""", "22023", "cannot hold"),
        ("""'item', 'task', 'score', 1, NULL, '{"include": ["a", "b"]}'""", "22023", "more than k"),
    ],
)
def test_bad_arguments_are_refused(db, arguments, sqlstate, message):
    create(db)
    fill(db, [("a", 1, 1), ("b", 1, 2)])
    db.execute("ALTER TABLE runs ADD note json")
    error = refusal(db, f"SELECT * FROM kregret_portfolio('runs', {arguments})")
    assert error.sqlstate == sqlstate
    assert message in error.message_primary


@pytest.mark.parametrize("source", SOURCES)
def test_the_spelling_of_an_item_does_not_depend_on_the_order_of_rows(db, source):
    create(db, item="interval")
    table = [("24 hours", 1, 5), ("1 day", 2, 5), ("1 hour", 1, 1)]
    for ordered in (table, table[::-1]):
        fill(db, ordered)
        assert portfolio(db, 1, source) == [(1, "1 day", 0, 0, 2, 0)]


def test_a_query_keeps_the_collation_of_its_columns(db):
    db.execute("""CREATE COLLATION any_case
                  (provider = icu, locale = 'und-u-ks-level2', deterministic = false)""")
    create(db, item="text COLLATE any_case", task="varchar(5) COLLATE any_case")
    fill(db, [("a", "x", 6), ("A", "X", 10), ("b", "X", 2), ("a", "y", 3), ("b", "y", 4)])
    query = client.Query("TABLE runs")
    found = client.kregret_portfolio(db, query, "item", "task", "score", 2, include=["a"])
    assert found == [(1, "A", 0.25, 0.125, 1, None), (2, "b", 0, 0, 1, 0)]
    best = client.skyline(db, query, ["score"], group_by=["item"], where={"task": ["x", "Y"]})
    assert [row.item["score"] for row in best] == [10, 4]
