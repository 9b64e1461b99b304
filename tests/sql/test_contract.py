"""Every function gives the same rows, notices and refusals through every door that has it."""

import json
import warnings

import narwhals as nw
import numpy as np
import psycopg
import pytest

import kregret_py
from kregret_py import KregretError, client, frames
from kregret_py.queries import QUERIES
from tests.sql.doors import IN_MEMORY, as_arrow, make_table
from tests.sql.helpers import notices

ARRAYS = {"rows": "ARRAY(SELECT t FROM t)", "objects": "ARRAY(SELECT to_jsonb(t) FROM t)"}
DOORS = ("t", "v", *ARRAYS, "client", *IN_MEMORY)
COLS = ["price min", "rating", "size"]
CHOSEN = [{"price": 45, "rating": 3.5, "size": 20}, {"price": 190, "rating": 4.9, "size": 70}]
GRADES = {"grade": {"order": ["C", "B"]}}
READING = [
    {},
    {"nulls": "worst"},
    {"where": {"city": ["Lyon", None], "price": {"above": 60}, "grade": {"not": "C"}}},
    {"where": {"city": "Nowhere"}},
    {"scales": {"price": {"log": True}, "size": {"target": 40, "step": 2.5}}},
    {"cols": ["price min", "grade"], "scales": GRADES},
    {"importance": ["rating", "price"]},
    {"nulls": "error"},
    {"cols": ["pirce min"]},
    {"cols": ["price", "city"]},
    {"cols": ["price", "PRICE"]},
    {"where": {"size": "large"}},
    {"where": {"size": {"least": 1}}},
    {"colour": "red"},
]
GROUPED = [{"group_by": ["city"]}, {"group_by": ["grade", "city"], "nulls": "worst"}]
CHOOSING = [
    *READING,
    *GROUPED,
    {"k": None, "max_regret": 0.05},
    {"method": "presgreed", "include": [{"id": 7}, {"id": 999}]},
    {"eps": 0.2, "seed": 5},
    {"k": 9, "fill": "spread", "tastes": "any"},
    {"quotas": {"by": "grade", "at_most": 1}, "group_by": ["city"]},
    {"objective": "average"},
    {"preset": "varied", "group_by": ["city"], "where": {"size": {"min": 20}}},
    {"preset": "varied", "k": 6, "include": [{"id": 7}], "quotas": {"by": "grade", "at_most": 2}},
    {"preset": "cheap"},
    {"certify": False},
    {"k": None},
    {"k": 10_001},
    {"method": "best"},
    {"quotas": {"by": "grade", "at_least": 5}},
]
SCORING = [
    *(case for case in READING if "scales" not in case or "cols" not in case),
    {"tastes": "any"},
    {"preset": "varied"},
    {"chosen": []},
    {"chosen": [{"price": 45}]},
    {"chosen": [3]},
]
ITEMS = [
    CHOSEN[1],
    {"price": 50, "rating": 3.0, "size": 15},
    {"price": 120, "rating": 4.0, "size": 60},
    {"price": 1, "rating": 5, "size": 99},
    {"price": None, "rating": 5, "size": 99},
    {"rating": 5},
]
PORTFOLIO = {"items": "grade", "tasks": "city", "score": "price min", "k": 2}
CASES = [
    *(
        (function, {"cols": COLS, "k": 3} | case)
        for function in ("kregret", "kregret_explain", "kregret_report")
        for case in CHOOSING
    ),
    *(("skyline", {"cols": COLS} | case) for case in (*READING, *GROUPED, {"levels": 2})),
    *(("kregret_score", {"cols": COLS, "chosen": CHOSEN} | case) for case in SCORING),
    *(
        ("kregret_why", {"cols": COLS, "chosen": CHOSEN, "item": ITEMS[2]} | case)
        for case in (*SCORING, *({"item": item} for item in ITEMS))
    ),
    *(
        ("kregret_portfolio", PORTFOLIO | case)
        for case in (
            {},
            {"score": "rating", "objective": "average"},
            {"include": ["C", "Z"], "where": {"size": {"min": 30}}},
            {"k": None, "max_regret": 0.1},
            {"tasks": "grade"},
            {"score": "pirce"},
            {"normalize": "none"},
        )
    ),
]
AS_JSON = ("chosen", "item")
ARGUMENTS = ("cols", "k", "eps", "method", "group_by", "max_regret", "seed", "levels", *PORTFOLIO)


