"""What a query needs from its rows, wherever they are, and the form in which it answers.

A source gives each row a *handle*, such as its position. An answer holds handles, and the door
that opened the source turns those into rows.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.front.notices import Notice
from kregret_py.front.running_skyline import Depth, GroupSkyline, RunningSkyline
from kregret_py.request.checks import Name
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Columns
from kregret_py.request.names import Directed, Names
from kregret_py.request.options import Options

if TYPE_CHECKING:
    from kregret_py.front.pairs import Pairs

Json: TypeAlias = dict[str, Any]

# A query lists its result's columns as a NamedTuple. These types tell the doors what they hold.
Row: TypeAlias = Annotated[Any, "a row of the source, found by its handle"]
GroupKey: TypeAlias = Annotated[Json | None, "a group's values; its handle is its first cell"]
Item: TypeAlias = Annotated[Any, "an item of a portfolio; its handle is its rank"]
Weights: TypeAlias = Annotated[Json | None, "a weight for each of cols"]


class Reading(NamedTuple):
    """What a call reads from its source."""

    cols: Sequence[str | Directed]
    group_by: Sequence[Name]
    options: Options
    depth: Depth = Depth()
    shows_rows: bool = True

    def with_sample(self) -> "Reading":
        """The same, and also the sample of each group that advice needs."""
        return self._replace(depth=self.depth._replace(keeps_sample=True))


class Source(Protocol):
    comparison: Comparison
    index: str | None  # the name of that by which the rows were read
    notices: list[Notice]

    @property
    def columns(self) -> Columns:
        """Reads a caller's values as the compared columns are read."""

    def read(self, running: RunningSkyline) -> None:
        """Feeds it the rows that meet "where", in batches. Groups are numbered in their order."""

    def rows_read(self, group: GroupSkyline) -> int:
        """Counts a group's rows, with any that were dropped unseen as beaten."""

    def unlisted(self, at: int) -> list[str]:
        """Some labels that the "order" at this place of `cols` lacks."""


class Ranks(NamedTuple):
    """The order of a portfolio's items and tasks, by their numbers."""

    items: Indices
    tasks: Indices
    included: list[int]  # for each value of "include" its item's rank, or -1


class ScoreSource(Protocol):
    """A table of scores, read with the score as its one column, grouped by item and task."""

    comparison: Comparison

    def read_pairs(self, pairs: "Pairs", included: Sequence[object]) -> Ranks: ...


class Opener(Protocol):
    """A table, view, array or frame, before it is known what a call reads from it."""

    def poll(self) -> object:
        """Raises if the call has been cancelled."""

    @property
    def names(self) -> Names: ...

    def open(self, reading: Reading) -> Source: ...

    def open_scores(self, reading: Reading) -> ScoreSource: ...


class Runs(NamedTuple):
    """Each row of a result is one of a run of rows that are equal in all compared columns."""

    handles: AnyArray
    starts: Indices  # of each run in `handles`, and last their end
    copies: Indices | None  # how many of each run to pass over; None to return all its rows

    @classmethod
    def first_of(cls, handles: AnyArray) -> "Runs":
        return cls(handles, np.array([0, len(handles)]), np.zeros(1, np.int64))


class Batch(NamedTuple):
    """Some rows of a result: one for each run, or without runs just one."""

    figures: Mapping[str, Any]  # for each column a list or an array, or None if it is all NULL
    runs: Runs | None = None


class Answer(NamedTuple):
    columns: Any  # the NamedTuple that lists them
    batches: Iterable[Batch]
    notices: list[Notice]


def listed(figures: Any, count: int) -> list[Any]:
    """One column of a batch of `count` rows, as Python's own values."""
    if figures is None:
        return [None] * count
    return list(figures.tolist() if isinstance(figures, np.ndarray) else figures)
