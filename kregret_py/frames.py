"""The SQL functions, on pandas, polars and Arrow frames.

Each takes a frame, then the arguments of the SQL function of the same name, with options as
keywords. It gives a frame of the same kind. The examples use this one:

>>> import pandas as pd
>>> stays = pd.DataFrame({"price": [40, 80, 90, 200], "rating": [2.9, 4.2, 4.0, 4.8]})
>>> cols = ["price min", "rating"]
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

from kregret_py.base.errors import SkippedRowsWarning as SkippedRowsWarning
from kregret_py.base.errors import UnmatchedIncludeWarning as UnmatchedIncludeWarning
from kregret_py.explorer.from_frame import page_of_frame
from kregret_py.explorer.page import Page
from kregret_py.memory.calls import (
    ChoosingArguments,
    ExplainArguments,
    ScoreArguments,
    SkylineArguments,
    Unpack,
    hinting_in_python,
    warn_of,
)
from kregret_py.memory.frame import FrameTable, objects_of
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.portfolio import PortfolioOptions

Frame = TypeVar("Frame")


@hinting_in_python
def kregret(
    frame: Frame, cols: Sequence[Any], k: int | None = None, **arguments: Unpack[ChoosingArguments]
) -> Frame:
    """At most k rows of each group, followed by `rank`, `regret` and `best_for`.

    >>> kregret(stays, cols, 2)[["price", "regret"]].round(3).to_numpy().tolist()
    [[80.0, 0.25], [40.0, 0.125]]
    """
    return _answer("kregret", frame, arguments, cols=cols, k=k)


@hinting_in_python
def kregret_explain(
    frame: Frame, cols: Sequence[Any], k: int | None = None, **arguments: Unpack[ExplainArguments]
) -> Frame:
    """A row of figures about each group's list, with advice in `details`.

    >>> kregret_explain(stays, cols, 2)[["skyline_rows", "regret"]].round(3).to_dict("records")
    [{'skyline_rows': 3, 'regret': 0.125}]
    """
    return _answer("kregret_explain", frame, arguments, cols=cols, k=k)


@hinting_in_python
def kregret_report(
    frame: Frame, cols: Sequence[Any], k: int | None = None, **arguments: Unpack[ChoosingArguments]
) -> Frame:
    """The rows of `kregret`, with whom each serves.

    >>> kregret_report(stays, cols, 2)["best_in"].tolist()
    [['rating'], ['price']]
    """
    return _answer("kregret_report", frame, arguments, cols=cols, k=k)


@hinting_in_python
def kregret_score(
    frame: Frame,
    cols: Sequence[Any],
    chosen: Frame | Iterable[Mapping[Any, Any]],
    **options: Unpack[ScoreArguments],
) -> Frame:
    """The regret of a list of your own: a frame, or dictionaries that have the columns of `cols`.

    >>> kregret_score(stays, cols, stays.head(2))["missed"].tolist()
    [{'price': 200, 'rating': 4.8}]
    """
    return _answer("kregret_score", frame, options, cols=cols, chosen=chosen)


@hinting_in_python
def kregret_why(
    frame: Frame,
    cols: Sequence[Any],
    chosen: Frame | Iterable[Mapping[Any, Any]],
    item: Any,
    **options: Unpack[ScoreArguments],
) -> Frame:
    """Why `item` is not among `chosen`. It is a dictionary, a pandas row, or a frame of one row.

    >>> kregret_why(stays, cols, stays.head(2), stays.loc[2])[["verdict", "instead"]].values[0]
    array(['beaten', {'price': 80, 'rating': 4.2}], dtype=object)
    """
    rows = objects_of(item)
    item = rows[0] if isinstance(rows, list) and len(rows) == 1 else rows
    return _answer("kregret_why", frame, options, cols=cols, chosen=chosen, item=item)


@hinting_in_python
def kregret_portfolio(
    frame: Frame,
    items: Any,
    tasks: Any,
    score: Any,
    k: int | None = None,
    max_regret: float | None = None,
    **options: Unpack[PortfolioOptions],
) -> Frame:
    """From a row for each item and task, at most k items so that every task has one near its best.

    >>> runs = pd.DataFrame({"model": [*"aabb"], "test": [1, 2, 1, 2], "f1": [9, 2, 7, 8]})
    >>> kregret_portfolio(runs, "model", "test", "f1", 1)["model"].tolist()
    ['b']
    """
    given = {"items": items, "tasks": tasks, "score": score, "k": k, "max_regret": max_regret}
    return _answer("kregret_portfolio", frame, options, **given)


@hinting_in_python
def skyline(
    frame: Frame,
    cols: Sequence[Any],
    levels: int = 1,
    group_by: Sequence[Any] | None = None,
    **options: Unpack[SkylineArguments],
) -> Frame:
    """The rows that no other beats, followed by their `level`.

    >>> skyline(stays, cols)["price"].tolist()
    [40, 80, 200]
    """
    return _answer("skyline", frame, options, cols=cols, levels=levels, group_by=group_by)


@hinting_in_python
def explore(
    frame: object,
    cols: Sequence[Any],
    k: int | None = None,
    *,
    label: Any = None,
    **arguments: Unpack[ChoosingArguments],
) -> Page:
    """The explorer page for `kregret`'s list. `label` is the column that names a row.

    >>> "rating" in explore(stays, cols, 2).html
    True
    """
    table = FrameTable(frame)
    call = cast(ChooseCall, table.call_of("kregret", arguments, cols=cols, k=k))
    return page_of_frame(table, call, None if label is None else str(label))


def _answer(function: str, frame: Frame, keywords: Mapping[str, Any], **given: Any) -> Frame:
    table, chosen = FrameTable(frame), given.get("chosen")
    if chosen is not None:
        given["chosen"] = objects_of(chosen)
        chosen = chosen if type(chosen) is type(frame) else given["chosen"]
    answer = table.call_of(function, keywords, **given).answer(table)
    warn_of(answer.notices)
    return cast(Frame, table.result(answer, chosen))
