"""Arrays long enough to be pruned, and for the fields of their objects to be guessed."""

import pytest

from bench.tables import load
from kregret_py import generators, skyline
from tests.sql.helpers import column, notices, refusal, rows, skyline_ids

COLS = ["a1", "a2 min", "a3"]
UNSEEN = 1  # the id of an object that the guess is not made from


@pytest.fixture
def values(db):
    table = generators.independent(20_000, 3)
    table[::97, 1] = float("nan")
    load(db, "t", table)
    db.execute("UPDATE t SET a2 = NULL WHERE a2 = 'NaN'")
    return table


@pytest.mark.parametrize("element", ["t", "to_jsonb(t)"])
def test_a_pruned_array_gives_what_its_table_does(db, values, element):
    for more in ("levels => 6", """options => '{"where": {"a3": {"max": 0.5}}}'"""):
        call = f"skyline_rows(ARRAY(SELECT {element} FROM t), %s, {more})"
        with notices(db) as heard:
            found = column(db, f"SELECT to_jsonb(item)->'id' FROM {call}", COLS)
            assert sorted(found) == skyline_ids(db, "t", COLS, more)
        assert heard[0] == heard[1]


@pytest.mark.parametrize("element", ["t", "to_jsonb(t)"])
def test_a_pinned_row_is_not_pruned(db, values, element):
    worst = int(values[:, 0].argmin())
    call = f"kregret_rows(ARRAY(SELECT {element} FROM t), '{{a1, a3}}', 2, options => %s)"
    found = column(
        db, f"SELECT to_jsonb(item)->'id' FROM {call}", f'{{"include": [{{"id": {worst}}}]}}'
    )
    assert found[0] == worst


def objects(odd_one):
    """600 objects, of which one is different."""
    return f"""ARRAY(SELECT CASE id WHEN {UNSEEN} THEN {odd_one}::jsonb
                            ELSE jsonb_build_object('id', id, 'x', id, 'ok', true) END
                     FROM generate_series(0, 599) id)"""


@pytest.mark.parametrize(
    ("odd_one", "cols", "best"),
    [
        ("""'{"id": 1, "x": 1000, "ok": true, "new": 0}'""", "{x, ok}", [1]),
        ("""'{"id": 1, "x": "NaN"}'""", "{x}", [599]),
        ("""'{"id": 1, "x": null}'""", "{x}", [599]),
        ("""'{"id": 1, "x": 1e400}'""", "{x}", [599]),
        ("""'{"id": 1, "rare": 5}'""", "{rare}", [1]),
        ("""'{"id": 1, "X": 5}'""", "{X}", [1]),
        ("""'{"id": 1, "x min": 5}'""", "{x min}", [1]),
        ("'null'", "{x}", [599]),
        ("NULL", "{x min}", [0]),
    ],
)
def test_an_object_that_the_guess_has_not_seen(db, odd_one, cols, best):
    assert column(db, f"SELECT item->'id' FROM skyline_rows({objects(odd_one)}, %s)", cols) == best


@pytest.mark.parametrize("cols", ["{x, ok}", "{x min, ok}"])
@pytest.mark.parametrize("odd_one", ['{"x": "7"}', '{"ok": 1}', "[]", "7", "true"])
def test_a_bad_object_is_refused_as_in_a_short_array(db, odd_one, cols):
    long = objects(f"'{odd_one}'")
    errors = [refusal(db, f"SELECT skyline_rows({a}, %s)", cols) for a in (long, f"({long})[:9]")]
    assert len({(error.sqlstate, error.message_primary) for error in errors}) == 1


@pytest.mark.parametrize("shape", ["'[-5:294]=' || flat", "'{' || flat || ',' || flat || '}'"])
def test_an_array_of_any_bounds(db, shape):
    table = generators.independent(300, 2)
    load(db, "t", table)
    array = f"(SELECT ({shape})::t[] FROM CAST(ARRAY(SELECT t FROM t) AS text) flat)"
    found = rows(
        db, f"SELECT DISTINCT (item).id FROM skyline_rows({array}, '{{a1, a2}}') ORDER BY 1"
    )
    assert found == [(row,) for row in skyline(table).tolist()]
