"""kregret_why on arrays, against the definitions."""

from collections import Counter
from datetime import date

import numpy as np
import pytest

from kregret_py import KregretError, kregret_why
from tests.core.test_contract import random_call


def check_why(case, chosen, item, why):
    """`why.instead` is an index."""
    points = case.points
    beaters = np.flatnonzero((points >= points[item]).all(1) & (points > points[item]).any(1))
    equals = [row for row in chosen if (points[row] == points[item]).all()]
    lead = case.caused_by(item, chosen)
    assert why.lead == pytest.approx(lead, abs=1e-7)
    if equals:
        assert (why.verdict, why.instead, why.weights) == ("chosen", equals[0], None)
        return
    assert why.verdict == ("beaten" if len(beaters) else "missed" if lead > 1e-8 else "covered")
    if len(beaters):
        assert why.instead in (set(beaters) & set(chosen) or set(beaters))
    if case.options.get("tastes") == "any":
        assert why.weights is None
        assert len(beaters) or case.caused_by(item, [why.instead]) == pytest.approx(lead)
        return
    assert why.weights.sum() == pytest.approx(1)
    assert (case.walls @ why.weights).max() <= 1e-7
    scores = case.utilities @ why.weights
    served = scores[chosen].max()
    assert len(beaters) or scores[why.instead] == pytest.approx(served)
    if lead > 1e-8:
        assert 1 - served / scores[item] == pytest.approx(lead, abs=1e-6)
    elif served > 1e-6:  # it comes no nearer anywhere
        nearer = scores[item] / served * case.utilities[chosen] + 1e-6 - case.utilities[item]
        assert case.highest(np.ones(case.width), nearer) is None


def verdicts_of(seeds):
    for seed in seeds:
        values, minimize, options, case = random_call(seed, 9)
        if case.highest(np.ones(case.width)) is not None:
            chosen = np.random.default_rng(seed).permutation(9)[: 1 + seed % 5].tolist()
            for item in range(9):
                why = kregret_why(values, chosen, item, minimize, **options)
                check_why(case, chosen, item, why)
                yield why.verdict


def test_every_verdict_under_random_options():
    counts = Counter(verdicts_of(range(40)))
    assert min(counts[verdict] for verdict in ("chosen", "beaten", "covered", "missed")) > 10


@pytest.mark.long
def test_many_more():
    assert len(set(verdicts_of(range(40, 500)))) == 4


TABLE = [[10, 1], [6, 6], [1, 10], [5, None]]


@pytest.mark.parametrize(
    ("chosen", "item", "options", "expected"),
    [
        ([0], 3, {}, ("unusable", None, None)),
        ([0], 3, {"nulls": "worst"}, ("beaten", 0, 0)),
        ([3, 2], 0, {}, ("missed", 0.9, 2)),
        ([], 1, {}, ("missed", 1, None)),
        ([], 1, {"tastes": "any"}, ("missed", 1, None)),
        ([], 1, {"weights": {0: 0.5}}, ("missed", 1, None)),
        ([0, 2], [40, 1], {}, ("missed", 0.75, 0)),
        ([0, 2], [40, 1], {"tastes": "any"}, ("missed", 0.75, 0)),
        ([0, 2], [40, -1], {"tastes": "any"}, ("missed", 0.75, 0)),
        ([0, 2], [1e308, 1], {}, ("missed", 1, 0)),
        ([0, 2], [1.5, 8], {}, ("covered", 0, 2)),
        ([0, 2], [5, 5], {}, ("beaten", 0, 1)),
        ([[20, 20]], 1, {}, ("covered", 0, [20, 20])),
        ([0], 1, {"utilities": [[1, 0], [1, 1]]}, ("missed", 1 / 12, 0)),
        ([0], 1, {"utilities": [[1, 0], [2, 1]]}, ("covered", 0, 0)),
        ([0], [5, 5], {"where": {0: [1, 10]}}, ("missed", 0.8, 0)),
    ],
)
def test_by_hand(chosen, item, options, expected):
    why = kregret_why(TABLE, chosen, item, **options)
    assert (why.verdict, why.lead, why.instead) == (
        expected[0],
        pytest.approx(expected[1], abs=1e-7),
        expected[2],
    )


def test_dates_and_labels_by_index_and_by_value():
    table = [(date(2020, 1, 1), "good"), (date(2020, 1, 11), "fair")]
    scales = {1: {"order": ["fair", "good"]}}
    assert kregret_why(table, [0], 1, scales=scales).verdict == "missed"
    assert kregret_why(table, [0, 1], ["2020-01-05", "fair"], scales=scales).instead == 1
    assert kregret_why(table, [0], ["2020-01-05", "new"], scales=scales).verdict == "unusable"


def test_no_usable_row_gives_no_answer():
    assert kregret_why([], [], [1]) is kregret_why([[None]], [], [1]) is None


@pytest.mark.parametrize(
    ("chosen", "item", "message"),
    [
        (0, 1, "chosen must list"),
        ([4], 1, "chosen cannot hold 4"),
        ([0], -1, "item cannot hold -1"),
        ([0], None, "item cannot hold NULL"),
        ([0], [1], r"item cannot hold \[1\]"),
        ([["a", 1]], 1, 'chosen holds "a"'),
    ],
)
def test_bad_rows_are_refused(chosen, item, message):
    with pytest.raises(KregretError, match=f"^{message}"):
        kregret_why(TABLE, chosen, item)
