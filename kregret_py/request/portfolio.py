"""Checks the arguments of kregret_portfolio."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from kregret_py.base.errors import KregretError, shown

from .arguments import Request, parse_request
from .call import Call
from .checks import Name, a_list, is_name
from .names import Names
from .options import parse_options

OPTIONS = ("objective", "where", "normalize", "effort", "include")


def portfolio_call(given: Mapping[str, Any]) -> Call:
    """It compares the score, and groups by item and task. `long_form` checks those names."""
    request = parse_portfolio(given["k"], given["max_regret"], given["options"])
    return Call(
        given["function"], given["cols"], given["group_by"], request.options, request=request
    )


def parse_portfolio(k: object, max_regret: object, options: object) -> Request:
    """Its "include" lists items, not rows, so the scan does not get it: see `included`."""
    others = options
    if isinstance(options, Mapping):
        a_list("include", options.get("include", ()), '["fast", "exact"]')
        others = {key: value for key, value in options.items() if key != "include"}
    if parse_options(others, OPTIONS, "kregret_portfolio").normalize == "none":
        raise KregretError(
            '"normalize": "none" does not apply to kregret_portfolio',
            'Each task is measured against its own best score. Use "ratio" or "range".',
        )
    request = parse_request(
        {"thorough": OPTIONS},
        k=k,
        eps=None,
        lambda_=None,
        method="thorough",
        max_regret=max_regret,
        seed=0,
        options=others,
    )
    given = cast(Mapping[str, object], options)
    return request._replace(options=request.options._replace(given=given))


def included(request: Request) -> Sequence[object]:
    return cast(Sequence[object], request.options.given.get("include", ()))


def long_form(names: Names, items: object, tasks: object, score: object) -> tuple[int, int, int]:
    """The places of the three columns."""
    found: dict[int, str] = {}
    for argument, name in {"items": items, "tasks": tasks, "score": score}.items():
        if not is_name(name):
            raise KregretError(
                f"{argument} must name a column, not {shown(name)}",
                "Name three columns, as in: items => 'model', tasks => 'data_set', score => 'f1'.",
            )
        is_entry = argument == "score" and isinstance(name, str)
        place = names.directed([str(name)])[0][0] if is_entry else names.one(cast(Name, name))
        if place in found:
            raise KregretError(
                f"column {shown(names.all[place])} is both {found[place]} and {argument}",
                "Name three different columns.",
            )
        found[place] = argument
    item, task, scored = found
    return item, task, scored
