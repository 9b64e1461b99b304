"""Groups by whole numbers. Such keys travel in the records, and the server need not group or sort.

Each is sent as doubles that are exact, and that sort as the server sorts the key.
"""

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices
from kregret_py.pg.link.syntax import cast, literal
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.measures import BOOL

INT2, INT4, INT8 = 21, 23, 20
NULL_KEY = 2**32  # above any part of a key
DENSE_SPAN = 4  # times the rows, within which numbers are counted and not sorted


def whole_keys(layout: Layout) -> list[str]:
    """SQL for those doubles. There are none if only the server can tell the cells apart."""
    if layout.shape.row_type is None:
        return []
    parts = []
    for column in layout.cell_columns:
        if column.type_oid == INT8:
            parts.append(f"pg_catalog.int8shr({column.sql}, 32)")
            parts.append(f"pg_catalog.int8and({column.sql}, {2**32 - 1})")
        elif column.type_oid in (INT2, INT4, BOOL):
            parts.append(cast(column.sql, "int4"))
        else:
            return []
    return [f"COALESCE({cast(part, 'float8')}, {literal(NULL_KEY, 'float8')})" for part in parts]


def distinct_keys(keys: AnyArray) -> tuple[Indices, Indices]:
    """A row that has each key, and for each row the place of its key among those."""
    places = np.zeros(len(keys), np.int64)
    for at, part in enumerate(keys.T):
        ranks = _ranks(part.astype(np.int64))
        places = _ranks(places * len(keys) + ranks) if at else ranks
    rows = np.empty(places.max(initial=-1) + 1, np.int64)
    rows[places[::-1]] = np.arange(len(keys))[::-1]
    return rows, places


def _ranks(numbers: Indices) -> Indices:
    """From 0, without gaps."""
    if not len(numbers) or int(numbers.max()) - int(numbers.min()) > DENSE_SPAN * len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    offsets = numbers - numbers.min()
    return np.asarray(np.cumsum(np.bincount(offsets) > 0)[offsets] - 1)
