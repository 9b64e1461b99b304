import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kregret_py
from kregret_py.base.arrays import never_cancel
from kregret_py.front import running_skyline
from kregret_py.kernels import dominance
from kregret_py.kernels.portable import dominance as portable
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
    signs = [-1 if j in minimize else 1 for j in range(values.shape[1])]
    bounded = np.flatnonzero((values * signs != np.inf).all(axis=1))
    ranking_last = kregret_py.skyline(values, minimize, nulls="worst")
    assert ranking_last.tolist() == bounded[referee.skyline(points[bounded])].tolist()


def test_negative_zero_equals_zero():
    assert kregret_py.skyline([[0.0, 1, 1], [-0.0, 1, 1], [-0.0, 1, 0]]).tolist() == [0, 1]
    assert kregret_py.skyline([[0.0, 1], [-0.0, 2]]).tolist() == [1]


@pytest.mark.parametrize("width", [1, 2, 3, 64])
def test_a_table_of_equal_rows_is_all_skyline(width):
    assert len(kregret_py.skyline(np.ones((50_000, width)))) == 50_000


def levels_by_beaters(points):
    distinct, which = np.unique(points, axis=0, return_inverse=True)
    columns = distinct.T.copy()
    as_good = [(columns >= point).all(axis=0).sum() for point in distinct[:, :, np.newaxis]]
    return np.array(as_good, int)[which.ravel()]


def down_to(deepest, levels):
    return np.where(levels <= deepest, levels, 0).tolist()


def levels_of(points, deepest, by_beaters=False, kernel=dominance, poll=never_cancel):
    return kernel.skyline_levels(points, np.array([0, len(points)]), deepest, poll, by_beaters)


def on_a_plane(rows, width):
    """Whole numbers with one sum, so no row beats another."""
    shares = np.random.default_rng(0).dirichlet([1] * width, rows)
    points = np.floor(1e6 * shares)
    points[:, 0] += 1e6 - points.sum(axis=1)
    return points


@settings(max_examples=200)
@given(
    tables(max_rows=250, max_columns=10),
    st.sampled_from([1, 2, 3, 10, 2**31 - 1]),
    st.booleans(),
    st.sampled_from([0, 1, 4, 8]),
    st.sampled_from([0, 0.1]),
)
def test_levels_of_both_kinds_whatever_the_regions(table, deepest, by_beaters, size, missing):
    points = np.ascontiguousarray(referee.oriented(*table))
    points[np.random.default_rng(0).random(points.shape) < missing] = -np.inf
    starts = np.array([0, len(points) // 4, len(points)])
    judge = levels_by_beaters if by_beaters else referee.levels
    expected = np.concatenate([judge(group) for group in np.split(points, starts[1:2])])
    for kernel in (dominance, portable):
        found = kernel.skyline_levels(points, starts, deepest, never_cancel, by_beaters, size)
        assert found.tolist() == down_to(deepest, expected)


@settings(max_examples=16)
@given(tables(min_rows=4100, max_rows=6000), st.integers(2, 10))
def test_dropping_hopeless_rows_early_loses_none_with_few_beaters(table, deepest):
    points = np.ascontiguousarray(referee.oriented(*table))
    expected = down_to(deepest, levels_by_beaters(points))
    assert levels_of(points, deepest, by_beaters=True).tolist() == expected


def test_copies_of_one_strong_row_are_one_beater():
    points = np.repeat([[2.0, 2, 2], [1, 1, 1], [0, 0, 0]], 2000, axis=0)
    assert levels_of(points, 2, by_beaters=True).tolist() == np.repeat([1, 2, 0], 2000).tolist()


@pytest.mark.parametrize("kernel", [dominance, portable])
@pytest.mark.parametrize("width", [3, 4])
def test_large_fronts_one_just_behind_another(kernel, width):
    random = np.random.default_rng(1)
    fronts = [on_a_plane(10_000 << (width - 2), width)]
    for _ in range(2):
        fronts.append(fronts[-1] - np.eye(width)[random.integers(0, width, len(fronts[0]))])
    drawn = random.permutation(4 * len(fronts[0])) % (3 * len(fronts[0]))  # the first comes twice
    points, expected = np.concatenate(fronts)[drawn], drawn // len(fronts[0]) + 1
    for deepest in (1, 4):
        assert levels_of(points, deepest, kernel=kernel).tolist() == down_to(deepest, expected)


@pytest.mark.parametrize(("width", "by_beaters"), [(2, True), (3, False), (4, False), (3, True)])
def test_the_work_on_a_large_front_is_polled_and_far_from_quadratic(width, by_beaters):
    def polls(rows):
        calls = []
        levels = levels_of(on_a_plane(rows, width), 2, by_beaters, poll=lambda: calls.append(None))
        assert (levels == 1).all()
        return len(calls)

    assert 3 < polls(400_000) / polls(100_000) < 6


def test_a_cancel_ends_the_work_at_any_poll():
    points, calls = on_a_plane(200_000, 3), []
    levels_of(points, 1, poll=lambda: calls.append(None))
    assert len(calls) > 10
    for allowed in range(0, len(calls), 3):
        with pytest.raises(StopIteration):
            levels_of(points, 1, poll=iter(range(allowed)).__next__)


def test_rows_that_arrive_together_are_reduced_on_the_way_but_not_just_before_their_end(
    monkeypatch,
):
    def sizes_reduced(rows):
        sizes, kernel = [], dominance.skyline_levels
        with monkeypatch.context() as patch:
            patch.setattr(
                dominance,
                "skyline_levels",
                lambda p, *rest: sizes.append(len(p)) or kernel(p, *rest),
            )
            assert kregret_py.skyline(np.arange(3.0 * rows).reshape(-1, 3)).tolist() == [rows - 1]
        return sizes

    assert sizes_reduced(500_000) == [500_000]
    assert max(sizes_reduced(2_000_000)) < 700_000
