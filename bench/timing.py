"""Times several things in turn, so that a busy moment of the machine hits them alike."""

from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any, TypeAlias

import psycopg

Connection: TypeAlias = psycopg.Connection[Any]

FEWEST_ROUNDS = 5
MOST_ROUNDS = 101
SECONDS_TO_SPEND = 2.0


def seconds(work: Callable[[], object]) -> float:
    started = perf_counter()
    work()
    return perf_counter() - started


def side_by_side(*works: Callable[[], object]) -> list[float]:
    """The median seconds of each, after a round of warming up."""
    round_time = sum(map(seconds, works))
    rounds = max(FEWEST_ROUNDS, min(MOST_ROUNDS, int(SECONDS_TO_SPEND / round_time)))
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def querying(db: Connection, query: str) -> Callable[[], object]:
    return lambda: db.execute(query.encode(), prepare=False).fetchall()


def duration(time: float) -> str:
    return f"{time:.2f} s" if time >= 0.9995 else f"{1000 * time:.3g} ms"
