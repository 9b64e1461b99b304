"""The plain route for typed items and simple rows. A row travels as its text, and is read back."""

from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.link.database import Database, DatabaseError, failure_of
from kregret_py.pg.link.syntax import EQUALS, HANDLE_TEXT, HANDLES, as_handle, as_json, cast
from kregret_py.pg.schema.catalog import Shape
from kregret_py.pg.schema.measures import JSONB, KINDS, STRINGS

from .stream_source import StreamSource

_ALWAYS_READ_BACK = {*KINDS, *STRINGS, JSONB}


def always_reads_back(database: Database, shape: Shape) -> bool:
    return database.shows_domains and all(
        c.type_oid in _ALWAYS_READ_BACK and not (c.is_domain or c.type_sql) for c in shape.columns
    )


class TypedStream(StreamSource):
    """Some values are refused as text, such as a NULL that an outer join has put into a NOT NULL
    domain. The source is then read once more, for the rows that have the chosen texts."""

    whole_row = "w.whole"
    _reads_back = True

    def _read(self, running: RunningSkyline) -> None:
        super()._read(running)
        if always_reads_back(self.database, self.layout.shape):
            return
        handles = as_json([*map(as_handle, running.handles()), *self.group_handles])
        trial = f"SELECT pg_catalog.count(w.whole) FROM {HANDLES} {self.join_rows()}"
        error = failure_of(self.database, lambda: self.database.rows(trial, handles))
        if error and self._plan.is_volatile:
            hint = "This row of a volatile view can only be returned as jsonb."
            raise DatabaseError(error.sqlstate, str(error), error.detail, hint)
        self._reads_back = not error

    def join_rows(self) -> str:
        row_type = self._relation.sql
        if self._reads_back:
            whole = self.settings.exactly(f"({HANDLE_TEXT})::{row_type}")
            join = f"CROSS JOIN LATERAL (SELECT {whole} AS whole OFFSET 0) w"
        else:  # the handles are among the texts of the entries in $1
            join = f"""JOIN (
                SELECT DISTINCT ON (r.handle) r.handle, r.whole
                FROM (SELECT pg_catalog.replace(pg_catalog.encode({self._row_bytes()}, 'base64'),
                                                E'\\n', '') AS handle, (t.*)::{row_type} AS whole
                      FROM {self._rows("true")} OFFSET 0) r
                WHERE r.handle {EQUALS} ANY (SELECT pg_catalog.json_array_elements_text(e.entry)
                  FROM pg_catalog.json_array_elements($1) e(entry))
                ) w ON w.handle {EQUALS} h.handle"""
        return f"{join} CROSS JOIN LATERAL (SELECT (w.whole).*) t"

    def _row_text(self) -> str:
        return cast(f"ROW({', '.join(column.sql for column in self.layout.shape.columns)})", "text")
