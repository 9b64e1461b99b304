"""The page for a frame."""

from collections.abc import Sequence

import narwhals.stable.v2 as nw
import numpy as np

from kregret_py.base.arrays import Indices
from kregret_py.memory.calls import warn_of
from kregret_py.memory.frame import FrameTable
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.scan import Scan

from .figures import figures_of
from .page import Page
from .statements import in_python
from .survey import ShownRow, Survey, label_column, only_group, sample_size, widened


def page_of_frame(table: FrameTable, call: ChooseCall, label: str | None) -> Page:
    index = table.row_labels
    labelled = label_column(
        table.names, label, call, lambda at: table.series(at).dtype == nw.String
    )
    if label is None and index is not None and index.dtype.kind == "O":
        labelled = None
    scan = Scan(table, widened(call))
    warn_of(scan.read())
    group, compared = only_group(scan.running, "the frame"), scan.comparison.compared

    def cells_at(rows: Indices) -> list[ShownRow]:
        def listed(at: int) -> list[object]:
            return [cell for row in table.objects(rows, [at]) for cell in row.values()]

        names = rows if index is None else index[rows]
        labels = list(names) if labelled is None else listed(labelled)
        return list(zip(labels, *map(listed, compared), strict=True))

    def cells_of(points: Sequence[tuple[int, int]]) -> list[ShownRow]:
        return cells_at(np.array([group.handles_of(point)[copy] for point, copy in points]))

    rows = table.scanned
    some = np.random.default_rng(0).choice(rows, min(len(rows), sample_size(call)), replace=False)
    survey = Survey(
        title="the frame",
        label="" if labelled is None else table.names.all[labelled],
        comparison=scan.comparison,
        group=group,
        rows_read=len(rows),
        sample=table.values()[some],
        sample_cells=cells_at(some),
        cells_of=cells_of,
    )
    return Page(figures_of(survey, call, in_python))
