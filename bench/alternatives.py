"""What a user would write instead, and the kernels without vector instructions."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from unittest.mock import patch

import numpy as np
from scipy.optimize import linprog

from kregret_py import generators, kernels, kregret, skyline
from kregret_py.base.arrays import Floats
from kregret_py.front import running_skyline
from kregret_py.regret import linear

from .front import Front
from .reference import numbered_columns
from .report import print_row, start_table
from .setting import Setting, anticorrelated_10k
from .timing import duration, querying, seconds, side_by_side


def textbook(setting: Setting) -> None:
    start_table("What a user would write instead", "Work", "kregret", "Instead", "Ratio")
    columns = numbered_columns(6)
    no_worse = " AND ".join(f"b.{name} >= a.{name}" for name in columns)
    better = " OR ".join(f"b.{name} > a.{name}" for name in columns)
    table = setting.table("anticorrelated", anticorrelated_10k)
    ours = querying(
        setting.db, f"SELECT count(*) FROM skyline('{table}', '{{{','.join(columns)}}}')"
    )
    theirs = querying(
        setting.db,
        f"""SELECT count(*) FROM {table} a
            WHERE NOT EXISTS (SELECT FROM {table} b WHERE {no_worse} AND ({better}))""",
    )
    assert ours() == theirs()
    _compare("NOT EXISTS skyline, anti-correlated 10k × 6", *side_by_side(ours, theirs))

    values = generators.anticorrelated(1000, 6)
    choose, picks = partial(kregret, values, 10, method="presgreed"), list[int]()
    loop = seconds(lambda: picks.extend(_one_lp_per_row(values, 10)))
    assert picks == choose().indices.tolist()
    _compare("one HiGHS LP per row, anti-correlated 1k × 6, k = 10", side_by_side(choose)[0], loop)


def vector_instructions(setting: Setting) -> None:
    start_table("Vector instructions", "Work", kernels.BUILD, "portable", "Ratio")
    values = generators.anticorrelated(100_000, 6)
    works: dict[str, tuple[ModuleType, str, Callable[[], object]]] = {
        "skyline": (running_skyline, "dominance", partial(skyline, values)),
        "selection": (linear, "regret_lp", partial(Front(values).select, 25)),
    }
    for name, (user, kernel, work) in works.items():
        times = side_by_side(work, partial(_with_portable_kernel, user, kernel, work))
        _compare(f"{name}, anti-correlated 100k × 6", *times)


def _with_portable_kernel(user: ModuleType, kernel: str, work: Callable[[], object]) -> None:
    with patch.object(user, kernel, import_module(f"kregret_py.kernels.portable.{kernel}")):
        work()


def _compare(work: str, ours: float, theirs: float) -> None:
    ratio = theirs / ours
    print_row(work, duration(ours), duration(theirs), f"{ratio:,.{int(ratio < 10)}f}×")


def _one_lp_per_row(values: Floats, k: int) -> list[int]:
    """Algorithm 1 as the paper prints it."""
    front = skyline(values)
    points = values[front] / values.max(axis=0)
    chosen = [int(points[:, 0].argmax())]
    while len(chosen) < k:
        leads = [-linprog(-point, points[chosen], np.ones(len(chosen))).fun for point in points]
        chosen.append(int(np.argmax(leads)))
    return [int(front[at]) for at in chosen]
