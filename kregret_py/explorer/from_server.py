"""The figures for a source on a server, which needs no extension."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from kregret_py.base.errors import KregretError, SourceChangedError, shown
from kregret_py.front.notices import Notice
from kregret_py.pg.fetch import Entries, Fetch
from kregret_py.pg.link.syntax import BELOW, literal
from kregret_py.pg.openers import RelationOpener
from kregret_py.pg.scan.packing import Packing
from kregret_py.pg.scan.source import Source, jsonb_of
from kregret_py.pg.schema.catalog import Column
from kregret_py.pg.schema.measures import STRINGS
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.scan import Scan
from kregret_py.request.names import Names

from .figures import figures_of
from .statements import in_sql, in_sql_over_query
from .survey import ShownRow, Survey, label_column, only_group, sample_size, widened


def figures_of_relation(
    call: ChooseCall, label: str | None, opener: RelationOpener
) -> tuple[Fetch, list[Notice]]:
    """The figures are the `data` of a fetch that needs no query."""
    scan = Scan(opener, widened(call))
    notices, source, relation = scan.read(), opener.source, opener.relation
    assert source
    database, layout = source.database, source.layout
    group = only_group(scan.running, relation.name)
    labelled = _label_column(source, call, label)
    columns = [measure.column for measure in layout.measures]

    def cells(item: dict[str, object]) -> ShownRow:
        return [item[labelled.name] if labelled else "", *(item[c.name] for c in columns)]

    def cells_of(points: Sequence[tuple[int, int]]) -> list[ShownRow]:
        entries = Entries(source)
        runs = [group.handles_of(point) for point, _ in points]
        texts = entries.runs(np.concatenate(runs), np.cumsum([0, *map(len, runs)]))
        entries.extend([0] * len(runs), texts, copies=[copy for _, copy in points])
        query, data, _ = entries.rows()
        rows = database.rows(f"SELECT f.item FROM ({query}) f(rank, item)", data)
        if len(rows) != len(points):
            raise SourceChangedError(f"source {relation.name} changed during the call")
        return [cells(row["item"]) for row in rows]

    count, size = source.rows_read(group), sample_size(call)
    packing, shown_columns = Packing(layout.measures), {*columns, labelled or columns[0]}
    sample = database.rows(f"""
        SELECT {packing.sql} AS record, {jsonb_of(list(shown_columns))} AS item
        FROM (SELECT {", ".join(column.sql for column in shown_columns)} FROM {relation.sql} t
              WHERE {layout.where}
                AND pg_catalog.random() {BELOW} {literal(size / max(count, 1), "float8")}
              LIMIT {2 * size}) t""")
    survey = Survey(
        title=relation.name,
        label=labelled.name if labelled else "",
        comparison=layout.comparison,
        group=group,
        rows_read=count,
        sample=packing.unpack(b"".join(row["record"] for row in sample))["values"],
        sample_cells=[cells(row["item"]) for row in sample],
        cells_of=cells_of,
    )
    statement = (
        partial(in_sql_over_query, relation.sql)
        if relation.is_query
        else partial(in_sql, relation.name)
    )
    return Fetch("", figures_of(survey, call, statement), 0), notices


def _label_column(source: Source, call: ChooseCall, label: str | None) -> Column | None:
    layout = source.layout
    columns = layout.shape.columns
    names = Names(layout.shape.name, [column.name for column in columns])
    at = label_column(names, label, call, lambda at: columns[at].type_oid in STRINGS)
    labelled = None if at is None else columns[at]
    for column in [measure.column for measure in layout.measures] + [labelled]:
        if column and column not in layout.shown_columns:
            raise KregretError(
                f'the page shows column {shown(column.name)}, which option "columns" lacks',
                "Add it there.",
            )
    return labelled
