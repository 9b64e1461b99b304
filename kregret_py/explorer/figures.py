"""Works out all that the page shows. Its script only weighs the utilities that it is given."""

import json
import math
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats, Indices, never_cancel
from kregret_py.base.errors import KregretError
from kregret_py.front.candidates import is_on_skyline
from kregret_py.front.points import LARGEST, as_points, keep_usable
from kregret_py.queries.advice import advice_for
from kregret_py.queries.choose import ChooseCall
from kregret_py.queries.promise import nearest_pick, promise
from kregret_py.queries.report import Description, Reporter
from kregret_py.queries.selection import Selection, select
from kregret_py.request.criteria import Criterion, signs

from .sizes import sizes_around
from .statements import as_json
from .survey import ShownRow, Survey

MOST_ROWS, MOST_CELLS = 8000, 50_000  # of the skyline, so that a page stays under 10 MB
LONGEST_TEXT = 60
MOST_TRIAL_VIEWERS, MOST_TRIAL_WORK = 8000, 10**10


def figures_of(survey: Survey, call: ChooseCall, statement: Callable[[ChooseCall], str]) -> str:
    """As JSON. `statement` writes the code that gives a call's list."""
    group, comparison = survey.group, survey.comparison
    skyline = is_on_skyline(group, never_cancel).nonzero()[0]
    asked = _chosen(survey, call)
    scale, width = asked.audience.scale, len(comparison.criteria)
    # What each column adds to a score, for each unit of its weight.
    utilities = scale.utilities(group.points) @ scale.inner_weights(np.eye(width)).T

    places: dict[tuple[int, int], int] = {}  # of the page's rows, by point and copy

    def place(point: int, copy: int = 0) -> int:
        return places.setdefault((int(point), copy), len(places))

    reporter = Reporter(comparison, call.request.seed, never_cancel)
    lists: list[dict[str, object]] = []
    for sized, chosen in _lists(survey, call, asked):
        assert chosen.regrets
        is_asked = chosen is asked
        advice = (
            advice_for(group, chosen, comparison, call.request, never_cancel) if is_asked else []
        )
        lists.append(
            {
                "k": sized.request.k if sized.request.max_regret is None else len(chosen.rows),
                "isAsked": is_asked,
                "rows": list(map(place, chosen.rows, chosen.copies)),
                "regret": chosen.regrets[-1],
                "promise": promise(chosen.audience, chosen.regrets[-1], len(chosen.rows)),
                "picks": _picks(reporter.describe(group, chosen), comparison.criteria),
                "worst": _worst_served(survey, chosen, skyline, utilities, place),
                "advice": [a | {"try": as_json(a["try"])} for a in advice],
                "statement": statement(sized),
            }
        )
    room = min(MOST_ROWS, MOST_CELLS // width)
    kept = skyline[_likeliest_favourites(utilities[skyline], room)]
    on_skyline = list(map(place, kept))
    points = [point for point, _ in places]
    sample = as_points(survey.sample, comparison.criteria)
    is_usable = keep_usable(sample, call.request.options.nulls)
    figures = {
        "title": _text(survey.title),
        "label": _text(survey.label),
        "columns": list(map(_column, asked.audience.comparison.criteria)),
        "hasWeights": call.request.options.tastes == "linear",
        "isNarrowed": bool(call.request.options.narrows or call.request.options.utilities),
        "rowsRead": survey.rows_read,
        "rowsSkipped": group.rows_skipped,
        "skylineRows": int(np.diff(group.starts)[skyline].sum()),
        "isSkylineWhole": len(kept) == len(skyline),
        "lists": lists,
        "skyline": on_skyline,
        "utilities": utilities[points].round(9).tolist(),
        "rows": _rows(survey, group.points[points], list(survey.cells_of(list(places)))),
        "sample": _rows(survey, sample[is_usable], list(compress(survey.sample_cells, is_usable))),
    }
    return json.dumps(figures, ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def _chosen(survey: Survey, call: ChooseCall) -> Selection:
    return select(survey.group, survey.comparison, call.request, never_cancel)


def _lists(
    survey: Survey, call: ChooseCall, asked: Selection
) -> Iterator[tuple[ChooseCall, Selection]]:
    """Each is chosen anew, since the best list of one size is not the start of a longer one."""
    size = len(asked.rows) if call.request.max_regret is not None else call.request.k
    assert size
    is_complete = False  # so that a higher k changes nothing
    for k in sizes_around(size):
        if k == size:
            sized, chosen = call, asked
        elif is_complete:
            continue
        else:
            sized = call._replace(request=call.request._replace(k=k, max_regret=None))
            try:
                chosen = _chosen(survey, sized)
            except KregretError:  # too few rows for the rules, or for the method
                continue
        assert chosen.regrets
        is_complete = chosen.regrets[-1] == 0 and not call.request.options.fill
        yield sized, chosen


def _picks(description: Description, criteria: list[Criterion]) -> list[dict[str, object]]:
    _, shares, typical, is_best = description
    return [
        {
            "share": share,
            "typical": typical[at].round(6).tolist() if share and typical is not None else None,
            "bestIn": [_text(criterion.name) for criterion in compress(criteria, is_best[at])],
        }
        for at, share in enumerate(shares.tolist())
    ]


def _worst_served(
    survey: Survey,
    chosen: Selection,
    skyline: Indices,
    utilities: Floats,
    place: Callable[[int], int],
) -> dict[str, Any] | None:
    """A weighting. Under "tastes": "any", the row farthest from the list, and its nearest pick."""
    if (weights := chosen.worst_weights) is not None:
        favourite = skyline[(utilities[skyline] @ weights).argmax()]
        return {"weights": weights.tolist(), "favourite": place(favourite)}
    if chosen.missed is None:
        return None
    return {"favourite": place(chosen.missed), "pick": nearest_pick(survey.group.points, chosen)}


def _likeliest_favourites(utilities: Floats, most: int) -> Indices:
    """All the rows if they fit, else those that come nearest to winning for some trial viewer."""
    if len(utilities) <= most:
        return np.arange(len(utilities))
    width, values = utilities.shape[1], np.asfortranarray(utilities, np.float32)
    count = min(MOST_TRIAL_VIEWERS, MOST_TRIAL_WORK // values.size)
    viewers = np.random.default_rng(0).dirichlet(np.full(width, 0.7), count)
    shortfalls = np.full(len(values), np.inf, np.float32)
    for viewer in np.vstack([np.eye(width), viewers]).astype(np.float32):
        scores = values @ viewer
        best = scores.max()
        spread = best - scores[::50].mean()  # for a viewer who finds all alike, near means less
        np.minimum(shortfalls, (best - scores) / max(spread, 1e-9), out=shortfalls)
    return np.sort(np.argpartition(shortfalls, most)[:most])


def _column(criterion: Criterion) -> dict[str, object]:
    has_target = criterion.scale.target is not None
    return {
        "name": _text(criterion.name),
        "minimize": criterion.minimize,
        "hasTarget": has_target,
        "isLog": criterion.scale.log,
        "unit": "number" if has_target and criterion.unit == "label" else criterion.unit,
    }


def _rows(survey: Survey, points: Floats, cells: list[ShownRow]) -> list[dict[str, object]]:
    """`at` has the compared values, to draw a row by. A missing one is None."""
    values = points.clip(-math.inf, LARGEST) * signs(survey.comparison.criteria)
    return [
        {
            "name": _text(label, is_name=True),
            "cells": list(map(_text, row)),
            "at": [float(f"{value:.12g}") if math.isfinite(value) else None for value in at],
        }
        for (label, *row), at in zip(cells, values.tolist(), strict=True)
    ]


def _text(cell: object, *, is_name: bool = False) -> str:
    if cell is None:
        return "\N{EN DASH}"
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, Real | Decimal) and not is_name:
        number = float(cell)
        return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number:.7g}"
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    text = str(cell).removeprefix("0 days " if isinstance(cell, timedelta) else "")
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"
