"""Every way of passing rows gives what the array functions give, under random options.

Those are held to the definitions in tests/core/test_contract.py.
"""

import json
import warnings

import numpy as np
import pytest

from kregret_py import KregretError, client, kregret, skyline
from tests.contract import random_rules, random_scales, random_table, random_viewers
from tests.sql.helpers import column, refusal, rows, value

NAMES = ["a", "B b", "c"]
FORMS = [
    "kregret('t', {})",
    "kregret('v', {})",
    "kregret('odd', {})",
    "kregret_rows(NULL::t, {})",
    "kregret_rows(NULL::v, {})",
    "kregret_rows(ARRAY(SELECT t FROM t), {})",
    "kregret_rows(ARRAY(SELECT to_jsonb(t) FROM t), {})",
]


def load(db, values, labels, halves):
    db.execute("""
        CREATE TABLE t (
          id int PRIMARY KEY, a float8, "B b" numeric, c float8, label text, half int);
        CREATE VIEW v AS TABLE t; CREATE VIEW odd AS SELECT *, ARRAY[id] AS list FROM t""")
    with db.cursor().copy("COPY t FROM STDIN") as copy:
        for number, row in enumerate(zip(*values.T.tolist(), labels, halves, strict=True)):
            copy.write_row([number, *row])


def by_name(options):
    """The options of an array, as SQL takes them."""
    named = dict(options)
    for key in ("scales", "weights"):
        if key in options:
            named[key] = {NAMES[j]: entry for j, entry in options[key].items()}
    if "importance" in options:
        named["importance"] = [NAMES[j].upper() for j in options["importance"]]
    if "prefer" in options:
        pairs = options["prefer"]
        named["prefer"] = [[dict(zip(NAMES, row, strict=True)) for row in pair] for pair in pairs]
    if "include" in options:
        named["include"] = [{"id": row} for row in options["include"]]
    if "quotas" in options:
        named["quotas"] = options["quotas"] | {"by": "label"}
    return named


def expected_picks(values, k, labels, ids, options):
    """From the rows `ids` alone: their ids and regrets, or the error."""
    local = dict(options)
    if "include" in options:
        local["include"] = [ids.index(row) for row in options["include"] if row in ids]
    if "quotas" in options:
        local["quotas"] = options["quotas"] | {"by": [labels[row] for row in ids]}
    result = kregret(values[ids], k, [2], **local)
    return [ids[row] for row in result.indices], [] if result.regrets is None else list(
        result.regrets
    )


def random_case(db, seed, count):
    random = np.random.default_rng(seed)
    values = random_table(random, count, 3) if count < 1000 else random.random((count, 3)) * 10
    values += 0 if count < 1000 else random.random((count, 3))
    labels, halves = random.choice(["a", "b", "c"], count).tolist(), random.integers(0, 2, count)
    load(db, values, labels, halves.tolist())
    options = {"scales": random_scales(random, 3, [2]), **random_viewers(random, values)}
    options |= random_rules(random, labels) if seed % 3 else {}
    options |= {"fill": "spread"} if seed % 4 == 0 else {}
    return values, labels, halves, options


@pytest.mark.parametrize(
    ("seed", "count"), [*((s, 40) for s in range(24)), *((s, 40_000) for s in range(8))]
)
def test_every_form_chooses_as_the_arrays_do(db, seed, count):
    values, labels, halves, options = random_case(db, seed, count)
    cols, k, is_grouped = ["a", "B b", "c min"], 4 + seed % 5, seed % 5 == 1
    is_read = values[:, 0] <= (8 if seed % 2 else 99)
    named = by_name(options) | ({"where": {"A": {"max": 8}}} if seed % 2 else {})
    parts = [halves == 0, halves == 1] if is_grouped else [True]
    arguments = "%s, %s, group_by => %s, options => %s"
    given = cols, k, ["half"] if is_grouped else None, json.dumps(named)
    try:
        found = [
            expected_picks(values, k, labels, np.flatnonzero(part & is_read).tolist(), options)
            for part in parts
        ]
    except KregretError:
        assert refusal(db, f"SELECT {FORMS[0].format(arguments)}", *given).sqlstate == "22023"
        return
    ids, regrets = ([entry for part in found for entry in part[at]] for at in (0, 1))
    for form in FORMS if count < 1000 else FORMS[:3]:
        query = f"SELECT to_jsonb(item)->'id', regret FROM {form.format(arguments)}"
        picks = rows(db, query, *given)
        assert [regret for _, regret in picks] == pytest.approx(regrets, abs=1e-9), form
        assert len({row for row, _ in picks}) == len(picks)
        assert [row for row, _ in picks] == ids or form not in (FORMS[0], FORMS[3], FORMS[5])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", client.UnmatchedIncludeWarning)
        remote = client.kregret(db, "t", cols, k, group_by=given[2], **named)
    assert [pick.item["id"] for pick in remote] == ids
    explained = column(db, f"SELECT rows_read FROM kregret_explain('t', {arguments})", *given)
    assert explained == [(part & is_read).sum() for part in parts]


@pytest.mark.parametrize(
    ("seed", "count"), [*((s, 40) for s in range(0, 36, 3)), (3, 40_000), (9, 40_000)]
)
def test_the_skyline_and_the_score_take_the_same_options(db, seed, count):
    values, _, _, options = random_case(db, seed, count)
    options.pop("fill", None)
    cols = ["a", "B b", "c min"]
    try:
        result = kregret(values, 2, [2], **options)
    except KregretError:
        return
    chosen = value(db, "SELECT jsonb_agg(t) FROM t WHERE id = ANY (%s)", result.indices.tolist())
    score = "SELECT regret FROM kregret_score(%s, %s, %s, %s)"
    for source in ("t", "v"):
        regret = value(db, score, source, cols, json.dumps(chosen), json.dumps(by_name(options)))
        assert regret == pytest.approx(result.regret, abs=1e-9)
    options = {key: given for key, given in options.items() if key != "tastes"}
    options["favourites"] = seed % 2 == 0
    for source in ("NULL::t", "NULL::v", "ARRAY(SELECT t FROM t)"):
        query = f"SELECT (item).id FROM skyline_rows({source}, %s, options => %s) ORDER BY 1"
        found = column(db, query, cols, json.dumps(by_name(options)))
        assert found == skyline(values, [2], **options).tolist()
