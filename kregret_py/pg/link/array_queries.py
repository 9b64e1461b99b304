"""Queries of an array that was passed in, which is their $2.

PL/Python would turn the array into Python objects, so it stays with the calling function. To have
that run a query, we end the call. It then calls again, with the bytea of each query so far.
"""

from collections.abc import Callable, Sequence

import numpy as np


class PendingQueryError(Exception):
    """The call cannot go on until this query has been run on the elements at `places`, or all."""

    def __init__(self, query: str, places: list[int] | None, is_try: bool) -> None:
        self.query, self.places, self.is_try = query, places, is_try


class FailedTryError(Exception):
    """A query that was only tried met a value that it could not take."""


class ArrayQueries:
    def __init__(self, length: int, found: Sequence[bytes | None]) -> None:
        self.length, self._found = length, list(found)

    def run(
        self, query: Callable[[], str], sample: int | None = None, *, is_try: bool = False
    ) -> bytes:
        """What a query gives for all elements, or for a `sample` of so many from all over."""
        if not self._found:
            places = None
            if sample is not None:
                places = np.linspace(1, self.length, sample).astype(np.int64).tolist()
            raise PendingQueryError(query(), places, is_try)
        if (result := self._found.pop(0)) is None:
            raise FailedTryError
        return result
