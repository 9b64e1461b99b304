"""The `options` argument: each key, with its default, its type and the check of its value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypeAlias, TypedDict

from kregret_py.base import deferred
from kregret_py.base.errors import KregretError, shown

from .checks import (
    MOST_VALUES,
    Name,
    Parser,
    as_number,
    check_length,
    check_total,
    one_of,
    wrong_value,
)

if TYPE_CHECKING:
    from .filters import Filter
    from .rules import Quotas

MOST_EFFORT = 1_000_000
MOST_GAMMA = 100_000


class Options(NamedTuple):
    nulls: str = "skip"
    normalize: str = "ratio"
    columns: tuple[str, ...] | None = None
    fill: bool | str = False
    utilities: tuple[tuple[float, ...], ...] | None = None
    certify: bool = True
    effort: float = 1.0
    gamma: int = 4
    theory: bool = False
    where: "tuple[Filter, ...]" = ()
    scales: Mapping[Name, Mapping[str, Any]] = MappingProxyType({})
    weights: Mapping[Name, tuple[float, float]] = MappingProxyType({})
    importance: Sequence[Sequence[Name]] = ()
    prefer: Sequence[Sequence[Any]] = ()
    favourites: bool = False
    tastes: str = "linear"
    include: tuple[Mapping[Name, object], ...] = ()
    quotas: "Quotas | None" = None
    objective: str = "worst"
    preset: str | None = None
    given: Mapping[str, object] = MappingProxyType({})  # all of them, as the user wrote them
    allowed: Collection[str] = ()  # the keys that the function or method honours

    @property
    def narrows(self) -> bool:
        return bool(self.weights or self.importance or self.prefer)

    def expanded(self, can_fill: bool) -> "Options":
        """With the parts of the preset that no row decides. front/preset.py has its scales."""
        if not self.preset:
            return self
        needs_weights = self.narrows or self.utilities or self.theory or self.objective != "worst"
        tastes = self.tastes if needs_weights or "tastes" in self.given else "any"
        fill = "spread" if can_fill and "fill" not in self.given else self.fill
        return self._replace(tastes=tastes, fill=fill)


def parse_options(
    given: object, allowed: Collection[str], owner: str, can_fill: bool = False
) -> Options:
    """Checks what the user gave against the keys that `owner`, a function or method, honours."""
    listing = f"Options of {owner}: {', '.join(sorted(allowed))}."
    if not isinstance(given, Mapping):
        raise KregretError(f"options must be a JSON object, not {shown(given)}", listing)
    for key in given:
        if key not in PARSERS:
            raise KregretError(f"unknown option {shown(key)}", listing)
        if key not in allowed:
            raise KregretError(f"option {shown(key)} does not apply to {owner}", listing)
    check_total({key: given[key] for key in given if key != "utilities"})
    parsed = {key: PARSERS[key](key, value) for key, value in given.items()}
    options = Options(given=given, allowed=allowed, **parsed)
    _refuse_pairs(options)
    return options.expanded(can_fill)


def _refuse_pairs(options: Options) -> None:
    """Those that cannot be used together."""
    if options.preset and options.normalize == "none":
        raise KregretError(
            'option "preset" sets scales, which "normalize": "none" does not have',
            "Leave one of the two out.",
        )
    if options.tastes == "any":
        if options.objective == "average":
            raise KregretError(
                '"objective": "average" is a mean over weightings, which "tastes": "any" does not '
                "have",
                "Leave one of the two out.",
            )
        for key in ("utilities", *NARROWING, "theory"):
            if getattr(options, key):
                raise KregretError(
                    f'option "{key}" is about weightings, which "tastes": "any" does not have',
                    "Leave one of the two out.",
                )
    for key in (*NARROWING, "include", "quotas") if options.theory else ():
        if getattr(options, key):
            raise KregretError(
                f'option "theory" does not hold under option "{key}"', "Leave one of the two out."
            )


def _effort(key: str, value: object) -> float:
    if not 0 < as_number(value) <= MOST_EFFORT:
        raise wrong_value(key, value, f"a number above 0, up to {MOST_EFFORT}")
    return as_number(value)


def _gamma(key: str, value: object) -> int:
    number = as_number(value)
    if not (1 <= number <= MOST_GAMMA and number.is_integer()):
        raise wrong_value(key, value, f"a whole number from 1 to {MOST_GAMMA}")
    return int(number)


def _names(key: str, value: object) -> tuple[str, ...]:
    if not (isinstance(value, list | tuple) and value and all(isinstance(v, str) for v in value)):
        raise wrong_value(key, value, 'a list of column names, such as ["id", "name"]')
    check_length(key, value, MOST_VALUES)
    return tuple(value)


def _weight_vectors(key: str, value: object) -> tuple[tuple[float, ...], ...]:
    allowed = "a list of weight vectors, none negative or all zero, such as [[1, 0], [0.5, 0.5]]"
    if not (isinstance(value, list | tuple) and value):
        raise wrong_value(key, value, allowed)
    vectors = []
    for given in value:
        vector = tuple(map(as_number, given)) if isinstance(given, list | tuple) else ()
        if not (all(weight >= 0 for weight in vector) and any(vector)):
            raise KregretError(f'option "{key}" cannot hold {shown(given)}', f"Allowed: {allowed}.")
        vectors.append(vector)
    return tuple(vectors)


# Options come in families, and a function or a method lists those that it honours. Each has the
# type that an editor shows, and the parser that checks it.
_Values: TypeAlias = Mapping[Any, Any]
_TRUTH = one_of(True, False)


class ReadingOptions(TypedDict, total=False):
    nulls: Annotated[Literal["skip", "worst", "error"], one_of("skip", "worst", "error")]
    where: Annotated[_Values, deferred("request.filters", "parse_where")]
    scales: Annotated[_Values, deferred("request.scales", "parse_scales")]


class NarrowingOptions(TypedDict, total=False):
    weights: Annotated[_Values, deferred("request.narrowing", "parse_weights")]
    importance: Annotated[Iterable[Any], deferred("request.narrowing", "parse_importance")]
    prefer: Annotated[Iterable[Any], deferred("request.narrowing", "parse_prefer")]


class ViewerOptions(NarrowingOptions, total=False):
    utilities: Annotated[Iterable[Iterable[float]], _weight_vectors]
    tastes: Annotated[Literal["linear", "any"], one_of("linear", "any")]
    preset: Annotated[Literal["varied"], one_of("varied")]


class UtilityOptions(ReadingOptions, total=False):
    normalize: Annotated[Literal["ratio", "range", "none"], one_of("ratio", "range", "none")]


class SkylineOptions(UtilityOptions, NarrowingOptions, total=False):
    favourites: Annotated[bool, _TRUTH]


class ScoreOptions(UtilityOptions, ViewerOptions):
    pass


class ChoosingOptions(ScoreOptions, total=False):
    include: Annotated[Iterable[Any], deferred("request.rules", "parse_include")]
    quotas: Annotated[_Values, deferred("request.rules", "parse_quotas")]
    fill: Annotated[bool | Literal["spread"], one_of(True, False, "spread")]
    objective: Annotated[Literal["worst", "average"], one_of("worst", "average")]
    certify: Annotated[bool, _TRUTH]
    effort: Annotated[float, _effort]
    gamma: Annotated[int, _gamma]


class ExplainOptions(ChoosingOptions, total=False):
    theory: Annotated[bool, _TRUTH]


class ShownOptions(TypedDict, total=False):
    columns: Annotated[Iterable[Any], _names]


READING, NARROWING, VIEWERS = (
    tuple(family.__annotations__) for family in (ReadingOptions, NarrowingOptions, ViewerOptions)
)
PARSERS: dict[str, Parser] = {
    key: declared.__metadata__[0]
    for family in (SkylineOptions, ExplainOptions, ShownOptions)
    for key, declared in family.__annotations__.items()
}
