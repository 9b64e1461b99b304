"""What the benchmarks share: a server, its tables, and the targets missed so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import psycopg

from kregret_py import generators
from kregret_py.base.arrays import Floats
from kregret_py.tools.cluster import Cluster

from .reference import ANTICORRELATED, DATA, numbered_columns
from .report import Scoreboard
from .tables import load
from .timing import Connection

SIZES = {"10k": 10**4, "100k": 10**5, "1M": 10**6, "10M": 10**7}


@dataclass
class Setting:
    cluster: Cluster
    db: Connection  # without parallel workers
    peer: str | None
    charts: Path
    scoreboard: Scoreboard = field(default_factory=Scoreboard)
    _tables: set[str] = field(default_factory=set)

    def connect(self) -> Connection:
        return psycopg.connect(self.cluster.dsn(), autocommit=True)

    def table(self, name: str, make: Callable[[], Floats]) -> str:
        """The name of a table, loaded on first use. A view of it has "_view" appended."""
        if name not in self._tables:
            load(self.db, name, make())
            self.db.execute(f"CREATE VIEW {name}_view AS TABLE {name}".encode())
            self.db.execute(f"VACUUM (ANALYZE, FREEZE) {name}".encode())
            self.db.execute("CHECKPOINT")
            self._tables.add(name)
        return name

    def independent(self, size: str) -> str:
        return self.table(f"independent_{size}", lambda: generators.independent(SIZES[size], 6))

    def teams(self, table: str, count: int) -> str:
        """The name of a copy of a table, whose rows take turns among so many values of `team`."""
        name = f"{table}_in_{count}_teams"
        if name not in self._tables:
            self.db.execute(
                f"CREATE TABLE {name} AS SELECT *, id % {count} AS team FROM {table}".encode()
            )
            self.db.execute(f"VACUUM (ANALYZE, FREEZE) {name}".encode())
            self._tables.add(name)
        return name


def anticorrelated_10k() -> Floats:
    """The published table if it is at hand, else one from the same generator."""
    return ANTICORRELATED.values() if DATA.is_dir() else generators.anticorrelated(10_000, 6)


def call(
    source: str, k: int = 25, method: str = "presgreed", more: str = "", width: int = 6
) -> str:
    cols = ", ".join(numbered_columns(width))
    return f"SELECT * FROM kregret('{source}', '{{{cols}}}', {k}, method => '{method}'{more})"


def plain_scan(source: str, width: int = 6) -> str:
    return f"SELECT {', '.join(f'sum({name})' for name in numbered_columns(width))} FROM {source}"
