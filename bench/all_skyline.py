"""The skyline's hardest tables: those in which no row beats another."""

from functools import partial

import moocore
import numpy as np

from kregret_py import skyline

from .report import Target
from .setting import Setting
from .timing import duration, side_by_side

ROWS = 500_000


def on_a_sphere(setting: Setting) -> None:
    board = setting.scoreboard
    board.start("Tables that are all skyline, in memory")
    for columns in (3, 4):
        values = np.abs(np.random.default_rng(0).normal(size=(ROWS, columns)))
        values /= np.linalg.norm(values, axis=1, keepdims=True)
        assert len(skyline(values)) == ROWS
        ours, theirs = side_by_side(
            partial(skyline, values),
            partial(moocore.is_nondominated, values, maximise=True, keep_weakly=True),
        )
        work, beside = f"{ROWS:,} × {columns} on a sphere", f"moocore, {duration(theirs)}"
        board.add(work, duration(ours), beside, ours / theirs, Target(1, 0.5, "× as long"))
