"""On random sources, beside a random change, the faster routes answer as the plain one does."""

import inspect
import json
import warnings
from collections import Counter
from random import Random
from typing import NamedTuple

import psycopg
import pytest

from kregret_py import client
from tests.conftest import ROLE
from tests.sql.helpers import notices, rows, value
from tests.sql.locks import Sessions
from tests.sql.random_sources import MEASURES, build

pytestmark = pytest.mark.local

WRITES = ("insert", "delete", "update", "move")
LEVELS = ("READ COMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")


def hasten(assign, taken):
    """Makes small tables take the routes of large ones, and counts those in `taken`."""
    from kregret_py.pg.link import cursors
    from kregret_py.pg.scan import page_ranges, routes, stream_source, table_source

    def count(owner, name, route):
        original = getattr(owner, name)

        def counted(*arguments):
            result = original(*arguments)
            taken[route] = taken.get(route, 0) + bool(result)
            return result

        assign(owner, name, counted)

    assign(routes, "FEWEST_PAGES_PER_PARTITION", 0)
    assign(stream_source, "SAMPLE_ROWS", 200)
    assign(cursors, "PIECES_PER_FETCH", 150)
    assign(table_source, "BATCH_BYTES", 16 << 10)
    assign(table_source, "MOST_GROUPS_PER_BATCH", 300)
    assign(table_source, "FIRST_SAMPLE_PAGES", 4)
    assign(table_source, "FEWEST_PAGES_TO_PRUNE", 8)
    assign(table_source, "FEWEST_PAGES_TO_SAMPLE_AGAIN", 40)
    count(page_ranges, "_between", "page ranges")
    count(table_source, "plan_pruning", "pruning")
    count(stream_source.StreamSource, "_read_pruned", "restart")


class Question(NamedTuple):
    function: str
    source: str
    form: str  # name, type or client
    cols: list[str]
    arguments: dict
    options: dict

    def sql(self, source=None):
        name = self.function + "_rows" * (self.form == "type" or source is not None)
        source = source or (f"NULL::{self.source}" if self.form == "type" else f"'{self.source}'")
        given = {"cols": self.cols, **self.arguments, "options": self.options}
        named = [f"{key} => {_literal(key, argument)}" for key, argument in given.items()]
        return f"SELECT to_jsonb(r) FROM {name}({source}, {', '.join(named)}) r"

    def in_server(self, session, source=None):
        with notices(session) as heard:
            found = [row for (row,) in rows(session, self.sql(source))]
        return _comparable(found, heard)

    def ask(self, session):
        if self.form != "client":
            return self.in_server(session)
        function = getattr(client, self.function)
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            found = function(session, self.source, self.cols, **self.arguments, **self.options)
        return _comparable([row._asdict() for row in found], [str(w.message) for w in heard])


def _literal(name, argument):
    text = json.dumps(argument) if name in ("options", "chosen") else str(argument)
    if name in ("cols", "group_by"):
        text = "{" + ",".join(argument) + "}"
    return f"'{text}'"


def _comparable(found, heard):
    for row in found:
        row.get("details", {}).pop("seconds", None)
    return found, heard


def random_question(random, db, source):
    function = random.choice(["kregret", "skyline", "skyline", "kregret_explain", "kregret_score"])
    names = random.sample(MEASURES, random.choice([1, 2, 2, 3]))
    if function == "skyline":
        arguments = {"levels": random.choice([1, 1, 3])}
    elif function == "kregret_score":
        some = f"SELECT coalesce(jsonb_agg(t), '[]') FROM {source} t WHERE id IN (1, 4, 16)"
        arguments = {"chosen": value(db, some)}
    else:
        arguments = {"k": random.choice([1, 4]), "method": "presgreed"}
    if function != "kregret_score" and random.random() < 0.25:
        arguments["group_by"] = [random.choice(["team", "team", "c"])]
    forms = ["name", "name", "client"] + ["type"] * (function in ("kregret", "skyline"))
    cols = [f"{name} {random.choice(['min', 'max'])}" for name in names]
    options = {"nulls": random.choice(["skip", "skip", "worst"])}
    return Question(function, source, random.choice(forms), cols, arguments, options)


