"""The queries on arrays, for use without a server."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import AnyArray, Floats, Indices, never_cancel
from kregret_py.base.errors import KregretError, UnmatchedIncludeWarning, shown
from kregret_py.details import details_of
from kregret_py.front.given_rows import read_given
from kregret_py.front.notices import notices_of
from kregret_py.front.running_skyline import Depth, GroupSkyline, RunningSkyline
from kregret_py.memory.calls import warn_of
from kregret_py.memory.conversion import columns_of, plain
from kregret_py.memory.portfolio import PortfolioResult as PortfolioResult
from kregret_py.memory.portfolio import kregret_portfolio as kregret_portfolio
from kregret_py.memory.table import ArrayTable, Table
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.report import Description, Reporter
from kregret_py.request.arguments import parse_request, whole_number
from kregret_py.request.call import SCORE_OPTIONS, parse_skyline
from kregret_py.request.comparison import Comparison, resolve_comparison
from kregret_py.request.names import Names
from kregret_py.request.options import Options, parse_options
from kregret_py.selection import select, skyline_points
from kregret_py.why import why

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
    rows_skipped: int = 0  # for a missing value


@dataclass(frozen=True, eq=False)
class Levels:
    indices: Indices
    levels: Indices  # of each of those rows, from 1
    rows_skipped: int


@dataclass(frozen=True, eq=False)
class Report(Result):
    """These too have an entry for each chosen row."""

    mean_regrets: Floats = field(default_factory=partial(np.empty, 0))  # of each prefix
    shares: Floats = field(default_factory=partial(np.empty, 0))
    typical_weights: Floats | None = None  # NaN for a row whose share is 0
    best_in: list[list[int]] = field(default_factory=list)  # column indices


@dataclass(frozen=True, eq=False)
class Why:
    verdict: str
    lead: float | None
    weights: Floats | None
    instead: Any  # an entry of `chosen`, or else the index of a row, or None


class _Scan(NamedTuple):
    cells: list[AnyArray]
    table: Table
    comparison: Comparison
    running: RunningSkyline
    group: GroupSkyline | None


def skyline(
    points: ArrayLike,
    minimize: Iterable[int] = (),
    *,
    levels: int = 1,
    nulls: str = "skip",
    **options: object,
) -> Indices:
    """The indices, in rising order, of the rows that no other beats. Equal rows are all kept.

    >>> skyline([[1, 1], [2, 1], [0, 3]]).tolist()
    [1, 2]
    """
    return skyline_levels(points, minimize, levels=levels, nulls=nulls, **options).indices


def skyline_levels(
    points: ArrayLike, minimize: Iterable[int] = (), *, levels: int = 1, **options: object
) -> Levels:
    """The rows of `skyline`, with the level of each, and the count of those that were skipped.

    >>> found = skyline_levels([[1, 1], [2, 1], [None, 9], [0, 3], [0, 0]], levels=2)
    >>> found.indices.tolist(), found.levels.tolist(), found.rows_skipped
    ([0, 1, 3], [2, 1, 1], 1)
    """
    depth, checked = parse_skyline(levels, plain(options))
    scan = _scan(points, minimize, checked, Depth(depth), {})
    if scan is None or (group := scan.group) is None:
        return Levels(np.empty(0, np.int64), np.empty(0, np.int64), 0)
    kept = skyline_points(group, scan.comparison, never_cancel)
    by_point, by_row = np.zeros(len(group.points), np.int64), np.zeros(scan.table.count, np.int64)
    by_point[kept] = group.levels[kept]
    by_row[group.handles] = by_point.repeat(np.diff(group.starts))
    indices = by_row.nonzero()[0]
    return Levels(indices, by_row[indices], group.rows_skipped)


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
    return Result(
        **_choose(points, k, minimize, method, eps, lambda_, max_regret, seed, options)[0]
    )


def kregret_report(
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
) -> Report:
    """The result of `kregret`, with whom each row serves.

    >>> report = kregret_report([[1, 0], [0.7, 0.7], [0, 1]], 3, method="presgreed")
    >>> report.indices.tolist(), report.shares.round(2).tolist(), report.best_in
    ([0, 2, 1], [0.3, 0.3, 0.4], [[0], [1], []])
    """
    fields, describe = _choose(points, k, minimize, method, eps, lambda_, max_regret, seed, options)
    if describe is None:
        return Report(**fields)
    means, shares, typical, is_best = describe()
    best_in = [row.nonzero()[0].tolist() for row in is_best]
    return Report(
        **fields, mean_regrets=means, shares=shares, typical_weights=typical, best_in=best_in
    )


def kregret_why(
    points: ArrayLike,
    chosen: Iterable[Any],
    item: Any,
    minimize: Iterable[int] = (),
    **options: object,
) -> Why | None:
    """Why `item` is not among `chosen`. A row is given by its index, or by its values.

    There is no answer if no row of `points` is usable.

    >>> why = kregret_why([[1, 0], [0.8, 0.8], [0, 1]], [0, 2], 1)
    >>> why.verdict, round(why.lead, 3), why.weights.tolist(), why.instead
    ('missed', 0.375, [0.5, 0.5], 0)
    """
    checked = parse_options(plain(options), SCORE_OPTIONS, "kregret_why")
    if not isinstance(chosen, Iterable) or isinstance(chosen, str | Mapping):
        raise KregretError(f"chosen must list rows, as in [0, 3], not {shown(chosen)}")
    entries = [plain(entry) for entry in chosen]
    scan = _scan(points, minimize, checked, Depth(), {})
    if scan is None or scan.group is None:
        return None
    rows, row = [_row(scan, e, "chosen") for e in entries], _row(scan, plain(item), "item")
    given = read_given(rows, row, range(len(scan.cells)), scan.table, scan.running, checked.nulls)
    reason = why(scan.group.points, given, scan.comparison, never_cancel)
    if reason is None:
        return None
    instead = None if reason.chosen_place is None else entries[reason.chosen_place]
    if reason.skyline_point is not None:
        instead = int(scan.group.handles_of(reason.skyline_point)[0])
    return Why(reason.verdict, reason.lead, reason.weights, instead)


def _row(scan: _Scan, given: Any, argument: str) -> Any:
    if isinstance(given, Mapping | list):
        return given
    count = len(scan.cells[0])
    if isinstance(given, bool) or not isinstance(given, Integral) or not 0 <= int(given) < count:
        raise KregretError(
            f"{argument} cannot hold {shown(given)}",
            f"Give a row as its index, from 0 to {count - 1}, or as a list of its values.",
        )
    return [plain(column[int(given)]) for column in scan.cells]


def _choose(
    points: ArrayLike,
    k: int | None,
    minimize: Iterable[int],
    method: str | None,
    eps: float | None,
    lambda_: float | None,
    max_regret: float | None,
    seed: int,
    options: dict[str, object],
) -> tuple[dict[str, Any], Callable[[], Description] | None]:
    """The fields of a Result, and if it has rows, a way to describe them."""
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
    as_given = {key: options[key] for key in ("include", "quotas") if key in options}  # for advice
    checked = request.options._replace(given=named | as_given)
    scan = _scan(points, minimize, checked, Depth.needed_for(request), extras)
    skipped = scan.running.rows_skipped if scan else 0
    if scan is None or scan.group is None or not len(scan.group.points):
        regret = 0.0 if request.options.certify else None
        return {"indices": np.empty(0, np.int64), "regret": regret, "rows_skipped": skipped}, None
    group, comparison = scan.group, scan.comparison
    chosen = select(group, comparison, request, never_cancel)
    fields = {
        "indices": group.handles[group.starts[chosen.rows] + np.array(chosen.copies, np.int64)],
        "regret": chosen.regrets[-1] if chosen.regrets else None,
        "regrets": np.array(chosen.regrets) if chosen.regrets else None,
        "best_for": chosen.best_for,
        "worst_weights": chosen.worst_weights,
        "lower_bound": chosen.lower_bound,
        "details": details_of(group, chosen, comparison, never_cancel),
        "rows_skipped": skipped,
    }
    reporter = Reporter(comparison, request.seed, never_cancel)
    return fields, partial(reporter.describe, group, chosen) if chosen.rows else None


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
) -> _Scan | None:
    names, cells, whole = columns_of(points)
    count, width = len(cells[0]), len(cells)
    lowered = _minimized(minimize, width if count else None)
    if not count:
        return None
    more = [np.arange(count) if column is None else column for column in extras.values()]
    if any(len(column) != count for column in more):
        raise KregretError('"by" of option "quotas" must have a label for each row, or be a column')
    table = ArrayTable(Names("points", [*names, *extras], numbered=True), [*cells, *more], whole)
    cols = [(column, "min" if column in lowered else None) for column in range(width)]
    comparison = resolve_comparison(table, cols, options)
    running = table.scan(comparison, depth)
    notices = notices_of(running, options, lambda _: [])
    warn_of(n for n in notices if n.category is UnmatchedIncludeWarning)
    return _Scan(cells, table, comparison, running, next(running.groups(), None))


def _minimized(minimize: Iterable[int], width: int | None) -> set[int]:
    if not isinstance(minimize, Iterable):
        raise KregretError(f"minimize must list column indices, as in [0], not {minimize!r}")
    lowered = {whole_number("an entry of minimize", column, lowest=0) for column in minimize}
    if width and max(lowered, default=0) >= width:
        raise KregretError(f"minimize names column {max(lowered)}, but the last is {width - 1}")
    return lowered
