"""The values that other implementations reach on public tables, through SQL."""

import numpy as np
import pytest

from bench.reference import ANTICORRELATED, CASES, DATA, TABLES
from bench.tables import load
from tests import referee
from tests.sql.helpers import rows, value

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="KREGRET_DATA names no directory")


def explained(db, table, k, arguments):
    query = f"""SELECT to_jsonb(e) FROM kregret_explain('t', %s, {k}, {arguments}) e"""
    return value(db, query, table.cols)


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_usable_and_skyline_rows(db, table):
    load(db, "t", table.values(), table.columns)
    assert value(db, "SELECT count(*) FROM skyline('t', %s)", table.cols) == table.skyline_rows
    found = explained(db, table, 1, "method => 'presgreed'")
    assert found["rows_read"] - found["rows_skipped"] == table.usable_rows
    assert found["skyline_rows"] == table.skyline_rows


@pytest.mark.parametrize("case", CASES, ids=str)
def test_regrets(db, case):
    load(db, "t", case.table.values(), case.table.columns)
    query = "SELECT min(regret) FROM kregret('t', %s, %s, method => %s)"
    published = {"presgreed": case.presgreed, "sphere": case.sphere, "impgreedy": case.impgreedy}
    found = {m: round(value(db, query, case.table.cols, case.k, m), 6) for m in published}
    assert found == published
    regret = value(db, query, case.table.cols, case.k, "auto")
    assert (case.bound or 0) <= regret <= min(1.1 * case.best_known, *published.values())


@pytest.mark.parametrize(("arguments", "size"), [("0.01, 1.01", 868), ("0.1, 1.1", 378)])
def test_sample_size(db, arguments, size):
    load(db, "t", ANTICORRELATED.values())
    assert explained(db, ANTICORRELATED, 25, arguments)["details"]["sample_size"] == size


def test_a_sampled_answer_repeats_for_a_seed_and_has_its_exact_regret(db):
    values = ANTICORRELATED.values()
    cols = load(db, "t", values)
    query = "SELECT item->'id', regret FROM kregret('t', %s, 25, 0.1, 1.1, seed => %s)"
    first, again, other = (rows(db, query, cols, seed) for seed in (7, 7, 8))
    assert first == again != other

    ids, regrets = zip(*first, strict=True)
    exact = referee.regret_by_vertices(values / values.max(axis=0), ids)
    assert regrets[-1] == pytest.approx(exact, abs=1e-7)
    assert np.all(np.diff(regrets) <= 0)
