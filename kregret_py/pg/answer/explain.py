"""What kregret_explain reports for each group."""

import json

import numpy as np

from kregret_py.details import details_of
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.pg.scan.source import Source
from kregret_py.request.spelling import as_text
from kregret_py.selection import Selection

from .fetch import Entries, Fetch, quoted
from .results import Scan, select_rows, weights_writer


def kregret_explain(scan: Scan) -> Fetch:
    """The item is the group's key, and `extra` holds the other columns."""
    assert scan.call.request
    source, criteria = scan.source, scan.running.criteria
    entries, as_json = Entries(source), weights_writer(criteria)
    for group in scan.running.groups():
        selection = select_rows(scan, group) if len(group.points) else None
        figures = {
            "method": scan.call.request.method,
            "rows_read": _rows_read(source, group),
            "rows_skipped": group.rows_skipped,
            "skyline_rows": int(
                np.diff(group.starts)[is_on_skyline(group, source.database.poll)].sum()
            ),
            "rows_chosen": len(selection.rows) if selection else 0,
            "lower_bound": selection and selection.lower_bound,
            "worst_weights": selection and json.loads(as_json(selection.worst_weights)),
            "details": _details(scan, group, selection) | {"index": source.index},
        }
        regret = selection.regrets[-1] if selection and selection.regrets else None
        run = "".join(quoted(source.group_handles[group.first_cell : group.first_cell + 1]))
        entries.add(0, run, regret, json.dumps(figures, ensure_ascii=False, default=as_text))
    if not source.layout.group_columns:
        return entries.rowless()
    return entries.single_rows(source.as_jsonb(source.layout.group_columns))


def _rows_read(source: Source, group: GroupSkyline) -> int:
    if source.count_query is None:
        return group.rows_read
    return int(source.database.rows(source.count_query)[0]["count"])


def _details(scan: Scan, group: GroupSkyline, selection: Selection | None) -> dict[str, object]:
    seconds = {"scan": scan.seconds - scan.running.seconds, "skyline": scan.running.seconds}
    if selection is None:
        nothing: dict[str, object] = {
            "lp_count": 0,
            "sample_size": None,
            "columns": {},
            "advice": [],
        }
        return nothing | {"seconds": _rounded(seconds)}
    details = details_of(group, selection, scan.source.layout.comparison, scan.source.database.poll)
    return details | {"seconds": _rounded(seconds | selection.seconds)}


def _rounded(seconds: dict[str, float]) -> dict[str, float]:
    return {phase: round(time, 6) for phase, time in seconds.items()}
