"""kregret_explain: figures about each group's list, in place of its rows."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import Poll
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.request.arguments import Request
from kregret_py.request.comparison import Comparison

from . import choose
from .advice import advice_for
from .plain_options import plain_options
from .promise import promise, worst_served
from .scan import Scan
from .selection import Selection, select
from .source import Answer, Batch, GroupKey, Json, Opener, Runs, Weights


class Explanation(NamedTuple):
    group_key: GroupKey
    method: str
    rows_read: int
    rows_skipped: int
    skyline_rows: int
    rows_chosen: int
    regret: float | None
    lower_bound: float | None
    worst_weights: Weights
    details: Json


class ExplainCall(choose.ChooseCall):
    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.reading.with_sample()._replace(shows_rows=False))

        def batches() -> Iterator[Batch]:
            for group in scan.running.groups():
                key = Runs.first_of(np.array([group.first_cell])) if self.reading.group_by else None
                yield Batch({name: [v] for name, v in self._figures(scan, group).items()}, key)

        return scan.answer(Explanation, batches())

    def _figures(self, scan: Scan, group: GroupSkyline) -> dict[str, object]:
        chosen, comparison, poll = None, scan.comparison, scan.poll
        if len(group.points):
            chosen = select(group, comparison, self.request, poll)
            details = details_of(
                group, chosen, comparison, self.request, poll, bool(self.reading.group_by)
            )
        else:
            details = {"lp_count": 0, "sample_size": None, "columns": {}, "advice": []}
            details |= {"promise": None, "worst_served": None}
            details["options"] = plain_options(comparison, comparison)
        seconds = {"scan": scan.seconds, "skyline": scan.running.seconds}
        seconds = {
            phase: round(s, 6) for phase, s in (seconds | details.get("seconds", {})).items()
        }
        return {
            "method": self.request.method,
            "rows_read": scan.source.rows_read(group),
            "rows_skipped": group.rows_skipped,
            "skyline_rows": int(np.diff(group.starts)[is_on_skyline(group, poll)].sum()),
            "rows_chosen": len(chosen.rows) if chosen else 0,
            "regret": chosen.regrets[-1] if chosen and chosen.regrets else None,
            "lower_bound": chosen and chosen.lower_bound,
            "worst_weights": chosen and chosen.worst_weights,
            "details": details | {"seconds": seconds, "index": scan.source.index},
        }


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> ExplainCall:
    return ExplainCall(*choose.parse(given, (*door_options, "theory")))


def details_of(
    group: GroupSkyline,
    chosen: Selection,
    comparison: Comparison,
    request: Request,
    poll: Poll,
    is_grouped: bool = False,
) -> Json:
    """The group must have a sample. Advice takes the time of choosing a few more lists."""
    ends = zip(comparison.criteria, chosen.audience.scale.ends(), strict=True)
    return {
        **chosen.details,
        "columns": {c.name: {"zero": zero, "best": best} for c, (zero, best) in ends},
        "options": plain_options(comparison, chosen.audience.comparison),
        "promise": chosen.regrets
        and promise(chosen.audience, chosen.regrets[-1], len(chosen.rows)),
        "worst_served": worst_served(group.points, chosen),
        "advice": advice_for(group, chosen, comparison, request, poll, is_grouped),
        "seconds": chosen.seconds,
    }
