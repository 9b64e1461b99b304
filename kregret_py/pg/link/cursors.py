"""Reads values of any size through a cursor, in fetches of a bounded size.

The rows so far say nothing about the width of the next. So the server cuts each value into
pieces, of which only the last is shorter than PIECE_BYTES, and a fetch is of so many pieces.
"""

from collections.abc import Callable, Iterator, Sequence

from kregret_py.base.limits import check_memory

from .database import Row

PIECE_BYTES = 2048
PIECES_PER_FETCH = 8192
VALUE_COPIES = 8  # that the server and we hold at once


def in_pieces(query: str) -> str:
    """A query for the pieces of the one bytea column, never NULL, that `query` gives."""
    end = "pg_catalog.int4pl(pg_catalog.length(v.value), 1)"
    start = f"pg_catalog.generate_series(1, {end}, {PIECE_BYTES})"
    piece = f"pg_catalog.substr(v.value, {start}, {PIECE_BYTES})"
    return f"SELECT {piece} AS piece FROM ({query} OFFSET 0) v(value)"


def whole_values(fetch: Callable[[int], Sequence[Row]]) -> Iterator[list[bytes]]:
    """Joins the pieces that `fetch` gives into values again, in batches that are never empty."""
    begun, count = bytearray(), PIECES_PER_FETCH
    while count == PIECES_PER_FETCH:
        values = pieces = [row["piece"] for row in fetch(PIECES_PER_FETCH)]
        count = len(pieces)
        if begun or PIECE_BYTES in map(len, pieces):
            values = []
            for piece in pieces:
                begun += piece
                if len(piece) < PIECE_BYTES:
                    values.append(bytes(begun))
                    begun.clear()
            check_memory(VALUE_COPIES * len(begun), "a row", 'Name fewer in option "columns".')
        if values:
            yield values
