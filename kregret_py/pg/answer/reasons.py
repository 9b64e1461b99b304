"""The results of kregret_report and kregret_why. Their own columns travel in `extra`."""

from collections.abc import Iterator

from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.lists import list_of
from kregret_py.selection import Selection

from .fetch import Entries, Fetch, quoted
from .results import Scan, add_lists, select_rows, weights_writer


def kregret_report(scan: Scan) -> Fetch:
    from kregret_py.report import Reporter

    assert scan.call.request
    source, criteria = scan.source, scan.running.criteria
    reporter = Reporter(source.layout.comparison, scan.call.request.seed, source.database.poll)
    as_json, names = weights_writer(criteria), quoted(criterion.name for criterion in criteria)

    def figures(group: GroupSkyline, selection: Selection) -> Iterator[str]:
        means, shares, typical, is_best = reporter.describe(group, selection)
        for at, share in enumerate(shares):
            weights = as_json(typical[at] if share and typical is not None else None)
            best_in = ",".join(names[j] for j in is_best[at].nonzero()[0])
            yield (
                f'{{"mean_regret":{means[at]:.10g},"share":{share:.10g},'
                f'"typical_weights":{weights},"best_in":[{best_in}]}}'
            )

    entries = Entries(source)
    for group in scan.running.groups():
        if len(group.points) and (selection := select_rows(scan, group)).rows:
            add_lists(entries, list_of(group, selection), figures(group, selection))
    return entries.rows()


def kregret_why(scan: Scan) -> Fetch:
    """The rank is the place in `chosen`, from 1, of the row that is there instead. If it is 0, the
    item is that row."""
    from kregret_py.why import why

    assert scan.given
    source, entries = scan.source, Entries(scan.source)
    group = next(scan.running.groups(), None)
    reason = group and why(group.points, scan.given, source.layout.comparison, source.database.poll)
    if not group or not reason:
        return entries.rowless()
    point = reason.skyline_point
    run = None if point is None else entries.run(group.handles_of(point))
    rank = 0 if reason.chosen_place is None else reason.chosen_place + 1
    weights = weights_writer(scan.running.criteria)(reason.weights)
    entries.add(rank, run, reason.lead, f'{{"verdict":"{reason.verdict}","weights":{weights}}}')
    return entries.rows() if run else entries.rowless()
