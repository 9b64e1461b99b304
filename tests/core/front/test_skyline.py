import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kregret_py
from kregret_py.base.arrays import never_cancel
from kregret_py.front import running_skyline
from kregret_py.request.criteria import Criterion
from tests import referee
from tests.strategies import tables


@settings(max_examples=300)
@given(tables(max_rows=60, max_columns=10))
def test_small_tables_match_brute_force(table):
    values, minimize = table
    expected = referee.skyline(referee.oriented(values, minimize))
    assert kregret_py.skyline(values, minimize).tolist() == expected


@settings(max_examples=16)
@given(tables(min_rows=4000, max_rows=5000, max_columns=11))
def test_tables_of_many_blocks_match_brute_force(table):
    values, minimize = table
    points = referee.oriented(values, minimize)
    found = np.zeros(len(points), bool)
    found[kregret_py.skyline(values, minimize)] = True
    columns = points.T.copy()
    for point, is_skyline in zip(points[:, :, np.newaxis], found, strict=True):
        no_worse = columns[:, (columns >= point).all(axis=0)]
        assert is_skyline == (no_worse == point).all()


@settings(max_examples=60)
@given(tables(max_rows=300), st.sampled_from([1, 2, 5, 2**40]), st.integers(1, 4))
def test_levels_of_groups_that_arrive_in_batches(table, deepest, group_count):
    values, minimize = table
    groups = np.random.default_rng(0).integers(0, group_count, len(values))
    criteria = [Criterion(str(j), j in minimize) for j in range(values.shape[1])]
    running = running_skyline.RunningSkyline(
        criteria, "skip", running_skyline.Depth(deepest), never_cancel
    )
    for number, batch in enumerate(np.array_split(np.arange(len(values)), 5)):
        running.add(values[batch], batch, groups[batch])
        if number % 2:
            running.reduce()

    found = np.zeros(len(values), int)
    for group in running.groups():
        found[group.handles] = np.repeat(group.levels, np.diff(group.starts))
    for number in range(group_count):
        expected = referee.levels(referee.oriented(values[groups == number], minimize))
        assert (
            found[groups == number].tolist() == np.where(expected <= deepest, expected, 0).tolist()
        )


@given(tables(max_rows=80), st.integers(0, 99))
def test_missing_values_under_each_rule(table, seed):
    values, minimize = table
    random = np.random.default_rng(seed)
    missing = random.random(values.shape) < 0.15
    values[missing] = random.choice([np.nan, np.inf, -np.inf], missing.sum())
    points = np.where(missing, -np.inf, referee.oriented(values, minimize))
    whole = np.flatnonzero(~missing.any(axis=1))

    skipping = kregret_py.skyline(values, minimize)
    assert skipping.tolist() == whole[referee.skyline(points[whole])].tolist()
    assert kregret_py.skyline(values, minimize, nulls="worst").tolist() == referee.skyline(points)


def test_negative_zero_equals_zero():
    assert kregret_py.skyline([[0.0, 1, 1], [-0.0, 1, 1], [-0.0, 1, 0]]).tolist() == [0, 1]
    assert kregret_py.skyline([[0.0, 1], [-0.0, 2]]).tolist() == [1]


@pytest.mark.parametrize("width", [1, 2, 3, 64])
def test_a_table_of_equal_rows_is_all_skyline(width):
    assert len(kregret_py.skyline(np.ones((50_000, width)))) == 50_000
