"""What kregret_explain reports for each group."""

import json

from ..criteria import signs
from ..selection import Selection
from .fetch import ROWLESS_QUERY, Entries, quoted, single_rows_query
from .results import Fetch, Scan, select_rows, weights_writer
from .source import Source


def kregret_explain(scan: Scan) -> Fetch:
    """The item is the group's key, and `extra` holds the other columns."""
    assert scan.call.request
    source, criteria = scan.source, scan.running.criteria
    entries, as_json = Entries(source), weights_writer(criteria)
    for number, group in enumerate(scan.running.groups()):
        selection = select_rows(scan, group) if len(group.points) else None
        figures = {
            "method": scan.call.request.method,
            "rows_read": _count_rows(source) if source.was_pruned else group.rows_read,
            "rows_skipped": group.rows_skipped,
            "skyline_rows": len(group.handles),
            "rows_chosen": len(selection.rows) if selection else 0,
            "lower_bound": selection and selection.lower_bound,
            "worst_weights": selection and json.loads(as_json(selection.worst_weights)),
            "details": _details(scan, selection),
        }
        regret = selection.regrets[-1] if selection and selection.regrets else None
        handles = quoted(source.group_handles[number : number + 1])
        entries.add(0, handles, regret, json.dumps(figures, ensure_ascii=False))
    if not source.layout.group_columns:
        return Fetch(ROWLESS_QUERY, entries.as_json())
    group_key = source.as_jsonb(source.layout.group_columns)
    return Fetch(single_rows_query(source, group_key), entries.as_json())


def _count_rows(source: Source) -> int:
    query = f"SELECT pg_catalog.count(*) FROM {source.layout.shape.name}"
    return int(source.database.rows(query)[0]["count"])


def _details(scan: Scan, selection: Selection | None) -> dict[str, object]:
    seconds = {"scan": scan.seconds - scan.running.seconds, "skyline": scan.running.seconds}
    if selection is None:
        return {"lp_count": 0, "sample_size": None, "columns": {}, "seconds": _rounded(seconds)}
    criteria, scale = scan.running.criteria, selection.scale
    ends = zip(criteria, signs(criteria) * scale.zero, signs(criteria) * scale.best, strict=True)
    return {
        **selection.details,
        "columns": {c.name: {"zero": zero + 0.0, "best": best + 0.0} for c, zero, best in ends},
        "seconds": _rounded(seconds | selection.seconds),
    }


def _rounded(seconds: dict[str, float]) -> dict[str, float]:
    return {phase: round(time, 6) for phase, time in seconds.items()}
