"""The caller's settings. They stay as they are, since views and policies see them."""

from collections.abc import Mapping

from .database import Database
from .syntax import EQUALS, literal

# With these, a value's text has all its digits, and is read back as the same value.
_EXACT_TEXT = {
    "DateStyle": "ISO",
    "extra_float_digits": "1",
    "array_nulls": "on",
    "xmloption": "content",
}
_OTHERS = ("transaction_isolation", "max_parallel_workers_per_gather", "enable_tidscan")
_QUERY = "SELECT " + ", ".join(
    f"pg_catalog.current_setting('{name}') AS \"{name}\"" for name in (*_EXACT_TEXT, *_OTHERS)
)


class Settings:
    def __init__(self, database: Database) -> None:
        (current,) = database.rows(_QUERY, keep=True)
        self.is_read_committed = current["transaction_isolation"].startswith("read ")
        self.is_serializable = current["transaction_isolation"] == "serializable"
        self.workers = int(current["max_parallel_workers_per_gather"])
        self.scans_page_ranges = current["enable_tidscan"] == "on"
        self._lossy = {
            name: current[name] for name in _EXACT_TEXT if _is_lossy(name, current[name])
        }

    @property
    def text_is_exact(self) -> bool:
        return not self._lossy

    def exactly(self, expression: str) -> str:
        """The expression, worked out under settings that lose nothing to or from text.

        Those hold for the expression alone, so it must not contain any part of a view.
        """
        if self.text_is_exact:
            return expression
        exact = _setting({name: _EXACT_TEXT[name] for name in self._lossy})
        # The branch that is never taken gives the NULL its type.
        restored = f"CASE WHEN {_setting(self._lossy)} THEN NULL WHEN false THEN {expression} END"
        return f"CASE WHEN {exact} THEN (ARRAY[{expression}, {restored}])[1] END"


def _is_lossy(name: str, value: str) -> bool:
    if name == "extra_float_digits":
        return int(value) < 1
    return not value.startswith(_EXACT_TEXT[name])


def _setting(values: Mapping[str, str]) -> str:
    """A condition that is true, and that changes these settings when it is tested."""
    changes = [f"pg_catalog.set_config('{name}', {literal(v)}, true)" for name, v in values.items()]
    return f"pg_catalog.num_nulls({', '.join(changes)}) {EQUALS} 0"
