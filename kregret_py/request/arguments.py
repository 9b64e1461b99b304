"""Turns a call's arguments into a checked request. Nothing after this validates them again."""

from collections.abc import Collection, Mapping
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from kregret_py.base.errors import KregretError, LimitError, shown
from kregret_py.base.limits import MAX_K, check_column_count

from .checks import MOST_VALUES, as_number
from .names import Directed
from .options import READING, Options, parse_options

DEFAULT_EPS = 0.1
DEFAULT_LAMBDA = 1.1
SELECTION_OPTIONS = frozenset({*READING, "normalize", "fill", "certify"})

_NULL_BY_DEFAULT = ("k", "eps", "lambda", "method", "max_regret")


MethodOptions: TypeAlias = Mapping[str, Collection[str]]
"""Each method's name, with the options that it honours besides those that apply to all."""


class Request(NamedTuple):
    k: int | None
    method: str
    eps: float
    lambda_: float
    max_regret: float | None
    seed: int
    options: Options


def parse_request(
    methods: MethodOptions, given: Mapping[str, Any], caller_options: Collection[str] = ()
) -> Request:
    """`given` has the arguments of kregret. The caller honours `caller_options` itself."""
    k, eps, lambda_, method, max_regret = map(given.get, _NULL_BY_DEFAULT)
    seed, options = given.get("seed", 0), given["options"]
    if k is None and max_regret is None:
        raise KregretError(
            "k or max_regret is required",
            "Give the number of rows, as in k => 5, or a regret, as in max_regret => 0.05.",
        )
    name = _method_name(methods, method, sampled=eps is not None or lambda_ is not None)
    if isinstance(options, Mapping) and "theory" in options and "theory" not in caller_options:
        raise KregretError('option "theory" has no column to report in', "Use kregret_explain.")
    allowed = SELECTION_OPTIONS.union(methods[name], caller_options)
    request = Request(
        k=None if k is None else _row_count(k),
        method=name,
        eps=DEFAULT_EPS if eps is None else as_number(eps),
        lambda_=DEFAULT_LAMBDA if lambda_ is None else as_number(lambda_),
        max_regret=None if max_regret is None else as_number(max_regret),
        seed=whole_number("seed", seed) % 2**64,
        options=parse_options(options, allowed, f"method {name}", can_fill=max_regret is None),
    )
    if not 0 < request.eps < 1:
        raise KregretError(f"eps must be above 0 and below 1, not {shown(eps)}", "Try 0.1.")
    if not request.lambda_ >= 1:
        raise KregretError(
            f"lambda must be a finite number of at least 1, not {shown(lambda_)}", "Try 1.1."
        )
    if request.max_regret is not None and not 0 <= request.max_regret <= 1:
        raise KregretError(
            f"max_regret must be from 0 to 1, not {shown(max_regret)}", "For 5%, write 0.05."
        )
    if request.options.fill and request.k is None:
        raise KregretError('option "fill" needs k', "Give k, the number of rows to fill up to.")
    if request.options.objective == "average" and request.max_regret is not None:
        raise KregretError(
            '"objective": "average" needs k, and takes no max_regret',
            "Give k alone. max_regret bounds the worst case, which is the default objective.",
        )
    return request


def parse_columns(given: Mapping[str, Any]) -> tuple[list[str | Directed], list[str]]:
    """The arguments `cols` and `group_by`."""
    if not (cols := _names("cols", given["cols"])):
        raise KregretError(
            "cols is empty",
            "Name the columns, as in '{price min, rating}'.",
            in_python='Name the columns, as in ["price min", "rating"].',
        )
    check_column_count(len(cols))
    return cols, [] if given.get("group_by") is None else _names("group_by", given["group_by"])


def _names(argument: str, value: object) -> list[Any]:
    if not isinstance(value, list | tuple) or not all(isinstance(n, str | Directed) for n in value):
        names = value.strip("{}").split(",") if isinstance(value, str) else ["a", "b"]
        raise KregretError(
            f"{argument} must be a list of column names, not {shown(value)}",
            "Write it as '{a, b}'. A column called null needs quotes: '{\"null\"}'.",
            in_python=f"Write it as {shown([name.strip() for name in names])}.",
        )
    if len(value) > MOST_VALUES:
        raise LimitError(f"{argument} lists more than the limit of {MOST_VALUES} names")
    return list(value)


def whole_number(name: str, value: object, lowest: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise KregretError(f"{name} cannot be {shown(value)}", "Give a whole number.")
    if lowest is not None and int(value) < lowest:
        raise KregretError(
            f"{name} must be at least {lowest}, not {value}", f"Give {lowest} or more."
        )
    return int(value)


def _row_count(k: object) -> int:
    count = whole_number("k", k, lowest=1)
    if count > MAX_K:
        raise LimitError(
            f"k = {count} is above the limit of {MAX_K}",
            "For every row that no other beats, use skyline().",
        )
    return count


def _method_name(methods: MethodOptions, method: object, sampled: bool) -> str:
    if method is None:
        return "stocpresgreed" if sampled else "auto"
    name = method.lower() if isinstance(method, str) else ""
    if name not in methods:
        raise KregretError(f"unknown method {shown(method)}", f"Methods: {', '.join(methods)}.")
    if sampled and name != "stocpresgreed":
        raise KregretError(
            f"eps and lambda do not apply to method {shown(method)}",
            "Leave them out, or use method stocpresgreed.",
        )
    return name
