"""kregret: at most k rows of each group, among which every viewer finds a near favourite."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from kregret_py.front.running_skyline import Depth
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.request.arguments import Request, parse_columns, parse_request

from .lists import chosen_lists
from .scan import Scan
from .source import Answer, Opener, Reading, Row, Weights


class Pick(NamedTuple):
    rank: int
    item: Row
    regret: float | None
    best_for: Weights


class ChooseCall(NamedTuple):
    reading: Reading
    request: Request

    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.reading)
        return scan.answer(
            Pick, chosen_lists(scan.running, scan.comparison, self.request, scan.poll)
        )


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> ChooseCall:
    columns, request = parse_columns(given), parse_request(METHOD_OPTIONS, given, door_options)
    return ChooseCall(Reading(*columns, request.options, Depth.needed_for(request)), request)
