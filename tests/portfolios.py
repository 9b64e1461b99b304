"""A referee for portfolios, in exact fractions and by brute force. Rows are (item, task, score)."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import strategies as st

SCORES = [None, math.nan, math.inf, 0, 1, 2, 3, 4, 7, 10, 12.5]


@st.composite
def calls(draw):
    """Rows with missing and repeated pairs, ties and NULLs, then `minimize`, k and the options."""
    scores = SCORES + draw(st.sampled_from([[], [-1, -6]]))
    item, task = st.sampled_from([None, *"abcdefg"]), st.sampled_from([None, *range(6)])
    size = draw(st.sampled_from([2, 15, 60]))
    rows = st.lists(st.tuples(item, task, st.sampled_from(scores)), min_size=size, max_size=size)
    k = draw(st.integers(1, 4))
    options = {
        "objective": draw(st.sampled_from(["worst", "average"])),
        "normalize": draw(st.sampled_from(["ratio", "ratio", "range"])),
        "include": draw(st.lists(item, max_size=min(k, draw(st.integers(0, 2))))),
    }
    return draw(rows), draw(st.booleans()), k, options


def regrets_of(rows, minimize=False, normalize="ratio"):
    """By task, then by item."""
    found = defaultdict(lambda: defaultdict(list))
    for item, task, score in rows:
        if score is not None and math.isfinite(score):
            found[task][item].append(Fraction(score))
    table = {}
    for task, scores in found.items():
        means = {item: sum(repeats) / len(repeats) for item, repeats in scores.items()}
        low, high = min(means.values()), max(means.values())
        best, by_range = low if minimize else high, low < 0 or normalize == "range"
        table[task] = {
            item: 0
            if mean == best
            else abs(mean - best) / (high - low if by_range else max(mean, best))
            for item, mean in means.items()
        }
    return table


def worst_and_mean(table, items):
    regrets = [min(task.get(item, 1) for item in items) for task in table.values()]
    return max(regrets), sum(regrets) / Fraction(len(regrets))


def check(picks, lower_bound, rows, minimize, k, options):
    """`picks` are (item, regret, mean_regret, tasks_won), and must be optimal."""
    table = regrets_of(rows, minimize, options.get("normalize"))
    usable = {item for task in table.values() for item in task}
    if not usable:
        assert (picks, lower_bound) == ([], None)
        return
    items = [pick[0] for pick in picks]
    pinned = [item for item in dict.fromkeys(options.get("include", ())) if item in usable]
    assert items[: len(pinned)] == pinned
    assert len(usable & set(items)) == len(items) <= k
    for count, (item, *figures, won) in enumerate(picks, 1):
        assert figures == pytest.approx(worst_and_mean(table, items[:count]), abs=1e-9)
        assert figures[0] > 0 or count <= len(pinned) or count == len(picks)
        scored = [(task, [i for i in items if i in task]) for task in table.values()]
        assert won == sum(min(among, key=task.get) == item for task, among in scored if among)
    assert len(items) == k or picks[-1][1] == 0

    others = combinations(usable - set(pinned), min(k, len(usable)) - len(pinned))
    every = [worst_and_mean(table, [*pinned, *more]) for more in others]
    if options.get("objective") == "average":
        least = min(mean for _, mean in every)
        assert picks[-1][2] == pytest.approx(least, abs=1e-7)
    else:
        least = min(every)[0]
        assert picks[-1][1:3] == pytest.approx(min(every), abs=1e-7)
    assert 0.8 * least - 1e-5 <= lower_bound <= least + 1e-12