@pytest.fixture
def stays(db):
    random, rows = np.random.default_rng(7), []
    for _ in range(70):
        quality = random.random()
        rating = None if random.random() < 0.06 else round(3 + 2 * quality, 2)
        price, size = 40 + int(160 * quality * random.random()), int(random.integers(12, 80))
        city = [None, "Lyon", "Paris", "Nice"][random.integers(4)]
        rows.append([city, "ABC"[random.integers(3)], price, rating, size])
    make_table(db, "city text, grade text, price int, rating float8, size int", rows + rows[:9])
    db.execute("ALTER TABLE t ADD PRIMARY KEY (id)")
    return db


def in_sql(db, door, function, given):
    named = {key: value for key, value in given.items() if key in ARGUMENTS}
    named |= {key: json.dumps(given[key]) for key in AS_JSON if key in given}
    named["options"] = json.dumps({k: v for k, v in given.items() if k not in named})
    source = f"{function}_rows({ARRAYS[door]}" if door in ARRAYS else f"{function}('{door}'"
    query = f"SELECT to_jsonb(r) FROM {source}, {', '.join(f'{k} => %({k})s' for k in named)}) r"
    with notices(db) as heard:
        return [row for (row,) in db.execute(query, named)], heard


def in_python(db, door, function, given):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        if door == "client":
            found = [row._asdict() for row in getattr(client, function)(db, "t", **given)]
        else:
            frame = IN_MEMORY[door](as_arrow(db))
            result = getattr(frames, function)(frame, **given)
            assert type(result) is type(frame)
            own = nw.from_native(frame).columns
            found = [as_in_sql(row, own) for row in nw.from_native(result).rows(named=True)]
    return found, [str(warning.message) for warning in heard]


def as_in_sql(row, own):
    """A frame has the item's columns beside the others, and Arrow has `details` as text."""
    if item := {name: row.pop(name) for name in own if name in row}:
        row["item"] = item if len(item) > 1 else item.popitem()[1]
    if isinstance(row.get("details"), str):
        row["details"] = json.loads(row["details"])
    return row


def comparable(value):
    if isinstance(value, dict):
        return {key: comparable(entry) for key, entry in value.items() if key != "seconds"}
    if isinstance(value, list):
        return list(map(comparable, value))
    if isinstance(value, float):
        return None if value != value else pytest.approx(value, abs=1e-9)
    return value


def outcome(db, door, function, given):
    ask = in_python if door == "client" or door in IN_MEMORY else in_sql
    try:
        found, heard = ask(db, door, function, given)
    except (psycopg.Error, KregretError) as error:
        message = str(error).splitlines()[0]
        # The rest names the source, or a type as its library does.
        for start in (" does not exist in", " has type ", " holds "):
            message = message.partition(start)[0]
        return error.sqlstate, message
    return comparable(found), heard


@pytest.mark.parametrize(("function", "given"), CASES, ids=lambda part: str(part)[-60:])
def test_all_doors_agree(stays, function, given):
    doors = [d for d in DOORS if d not in ARRAYS or function in ("kregret", "skyline")]
    if given.get("where") == {"size": "large"} or "city" in given.get("cols", ()):
        doors = [door for door in doors if door != "objects"]  # whose fields have JSON's types
    expected = outcome(stays, "t", function, given)
    assert expected[0] != "XX000"
    for door in doors[1:]:
        found = json.loads(json.dumps(outcome(stays, door, function, given), default=_expected))
        assert found == list(expected), door


def _expected(approximation):
    return approximation.expected


def test_the_cases_reach_every_function_with_rows_notices_and_refusals(stays):
    for function in QUERIES:
        found = [outcome(stays, "t", *case) for case in CASES if case[0] == function]
        assert any(isinstance(rows, str) for rows, _ in found)
        assert any(isinstance(rows, list) and rows and heard for rows, heard in found)


@pytest.mark.filterwarnings("ignore::kregret_py.frames.SkippedRowsWarning")
@pytest.mark.parametrize("options", [{}, {"nulls": "worst", "importance": ["rating", "size"]}])
def test_arrays_score_as_the_other_doors_do(stays, options):
    points = as_arrow(stays).to_pandas()[["price", "rating", "size"]]
    found = kregret_py.kregret_score(points, CHOSEN, [0], **options)
    (expected,) = client.kregret_score(stays, "t", COLS, CHOSEN, **options)
    assert (found.regret, found.missed) == (pytest.approx(expected.regret), expected.missed["id"])
    assert found.worst_weights == pytest.approx([expected.worst_weights[c] for c in points])
    assert found.rows_skipped == (0 if options else points["rating"].isna().sum())
