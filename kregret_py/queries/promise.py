"""Says what a list's regret means: in one sentence, and by the row that the list serves worst."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.regret.audience import Audience
from kregret_py.request.criteria import Criterion

from .plain_options import in_words, written
from .selection import Selection

BEYOND = "; what lies beyond a scale does not count"


def promise(audience: Audience, regret: float, count: int) -> str:
    """What a list of `count` rows with this regret guarantees. The figure is rounded up."""
    options, criteria = audience.comparison.options, audience.comparison.criteria
    these = "this row" if count == 1 else f"one of these {count} rows"
    gap = f"{min(math.ceil(1000 * regret - 1e-4), 1000) / 10:g}%"
    if options.tastes == "linear":
        who = f"However a viewer weighs {_joined(list(map(_named, criteria)))}"
        who += ", as far as your options allow" * bool(options.narrows or options.utilities)
        how_well = f"at most {gap} less than" if regret else "as well as"
        has_ends = any(c.scale.best is not None or c.scale.zero is not None for c in criteria)
        beyond = BEYOND * has_ends
        return f"{who}, {these} scores {how_well} their favourite{beyond}."
    by_ratio, by_scale = [], []
    for j, (criterion, ends) in enumerate(zip(criteria, audience.scale.ends(), strict=True)):
        if audience.is_ratio[j]:
            by_ratio.append(_named(criterion))
        else:
            scale = _scale_in_words(criterion, *ends) if audience.scale.is_scored[j] else "ignored"
            by_scale.append(f"{_named(criterion)} ({scale})")
    gaps = [f"{gap} of the larger value in {_joined(by_ratio)}"] if by_ratio else []
    gaps += [f"{gap} of the scale in {_joined(by_scale)}"] if by_scale else []
    how_well = f"falls short of it by at most {', and '.join(gaps)}"
    how_well = how_well if regret else f"is as good in {_joined(by_ratio + by_scale)}"
    beyond = BEYOND * bool(by_scale)
    return f"Whichever row a viewer likes best, {these} {how_well}{beyond}."


def nearest_pick(points: Floats, chosen: Selection) -> int:
    """The place in the list of the row that does best for whoever wants the missed point."""
    if chosen.worst_weights is not None:
        weights = chosen.audience.scale.inner_weights(chosen.worst_weights[np.newaxis])[0]
        return int((chosen.audience.values(points[chosen.rows]) @ weights).argmax())
    assert chosen.missed is not None
    viewers = chosen.audience.viewers(points[[chosen.missed, *chosen.rows]])
    return int(viewers.scores(np.zeros((1, 1)), slice(1, None)).argmax())


def worst_served(points: Floats, chosen: Selection) -> dict[str, Any] | None:
    """The compared values of the row that the list misses most, and of its nearest pick."""
    if chosen.missed is None:
        return None
    pair = {"row": chosen.missed, "pick": chosen.rows[nearest_pick(points, chosen)]}
    return {
        role: {
            c.name: written(-value if c.minimize else value, c) if math.isfinite(value) else None
            for c, value in zip(
                chosen.audience.comparison.criteria, points[at].tolist(), strict=True
            )
        }
        for role, at in pair.items()
    }


def _named(criterion: Criterion) -> str:
    name = f"rounded {criterion.name}" if criterion.scale.step else criterion.name
    return name if criterion.scale.target is None else f"the distance of {name} from its target"


def _scale_in_words(criterion: Criterion, zero: float, best: float) -> str:
    if criterion.unit == "label":
        return f"places {zero:g} to {best:g}"
    shape = ", by ratios" * criterion.scale.log
    shape += f", to the power {criterion.scale.power:g}" if criterion.scale.power else ""
    return f"{in_words(zero, criterion)} to {in_words(best, criterion)}{shape}"


def _joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
