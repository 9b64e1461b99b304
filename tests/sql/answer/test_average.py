"""The option "objective": "average" in SQL."""

import json

import numpy as np

from bench.tables import load
from kregret_py import generators, kregret
from tests.sql.helpers import column, rows


def test_each_group_gets_what_python_gives_it_alone(db):
    values = generators.anticorrelated(600, 3)
    load(db, "t", np.c_[values, np.arange(600) % 3])
    options = {"objective": "average", "scales": {"a2": {"power": 0.5}}}
    call = "('t', '{a1, a2, a3}', 3, group_by => '{a4}', options => %s)"
    found = column(db, f"SELECT item->'a1' FROM kregret{call}", json.dumps(options))
    groups = [values[group::3] for group in range(3)]
    alone = [kregret(g, 3, objective="average", scales={1: {"power": 0.5}}) for g in groups]
    assert found == [x for g, r in zip(groups, alone, strict=True) for x in g[r.indices, 0]]
    assert found != column(db, f"SELECT item->'a1' FROM kregret{call}", "{}")
    explained = rows(
        db, f"SELECT regret, lower_bound FROM kregret_explain{call}", json.dumps(options)
    )
    assert explained == [(result.regret, None) for result in alone]
