"""skyline: the rows that no other beats, and the levels below them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from kregret_py.base.arrays import members
from kregret_py.base.errors import KregretError
from kregret_py.front.running_skyline import Depth
from kregret_py.regret.audience import skyline_for
from kregret_py.request.arguments import parse_columns, whole_number
from kregret_py.request.options import NARROWING, SkylineOptions, parse_options

from .scan import Scan
from .source import Answer, Batch, Opener, Reading, Row, Runs

_WEIGHING = (*NARROWING, "favourites")


class SkylineRow(NamedTuple):
    level: int
    item: Row


class SkylineCall(NamedTuple):
    reading: Reading

    def answer(self, opener: Opener) -> Answer:
        scan = Scan(opener, self.reading)

        def batches() -> Iterator[Batch]:
            for group in scan.usable_groups():
                if scan.comparison.narrowing or scan.comparison.options.favourites:
                    points = skyline_for(group.points, scan.comparison, scan.poll)
                else:
                    points = group.levels.argsort(kind="stable")
                starts, equals = members(group.starts[points], group.starts[points + 1])
                runs = Runs(group.handles[equals], starts, None)
                yield Batch({"level": group.levels[points]}, runs)

        return scan.answer(SkylineRow, batches())


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> SkylineCall:
    columns, levels = parse_columns(given), whole_number("levels", given["levels"], lowest=1)
    allowed = (*SkylineOptions.__annotations__, *door_options)
    options = parse_options(given["options"], allowed, "skyline")
    weighing = [key for key in _WEIGHING if getattr(options, key)]
    if weighing and levels > 1:
        raise KregretError(
            f'option "{weighing[0]}" needs levels of 1, not {levels}', "Leave levels out."
        )
    if "normalize" in options.given and options.given.keys().isdisjoint(_WEIGHING):
        raise KregretError(
            'option "normalize" does not apply to skyline',
            'It matters only with "weights", "importance", "prefer" or "favourites".',
        )
    return SkylineCall(Reading(*columns, options, Depth(levels)))
