"""An index does not stand in the way of the table's owner, and is named only if it is read."""

import pytest

from tests.sql.helpers import notices, value

from .indexes import SPARSE, add_index, index_used, statements

COLS = ["x", "y min"]


@pytest.fixture(autouse=True)
def _table(db):
    db.execute(f"""
        SELECT setseed(0); CREATE TYPE size AS ENUM ('S', 'M', 'L');
        CREATE TABLE t WITH {SPARSE} AS
        SELECT id, random() AS x, random() AS y, random()::real AS z, ARRAY[id % 2] AS tags,
          (enum_range(NULL::size))[1 + id % 3] AS size, 0 AS spare,
          timestamptz '2026-01-01Z' + id * interval '10 minutes' AS seen
        FROM generate_series(1, 12000) id; ANALYZE t""")
    add_view(db)


def add_view(db):
    db.execute("CREATE VIEW v AS TABLE t OFFSET 0")


@pytest.mark.parametrize(
    ("bound", "other", "is_same"),
    [
        ("2026-01-03", "TimeZone = 'Asia/Tokyo'", False),
        ("2026-01-03 00:00Z", "TimeZone = 'Asia/Tokyo'", True),
        ("02/01/2026", "DateStyle = 'ISO, DMY'", False),
        ("2026-01-03", "DateStyle = 'German'", True),
    ],
)
def test_a_filter_that_a_setting_gives_another_meaning(db, bound, other, is_same):
    db.execute("SET TimeZone = 'UTC'; SET DateStyle = 'ISO, MDY'")
    where = {"seen": {"min": bound}}
    index = add_index(db, COLS, where=where)
    assert index_used(db, COLS, where=where) == index
    db.execute(f"SET {other}")
    assert index_used(db, COLS, where=where) == (index if is_same else None)


@pytest.mark.parametrize(
    ("cols", "options"),
    [
        (COLS, {"where": {"size": ["S", "M"]}}),
        (COLS, {"where": {"tags": [[1]], "size": {"above": "S"}}}),
        (["x", "size"], {"scales": {"size": {"order": ["L", "S", "M"]}}}),
    ],
)
def test_the_table_can_be_altered_and_replaced(db, cols, options):
    index = add_index(db, cols, **options)
    db.execute(
        "DROP VIEW v; ALTER TABLE t ALTER spare TYPE bigint, ADD luck float8 DEFAULT random()"
    )
    add_view(db)
    assert index_used(db, cols, **options) == index
    db.execute("CREATE TABLE heir (LIKE t INCLUDING ALL); DROP VIEW v; DROP TABLE t")
    assert value(db, "SELECT count(*) FROM pg_index WHERE indrelid = 'heir'::regclass") == 1


@pytest.mark.parametrize(
    "options", [{}, {"scales": {"y": {"target": 0.3}}}, {"where": {"z": {"max": 0.9876543}}}]
)
def test_it_is_rebuilt_whole_under_fewer_float_digits(db, options):
    cols = ["x", "y", "z"]
    index = add_index(db, cols, **options)
    db.execute(
        "SET extra_float_digits = 0; DROP VIEW v; ALTER TABLE t ALTER x TYPE float8 USING x + 0"
    )
    db.execute("RESET extra_float_digits")
    add_view(db)
    assert index_used(db, cols, **options) == index


def test_a_long_order_of_an_enum_fits_the_catalog(db):
    labels = [f"l{number}" for number in range(9)]
    db.execute(f"""
        CREATE TYPE grade AS ENUM {tuple(labels)}; DROP VIEW v;
        ALTER TABLE t ALTER spare TYPE grade USING (enum_range(NULL::grade))[1 + id % 9]""")
    add_view(db)
    cols, scales = ["x", "y", "spare"], {"spare": {"order": labels}}
    index = add_index(db, cols, scales=scales)
    assert index_used(db, cols, scales=scales) == index


def test_any_interval_can_be_inserted(db):
    db.execute("DROP VIEW v; ALTER TABLE t ALTER y TYPE interval USING y * interval '9 days'")
    add_view(db)
    index = add_index(db, COLS)
    assert index_used(db, COLS) == index
    for longest in ("178956970 years 7 mons 30 days", "-178956970 years -8 mons -30 days"):
        db.execute("INSERT INTO t (id, x, y) VALUES (0, 0, %s::interval)", [longest])
    assert value(db, "SELECT count(*) FROM t WHERE id = 0") == 2


def test_a_virtual_column(db):
    if db.info.server_version < 180_000:
        pytest.skip("columns can be virtual from PostgreSQL 18 on")
    index = add_index(db, COLS, where={"size": "S"})
    db.execute("DROP VIEW v; ALTER TABLE t ADD twice float8 GENERATED ALWAYS AS (2 * x) VIRTUAL")
    add_view(db)
    assert index_used(db, COLS, where={"size": "S"}) == index
    for cols, options in [(["twice", "y"], {}), (COLS, {"where": {"twice": {"min": 0.1}}})]:
        with notices(db) as heard:
            assert statements(db, cols, **options) == []
        assert heard == ["no index on t would pay"]
    assert len(statements(db, COLS)) == 2
