"""The queries on arrays. They compare every column, and give rows by their indices."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import Floats, Indices
from kregret_py.base.errors import KregretError, UnmatchedIncludeWarning, shown
from kregret_py.front.notices import Notice
from kregret_py.memory.calls import Unpack, call_of, hinting_in_python, warn_of
from kregret_py.memory.conversion import columns_of, plain
from kregret_py.memory.points import Points
from kregret_py.memory.results import Levels, PortfolioResult, Report, Result, Score, Why
from kregret_py.memory.scores import MatrixTable, long_columns
from kregret_py.memory.table import ArrayTable, gathered
from kregret_py.queries import Call
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.explain import details_of
from kregret_py.queries.portfolio import PortfolioOptions
from kregret_py.queries.report import Reporter
from kregret_py.queries.scan import Scan
from kregret_py.queries.selection import select
from kregret_py.queries.source import Batch
from kregret_py.request.names import Names
from kregret_py.request.options import ExplainOptions, ScoreOptions, SkylineOptions

Rows: TypeAlias = ArrayLike | Sequence[Sequence[Any]]


@hinting_in_python
def skyline(  # type: ignore[misc]  # nulls is among the options too
    points: Rows,
    minimize: Iterable[int] = (),
    *,
    levels: int = 1,
    nulls: Any = "skip",
    **options: Unpack[SkylineOptions],
) -> Indices:
    """The indices, in rising order, of the rows that no other beats. Equal rows are all kept.

    >>> skyline([[1, 1], [2, 1], [0, 3]]).tolist()
    [1, 2]
    """
    return skyline_levels(points, minimize, levels=levels, **options | {"nulls": nulls}).indices


@hinting_in_python
def skyline_levels(
    points: Rows,
    minimize: Iterable[int] = (),
    *,
    levels: int = 1,
    **options: Unpack[SkylineOptions],
) -> Levels:
    """The rows of `skyline`, with the level of each, and the count of those that were skipped.

    >>> found = skyline_levels([[1, 1], [2, 1], [None, 9], [0, 3], [0, 0]], levels=2)
    >>> found.indices.tolist(), found.levels.tolist(), found.rows_skipped
    ([0, 1, 3], [2, 1, 1], 1)
    """
    table = Points(points, minimize, options)
    by_row = np.zeros(table.count, np.int64)
    for figures, runs in _answer(table, table.call_of("skyline", levels=levels)):
        assert runs
        by_row[runs.handles] = figures["level"].repeat(np.diff(runs.starts))
    indices = by_row.nonzero()[0]
    return Levels(indices, by_row[indices], table.rows_skipped)


@hinting_in_python
def kregret(
    points: Rows,
    k: int | None = None,
    minimize: Iterable[int] = (),
    method: str | None = None,
    *,
    eps: float | None = None,
    lambda_: float | None = None,
    max_regret: float | None = None,
    seed: int = 0,
    **options: Unpack[ExplainOptions],
) -> Result:
    """At most k rows among which every weighting of the columns finds a near favourite.

    Arguments and options are those of the SQL function. Of equal rows, the first is returned.

    >>> result = kregret([[1, 0], [0.7, 0.7], [0, 1]], 2, method="presgreed")
    >>> result.indices.tolist(), round(result.regret, 3)
    ([0, 2], 0.286)
    """
    given = {"k": k, "method": method, "eps": eps, "lambda": lambda_, "max_regret": max_regret}
    return _choose(points, minimize, options, given | {"seed": seed}, Result)


@hinting_in_python
def kregret_report(
    points: Rows,
    k: int | None = None,
    minimize: Iterable[int] = (),
    method: str | None = None,
    *,
    eps: float | None = None,
    lambda_: float | None = None,
    max_regret: float | None = None,
    seed: int = 0,
    **options: Unpack[ExplainOptions],
) -> Report:
    """The result of `kregret`, with whom each row serves.

    >>> report = kregret_report([[1, 0], [0.7, 0.7], [0, 1]], 3, method="presgreed")
    >>> report.indices.tolist(), report.shares.round(2).tolist(), report.best_in
    ([0, 2, 1], [0.3, 0.3, 0.4], [[0], [1], []])
    """
    given = {"k": k, "method": method, "eps": eps, "lambda": lambda_, "max_regret": max_regret}
    return cast(Report, _choose(points, minimize, options, given | {"seed": seed}, Report))


@hinting_in_python
def kregret_score(
    points: Rows,
    chosen: Iterable[Any],
    minimize: Iterable[int] = (),
    **options: Unpack[ScoreOptions],
) -> Score | None:
    """The regret of a list of your own. A row is given by its index, or by its values.

    There is no answer if no row of `points` is usable.

    >>> score = kregret_score([[1, 0], [0.8, 0.8], [0, 1]], [0, 2])
    >>> round(score.regret, 3), score.worst_weights.tolist(), score.missed
    (0.375, [0.5, 0.5], 1)
    """
    table = Points(points, minimize, options)
    given = [table.row_of(entry, "chosen") for entry in _entries(chosen)]
    rows, found = gathered(_answer(table, table.call_of("kregret_score", chosen=given)))
    if not found["regret"]:
        return None
    missed = int(rows[0]) if len(rows) else None
    return Score(found["regret"][0], _weights(found["worst_weights"]), missed, table.rows_skipped)


@hinting_in_python
def kregret_why(
    points: Rows,
    chosen: Iterable[Any],
    item: Any,
    minimize: Iterable[int] = (),
    **options: Unpack[ScoreOptions],
) -> Why | None:
    """Why `item` is not among `chosen`. A row is given by its index, or by its values.

    There is no answer if no row of `points` is usable.

    >>> why = kregret_why([[1, 0], [0.8, 0.8], [0, 1]], [0, 2], 1)
    >>> why.verdict, round(why.lead, 3), why.weights.tolist(), why.instead
    ('missed', 0.375, [0.5, 0.5], 0)
    """
    table, entries = Points(points, minimize, options), _entries(chosen)
    given = [table.row_of(entry, "chosen") for entry in entries]
    call = table.call_of("kregret_why", chosen=given, item=table.row_of(plain(item), "item"))
    rows, found = gathered(_answer(table, call))
    if not found["verdict"]:
        return None
    (rank,) = found["rank"]
    instead = entries[rank - 1] if rank else int(rows[0]) if len(rows) else None
    return Why(found["verdict"][0], found["lead"][0], _weights(found["weights"]), instead)


@hinting_in_python
def kregret_portfolio(
    scores: Any,
    k: int | None = None,
    *,
    items: str | int | None = None,
    tasks: str | int | None = None,
    score: str | int | None = None,
    minimize: bool = False,
    max_regret: float | None = None,
    **options: Unpack[PortfolioOptions],
) -> PortfolioResult:
    """At most k items such that every task has one near its best. Options are those of SQL.

    `scores` is a matrix, with a row for each item, a column for each task and NaN for no score.
    Or it is a long table, whose columns `items`, `tasks` and `score` give by name or by place.

    >>> result = kregret_portfolio([[9, 1, 1], [8, 8, 2], [1, 7, 9]], 2)
    >>> result.items, result.regrets.round(3).tolist()
    ([1, 2], [0.778, 0.111])
    """
    if not isinstance(minimize, bool | np.bool_):
        raise KregretError(f"minimize cannot be {shown(minimize)}", "Give True or False.")
    is_matrix = items is None and tasks is None and score is None
    given: Any = {"k": k, "max_regret": max_regret, "minimize": bool(minimize)}
    given["items"], given["tasks"], given["score"] = (
        range(3) if is_matrix else (items, tasks, score)
    )
    call = call_of("kregret_portfolio", options, **given)
    if is_matrix:
        table: ArrayTable = MatrixTable(scores)
    else:
        names, cells = long_columns(scores)
        table = ArrayTable(Names("scores", names, numbered=True), cells)
    ranks, found = gathered(_answer(table, call))
    return PortfolioResult(
        items=plain(ranks if is_matrix else cells[table.group_by[0]][table.first_rows(ranks)]),
        regrets=np.array(found["regret"]),
        mean_regrets=np.array(found["mean_regret"]),
        tasks_won=np.array(found["tasks_won"], np.int64),
        lower_bound=found["lower_bound"][-1] if len(ranks) else None,
        rows_skipped=table.rows_skipped,
    )


def _answer(table: ArrayTable, call: Call) -> Iterable[Batch]:
    """An empty array has no columns that the options could be checked against."""
    if isinstance(table, Points) and not table.count:
        return ()
    answer = call.answer(table)
    _warn_of_unmatched(answer.notices)
    return answer.batches


def _choose(
    points: Rows, minimize: Iterable[int], options: Any, given: Any, kind: type[Result]
) -> Result:
    """A result here holds the rows of kregret and the figures of kregret_explain at once."""
    table = Points(points, minimize, options)
    reading, request = cast(ChooseCall, table.call_of("kregret", ["theory"], **given))
    as_given = {key: options[key] for key in ("include", "quotas") if key in options}  # for advice
    checked, group = request.options._replace(given={**request.options.given, **as_given}), None
    if table.count:
        scan = Scan(table, reading.with_sample()._replace(options=checked))
        _warn_of_unmatched(scan.read())
        group = next(scan.usable_groups(), None)
    if group is None:
        regret = 0.0 if checked.certify else None
        return kind(np.empty(0, np.int64), regret, rows_skipped=table.rows_skipped)
    chosen, more = select(group, scan.comparison, request, scan.poll), dict[str, Any]()
    if kind is Report and chosen.rows:
        described = Reporter(scan.comparison, request.seed, scan.poll).describe(group, chosen)
        more = described._asdict()
        more["best_in"] = [row.nonzero()[0].tolist() for row in more.pop("is_best")]
    return kind(
        indices=group.handles[group.starts[chosen.rows] + np.array(chosen.copies, np.int64)],
        regret=chosen.regrets[-1] if chosen.regrets else None,
        regrets=np.array(chosen.regrets) if chosen.regrets else None,
        best_for=chosen.best_for,
        worst_weights=chosen.worst_weights,
        lower_bound=chosen.lower_bound,
        details=cast(Any, partial(details_of, group, chosen, scan.comparison, request, scan.poll)),
        rows_skipped=table.rows_skipped,
        **more,
    )


def _entries(chosen: Any) -> list[Any]:
    if not isinstance(chosen, Iterable) or isinstance(chosen, str | Mapping):
        raise KregretError(f"chosen must list rows, as in [0, 3], not {shown(chosen)}")
    if hasattr(chosen, "columns"):  # a frame, which iterates over its columns
        return [list(row) for row in zip(*map(plain, columns_of(chosen).cells), strict=True)]
    return [plain(entry) for entry in chosen]


def _weights(column: list[Any]) -> Floats | None:
    return None if column[0] is None else np.asarray(column[0])


def _warn_of_unmatched(notices: Iterable[Notice]) -> None:
    """Skipped rows are counted in the result instead."""
    warn_of(notice for notice in notices if notice.category is UnmatchedIncludeWarning)
