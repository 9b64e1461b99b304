"""The figures for a source on a server, which needs no extension."""

from collections.abc import Sequence
from functools import partial

from kregret_py.base.errors import KregretError, SourceChangedError, shown
from kregret_py.pg.answer.fetch import Entries, Fetch
from kregret_py.pg.answer.results import Scan
from kregret_py.pg.link.syntax import BELOW, literal
from kregret_py.pg.scan.packing import Packing
from kregret_py.pg.scan.source import Source, jsonb_of
from kregret_py.pg.schema.catalog import Column, Relation
from kregret_py.pg.schema.measures import STRINGS
from kregret_py.request.call import Call
from kregret_py.request.names import Names

from .figures import figures_of
from .statements import in_sql, in_sql_over_query
from .survey import Cells, Survey, label_column, only_group, sample_size


def figures_of_scan(call: Call, label: str | None, relation: Relation, scan: Scan) -> Fetch:
    """They are the `data` of a fetch that needs no query."""
    source, database, layout = scan.source, scan.source.database, scan.source.layout
    group = only_group(scan.running, relation.name)
    labelled = _label_column(source, call, label)
    columns = [measure.column for measure in layout.measures]

    def cells(item: dict[str, object]) -> Cells:
        return [item[labelled.name] if labelled else "", *(item[c.name] for c in columns)]

    def cells_of(points: Sequence[tuple[int, int]]) -> list[Cells]:
        entries = Entries(source)
        runs = [entries.run(group.handles_of(point)) for point, _ in points]
        entries.extend([0] * len(runs), runs, copies=[copy for _, copy in points])
        query, data, _ = entries.rows()
        rows = database.rows(f"SELECT f.item FROM ({query}) f(rank, item)", data)
        if len(rows) != len(points):
            raise SourceChangedError(f"source {relation.name} changed during the call")
        return [cells(row["item"]) for row in rows]

    count, size = group.rows_read, sample_size(call)
    if source.count_query:
        count = database.rows(source.count_query)[0]["count"]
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
    return Fetch("", figures_of(survey, call, statement), 0)


def _label_column(source: Source, call: Call, label: str | None) -> Column | None:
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
