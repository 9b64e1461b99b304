"""Each function of the product, written once: its arguments, its result's columns and its work.

A door parses a call here, and gives it an `Opener` for the rows. `source` says what that does.
"""

from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any, Protocol, cast

from .source import Answer, Opener

QUERIES = {
    "kregret": "choose",
    "kregret_explain": "explain",
    "kregret_portfolio": "portfolio",
    "kregret_report": "report",
    "kregret_score": "score",
    "kregret_why": "why",
    "skyline": "skyline",
}
"""Each function's module, which is loaded on first use. It has a `parse` that gives a Call."""


class Call(Protocol):
    """A function's checked arguments."""

    def answer(self, opener: Opener) -> Answer: ...


def parse_call(
    function: str, given: Mapping[str, Any], door_options: Collection[str] = ("columns",)
) -> Call:
    """Checks the arguments before anything is read. The door itself honours `door_options`."""
    return cast(Call, import_module(f".{QUERIES[function]}", __name__).parse(given, door_options))
