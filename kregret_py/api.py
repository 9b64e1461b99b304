"""The queries on arrays, for use without a server."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import AnyArray, Floats, Indices, never_cancel
from kregret_py.base.errors import KregretError, UnmatchedIncludeWarning
from kregret_py.details import details_of
from kregret_py.front.notices import notices_of
from kregret_py.front.running_skyline import Depth, GroupSkyline, RunningSkyline
from kregret_py.memory.conversion import columns_of, plain
from kregret_py.memory.table import Table
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.regret.audience import check_narrowing
from kregret_py.request.arguments import parse_request, whole_number
from kregret_py.request.call import parse_skyline
from kregret_py.request.comparison import Comparison, resolve_comparison
from kregret_py.request.names import Names
from kregret_py.request.options import Options
from kregret_py.selection import select, skyline_points

_ROW, _LABEL = "(row)", "(label)"  # columns that options can bring along


@dataclass(frozen=True, eq=False)
class Result:
    """The chosen rows in order of rank. With `certify=False`, only `indices` is filled in."""

    indices: Indices
    regret: float | None = None
    regrets: Floats | None = None  # of each prefix
    best_for: Floats | None = None  # a weighting for each row
    worst_weights: Floats | None = None
    lower_bound: float | None = None
    details: dict[str, Any] = field(default_factory=dict)  # as those of kregret_explain


def skyline(
    points: ArrayLike, minimize: Iterable[int] = (), *, nulls: str = "skip", **options: object
) -> Indices:
    """The indices, in rising order, of the rows that no other beats. Equal rows are all kept.

    >>> skyline([[1, 1], [2, 1], [0, 3]]).tolist()
    [1, 2]
    """
    levels, checked = parse_skyline(1, plain(options | {"nulls": nulls}))
    group, comparison = _scan(points, minimize, checked, Depth(levels), {})
    if group is None:
        return np.empty(0, np.int64)
    is_kept = np.zeros(len(group.points), bool)
    is_kept[skyline_points(group, comparison, never_cancel)] = True
    return np.sort(group.handles[is_kept.repeat(np.diff(group.starts))])


def kregret(
    points: ArrayLike,
    k: int | None = None,
    minimize: Iterable[int] = (),
    method: str | None = None,
    *,
    eps: float | None = None,
    lambda_: float | None = None,
    max_regret: float | None = None,
    seed: int = 0,
    **options: object,
) -> Result:
    """At most k rows among which every weighting of the columns finds a near favourite.

    Arguments and options are those of the SQL function. Of equal rows, the first is returned.

    >>> result = kregret([[1, 0], [0.7, 0.7], [0, 1]], 2, method="presgreed")
    >>> result.indices.tolist(), round(result.regret, 3)
    ([0, 2], 0.286)
    """
    named, extras = _with_columns_named(options)
    request = parse_request(
        METHOD_OPTIONS,
        k=k,
        eps=eps,
        lambda_=lambda_,
        method=method,
        max_regret=max_regret,
        seed=seed,
        options=named,
        caller_options=["theory"],
    )
    group, comparison = _scan(points, minimize, request.options, Depth.needed_for(request), extras)
    if group is None or not len(group.points):
        return Result(np.empty(0, np.int64), 0.0 if request.options.certify else None)
    chosen = select(group, comparison, request, never_cancel)
    return Result(
        indices=group.handles[group.starts[chosen.rows] + np.array(chosen.copies, np.int64)],
        regret=chosen.regrets[-1] if chosen.regrets else None,
        regrets=np.array(chosen.regrets) if chosen.regrets else None,
        best_for=chosen.best_for,
        worst_weights=chosen.worst_weights,
        lower_bound=chosen.lower_bound,
        details=details_of(group, chosen, comparison, never_cancel),
    )


def _with_columns_named(options: dict[str, Any]) -> tuple[Any, dict[str, AnyArray | None]]:
    """An array has only the compared columns. So `include` may also list the indices of rows, and
    `quotas` may be by a label for each row. Those become columns; None stands for the indices."""
    extras: dict[str, AnyArray | None] = {}
    quotas = options.get("quotas")
    if isinstance(quotas, Mapping) and np.ndim(quotas.get("by", "")) == 1:
        labels = quotas["by"]
        extras[_LABEL] = (
            np.array(labels, object) if isinstance(labels, list | tuple) else np.asarray(labels)
        )
        options = options | {"quotas": {**quotas, "by": _LABEL}}
    options = plain(options)
    if isinstance(include := options.get("include"), list):
        options["include"] = [{_ROW: row} if isinstance(row, Integral) else row for row in include]
        extras[_ROW] = None
    return options, extras


def _scan(
    points: ArrayLike,
    minimize: Iterable[int],
    options: Options,
    depth: Depth,
    extras: dict[str, AnyArray | None],
) -> tuple[GroupSkyline | None, Comparison]:
    names, cells, whole = columns_of(points)
    count, width = len(cells[0]), len(cells)
    lowered = _minimized(minimize, width if count else None)
    if not count:
        return None, Comparison([], options)
    more = [np.arange(count) if column is None else column for column in extras.values()]
    if any(len(column) != count for column in more):
        raise KregretError('"by" of option "quotas" must have a label for each row, or be a column')
    table = Table(Names("points", [*names, *extras], numbered=True), [*cells, *more], whole)
    cols = [(column, "min" if column in lowered else None) for column in range(width)]
    comparison = resolve_comparison(table, cols, options)
    check_narrowing(comparison, never_cancel)
    running = RunningSkyline(comparison.criteria, options.nulls, depth, never_cancel)
    table.scan(running, options)
    for notice in notices_of(running, options):
        if notice.category is UnmatchedIncludeWarning:
            warnings.warn(notice.message, notice.category, stacklevel=3)
    return next(running.groups(), None), comparison


def _minimized(minimize: Iterable[int], width: int | None) -> set[int]:
    if not isinstance(minimize, Iterable):
        raise KregretError(f"minimize must list column indices, as in [0], not {minimize!r}")
    lowered = {whole_number("an entry of minimize", column, lowest=0) for column in minimize}
    if width and max(lowered, default=0) >= width:
        raise KregretError(f"minimize names column {max(lowered)}, but the last is {width - 1}")
    return lowered
