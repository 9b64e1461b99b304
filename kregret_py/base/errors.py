"""The errors that bad input gets, each with its SQLSTATE."""

import json


class KregretError(ValueError):
    """A call that was refused. `hint` says what to do instead, where something can be done."""

    sqlstate = "22023"

    def __init__(self, message: str, hint: str | None = None, *, in_python: str = "") -> None:
        """A hint is written for SQL. `in_python` replaces it where no rule could translate it."""
        super().__init__(message)
        self.hint, self.in_python = hint, in_python
        self.__notes__ = [hint] if hint else []  # which a traceback shows, from Python 3.11 on


class UnknownColumnError(KregretError):
    sqlstate = "42703"


class AmbiguousColumnError(KregretError):
    sqlstate = "42702"


class UnusableTypeError(KregretError):
    sqlstate = "42804"


class MissingValueError(KregretError):
    sqlstate = "22004"


class SourceChangedError(KregretError):
    sqlstate = "40001"

    def __init__(self, message: str) -> None:
        super().__init__(message, "Run the transaction again.")


class LimitError(KregretError):
    sqlstate = "54000"


class SkippedRowsWarning(UserWarning):
    """Stands for the SQL functions' NOTICE about rows with a missing value."""


class UnmatchedIncludeWarning(UserWarning):
    """Stands for their NOTICE about an entry of "include" that matches no usable row."""


class NoIndexWarning(UserWarning):
    """Stands for the NOTICE of kregret_index that no index would pay."""


def shown(value: object) -> str:
    """A user's value as a message quotes it: as JSON, and never long."""
    try:
        text = "NULL" if value is None else json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError):  # keys that JSON cannot have
        text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."
