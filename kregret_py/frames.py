"""The SQL functions, on pandas, polars and Arrow frames.

Each takes a frame, then the arguments of the SQL function of the same name, with options as
keywords. It gives a frame of the same kind: the chosen rows, followed by the result's columns.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any, TypeVar, cast

import narwhals.stable.v2 as nw

from kregret_py.base.arrays import Floats, Indices, never_cancel
from kregret_py.base.errors import SkippedRowsWarning as SkippedRowsWarning
from kregret_py.base.errors import UnmatchedIncludeWarning as UnmatchedIncludeWarning
from kregret_py.explorer.from_frame import page_of_frame
from kregret_py.explorer.page import Page
from kregret_py.front.notices import notices_of
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.lists import Lists, chosen_lists
from kregret_py.memory.calls import call_of, choosing_call, warn_of
from kregret_py.memory.conversion import plain
from kregret_py.memory.frame import FrameTable
from kregret_py.memory.portfolio import portfolio_of_table
from kregret_py.report import Reporter
from kregret_py.request.call import Call
from kregret_py.request.portfolio import long_form, parse_portfolio
from kregret_py.selection import Selection, select, skyline_points

Frame = TypeVar("Frame")

_WHOLE, _REAL = nw.Int64(), nw.Float64()


def kregret(frame: Frame, cols: Sequence[str], k: int | None = None, **arguments: Any) -> Frame:
    """At most k rows for each group, with `rank`, `regret` and `best_for`.

    `arguments` are eps, lambda_, method, group_by, max_regret, seed and the options.
    """
    answer = _Answer(frame, choosing_call("kregret", cols, k, arguments))
    for lists in answer.lists():
        answer.add(
            lists.handles[lists.starts[:-1] + lists.copies],
            rank=lists.ranks.tolist(),
            regret=None if lists.regrets is None else lists.regrets.tolist(),
            best_for=answer.named(lists.best_for),
        )
    return answer.as_frame(frame, rank=_WHOLE, regret=_REAL, best_for=answer.weights)


def kregret_report(
    frame: Frame, cols: Sequence[str], k: int | None = None, **arguments: Any
) -> Frame:
    """The rows of `kregret`, with whom each serves."""
    call = choosing_call("kregret_report", cols, k, arguments)
    assert call.request
    answer = _Answer(frame, call)
    reporter = Reporter(answer.comparison, call.request.seed, never_cancel)
    for group, chosen, rows in answer.selections():
        means, shares, typical, is_best = reporter.describe(group, chosen)
        answer.add(
            rows,
            rank=range(1, len(rows) + 1),
            regret=chosen.regrets,
            mean_regret=means.tolist(),
            share=shares.tolist(),
            typical_weights=answer.named(typical),
            best_in=[list(compress(answer.names, row)) for row in is_best],
        )
    return answer.as_frame(
        frame,
        rank=_WHOLE,
        regret=_REAL,
        mean_regret=_REAL,
        share=_REAL,
        typical_weights=answer.weights,
        best_in=nw.List(nw.String()),
    )


def kregret_portfolio(
    frame: Frame,
    items: str,
    tasks: str,
    score: str,
    k: int | None = None,
    max_regret: float | None = None,
    **options: object,
) -> Frame:
    """From a row for each item and task, at most k items so that every task has one near its best.

    Of the frame's own columns, the result has only `items`.
    """
    request, table = parse_portfolio(k, max_regret, plain(options)), FrameTable(frame)
    item, task, scored = long_form(table.names, items, tasks, score)
    directed = (scored, table.names.directed([str(score)])[0][1])
    (picks, lower_bound, notices), rows = portfolio_of_table(table, item, task, directed, request)
    warn_of(notices)
    added = {
        "rank": (_WHOLE, list(range(1, len(picks) + 1))),
        "regret": (_REAL, [pick.regret for pick in picks]),
        "mean_regret": (_REAL, [pick.mean_regret for pick in picks]),
        "tasks_won": (_WHOLE, [pick.tasks_won for pick in picks]),
        "lower_bound": (_REAL, [lower_bound if pick is picks[-1] else None for pick in picks]),
    }
    return cast(Frame, table.take(rows.tolist(), [item], added))


def skyline(
    frame: Frame,
    cols: Sequence[str],
    levels: int = 1,
    group_by: Sequence[str] | None = None,
    **options: object,
) -> Frame:
    """The rows that no other beats, with their `level`."""
    call = call_of("skyline", options, cols=cols, levels=levels, group_by=group_by)
    answer = _Answer(frame, call)
    for group in answer.groups:
        for point in skyline_points(group, answer.comparison, never_cancel):
            rows = group.handles_of(point)
            answer.add(rows, level=[int(group.levels[point])] * len(rows))
    return answer.as_frame(frame, level=_WHOLE)


def explore(
    frame: object,
    cols: Sequence[str],
    k: int | None = None,
    *,
    label: str | None = None,
    **arguments: Any,
) -> Page:
    """The explorer page for `kregret`'s list. `label` is the column that names a row."""
    return page_of_frame(frame, choosing_call("kregret", cols, k, arguments), label)


class _Answer:
    """Scans a frame, and gathers the result group by group."""

    def __init__(self, frame: object, call: Call) -> None:
        self._table = table = FrameTable(frame)
        self._request = call.request
        shown = call.options.columns
        self._shown = table.names.several(shown, 'option "columns"') if shown else None
        running, self.comparison = table.scan_for(call)
        self._running = running
        warn_of(notices_of(running, call.options, table.unlisted))
        self.groups: Iterable[GroupSkyline] = (g for g in running.groups() if len(g.points))
        self.names = [criterion.name for criterion in self.comparison.criteria]
        self.weights = nw.Struct(dict.fromkeys(self.names, _REAL))
        self._rows: list[int] = []
        self._added = defaultdict[str, list[object]](list)

    def lists(self) -> Iterator[Lists]:
        assert self._request
        return chosen_lists(self._running, self.comparison, self._request, never_cancel)

    def selections(self) -> Iterator[tuple[GroupSkyline, Selection, Indices]]:
        """With the positions of the chosen rows, for each group that has any."""
        assert self._request
        for group in self.groups:
            chosen = select(group, self.comparison, self._request, never_cancel)
            if chosen.rows:
                yield group, chosen, group.handles[group.starts[chosen.rows] + chosen.copies]

    def named(self, weights: Floats | None) -> list[dict[str, float] | None] | None:
        if weights is None:
            return None
        return [
            None if math.isnan(row[0]) else dict(zip(self.names, row, strict=True))
            for row in weights.tolist()
        ]

    def add(self, rows: Indices, **columns: Iterable[object] | None) -> None:
        self._rows += rows.tolist()
        for name, values in columns.items():
            self._added[name] += [None] * len(rows) if values is None else values

    def as_frame(self, like: Frame, **dtypes: object) -> Frame:
        added = {name: (dtype, self._added[name]) for name, dtype in dtypes.items()}
        return cast(Frame, self._table.take(self._rows, self._shown, added))
