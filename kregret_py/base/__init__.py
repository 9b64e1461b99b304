"""What every stage uses: array types, errors and limits. It knows nothing of regret or SQL."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def deferred(module: str, function: str) -> Callable[..., Any]:
    """A function of ours, whose module is imported only when it is called.

    Each module adds about 0.4 ms to a connection's first call, so one that few calls need can wait.
    """
    return lambda *arguments: getattr(import_module(f"kregret_py.{module}"), function)(*arguments)
