"""Checks the arguments of an SQL function, before anything is read."""

import json
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from kregret_py.base.arrays import Poll
from kregret_py.base.errors import KregretError, LimitError, shown
from kregret_py.base.limits import check_column_count, check_memory

from .arguments import MethodOptions, Request, parse_request, whole_number
from .checks import MOST_VALUES, Written
from .options import NARROWING, READING, VIEWERS, Options, parse_options

SCORE_OPTIONS = (*READING, *VIEWERS, "normalize")
SKYLINE_OPTIONS = (*READING, *NARROWING, "favourites", "normalize")
BYTES_PER_VALUE = 220
TEXT_COPIES = 8
DECIMALS_PER_POLL = 16_384


class Call(NamedTuple):
    function: str
    cols: list[str]
    group_by: list[str]
    options: Options
    levels: int = 1
    request: Request | None = None
    chosen: Sequence[Mapping[str, Any]] | None = None
    item: Mapping[str, Any] | None = None
    text: str | None = None  # what it was parsed from, if it may be kept for a later call


def parse_json(text: str, poll: Poll = lambda: None) -> Any:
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


def parse_call(methods: MethodOptions, given: Mapping[str, Any], poll: Poll = lambda: None) -> Call:
    function, options = given["function"], given["options"]
    if function == "kregret_portfolio":
        from .portfolio import portfolio_call

        return portfolio_call(given)
    cols = _names("cols", given["cols"])
    if not cols:
        raise KregretError("cols is empty", "Name the columns, as in '{price min, rating}'.")
    check_column_count(len(cols))
    group_by = [] if given.get("group_by") is None else _names("group_by", given["group_by"])
    if function == "skyline":
        levels, checked = parse_skyline(given["levels"], options, ["columns"])
        return Call(function, cols, group_by, checked, levels)
    if function in ("kregret_score", "kregret_why"):
        chosen = _chosen(given["chosen"], poll)
        item = _item(given["item"]) if function == "kregret_why" else None
        checked = parse_options(options, (*SCORE_OPTIONS, "columns"), function)
        return Call(function, cols, group_by, checked, chosen=chosen, item=item)
    if function == "kregret_index":
        return Call(function, cols, group_by, parse_options(options, READING, function))
    request = parse_request(
        methods,
        k=given["k"],
        eps=given["eps"],
        lambda_=given["lambda"],
        method=given["method"],
        max_regret=given["max_regret"],
        seed=given["seed"],
        options=options,
        caller_options=["columns", "theory"] if function == "kregret_explain" else ["columns"],
    )
    return Call(function, cols, group_by, request.options, request=request)


def parse_skyline(
    levels: object, given: object, caller_options: Collection[str] = ()
) -> tuple[int, Options]:
    depth = whole_number("levels", levels, lowest=1)
    options = parse_options(given, (*SKYLINE_OPTIONS, *caller_options), "skyline")
    weighing = [key for key in (*NARROWING, "favourites") if getattr(options, key)]
    if weighing and depth > 1:
        raise KregretError(
            f'option "{weighing[0]}" needs levels of 1, not {depth}', "Leave levels out."
        )
    if "normalize" in options.given and options.given.keys().isdisjoint((*NARROWING, "favourites")):
        raise KregretError(
            'option "normalize" does not apply to skyline',
            'It matters only with "weights", "importance", "prefer" or "favourites".',
        )
    return depth, options


def _chosen(text: str | None, poll: Poll) -> list[Mapping[str, Any]]:
    if text is None:
        raise KregretError("chosen must not be NULL", "For an empty shortlist, pass '[]'.")
    rows = parse_json(text, poll)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise KregretError(
            f"chosen must be an array of objects, not {text[:80]}",
            "Pass objects that hold the columns of cols, such as jsonb_agg(to_jsonb(h)).",
        )
    return rows


def _item(text: str | None) -> Mapping[str, Any]:
    row = None if text is None else parse_json(text)
    if not isinstance(row, dict):
        raise KregretError(
            f"item must be an object, not {shown(row)}",
            "Pass one that holds the columns of cols, such as to_jsonb(h).",
        )
    return row


def _names(argument: str, value: object) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise KregretError(
            f"{argument} must be a flat array of column names, not {shown(value)}",
            "Write it as '{a, b}'. A column called null needs quotes: '{\"null\"}'.",
        )
    if len(value) > MOST_VALUES:
        raise LimitError(f"{argument} lists more than the limit of {MOST_VALUES} names")
    return list(value)
