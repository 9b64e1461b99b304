"""The chosen rows of every group, as columns, so that many small groups cost little each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, Poll
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison
from kregret_py.selection import Selection, select


class Lists(NamedTuple):
    """Those of some groups, one after the other. A chosen row is one of a run of equal rows."""

    ranks: Indices
    starts: Indices  # of each run in `handles`, and last their end
    handles: AnyArray
    copies: Indices  # how many of its run were chosen before it
    regrets: Floats | None
    best_for: Floats | None


def chosen_lists(
    running: RunningSkyline, comparison: Comparison, request: Request, poll: Poll
) -> Iterator[Lists]:
    for group in running.groups():
        if len(group.points) and (selection := select(group, comparison, request, poll)).rows:
            yield list_of(group, selection)


def list_of(group: GroupSkyline, selection: Selection) -> Lists:
    runs = [group.handles_of(point) for point in selection.rows]
    return Lists(
        ranks=np.arange(1, len(runs) + 1),
        starts=np.cumsum([0, *map(len, runs)]),
        handles=np.concatenate(runs),
        copies=np.array(selection.copies),
        regrets=None if selection.regrets is None else np.array(selection.regrets),
        best_for=selection.best_for,
    )
