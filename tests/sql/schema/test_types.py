"""Every usable type, and every kind of value."""

import json

import numpy as np
import pytest

from bench.tables import load
from kregret_py import kregret, skyline
from tests.sql.helpers import column, notices, picks, refusal, rows, skyline_ids, value

# How to make a value of each type from a whole number n, and whether its zero is 0.
TYPES = {
    "smallint": ("n", True),
    "integer": ("n * 1000", True),
    "bigint": ("n * 10000000000000000", True),
    "real": ("n / 4.0", True),
    "double precision": ("n * 1e300", True),
    "numeric": ("n * 1e-300", True),
    "numeric(8, 2)": ("n / 100.0", True),
    "money": ("n / 100.0", True),
    "interval": ("n * interval '90 minutes'", True),
    "date": ("date '2020-02-20' + n", False),
    "timestamp": ("timestamp '1969-12-31' + n * interval '1 hour'", False),
    "timestamptz": ("timestamptz '2021-03-27 00:00Z' + n * interval '1 hour'", False),
    "time": ("time '06:00' + n * interval '10 minutes'", False),
    "timetz": ("timetz '00:00+05' + n * interval '10 minutes'", False),
    "grade": ("(enum_range(NULL::grade))[n]", False),
    "positive": ("n", True),
    "graded": ("(enum_range(NULL::grade))[n]", False),
}
USER_TYPES = f"""
    CREATE TYPE grade AS ENUM ({", ".join(f"'{n}'' {n % 7}'" for n in range(40, 0, -1))});
    CREATE DOMAIN graded AS grade;
    CREATE DOMAIN whole AS int;
    CREATE DOMAIN positive AS whole CHECK (VALUE > 0)"""


@pytest.mark.parametrize("direction", ["min", "max"])
@pytest.mark.parametrize("type_name", TYPES)
def test_a_type_scores_as_its_numbers_do(db, type_name, direction):
    expression, natural_zero = TYPES[type_name]
    values = np.random.default_rng(5).integers(1, 40, (30_000, 3)).astype(float)
    values = values[(np.abs(values - 20) ** 2).sum(axis=1) < 19**2]  # a ball, with a round front
    values = np.r_[values, values, values]  # enough pages to be pruned
    load(db, "numbers", values)
    db.execute(f"""{USER_TYPES};
        CREATE TABLE t AS SELECT id, ({expression})::{type_name} AS x, a2, a3
        FROM (SELECT *, a1::int AS n FROM numbers) numbers;
        CREATE VIEW v AS TABLE t""")
    minimize = [0] if direction == "min" else []
    front = skyline(values, minimize)
    if not natural_zero:
        values[:, 0] -= values[front, 0].min()
    expected = kregret(values, 4, minimize, "presgreed")
    cols = [f"x {direction}", "a2", "a3"]
    for source in ("t", "v"):
        assert skyline_ids(db, source, cols) == front.tolist()
        query = "SELECT regret FROM kregret(%s, %s, 4, method => 'presgreed')"
        assert column(db, query, source, cols) == pytest.approx(expected.regrets, abs=1e-7)
    own = "(SELECT jsonb_agg(item) FROM kregret('t', %s, 4, method => 'presgreed'))"
    scored = value(db, f"SELECT regret FROM kregret_score('t', %s, {own})", cols, cols)
    assert scored == pytest.approx(expected.regret, abs=1e-7)


def test_all_types_in_one_call(db):
    values = np.random.default_rng(6).integers(1, 4, (3000, len(TYPES) + 1))
    values[:, -1] %= 2
    cols = load(db, "numbers", values)
    fields = [
        f"(SELECT ({expression})::{type_name} FROM (SELECT {name}::int AS n) n) AS {name}"
        for name, (type_name, (expression, _)) in zip(cols, TYPES.items(), strict=False)
    ]
    db.execute(f"""{USER_TYPES}; CREATE TABLE t AS
        SELECT id, {", ".join(fields)}, {cols[-1]} = 1 AS {cols[-1]} FROM numbers""")
    assert skyline_ids(db, "t", cols) == skyline(values).tolist()


def test_jsonb_objects_may_hold_numbers_booleans_and_times(db):
    db.execute("""
        CREATE TABLE t (id, price, pool, opened, seen) AS VALUES
          (1, 10.5, true, date '2001-01-01', timestamptz '2020-01-01 10:00+02'),
          (2, 20, true, '2000-01-01', '2020-01-01 09:00+02'),
          (3, 5, false, '2002-01-01', '2020-01-01 08:30Z'),
          (4, 'NaN', true, 'infinity', NULL)""")
    query = "SELECT item->'id' FROM skyline_rows(ARRAY(SELECT to_jsonb(t) FROM t), %s)"
    assert sorted(column(db, query, ["price min", "pool", "opened", "seen"])) == [1, 3]


