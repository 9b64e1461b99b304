"""Writes a user's values as text, with all the digits that they were given with."""

import json
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta

import numpy as np

from .checks import Written


def json_text(value: object, depth: int = 100) -> str:
    """Unlike json.dumps, keeps the digits of a number that has more than a double, to a depth."""
    if depth and isinstance(value, list | tuple):
        return f"[{', '.join(json_text(part, depth - 1) for part in value)}]"
    if depth and isinstance(value, Mapping):
        pairs = (f"{json_text(as_text(k))}: {json_text(v, depth - 1)}" for k, v in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, Written) and value.has_more_digits:
        return value.text
    return json.dumps(value, default=as_text, ensure_ascii=False)


def as_text(value: object) -> str:
    """What the server reads as this value."""
    if isinstance(value, Written):
        return value.text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} seconds"
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 's'):.9f} seconds"
    return value.isoformat() if isinstance(value, date | datetime | time) else str(value)
