"""Fits `cols` and the options to a source's columns. After this, no option holds a name."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kregret_py.base.errors import KregretError, shown

from .checks import Name
from .criteria import Columns, Criterion
from .options import Options

if TYPE_CHECKING:
    from .narrowing import Narrowing


class Comparison(NamedTuple):
    """How rows are compared, and by whom."""

    criteria: list[Criterion]
    options: Options
    compared: Sequence[int] = ()  # the places of the criteria among the source's columns
    narrowing: "Narrowing | None" = None
    scale_names: Mapping[int, Name] = MappingProxyType({})  # their keys in the option "scales"
    where_names: Mapping[int, Name] = MappingProxyType({})  # and in the option "where"


def resolve_comparison(
    columns: Columns, cols: Sequence[tuple[int, str | None]], options: Options
) -> Comparison:
    """`cols` has each compared column with its direction."""
    compared = [column for column, _ in cols]

    def places(names: Sequence[Name], option: str) -> list[int]:
        found = columns.names.several(names, f'option "{option}"')
        for name, column in zip(names, found, strict=True):
            if column not in compared:
                raise KregretError(
                    f'option "{option}" names column {shown(name)}, which is not in cols',
                    "Add it to cols, or take it out of the option.",
                )
        return [compared.index(column) for column in found]

    scale_names = dict(zip(places([*options.scales], "scales"), options.scales, strict=True))
    criteria = []
    for at, (column, direction) in enumerate(cols):
        given = options.scales[scale_names[at]] if at in scale_names else {}
        unit = columns.compare(column, given.get("order"))
        criterion = Criterion(
            columns.names.all[column], direction == "min", unit, awaits_best=bool(options.preset)
        )
        if given:
            from .scales import scaled

            criterion = scaled(criterion, given, at, bool(direction), columns)
        criteria.append(criterion)
    _check_options_fit(criteria, options)
    filtered = {columns.names.find(entry.column): entry.column for entry in options.where}
    where_names = {at: filtered[column] for at, column in enumerate(compared) if column in filtered}
    if not options.narrows:
        return Comparison(criteria, options, compared, None, scale_names, where_names)
    from .narrowing import Narrowing, values_of, walls_of

    walls = walls_of(options.weights, options.importance, places, len(cols))
    narrowing = Narrowing(
        walls=np.array([wall for wall, _ in walls]).reshape(-1, len(cols)),
        pairs=values_of(
            [row for pair in options.prefer for row in pair], compared, columns, "prefer"
        ),
        entries=[entry for _, entry in walls]
        + [f'"prefer" pair {number}' for number in range(1, len(options.prefer) + 1)],
    )
    return Comparison(criteria, options, compared, narrowing, scale_names, where_names)


def _check_options_fit(criteria: Sequence[Criterion], options: Options) -> None:
    for vector in options.utilities or ():
        if len(vector) != len(criteria):
            raise KregretError(
                f'option "utilities" holds {shown(vector)}, but there are {len(criteria)} columns',
                "Give each vector one weight per column, in the order of the columns.",
            )
    for criterion in criteria if options.normalize == "none" else ():
        if criterion.minimize or criterion.scale.shapes_utilities:
            what = "be minimised" if criterion.minimize else 'take its utilities from "scales"'
            raise KregretError(
                f'column {shown(criterion.name)} cannot {what} under "normalize": "none"',
                'Use "normalize": "ratio" or "range".',
            )
