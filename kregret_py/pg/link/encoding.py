"""Mends two faults that PL/Python has in a database whose encoding is not UTF-8.

It hands the server a query's text as UTF-8, unconverted. And it reads the server's error messages
as UTF-8, and where that fails it jumps out of the running interpreter.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

_QUOTED = r"""(?s)E'(?:[^'\\]|\\.|'')*'|'[^']*'|"(?:[^"]|"")*\""""
_NOT_ASCII = r"[^\x00-\x7f]"


def in_ascii(query: str) -> str:
    """The same query, with Unicode escapes in its quoted identifiers and E'' literals."""
    return query if query.isascii() else re.sub(_QUOTED, lambda token: _escaped(token[0]), query)


def _escaped(token: str) -> str:
    if token.isascii():
        return token
    if token.startswith("E"):
        return re.sub(_NOT_ASCII, lambda found: f"\\U{ord(found[0]):08x}", token)
    doubled = token.replace("\\", "\\\\")
    return "U&" + re.sub(_NOT_ASCII, lambda found: f"\\+{ord(found[0]):06x}", doubled)


@contextmanager
def keeping_undecodable_bytes() -> Iterator[None]:
    """Within this block, bytes that are not UTF-8 decode to surrogates. See `raw_bytes`."""
    strict, lenient = codecs.lookup_error("strict"), codecs.lookup_error("surrogateescape")
    codecs.register_error(
        "strict",
        lambda error: (lenient if isinstance(error, UnicodeDecodeError) else strict)(error),
    )
    try:
        yield
    finally:
        codecs.register_error("strict", strict)


def raw_bytes(message: str) -> bytes:
    return message.encode("utf-8", "surrogateescape")
