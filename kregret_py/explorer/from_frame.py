"""The page for a frame."""

from collections.abc import Sequence

import narwhals.stable.v2 as nw
import numpy as np

from kregret_py.base.arrays import Indices
from kregret_py.front.notices import notices_of
from kregret_py.memory.calls import warn_of
from kregret_py.memory.frame import FrameTable
from kregret_py.request.call import Call

from .figures import figures_of
from .page import Page
from .statements import in_python
from .survey import Cells, Survey, label_column, only_group, sample_size, widened


def page_of_frame(frame: object, call: Call, label: str | None) -> Page:
    table = FrameTable(frame)
    index = nw.maybe_get_index(table.frame)
    labelled = label_column(
        table.names, label, call, lambda at: table.series(at).dtype == nw.String
    )
    if label is None and index is not None and index.dtype.kind == "O":
        labelled = None
    running, comparison = table.scan_for(widened(call))
    warn_of(notices_of(running, call.options, table.unlisted))
    group = only_group(running, "the frame")
    compared = [at for at, _ in table.names.directed(call.cols)]

    def cells_at(rows: Indices) -> list[Cells]:
        def listed(at: int) -> list[object]:
            series = table.series(at)[rows]
            return [None if gap else v for v, gap in zip(series, series.is_null(), strict=True)]

        names = rows if index is None else index[rows]
        labels = list(names) if labelled is None else listed(labelled)
        return list(zip(labels, *map(listed, compared), strict=True))

    def cells_of(points: Sequence[tuple[int, int]]) -> list[Cells]:
        return cells_at(np.array([group.handles_of(point)[copy] for point, copy in points]))

    rows = table.rows(call.options)
    some = np.random.default_rng(0).choice(rows, min(len(rows), sample_size(call)), replace=False)
    survey = Survey(
        title="the frame",
        label="" if labelled is None else table.names.all[labelled],
        comparison=comparison,
        group=group,
        rows_read=len(rows),
        sample=table.values()[some],
        sample_cells=cells_at(some),
        cells_of=cells_of,
    )
    return Page(figures_of(survey, call, in_python))
