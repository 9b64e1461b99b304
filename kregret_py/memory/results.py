"""What the functions on arrays return."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Result:
    """The chosen rows in order of rank. With `certify=False`, only `indices` is filled in."""

    indices: Indices
    regret: float | None = None
    regrets: Floats | None = None  # of each prefix
    best_for: Floats | None = None  # a weighting for each row
    worst_weights: Floats | None = None
    lower_bound: float | None = None
    details: dict[str, Any] = field(default_factory=dict)  # as those of kregret_explain
    rows_skipped: int = 0  # for a missing value

    def __getattribute__(self, name: str) -> Any:
        """`details` may be given as a function, which is called on first use: advice takes time."""
        value = object.__getattribute__(self, name)
        if name == "details" and callable(value):
            object.__setattr__(self, name, value := value())
        return value

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "details": self.details}


@dataclass(frozen=True, eq=False)
class Levels:
    indices: Indices
    levels: Indices  # of each of those rows, from 1
    rows_skipped: int


@dataclass(frozen=True, eq=False)
class Report(Result):
    """These too have an entry for each chosen row."""

    mean_regrets: Floats = field(default_factory=partial(np.empty, 0))  # of each prefix
    shares: Floats = field(default_factory=partial(np.empty, 0))
    typical_weights: Floats | None = None  # NaN for a row whose share is 0
    best_in: list[list[int]] = field(default_factory=list)  # column indices


@dataclass(frozen=True, eq=False)
class Why:
    verdict: str
    lead: float | None
    weights: Floats | None
    instead: Any  # an entry of `chosen`, or else the index of a row, or None


@dataclass(frozen=True, eq=False)
class Score:
    regret: float
    worst_weights: Floats | None
    missed: int | None  # the index of the row that the list misses most
    rows_skipped: int


@dataclass(frozen=True, eq=False)
class PortfolioResult:
    """The chosen items in order of rank: a matrix's row indices, or values of the items column."""

    items: list[Any]
    regrets: Floats  # the worst over the tasks, of each prefix
    mean_regrets: Floats
    tasks_won: Indices
    lower_bound: float | None
    rows_skipped: int = 0  # scores that are missing or infinite
