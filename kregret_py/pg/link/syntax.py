"""Pieces of SQL text. Names and values get into a query only through `identifier` and `literal`."""

import json

EQUALS = "OPERATOR(pg_catalog.=)"
AT_MOST = "OPERATOR(pg_catalog.<=)"
AT_LEAST = "OPERATOR(pg_catalog.>=)"
BELOW = "OPERATOR(pg_catalog.<)"

as_json = json.JSONEncoder(ensure_ascii=False).encode  # for $1


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: object, type_name: str = "text") -> str:
    """A constant of a built-in type, whatever standard_conforming_strings is."""
    text = str(value).replace("\\", "\\\\").replace("'", "''")
    return f"E'{text}'::pg_catalog.{type_name}"


def cast(expression: str, type_name: str) -> str:
    return f"({expression})::pg_catalog.{type_name}"
