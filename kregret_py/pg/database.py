"""What this package needs from a connection."""

from collections.abc import Generator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

Row: TypeAlias = Mapping[str, Any]


class Database(Protocol):
    one_snapshot: bool  # do all queries of a call see the same state?

    def rows(self, query: str, data: str | None = None) -> Sequence[Row]:
        """Runs a query, in which $1 is `data` as json."""

    def stream(self, query: str) -> Generator[Sequence[Row], None, None]:
        """Runs a query through a cursor, and gives its rows a few at a time."""

    def plan(self, relation_oid: int) -> Row:
        """The top plan node of `WITH r AS (SELECT FROM relation) SELECT FROM r`."""

    def poll(self) -> None:
        """Raises if the call has been cancelled."""


class DatabaseError(Exception):
    """What a Database raises when the server reports an error, a cancel included."""

    def __init__(self, sqlstate: str, message: str, detail: str | None, hint: str | None) -> None:
        super().__init__(message)
        self.sqlstate, self.detail, self.hint = sqlstate, detail, hint
