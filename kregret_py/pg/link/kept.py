"""What a backend keeps between calls, besides plans: things that follow from their key alone.

Poolers share backends, so no row, setting or right may be among them.
"""

from typing import TypeVar

MOST_KEPT = 32

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Kept(dict[_Key, _Value]):
    def keep(self, key: _Key, value: _Value) -> None:
        """The oldest makes room for it."""
        if len(self) >= MOST_KEPT:
            del self[next(iter(self))]
        self[key] = value
