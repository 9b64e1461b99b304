"""The forms in which arrays can hold a portfolio's scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, never_cancel, slices
from kregret_py.base.errors import KregretError
from kregret_py.front.pairs import Pairs
from kregret_py.queries.source import Ranks
from kregret_py.request.names import Names

from .array_column import array_column
from .conversion import columns_of, read_column
from .table import ArrayTable, ranks_of

_HINT = "Give a row for each item and a column for each task, or name items, tasks and score."


class MatrixTable(ArrayTable):
    """A matrix, read as a long table whose columns 0, 1 and 2 are the item, task and score."""

    def __init__(self, scores: Any) -> None:
        try:
            matrix = scores if np.ma.isMaskedArray(scores) else np.asarray(scores)
            values, self._unit = read_column(matrix.ravel())
        except (TypeError, ValueError, OverflowError) as error:
            raise KregretError(f"scores must be a matrix of numbers: {error}", _HINT) from None
        if matrix.ndim != 2:
            message = f"scores must have rows and columns, not the shape {matrix.shape}"
            raise KregretError(message, _HINT)
        super().__init__(Names("scores", ["item", "task", "scores"], numbered=True), [values])
        self._shape = matrix.shape

    def compare(self, column: int, order: Sequence[object] | None) -> Any:
        return self._unit

    def read_pairs(self, pairs: Pairs, included: Sequence[object]) -> Ranks:
        if self.comparison.options.where:
            raise KregretError('option "where" needs a table in long form', _HINT)
        (values,), (items, tasks) = self.cells, map(np.arange, self._shape)
        for part in slices(len(values), 1, never_cancel):
            rows, columns = np.divmod(part.start + np.arange(len(values[part])), len(tasks))
            pairs.add(rows, columns, values[part])
        self.rows_skipped = pairs.rows_skipped
        return Ranks(items, tasks, ranks_of(included, array_column("(row)", items), items))


def long_columns(scores: Any) -> tuple[list[str], list[AnyArray]]:
    """The names and the columns of a table in long form, which may be a mapping of those."""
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
