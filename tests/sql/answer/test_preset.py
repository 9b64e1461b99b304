"""The preset and advice on a server, where most rows are dropped before they are read."""

import json

import numpy as np
import pytest

from bench.tables import load
from kregret_py import kregret
from kregret_py.front.sample import MOST_ROWS
from tests.sql.helpers import column, rows, value
from tests.sql.scan import indexes


def test_the_preset_with_an_index(db):
    indexes.make_table(db)
    assert indexes.add_index(db) in indexes.index_used(db, preset="varied")


def test_a_pruned_scan_gets_the_list_and_the_advice_of_all_the_rows(db):
    values = np.random.default_rng(0).lognormal(3, 0.3, (MOST_ROWS + 30_000, 3))
    values[777, 1] *= 20
    cols = load(db, "t", values)
    db.execute("CREATE VIEW v AS TABLE t; SET max_parallel_workers_per_gather = 0")
    for source, options in [("t", {}), ("v", {}), ("t", {"preset": "varied"})]:
        expected, arguments = kregret(values, 4, **options), (source, cols, json.dumps(options))
        found = column(db, "SELECT item->'id' FROM kregret(%s, %s, 4, options => %s)", *arguments)
        assert found == expected.indices.tolist()
        explain = "SELECT details->'advice' FROM kregret_explain(%s, %s, 4, options => %s)"
        problems = [entry["problem"] for entry in value(db, explain, *arguments)]
        assert problems == [entry["problem"] for entry in expected.details["advice"]]
        assert options or f"{values[777, 1]:.7g}" in problems[0]


@pytest.mark.parametrize(
    "second",
    [
        "(g * g)::float4 / 7",
        "g * g / 7.0",
        "(g * g)::money / 7",
        "g > 20",
        "'2026-01-01'::date + g * g",
        "'2026-01-01'::timestamptz + g * g * interval '1.000001 s'",
        "CASE WHEN g > 25 THEN '9999-12-31'::date ELSE '0044-03-15 BC'::date END + g",
        "'09:00'::time + g * interval '61 s'",
        "g * g * interval '1.5 hours'",
        "(enum_range(NULL::stars))[1 + g / 14]",
    ],
)
def test_each_groups_plain_options_give_its_list_in_any_type(db, second):
    db.execute(f"""CREATE TYPE stars AS ENUM ('3', '4', '5'); SET TimeZone = 'Asia/Kolkata';
        CREATE TABLE t AS SELECT g % 2 AS team, g * g * g AS price, {second} AS x
        FROM generate_series(1, 40) g""")
    call = "('t', '{price min, x}', 3, group_by => '{team}', options => %s)"
    listed = f"SELECT * FROM kregret{call} WHERE item->'team' = %s"
    preset = json.dumps({"preset": "varied", "fill": False})
    groups = rows(
        db, f"SELECT group_key->'team', details->'options' FROM kregret_explain{call}", preset
    )
    assert len(groups) == 2
    for team, plain in groups:
        expected = rows(db, listed, preset, str(team))
        assert rows(db, listed, json.dumps(plain), str(team)) == expected
        assert "scales" in plain


@pytest.mark.parametrize("source", ["t", "v"])
def test_copies_on_the_skyline_do_not_hide_the_rows_below_it(db, source):
    db.execute("""CREATE TABLE t AS SELECT least(g, 59990) AS a, least(g, 59990) + 0.5::float8 AS b
                  FROM generate_series(60000, 1, -1) g; CREATE VIEW v AS TABLE t""")
    query = """SELECT item->'a' FROM kregret(%s, '{a, b}', 3, options => '{"preset": "varied"}')"""
    assert column(db, query, source) == [59990, 59989, 59988]
