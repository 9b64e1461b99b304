"""The rules of "include" and "quotas", as they apply to one group's candidates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.base.errors import KregretError

_NONE = np.zeros(0, np.int64)


class Rules(NamedTuple):
    """A list starts with the `pinned` rows, and has from `least` to `most` rows of each kind."""

    pinned: Sequence[int] = ()
    kinds: Indices | None = None  # by row; None without quotas
    least: Indices = _NONE
    most: Indices = _NONE

    @property
    def apply(self) -> bool:
        return bool(self.pinned) or self.kinds is not None

    def among(self, rows: Indices) -> "Rules":
        """Renumbers the rules for just `rows`, which must rise and include the pinned."""
        kinds = None if self.kinds is None else self.kinds[rows]
        return self._replace(pinned=rows.searchsorted(self.pinned).tolist(), kinds=kinds)

    def owed(self, chosen: Sequence[int]) -> int:
        """How many more rows the lower bounds ask for."""
        return 0 if self.kinds is None else int(self._lacking(chosen).sum())

    def open_rows(self, chosen: Sequence[int], k: int, count: int) -> AnyArray:
        """Which of `count` rows may come next in a list of at most k. For k = 0, those owed."""
        is_open = np.full(count, len(chosen) < k)
        if self.kinds is not None:
            is_open_kind = (lacking := self._lacking(chosen)) > 0
            if len(chosen) + lacking.sum() < k:
                is_open_kind = self._counts(chosen) < self.most
            is_open = is_open_kind[self.kinds]
        is_open[list(chosen)] = False
        return is_open

    def completed(self, chosen: Sequence[int], spares: Indices, k: int) -> list[int]:
        """Extends `chosen` towards k rows, each time by the first of `spares` that may come."""
        rows, count = list(chosen), max([int(spares.max()), *chosen]) + 1
        while len(rows) < k and len(usable := spares[self.open_rows(rows, k, count)[spares]]):
            rows.append(int(usable[0]))
        return rows

    def _counts(self, chosen: Sequence[int]) -> Indices:
        assert self.kinds is not None
        return np.bincount(self.kinds[list(chosen)], minlength=len(self.least))

    def _lacking(self, chosen: Sequence[int]) -> Indices:
        return (self.least - self._counts(chosen)).clip(0)


NO_RULES = Rules()


def check_pinned(count: int, k: int) -> None:
    if count > k:
        raise KregretError(
            f'option "include" matches {count} rows of a group, which is more than k = {k}',
            "Included rows count towards k. Raise k, or include fewer rows.",
        )
