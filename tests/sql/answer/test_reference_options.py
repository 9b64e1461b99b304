"""The options on public tables, against optima that integer programs have proven."""

import json

import numpy as np
import psycopg
import pytest

from bench.options import NBA as NBA_TABLE
from bench.options import conversations
from bench.reference import DATA
from tests.conftest import DATABASE, ROLE
from tests.sql.helpers import rows

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="KREGRET_DATA names no directory")

NBA = "nba_seasons", ["pts", "reb", "asts", "stl", "blk"]
CP = "diamonds", ["carat", "price min"]
CLARITY = {"order": ["I1", "SI2", "SI1", "VS2", "VS1", "VVS2", "VVS1", "IF"]}
CLIPPED = {"clarity": CLARITY, "price": {"best": 500, "zero": 5000}, "carat": {"best": 2}}
TARGETED = {"depth": {"target": 61.5, "zero": 3}, "carat": {"power": 0.5}}
OPTIMA = [
    (*CP, {"scales": {"carat": {"log": True}, "price": {"log": True}}}, 3, 0.029211),
    (CP[0], [*CP[1], "clarity"], {"scales": CLIPPED}, 4, 0.013993),
    (CP[0], [*CP[1], "depth"], {"scales": TARGETED}, 3, 0.105350),
    (*NBA, {}, 3, 0.274210),
    (*NBA, {}, 5, 0.233685),
    (*NBA, {"importance": ["blk", "stl", "asts"]}, 2, 0.180666),
    (*NBA, {"weights": {name: [0.1, 0.4] for name in NBA[1]}}, 2, 0.199199),
    (*NBA, {"weights": {"asts": 0.3, "pts": [0, 0.2]}}, 3, 0.134629),
    (*CP, {"tastes": "any"}, 5, 0.277162),
    (*CP, {"tastes": "any"}, 10, 0.144737),
    (NBA[0], NBA[1][:3], {"tastes": "any"}, 5, 0.146392),
    (*NBA, {"include": [{"ilkid": "JORDAMI01", "year": 1986}]}, 4, 0.257302),
    (*NBA, {"quotas": {"by": "leag", "at_least": 2}}, 4, 0.266906),
    (*CP, {"quotas": {"by": "cut", "at_least": 1}}, 5, 0.022587),
    (*CP, {"quotas": {"by": "clarity", "at_most": 1}}, 3, 0.141553),
]
TEXT = {"ilkid", "firstname", "lastname", "team", "leag", "cut", "color", "clarity"}


@pytest.fixture(scope="module")
def tables(cluster):
    with psycopg.connect(cluster.dsn(DATABASE), autocommit=True) as db:
        db.execute(f"CREATE SCHEMA given AUTHORIZATION {ROLE}; SET ROLE {ROLE}")
        for name in (NBA[0], CP[0]):
            text = (DATA / f"{name}.csv").read_text(encoding="utf-8")
            names = text.partition("\n")[0].replace('"', "").split(",")
            types = ", ".join(f'"{c}" {"text" if c in TEXT else "float8"}' for c in names)
            db.execute(f"CREATE TABLE given.{name} ({types})")
            with db.cursor().copy(f"COPY given.{name} FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write(text)
        yield db
        db.execute("DROP SCHEMA given CASCADE")


@pytest.mark.parametrize(("table", "cols", "options", "k", "optimum"), OPTIMA, ids=str)
def test_auto_is_near_the_optimum_and_thorough_reaches_it(tables, table, cols, options, k, optimum):
    query = (
        "SELECT regret, lower_bound FROM kregret_explain(%s, %s, %s, method => %s, options => %s)"
    )
    (auto,), (thorough,) = (
        rows(tables, query, f"given.{table}", cols, k, method, json.dumps(options))
        for method in ("auto", "thorough")
    )
    assert optimum - 1e-6 <= auto[0] <= 1.01 * optimum
    assert thorough[0] == pytest.approx(optimum, abs=1e-6)
    assert 0.99 * optimum <= thorough[1] <= optimum + 1e-6


@pytest.mark.parametrize(("shown", "most_on_average"), [(2, 12), (4, 4.5)])
def test_a_conversation_is_short(shown, most_on_average):
    assert np.mean(conversations(NBA_TABLE.values(), shown)) <= most_on_average
