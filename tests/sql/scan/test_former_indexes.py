"""Indexes that release 0.2.0 made, from the very statements that it gave."""

import json
from pathlib import Path

import pytest

from tests.sql.helpers import column, value

from .indexes import SPARSE, add_index, answer, index_used

MADE = json.loads(Path(__file__).with_name("indexes_of_0.2.0.json").read_text())
COLS = ["x", "y"]


def restore(db, case):
    """Gives the index's name, and the options that it was made for."""
    db.execute(f"""
        CREATE TABLE t WITH {SPARSE} AS
        SELECT id, (58 + id * 7919 % 1201 / 100.0)::{MADE[case]["type"]} AS x, id * 6007 % 9973 AS y
        FROM generate_series(1, 18000) id; CREATE VIEW v AS TABLE t OFFSET 0""")
    for statement in MADE[case]["statements"]:
        db.execute(statement)
    name = value(
        db, "SELECT indexrelid::regclass::text FROM pg_index WHERE indrelid = 't'::regclass"
    )
    return name, {"scales": {"x": MADE[case]["scale"]}}


@pytest.mark.parametrize("case", ["plain", "step", "real"])
def test_one_whose_limits_still_hold_is_read(db, case):
    index, options = restore(db, case)
    assert index_used(db, COLS, **options) == index


@pytest.mark.parametrize("isolation", ["read committed", "serializable"])
def test_another_is_passed_over_with_a_notice_until_it_is_made_again(db, isolation):
    index, options = restore(db, "target")
    db.execute(f"SET default_transaction_isolation = '{isolation}'")
    found, heard = answer(db, "t", COLS, **options)
    assert (found, []) == answer(db, "v", COLS, **options)
    assert heard == [f"index {index} was not used: make it again with kregret_index"]
    assert answer(db, "t", COLS, scales={"x": {"target": 60}})[1] == []
    newer = add_index(db, COLS, **options)
    assert index_used(db, COLS, **options) == newer
    assert column(db, "SELECT to_regclass(%s)", index) == [None]
