"""A step and a target give what exact fractions give for the decimals that people write."""

import math
from fractions import Fraction

import numpy as np
import pytest

from kregret_py import kregret, skyline
from kregret_py.front.points import as_points, values_no_better
from kregret_py.request.criteria import Criterion, Scale


def compared(values, step=None, target=None, is_single=False):
    criterion = Criterion("x", scale=Scale(step, target), is_single=is_single)
    return as_points(np.array(values, float)[:, None], [criterion])[:, 0]


def exactly(text, step, target):
    number = Fraction(text)
    if step:
        number = round(number / Fraction(step)) * Fraction(step)
    return float(abs(number - Fraction(target)) if target else number)


@pytest.mark.parametrize(
    ("exponent", "digits", "dtype"),
    [(e, digits, "f8") for e in (-200, -30, -9, -2, -1, 0, 7, 40) for digits in (3, 14)]
    + [(e, 5, "f4") for e in (-25, -3, -1, 0, 4, 30)],
)
def test_against_fractions(exponent, digits, dtype):
    random = np.random.default_rng(digits)
    for _ in range(12):
        centre = int(random.integers(-(10**digits), 10**digits))
        texts = [f"{centre + offset}e{exponent}" for offset in range(-60, 61)]
        values = np.array(list(map(float, texts)), dtype)
        some_step = f"{random.choice([1, 2, 6, 10, 25, 50])}e{exponent}"
        some_target = f"{(10 * centre + 5 * int(random.integers(-9, 9))) or 5}e{exponent - 1}"
        for step, target in [(some_step, None), (None, some_target), (some_step, some_target)]:
            found = compared(values, step and float(step), target and float(target), dtype == "f4")
            assert found.tolist() == [exactly(text, step, target) for text in texts]


def test_timestamps_keep_their_microseconds():
    texts = [f"1767225600.{micro:06}" for micro in range(123_400, 123_500)]
    for step, target in [(None, "1767225600.123457"), ("0.00001", None)]:
        found = compared(list(map(float, texts)), step and float(step), target and float(target))
        assert found.tolist() == [exactly(text, step, target) for text in texts]


def neighbours(value, count=40):
    found = [value]
    for _ in range(count):
        found = [math.nextafter(found[0], -math.inf), *found, math.nextafter(found[-1], math.inf)]
    return found


@pytest.mark.parametrize("target", [0.3, 61.7, -4.1, 1e-12, 1 / 3, 1e15, 0.0])
def test_a_value_that_is_farther_never_counts_as_nearer(target):
    marks = [target, 0.0, 0.1, 0.2, 0.25, 1.0, 10.0, 61.4, 64.0, -0.7, 1e3, 1e14, 1e16, 1e300]
    values = np.unique([near for mark in marks for near in neighbours(mark)])
    found = compared(values, target=target)
    assert (np.diff(found[values <= target]) <= 0).all()
    assert (np.diff(found[values >= target]) >= 0).all()
    assert (found > 0).tolist() == (values != target).tolist()
    assert (np.diff(compared(values, step=abs(target) or 0.1)) >= 0).all()


def test_values_that_are_missing_or_extreme():
    values = [math.inf, -math.inf, math.nan, 1.7e308, 5e-324]
    np.testing.assert_equal(compared(values, step=0.1), [*values[:4], 0])
    np.testing.assert_equal(compared(values, step=1e308), [*values[:4], 0])
    np.testing.assert_equal(compared(values, target=0.3), [*np.abs(values[:4]), 0.3])


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize(("step", "target"), [(0.1, None), (None, 61.7), (0.2, 61.7), (0.3, 0.05)])
def test_pruning_takes_in_no_value_above_its_limit(step, target, dtype):
    criterion = Criterion("x", target is not None, "number", Scale(step, target), dtype == "f4")
    values = (np.arange(6000, 6300) / 100).astype(dtype)
    values = np.concatenate([values, np.nextafter(values, 0), np.nextafter(values, 99)]).astype(
        float
    )
    points = as_points(values[:, None], [criterion])[:, 0]
    for limit in (near for point in np.unique(points[:300]) for near in neighbours(point, 1)):
        below, above = values_no_better(limit, criterion)
        taken = (values <= below) | (values >= (math.inf if above is None else above))
        assert (points[taken] <= limit).all()
        assert taken[points < limit - 2 * (step or 0.001)].all()


def test_a_step_that_is_no_decimal():
    scales = {0: {"step": 1 / 3, "target": 1}}
    assert skyline([[0.7, 1], [1.3, 1], [0.4, 1]], scales=scales).tolist() == [0, 1]


@pytest.mark.parametrize("make", [np.array, np.float32, lambda rows: list(np.float32(rows))])
def test_a_distance_meets_its_zero_exactly(make):
    scales = {0: {"target": 0.3, "best": 0.1, "zero": 0.3}}
    result = kregret(make([[0.4, 0], [0.6, 1]]), 1, scales=scales, utilities=[[1, 0]])
    assert result.details["columns"]["0"] == {"zero": 0.3, "best": 0.1}
    assert skyline(make([[0.2, 5], [0.4, 6]]), scales=scales).tolist() == [1]
