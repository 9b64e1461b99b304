"""kregret_portfolio on a matrix of scores, or on a table of them in long form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices, never_cancel, slices
from kregret_py.base.errors import KregretError, UnmatchedIncludeWarning, shown
from kregret_py.front.pairs import Pairs
from kregret_py.portfolio import Portfolio, choose_portfolio
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import resolve_comparison
from kregret_py.request.criteria import Criterion
from kregret_py.request.names import Names
from kregret_py.request.portfolio import included, long_form, parse_portfolio

from .array_column import array_column
from .calls import warn_of
from .column import Column
from .conversion import columns_of, plain, read_column
from .table import ArrayTable, Table


@dataclass(frozen=True, eq=False)
class PortfolioResult:
    """The chosen items in order of rank: a matrix's row indices, or values of the items column."""

    items: list[Any]
    regrets: Floats  # the worst over the tasks, of each prefix
    mean_regrets: Floats
    tasks_won: Indices
    lower_bound: float | None


def kregret_portfolio(
    scores: Any,
    k: int | None = None,
    *,
    items: str | int | None = None,
    tasks: str | int | None = None,
    score: str | int | None = None,
    minimize: bool = False,
    max_regret: float | None = None,
    **options: object,
) -> PortfolioResult:
    """At most k items such that every task has one near its best. Options are those of SQL.

    `scores` is a matrix, with a row for each item, a column for each task and NaN for no score.
    Or it is a long table, whose columns `items`, `tasks` and `score` give by name or by place.

    >>> result = kregret_portfolio([[9, 1, 1], [8, 8, 2], [1, 7, 9]], 2)
    >>> result.items, result.regrets.round(3).tolist()
    ([1, 2], [0.778, 0.111])
    """
    request = parse_portfolio(k, max_regret, plain(options))
    if not isinstance(minimize, bool | np.bool_):
        raise KregretError(f"minimize cannot be {shown(minimize)}", "Give True or False.")
    if items is None and tasks is None and score is None:
        found = _of_matrix(scores, bool(minimize), request)
        chosen: list[Any] = [pick.item for pick in found.picks]
    else:
        names, cells = _columns(scores)
        table = ArrayTable(Names("scores", names, numbered=True), cells, None)
        item, task, scored = long_form(table.names, items, tasks, score)
        direction = table.names.directed([score])[0][1] if isinstance(score, str) else None
        if minimize and direction == "max":
            raise KregretError(
                f"minimize=True contradicts the score {shown(score)}", "Leave one of the two out."
            )
        direction = direction or ("min" if minimize else None)
        found, rows = portfolio_of_table(table, item, task, (scored, direction), request)
        chosen = plain(cells[item][rows])
    warn_of(n for n in found.notices if n.category is UnmatchedIncludeWarning)
    return PortfolioResult(
        items=chosen,
        regrets=np.array([pick.regret for pick in found.picks]),
        mean_regrets=np.array([pick.mean_regret for pick in found.picks]),
        tasks_won=np.array([pick.tasks_won for pick in found.picks], np.int64),
        lower_bound=found.lower_bound,
    )


def portfolio_of_table(
    table: Table, items: int, tasks: int, score: tuple[int, str | None], request: Request
) -> tuple[Portfolio, Indices]:
    """Takes the places of the columns, the score's with its direction.

    Also gives for each pick a row of the table that has its item.
    """
    (criterion,) = resolve_comparison(table, [score], request.options).criteria
    rows, pairs = table.rows(request.options), Pairs(never_cancel)
    item_ranks, task_ranks = table.column(items).ranks(), table.column(tasks).ranks()
    pairs.add(item_ranks[rows], task_ranks[rows], table.values()[rows, 0])
    a_row = np.zeros(item_ranks.max(initial=-1) + 1, np.int64)
    a_row[item_ranks[rows[::-1]]] = rows[::-1]
    pins = _pins(table.column(items), item_ranks, request)
    every_task = np.arange(task_ranks.max(initial=-1) + 1)
    found = choose_portfolio(
        pairs, np.arange(len(a_row)), every_task, pins, criterion, request, never_cancel
    )
    return found, a_row[[pick.item for pick in found.picks]]


def _of_matrix(scores: Any, minimize: bool, request: Request) -> Portfolio:
    hint = "Give a row for each item and a column for each task, or name items, tasks and score."
    if request.options.where:
        raise KregretError('option "where" needs a table in long form', hint)
    try:
        matrix = scores if np.ma.isMaskedArray(scores) else np.asarray(scores)
        values, unit = read_column(matrix.ravel())
    except (TypeError, ValueError, OverflowError) as error:
        raise KregretError(f"scores must be a matrix of numbers: {error}", hint) from None
    if matrix.ndim != 2:
        raise KregretError(f"scores must have rows and columns, not the shape {matrix.shape}", hint)
    (item_count, task_count), pairs = matrix.shape, Pairs(never_cancel)
    for part in slices(len(values), 1, never_cancel):
        rows, columns = np.divmod(part.start + np.arange(len(values[part])), task_count)
        pairs.add(rows, columns, values[part])
    ranks, criterion = np.arange(item_count), Criterion("scores", minimize, unit)
    pins = _pins(array_column("(row)", ranks), ranks, request)
    return choose_portfolio(
        pairs, ranks, np.arange(task_count), pins, criterion, request, never_cancel
    )


def _columns(scores: Any) -> tuple[list[str], list[AnyArray]]:
    if not isinstance(scores, Mapping):
        return columns_of(scores)[:2]
    cells = list(map(_cells, scores.values()))
    if len({column.shape for column in cells}) != 1 or cells[0].ndim != 1:
        raise KregretError(
            "scores must hold columns of one length", 'Write {"model": [...], "f1": [...], ...}.'
        )
    return list(map(str, scores)), cells


def _cells(column: Any) -> AnyArray:
    if isinstance(column, list | tuple):  # whose tuples NumPy would make a second dimension
        return np.fromiter(column, object, len(column))
    return column if isinstance(column, np.ndarray) else np.array(column, object)


def _pins(column: Column, ranks: Indices, request: Request) -> list[int]:
    """The rank of the item for each value of "include", or -1."""
    values = included(request)
    if not values:
        return []
    distinct, firsts = np.unique(ranks, return_index=True)
    items = column.among(firsts)
    found = [distinct[items.places([value], "include") > 0] for value in values]
    return [int(matches[0]) if len(matches) else -1 for matches in found]
