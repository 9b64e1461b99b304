"""Makes the indexes of kregret_index, and compares calls that may use them with the plain route."""

import json

from bench.tables import load
from kregret_py import generators
from tests.sql.helpers import column, notices, rows, value

COLS = ["a1", "a2 min", "a3"]
ROWS = 16_000
SPARSE = "(fillfactor = 35)"  # so that few rows make a table large enough


def make_table(db):
    """The view v over t takes the plain route, and uses no index."""
    load(db, "t", generators.independent(ROWS, 3))
    db.execute(f"ALTER TABLE t SET {SPARSE}")
    db.execute("VACUUM FULL t")
    db.execute("ANALYZE t; CREATE VIEW v AS TABLE t OFFSET 0")


def statements(db, cols=COLS, source="t", **options):
    return column(db, "SELECT kregret_index(%s, %s, %s)", source, cols, json.dumps(options))


def add_index(db, cols=COLS, source="t", **options):
    """Gives its name."""
    for statement in statements(db, cols, source, **options):
        db.execute(statement)
    newest = "SELECT max(indexrelid)::regclass::text FROM pg_index WHERE indrelid = %s::regclass"
    name = value(db, newest, source)
    assert "_kregret_" in name
    return name


def answer(db, source, cols=COLS, group_by=None, **options):
    """The rows and the notices."""
    call = "SELECT * FROM kregret(%s, %s, 6, group_by => %s, options => %s)"
    with notices(db) as heard:
        return rows(db, call, source, cols, group_by, json.dumps(options)), heard


def index_used(db, cols=COLS, group_by=None, source="t", **options):
    """What details.index says, once the answer is seen to be that of v, and the server's own count
    shows that the index was read."""
    assert answer(db, source, cols, group_by, **options) == answer(
        db, "v", cols, group_by, **options
    )
    explain = """SELECT details->'index', rows_read, rows_skipped, skyline_rows
                 FROM kregret_explain(%s, %s, 6, group_by => %s, options => %s)"""
    reads = """SELECT sum(pg_stat_get_xact_numscans(indexrelid)) FROM pg_index
               WHERE indpred IS NOT NULL"""
    with db.transaction():
        before = value(db, reads)
        ours = rows(db, explain, source, cols, group_by, json.dumps(options))
        (name,) = {row[0] for row in ours}
        assert name is None or value(db, reads) > before
    plain = rows(db, explain, "v", cols, group_by, json.dumps(options))
    assert [row[1:] for row in ours] == [row[1:] for row in plain]
    return name


def delete_skyline(db):
    db.execute(
        "DELETE FROM t WHERE id IN (SELECT (item).id FROM skyline_rows(NULL::t, %s))", [COLS]
    )
