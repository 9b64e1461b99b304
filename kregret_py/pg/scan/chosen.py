"""Reads the rows that kregret_score and kregret_why are given, as the source's own are read."""

from kregret_py.front.given_rows import Given, read_given
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.pg.schema.columns import SourceColumns
from kregret_py.request.call import Call

from .source import Source


def read_chosen(source: Source, call: Call, running: RunningSkyline) -> Given:
    assert call.chosen is not None
    layout = source.layout
    columns = SourceColumns(source.database, layout.shape)
    columns.compared = [(measure.column, measure.kind) for measure in layout.measures]
    compared = [columns.names.one(measure.column.name) for measure in layout.measures]
    return read_given(call.chosen, call.item, compared, columns, running, call.options.nulls)
