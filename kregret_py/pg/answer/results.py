"""What kregret, skyline and kregret_score make of a source's skylines."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from kregret_py.base.arrays import Floats
from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.pg.scan.source import Source
from kregret_py.request.call import Call
from kregret_py.request.criteria import Criterion
from kregret_py.selection import Selection, score, select, skyline_points

from .fetch import ROWLESS_QUERY, Entries, Fetch, quoted, rows_query

if TYPE_CHECKING:
    from kregret_py.front.given_rows import Given


class Scan(NamedTuple):
    call: Call
    source: Source
    running: RunningSkyline
    given: "Given | None"
    seconds: float


def kregret(scan: Scan) -> Fetch:
    as_json = weights_writer(scan.running.criteria)

    def best_for(_: GroupSkyline, selection: Selection) -> Iterable[str]:
        weights = [None] * len(selection.rows) if selection.best_for is None else selection.best_for
        return map(as_json, weights)

    return chosen_rows(scan, best_for)


def chosen_rows(scan: Scan, extras_of: Callable[[GroupSkyline, Selection], Iterable[str]]) -> Fetch:
    """`extras_of` gives JSON for each of a group's chosen rows, if it has any."""
    entries = Entries(scan.source)
    for group in scan.running.groups():
        if not len(group.points):
            continue
        selection = select_rows(scan, group)
        regrets, extras = selection.regrets, extras_of(group, selection) if selection.rows else []
        rows = zip(selection.rows, selection.copies, extras, strict=True)
        for at, (point, copy, extra) in enumerate(rows):
            handles = entries.encode(group.handles_of(point))
            entries.add(at + 1, handles, regrets[at] if regrets else None, extra, copy)
    query = rows_query(scan.source, one_per_entry=True, has_copies=entries.has_copies)
    return entries.fetched_by(query)


def skyline(scan: Scan) -> Fetch:
    source = scan.source
    entries, row_count = Entries(source), 0
    for group in scan.running.groups():
        handles, starts = entries.encode(group.handles), group.starts
        for point in skyline_points(group, source.layout.comparison, source.database.poll):
            entries.add(group.levels[point], handles[starts[point] : starts[point + 1]])
            row_count += int(starts[point + 1] - starts[point])
    return entries.fetched_by(rows_query(source, one_per_entry=False), row_count)


def select_rows(scan: Scan, group: GroupSkyline) -> Selection:
    assert scan.call.request
    return select(
        group, scan.source.layout.comparison, scan.call.request, scan.source.database.poll
    )


def weights_writer(criteria: Sequence[Criterion]) -> Callable[[Floats | None], str]:
    names = quoted(criterion.name.replace("%", "%%") for criterion in criteria)
    template = "{" + ",".join(f"{name}:%.10g" for name in names) + "}"
    return lambda weights: "null" if weights is None else template % tuple(weights.tolist())


def kregret_score(scan: Scan) -> Fetch:
    """The item is the row that is missed, and `extra` the worst weighting."""
    assert scan.given
    source, criteria = scan.source, scan.running.criteria
    entries, query = Entries(source), ROWLESS_QUERY
    group = next(scan.running.groups(), None)
    if group and len(group.points):
        found = score(
            group.points, scan.given.chosen, source.layout.comparison, source.database.poll
        )
        handles = []
        if found.missed is not None:
            handles = entries.encode(group.handles_of(found.missed))
            query = rows_query(source, one_per_entry=True)
        entries.add(0, handles, found.regret, weights_writer(criteria)(found.worst_weights))
    return entries.fetched_by(query)
