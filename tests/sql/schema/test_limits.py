"""Times and money are compared in their own type, which must agree with their doubles."""

import math

import pytest

from kregret_py.front.points import LARGEST
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.measures import KINDS, Measure
from kregret_py.request.criteria import Criterion
from tests.sql.helpers import column, rows

TIMES = ["0001-01-01", "1969-12-31 23:59:59.999999", "1970-01-01", "2026-03-04 05:06:07.123457"]
BEYOND = ["0100-01-01 BC", "3000-01-01 00:00:00.000001", "9999-12-31 12:00", "20000-01-01"]
VALUES = {
    **dict.fromkeys([1082, 1114, 1184], (TIMES, BEYOND)),
    790: (["-0.07", "0", "0.1", "19.99"], ["90000000000000000", "-90000000000000000"]),
}


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("oid", VALUES)
def test_no_better_than(db, oid, minimize):
    """Beyond the usual values, a condition may take in too few rows, but never too many."""
    (usual, beyond), kind = VALUES[oid], KINDS[oid]
    measure = Measure(Column("c", oid, "t.c", "t.c"), kind, Criterion("c", minimize))
    db.execute("SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = 'SQL, DMY'")
    db.execute(f"""CREATE TABLE t AS SELECT c::{kind.type_name}, c = ANY (ARRAY{usual[1:]}) AS usual
                   FROM unnest(ARRAY{usual + beyond}) c""")
    point = f"{'-' * minimize}({measure.sql})"
    for near in column(db, f"SELECT {point} FROM t"):
        for limit in (
            near,
            *(math.nextafter(near, end) for end in (LARGEST, -LARGEST)),
            near + 0.4,
        ):
            query = f"SELECT {measure.no_better_than(limit)}, {point}, usual FROM t"
            for holds, double, is_usual in rows(db, query):
                assert holds == (double <= limit) if is_usual else holds <= (double <= limit)
