"""The `details` of one group's selection, as kregret_explain and the Python functions give them."""

from typing import Any

from kregret_py.advice import advice_for
from kregret_py.base.arrays import Poll
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.running_skyline import GroupSkyline
from kregret_py.request.comparison import Comparison
from kregret_py.selection import Selection


def details_of(
    group: GroupSkyline, selection: Selection, comparison: Comparison, poll: Poll
) -> dict[str, Any]:
    scale, regrets = selection.audience.scale, selection.regrets or []
    ends = zip(comparison.criteria, scale.ends(), strict=True)
    enough = regrets.index(0) + 1 if 0 in regrets else None
    skyline = group.points[is_on_skyline(group, poll)]
    return {
        **selection.details,
        "columns": {c.name: {"zero": zero, "best": best} for c, (zero, best) in ends},
        "advice": advice_for(skyline, comparison, scale, enough, poll),
        "seconds": selection.seconds,
    }
