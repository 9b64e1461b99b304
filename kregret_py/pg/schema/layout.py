"""The part that each column of a source plays in a call."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from kregret_py.base.errors import KregretError, UnusableTypeError, shown
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.kept import Kept
from kregret_py.pg.link.syntax import cast, identifier
from kregret_py.queries.source import Reading
from kregret_py.request.checks import Name
from kregret_py.request.comparison import Comparison, resolve_comparison

from . import catalog
from .catalog import Column, Shape
from .columns import SourceColumns
from .measures import KINDS, TEXT, Measure

if TYPE_CHECKING:
    from .conditions import Pins, QuotaBounds

ItemType = Literal["row", "jsonb", None]


class Layout(NamedTuple):
    shape: Shape
    comparison: Comparison
    measures: list[Measure]
    where: str  # SQL that row t must meet to be read at all
    pins: "Pins | None"
    quota: "QuotaBounds | None"
    group_columns: list[Column]
    cell_columns: list[Column]  # those, and the column of the quotas
    cell_keys: list[str]  # SQL for each of these to group and to order by
    item_type: ItemType
    item_columns: list[Column] | None  # None for the whole row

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
        """All that the call reads from a row that meets `where`, in the source's order."""
        read = {measure.column for measure in self.measures}
        read.update(self.cell_columns, self.shown_columns, self.key_columns)
        read.update(self.pins.columns if self.pins else ())
        return [column for column in self.shape.columns if column in read]

    def cell_figures(self) -> list[str]:
        """SQL for the rank of row t's cell; under quotas also its group's rank, and its bounds."""

        def rank(keys: list[str]) -> str:
            return f"pg_catalog.dense_rank() OVER ({'ORDER BY ' if keys else ''}{', '.join(keys)})"

        if not self.quota:
            return [rank(self.cell_keys)]
        group_keys = self.cell_keys[: len(self.group_columns)]
        return [rank(self.cell_keys), rank(group_keys), self.quota.least, self.quota.most]


_LAYOUTS = Kept[tuple[str | None, str, ItemType], Layout]()


def resolve_layout(
    database: Database,
    shape: Shape,
    reading: Reading,
    item_type: ItemType,
    kept_as: str | None = None,
) -> Layout:
    """An earlier layout serves if it took no query, and its shape and `kept_as` were the same."""
    key = kept_as, shape.name, item_type
    if (kept := _LAYOUTS.get(key)) and kept.shape == shape:
        return kept
    layout = _new_layout(database, shape, reading, item_type)
    used = [*(measure.column for measure in layout.measures), *layout.cell_columns]
    # The columns of jsonb objects, which have no row type, are taken from the rows themselves.
    if kept_as and shape.row_type and all(map(_needs_no_query, used)):
        _LAYOUTS.keep(key, layout)
    return layout


def _new_layout(database: Database, shape: Shape, reading: Reading, item_type: ItemType) -> Layout:
    columns, options = SourceColumns(database, shape), reading.options

    def named(names: Sequence[Name], argument: str) -> list[Column]:
        return [shape.columns[at] for at in columns.names.several(names, argument)]

    comparison = resolve_comparison(columns, columns.names.directed(reading.cols), options)
    group_columns = named(reading.group_by, "group_by")
    if options.columns and item_type == "row":
        raise KregretError(
            'option "columns" does not apply to typed rows',
            "Select the fields of item that you want, or use the function that returns jsonb.",
        )
    where, pins, quota = "true", None, None
    if options.where or options.include or options.quotas:
        from .conditions import pins_of, quota_bounds, where_condition

        quota = options.quotas and quota_bounds(options.quotas, shape, columns)
        where = where_condition(options.where, shape, columns)
        pins = pins_of(options.include, shape, columns) if options.include else None
    cell_columns = list(dict.fromkeys([*group_columns, quota.column])) if quota else group_columns
    return Layout(
        shape=shape,
        comparison=comparison,
        measures=[
            Measure(column, kind, criterion)
            for (column, kind), criterion in zip(columns.compared, comparison.criteria, strict=True)
        ],
        where=where,
        pins=pins,
        quota=quota,
        group_columns=group_columns,
        cell_columns=cell_columns,
        cell_keys=[_group_key(database, column) for column in cell_columns],
        item_type=item_type,
        item_columns=named(options.columns, 'option "columns"') if options.columns else None,
    )


def _needs_no_query(column: Column) -> bool:
    return column.type_oid in KINDS or column.type_oid == TEXT


def _group_key(database: Database, column: Column) -> str:
    if _needs_no_query(column):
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
