"""Any role can call the private functions, so they trust no argument."""

import json
import struct

import pytest

from tests.sql.helpers import notices, refusal, rows

SKYLINE = {"function": "skyline", "cols": ["x"], "levels": 1, "options": {}}
ASK = "SELECT step, error_code FROM _kregret_ask(%s, %s, false, %s::regtype, %s, %s)"


@pytest.fixture
def table(db):
    db.execute("""
        CREATE TABLE t (x, g) AS VALUES (1, 'a');
        CREATE FUNCTION ran() RETURNS int STABLE LANGUAGE plpgsql
          AS $$ BEGIN RAISE NOTICE 'ran'; RETURN 1; END $$""")
    return db


def ask(db, call, locked=None, item_type="t", length=1, found=()):
    arguments = json.dumps(SKYLINE | call), json.dumps(locked), item_type, length, list(found)
    return rows(db, ASK, *arguments)[0]


@pytest.mark.parametrize(
    ("group", "expected"),
    [(1, ("fetch", None)), *((n, ("raise", "22023")) for n in (10**8, 2**62, 0, -5))],
)
def test_a_false_group_number(table, group, expected):
    record = struct.pack(">diq", 1.0, 1, group)
    assert ask(table, {"form": "array", "group_by": ["g"]}, found=[record]) == expected


@pytest.mark.parametrize("text", ["ran() --", "x' || ran() || '", 'x", ran() AS "y', "1, ran()"])
def test_no_text_is_run(table, text):
    oid = rows(table, "SELECT 't'::regclass::int8")[0][0]
    node = {"Node Type": "Seq Scan", "Startup Cost": 0, "Total Cost": 1}
    plan = [{"Plan": node | {"Schema": text, "Relation Name": text}}]
    fields = json.dumps([{"key": text, "kind": "number"}]).encode()
    answer = "SELECT item FROM _kregret_answer(%s, %s, NULL::jsonb[])"
    call = json.dumps(SKYLINE | {"form": "relation"})
    with notices(table) as heard:
        assert rows(table, answer, call, json.dumps({"oid": oid, "plan": plan})) == [
            ({"x": 1, "g": "a"},)
        ]
        assert ask(table, {"form": "relation"}, {"oid": text, "plan": plan})[0] == "raise"
        array = {"form": "array", "cols": [text]}
        assert ask(table, array, item_type="jsonb", found=[fields]) == ("query", None)
    assert heard == []


def test_json_that_would_swell_in_memory_is_refused(table):
    options = "('{\"utilities\": [' || repeat('[],', 6000000) || '[]]}')::json"
    call = f"json_build_object('function', 'skyline', 'form', 'array', 'options', {options})"
    query = f"SELECT _kregret_answer({call}, NULL, NULL::jsonb[])"
    assert refusal(table, query).sqlstate == "54000"
