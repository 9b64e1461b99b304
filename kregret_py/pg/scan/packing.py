"""Rows as fixed-width binary records, which NumPy reads without a Python object per value."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kregret_py.base.arrays import AnyArray
from kregret_py.pg.link.syntax import literal
from kregret_py.pg.schema.measures import Measure

if TYPE_CHECKING:
    from kregret_py.pg.schema.conditions import Pins

Field = tuple[str, list[tuple[str, str]]]
"""SQL that gives a bytea, and the NumPy fields that it holds."""


class Packing:
    """A record holds "values", one for each measure with NaN for NULL, then the doubles of "keys",
    then the extra fields."""

    def __init__(
        self,
        measures: Sequence[Measure],
        extras: Sequence[Field] = (),
        pins: "Pins | None" = None,
        keys: Sequence[str] = (),
    ) -> None:
        if pins:
            extras = [
                *extras,
                (pins.bits, [("length", ">i4"), ("matches", f"({pins.byte_count},)u1")]),
            ]
        doubles = [f"COALESCE({m.sql}, {literal('NaN', 'float8')})" for m in measures]
        doubles += keys
        padding = ["0"] * (len(doubles) % 4 == 3)
        self.sql = concatenated([*_sent(doubles + padding), *(sql for sql, _ in extras)])
        sent = {"values": measures, "keys": keys, "padding": padding}
        self.dtype = np.dtype(
            [
                *((name, ">f8", (len(held),)) for name, held in sent.items() if held),
                *(field for _, fields in extras for field in fields),
            ]
        )

    def unpack(self, packed: bytes | None) -> AnyArray:
        return np.frombuffer(packed or b"", self.dtype)

    def split(self, values: Sequence[bytes]) -> tuple[AnyArray, list[bytes]]:
        """The record with which each value starts, and the rest of each."""
        size = self.dtype.itemsize
        return self.unpack(b"".join([v[:size] for v in values])), [v[size:] for v in values]


def matches_of(records: AnyArray) -> AnyArray | None:
    """The entries of "include" that each record matches, as a running skyline takes them."""
    return records["matches"] if "matches" in (records.dtype.names or ()) else None


def as_int8s(numbers: Sequence[str]) -> str:
    return concatenated([f"pg_catalog.int8send({number})" for number in numbers])


def joined(records: str) -> str:
    """The aggregate that makes one value of many records."""
    return f"pg_catalog.string_agg({records}, NULL::pg_catalog.bytea)"


def _sent(doubles: Sequence[str]) -> list[str]:
    """Each send function allocates a buffer, so send two or four doubles at a time."""
    parts = []
    for first in range(0, len(doubles), 4):
        four = doubles[first : first + 4]
        points = [
            f"pg_catalog.point({x}, {y})" for x, y in zip(four[::2], four[1::2], strict=False)
        ]
        if len(points) == 2:
            parts.append(f"pg_catalog.lseg_send(pg_catalog.lseg({points[0]}, {points[1]}))")
        elif points:
            parts.append(f"pg_catalog.point_send({points[0]})")
        if len(four) % 2:
            parts.append(f"pg_catalog.float8send({four[-1]})")
    return parts


def concatenated(parts: Sequence[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    return f"pg_catalog.byteacat({concatenated(parts[:half])}, {concatenated(parts[half:])})"
