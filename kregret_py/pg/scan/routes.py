"""Chooses how a relation is read. The faster route is taken only if all that it needs holds."""

from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.schema.catalog import TABLE_KINDS, Relation
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.plan import Plan

from .source import Source
from .table_source import TableSource

FEWEST_PAGES_PER_PARTITION = 32


def source_for(
    database: Database, settings: Settings, layout: Layout, relation: Relation, plan: Plan
) -> Source:
    if can_read_by_pages(database, settings, relation, plan):
        return TableSource(database, settings, layout, relation, plan)
    from .json_stream import JsonStream
    from .typed_stream import TypedStream, always_reads_back

    # A row's text is quicker to make than its JSON, but needs all columns, and may not read back.
    shows_all = layout.shown_columns == layout.shape.columns
    as_text = layout.item_type == "row" or (shows_all and always_reads_back(database, layout.shape))
    plain = TypedStream if as_text else JsonStream
    return plain(database, settings, layout, relation, plan)


def can_read_by_pages(
    database: Database, settings: Settings, relation: Relation, plan: Plan
) -> bool:
    """The locks are held, so none of this changes during the call."""
    parts = plan.parts
    is_large = sum(part.pages for part in parts) >= FEWEST_PAGES_PER_PARTITION * (len(parts) - 1)
    return (
        # The rows lie in ordinary tables on this server, and we know which.
        relation.kind in TABLE_KINDS
        and plan.only_scans
        and plan.fits_snapshot
        and bool(parts)
        and all(part.is_own_heap for part in parts)
        # The caller may read ctids, and each of our queries can apply the policies afresh.
        and relation.is_readable
        and (plan.can_be_split or not relation.has_policy)
        # Several queries see the same rows, at the same ctids.
        and database.one_snapshot
        # A scan of a range of pages takes no predicate lock.
        and not settings.is_serializable
        # It pays: a range costs less than the table, and planning for each partition is repaid.
        and settings.scans_page_ranges
        and (is_large or any(part.has_long_values for part in parts))
    )
