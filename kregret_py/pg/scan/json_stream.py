"""The plain route for jsonb items. A row travels as JSON, which any type can be written as."""

from collections.abc import Sequence

from kregret_py.pg.link.syntax import HANDLE_TEXT, cast, identifier, literal
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.measures import KINDS, SETTING_FREE, from_text

from .source import jsonb_of, text_of
from .stream_source import StreamSource

_APART = literal("\x01")  # which no JSON holds


class JsonStream(StreamSource):
    """A row is two objects, with the fields f1, f2 and so on: what is shown of it, and the columns
    that order results. Row t has only those, so that a row which loses a tie is not parsed."""

    def as_jsonb(self, columns: Sequence[Column] | None) -> str:
        field = "pg_catalog.jsonb_object_field(w.shown, 'f{}')"
        places = {column: at for at, column in enumerate(self._shown(), 1)}
        wanted = columns or self.layout.shape.columns
        return jsonb_of([c._replace(key_sql=field.format(places[c])) for c in wanted])

    def join_rows(self) -> str:
        shape, fields = self.layout.shape, []
        for at, column in enumerate(self._ordering(), 1):
            text = f"pg_catalog.jsonb_object_field_text(w.ordering, 'f{at}')"
            fields.append(
                f"{from_text(shape, column, text, self.settings)} AS {identifier(column.name)}"
            )
        part = f"pg_catalog.split_part({HANDLE_TEXT}, {_APART}, {{}})::pg_catalog.jsonb"
        return f"""CROSS JOIN LATERAL (
                     SELECT {part.format(1)} AS shown, {part.format(2)} AS ordering OFFSET 0) w
                   CROSS JOIN LATERAL (SELECT {", ".join(fields)}) t"""

    def _row_text(self) -> str:
        shown = _as_json([column.sql for column in self._shown()])
        if not (texts := [c.sql if c.type_oid in KINDS else text_of(c) for c in self._ordering()]):
            return shown
        return f"pg_catalog.concat({shown}, {_APART}, {_as_json(texts)})"

    def _shown(self) -> list[Column]:
        return self.layout.shown_columns or self.layout.cell_columns

    def _ordering(self) -> list[Column]:
        layout = self.layout
        ties = [column for column in layout.shown_columns if column.type_oid in SETTING_FREE]
        return list(dict.fromkeys([*layout.cell_columns, *layout.key_columns, *ties]))


def _as_json(values: Sequence[str]) -> str:
    return cast(f"pg_catalog.to_json(ROW({', '.join(values)}))", "text")
