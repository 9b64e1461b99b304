"""The condition by which the second sample looks for strong rows."""

import numpy as np
import pytest

from kregret_py.pg.scan.pruning import PROMISING_SHARE, nowhere_weak
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.measures import KINDS, Measure
from kregret_py.request.criteria import Criterion
from tests.sql.helpers import rows

VALUES = {
    701: "random()",
    23: "(1000 * random())::int",
    1700: "round(random()::numeric, 3)",
    1082: "date '2020-01-01' + (1000 * random())::int",
    790: "(100 * random())::numeric::money",
}


@pytest.mark.parametrize("oid", VALUES)
def test_few_rows_are_nowhere_weak_and_the_strongest_is_among_them(db, oid):
    """Column b is minimised, and c is the same in every row but those where it is missing."""
    db.execute(f"""SELECT setseed(0); CREATE TABLE t AS
        SELECT {VALUES[oid]} AS a, {VALUES[oid]} AS b, NULLIF(i % 50 > 0, false) AS c
        FROM generate_series(1, 3000) i""")
    measures = [
        Measure(Column(name, kind, name, name), KINDS[kind], Criterion(name, name == "b"))
        for name, kind in zip("abc", (oid, oid, 16), strict=True)
    ]
    query = f"SELECT {', '.join(measure.sql for measure in measures)} FROM t"
    sample = np.array(rows(db, query), float)
    kept = np.array(rows(db, f"{query} WHERE {nowhere_weak(measures, sample)}"), float)
    assert len(kept) / len(sample) == pytest.approx(PROMISING_SHARE, rel=0.1)
    assert (kept[:, 0] - kept[:, 1]).max() == np.nanmax(sample @ [1, -1, 0])
