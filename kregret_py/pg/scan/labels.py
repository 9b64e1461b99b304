"""The distinct values of one column, each known by its text, which the server can read back."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import AnyArray, Indices, slices
from kregret_py.pg.link.syntax import HANDLE_TEXT, HANDLES, as_handle, as_json, identifier
from kregret_py.pg.schema.measures import from_text

from .packing import as_int8s
from .source import Source, text_of
from .whole_keys import NULL_KEY, distinct_keys, whole_keys

BYTES_PER_LABEL = 300  # here, and as a row or a viewer of the search
TEXT_COPIES = 8  # on the way back to the server
RECENT_LABELS = 65_521  # a prime, so that round numbers do not share places

Label = str | int | None  # a text has a character for each byte


class _Numbers(dict[Label, int]):
    """From 0, as they are first looked up."""

    size = longest = 0

    def __missing__(self, label: Label) -> int:
        length = len(str(label))
        self.size += BYTES_PER_LABEL + TEXT_COPIES * length
        self.longest = max(self.longest, length)
        return self.setdefault(label, len(self))


class Labels:
    """Of the cell column at this place. Equal values can have several: 1.0 and 1.00."""

    def __init__(self, source: Source, place: int) -> None:
        # The source holds these labels. Holding it in turn would keep both long after the call.
        self._database, self._settings, layout = source.database, source.settings, source.layout
        self._shape = layout.shape
        self.column, self.key = layout.cell_columns[place], layout.cell_keys[place]
        self.whole_keys = whole_keys(layout._replace(cell_columns=[self.column]))
        self.text = self._settings.exactly(text_of(self.column))  # SQL for the label of row t
        self.clear()

    def clear(self) -> None:
        self.numbers = _Numbers()
        # Whole labels and their numbers, by remainder. The number -1 marks a free place.
        self._recent = np.full((2, RECENT_LABELS if self.whole_keys else 0), -1)

    def number(self, labels: Sequence[Label]) -> Indices:
        return np.fromiter(map(self.numbers.__getitem__, labels), np.int64, len(labels))

    def number_by_keys(self, keys: AnyArray) -> Indices:
        """The same for rows of `whole_keys`. Only labels not seen lately are looked up."""
        labels, *low_halves = keys.T.astype(np.int64, order="C")
        is_null = labels == NULL_KEY
        for low_half in low_halves:
            labels = labels << 32 | low_half
        places = labels % RECENT_LABELS
        recent_labels, numbers = self._recent.take(places, axis=1)
        is_new = (recent_labels != labels) | (numbers < 0)
        if len(new := np.flatnonzero(is_new & ~is_null)):
            firsts, among_them = distinct_keys(keys[new])
            rows = new[firsts]
            found = self.number(labels[rows].tolist())
            numbers[new] = found[among_them]
            kept = np.unique(places[rows], return_index=True)[1]
            self._recent[:, places[rows[kept]]] = labels[rows[kept]], found[kept]
        if is_null.any():
            numbers[is_null] = self.numbers[None]
        return np.asarray(numbers)

    def join(self) -> str:
        """Brings in, as t, a row that has only this column, with the value of h.handle."""
        value = from_text(self._shape, self.column, HANDLE_TEXT, self._settings)
        return f"CROSS JOIN LATERAL (SELECT {value} AS {identifier(self.column.name)} OFFSET 0) t"

    def ranks(self) -> Indices:
        """By number: from 0, in the server's order, and the same for values that it finds equal."""
        rank = as_int8s([f"pg_catalog.dense_rank() OVER (ORDER BY {self.key})"])
        (row,) = self._database.rows(
            f"""SELECT pg_catalog.string_agg(r.rank, '' ORDER BY r.slot) AS ranks
                FROM (SELECT h.slot, {rank} AS rank FROM {HANDLES} {self.join()}) r""",
            self._as_json(),
        )
        return np.frombuffer(row["ranks"] or b"", ">i8").astype(np.int64) - 1

    def first_meeting(self, conditions: Sequence[str], any_of_them: str) -> list[int | None]:
        """For each condition on row t, the number of a value that meets it, if there is one."""
        firsts = (f"pg_catalog.min(h.slot) FILTER (WHERE {test})" for test in conditions)
        (row,) = self._database.rows(
            f"""SELECT ARRAY[{", ".join(firsts)}] AS slots
                FROM {HANDLES} {self.join()} WHERE {any_of_them}""",
            self._as_json(),
        )
        return [slot and slot - 1 for slot in row["slots"]]

    def _as_json(self) -> str:
        """The handles of all, by number."""
        labels = list(self.numbers)
        parts = (labels[part] for part in slices(len(labels), 32, self._database.poll))
        return f"[{','.join(as_json(list(map(handle_of, part)))[1:-1] for part in parts)}]"


def handle_of(label: Label) -> str | None:
    """As `Labels.join` takes it."""
    return None if label is None else as_handle(str(label).encode("latin-1"))


def labels_in(raw_json: bytes) -> list[Any]:
    """From the raw bytes of a JSON array of labels, or of such arrays."""
    return list(json.loads(raw_json.decode("latin-1")))
