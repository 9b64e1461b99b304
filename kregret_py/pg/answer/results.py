"""What kregret, skyline and kregret_score make of a source's skylines."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from kregret_py.front.running_skyline import GroupSkyline, RunningSkyline
from kregret_py.lists import Lists, chosen_lists
from kregret_py.pg.scan.source import Source
from kregret_py.request.call import Call
from kregret_py.request.criteria import Criterion
from kregret_py.selection import Selection, score, select, skyline_points

from .fetch import Entries, Fetch, quoted

if TYPE_CHECKING:
    from kregret_py.front.given_rows import Given


class Scan(NamedTuple):
    call: Call
    source: Source
    running: RunningSkyline
    given: "Given | None"
    seconds: float


def kregret(scan: Scan) -> Fetch:
    assert scan.call.request
    source, as_json = scan.source, weights_writer(scan.running.criteria)
    entries, comparison, poll = Entries(source), source.layout.comparison, source.database.poll
    for lists in chosen_lists(scan.running, comparison, scan.call.request, poll):
        best_for = None if lists.best_for is None else map(as_json, lists.best_for.tolist())
        add_lists(entries, lists, best_for)
    return entries.rows()


def add_lists(entries: Entries, lists: Lists, extras: Iterable[str] | None) -> None:
    runs = entries.runs(lists.handles, lists.starts)
    regrets = None if lists.regrets is None else lists.regrets.tolist()
    entries.extend(lists.ranks.tolist(), runs, regrets, extras, lists.copies.tolist())


def skyline(scan: Scan) -> Fetch:
    source = scan.source
    entries, row_count = Entries(source), 0
    for group in scan.running.groups():
        runs = entries.runs(group.handles, group.starts)
        points = skyline_points(group, source.layout.comparison, source.database.poll)
        entries.extend(group.levels[points].tolist(), map(runs.__getitem__, points))
        row_count += int((group.starts[points + 1] - group.starts[points]).sum())
    return entries.rows(row_count)


def select_rows(scan: Scan, group: GroupSkyline) -> Selection:
    assert scan.call.request
    return select(
        group, scan.source.layout.comparison, scan.call.request, scan.source.database.poll
    )


def weights_writer(criteria: Sequence[Criterion]) -> Callable[[Iterable[float] | None], str]:
    names = quoted(criterion.name.replace("%", "%%") for criterion in criteria)
    template = "{" + ",".join(f"{name}:%.10g" for name in names) + "}"
    return lambda weights: "null" if weights is None else template % tuple(weights)


def kregret_score(scan: Scan) -> Fetch:
    """The item is the row that is missed, and `extra` the worst weighting."""
    assert scan.given
    source, entries = scan.source, Entries(scan.source)
    group = next(scan.running.groups(), None)
    if not group or not len(group.points):
        return entries.rowless()
    found = score(group.points, scan.given.chosen, source.layout.comparison, source.database.poll)
    run = None if found.missed is None else entries.run(group.handles_of(found.missed))
    entries.add(0, run, found.regret, weights_writer(scan.running.criteria)(found.worst_weights))
    return entries.rows() if run else entries.rowless()
