"""The plain route for jsonb items. A row travels as JSON, which any type can be written as."""

from collections.abc import Sequence
from functools import cached_property

from kregret_py.pg.link.syntax import EQUALS, cast, identifier, literal
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.measures import KINDS, SETTING_FREE, from_text

from .source import jsonb_of
from .stream_source import StreamSource


class JsonStream(StreamSource):
    """The JSON has the fields f1, f2 and so on. Row t has only the columns that order results."""

    def as_jsonb(self, columns: Sequence[Column] | None) -> str:
        return jsonb_of(
            [
                c._replace(key_sql=self._field(c.sql, ""))
                for c in columns or self.layout.shape.columns
            ]
        )

    def join_rows(self) -> str:
        shape, fields = self.layout.shape, []
        for column in self._ordering_columns():
            value = from_text(shape, column, self._field(_as_text(column), "_text"), self.settings)
            fields.append(f"{value} AS {identifier(column.name)}")
        return f"""CROSS JOIN LATERAL (SELECT {cast("h.handle", "jsonb")} AS whole OFFSET 0) w
                   CROSS JOIN LATERAL (SELECT {", ".join(fields)}) t"""

    def _row_text(self) -> str:
        return cast(f"pg_catalog.to_json(ROW({', '.join(self._field_names)}))", "text")

    @cached_property
    def _field_names(self) -> dict[str, str]:
        """By the SQL of the value that each holds."""
        values = [column.sql for column in (*self.layout.shown_columns, *self.layout.cell_columns)]
        values += map(_as_text, self._ordering_columns())
        return {value: f"f{at}" for at, value in enumerate(dict.fromkeys(values), 1)}

    def _field(self, value: str, suffix: str) -> str:
        name = literal(self._field_names[value])
        return f"pg_catalog.jsonb_object_field{suffix}(w.whole, {name})"

    def _ordering_columns(self) -> list[Column]:
        layout = self.layout
        ties = [column for column in layout.shown_columns if column.type_oid in SETTING_FREE]
        return list(dict.fromkeys([*layout.cell_columns, *layout.key_columns, *ties]))


def _as_text(column: Column) -> str:
    """SQL for a value whose JSON is the column's text."""
    if column.type_oid in KINDS:
        return column.sql
    is_there = f"pg_catalog.num_nulls({column.sql}) {EQUALS} 0"
    return f"CASE WHEN {is_there} THEN pg_catalog.concat({column.sql}) END"
