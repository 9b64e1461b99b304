"""The columns that rows are compared by."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from kregret_py.base.arrays import Floats

from .names import Names

Unit: TypeAlias = Literal["number", "duration", "date", "time", "label"]
"""A date is held as seconds since 1970, a time of day as seconds since midnight, and a label as its
place, from 1, in an enum or an "order"."""


class Scale(NamedTuple):
    step: float | None = None
    target: float | None = None
    best: float | None = None
    zero: float | None = None
    zero_is_worst: bool = False
    log: bool = False
    power: float | None = None

    @property
    def changes_values(self) -> bool:
        return self.step is not None or self.target is not None

    @property
    def shapes_utilities(self) -> bool:
        return self[2:] != NO_SCALE[2:]


NO_SCALE = Scale()


class Criterion(NamedTuple):
    name: str
    minimize: bool = False
    unit: Unit = "number"
    scale: Scale = NO_SCALE
    has_order: bool = False  # its labels are those of an "order"
    is_single: bool = False  # a step or a target meets values of single precision
    awaits_best: bool = False  # from a preset, once the skyline is known

    @property
    def natural_zero(self) -> bool:
        return self.unit in ("number", "duration")

    @property
    def is_moment(self) -> bool:
        """Is the distance between two of its values a duration, where they are not?"""
        return self.unit in ("date", "time")


class Columns(Protocol):
    """What the checks of options need from a source, be it in a server or in memory."""

    names: Names

    def compare(self, column: int, order: Sequence[object] | None) -> Unit:
        """Makes this column the next of `cols`, or refuses its type."""

    def is_single(self, at: int) -> bool:
        """Are the values at this place of `cols` of single precision, as those of `real` are?"""

    def doubles(
        self, at: int, values: Sequence[object], option: str, *, as_duration: bool = False
    ) -> list[float]:
        """Reads a user's values as those of this place of `cols` are read. Missing ones are NaN."""


def signs(criteria: Sequence[Criterion]) -> Floats:
    """The factors that turn values into *points*, for which higher is always better."""
    return np.array([-1.0 if criterion.minimize else 1.0 for criterion in criteria])