@pytest.mark.parametrize("scale", [1e308, 1, 1e-308, 5e-324 * 2**30])
def test_huge_tiny_and_negative_values(db, scale):
    values = np.array([[1.5, -1.5], [-1.5, 1.5], [1, 1], [0.5, 1.25], [-1, -1]])
    cols = load(db, "t", values * scale)
    found = rows(db, "SELECT item->'id', regret FROM kregret('t', %s, 2, 0.001, 1)", cols)
    expected = kregret(values, 2, method="presgreed")
    assert [id_ for id_, _ in found] == expected.indices.tolist()
    assert [regret for _, regret in found] == pytest.approx(expected.regrets, abs=1e-7)


def test_a_numeric_that_no_double_can_hold(db):
    db.execute("CREATE TABLE t (id, x, y) AS VALUES (1, 1e400, 1), (2, 1e-400, 2), (3, 1, 1)")
    with notices(db) as heard:
        assert skyline_ids(db, "t", ["x", "y"]) == [2, 3]
    assert heard == ["skipped 1 row with a missing value"]


@pytest.mark.parametrize("source", ["t", "v"])
class TestMissingValues:
    @pytest.fixture(autouse=True, params=[0, 60_000], ids=["small", "pruned"])
    def table(self, db, request):
        db.execute(f"""
            CREATE TABLE t (id int, x float8, y numeric, g text);
            INSERT INTO t SELECT -g, 1 + g % 100 / 200.0, 1 + g % 97 / 200.0, 'a'
            FROM generate_series(1, {request.param}) g;
            INSERT INTO t VALUES (1, NULL, 9, 'b'), (2, 'NaN', 1, 'b'), (3, 'Infinity', 1, 'b'),
              (4, '-Infinity', 1, 'b'), (5, 9, 'NaN', 'b'), (6, 2, 3, 'a'), (7, 3, 2, 'a');
            CREATE VIEW v AS TABLE t""")

    def test_are_skipped_with_one_notice(self, db, source):
        with notices(db) as heard:
            assert picks(db, source, ["x", "y"]) == [7, 6]
        assert heard == ["skipped 5 rows with a missing value"]

    def test_can_rank_last(self, db, source):
        with notices(db) as heard:
            worst = """options => '{"nulls": "worst"}'"""
            assert skyline_ids(db, source, ["x", "y"], worst) == [1, 5, 6, 7]
            assert picks(db, source, ["x", "y"], 2, worst) == [5, 1]
        assert [message.split(":")[0] for message in heard] == [
            "skipped 1 row with a missing value"
        ] * 2

    def test_can_be_an_error(self, db, source):
        query = "SELECT * FROM kregret(%s, '{x, y}', 2, options => %s)"
        error = refusal(db, query, source, json.dumps({"nulls": "error"}))
        assert (error.sqlstate, '"x"' in error.message_primary) == ("22004", True)
        assert error.message_hint

    def test_can_leave_a_group_with_nothing(self, db, source):
        assert picks(db, source, ["x", "y"], 2, "group_by => '{g}'") == [7, 6]
        query = """SELECT group_key, rows_skipped, rows_chosen, regret
                   FROM kregret_explain(%s, '{x, y}', 2, group_by => '{g}')"""
        assert rows(db, query, source) == [({"g": "a"}, 0, 2, 0), ({"g": "b"}, 5, 0, None)]


@pytest.mark.parametrize(
    "key",
    [
        "md5((id % 3)::text)::uuid",
        "ARRAY[id % 3, NULL]",
        "jsonb_build_object('n', id % 3)",
        "int4range(0, id % 3)",
        "(id % 3)::text::xid",
        "(id % 3)::text::char(4)",
        "(id % 3 * 24 || ' hours')::interval + (id % 2) * interval '1 day -24 hours'",
    ],
)
def test_any_type_with_equality_can_be_grouped_by(db, key):
    db.execute(f"""CREATE TABLE t AS SELECT id, {key} AS g FROM generate_series(1, 12) id;
                   CREATE VIEW v AS TABLE t""")
    for source in ("t", "v"):
        assert skyline_ids(db, source, ["id"], "group_by => '{g}'") == [10, 11, 12]
