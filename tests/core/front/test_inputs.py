"""Missing values and times in arrays, lists and frames, which must score as they do in SQL."""

import subprocess
import sys
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from kregret_py import KregretError, kregret, skyline, skyline_levels
from tests import referee

DAYS = [18_262, None, 20_089, 19_500, 18_000]
RATINGS = [5.0, 4.5, 4.0, 4.6, 5.5]
DATES = [days and date(1970, 1, 1) + timedelta(days) for days in DAYS]
MOMENTS = [day and datetime.combine(day, time()) for day in DATES]
ZONED = [
    moment and moment.replace(tzinfo=timezone.utc).astimezone(timezone(timedelta(hours=hours)))
    for hours, moment in enumerate(MOMENTS)
]
SPANS = [days and timedelta(days) for days in DAYS]
SECONDS = [days and days * 86_400 for days in DAYS]
MASKED = np.ma.masked_equal(np.c_[[s or -1 for s in SECONDS], RATINGS], -1)


def listed(cells):
    return list(zip(cells, RATINGS, strict=True))


def in_pandas(cells, dtype=None):
    return pd.DataFrame({"x": pd.Series(cells, dtype=dtype), "y": RATINGS})


def in_polars(cells, dtype=None):
    return pl.DataFrame({"x": pl.Series(cells, dtype=dtype), "y": RATINGS})


TIMES = {
    "dates": listed(DATES),
    "datetimes": listed(MOMENTS),
    "datetimes in several zones": listed(ZONED),
    "numpy scalars": listed(np.array(DATES, "M8[ns]")),
    "records": np.array(listed(DATES), [("x", "M8[D]"), ("y", float)]),
    "pandas": in_pandas(MOMENTS, "M8[ns]"),
    "pandas with a zone": in_pandas(pd.to_datetime(MOMENTS, utc=True).tz_convert("Asia/Tokyo")),
    "pandas objects": in_pandas([day or pd.NA for day in DATES], object),
    "pandas categories": in_pandas(MOMENTS, "category"),
    "pandas as an array": in_pandas(MOMENTS).to_numpy(),
    "polars dates": in_polars(DATES),
    "polars with a zone": in_polars(MOMENTS, pl.Datetime("ms", "UTC")),
}
AMOUNTS = {
    "timedeltas": listed(SPANS),
    "numpy scalars": listed(np.array(SPANS, "m8[h]")),
    "decimals": listed([s and Decimal(s) for s in SECONDS]),
    "masked": MASKED,
    "masked rows": list(MASKED),
    "masked cells": [list(row) for row in MASKED],
    "masked objects": MASKED.astype(object),
    "pandas durations": in_pandas(SPANS),
    "pandas durations as an array": in_pandas(SPANS).to_numpy(),
    "pandas integers": in_pandas(SECONDS, "Int64"),
    "pandas objects": in_pandas([s or pd.NA for s in SECONDS], object),
    "polars durations": in_polars(SPANS),
    "polars integers": in_polars(SECONDS, pl.Int128),
    "polars decimals": in_polars([s and Decimal(s) for s in SECONDS]),
}


@pytest.mark.parametrize(
    ("points", "times"),
    [pytest.param(points, [0], id=f"times: {name}") for name, points in TIMES.items()]
    + [pytest.param(points, [], id=f"amounts: {name}") for name, points in AMOUNTS.items()],
)
def test_every_form_scores_as_its_seconds_do(points, times):
    values, known = np.array(listed(SECONDS), float), np.array([0, 2, 3, 4])
    for minimize in ([], [0], [1]):
        front = known[referee.skyline(referee.oriented(values[known], minimize))]
        assert skyline(points, minimize).tolist() == front.tolist()
        table = referee.utilities(values, minimize, times=times)
        result = kregret(points, 1, minimize, nulls="worst")
        assert result.regret == pytest.approx(referee.regret(table, result.indices))
        assert result.regret == pytest.approx(referee.optimum(table, 1))
    raw = kregret(points, 1, method="presgreed", normalize="none", utilities=[[1e-9, 1]])
    assert raw.regret == pytest.approx(referee.regret_at(values[known], [1], [1e-9, 1]))
    with pytest.raises(KregretError, match=r'column "[0x]" holds a NULL'):
        skyline(points, nulls="error")


@pytest.mark.parametrize("dtype", ["m8[s]", "m8[ns]", "m8[M]", "m8[Y]"])
def test_not_a_time_is_missing(dtype):
    spans = np.array([[5], ["NaT"], [3]], dtype)
    moments = spans.view(dtype.upper()[0] + dtype[1:])
    for points in (spans, moments, list(spans), list(moments)):
        assert skyline(points, [0]).tolist() == [2]
    assert skyline(np.ma.array(moments, mask=[[0], [0], [1]]), [0]).tolist() == [0]


def test_a_year_is_360_days_as_in_sql():
    assert skyline([[np.timedelta64(1, "Y")], [np.timedelta64(364, "D")]]).tolist() == [1]


def test_the_later_date_wins():
    frame = pl.DataFrame({"day": [date(2020, 1, 1), date(2025, 1, 1)], "rating": [5.0, 4.0]})
    result = kregret(frame, 1)
    assert (result.indices.tolist(), result.regret) == ([1], pytest.approx(0.2))


def test_booleans_with_gaps_and_empty_frames():
    flags = [False, None, True, False, False]
    for frame in (in_pandas(flags, "boolean"), in_polars(flags)):
        assert skyline(frame).tolist() == [2, 4]
        assert kregret(frame[:0], 2).indices.tolist() == []


@pytest.mark.parametrize(
    ("points", "complaint"),
    [
        ([[1, date(2020, 1, 1)], [1, 5]], "column 1 .* mixes"),
        ([[timedelta(1)], [5]], "column 0 .* mixes"),
        ([[time(9)], [date(2020, 1, 1)]], "column 0 .* mixes"),
        (in_pandas(list("abcde")), "column [0x]"),
        (np.array([[1j]]), "column [0x]"),
        ([[1, 2], [3]], "rows and columns"),
        (pd.Series([1, 2]), "rows and columns"),
        (in_polars(DAYS).lazy(), "rows and columns"),
    ],
)
def test_what_cannot_be_scored_is_refused(points, complaint):
    with pytest.raises(KregretError, match=complaint):
        skyline(points)


def test_no_frame_library_is_imported():
    code = """if True:
        import sys, kregret_py
        kregret_py.kregret([[1, None], [2, 3]], 1)
        sys.exit(bool({"pandas", "polars"} & sys.modules.keys()))"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_levels_and_the_count_of_skipped_rows():
    points = [[1, 1], [3, 3], [None, 9], [2, 2], [3, 3], [0, 0]]
    assert skyline(points, levels=3).tolist() == [0, 1, 3, 4]
    assert skyline_levels(points, levels=3).levels.tolist() == [3, 1, 2, 1]
    assert skyline_levels(points).rows_skipped == kregret(points, 1).rows_skipped == 1
    assert kregret(points, 1, nulls="worst").rows_skipped == 0
    assert kregret([[None]], 1).rows_skipped == 1
