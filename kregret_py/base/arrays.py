"""Array types, and ways to work on large arrays that leave room for a cancel."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
AnyArray: TypeAlias = np.ndarray[Any, np.dtype[Any]]

Poll: TypeAlias = Callable[[], object]
"""Called between bounded slices of work. It raises to cancel."""

VALUES_PER_SLICE = 1 << 19

_Array = TypeVar("_Array", bound=AnyArray)


def never_cancel() -> None:
    """Does nothing: outside a server, a KeyboardInterrupt cancels without a poll's help."""


def slices(rows: int, values_per_row: int, poll: Poll) -> Iterator[slice]:
    """Yields slices of range(rows) that each take NumPy milliseconds, and polls between them."""
    step = max(1, VALUES_PER_SLICE // max(1, values_per_row))
    for first in range(0, rows, step):
        if first:
            poll()
        yield slice(first, first + step)


def take(array: _Array, rows: Indices, poll: Poll) -> _Array:
    """Copies `array[rows]` a slice at a time, so that a long copy can be cancelled."""
    if len(rows) * array[:1].size <= VALUES_PER_SLICE:
        return cast(_Array, array.take(rows, axis=0))
    taken = np.empty_like(array, shape=(len(rows), *array.shape[1:]))
    for part in slices(len(rows), array[:1].size, poll):
        array.take(rows[part], axis=0, out=taken[part], mode="clip")
    return taken


def members(firsts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Joins the ranges firsts[i]:ends[i]. Gives each one's start, then the end; and the numbers."""
    starts = np.zeros(len(firsts) + 1, np.int64)
    (ends - firsts).cumsum(out=starts[1:])
    return starts, np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(ends - firsts)


def bitsets(members: AnyArray) -> AnyArray:
    """Packs each row of a boolean matrix into 64-bit words, padded with zeros."""
    packed = np.zeros((len(members), -(-members.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-members.shape[1] // 8)] = np.packbits(members, axis=1)
    return packed.view(np.uint64)
