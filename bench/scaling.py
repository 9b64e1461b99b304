"""How time grows with the table, with workers and with shards."""

from contextlib import ExitStack

import psycopg

from kregret_py import generators
from kregret_py.base.arrays import Floats, never_cancel, take
from kregret_py.tools.cluster import throwaway_cluster

from . import charts
from .backend_process import peak_private_megabytes
from .report import Target, print_row, start_table
from .setting import SIZES, Setting, call, plain_scan
from .shards import SHARD_SETTINGS, add_skyline_view, gather, rows_sent, spread
from .timing import duration, querying, side_by_side

WEATHER_SHAPE = (566_268, 15)
WEATHER_LEVEL = 0.88


def growth(setting: Setting) -> None:
    db = setting.db
    headings = ("Skyline", "kregret", "sum() scan", "Ratio", "Memory", "With 2 workers")
    start_table("Growth with the table", "Table", *headings)
    seconds: dict[str, list[float]] = {}

    def measure(name: str, source: str, width: int = 6) -> list[float]:
        query = call(source, width=width)
        with setting.connect() as parallel:
            parallel.execute("SELECT kregret_check()")
            memory = peak_private_megabytes(parallel, query)
            parallel.execute("SET max_parallel_workers_per_gather = 2")
            ours, scan, shared = side_by_side(
                querying(db, query),
                querying(db, plain_scan(source, width)),
                querying(parallel, query),
            )
        explained = query.replace("* FROM kregret", "skyline_rows FROM kregret_explain")
        ((front,),) = db.execute(explained.encode()).fetchall()
        cells = (duration(ours), duration(scan), f"{ours / scan:.1f}×", f"{memory:.0f} MB")
        print_row(name, f"{front:,}", *cells, duration(shared))
        return [ours, scan]

    for size in SIZES:
        seconds[size] = measure(f"independent {size} × 6", setting.independent(size))
    measure("1M × 6, through a view", setting.independent("1M") + "_view")
    measure("1M × 6, worst row first", setting.table("worst_first", _worst_first))
    measure("566,268 × 15", setting.table("weather", _weather_stand_in), width=15)
    ours, scans = zip(*seconds.values(), strict=True)
    sizes = list(SIZES.values())
    charts.growth(
        setting.charts / "growth.png",
        {"kregret, k = 25": (sizes, ours), "SELECT sum(...)": (sizes, scans)},
    )


def shards(setting: Setting) -> None:
    values, board = generators.independent(SIZES["1M"], 6), setting.scoreboard
    with ExitStack() as stack:
        connections = []
        for _ in range(2):
            cluster = stack.enter_context(throwaway_cluster(setting.cluster.server, SHARD_SETTINGS))
            connections.append(stack.enter_context(psycopg.connect(cluster.dsn(), autocommit=True)))
        spread(setting.db, connections, values)
        for shard in connections:
            add_skyline_view(shard, 6)
        board.start("1M × 6 independent rows on two shards")
        for name, remote in {
            "pruned on the shards": "t",
            "skylines on the shards": "front",
        }.items():
            gather(setting.db, f"all_{remote}", remote, values.shape, 2)
            query = querying(setting.db, call(f"all_{remote}"))
            rows_sent(connections)
            assert query() == querying(setting.db, call(setting.independent("1M")))()
            share = 100 * rows_sent(connections) / len(values)
            time = duration(side_by_side(query)[0])
            board.add(name, time, "", share, Target(25, 10, "% of the rows sent"))


def _worst_first() -> Floats:
    values = generators.independent(SIZES["1M"], 6)
    return take(values, values.sum(axis=1).argsort(), never_cancel)


def _weather_stand_in() -> Floats:
    """Correlated just enough for a skyline like that of the paper's largest table."""
    values = generators.independent(*WEATHER_SHAPE)
    values += WEATHER_LEVEL * generators.independent(WEATHER_SHAPE[0], 1, seed=1)
    return values
