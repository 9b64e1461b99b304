"""The speed that we hold ourselves to, each figure beside its yardstick."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean, median

import moocore
import numpy as np

from kregret_py import generators, skyline
from kregret_py.base.arrays import Floats

from .backend_process import peak_private_megabytes
from .front import Front
from .peer import time_peer
from .reference import CASES, DATA
from .report import Target, print_row
from .setting import Setting, anticorrelated_10k, call, plain_scan
from .timing import duration, querying, seconds, side_by_side

FASTER, AS_LONG = "× faster", "× as long"
IMPORT_NUMPY = """DO LANGUAGE plpython3u $$
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append({directory!r})
import numpy
$$"""
SKYLINE_TABLES: dict[str, Callable[[], Floats]] = {
    "anti-correlated 10k × 6": anticorrelated_10k,
    "anti-correlated 100k × 6": partial(generators.anticorrelated, 10**5, 6),
    "anti-correlated 1M × 6": partial(generators.anticorrelated, 10**6, 6),
    "independent 1M × 6": partial(generators.independent, 10**6, 6),
    "independent 100k × 15": partial(generators.independent, 10**5, 15),
}


def small_tables(setting: Setting) -> None:
    board, values = setting.scoreboard, anticorrelated_10k()
    board.start("Ten thousand rows")
    table = setting.table("anticorrelated", anticorrelated_10k)
    greedy, auto, theirs = side_by_side(
        querying(setting.db, call(table)),
        querying(setting.db, call(table, method="auto")),
        partial(_moocore_skyline, values),
    )
    beside = f"moocore's skyline, {duration(theirs)}"
    board.add("whole call", duration(greedy), beside, greedy / theirs, Target(3, 1, AS_LONG))
    board.add("whole call, auto", duration(auto), beside, auto / theirs, Target(12, 6, AS_LONG))
    if setting.peer:
        job = sum(time_peer(setting.peer, values / values.max(axis=0), 25))
        beside = f"the peer's whole job, {duration(job)}"
        board.add("whole call", duration(greedy), beside, job / greedy, Target(20, 50, FASTER))
        if DATA.is_dir():
            _selections(setting, setting.peer)
    _first_call(setting, call(table))


def skyline_kernel(setting: Setting) -> None:
    setting.scoreboard.start("The skyline, in memory")
    for name, make in SKYLINE_TABLES.items():
        values = make()
        assert np.array_equal(skyline(values), np.flatnonzero(_moocore_skyline(values)))
        ours, theirs = side_by_side(partial(skyline, values), partial(_moocore_skyline, values))
        beside = f"moocore, {duration(theirs)}"
        setting.scoreboard.add(name, duration(ours), beside, theirs / ours, Target(2, 5, FASTER))


def large_tables(setting: Setting) -> None:
    board, db = setting.scoreboard, setting.db
    board.start("Large tables of 6 independent columns")

    def beside_a_scan(work: str, query: str, table: str, target: Target) -> None:
        ours, scan = side_by_side(querying(db, query), querying(db, plain_scan(table)))
        board.add(work, duration(ours), f"sum() scan, {duration(scan)}", ours / scan, target)

    for size in ("1M", "10M"):
        table = setting.independent(size)
        beside_a_scan(f"{size} rows", call(table), table, Target(3, 1.5, AS_LONG))
    teams = setting.teams(setting.independent("1M"), 1000)
    grouped = call(teams, 5, more=", group_by => '{team}'")
    beside_a_scan("1M rows in 1,000 groups, k = 5", grouped, teams, Target(12, 5, AS_LONG))
    for kind, suffix in {"table": "", "view": "_view"}.items():
        with setting.connect() as fresh:
            fresh.execute("SELECT kregret_check()")
            grown = peak_private_megabytes(fresh, call(setting.independent("10M") + suffix))
        work = f"private memory, 10M rows from a {kind}"
        board.add(work, "", "an idle backend", grown, Target(200, 50, " MB more"))


def _moocore_skyline(values: Floats) -> np.ndarray:
    return np.asarray(moocore.is_nondominated(values, maximise=True, keep_weakly=True))


def _selections(setting: Setting, peer: str) -> None:
    ratios = []
    for case in CASES:
        if case.table.skyline_rows > 500 and case.k > len(case.table.columns):
            front = Front(case.table.values(), case.table.minimize)
            (ours,) = side_by_side(partial(front.select, case.k))
            theirs = time_peer(peer, front.utilities(), case.k).selection
            ratios.append(theirs / ours)
            beside = f"the peer's selection, {duration(theirs)}"
            print_row(
                f"selection: {case}", duration(ours), beside, f"{ratios[-1]:.3g}{FASTER}", "", ""
            )
    work = "selection with its exact regret, geometric mean"
    setting.scoreboard.add(work, "", "", geometric_mean(ratios), Target(10, 50, FASTER))


def _first_call(setting: Setting, query: str) -> None:
    """What a first call takes more than a second, beside what any user of NumPy must pay."""

    def surplus(statement: str) -> float:
        with setting.connect() as fresh:
            run = partial(fresh.execute, statement.encode())
            return seconds(run) - seconds(run)

    found = setting.db.execute("SELECT value FROM kregret_check() WHERE name = 'package directory'")
    yardstick = IMPORT_NUMPY.format(directory=found.fetchall()[0][0])
    pairs = [(surplus(query), surplus(yardstick)) for _ in range(15)]
    ours, numpy = (median(times) for times in zip(*pairs, strict=True))
    setting.scoreboard.add(
        "a connection's first call, over its second",
        duration(ours),
        f"starting Python and importing NumPy, {duration(numpy)}",
        ours / numpy,
        Target(1.4, 1.2, AS_LONG),
    )
