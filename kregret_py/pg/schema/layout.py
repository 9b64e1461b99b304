"""The part that each column of a source plays in a call."""

from typing import Literal, NamedTuple

from kregret_py.base.errors import KregretError, UnusableTypeError, shown
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.syntax import cast, identifier
from kregret_py.request.call import Call
from kregret_py.request.criteria import Criterion, check_options_fit

from . import catalog
from .catalog import Column, Shape
from .measures import KINDS, TEXT, Measure, measure
from .names import resolve_criteria, resolve_names

ItemType = Literal["row", "jsonb", None]


class Layout(NamedTuple):
    shape: Shape
    measures: list[Measure]
    group_columns: list[Column]
    group_keys: list[str]  # SQL to group and to order by
    item_type: ItemType
    item_columns: list[Column] | None  # None for the whole row

    @property
    def criteria(self) -> list[Criterion]:
        return [measure.criterion for measure in self.measures]

    @property
    def shown_columns(self) -> list[Column]:
        """Those that an item holds."""
        return (self.item_columns or self.shape.columns) if self.item_type else []

    @property
    def key_columns(self) -> list[Column]:
        """Those that decide between equal rows."""
        return self.shape.key if self.item_type else []

    @property
    def read_columns(self) -> list[Column]:
        """All that the call reads, in the source's order."""
        read = {measure.column for measure in self.measures}
        read.update(self.group_columns, self.shown_columns, self.key_columns)
        return [column for column in self.shape.columns if column in read]


def resolve_layout(database: Database, shape: Shape, call: Call, item_type: ItemType) -> Layout:
    measures = [measure(database, shape, *entry) for entry in resolve_criteria(shape, call.cols)]
    group_columns = resolve_names(shape, call.group_by, "group_by")
    item_names = call.options.columns
    if item_names and item_type == "row":
        raise KregretError(
            'option "columns" does not apply to typed rows',
            "Select the fields of item that you want, or use the function that returns jsonb.",
        )
    layout = Layout(
        shape=shape,
        measures=measures,
        group_columns=group_columns,
        group_keys=[_group_key(database, column) for column in group_columns],
        item_type=item_type,
        item_columns=resolve_names(shape, item_names, 'option "columns"') if item_names else None,
    )
    check_options_fit(layout.criteria, call.options)
    return layout


def _group_key(database: Database, column: Column) -> str:
    if column.type_oid in KINDS or column.type_oid == TEXT:
        return column.key_sql
    comparisons = catalog.comparisons(database, column.type_oid)
    if not comparisons:
        name = identifier(column.name)
        type_name = catalog.base_type(database, column.type_oid).name
        raise UnusableTypeError(
            f"cannot group by column {shown(column.name)}: type {type_name} has no equality",
            f"Cast it in a view, as in: CREATE VIEW v AS SELECT {name}::text, ... FROM ...",
        )
    return column.key_sql if "btree" in comparisons else cast(column.key_sql, "text")
