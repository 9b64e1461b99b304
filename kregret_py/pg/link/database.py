"""What this package needs from a connection."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias

Row: TypeAlias = Mapping[str, Any]
Data: TypeAlias = str | int | None  # JSON, or an OID


class Database(Protocol):
    one_snapshot: bool  # do all queries of a call see the same state?
    shows_domains: bool  # or does `columns` give the type beneath each?

    def rows(self, query: str, data: Data = None, *, keep: bool = False) -> Sequence[Row]:
        """Runs a query, in which $1 is `data`.

        With `keep`, its plan may serve later calls. That is for a short query whose text holds no
        value of the caller's, and means the same whatever the settings and the time.
        """

    def stream(self, query: str) -> Generator[list[bytes], None, None]:
        """Gives a query's one bytea column, never NULL, in batches. The caller must close it."""

    def columns(self, query: str) -> list[tuple[str, int]]:
        """The name and the type's OID of each column that a query gives. Its plan is kept."""

    def savepoint(self) -> AbstractContextManager[object]:
        """If a query fails within this block, others can be run after it. It may be undone."""

    def poll(self) -> None:
        """Raises if the call has been cancelled."""


class DatabaseError(Exception):
    """What a Database raises when the server reports an error, a cancel included."""

    def __init__(self, sqlstate: str, message: str, detail: str | None, hint: str | None) -> None:
        super().__init__(message)
        self.sqlstate, self.detail, self.hint = sqlstate, detail, hint

    @property
    def stops_the_call(self) -> bool:
        """A cancel, a conflict, a lost connection or a lock's timeout: no other query will do."""
        return self.sqlstate.startswith(("57", "40", "08", "55P03"))


def failure_of(database: Database, work: Callable[[], object]) -> DatabaseError | None:
    """Does work for which there is another way, and gives its error unless that stops the call."""
    try:
        with database.savepoint():
            work()
    except DatabaseError as error:
        if error.stops_the_call:
            raise
        return error.with_traceback(None)
    return None
