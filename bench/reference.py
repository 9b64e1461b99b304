"""Public tables, with the regrets that other implementations reach on them.

The tables are not ours to pass on. They are read from the directory that KREGRET_DATA names, and
docs/performance.md says where each comes from.
"""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats

DATA = Path(os.environ.get("KREGRET_DATA") or Path(__file__).resolve().parents[2] / "shared/data")


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    usable_rows: int
    skyline_rows: int
    minimize: tuple[int, ...] = ()

    @property
    def path(self) -> Path:
        return DATA / f"{self.name}.csv"

    @property
    def cols(self) -> list[str]:
        return [
            f"{name} min" if j in self.minimize else name for j, name in enumerate(self.columns)
        ]

    def values(self) -> Floats:
        return _read(self.path, self.columns)


class Case(NamedTuple):
    """`sphere` and `impgreedy` are from their authors' C++. `bound` is a proven lower bound."""

    table: Table
    k: int
    presgreed: float
    sphere: float
    impgreedy: float
    best_known: float
    bound: float | None = None

    def __str__(self) -> str:
        return f"{self.table.name}, k = {self.k}"


@cache
def _read(path: Path, columns: tuple[str, ...]) -> Floats:
    with path.open(newline="", encoding="utf-8") as file:
        rows = [[row[name] for name in columns] for row in csv.DictReader(file)]
    return np.array([[float(text or "nan") for text in row] for row in rows])


def numbered_columns(count: int) -> tuple[str, ...]:
    return tuple(f"a{j + 1}" for j in range(count))


ANTICORRELATED = Table("anticorrelated", numbered_columns(6), 10_000, 5532)
INDEPENDENT = Table("independent", numbered_columns(6), 10_000, 946)
NBA_SEASONS = Table(
    "nba_seasons", ("pts", "reb", "asts", "stl", "blk", "fgm", "ftm", "tpm"), 21_960, 353
)
NBA_8D = Table("nba_8d", numbered_columns(8), 17_264, 1796, tuple(range(8)))
DIAMONDS = Table("diamonds", ("carat", "price"), 53_940, 49, (1,))
TABLES = (ANTICORRELATED, INDEPENDENT, NBA_SEASONS, NBA_8D, DIAMONDS)

CASES = (
    Case(ANTICORRELATED, 10, 0.272969, 0.327006, 0.327006, 0.158817),
    Case(ANTICORRELATED, 25, 0.117050, 0.129395, 0.134128, 0.088049),
    Case(ANTICORRELATED, 50, 0.072278, 0.077834, 0.068806, 0.057897),
    Case(INDEPENDENT, 6, 0.282751, 0.239654, 0.239654, 0.071824, 0.0645),
    Case(INDEPENDENT, 12, 0.116838, 0.125109, 0.120731, 0.051869, 0.0494),
    Case(INDEPENDENT, 24, 0.049766, 0.054085, 0.051385, 0.035396, 0.0345),
    Case(INDEPENDENT, 48, 0.027295, 0.025249, 0.027372, 0.021233, 0.0210),
    Case(NBA_SEASONS, 8, 0.262212, 0.273716, 0.273716, 0.192568, 0.1910),
    Case(NBA_SEASONS, 12, 0.122348, 0.177681, 0.177681, 0.106698, 0.1058),
    Case(NBA_SEASONS, 20, 0.082032, 0.111124, 0.094306, 0.081060, 0.0804),
    Case(NBA_8D, 10, 0.081700, 0.081700, 0.081700, 0.047121, 0.0467),
    Case(DIAMONDS, 3, 0.044635, 0.044635, 0.044635, 0.029489, 0.0292),
    Case(DIAMONDS, 5, 0.002316, 0.002316, 0.002316, 0.000509),
)
