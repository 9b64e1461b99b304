"""The queries on arrays, for use without a server."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kregret_py.base.arrays import Floats, Indices, never_cancel
from kregret_py.base.errors import KregretError
from kregret_py.front.conversion import Table, as_table
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.request.arguments import parse_request, whole_number
from kregret_py.request.criteria import Criterion, check_options_fit
from kregret_py.request.options import parse_options
from kregret_py.selection import select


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


def skyline(points: ArrayLike, minimize: Iterable[int] = (), *, nulls: str = "skip") -> Indices:
    """The indices, in rising order, of the rows that no other beats. Equal rows are all kept.

    >>> skyline([[1, 1], [2, 1], [0, 3]]).tolist()
    [1, 2]
    """
    options = parse_options({"nulls": nulls}, ["nulls"], "skyline")
    table = as_table(points)
    group = _skyline_of(table.values, _criteria(table, minimize), options.nulls)
    return np.empty(0, np.int64) if group is None else np.sort(group.handles)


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
    request = parse_request(
        METHOD_OPTIONS,
        k=k,
        eps=eps,
        lambda_=lambda_,
        method=method,
        max_regret=max_regret,
        seed=seed,
        options={key: _plain(value) for key, value in options.items()},
        caller_options=["theory"],
    )
    table = as_table(points)
    criteria = _criteria(table, minimize)
    if len(table.values):
        check_options_fit(criteria, request.options)
    group = _skyline_of(table.values, criteria, request.options.nulls)
    if group is None or not len(group.points):
        return Result(np.empty(0, np.int64), 0.0 if request.options.certify else None)
    chosen = select(group.points, criteria, request, never_cancel)
    return Result(
        indices=group.handles[group.starts[chosen.rows]],
        regret=chosen.regrets[-1] if chosen.regrets else None,
        regrets=np.array(chosen.regrets) if chosen.regrets else None,
        best_for=chosen.best_for,
        worst_weights=chosen.worst_weights,
        lower_bound=chosen.lower_bound,
        details=chosen.details | {"seconds": chosen.seconds},
    )


def _plain(value: object) -> object:
    """NumPy arrays and scalars as the lists and numbers that JSON would hold."""
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _criteria(table: Table, minimize: Iterable[int]) -> list[Criterion]:
    if not isinstance(minimize, Iterable):
        raise KregretError(f"minimize must list column indices, as in [0], not {minimize!r}")
    lowered = {whole_number("an entry of minimize", column, lowest=0) for column in minimize}
    width = len(table.kinds)
    if len(table.values) and max(lowered, default=0) >= width:
        raise KregretError(f"minimize names column {max(lowered)}, but the last is {width - 1}")
    return [
        Criterion(str(column), column in lowered, natural_zero=kind != "date")
        for column, kind in enumerate(table.kinds)
    ]


def _skyline_of(values: Floats, criteria: list[Criterion], nulls: str) -> GroupSkyline | None:
    running = RunningSkyline(criteria, nulls, 1, never_cancel)
    running.add(values, np.arange(len(values), dtype=np.int64))
    return next(running.groups(), None)
