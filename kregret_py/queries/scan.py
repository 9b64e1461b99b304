"""Reads a source into its groups' skylines, as every query but the portfolio begins by doing."""

from collections.abc import Iterable, Iterator
from time import perf_counter

from kregret_py.front.notices import Notice, notices_of
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.regret.audience import check_narrowing

from .source import Answer, Batch, Opener, Reading


class Scan:
    """It is opened first, so that a query can refuse its own arguments before any row is read."""

    def __init__(self, opener: Opener, reading: Reading) -> None:
        self.source, self.poll = opener.open(reading), opener.poll
        self.comparison = self.source.comparison
        check_narrowing(self.comparison, self.poll)
        nulls = reading.options.nulls
        self.running = RunningSkyline(self.comparison.criteria, nulls, reading.depth, self.poll)
        self.seconds = 0.0  # of reading, without the skyline's share

    def read(self) -> list[Notice]:
        started = perf_counter()
        self.source.read(self.running)
        self.running.reduce()
        self.seconds = perf_counter() - started - self.running.seconds
        found = notices_of(self.running, self.comparison.options, self.source.unlisted)
        return found + self.source.notices

    def answer(self, columns: type, batches: Iterable[Batch]) -> Answer:
        """Reads the source. `batches` must be lazy: they are made as the door takes them."""
        return Answer(columns, batches, self.read())

    def usable_groups(self) -> Iterator[GroupSkyline]:
        return (group for group in self.running.groups() if len(group.points))
