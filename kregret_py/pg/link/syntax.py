"""Pieces of SQL text. Names and values get into a query only through `identifier` and `literal`."""

import json
import re
from binascii import b2a_base64

EQUALS = "OPERATOR(pg_catalog.=)"
AT_MOST = "OPERATOR(pg_catalog.<=)"
AT_LEAST = "OPERATOR(pg_catalog.>=)"
BELOW = "OPERATOR(pg_catalog.<)"

as_json = json.JSONEncoder(ensure_ascii=False).encode  # for $1

_QUOTED = r"""(?s)E'(?:[^'\\]|\\.|'')*'|'[^']*'|"(?:[^"]|"")*\""""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: object, type_name: str = "text") -> str:
    """A constant of a built-in type, whatever standard_conforming_strings is."""
    text = str(value).replace("\\", "\\\\").replace("'", "''")
    return f"E'{text}'::pg_catalog.{type_name}"


def cast(expression: str, type_name: str) -> str:
    return f"({expression})::pg_catalog.{type_name}"


def raw_bytes(text: str) -> str:
    """SQL for the bytes of a text, as the database holds them. Text that must come back unchanged
    travels so: not every encoding survives the way to UTF-8 and back."""
    return f"pg_catalog.convert_to({text}, 'SQL_ASCII')"


def as_handle(raw: bytes) -> str:
    """What `raw_bytes` gave, as a handle in $1. The server reads it back as HANDLE_TEXT."""
    return b2a_base64(raw, newline=False).decode()


HANDLES = "pg_catalog.json_array_elements_text($1) WITH ORDINALITY h(handle, slot)"
HANDLE_TEXT = """pg_catalog.convert_from(pg_catalog.decode(h.handle, 'base64'),
    pg_catalog.getdatabaseencoding()) COLLATE pg_catalog.default"""


def in_ascii(query: str) -> str:
    """The same query, with Unicode escapes in its quoted identifiers and E'' literals."""
    return query if query.isascii() else re.sub(_QUOTED, lambda token: _escaped(token[0]), query)


def _escaped(token: str) -> str:
    if token.isascii():
        return token
    is_literal = token.startswith("E")
    escape = "\\U{:08x}" if is_literal else "\\+{:06x}"
    token = token if is_literal else "U&" + token.replace("\\", "\\\\")
    return re.sub(r"[^\x00-\x7f]", lambda found: escape.format(ord(found[0])), token)
