"""What the options cost beside a plain call, and how soon a conversation ends."""

import json
from statistics import mean

import numpy as np

from kregret_py import generators, kregret, skyline
from kregret_py.base.arrays import Floats

from .reference import DATA, Table, numbered_columns
from .report import Target
from .setting import SIZES, Setting, anticorrelated_10k, call
from .timing import duration, querying, side_by_side

AS_LONG = "× as long"
NBA = Table("nba_seasons", ("pts", "reb", "asts", "stl", "blk"), 21_960, 0)
VIEWERS = 40
VIEWER_OPTIONS: dict[str, dict[str, object]] = {
    "scales": {"scales": {"a1": {"log": True}, "a2": {"best": 0.8}, "a3": {"power": 0.5}}},
    "importance": {"importance": ["a1", "a2", "a3"]},
    "bounds on every weight": {"weights": {name: [0.05, 0.4] for name in numbered_columns(6)}},
    "any tastes": {"tastes": "any"},
}


def options(setting: Setting) -> None:
    board, db = setting.scoreboard, setting.db

    def compare(work: str, query: str, beside: str, yardstick: str, target: Target) -> None:
        ours, theirs = side_by_side(querying(db, query), querying(db, yardstick))
        board.add(work, duration(ours), f"{beside}, {duration(theirs)}", ours / theirs, target)

    board.start("Options on 10,000 × 6 anti-correlated rows, k = 25")
    table = setting.table("anticorrelated", anticorrelated_10k)
    for name, given in VIEWER_OPTIONS.items():
        query, plain = call(table, 25, "auto", _with(given)), call(table, 25, "auto")
        compare(name, query, "no option", plain, Target(2, 1, AS_LONG))

    board.start("Rules on 1M × 4 independent rows, k = 10")
    table = setting.table("four", lambda: generators.independent(SIZES["1M"], 4))
    db.execute(f"CREATE TABLE brands AS SELECT *, id % 20 AS brand FROM {table}".encode())
    db.execute("VACUUM (ANALYZE, FREEZE) brands")

    def on_brands(more: str = "") -> str:
        return call("brands", 10, "auto", more, width=4)

    rules: dict[str, object] = {"include": [{"id": 17}, {"id": 500_000}], "fill": "spread"}
    for name, rule in rules.items():
        compare(
            name, on_brands(_with({name: rule})), "no option", on_brands(), Target(1.5, 1, AS_LONG)
        )
    quotas = on_brands(_with({"quotas": {"by": "brand", "at_most": 2}}))
    grouped = on_brands(", group_by => '{brand}'")
    compare("quotas over 20 values", quotas, "group_by", grouped, Target(1, 0.5, AS_LONG))

    if DATA.is_dir():
        board.start(f"A conversation on NBA seasons, down to a regret of 0.01, {VIEWERS} viewers")
        for shown, most in ((2, 12), (4, 4.5)):
            clicks = conversations(NBA.values(), shown)
            work, target = f"{shown} rows at a time", Target(most, most - 1, " clicks on average")
            board.add(work, f"at most {max(clicks)} clicks", "", mean(clicks), target)


def conversations(values: Floats, shown: int) -> list[int]:
    """The clicks that each of some viewers, drawn evenly, needs."""
    values = values.take(skyline(values), axis=0)
    utilities, clicks = values / values.max(axis=0), []
    for weights in np.random.default_rng(0).dirichlet(np.ones(values.shape[1]), VIEWERS):
        scores, prefer = utilities @ weights, list[Floats]()
        clicks.append(0)
        while ((best := kregret(values, 1, prefer=prefer)).regret or 0) > 0.01:
            offered = kregret(values, shown, prefer=prefer).indices
            liked = offered[scores[offered].argmax()]
            prefer += [values[[liked, other]] for other in offered if other != liked]
            clicks[-1] += 1
            assert len(offered) > 1
            assert clicks[-1] < 50
        assert scores[best.indices[0]] >= 0.99 * scores.max()
    return clicks


def _with(given: object) -> str:
    return f", options => '{json.dumps(given)}'"
