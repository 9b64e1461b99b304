"""The rows that kregret_score and kregret_why are given, which need not be the source's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats, Indices
from kregret_py.base.errors import KregretError, LimitError
from kregret_py.base.limits import MAX_K
from kregret_py.request.criteria import Columns
from kregret_py.request.narrowing import values_of

from .points import as_points, keep_usable
from .running_skyline import RunningSkyline


class Given(NamedTuple):
    chosen: Floats  # the usable points
    places: Indices  # theirs, in the list as it was given
    item: Floats | None  # None if there is none, or it is not usable


def read_given(
    chosen: Sequence[Any],
    item: Any,
    compared: Sequence[int],
    columns: Columns,
    running: RunningSkyline,
    nulls: str,
) -> Given:
    """Rows are read as those of "prefer" are, under the source's rule for missing values."""

    def points_of(rows: Sequence[Any], argument: str) -> Floats:
        try:
            return as_points(values_of(rows, compared, columns, argument), running.criteria)
        except KregretError as error:  # which speaks of an option
            raise type(error)(
                str(error).replace(f'option "{argument}"', argument, 1),
                "A row has a value for each of cols, of its type, as in jsonb_agg(to_jsonb(h)).",
            ) from None

    if len(chosen) > MAX_K:
        raise LimitError(f"chosen holds {len(chosen)} rows, more than the limit of {MAX_K}")
    points = points_of(chosen, "chosen")
    usable = running.usable(points)
    places = np.arange(len(points)) if usable is None else usable
    items = points_of([] if item is None else [item], "item")
    return Given(points[places], places, next(iter(items[keep_usable(items, nulls)]), None))
