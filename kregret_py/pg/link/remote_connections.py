"""Finds the psycopg connection behind what a client was given.

SQLAlchemy is never imported: whoever holds one of its objects has done that.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from kregret_py.base.errors import KregretError

from .remote import is_idle

_DRIVER = re.compile(r"^postgresql\+\w+(?=://)")


@contextmanager
def connected(given: Any) -> Iterator[psycopg.Connection[Any]]:
    """What is opened here is closed again."""
    if isinstance(given, psycopg.Connection):
        yield given
    elif isinstance(given, str):
        with psycopg.connect(_DRIVER.sub("postgresql", given), autocommit=True) as connection:
            yield connection
    elif _is_sqlalchemys(given, "URL"):
        url = given.set(drivername="postgresql+psycopg")
        _, parameters = url.get_dialect()().create_connect_args(url)
        with psycopg.connect(**parameters, autocommit=True) as connection:
            yield connection
    elif _is_sqlalchemys(given, "Engine"):
        _check_driver(given)
        with given.connect() as pooled:
            yield pooled.connection.driver_connection
    elif _is_sqlalchemys(given, "Connection"):
        _check_driver(given)
        connection = given.connection.driver_connection
        try:
            yield connection
        finally:  # SQLAlchemy ends only those transactions that it knows of
            if not (is_idle(connection) or connection.closed or given.in_transaction()):
                given.begin()
    else:
        name = f"{type(given).__module__}.{type(given).__name__}".removeprefix("builtins.")
        raise KregretError(
            "connection must be a URL, a psycopg 3 connection, or a SQLAlchemy engine or "
            f"connection, not a {name}",
            "Pass a URL such as postgresql://user@host/database, or psycopg.connect(url).",
        )


def _is_sqlalchemys(given: object, class_name: str) -> bool:
    return isinstance(given, getattr(sys.modules.get("sqlalchemy.engine"), class_name, ()))


def _check_driver(given: Any) -> None:
    """A connection of our own would lack what the engine sets up, such as a role."""
    if given.dialect.driver != "psycopg":
        raise KregretError(
            f"the client needs psycopg 3, but this engine's driver is {given.dialect.driver}",
            "Pass engine.url instead, or make the engine with postgresql+psycopg://.",
        )
