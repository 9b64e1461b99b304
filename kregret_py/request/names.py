"""Finds the columns that `cols`, `group_by` and options name."""

import re
from collections.abc import Sequence
from functools import cached_property
from heapq import nlargest
from typing import NamedTuple, NoReturn

from kregret_py.base.errors import AmbiguousColumnError, KregretError, UnknownColumnError, shown

from .checks import Name

_DIRECTED = r'(?is)(.*\S)(?:\s+|(?<="))(min|max)'
_QUOTED = r'"((?:[^"]|"")+)"'
_FOLD_ASCII = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}
_LONGEST_ENTRY_TO_MATCH = 1000
_LONGEST_NAME_TO_MATCH = 80


class Directed(NamedTuple):
    """An entry of `cols`, once its name is looked up."""

    column: int
    direction: str | None  # "min" or "max", if it has one


class Names:
    """A source's column names. A column is found as its place among them."""

    def __init__(self, source: str, names: Sequence[str], *, numbered: bool = False) -> None:
        """The columns of an array are `numbered`: their places name them too."""
        self._source, self.all, self._numbered = source, names, numbered
        self._places = {name: at for at, name in enumerate(names)}

    def directed(self, entries: Sequence[str | Directed]) -> list[Directed]:
        resolved = [self._directed(entry) if isinstance(entry, str) else entry for entry in entries]
        self._refuse_repeats([column for column, _ in resolved], "cols")
        return resolved

    def several(self, names: Sequence[Name], argument: str) -> list[int]:
        columns = [self.one(name) for name in names]
        self._refuse_repeats(columns, argument)
        return columns

    def one(self, name: Name) -> int:
        column = self.find(name)
        return self._unknown(str(name)) if column is None else column

    def find(self, name: Name) -> int | None:
        """Looks a name up as written, then as an SQL identifier, then ignoring case."""
        if self._numbered and not isinstance(name, str):
            return int(name) if 0 <= name < len(self.all) else None
        name = str(name)
        if name in self._places:
            return self._places[name]
        quoted = re.fullmatch(_QUOTED, name.strip())
        bare = quoted[1].replace('""', '"') if quoted else name.strip()
        for spelling in (bare if quoted else bare.translate(_FOLD_ASCII), bare):
            if spelling in self._places:
                return self._places[spelling]
        matches = self._by_folded.get(bare.casefold(), [])
        if len(matches) > 1:
            raise AmbiguousColumnError(
                f"column name {shown(name)} is ambiguous in {self._source}",
                f"Write it exactly as one of {', '.join(map(shown, matches))}.",
            )
        return self._places[matches[0]] if matches else None

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        folded: dict[str, list[str]] = {}
        for name in self.all:
            folded.setdefault(name.strip().casefold(), []).append(name)
        return folded

    def _directed(self, entry: str) -> Directed:
        """The whole entry is tried as a name first, since a column may be called "temp max"."""
        if (column := self.find(entry)) is not None:
            return Directed(column, None)
        if len(entry) <= _LONGEST_ENTRY_TO_MATCH and (
            match := re.fullmatch(_DIRECTED, entry.strip())
        ):
            return Directed(self.one(match[1]), match[2].lower())
        return Directed(self.one(entry), None)

    def _unknown(self, name: str) -> NoReturn:
        from difflib import SequenceMatcher, get_close_matches

        names = {known.casefold()[:_LONGEST_NAME_TO_MATCH]: known for known in self.all}
        wanted = name[:_LONGEST_NAME_TO_MATCH].casefold()
        # A full comparison is slow, so only the names with the most letters in common get one.
        likely = nlargest(32, names, lambda known: SequenceMatcher(a=known, b=wanted).quick_ratio())
        *words, last = wanted.split() or [""]
        hint = None
        if last in ("asc", "desc") and " ".join(words) in names:
            hint = 'A column name may be followed by "min" or "max".'
        elif nearest := get_close_matches(wanted, likely, n=1, cutoff=0):
            hint = f"The nearest name is {shown(names[nearest[0]])}."
        raise UnknownColumnError(f"column {shown(name)} does not exist in {self._source}", hint)

    def _refuse_repeats(self, columns: Sequence[int], argument: str) -> None:
        seen = set()
        for column in columns:
            if column in seen:
                raise KregretError(
                    f"column {shown(self.all[column])} is listed twice in {argument}",
                    "List it once.",
                )
            seen.add(column)
