"""What the Python functions that mirror SQL's share: its arguments as keywords, and its notices."""

import sys
import warnings
from collections.abc import Iterable
from typing import Any

from kregret_py.base.errors import KregretError, shown
from kregret_py.front.notices import Notice
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.request.call import Call, parse_call

from .conversion import plain

_CHOOSING = {"eps": None, "lambda_": None, "method": None, "max_regret": None, "seed": 0}


def call_of(function: str, options: dict[str, Any], **given: object) -> Call:
    for argument in ("cols", "group_by"):
        if isinstance(names := given.get(argument), str):
            raise KregretError(
                f"{argument} must be a list of column names, not {shown(names)}",
                f"Write it as {shown([name.strip() for name in names.strip('{}').split(',')])}.",
            )
    return parse_call(METHOD_OPTIONS, given | {"function": function, "options": plain(options)})


def choosing_call(function: str, cols: object, k: object, arguments: dict[str, Any]) -> Call:
    """For a function with the arguments of kregret. The keywords that are left are options."""
    options = dict(arguments)
    given = {name.rstrip("_"): options.pop(name, default) for name, default in _CHOOSING.items()}
    group_by = options.pop("group_by", None)
    return call_of(function, options, cols=cols, k=k, group_by=group_by, **given)


def warn_of(notices: Iterable[Notice]) -> None:
    """The warnings point at the line that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("kregret_py."):
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice.message, notice.category, stacklevel=level)
