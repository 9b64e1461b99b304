"""The selection methods by name. Each takes a Problem and returns a Shortlist."""

from collections.abc import Callable
from typing import NamedTuple

from ..problem import Problem, Shortlist
from .presgreed import presgreed
from .stocpresgreed import stocpresgreed


class Method(NamedTuple):
    select: Callable[[Problem], Shortlist]
    options: tuple[str, ...] = ()  # those it honours, besides the ones that apply to all methods


METHODS = {
    "auto": Method(presgreed, ("utilities",)),
    "presgreed": Method(presgreed, ("utilities",)),
    "rdpgreed": Method(presgreed, ("utilities",)),
    "stocpresgreed": Method(stocpresgreed, ("utilities",)),
}
