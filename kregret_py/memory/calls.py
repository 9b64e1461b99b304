"""What the Python doors share: SQL's arguments as keywords, and its hints and notices."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, get_args

from kregret_py.base.errors import KregretError
from kregret_py.front.notices import Notice
from kregret_py.queries import Call, parse_call
from kregret_py.request import options as families

from .conversion import plain

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:

    class Unpack(Generic[_Result]):
        """Only annotates."""


_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SPELLINGS = {"true": "True", "false": "False", "null": "None", " => ": "=", "'[]'": "[]"}


class ChoosingArguments(families.ChoosingOptions, families.ShownOptions, total=False):
    eps: float | None
    lambda_: float | None
    method: str | None
    group_by: Sequence[Any] | None
    max_regret: float | None
    seed: int


class ExplainArguments(ChoosingArguments, families.ExplainOptions):
    pass


class ScoreArguments(families.ScoreOptions, families.ShownOptions):
    pass


class SkylineArguments(families.SkylineOptions, families.ShownOptions):
    pass


def call_of(function: str, keywords: Mapping[str, Any], **given: object) -> Call:
    """`keywords` are options, but for the further arguments of a function that is like kregret."""
    options = dict(keywords)
    if "k" in given and "cols" in given:
        named = ChoosingArguments.__annotations__.keys() - families.PARSERS.keys()
        given |= {name.rstrip("_"): options.pop(name) for name in named if name in options}
    return parse_call(function, given | {"options": plain(options)})


def hinting_in_python(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Has a public function's errors give hints in Python, and its help list its keywords."""

    @wraps(function)
    def public(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **keywords)
        except KregretError as error:
            if error.hint:
                error.hint = error.in_python or _as_python(error.hint)
                error.__notes__ = [error.hint]
            raise

    *_, unpacked, _ = function.__annotations__.values()
    keywords = get_args(unpacked)[0].__annotations__
    public.__doc__ = f"{function.__doc__}\n    Further keywords: {', '.join(sorted(keywords))}.\n"
    return public


def _as_python(hint: str) -> str:
    """Options become keywords, and JSON's constants Python's. SQL for a server stays as it is."""
    if "SELECT" in hint:
        return hint
    keys = "|".join(families.PARSERS)
    hint = re.sub(rf'(works[\w ]*): {{"({keys})": (.*)}}\.$', r"\1: \2=\3.", hint)
    hint = re.sub(rf'(?<= )"({keys})": (?![^{{]*}})', r"\1=", hint)
    words = rf"{_QUOTED}|\b(?:true|false|null)\b| => |'\[]'"
    return re.sub(words, lambda m: _SPELLINGS.get(m[0], m[0]), hint)


def warn_of(notices: Iterable[Notice]) -> None:
    """The warnings point at the line that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("kregret_py."):
        frame, level = frame.f_back, level + 1
    for notice in notices:
        warnings.warn(notice.message, notice.category, stacklevel=level)
