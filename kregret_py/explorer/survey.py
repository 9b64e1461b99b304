"""What the page needs from a source, wherever that is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from kregret_py.base.arrays import Floats
from kregret_py.base.errors import KregretError
from kregret_py.front.running_skyline import Depth, GroupSkyline, RunningSkyline
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.source import Reading
from kregret_py.request.comparison import Comparison
from kregret_py.request.names import Names

from .sizes import largest_size

ShownRow = Sequence[object]
"""A row's label, then its values in `cols`."""


class Survey(NamedTuple):
    title: str
    label: str  # the name of the column that names the rows, if one does
    comparison: Comparison
    group: GroupSkyline
    rows_read: int
    sample: Floats  # the values of some rows, taken at random
    sample_cells: Sequence[ShownRow]
    cells_of: Callable[[Sequence[tuple[int, int]]], Sequence[ShownRow]]
    """For points of the group, each with the number of equal rows to pass over."""


def widened(call: ChooseCall) -> Reading:
    """What to read, so that it serves every size of list that the page offers."""
    if call.reading.group_by:
        raise KregretError(
            "the explorer shows one list, so it takes no group_by",
            'Choose a group with the option "where", as in {"where": {"city": "Paris"}}.',
        )
    if not call.request.options.certify:
        raise KregretError(
            'the explorer shows regrets, so "certify" cannot be false', "Leave it out."
        )
    k = call.request.k
    depth = Depth.needed_for(call.request._replace(k=k and largest_size(k)))
    return call.reading._replace(depth=depth).with_sample()


def sample_size(call: ChooseCall) -> int:
    """The rows to draw behind the skyline. Lines blur sooner than dots."""
    return 1500 if len(call.reading.cols) == 2 else 200


def only_group(running: RunningSkyline, source: str) -> GroupSkyline:
    group = next(running.groups(), None)
    if group is None or not len(group.points):
        raise KregretError(
            f"{source} has no usable row to show",
            'Check the option "where". To keep rows with a missing value, use "nulls": "worst".',
        )
    return group


def label_column(
    names: Names, label: str | None, call: ChooseCall, is_text: Callable[[int], bool]
) -> int | None:
    """By default a column such as "name", else the first of text, else any that is not compared."""
    if label is not None:
        return names.one(label)
    compared = {at for at, _ in names.directed(call.reading.cols)}
    shown = call.request.options.columns
    offered = names.several(shown, 'option "columns"') if shown else range(len(names.all))

    def fitness(at: int) -> tuple[bool, bool]:
        return names.all[at].lower().endswith(("name", "title", "label", "model")), is_text(at)

    return max((at for at in offered if at not in compared), key=fitness, default=None)
