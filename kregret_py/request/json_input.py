"""Reads JSON that a caller has passed, within the limit on memory."""

import json
from itertools import count
from typing import Any

from kregret_py.base.arrays import Poll, never_cancel
from kregret_py.base.errors import KregretError
from kregret_py.base.limits import check_memory

from .checks import Written

BYTES_PER_VALUE = 220
TEXT_COPIES = 8
DECIMALS_PER_POLL = 16_384


def parse_json(text: str, poll: Poll = never_cancel) -> Any:
    """JSON from a caller. Its values can take sixty times the room of its text."""
    values, seen = sum(map(text.count, ",[{")), count(1)
    check_memory(TEXT_COPIES * len(text) + BYTES_PER_VALUE * values, "the arguments", "Pass less.")

    def decimal(digits: str) -> Written:
        if not next(seen) % DECIMALS_PER_POLL:
            poll()
        return Written(digits)

    try:
        return json.loads(text, parse_float=decimal)
    except (ValueError, RecursionError):
        raise KregretError("an argument holds a number too long, or is nested too deeply") from None
