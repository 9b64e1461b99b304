"""The columns that rows are compared by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.base.errors import KregretError, shown

from .options import Options


class Criterion(NamedTuple):
    name: str
    minimize: bool = False
    natural_zero: bool = True  # false for dates and enums, where 0 means nothing


def signs(criteria: Sequence[Criterion]) -> Floats:
    """The factors that turn values into *points*, for which higher is always better."""
    return np.array([-1.0 if criterion.minimize else 1.0 for criterion in criteria])


def check_options_fit(criteria: Sequence[Criterion], options: Options) -> None:
    for vector in options.utilities or ():
        if len(vector) != len(criteria):
            raise KregretError(
                f'option "utilities" holds {shown(vector)}, but there are {len(criteria)} columns',
                "Give each vector one weight per column, in the order of the columns.",
            )
    for criterion in criteria:
        if criterion.minimize and options.normalize == "none":
            raise KregretError(
                f'column {shown(criterion.name)} cannot be minimised under "normalize": "none"',
                'Use "normalize": "ratio" or "range".',
            )
