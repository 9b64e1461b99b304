"""Puts arrays into PostgreSQL tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import psycopg
from numpy.typing import ArrayLike

from .reference import numbered_columns

_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_ROWS_PER_WRITE = 100_000


def load(
    db: psycopg.Connection[Any],
    name: str,
    values: ArrayLike,
    columns: Sequence[str] = (),
    first_id: int = 0,
) -> list[str]:
    """Creates a table of `id`, the row's index, and float8 columns. Returns those columns."""
    table = np.asarray(values, np.float64)
    names = list(columns or numbered_columns(table.shape[1]))
    db.execute(f"CREATE TABLE {name} (id int, {', '.join(f'{n} float8' for n in names)})".encode())
    records = np.empty(
        len(table),
        [("fields", ">i2"), ("size", ">i4"), ("id", ">i4"), ("cells", ">i4, >f8", (len(names),))],
    )
    records["fields"], records["size"], records["id"] = 1 + len(names), 4, first_id
    records["id"] += np.arange(len(table))
    records["cells"]["f0"], records["cells"]["f1"] = 8, table
    with db.cursor().copy(f"COPY {name} FROM STDIN (FORMAT binary)".encode()) as copy:
        copy.write(_COPY_HEADER)
        for first in range(0, len(records), _ROWS_PER_WRITE):
            copy.write(records[first : first + _ROWS_PER_WRITE].tobytes())
        copy.write(b"\xff\xff")
    return names