class Trial:
    """Only `fast` is hastened. Tables this small are read by one query where ranges are off."""

    def __init__(self, db, sessions):
        self.db, self.sessions, self.seen = db, sessions, Counter()
        self.plain = sessions.open("SET enable_tidscan = off")
        self.fast = sessions.open(user="postgres")
        self.writer = sessions.open(user="postgres")
        self.fast.execute(f"""SELECT skyline_rows(ARRAY['{{"a": 1}}'::jsonb], '{{a}}');
            CREATE FUNCTION pg_temp.routes_taken() RETURNS jsonb LANGUAGE plpython3u AS $$
import json
{inspect.getsource(hasten)}
if not SD:
    hasten(setattr, SD.setdefault("taken", {{}}))
return json.dumps(SD["taken"])$$; SELECT pg_temp.routes_taken()""")
        for session in (self.fast, self.writer):
            session.execute(f"SET deadlock_timeout = '100ms'; SET ROLE {ROLE}")
        for session in (db, self.plain, self.fast, self.writer):
            session.prepare_threshold = None

    def run(self, seed):
        random, db = Random(seed), self.db
        schema = value(db, "SELECT current_schema()")
        case = build(db, random)
        self.fast.execute(f"""SET application_name = '';
            SET max_parallel_workers_per_gather = {random.choice([0, 2])}""")
        for _ in range(3):
            question = random_question(random, db, case.source)
            where = f"seed {seed}: {case.description}: {question}"
            before = question.in_server(self.plain)
            assert question.ask(self.fast) == before, where
            if question.function == "skyline":
                selected = f"ARRAY(SELECT t FROM {case.source} t)"
                assert question.in_server(self.plain, selected) == before, where
        if question.function == "kregret_score":  # its shortlist has values of the old type
            case.changes.pop("new type", None)
        name, level = random.choice(list(case.changes)), random.choice(LEVELS)
        step = random.choice([0, 0, 1, 2, 2, 3, 3, 4, 6])
        where += f", {name} at step {step}, {level}"
        found, allowed = self.race(question, before, name, case.changes[name], step, level)
        assert found in allowed, where
        self.seen["errors" if isinstance(found, str) else "answers"] += 1
        self.fast.execute(f"""RESET ROLE; DROP SCHEMA {schema} CASCADE;
            CREATE SCHEMA {schema} AUTHORIZATION {ROLE}; SET ROLE {ROLE}""")

    def race(self, question, before, name, script, step, level):
        """Gives the answer, and those that a SELECT could have led to.

        At step 0 the change is under way when the call begins. Otherwise it comes before that
        step of the call.
        """
        sessions, has_snapshot = self.sessions, level != "READ COMMITTED"
        if has_snapshot:
            for session in (self.fast, self.plain):
                session.execute(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
        if step == 0 and not name.startswith(("vacuum", "detach concurrently")):
            self.writer.execute(f"BEGIN; {script}")
            call = sessions.start(self.fast, question.ask)
            came_first = call.done()
            change = sessions.start(self.writer, psycopg.Connection.commit)
            has_waited = not came_first
        else:
            call = sessions.start_gated(self.fast, question.ask, step or 1)
            came_first = call.done() or (name in WRITES and question.form != "client")
            change = sessions.start(self.writer, lambda writer: writer.execute(script))
            sessions.open_gate()
            has_waited = False
        found = _outcome(call)
        self.fast.rollback()
        if _outcome(change) == "40P01" or found == "40P01":  # as can happen to a SELECT
            self.plain.rollback()
            return "40P01", ["40P01"]
        after = question._replace(form="name").in_server(self.plain)
        self.plain.rollback()
        self.seen["changed answers"] += before != after
        self.seen["waits"] += has_waited
        allowed = [before] if came_first else [after] if has_waited else [before, after]
        return found, allowed + ["40001"] * (name == "swap" and question.form == "type")


def _outcome(future):
    try:
        return future.result()
    except (psycopg.errors.SerializationFailure, psycopg.errors.DeadlockDetected) as error:
        return error.sqlstate


@pytest.mark.parametrize(
    "seeds",
    [range(100), pytest.param(range(1000, 2000), marks=pytest.mark.long)],
    ids=["quick", "long"],
)
def test_the_faster_routes_answer_as_the_plain_one(cluster, db, monkeypatch, seeds):
    in_client = {}
    hasten(monkeypatch.setattr, in_client)
    with Sessions(cluster, db) as sessions:
        trial = Trial(db, sessions)
        for seed in seeds:
            trial.run(seed)
        in_server = value(trial.fast, "SELECT pg_temp.routes_taken()")
    print(f"\n{dict(trial.seen)}\nin the server: {in_server}\nin the client: {in_client}")
    for route in ("page ranges", "pruning", "restart"):
        assert in_server[route]
        assert in_client[route]
    assert trial.seen["waits"]
    assert trial.seen["changed answers"]
    assert trial.seen["errors"] <= len(seeds) / 20
