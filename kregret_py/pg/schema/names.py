"""Finds the columns that entries of `cols`, `group_by` and `columns` name."""

import re
from collections.abc import Sequence

from kregret_py.base.errors import AmbiguousColumnError, KregretError, UnknownColumnError, shown

from .catalog import Column, Shape

_DIRECTED = re.compile(r'(.*\S)(?:\s+|(?<="))(min|max)', re.IGNORECASE | re.DOTALL)
_QUOTED = re.compile(r'"((?:[^"]|"")+)"', re.DOTALL)
_FOLD_ASCII = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}
_LONGEST_ENTRY_TO_MATCH = 1000


def resolve_criteria(shape: Shape, entries: Sequence[str]) -> list[tuple[Column, bool]]:
    """Each entry's column, and whether it is to be minimised."""
    resolved = [_directed(shape, entry) for entry in entries]
    _refuse_repeats([column for column, _ in resolved], "cols")
    return resolved


def resolve_names(shape: Shape, names: Sequence[str], argument: str) -> list[Column]:
    columns = [_find(shape, name) or _unknown(shape, name) for name in names]
    _refuse_repeats(columns, argument)
    return columns


def _directed(shape: Shape, entry: str) -> tuple[Column, bool]:
    """The whole entry is tried as a name first, since a column may be called "temp max"."""
    if column := _find(shape, entry):
        return column, False
    if len(entry) <= _LONGEST_ENTRY_TO_MATCH and (match := _DIRECTED.fullmatch(entry.strip())):
        name, direction = match.groups()
        return _find(shape, name) or _unknown(shape, name), direction.lower() == "min"
    return _unknown(shape, entry), False


def _find(shape: Shape, name: str) -> Column | None:
    """Looks a name up as written, then as an SQL identifier, then ignoring case."""
    quoted = _QUOTED.fullmatch(name.strip())
    bare = quoted[1].replace('""', '"') if quoted else name.strip()
    for spelling in (name, bare if quoted else bare.translate(_FOLD_ASCII), bare):
        for column in shape.columns:
            if column.name == spelling:
                return column
    matches = [c for c in shape.columns if c.name.strip().casefold() == bare.casefold()]
    if len(matches) > 1:
        raise AmbiguousColumnError(
            f"column name {shown(name)} is ambiguous in {shape.name}",
            f"Write it exactly as one of {', '.join(shown(column.name) for column in matches)}.",
        )
    return matches[0] if matches else None


def _unknown(shape: Shape, name: str) -> Column:
    from difflib import get_close_matches

    names = {column.name.casefold(): column.name for column in shape.columns}
    wanted = name[:_LONGEST_ENTRY_TO_MATCH].casefold()
    *words, last = wanted.split() or [""]
    hint = None
    if last in ("asc", "desc") and " ".join(words) in names:
        hint = 'A column name may be followed by "min" or "max".'
    elif nearest := get_close_matches(wanted, names, n=1, cutoff=0):
        hint = f"The nearest name is {shown(names[nearest[0]])}."
    raise UnknownColumnError(f"column {shown(name)} does not exist in {shape.name}", hint)


def _refuse_repeats(columns: Sequence[Column], argument: str) -> None:
    seen = set()
    for column in columns:
        if column.name in seen:
            raise KregretError(
                f"column {shown(column.name)} is listed twice in {argument}", "List it once."
            )
        seen.add(column.name)
