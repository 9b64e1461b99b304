"""Fetches from a cursor in steps that are bounded in rows and in bytes."""

from collections.abc import Callable, Iterator, Sequence

from .database import Row

BYTES_PER_FETCH = 1 << 20


def fetches(fetch: Callable[[int], Sequence[Row]], most_rows: int) -> Iterator[Sequence[Row]]:
    """Starts with one row, and doubles that for as long as the rows are narrow."""
    count = 1
    while rows := fetch(count):
        yield rows
        width = max(len(value) for value in rows[-1].values())
        count = max(1, min(2 * count, BYTES_PER_FETCH // width, most_rows))
