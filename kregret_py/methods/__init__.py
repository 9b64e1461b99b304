"""The selection methods by name. Each takes a Problem and returns a Shortlist."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple, cast

from kregret_py.base.errors import LimitError
from kregret_py.base.limits import MAX_K
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.request.options import VIEWERS


class Method(NamedTuple):
    module: str
    function: str
    options: tuple[str, ...] = ()  # those it honours, besides the ones that apply to all methods


METHODS = {
    "auto": Method("auto", "auto", (*VIEWERS, "include", "quotas", "effort", "objective")),
    "thorough": Method("auto", "thorough", (*VIEWERS, "include", "quotas", "effort", "objective")),
    "presgreed": Method("presgreed", "presgreed", (*VIEWERS, "include")),
    "rdpgreed": Method("presgreed", "presgreed", (*VIEWERS, "include")),
    "stocpresgreed": Method("stocpresgreed", "stocpresgreed", (*VIEWERS, "include")),
    "greedy": Method("greedy", "greedy", ("utilities",)),
    "impgreedy": Method("impgreedy", "impgreedy", ("utilities",)),
    "sphere": Method("sphere", "sphere"),
    "hd_rrms": Method("hd_rrms", "hd_rrms", ("gamma",)),
    "hd_greedy": Method("hd_greedy", "hd_greedy", ("gamma",)),
    "eps_kernel": Method("eps_kernel", "eps_kernel"),
    "rms_hs": Method("rms_hs", "rms_hs"),
}
METHOD_OPTIONS = {name: method.options for name, method in METHODS.items()}


@cache
def selector(name: str) -> Callable[[Problem], Shortlist]:
    """Imports a method on first use, so that a connection pays only for those that it calls."""
    method = METHODS[name]
    module = import_module(f".{method.module}", __name__)
    return cast(Callable[[Problem], Shortlist], getattr(module, method.function))


def check_size(shortlist: Shortlist) -> None:
    """Refuses a list that max_regret alone has made as long as the limit, in vain."""
    request = shortlist.problem.request
    if request.k is None and len(shortlist.rows) >= MAX_K and not shortlist.reaches_target():
        raise LimitError(
            f"max_regret = {request.max_regret} needs more than the limit of {MAX_K} rows",
            "Allow more regret, or give k to cap the rows.",
        )
