"""Finds values in the chosen rows that may be errors, and a "where" that leaves them out."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any, NamedTuple

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Poll
from kregret_py.queries.plain_options import DAY, in_words, written
from kregret_py.request.checks import as_number
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion, signs

FEWEST_ROWS, FEWEST_TO_PREDICT = 8, 40
TAIL = 0.02  # of a column's values at each end, and at least two, which are not part of its bulk
SPANS = 2  # of the bulk, beyond it, from which a value is suspect
HIGH_FACTOR, LOW_FACTOR = 2, 3  # the same, as ratios to the bulk's ends
COMMON = 0.005  # a value that this share of the rows has, and over three, is no error
MOST_UNEXPLAINED = 0.8  # of a column's deviation, for the others to predict it
MOST_NAMED = 3  # of a column's suspect values
LEAST_SURPRISE, DEVIATIONS = math.log(3.5), 3.5  # by which a value must pass what is predicted


class _Bulk(NamedTuple):
    low: float
    middle: float
    high: float
    is_positive: bool  # so that its values can be compared by their ratios

    @classmethod
    def of(cls, values: Floats, criterion: Criterion) -> "_Bulk":
        tail = max(2, int(TAIL * len(values)))
        low, middle, high = np.sort(values)[[tail, len(values) // 2, -1 - tail]].tolist()
        return cls(low, middle, high, criterion.natural_zero and low > 1e-280)

    def fences(self) -> tuple[float, float]:
        """A long tail is given more room, and a narrow bulk less."""
        low, middle, high, is_positive = self
        if is_positive:
            spans = min(high / low, 1e9) ** SPANS
            above = min(max(HIGH_FACTOR, math.sqrt(high / middle)), spans)
            return low / min(max(LOW_FACTOR, math.sqrt(middle / low)), spans), high * above
        room = SPANS * (high - low)
        tail = math.sqrt(high / middle) * high if low == 0 < middle else 0
        return low - room, max(high + room, tail) if low == 0 else high + room


class _Suspect(NamedTuple):
    at: int  # its place in `cols`
    problem: str
    key: str  # of an entry of "where"
    bound: float


def suspects_in(
    points: Floats, sample: Floats, comparison: Comparison, is_grouped: bool, poll: Poll
) -> list[dict[str, Any]]:
    """Advice on each column in which one of these points is suspect. Each `try` leaves out all."""
    criteria, bulks = comparison.criteria, dict[int, _Bulk]()
    values, sample = points * signs(criteria), sample * signs(criteria)
    is_rare = np.zeros(values.shape, bool)
    for j, criterion in enumerate(criteria):
        poll()
        known = sample[np.isfinite(sample[:, j]), j]
        is_raw = criterion.unit != "label" and not criterion.scale.changes_values
        if is_raw and len(known) >= FEWEST_ROWS:
            bulks[j] = _Bulk.of(known, criterion)
            known.sort()
            copies = known.searchsorted(values[:, j], "right") - known.searchsorted(values[:, j])
            is_rare[:, j] = copies <= max(3, COMMON * len(known))
    bulks = {j: b for j, b in bulks.items() if b.low < b.high and max(-b.low, b.high) < 1e290}
    found, is_left = [], np.ones(len(values), bool)
    for j, bulk in bulks.items():
        for suspect, is_beyond in _outside(
            j, np.where(is_rare[:, j], values[:, j], np.nan), bulk, criteria[j]
        ):
            found.append(suspect)
            is_left &= ~is_beyond
    found += _too_good(values[is_left], is_rare[is_left], sample, bulks, criteria, poll)
    where = dict(comparison.options.given.get("where") or {})  # type: ignore[call-overload]
    for at, key, bound in dict.fromkeys((s.at, s.key, s.bound) for s in found):
        name = comparison.where_names.get(at, criteria[at].name)
        where[name] = _narrowed(where.get(name, {}), key, bound, criteria[at])
    if not found or where == comparison.options.given.get("where"):
        return []
    lacks = comparison.options.nulls == "worst" and np.isnan(sample[:, [s.at for s in found]]).any()
    caveat = "It may be real, or an error" + ". The bound applies to all groups" * is_grouped
    caveat += ". It also leaves out the rows that lack a value" * bool(lacks)
    problems = {suspect.at: list[str]() for suspect in found}
    for suspect in found:
        problems[suspect.at] += [suspect.problem] * (suspect.problem not in problems[suspect.at])
    return [
        {
            "column": criteria[at].name,
            "problem": f"{'; '.join(some[:MOST_NAMED])}. {caveat}",
            "try": {**comparison.options.given, "where": where},
        }
        for at, some in problems.items()
    ]


def _outside(
    at: int, values: Floats, bulk: _Bulk, criterion: Criterion
) -> Iterator[tuple[_Suspect, Any]]:
    """Values far beyond the bulk of their column, on each side, with the rows that have them."""
    sides = zip((-1, 1), ("min", "max"), (bulk.low, bulk.high), bulk.fences(), strict=True)
    for side, key, edge, fence in sides:
        is_beyond = np.isfinite(values) & (side * values > side * fence)
        if is_beyond.any():
            beyond = side * values[is_beyond]
            value, typical = (in_words(v, criterion) for v in (side * beyond.max(), bulk.middle))
            roundings = [float(f"{fence:.{digits}g}") for digits in range(2, 18)]
            if criterion.is_moment:
                roundings = [fence - fence % unit for unit in (DAY, 60, 1)] + [fence]
            bound = next(b for b in roundings if side * edge <= side * b < beyond.min())
            problem = f"a chosen row has {value}, where a typical value is {typical}"
            yield _Suspect(at, problem, key, bound), is_beyond


def _too_good(
    values: Floats,
    is_rare: AnyArray,
    sample: Floats,
    bulks: dict[int, _Bulk],
    criteria: list[Criterion],
    poll: Poll,
) -> Iterator[_Suspect]:
    """Values that are several times better than a linear fit to the other columns predicts."""
    columns = list(bulks)
    known = sample[np.isfinite(sample[:, columns]).all(axis=1)][:: 1 + len(sample) // 10_000]
    is_whole = np.isfinite(values[:, columns]).all(axis=1)
    values, is_rare = values[is_whole], is_rare[is_whole]
    if len(columns) < 2 or len(known) < max(FEWEST_TO_PREDICT, 4 * len(columns)) or not len(values):
        return
    rows, surprises, likely = np.concatenate([values, known]), {}, {}
    inputs = np.column_stack([_tamed(rows[:, j], bulks[j]) for j in columns])
    for place, j in enumerate(columns):
        poll()
        if bulks[j].is_positive:
            others = np.column_stack([np.ones(len(rows)), np.delete(inputs, place, axis=1)])
            fitted, (low, high) = slice(len(values), None), bulks[j].fences()
            logs = np.log(rows[:, j].clip(low, high))
            fit = others @ np.linalg.lstsq(others[fitted], logs[fitted], rcond=1e-9)[0]
            if (deviation := (logs - fit)[fitted].std()) > MOST_UNEXPLAINED * logs[fitted].std():
                continue
            likely[j] = fit[: len(values)].clip(logs[fitted].min(), logs[fitted].max())
            sign = -1 if criteria[j].minimize else 1
            better = sign * (np.log(values[:, j].clip(low)) - likely[j])
            # Chosen rows are the best bargains, so a suspect must stand apart even from those.
            bargain = np.sort(sign * (logs - fit)[fitted])[-1 - max(2, len(known) // 500)]
            least = max(LEAST_SURPRISE, DEVIATIONS * deviation, bargain + math.log(2))
            surprises[j] = is_rare[:, j] * better / least
    # A low price for its memory is also much memory for its price, so each column is named.
    found = [(-s[row], j, row) for j, s in surprises.items() for row in (s > 1).nonzero()[0]]
    for _, j, row in sorted(found):
        value, criterion = float(values[row, j]), criteria[j]
        typical = in_words(float(f"{math.exp(likely[j][row]):.2g}"), criterion)
        problem = (
            f"a chosen row has {in_words(value, criterion)}, where {typical} is typical of "
            "rows that are like it in the other columns"
        )
        # Within the bulk, a bound would leave out sound rows too.
        is_within = bulks[j].low <= value <= bulks[j].high
        key = "not" if is_within else "above" if value < bulks[j].low else "below"
        yield _Suspect(j, problem, key, value)


def _tamed(values: Floats, bulk: _Bulk) -> Floats:
    """Maps what lies within a column's fences to the range from 0 to 1, and the rest to 0 or 1."""
    straight, fences = np.log if bulk.is_positive else lambda value: value / 2, bulk.fences()
    low, high = map(straight, fences)
    return np.asarray((straight(values.clip(*fences)) - low) / (high - low or 1))


def _narrowed(wanted: Any, key: str, bound: float, criterion: Criterion) -> Any:
    """An entry of "where" with one more condition. A suspect value has met those that it has."""
    if not isinstance(wanted, Mapping):  # it lists the values, or names one
        listed = list(wanted) if isinstance(wanted, list | tuple | set | frozenset) else [wanted]
        fails = {"min": float.__lt__, "max": float.__gt__}.get(key, float.__eq__)
        return [value for value in listed if not fails(_as_double(value, criterion), bound)]
    value = written(bound, criterion)
    if key == "not":
        before = wanted.get(key, [])
        value = [*(before if isinstance(before, list | tuple) else [before]), value]
    elif key in wanted and as_number(wanted[key]) == wanted[key]:
        value = (max if key in ("min", "above") else min)(wanted[key], value)
    return {**wanted, key: value}


def _as_double(value: Any, criterion: Criterion) -> float:
    """Reads a number or an ISO date, even from text. Gives NaN for all else."""
    with suppress(TypeError, ValueError):
        if criterion.unit != "date":
            return float(value)
        moment = datetime.fromisoformat(str(value))
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    return math.nan
