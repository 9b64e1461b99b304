"""Tables that take several queries to read, with and without parallel workers."""

import numpy as np
import pytest

from bench.tables import load
from kregret_py import generators, skyline
from tests.sql.helpers import column, notices, picks, second_session, skyline_ids, value

ROWS = 500_000


@pytest.fixture(params=["scattered", "worst first"])
def values(request, db):
    table = generators.independent(ROWS, 4)
    if request.param == "worst first":
        table = table[table.min(axis=1).argsort()]
    load(db, "t", table)
    db.execute("ANALYZE t")
    return table


def test_the_answer_is_the_same_with_workers_and_they_are_used(cluster, db, values):
    cols, expected = ["a1", "a2", "a3", "a4"], skyline(values).tolist()
    with second_session(cluster, db, "postgres") as session:
        session.execute("""LOAD 'auto_explain'; SET auto_explain.log_min_duration = 20;
            SET auto_explain.log_analyze = on; SET auto_explain.log_timing = off;
            SET auto_explain.log_nested_statements = on; SET auto_explain.log_level = notice""")
        for workers in (0, 2):
            session.execute(f"SET max_parallel_workers_per_gather = {workers}")
            with notices(session) as plans:
                assert skyline_ids(session, "t", cols) == expected
            assert any("Workers Launched: 2" in plan for plan in plans) == bool(workers)


def test_a_table_that_cannot_be_pruned(db):
    table = generators.independent(80_000, 2)
    table[:, 1] = 1 - table[:, 0] + 0.02 * table[:, 1]
    cols = load(db, "t", np.tile(table, 12))
    assert skyline_ids(db, "t", cols) == skyline(table).tolist()


@pytest.mark.parametrize("key_type", ["float8", "int"])
@pytest.mark.parametrize("groups", [7, 40_000])
def test_groups_that_span_batches(db, groups, key_type):
    table = generators.independent(200_000, 1)
    load(db, "t", np.c_[table, np.arange(len(table)) % groups])
    db.execute(f"ALTER TABLE t ALTER a2 TYPE {key_type}")
    query = """SELECT count(*) FROM skyline_rows(NULL::t, '{a1}', group_by => '{a2}') s
               FULL JOIN (SELECT a2, max(a1) FROM t GROUP BY a2) m ON (s.item).a2 = m.a2
               WHERE (s.item).a1 IS DISTINCT FROM m.max"""
    assert value(db, query) == 0


@pytest.mark.parametrize("source", ["t", "v"])
@pytest.mark.parametrize("keys", ["big", "small", "flag, big", "small, flag, id"])
def test_groups_of_whole_numbers_come_as_the_server_sorts_them(db, source, keys):
    edges = [-(2**63), -(2**32), -1, 0, 2**32 - 1, 2**32, 2**62, 2**62 + 1, 2**63 - 1]
    db.execute(f"""
        CREATE TABLE t AS SELECT id, id * 37 % 101 AS x,
          ('{{{str(edges)[1:-1]}}}'::int8[])[id % 10] big,
          nullif(id % 7 - 3, 0)::int2 AS small, nullif(id % 3, 2)::bool AS flag
        FROM generate_series(100, 1, -1) id;
        CREATE VIEW v AS TABLE t""")
    best = f"SELECT DISTINCT ON ({keys}) id FROM t ORDER BY {keys}, x DESC"
    assert picks(db, source, ["x"], 1, f"group_by => '{{{keys}}}'") == column(db, best)
